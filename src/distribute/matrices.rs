//! A rank's entries of A and Q as matrices of their own, on the rows and columns that they touch.

use std::cell::Cell;

use super::entries::{Entry, deal};
use crate::Error;
use crate::kernel::{Csr, Ranks, Space};
use crate::model::{SparseRows, triples};

pub(super) struct Matrices {
    pub rows: Space,
    pub columns: Space,
    pub a: Csr,
    /// An entry and its mirror image lie on one rank.
    pub q: Csr,
    /// The whole model's numbers of rows and columns.
    pub shape: (usize, usize),
}

impl Matrices {
    /// `q` holds entries of the upper triangle.
    pub fn new(
        ranks: &Ranks,
        mut a: Vec<Entry>,
        mut q: Vec<Entry>,
        shape: (usize, usize),
    ) -> Result<Self, Error> {
        let rows = Space::new(ranks, distinct(a.iter().map(|entry| entry.row)), shape.0);
        let curved = q.iter().flat_map(|entry| [entry.row, entry.column]);
        let columns = distinct(a.iter().map(|entry| entry.column).chain(curved));
        let columns = Space::new(ranks, columns, shape.1);
        renumber(&mut a, [&rows, &columns]);
        renumber(&mut q, [&columns, &columns]);
        let mirrored = q.iter().filter(|entry| entry.row != entry.column);
        let mirrored =
            mirrored.map(|&entry| Entry { row: entry.column, column: entry.row, ..entry });
        let (m, n) = (ids(&rows).len(), ids(&columns).len());
        let (a, q) =
            (matrix(a.iter().copied(), m, n)?, matrix(q.iter().copied().chain(mirrored), n, n)?);
        Ok(Self { rows, columns, a, q, shape })
    }

    /// Sends each entry (i, j) of A, and of the upper triangle of Q, to the rank that is named for it.
    pub fn moved(self, [of_a, of_q]: [&dyn Fn(usize, usize) -> usize; 2]) -> Result<Self, Error> {
        let (ranks, rows, columns) =
            (self.rows.ranks().clone(), ids(&self.rows), ids(&self.columns));
        let entry = |row, column, value| Entry { row, column, value };
        let a =
            triples(&self.a).map(|(i, j, value)| (of_a(i, j), entry(rows[i], columns[j], value)));
        let upper = triples(&self.q).filter(|&(i, j, _)| columns[i] <= columns[j]);
        let q = upper.map(|(i, j, value)| (of_q(i, j), entry(columns[i], columns[j], value)));
        let (a, q, shape) = (deal(&ranks, a)?, deal(&ranks, q)?, self.shape);
        drop(self);
        Self::new(&ranks, a, q, shape)
    }
}

/// The index in the whole model of each line here.
pub(super) fn ids(space: &Space) -> &[u32] {
    space.ids().expect("a rank's space lists its lines")
}

fn distinct(ids: impl Iterator<Item = u32>) -> Vec<u32> {
    let mut ids: Vec<u32> = ids.collect();
    ids.dedup();
    ids.sort_unstable();
    ids.dedup();
    ids.shrink_to_fit();
    ids
}

/// Takes entries from the whole model's indices to those of the spaces.
fn renumber(entries: &mut [Entry], spaces: [&Space; 2]) {
    let last = [Cell::new(0), Cell::new(0)];
    let find = |side: usize, id: u32| {
        // Most entries are in the same line as the one before, or in the next.
        let mut near = (last[side].get()..ids(spaces[side]).len()).take(2);
        let index =
            near.find(|&k| ids(spaces[side])[k] == id).unwrap_or_else(|| spaces[side].find(id));
        last[side].set(index);
        index as u32
    };
    entries
        .iter_mut()
        .for_each(|entry| (entry.row, entry.column) = (find(0, entry.row), find(1, entry.column)));
}

fn matrix(entries: impl Iterator<Item = Entry> + Clone, m: usize, n: usize) -> Result<Csr, Error> {
    let triples = entries.map(|entry| (entry.row as usize, entry.column as usize, entry.value));
    Ok(SparseRows::gather(m, triples)?.finish(n)?.0)
}
