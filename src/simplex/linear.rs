//! The simplex method for an LP, from any basis.
//!
//! It needs no first phase. The dual method shifts costs until the basis suits it, the primal
//! method shifts bounds, and each removes what the other's shifts have left.

use super::pivots::{Obstacle, Pivots, Sides, ZOOM};
use super::tableau::{Place, Tableau};
use crate::budget::{Budget, GaveUp};
use crate::check::ABSOLUTE;
use crate::kernel::{self, Rows, SizedSum, exact_residual};
use crate::model::Point;

/// How often the two methods may take over from each other.
const ROUNDS: i32 = 30;
/// The first perturbation, in tolerances. It halves with each round. A much smaller one drowns in the
/// tolerance of the ratio test, and leaves the ties.
const PERTURBATION: f64 = 20_000.0;

impl Pivots for Tableau {
    fn optimise(&mut self) -> Result<Option<Obstacle>, GaveUp> {
        for round in 0..ROUNDS {
            self.settle();
            self.recompute()?;
            let perturbation = PERTURBATION * self.tolerance / 2.0_f64.powi(round);
            let has_wrong_value = self.lu.basis().any(|k| self.violation(k).abs() > self.tolerance);
            let is_wrong = |k: usize| self.dual_violation(k).abs() > self.tolerance;
            if !has_wrong_value && !(0..self.lp.len()).any(is_wrong) {
                break;
            }
            log::debug!(
                "mending {} after {} pivots, work {}",
                if has_wrong_value { "values" } else { "prices" },
                self.budget.pivots,
                self.budget.work
            );
            let method = if has_wrong_value { Self::dual_simplex } else { Self::primal_simplex };
            let stuck = method(self, perturbation)?;
            if let Some(k) = stuck {
                return self.obstacle(k).map(Some);
            }
        }
        Ok(None)
    }

    /// Shifts the bound or the cost for good. In haste the obstacle is first met once more, with care.
    fn excuse(&mut self) {
        if std::mem::take(&mut self.is_hasty) {
            return;
        }
        let k = self.stuck;
        if self.place[k] == Place::Basic {
            self.lower[k] = self.lower[k].min(self.value[k]);
            self.upper[k] = self.upper[k].max(self.value[k]);
        } else {
            self.cost[k] -= self.dual_violation(k);
        }
    }

    fn widen(&mut self, i: usize, change: f64) {
        let k = self.lp.structurals() + i;
        let (end, place) = if change > 0.0 {
            (&mut self.lower[k], Place::Lower)
        } else {
            (&mut self.upper[k], Place::Upper)
        };
        *end -= change / self.lp.units[k] * self.zoom[0];
        if self.place[k] == Place::Fixed {
            self.place[k] = place;
        }
    }

    /// The judge sees any violation, but a wrong price at a bounded column only as part of the gap.
    fn inexact(&self) -> Sides {
        let (lp, y) = (&self.lp, &self.reduced[self.lp.structurals()..]);
        let is_wrong = |k: usize| {
            let wrong = self.dual_violation(k).abs();
            wrong * lp.cost_unit(k) > ABSOLUTE[0] * self.zoom[1]
                && wrong > ABSOLUTE[1] * SizedSum::of_row(lp.columns.row(k), y).size
        };
        Sides { primal: false, dual: (0..lp.len()).any(is_wrong) }
    }

    /// The iterative refinement of Gleixner, Steffy and Wolter: what is left is an LP with the same
    /// matrix, centred on the basic solution and magnified. Its data come from sums in twice the precision.
    fn refine(&mut self, sides: Sides) -> Result<(), GaveUp> {
        let (lp, n) = (self.lp.clone(), self.lp.structurals());
        if std::mem::take(&mut self.is_hasty) {
            self.recompute()?;
        }
        if sides.primal {
            for k in 0..lp.len() {
                let from_centre = |end: f64| match k.checked_sub(n) {
                    Some(i) if end.is_finite() => exact_residual(end, lp.a.entries(i), &self.value),
                    _ => end - self.value[k],
                };
                (self.lower[k], self.upper[k]) =
                    (ZOOM * from_centre(self.lower[k]), ZOOM * from_centre(self.upper[k]));
            }
            kernel::for_each(&mut self.centre, |j, centre| *centre += self.value[j] / self.zoom[0]);
            self.value.fill(0.0);
            self.zoom[0] *= ZOOM;
        }
        if sides.dual {
            let y = self.multipliers(&self.cost.clone())?;
            kernel::for_each(&mut self.cost, |k, cost| {
                *cost = ZOOM * exact_residual(*cost, lp.columns.entries(k), &y)
            });
            self.zoom[1] *= ZOOM;
        }
        self.budget.spend(4 * lp.size())
    }

    fn point(&self) -> Point {
        let (lp, n) = (&self.lp, self.lp.structurals());
        let x = |j: usize| match self.place[j] {
            Place::Lower | Place::Fixed => lp.lower[j],
            Place::Upper => lp.upper[j],
            _ => (self.centre[j] + self.value[j] / self.zoom[0]).max(lp.lower[j]).min(lp.upper[j]),
        };
        let y =
            |k: usize| (self.reduced[k] - self.dual_violation(k)) / self.zoom[1] * lp.cost_unit(k);
        Point {
            x: (0..n).map(|j| x(j) * lp.units[j] + 0.0).collect(),
            y: (n..lp.len()).map(y).collect(),
        }
    }

    fn budget(&mut self) -> &mut Budget {
        &mut self.budget
    }
}

impl Tableau {
    /// The row or the column of the variable `k`, which nothing blocks, refined to the last digit.
    pub fn obstacle(&mut self, k: usize) -> Result<Obstacle, GaveUp> {
        let (lp, n) = (self.lp.clone(), self.lp.structurals());
        let mut unit = vec![0.0; lp.len()];
        self.stuck = k;
        if self.place[k] == Place::Basic {
            unit[k] = self.violation(k).signum();
            let mut y = self.multipliers(&unit)?;
            let counts = |row: usize| {
                row == k || !matches!(self.place[row], Place::Basic | Place::Superbasic)
            };
            kernel::for_each(&mut y, |i, y| {
                *y = if counts(n + i) { *y / lp.units[n + i] } else { 0.0 }
            });
            return Ok(Obstacle::Conflict(y));
        }
        unit[k] = -self.reduced[k].signum();
        self.solve_for_basics(&mut unit)?;
        Ok(Obstacle::Ray(kernel::collect(n, |j| unit[j] * lp.units[j])))
    }

    /// Returns to the LP's own data, at the same basis.
    pub fn undo_changes(&mut self) -> Result<(), GaveUp> {
        self.reset_data();
        self.settle();
        self.recompute()
    }

    pub(super) fn reset_data(&mut self) {
        if self.zoom[0] != 1.0 {
            self.value.fill(0.0);
            self.centre.fill(0.0);
        }
        (self.zoom, self.is_hasty) = ([1.0; 2], false);
        self.cost.clone_from(&self.lp.cost);
        self.lower.clone_from(&self.lp.lower);
        self.upper.clone_from(&self.lp.upper);
    }
}
