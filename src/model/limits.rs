//! The intervals of rows or columns.

use super::memory;
use crate::Error;
use crate::kernel::Space;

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

    pub fn push(&mut self, (lower, upper): (f64, f64)) -> Result<(), Error> {
        memory::push(&mut self.lower, lower).and_then(|()| memory::push(&mut self.upper, upper))
    }

    pub fn append(&mut self, other: Self) {
        self.lower.extend(other.lower);
        self.upper.extend(other.upper);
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
    pub fn norm(&self, space: &Space) -> f64 {
        space.sums(self.len(), |i| [self.size(i).powi(2)])[0].sqrt()
    }

    /// Which of the `values` lies furthest outside its interval, and how far.
    #[cfg(feature = "cli")]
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
