//! A matrix that is scaled as it is read, so that it needs no copy.

use super::csr::{Csr, Rows};
use super::vector::for_each;

/// `diag(rows) stored diag(columns)`. The factors are powers of two, so every result has the bits that a
/// scaled copy would give.
#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    pub stored: &'a Csr,
    pub factors: Option<[&'a [f64]; 2]>,
}

impl<'a> View<'a> {
    #[inline(always)]
    pub fn row_factor(self, i: usize) -> f64 {
        self.factors.map_or(1.0, |[rows, _]| rows[i])
    }

    #[inline(always)]
    pub fn column_factor(self, j: usize) -> f64 {
        self.factors.map_or(1.0, |[_, columns]| columns[j])
    }

    /// The pairs (column, value) of row `i`.
    #[inline]
    pub fn entries(self, i: usize) -> impl Iterator<Item = (usize, f64)> {
        let factor = self.row_factor(i);
        self.stored.entries(i).map(move |(j, value)| (j, value * (factor * self.column_factor(j))))
    }

    /// What the stored matrix is to multiply in place of `x`. It may be put into `room`.
    pub(super) fn input<'x>(self, x: &'x [f64], room: &'x mut [f64]) -> &'x [f64] {
        let Some([_, columns]) = self.factors else { return x };
        for_each(room, |j, entry| *entry = x[j] * columns[j]);
        room
    }
}

impl<'a> From<&'a Csr> for View<'a> {
    fn from(stored: &'a Csr) -> Self {
        Self { stored, factors: None }
    }
}
