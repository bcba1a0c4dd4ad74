//! Pivots until the judge gives a verdict.
//!
//! At each obstacle, a ray is either clear of the rows' allowances, and so a proof, or the rows are
//! widened by what it gains and the pivots go on. So no model lies between the verdicts.

use super::sharing::mend_vertex;
use crate::Settings;
use crate::budget::{Budget, GaveUp};
use crate::check::{self, Audit, Proof, Trial};
use crate::kernel;
use crate::model::{Point, Problem};
use crate::simplex::{Obstacle, Pivots, Sides};

/// The passes over the model that the judge takes for a point or a ray.
const JUDGE_PASSES: u64 = 8;
/// The same for mending the last digits of a point.
const MENDING_PASSES: u64 = 300;
/// The most refinements, each of which gains three digits.
const REFINEMENTS: usize = 4;
/// Rows are widened by this multiple of the gain, so that the same ray does not return.
const WIDENING: f64 = 1.0 + 1e-6;

pub(crate) enum Verdict {
    Optimal(Audit),
    Infeasible(Vec<f64>),
    /// The ray, and the point that it starts from.
    Improving(Vec<f64>, Audit),
}

/// Calls `on_optimum` at each basis that gives the best verdict so far. If the model `is_solved`
/// already, no ray counts.
pub(crate) fn pivot_to_verdict<P: Pivots>(
    problem: &Problem,
    settings: &Settings,
    is_solved: bool,
    method: &mut P,
    mut on_optimum: impl FnMut(&P),
) -> Result<Verdict, GaveUp> {
    let mut search = Search { problem, settings, is_solved, method, thin: [None, None] };
    let mut outcome = Err(GaveUp::Rounding);
    for _ in 0..=REFINEMENTS {
        let audit = match search.optimise() {
            Ok(Verdict::Optimal(audit)) => audit,
            other => return outcome.or(other),
        };
        let (accuracy, tolerance) = (audit.accuracy, settings.tolerance);
        log::debug!("the pivots lead to {accuracy:?}");
        let mut sides = Sides {
            primal: accuracy.primal_residual > tolerance,
            dual: accuracy.dual_residual > tolerance,
        };
        let lies_in_gap = !sides.primal && !sides.dual;
        match (search.thin.clone(), accuracy.meets(settings)) {
            (_, true) => {
                on_optimum(search.method);
                (outcome, search.is_solved, sides) =
                    (Ok(Verdict::Optimal(audit)), true, search.method.inexact());
            }
            // No point near the widened rows passes, so the exact ray stands.
            ([Some(y), _], _) if !search.is_solved && (sides.primal || lies_in_gap) => {
                return Ok(Verdict::Infeasible(y));
            }
            ([_, Some(d)], _) if !search.is_solved && !sides.primal => {
                return Ok(Verdict::Improving(d, audit));
            }
            _ if lies_in_gap => sides = Sides { primal: true, dual: true },
            _ => {}
        }
        if !(sides.primal || sides.dual) || search.method.refine(sides).is_err() {
            break;
        }
    }
    outcome
}

struct Search<'a, P> {
    problem: &'a Problem,
    settings: &'a Settings,
    is_solved: bool,
    method: &'a mut P,
    /// The first exact conflict and ray that were within the allowances.
    thin: [Option<Vec<f64>>; 2],
}

impl<P: Pivots> Search<'_, P> {
    /// `Optimal` stands for an optimal basis, which the judge may not accept.
    fn optimise(&mut self) -> Result<Verdict, GaveUp> {
        let problem = self.problem;
        for _ in 0..=problem.rows.len() + problem.columns.len() + 1 {
            let Some(obstacle) = self.method.optimise()? else {
                return self.audit().map(Verdict::Optimal);
            };
            let proof = weigh(problem, &obstacle, self.settings.tolerance, self.method.budget())?;
            match (obstacle, proof) {
                (_, None) => self.method.excuse(),
                (Obstacle::Conflict(_), Some(proof)) if proof.is_clear && !self.is_solved => {
                    return Ok(Verdict::Infeasible(proof.ray));
                }
                (Obstacle::Ray(_), Some(proof)) if proof.is_clear && !self.is_solved => {
                    return Ok(Verdict::Improving(proof.ray, self.audit()?));
                }
                (Obstacle::Conflict(_), Some(proof))
                    if self.thin[0].as_ref() != Some(&proof.ray) =>
                {
                    self.widen(&proof);
                    self.thin[0] = Some(proof.ray);
                }
                (Obstacle::Conflict(_), Some(_)) => self.method.excuse(),
                (Obstacle::Ray(_), Some(proof)) => {
                    self.method.excuse();
                    self.thin[1] = Some(proof.ray);
                }
            }
        }
        Err(GaveUp::Rounding)
    }

    /// Shares the gain out among the ray's rows, by what each can take of the norm and of its own allowance.
    fn widen(&mut self, Proof { ray, gain, .. }: &Proof) {
        let (rows, allowance) =
            (&self.problem.rows, check::Allowance { tolerance: self.settings.tolerance });
        let per_weight =
            self.settings.tolerance * (1.0 + self.problem.limit_norm()) / kernel::norm(ray);
        let room = |i: usize| {
            allowance.least(1.0, rows.size(i)).min(per_weight * ray[i].abs()).copysign(ray[i])
        };
        let share = WIDENING * gain / kernel::sums(ray.len(), |i| [ray[i] * room(i)])[0];
        log::debug!("rows that conflict are widened by {share:.1e} of their allowance");
        (0..ray.len())
            .filter(|&i| ray[i] != 0.0)
            .for_each(|i| self.method.widen(i, share * room(i)));
    }

    /// The basic solution, with other last digits if its rows miss the tolerance.
    fn audit(&mut self) -> Result<Audit, GaveUp> {
        let (problem, tolerance) = (self.problem, self.settings.tolerance);
        self.method.budget().spend((JUDGE_PASSES * problem.size()) as usize)?;
        let mut audit = check::audit(problem, self.method.point(), tolerance);
        if audit.accuracy.primal_residual > tolerance {
            self.method
                .budget()
                .spend(((MENDING_PASSES + JUDGE_PASSES) * problem.size()) as usize)?;
            if let Some(x) = mend_vertex(problem, &audit.point.x, tolerance) {
                audit = check::audit(problem, Point { x, ..audit.point }, tolerance);
            }
        }
        if audit.accuracy.meets(self.settings) || !problem.is_small() {
            return Ok(audit);
        }
        self.method.budget().spend((2 * JUDGE_PASSES * problem.size()) as usize)?;
        // An answer that anybody can check in plain arithmetic is not given up for one that they cannot.
        let exact = check::holds_to_last_digits(problem, &audit, tolerance);
        Ok(exact
            .filter(|&(_, usual)| !self.is_solved || usual <= tolerance)
            .map_or(audit, |(exact, _)| exact))
    }
}

/// The proof in an obstacle, however little it gains.
pub(super) fn weigh(
    problem: &Problem,
    obstacle: &Obstacle,
    tolerance: f64,
    budget: &mut Budget,
) -> Result<Option<Proof>, GaveUp> {
    let mut trial = Trial { takes_faint: true, ..Trial::new(tolerance) };
    let proof = match obstacle {
        Obstacle::Conflict(y) => check::proves_infeasible(problem, y, &mut trial),
        Obstacle::Ray(d) => check::proves_unbounded(problem, d, &mut trial),
    };
    budget.spend((trial.work + JUDGE_PASSES * problem.size()) as usize).map(|()| proof)
}
