//! The revised simplex method, for a basis that is nearly optimal.
//!
//! It needs no first phase. The dual method shifts costs until the basis suits it, the primal
//! method shifts bounds, and each removes what the other's shifts have left.

mod dual;
mod lp;
mod pricing;
mod primal;
mod ratio;
mod solution;
mod tableau;

pub(crate) use lp::Lp;
pub(crate) use ratio::{Blocker, harris};
pub(crate) use tableau::{Place, Tableau};

use crate::budget::GaveUp;

/// How often the two methods may take over from each other.
const ROUNDS: i32 = 30;
/// The first perturbation, in tolerances. It halves with each round.
const PERTURBATION: f64 = 200.0;
/// An infeasibility that no pivot removes is put down to rounding in the data, up to this size.
const ROUNDING_IN_DATA: f64 = 1e-5;

impl Tableau {
    /// Pivots from the present basis to an optimal one.
    pub fn optimise(&mut self) -> Result<(), GaveUp> {
        let variables = 0..self.lp.len();
        let (mut round, mut excused) = (0, 0);
        while round < ROUNDS + excused {
            self.settle();
            self.recompute()?;
            let perturbation = PERTURBATION * self.tolerance / 2.0_f64.powi(round - excused);
            let count = |size: &dyn Fn(usize) -> f64| {
                variables.clone().filter(|&k| size(k).abs() > self.tolerance).count()
            };
            let (values, costs) =
                (count(&|k| self.violation(k)), count(&|k| self.dual_violation(k)));
            log::debug!(
                "{values} values and {costs} reduced costs are infeasible after {} pivots, work {}",
                self.budget.pivots,
                self.budget.work
            );
            let stuck = match (values, costs) {
                (0, 0) => return Ok(()),
                (0, _) => self.primal_simplex(perturbation)?,
                _ => self.dual_simplex(perturbation)?,
            };
            if let Some(k) = stuck {
                self.excuse(k)?;
                excused += 1;
            }
            round += 1;
        }
        Err(GaveUp::Rounding)
    }

    /// Shifts the bound or the cost of `k` for good. The judge sees the result in the end.
    fn excuse(&mut self, k: usize) -> Result<(), GaveUp> {
        let (violation, dual_violation) = (self.violation(k), self.dual_violation(k));
        if self.place[k] == Place::Basic && violation.abs() <= ROUNDING_IN_DATA {
            self.lower[k] = self.lower[k].min(self.value[k]);
            self.upper[k] = self.upper[k].max(self.value[k]);
        } else if self.place[k] != Place::Basic && dual_violation.abs() <= ROUNDING_IN_DATA {
            self.cost[k] -= dual_violation;
        } else {
            return Err(GaveUp::NoOptimum);
        }
        Ok(())
    }

    /// Puts every nonbasic variable on a bound, or at zero if it has none.
    pub fn settle(&mut self) {
        for k in 0..self.lp.len() {
            match self.place[k] {
                Place::Basic => {}
                Place::Lower if self.lower[k].is_finite() => self.put_near(k, self.lower[k]),
                Place::Upper if self.upper[k].is_finite() => self.put_near(k, self.upper[k]),
                _ => self.put_near(k, self.value[k]),
            }
        }
    }
}
