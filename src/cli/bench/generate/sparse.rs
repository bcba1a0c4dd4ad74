//! A problem written row by row, straight into its final arrays.

use std::ops::RangeInclusive;

use crate::Error;
use crate::kernel;
use crate::model::{Limits, Objective, Problem, memory};

pub(super) const FREE: RangeInclusive<f64> = f64::NEG_INFINITY..=f64::INFINITY;
pub(super) const NONNEGATIVE: RangeInclusive<f64> = 0.0..=f64::INFINITY;
pub(super) const NONPOSITIVE: RangeInclusive<f64> = f64::NEG_INFINITY..=0.0;

/// The rows and columns so far.
#[derive(Default)]
pub(super) struct Sparse {
    ends: Vec<usize>,
    indices: Vec<u32>,
    values: Vec<f64>,
    rows: Limits,
    columns: Limits,
    cost: Vec<f64>,
    /// The columns with an entry on the diagonal of Q, and those entries.
    curvature: Vec<(u32, f64)>,
}

impl Sparse {
    /// Reserves `nonzeros` entries and a margin for the rounding of a family's dimensions.
    pub fn with_room(nonzeros: usize) -> Result<Self, Error> {
        let (mut a, room) = (Self::default(), nonzeros + nonzeros / 64);
        memory::reserve(&mut a.values, room)?;
        memory::reserve(&mut a.indices, room)?;
        Ok(a)
    }

    /// Adds a column x, and `cost`·x + `square`·x² to the objective.
    pub fn column(&mut self, cost: f64, square: f64, bounds: RangeInclusive<f64>) {
        if square != 0.0 {
            self.curvature.push((self.cost.len() as u32, 2.0 * square));
        }
        self.cost.push(cost);
        extend(&mut self.columns, bounds);
    }

    /// Adds a row. The columns of its entries must rise, and may be added later.
    pub fn row(
        &mut self,
        entries: impl IntoIterator<Item = (usize, f64)>,
        limits: RangeInclusive<f64>,
    ) {
        for (j, value) in entries {
            self.indices.push(j as u32);
            self.values.push(value);
        }
        self.ends.push(self.values.len());
        extend(&mut self.rows, limits);
    }

    pub fn finish(self) -> Problem {
        let Self { ends: mut starts, indices, values, rows, columns, cost, curvature } = self;
        starts.insert(0, 0);
        let n = cost.len();
        let mut q_starts = vec![0; n + 1];
        curvature.iter().for_each(|&(j, _)| q_starts[j as usize + 1] = 1);
        (0..n).for_each(|j| q_starts[j + 1] += q_starts[j]);
        let (q_indices, q_values) = curvature.into_iter().unzip();
        Problem::new(
            kernel::csr(n, starts, indices, values),
            Objective::new(cost, kernel::csr(n, q_starts, q_indices, q_values), 0.0),
            rows,
            columns,
        )
    }
}

fn extend(limits: &mut Limits, interval: RangeInclusive<f64>) {
    limits.lower.push(*interval.start());
    limits.upper.push(*interval.end());
}
