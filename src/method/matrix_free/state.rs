//! What a round knows of the whole problem, in double precision.

use std::ops::Add;

use super::weights::Weights;
use crate::check::{Accuracy, Products};
use crate::kernel::{self, Rows, Space, View};
use crate::model::{Point, Problem};
use crate::scale::Scaled;

/// A point with its products.
#[derive(Clone, Debug, Default)]
pub(super) struct State {
    pub point: Point,
    pub products: Products,
    /// False while it has no products, as before the first round of a cold start.
    pub is_measured: bool,
}

impl State {
    /// Brings the products up to date with the point, and returns its error.
    pub fn measure(&mut self, scaled: &Scaled) -> Accuracy {
        let Point { x, y } = &self.point;
        scaled.multiply(x, y, &mut self.products);
        self.is_measured = true;
        scaled.accuracy(x, y, &self.products)
    }

    /// Moves the `columns` up to their nearer bounds, and Ax and Qx with them.
    pub fn settle(&mut self, scaled: &Scaled, columns: &[usize]) {
        let share = &scaled.problem.share;
        // The copies collect this rank's changes, which are then added to the owners' values.
        self.products.ax[..share.rows.copies()].fill(0.0);
        self.products.qx[..share.columns.copies()].fill(0.0);
        for &j in columns {
            let (bound, _) = self.hold(&scaled.problem, j);
            let Self { point, products, .. } = self;
            let change = bound - point.x[j];
            if change != 0.0 {
                point.x[j] = bound - f64::EPSILON * change;
                scaled.at.entries(j).for_each(|(i, value)| products.ax[i] += value * change);
                scaled
                    .problem
                    .objective
                    .q
                    .entries(j)
                    .for_each(|(k, value)| products.qx[k] += value * change);
            }
        }
        share.rows.add_up(&mut self.products.ax);
        share.columns.add_up(&mut self.products.qx);
    }

    /// Becomes a copy of `other`, whose products are then void until it is measured again.
    pub fn take_over(&mut self, other: &mut Self) {
        kernel::copy(&other.point.x, &mut self.point.x);
        kernel::copy(&other.point.y, &mut self.point.y);
        std::mem::swap(&mut self.products, &mut other.products);
        self.products.pass_fits_to(&mut other.products);
        self.is_measured = true;
    }

    /// The reduced cost z of column `j`.
    #[inline]
    pub fn z(&self, problem: &Problem, j: usize) -> f64 {
        problem.objective.cost[j] + self.products.curved(j) - self.products.aty[j]
    }

    /// The bound that column `j` is nearer to, and how hard z holds it there: negative if z pulls
    /// it away, and infinite if the column is fixed.
    #[inline]
    pub fn hold(&self, problem: &Problem, j: usize) -> (f64, f64) {
        let (lower, upper, x) =
            (problem.columns.lower[j], problem.columns.upper[j], self.point.x[j]);
        let z = self.z(problem, j);
        let (bound, hold) = if x - lower <= upper - x { (lower, z) } else { (upper, -z) };
        // A term that would come to rest before the bound leaves a miss.
        let hold = if self.products.fit(j).errors().is_some_and(|[_, miss]| miss > 0.0) {
            hold.min(0.0)
        } else {
            hold
        };
        (bound, if lower == upper { f64::INFINITY } else { hold })
    }

    /// How far row `i` is inside its limits: negative if it is violated.
    #[inline]
    pub fn slack(&self, problem: &Problem, i: usize) -> f64 {
        (self.products.ax[i] - problem.rows.lower[i])
            .min(problem.rows.upper[i] - self.products.ax[i])
    }
}

/// The Schur sums over the whole matrix: |A|ᵀq and |A|p.
#[derive(Clone, Debug, Default)]
pub(super) struct Sums {
    pub columns: Vec<f32>,
    pub rows: Vec<f32>,
}

impl Sums {
    /// Stands in for the sum of an empty row or column, which may then take long steps.
    const EMPTY: f32 = 1e-3;

    pub fn update(&mut self, scaled: &Scaled, weights: &Weights) {
        let sizes = |space: &Space, matrix: View, reach: &[f32], out: &mut Vec<f32>| {
            out.resize(matrix.stored.rows(), 0.0);
            // Scaling first halves the scattered reads.
            let scaled = matrix.factors.map(|[_, factors]| {
                kernel::collect(reach.len(), |k| f64::from(reach[k]) * factors[k])
            });
            let sum = |i, indices: &[u32], values: &[f64]| match &scaled {
                None => {
                    kernel::row_sum(indices, values, |k, value| value.abs() * f64::from(reach[k]))
                        as f32
                }
                Some(reach) => {
                    let sum = kernel::row_sum(indices, values, |k, value| value.abs() * reach[k]);
                    (sum * matrix.row_factor(i)) as f32
                }
            };
            space.map_rows(matrix.stored, out, sum, f32::add, |sum, out| {
                *out = if sum.is_normal() { sum } else { Self::EMPTY }
            });
        };
        let Problem { a, share, .. } = &scaled.problem;
        sizes(&share.columns, View::from(&*scaled.at), &weights.row_reach, &mut self.columns);
        sizes(&share.rows, a.view(), &weights.column_reach, &mut self.rows);
    }
}
