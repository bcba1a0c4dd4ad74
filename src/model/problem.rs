//! The numbers of a model, as every stage after reading sees them.

use crate::kernel::{self, Csr};

/// Lower and upper ends for rows or columns. A missing end is infinite.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Limits {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
}

impl Limits {
    pub fn len(&self) -> usize {
        self.lower.len()
    }

    /// The point of interval `i` nearest to `value`.
    #[inline]
    pub fn clip(&self, i: usize, value: f64) -> f64 {
        value.max(self.lower[i]).min(self.upper[i])
    }

    /// The size of the larger finite end of interval `i`.
    #[inline]
    pub fn size(&self, i: usize) -> f64 {
        let finite = |end: f64| if end.is_finite() { end.abs() } else { 0.0 };
        finite(self.lower[i]).max(finite(self.upper[i]))
    }

    /// The 2-norm of the sizes: ‖b‖ for rows.
    pub fn norm(&self) -> f64 {
        kernel::sums(self.len(), |i| [self.size(i).powi(2)])[0].sqrt()
    }

    /// Which of the `values` lies furthest outside its interval, and how far.
    pub fn worst_violation(&self, values: &[f64]) -> Option<(usize, f64)> {
        let violations = values.iter().enumerate().map(|(i, &v)| (i, (v - self.clip(i, v)).abs()));
        violations.filter(|&(_, size)| size > 0.0).max_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// Whether some interval is neither a point nor the whole line.
    pub fn has_inequality(&self) -> bool {
        let mut ends = self.lower.iter().zip(&self.upper);
        ends.any(|(lower, upper)| lower < upper && (lower.is_finite() || upper.is_finite()))
    }

    /// The first empty interval.
    pub fn crossed(&self) -> Option<usize> {
        (0..self.len()).find(|&i| self.lower[i] > self.upper[i])
    }
}

/// Minimise `cᵀx + ½xᵀQx + offset` with `Ax` within `rows` and `x` within `columns`.
///
/// Costs and entries are finite, no stored entry is zero, no lower end is +∞ and no upper end −∞.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Problem {
    pub a: Csr,
    /// Positive semidefinite, with both triangles stored. It has no entries in an LP.
    pub q: Csr,
    pub cost: Vec<f64>,
    pub offset: f64,
    pub rows: Limits,
    pub columns: Limits,
}

impl Problem {
    pub fn is_linear(&self) -> bool {
        self.q.nnz() == 0
    }

    /// |cⱼ| + Qⱼⱼ: about what a unit of column `j` is worth to the objective.
    #[inline]
    pub fn price(&self, j: usize) -> f64 {
        let curvature = if self.is_linear() { None } else { self.q.get(j, j) };
        self.cost[j].abs() + curvature.map_or(0.0, |entry| entry.abs())
    }

    /// The work of one pass over the whole problem: its nonzeros, rows and columns.
    pub fn size(&self) -> u64 {
        (self.a.nnz() + self.q.nnz() + self.rows.len() + self.columns.len()) as u64
    }
}

/// Values for the columns and multipliers for the rows of some [`Problem`].
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Point {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
}

impl Point {
    /// The point nearest zero within the bounds, with no multipliers.
    pub fn origin(problem: &Problem) -> Self {
        let x = (0..problem.columns.len()).map(|j| problem.columns.clip(j, 0.0)).collect();
        Self { x, y: vec![0.0; problem.rows.len()] }
    }
}
