//! The basic solution, computed afresh and refined to the last digit.

use super::tableau::{Place, Tableau};
use crate::budget::GaveUp;
use crate::kernel::Rows;
use crate::lu::MAGNIFICATION;
use crate::model::Point;

/// The factor for the right-hand side of the solve, and of its refinement.
const MAGNIFICATIONS: [f64; 2] = [1.0, MAGNIFICATION];
/// What refinement leaves of an exact zero is far below this, and any true number above it.
const DUST: f64 = 1e-18;
/// Rounding the multipliers changes a reduced cost by up to this share of its terms.
const ROUNDING: f64 = 2.0 * f64::EPSILON;

impl Tableau {
    /// Computes the basic values from the nonbasic ones, and the reduced costs from the costs.
    pub fn recompute(&mut self) -> Result<(), GaveUp> {
        self.compute_values()?;
        self.compute_reduced_costs()?;
        let is_finite = self.value.iter().chain(&self.reduced).all(|number| number.is_finite());
        if is_finite { Ok(()) } else { Err(GaveUp::Rounding) }
    }

    fn compute_values(&mut self) -> Result<(), GaveUp> {
        let (a, n) = (&self.lp.a, self.lp.structurals());
        self.lu.basis().for_each(|k| self.value[k] = 0.0);
        for factor in MAGNIFICATIONS {
            let value = &self.value;
            let miss = |i: usize| (i, factor * residual(value[n + i], a.entries(i), value));
            let work = self.lu.solve((0..a.rows()).map(miss), &mut self.column);
            for &(k, change) in &self.column {
                self.value[k] = swept(self.value[k] + change / factor);
            }
            self.budget.spend(work + 2 * self.lp.size())?;
        }
        Ok(())
    }

    fn compute_reduced_costs(&mut self) -> Result<(), GaveUp> {
        let (columns, cost) = (&self.lp.columns, &self.cost);
        let basis: Vec<usize> = self.lu.basis().collect();
        let mut y = vec![0.0; basis.len()];
        for factor in MAGNIFICATIONS {
            let miss = |&k: &usize| (k, factor * residual(cost[k], columns.entries(k), &y));
            let work = self.lu.solve_transposed(basis.iter().map(miss), &mut self.inverse_row);
            self.inverse_row.iter().for_each(|&(i, change)| y[i] = swept(y[i] + change / factor));
            self.budget.spend(work + 2 * self.lp.size())?;
        }
        for (k, reduced) in self.reduced.iter_mut().enumerate() {
            *reduced = 0.0;
            if self.place[k] != Place::Basic {
                let terms: f64 = columns.entries(k).map(|(i, entry)| (entry * y[i]).abs()).sum();
                let rest = residual(cost[k], columns.entries(k), &y);
                *reduced = if rest.abs() <= ROUNDING * terms { 0.0 } else { rest };
            }
        }
        Ok(())
    }

    /// The basic solution in the user's units, with every column within its bounds and every
    /// multiplier of the right sign.
    pub fn point(&self) -> Point {
        let (lp, n) = (&self.lp, self.lp.structurals());
        let x = |j: usize| self.value[j].max(lp.lower[j]).min(lp.upper[j]) * lp.units[j] + 0.0;
        let y = |k: usize| (self.reduced[k] - self.dual_violation(k)) * lp.cost_unit(k);
        Point { x: (0..n).map(x).collect(), y: (n..lp.len()).map(y).collect() }
    }
}

fn swept(number: f64) -> f64 {
    if number.abs() < DUST { 0.0 } else { number }
}

/// `target − Σ entry × vector[index]`, as if summed in twice the precision (Ogita, Rump and Oishi).
fn residual(target: f64, entries: impl Iterator<Item = (usize, f64)>, vector: &[f64]) -> f64 {
    let (mut sum, mut lost) = (target, 0.0);
    for (index, entry) in entries.filter(|&(index, _)| vector[index] != 0.0) {
        let term = -entry * vector[index];
        let next = sum + term;
        let taken = next - sum;
        lost += (sum - (next - taken)) + (term - taken) + (-entry).mul_add(vector[index], -term);
        sum = next;
    }
    sum + lost
}
