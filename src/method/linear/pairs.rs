//! Gives free columns an equation each, to be eliminated together with.
//!
//! A free column has next to nothing on the diagonal, and as a pivot of its own it swamps the rest of
//! its rows. With an equation it forms a 2 × 2 pivot whose entry of A does the work, as if the equation
//! were solved for the column. That holds only if the chosen entries form a regular matrix. So equations
//! with two free columns, such as those of power lines, are taken along a forest.
//!
//! A larger ρ also cures the swamping, but holds back a column that has far to go. Pairs can
//! double the fill, so they come only where that cure does not last, and beside light rows.

use std::collections::BinaryHeap;

use crate::kernel::{self, Rows};
use crate::scale::Scaled;

/// The least size of a chosen entry, beside the largest in its column.
const PIVOT_SHARE: f64 = 1e-3;

/// Pairs of an equation and a column.
pub(super) fn pairs(scaled: &Scaled) -> Vec<[u32; 2]> {
    let problem = &scaled.problem;
    let is_open = kernel::collect(problem.columns.len(), |j| {
        let (bounds, is_curved) = (&problem.columns, !problem.objective.q.row(j).0.is_empty());
        bounds.lower[j].is_infinite()
            && bounds.upper[j].is_infinite()
            && !is_curved
            && problem.objective.term(j).is_none()
    });
    if !is_open.contains(&true) {
        return Vec::new();
    }
    let counts = kernel::collect(problem.rows.len(), |i| {
        let is_equation = problem.rows.lower[i] == problem.rows.upper[i];
        problem.a.entries(i).filter(|&(j, _)| is_equation && is_open[j]).count()
    });
    let mut matching =
        Matching { scaled, is_open, counts, offers: BinaryHeap::new(), pairs: Vec::new() };
    for i in 0..problem.rows.len() {
        if matching.counts[i] == 1 {
            matching.offer(i);
        }
    }
    for j in 0..problem.columns.len() {
        matching.grow_forest();
        matching.take_root(j);
    }
    matching.grow_forest();
    matching.pairs
}

struct Matching<'a> {
    scaled: &'a Scaled,
    /// The free columns that have not had their turn.
    is_open: Vec<bool>,
    /// The free columns of each equation that is not taken, and zero for any other row.
    counts: Vec<usize>,
    /// Equations with one open column, by the bits of that entry's size.
    offers: BinaryHeap<(u64, [u32; 2])>,
    pairs: Vec<[u32; 2]>,
}

impl Matching<'_> {
    fn offer(&mut self, i: usize) {
        let open = self.scaled.problem.a.entries(i).find(|&(j, _)| self.is_open[j]);
        self.offers.extend(open.map(|(j, entry)| (entry.abs().to_bits(), [i as u32, j as u32])));
    }

    /// Prim's method: the largest offer first.
    fn grow_forest(&mut self) {
        while let Some((size, [i, j])) = self.offers.pop() {
            if self.is_open[j as usize] && f64::from_bits(size) >= self.least_pivot(j as usize) {
                self.close(j as usize, Some(i as usize));
            }
        }
    }

    /// A column that no forest has reached takes its largest entry in a longer equation.
    fn take_root(&mut self, j: usize) {
        if self.is_open[j] {
            let least = self.least_pivot(j);
            let entries = self.scaled.at.entries(j);
            let fit = entries.filter(|&(i, entry)| self.counts[i] > 2 && entry.abs() >= least);
            self.close(j, fit.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())).map(|(i, _)| i));
        }
    }

    fn least_pivot(&self, j: usize) -> f64 {
        PIVOT_SHARE * self.scaled.at.entries(j).fold(0.0, |most, (_, entry)| entry.abs().max(most))
    }

    fn close(&mut self, j: usize, row: Option<usize>) {
        self.is_open[j] = false;
        if let Some(i) = row {
            self.counts[i] = 0;
            self.pairs.push([i as u32, j as u32]);
        }
        for (i, _) in self.scaled.at.entries(j) {
            if self.counts[i] == 2 {
                self.offer(i);
            }
        }
    }
}
