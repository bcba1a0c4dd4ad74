//! The dual simplex method, with steepest-edge pricing and bound flipping.

use std::mem::{replace, take};

use super::pricing::Pricing;
use super::ratio::{Blocker, LEAST_PIVOTS};
use super::tableau::{Place, Tableau};
use crate::budget::GaveUp;
use crate::kernel::Rows;
use crate::lu::Packed;

/// Updated weights are kept above this, as cancellation can take them to zero.
const LEAST_WEIGHT: f64 = 1e-4;
/// A variable that was chosen with less than this share of its true weight must win the choice again.
const TRUSTED_WEIGHT: f64 = 0.8;

impl Tableau {
    /// Pivots until the values are feasible, or returns a basic variable that cannot be made so,
    /// with its row loaded. The values must be current.
    ///
    /// Meanwhile the costs are shifted to make the basis dual feasible, and by about `perturbation`
    /// more against degeneracy. So the reduced costs must be recomputed afterwards.
    pub fn dual_simplex(&mut self, perturbation: f64) -> Result<Option<usize>, GaveUp> {
        let cost = self.cost.clone();
        let mut dual = Dual::new(self, perturbation);
        let outcome = dual.run(self);
        (self.cost, self.edges) = (cost, dual.pricing.weights);
        outcome
    }
}

struct Dual {
    pricing: Pricing,
    perturbation: f64,
    flips: Vec<Blocker>,
    /// The result of a solve, and room to spread it by variables.
    solved: Packed,
    spread: Vec<f64>,
}

impl Dual {
    fn new(t: &mut Tableau, perturbation: f64) -> Self {
        Self {
            pricing: Pricing::new(take(&mut t.edges)),
            perturbation,
            flips: Vec::new(),
            solved: Vec::new(),
            spread: vec![0.0; t.lp.len()],
        }
    }

    fn run(&mut self, t: &mut Tableau) -> Result<Option<usize>, GaveUp> {
        self.survey(t)?;
        for _ in 0..t.lp.pivot_limit() {
            if t.is_stale() {
                self.rebuild(t)?;
            }
            let Some(leaving) = self.choose(t)? else { return Ok(None) };
            let violation = t.violation(leaving);
            let test = |&least: &f64| t.long_step(violation, least, &mut self.flips);
            match LEAST_PIVOTS.iter().find_map(test) {
                Some(blocker) => self.pivot(t, leaving, blocker)?,
                None if t.lu.updates() > 0 => self.rebuild(t)?,
                None => return Ok(Some(leaving)),
            }
        }
        Err(GaveUp::Work)
    }

    /// The variable to leave, with its row loaded. A basis from a crossover or a file has only guesses
    /// for weights, and updates carry their errors on, so that of each choice is computed anew.
    fn choose(&mut self, t: &mut Tableau) -> Result<Option<usize>, GaveUp> {
        loop {
            self.pricing.spend(1.0, &mut t.budget)?;
            let Some(k) = self.pricing.choose(|k| t.violation(k), t.tolerance) else {
                return Ok(None);
            };
            t.load_inverse_row(k)?;
            let norm: f64 = t.inverse_row.iter().map(|entry| entry.1 * entry.1).sum();
            let is_misjudged = replace(&mut self.pricing.weights[k], norm) < TRUSTED_WEIGHT * norm;
            if !is_misjudged {
                return t.price().map(|()| Some(k));
            }
        }
    }

    fn rebuild(&mut self, t: &mut Tableau) -> Result<(), GaveUp> {
        t.refactorise()?;
        t.settle();
        t.recompute()?;
        self.survey(t)
    }

    /// Lists the infeasible values, and shifts the costs whose reduced costs are wrong or zero.
    fn survey(&mut self, t: &mut Tableau) -> Result<(), GaveUp> {
        for k in 0..t.lp.len() {
            let sign = match t.place[k] {
                Place::Basic | Place::Fixed => continue,
                Place::Lower => 1.0,
                Place::Upper => -1.0,
                Place::Superbasic => 0.0,
            };
            if sign * t.reduced[k] <= t.tolerance {
                let target = sign * self.perturbation * (1.0 + t.rng.f64());
                shift_cost(t, k, target);
            }
        }
        self.pricing.list(t.lu.basis().filter(|&k| t.violation(k).abs() > t.tolerance));
        t.budget.spend(4 * t.lp.len())
    }

