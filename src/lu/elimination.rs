//! The record of a Gaussian elimination, and the rule for its pivots.

use std::borrow::Borrow;

use super::lines::Lines;

/// Which entries may be pivots.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pivoting {
    /// A pivot is at least this share of the largest entry left in its column.
    pub threshold: f64,
    /// A column is dependent once all that is left of it is below this share of its largest entry.
    pub dependence: f64,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Pivot {
    pub row: usize,
    pub column: usize,
    pub value: f64,
}

/// For each pivot in turn, its column of L and its row of U, both without the diagonal.
#[derive(Debug, Default)]
pub(super) struct Elimination {
    pub pivots: Vec<Pivot>,
    pub lower: Lines,
    pub upper: Lines,
}

impl Elimination {
    pub fn clear(&mut self) {
        self.pivots.clear();
        self.lower.reset([]);
        self.upper.reset([]);
    }

    pub fn record(
        &mut self,
        pivot: Pivot,
        multipliers: impl IntoIterator<Item = (usize, f64)>,
        row: impl IntoIterator<Item = (usize, f64)>,
    ) {
        self.pivots.push(pivot);
        self.lower.add_line(multipliers);
        self.upper.add_line(row);
    }
}

/// The largest size.
pub(crate) fn largest(values: impl IntoIterator<Item = impl Borrow<f64>>) -> f64 {
    values
        .into_iter()
        .map(|value| *value.borrow())
        .fold(0.0, |most, value| if value.abs() > most { value.abs() } else { most })
}
