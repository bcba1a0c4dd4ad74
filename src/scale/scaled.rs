//! A problem in balanced units, and the way between those and its own.

use std::sync::Arc;

use super::equilibrate::{Equilibration, objective_factor};
use crate::check::{Allowance, Norms};
use crate::deadline::Deadline;
use crate::kernel::{self, Csr, Rows};
use crate::model::{Limits, Matrix, Point, Problem};

/// A problem with the matrix `diag(row_scale) A diag(column_scale)`, and `objective_scale` times
/// the objective. The unscaled point is `x × column_scale` and `y × row_scale / objective_scale`.
#[derive(Debug)]
pub(crate) struct Scaled {
    pub problem: Problem,
    /// The transpose of `problem.a`.
    pub at: Arc<Csr>,
    pub row_scale: Arc<[f64]>,
    pub column_scale: Arc<[f64]>,
    pub objective_scale: f64,
    /// In the user's rows and columns, but the scaled objective. So are the prices.
    pub norms: Norms,
    pub(super) prices: Arc<[f32]>,
    pub(super) least_price: f64,
}

impl Scaled {
    /// Scales `problem`, and its transpose `at` if that is at hand. It starts from the `known`
    /// equilibration of its matrix, or leaves one there. Past the deadline the remaining passes are left out.
    pub fn new(
        (mut problem, at): (Problem, Option<Csr>),
        norms: Norms,
        known: &mut Option<Equilibration>,
        deadline: &Deadline,
    ) -> Self {
        let at = at.unwrap_or_else(|| kernel::transpose(&problem.a));
        let prices = kernel::collect(problem.columns.len(), problem.prices());
        let equilibration =
            known.get_or_insert_with(|| Equilibration::new(&problem, &at, deadline));
        let (row_scale, column_scale) = equilibration.clone().factors(&problem);
        scale_vectors(&mut problem, &row_scale, &column_scale);
        problem.a = problem.a.scaled([&row_scale, &column_scale], at);
        let objective_scale = objective_factor(&problem);
        problem.objective.multiply(objective_scale);
        let (prices, least_price) = movable_prices(&problem, |j| objective_scale * prices[j]);
        Self {
            at: problem.a.transposed().clone(),
            problem,
            row_scale,
            column_scale,
            objective_scale,
            norms: norms.with_objective_times(objective_scale),
            prices,
            least_price,
        }
    }

    /// `problem` as it is, with all scale factors 1.
    pub fn as_given(problem: Problem) -> Self {
        let (prices, least_price) = movable_prices(&problem, problem.prices());
        Self {
            objective_scale: 1.0,
            prices,
            least_price,
            at: problem.a.transposed().clone(),
            row_scale: vec![1.0; problem.rows.len()].into(),
            column_scale: vec![1.0; problem.columns.len()].into(),
            norms: Norms::of(&problem, Allowance::RELATIVE),
            problem,
        }
    }

    /// An LP on the same matrix, whose errors are measured in the same units.
    pub fn with_data(&self, cost: Vec<f64>, rows: Arc<Limits>, columns: Arc<Limits>) -> Self {
        Self {
            problem: self.problem.with_data(cost, rows, columns),
            at: self.at.clone(),
            row_scale: self.row_scale.clone(),
            column_scale: self.column_scale.clone(),
            prices: self.prices.clone(),
            ..*self
        }
    }

    /// The same, with no entries in the rising `rows`.
    pub fn with_empty_rows(&self, rows: &[u32]) -> Self {
        let (a, mut emptied) = (&self.problem.a, rows.iter().peekable());
        let (mut starts, mut indices, mut values) = (vec![0], Vec::new(), Vec::new());
        for i in 0..a.rows() {
            if emptied.next_if_eq(&&(i as u32)).is_none() {
                indices.extend(a.row(i).0);
                values.extend(a.row(i).1);
            }
            starts.push(indices.len());
        }
        let a: Matrix = kernel::csr(a.cols(), starts, indices, values).into();
        Self {
            at: a.transposed().clone(),
            problem: Problem { a, ..self.problem.clone() },
            row_scale: self.row_scale.clone(),
            column_scale: self.column_scale.clone(),
            prices: self.prices.clone(),
            ..*self
        }
    }

    /// The problem that this was made from, to the bit, as the factors are powers of two.
    pub fn undone(&self) -> Self {
        let inverse = |scales: &[f64]| kernel::collect(scales.len(), |k| scales[k].recip());
        let mut problem = self.problem.clone();
        let (rows, columns) = (inverse(&self.row_scale), inverse(&self.column_scale));
        kernel::scale(problem.a.edit(), &rows, &columns);
        scale_vectors(&mut problem, &rows, &columns);
        problem.objective.multiply(self.objective_scale.recip());
        Self {
            norms: self.norms.with_objective_times(self.objective_scale.recip()),
            ..Self::as_given(problem)
        }
    }

    pub fn scale(&self, point: &Point) -> Point {
        Point {
            x: kernel::collect(point.x.len(), |j| point.x[j] / self.column_scale[j]),
            y: kernel::collect(point.y.len(), |i| {
                point.y[i] * self.objective_scale / self.row_scale[i]
            }),
        }
    }

    pub fn unscale_columns(&self, x: &[f64]) -> Vec<f64> {
        kernel::collect(x.len(), |j| x[j] * self.column_scale[j])
    }

    pub fn unscale_rows(&self, y: &[f64]) -> Vec<f64> {
        kernel::collect(y.len(), |i| y[i] * self.row_scale[i] / self.objective_scale)
    }
}

/// `price(j)` for the columns that are not fixed, and the least positive one.
fn movable_prices(problem: &Problem, price: impl Fn(usize) -> f64 + Sync) -> (Arc<[f32]>, f64) {
    let bounds = &problem.columns;
    let prices = kernel::collect(bounds.len(), |j| {
        if bounds.lower[j] < bounds.upper[j] { (price(j) as f32).min(f32::MAX) } else { 0.0 }
    });
    let positive = prices.iter().filter(|&&price| price > 0.0);
    let least = positive.fold(f32::INFINITY, |least, &price| least.min(price));
    (prices.into(), problem.share.ranks().reduce(least, f32::min).into())
}

/// Scales all but A.
fn scale_vectors(problem: &mut Problem, rows: &[f64], columns: &[f64]) {
    problem.objective.change_units(columns);
    scale_limits(&mut problem.rows, |i| rows[i]);
    scale_limits(&mut problem.columns, |j| columns[j].recip());
}

/// Limits that it leaves as they are, such as x ≥ 0, stay shared.
fn scale_limits(limits: &mut Arc<Limits>, factor: impl Fn(usize) -> f64 + Sync) {
    if (0..limits.len()).any(|i| limits.size(i) > 0.0 && factor(i) != 1.0) {
        let scaled = |ends: &[f64]| kernel::collect(ends.len(), |i| ends[i] * factor(i));
        *limits = Limits { lower: scaled(&limits.lower), upper: scaled(&limits.upper) }.into();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn limits_are_copied_only_if_scaling_changes_them() {
        for (upper, scaled) in [(f64::INFINITY, f64::INFINITY), (3.0, 12.0)] {
            let own = Arc::new(Limits { lower: vec![0.0; 2], upper: vec![0.0, upper] });
            let mut limits = own.clone();
            scale_limits(&mut limits, |_| 4.0);
            assert_eq!((own.upper[1], limits.upper[1]), (upper, scaled));
            assert_eq!(Arc::ptr_eq(&own, &limits), upper == scaled);
        }
    }
}