    fn pivot(&mut self, t: &mut Tableau, leaving: usize, blocker: Blocker) -> Result<(), GaveUp> {
        let Blocker { variable: entering, alpha, step } = blocker;
        t.load_column(entering)?;
        if !t.confirms(alpha)? {
            return self.rebuild(t);
        }
        if step == 0.0 {
            shift_cost(t, entering, 0.0);
        }
        t.step_reduced_costs(leaving, -t.reduced[entering] / alpha);
        let bound = t.value[leaving] - t.violation(leaving);
        self.flip(t)?;
        self.update_weights(t, leaving, blocker)?;
        t.step_values(entering, (t.value[leaving] - bound) / alpha);
        t.value[leaving] = bound;
        t.exchange(leaving, entering)?;
        let moved = t.column.iter().map(|entry| entry.0).chain([entering]);
        self.pricing.list(moved.filter(|&k| t.violation(k).abs() > t.tolerance));
        Ok(())
    }

    /// Sends the variables that the ratio test passed to their other bounds.
    fn flip(&mut self, t: &mut Tableau) -> Result<(), GaveUp> {
        if self.flips.is_empty() {
            return Ok(());
        }
        let mut change = Vec::new();
        for &Blocker { variable: k, .. } in &self.flips {
            let old = t.value[k];
            t.put_near(k, if t.place[k] == Place::Lower { t.upper[k] } else { t.lower[k] });
            change.extend(t.lp.columns.entries(k).map(|(i, a)| (i, a * (t.value[k] - old))));
        }
        let work = 4 * change.len() + t.lu.solve(change, &mut self.solved);
        self.solved.iter().for_each(|&(k, fall)| t.value[k] -= fall);
        let moved = self.solved.iter().map(|entry| entry.0);
        self.pricing.list(moved.filter(|&k| t.violation(k).abs() > t.tolerance));
        t.budget.spend(work)
    }

    /// Forrest and Goldfarb's update of the squared norms of the rows of B⁻¹.
    fn update_weights(
        &mut self,
        t: &mut Tableau,
        leaving: usize,
        blocker: Blocker,
    ) -> Result<(), GaveUp> {
        let norm = self.pricing.weights[leaving];
        let work = t.lu.solve(t.inverse_row.iter().copied(), &mut self.solved);
        self.solved.iter().for_each(|&(k, overlap)| self.spread[k] = overlap);
        for &(k, alpha) in &t.column {
            let (weight, ratio) = (&mut self.pricing.weights[k], alpha / blocker.alpha);
            *weight = (*weight + ratio * (ratio * norm - 2.0 * self.spread[k])).max(LEAST_WEIGHT);
        }
        self.solved.iter().for_each(|&(k, _)| self.spread[k] = 0.0);
        self.pricing.weights[blocker.variable] = (norm / blocker.alpha.powi(2)).max(LEAST_WEIGHT);
        t.budget.spend(work + 2 * (self.solved.len() + t.column.len()))
    }
}

/// Changes the cost of the nonbasic variable `k` so that its reduced cost becomes `target`.
fn shift_cost(t: &mut Tableau, k: usize, target: f64) {
    t.cost[k] += target - t.reduced[k];
    t.reduced[k] = target;
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::budget::Budget;
    use crate::deadline::Deadline;
    use crate::simplex::Lp;
    use crate::{ModelBuilder, Sense};

    /// Each column is one more than the last, so that the k-th row of B⁻¹ has k ones.
    #[test]
    fn the_steepest_edge_is_chosen_although_the_weights_are_guesses() {
        let mut builder = ModelBuilder::new(Sense::Minimise);
        for j in 0..20_usize {
            let upper = [(0, 0.0), (19, 18.0)].iter().find(|it| it.0 == j).map_or(99.0, |it| it.1);
            builder.add_column(&format!("x{j}"), 0.0, -99.0..=upper).unwrap();
            let entries = [(j, 1.0)].into_iter().chain(j.checked_sub(1).map(|last| (last, -1.0)));
            builder.add_row(&format!("r{j}"), 1.0..=1.0, entries).unwrap();
        }
        let mut budget = Budget::new(u64::MAX, &Deadline::never());
        let lp = Lp::new(&builder.build().unwrap().problem, None, &mut budget).unwrap();
        let chosen = Tableau::new(lp).within(&mut budget, |t| {
            t.crash(&Vec::from_iter(0..20), 0.0)?;
            t.undo_changes()?;
            assert!(t.violation(19) > t.violation(0) && t.violation(0) > 0.0);
            let mut dual = Dual::new(t, 0.0);
            dual.survey(t)?;
            dual.choose(t)
        });
        assert_eq!(chosen, Ok(Some(0)));
    }
}
