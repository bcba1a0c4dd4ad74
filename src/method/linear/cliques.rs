//! What the eliminated columns add to the matrix: a clique on the rows of each.

use std::ops::Range;

use super::form::Role;
use super::layout::Layout;
use crate::kernel::Rows;
use crate::scale::Scaled;

/// The products in a piece of the assembly.
const PIECE: usize = 60_000;

/// The eliminated columns, with places for rows.
pub(super) struct Cliques {
    /// Column `j` has the entries `starts[j]..starts[j + 1]`, by rising place.
    starts: Vec<u32>,
    places: Vec<u32>,
    values: Vec<f64>,
    /// The row at place `p` has the pairs (column, entry) `members[rows[p]..rows[p + 1]]`.
    rows: Vec<u32>,
    members: Vec<(u32, u32)>,
    /// Runs of places that take about the same work.
    pub pieces: Vec<Range<usize>>,
}

impl Cliques {
    pub fn new(scaled: &Scaled, layout: &Layout) -> Self {
        let eliminated = |j: usize| layout.form.roles[j] == Role::Eliminated;
        let mut starts = vec![0];
        for j in 0..scaled.at.rows() {
            starts
                .push(starts[j] + if eliminated(j) { scaled.at.row(j).0.len() as u32 } else { 0 });
        }
        let count = starts[scaled.at.rows()] as usize;
        let (mut places, mut values) = (vec![0; count], vec![0.0; count]);
        let (mut rows, mut members, mut next) =
            (vec![0], Vec::with_capacity(count), starts.clone());
        let (mut pieces, mut first, mut products) = (Vec::new(), 0, 0);
        for (place, &node) in layout.symbolic.order().iter().enumerate() {
            if (node as usize) < scaled.at.cols() {
                for (j, value) in
                    scaled.problem.a.entries(node as usize).filter(|&(j, _)| eliminated(j))
                {
                    (places[next[j] as usize], values[next[j] as usize]) = (place as u32, value);
                    members.push((j as u32, next[j]));
                    products += (starts[j + 1] - next[j]) as usize;
                    next[j] += 1;
                }
            }
            rows.push(members.len() as u32);
            products += 8;
            if products >= PIECE || place + 1 == layout.symbolic.order().len() {
                pieces.push(first..place + 1);
                (first, products) = (place + 1, 0);
            }
        }
        Self { starts, places, values, rows, members, pieces }
    }

    /// Adds the lower part of column `place` of A W Aᵀ to `sums`.
    pub fn add_column(&self, place: usize, weights: &[f64], sums: &mut [f64]) {
        for &(j, entry) in &self.members[self.rows[place] as usize..self.rows[place + 1] as usize] {
            let range = entry as usize..self.starts[j as usize + 1] as usize;
            let factor = weights[j as usize] * self.values[range.start];
            for (&k, value) in self.places[range.clone()].iter().zip(&self.values[range]) {
                sums[k as usize] += factor * value;
            }
        }
    }
}
