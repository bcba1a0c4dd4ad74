//! The primal simplex method, with devex pricing.

use super::pricing::Pricing;
use super::ratio::{Blocker, LEAST_PIVOTS, harris};
use super::tableau::{Place, Tableau};
use crate::budget::GaveUp;

/// Devex starts a new reference framework when a weight has grown beyond this.
const LARGEST_WEIGHT: f64 = 1e8;
/// One pivot often mends the reduced costs of many like columns.
const PIVOTS_A_CANDIDATE: f64 = 0.1;

impl Tableau {
    /// Pivots until the reduced costs are feasible, or returns a variable that nothing blocks. The
    /// values and reduced costs must be current.
    ///
    /// Meanwhile the bounds are shifted to make the basis feasible, and by about `perturbation` more
    /// against degeneracy. So the values must be recomputed afterwards.
    pub(super) fn primal_simplex(&mut self, perturbation: f64) -> Result<Option<usize>, GaveUp> {
        let bounds = (self.lower.clone(), self.upper.clone());
        let outcome =
            Primal { pricing: Pricing::new(vec![1.0; self.lp.len()]), perturbation }.run(self);
        (self.lower, self.upper) = bounds;
        outcome
    }
}

struct Primal {
    pricing: Pricing,
    perturbation: f64,
}

impl Primal {
    fn run(&mut self, t: &mut Tableau) -> Result<Option<usize>, GaveUp> {
        self.survey(t)?;
        for _ in 0..t.lp.pivot_limit() {
            if t.is_stale() {
                self.rebuild(t)?;
            }
            self.pricing.spend(PIVOTS_A_CANDIDATE, &mut t.budget)?;
            let Some(entering) = self.pricing.choose(|k| t.dual_violation(k), t.tolerance) else {
                return Ok(None);
            };
            t.load_column(entering)?;
            let sign = -t.reduced[entering].signum();
            let end = if sign > 0.0 { t.upper[entering] } else { t.lower[entering] };
            let room = (end - t.value[entering]).abs();
            let test = |&least: &f64| harris(t.primal_blockers(sign, least), t.tolerance, room);
            match LEAST_PIVOTS.iter().find_map(test) {
                Some(blocker) => self.pivot(t, entering, sign, blocker)?,
                None if room.is_finite() => {
                    t.step_values(entering, sign * room);
                    t.put_near(entering, end);
                }
                None if t.lu.updates() > 0 => self.rebuild(t)?,
                None => return Ok(Some(entering)),
            }
        }
        Err(GaveUp::Work)
    }

    fn rebuild(&mut self, t: &mut Tableau) -> Result<(), GaveUp> {
        t.refactorise()?;
        t.recompute()?;
        self.survey(t)
    }

    /// Lists the wrong reduced costs, and gives the basic values room.
    fn survey(&mut self, t: &mut Tableau) -> Result<(), GaveUp> {
        for k in 0..t.lp.len() {
            if t.place[k] == Place::Basic {
                self.give_room(t, k);
            }
        }
        self.pricing.list((0..t.lp.len()).filter(|&k| t.dual_violation(k).abs() > t.tolerance));
        t.budget.spend(4 * t.lp.len())
    }

    /// Shifts a bound that the basic variable `k` has reached or passed. Equal bounds stay so,
    /// since a variable that leaves the basis there never returns.
    fn give_room(&self, t: &mut Tableau, k: usize) {
        let value = t.value[k];
        if t.lower[k] == t.upper[k] {
            (t.lower[k], t.upper[k]) = (value, value);
            return;
        }
        if value - t.lower[k] <= t.tolerance {
            t.lower[k] = value - self.perturbation * (1.0 + t.rng.f64());
        }
        if t.upper[k] - value <= t.tolerance {
            t.upper[k] = value + self.perturbation * (1.0 + t.rng.f64());
        }
    }

    fn pivot(
        &mut self,
        t: &mut Tableau,
        entering: usize,
        sign: f64,
        blocker: Blocker,
    ) -> Result<(), GaveUp> {
        let Blocker { variable: leaving, alpha, step } = blocker;
        t.load_row(leaving)?;
        if !t.confirms(alpha)? {
            return self.rebuild(t);
        }
        // A value beyond its bound leaves where it is, so that the others need not move back.
        match t.violation(leaving) {
            _ if t.lower[leaving] == t.upper[leaving] => self.give_room(t, leaving),
            violation if step == 0.0 && violation < 0.0 => t.lower[leaving] = t.value[leaving],
            violation if step == 0.0 && violation > 0.0 => t.upper[leaving] = t.value[leaving],
            _ => {}
        }
        t.step_values(entering, sign * step);
        t.step_reduced_costs(leaving, -t.reduced[entering] / alpha);
        self.update_weights(t, entering, blocker);
        t.exchange(leaving, entering)?;
        self.give_room(t, entering);
        let moved = t.row.iter().map(|entry| entry.0).chain([leaving]);
        self.pricing.list(moved.filter(|&k| t.dual_violation(k).abs() > t.tolerance));
        Ok(())
    }

    fn update_weights(&mut self, t: &Tableau, entering: usize, blocker: Blocker) {
        let weights = &mut self.pricing.weights;
        if weights[entering] > LARGEST_WEIGHT {
            weights.fill(1.0);
        }
        let weight = weights[entering] / blocker.alpha.powi(2);
        t.row.iter().for_each(|&(k, alpha)| weights[k] = weights[k].max(alpha * alpha * weight));
        weights[blocker.variable] = weight.max(1.0);
    }
}
