//! The basic solution: in haste, or computed afresh and refined to the last digit.

use std::mem::take;

use super::tableau::{Place, Tableau};
use crate::budget::GaveUp;
use crate::kernel::{self, Rows, exact_residual};
use crate::lu::{MAGNIFICATION, NEGLIGIBLE};

/// The factor for the right-hand side of the solve, and of its refinement.
const MAGNIFICATIONS: [f64; 2] = [1.0, MAGNIFICATION];
/// What refinement leaves of an exact zero is far below this, and any true number above it.
const DUST: f64 = 1e-18;
/// Rounding the multipliers changes a reduced cost by up to this share of its terms.
const ROUNDING: f64 = 2.0 * f64::EPSILON;

impl Tableau {
    /// Computes the basic values from the nonbasic ones, and the reduced costs from the costs.
    pub fn recompute(&mut self) -> Result<(), GaveUp> {
        if self.is_hasty { self.correct() } else { self.solve_exactly() }?;
        let is_finite = |numbers: &[f64]| numbers.iter().fold(true, |all, it| all & it.is_finite());
        (is_finite(&self.value) && is_finite(&self.reduced)).then_some(()).ok_or(GaveUp::Rounding)
    }

    /// One plain solve for each side. That for the values starts from the present ones, so it is sparse.
    fn correct(&mut self) -> Result<(), GaveUp> {
        let Self { lp, lu, value, cost, reduced, column, inverse_row, .. } = self;
        let (a, n) = (&lp.a, lp.structurals());
        let tidy = |number: f64| if number.abs() < NEGLIGIBLE { 0.0 } else { number };
        let activities = kernel::product(a, &value[..n]);
        let misses = activities.iter().zip(&value[n..]).map(|(sum, own)| own - sum).enumerate();
        let mut work = lu.solve(misses.filter(|miss| miss.1 != 0.0), column);
        column.iter().for_each(|&(k, change)| value[k] = tidy(value[k] + change));

        let costs = Vec::from_iter(lu.basis().map(|k| (k, cost[k])).filter(|cost| cost.1 != 0.0));
        work += lu.solve_transposed(costs, inverse_row);
        reduced.clone_from(cost);
        for &(i, y) in inverse_row.iter() {
            a.entries(i).for_each(|(j, entry)| reduced[j] -= entry * y);
            reduced[n + i] += y;
        }
        reduced.iter_mut().for_each(|number| *number = tidy(*number));
        lu.basis().for_each(|k| reduced[k] = 0.0);
        self.budget.spend(work + self.lp.size())
    }

    fn solve_exactly(&mut self) -> Result<(), GaveUp> {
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
        Ok(())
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
