//! The basic solution, computed afresh and refined to the last digit.

use std::mem::take;

use super::tableau::{Place, Tableau};
use crate::budget::GaveUp;
use crate::kernel::{Rows, exact_residual};
use crate::lu::MAGNIFICATION;

/// The factor for the right-hand side of the solve, and of its refinement.
const MAGNIFICATIONS: [f64; 2] = [1.0, MAGNIFICATION];
/// What refinement leaves of an exact zero is far below this, and any true number above it.
const DUST: f64 = 1e-18;
/// Rounding the multipliers changes a reduced cost by up to this share of its terms.
const ROUNDING: f64 = 2.0 * f64::EPSILON;

impl Tableau {
    /// Computes the basic values from the nonbasic ones, and the reduced costs from the costs.
    pub fn recompute(&mut self) -> Result<(), GaveUp> {
        let (mut value, cost) = (take(&mut self.value), take(&mut self.cost));
        let y = self.solve_for_basics(&mut value).and_then(|()| self.multipliers(&cost));
        (self.value, self.cost) = (value, cost);
        let (y, columns) = (y?, &self.lp.columns);
        for (k, reduced) in self.reduced.iter_mut().enumerate() {
            *reduced = 0.0;
            if self.place[k] != Place::Basic {
                let terms: f64 = columns.entries(k).map(|(i, entry)| (entry * y[i]).abs()).sum();
                let rest = exact_residual(self.cost[k], columns.entries(k), &y);
                *reduced = if rest.abs() <= ROUNDING * terms { 0.0 } else { rest };
            }
        }
        let is_finite = self.value.iter().chain(&self.reduced).all(|number| number.is_finite());
        if is_finite { Ok(()) } else { Err(GaveUp::Rounding) }
    }

    /// Sets the basic entries of `value` so that the rows hold.
    pub(super) fn solve_for_basics(&mut self, value: &mut [f64]) -> Result<(), GaveUp> {
        let (a, n) = (&self.lp.a, self.lp.structurals());
        self.lu.basis().for_each(|k| value[k] = 0.0);
        for factor in MAGNIFICATIONS {
            let miss = |i: usize| (i, factor * exact_residual(value[n + i], a.entries(i), value));
            let work = self.lu.solve((0..a.rows()).map(miss), &mut self.column);
            self.column
                .iter()
                .for_each(|&(k, change)| value[k] = swept(value[k] + change / factor));
            self.budget.spend(work + 2 * self.lp.size())?;
        }
        Ok(())
    }

    /// The multipliers that leave the basic variables no reduced cost, for this `cost`.
    pub(super) fn multipliers(&mut self, cost: &[f64]) -> Result<Vec<f64>, GaveUp> {
        let (columns, basis) = (&self.lp.columns, Vec::from_iter(self.lu.basis()));
        let mut y = vec![0.0; basis.len()];
        for factor in MAGNIFICATIONS {
            let miss = |&k: &usize| (k, factor * exact_residual(cost[k], columns.entries(k), &y));
            let work = self.lu.solve_transposed(basis.iter().map(miss), &mut self.inverse_row);
            self.inverse_row.iter().for_each(|&(i, change)| y[i] = swept(y[i] + change / factor));
            self.budget.spend(work + 2 * self.lp.size())?;
        }
        Ok(y)
    }
}

fn swept(number: f64) -> f64 {
    if number.abs() < DUST { 0.0 } else { number }
}
