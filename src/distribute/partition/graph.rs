//! The pattern of A and Q, as a graph whose nodes are the rows and the columns.

use crate::distribute::matrices::{Matrices, ids};
use crate::kernel::{self, Csr, Ranks, Rows, Space};
use crate::model::triples;

/// A line is dense beside another if it has more than this many times as many entries.
const DENSE: f32 = 4.0;

/// Something for each of the [`ROWS`], and for each of the [`COLUMNS`].
pub(super) type Sides<T> = [Vec<T>; 2];
pub(super) const ROWS: usize = 0;
pub(super) const COLUMNS: usize = 1;

/// A side, and an index here.
pub(super) type Line = (usize, usize);

/// The entries in each line of the whole model.
pub(super) struct Lengths(pub Sides<f32>);

impl Lengths {
    /// The line that an entry of A goes with: that of the preferred `side`, unless it is dense.
    pub fn carrier(&self, side: usize, index: [usize; 2]) -> Line {
        let length = |side: usize| self.0[side][index[side]];
        let side = if length(side) > DENSE * length(1 - side) { 1 - side } else { side };
        (side, index[side])
    }

    /// The same for an entry of Q.
    pub fn shorter(&self, j: usize, k: usize) -> Line {
        (COLUMNS, if self.0[COLUMNS][k] < self.0[COLUMNS][j] { k } else { j })
    }
}

pub(super) struct Graph<'a> {
    pub matrices: &'a Matrices,
    pub at: Csr,
    pub lengths: Lengths,
}

impl<'a> Graph<'a> {
    pub fn new(matrices: &'a Matrices) -> Self {
        let Matrices { rows, columns, a, q, .. } = matrices;
        let at = kernel::transpose(a);
        let length = |matrix: &Csr, i: usize| matrix.row(i).0.len() as f32;
        let lengths = Lengths([
            rows.added_up(kernel::collect(a.rows(), |i| length(a, i))),
            columns.added_up(kernel::collect(a.cols(), |j| length(&at, j) + length(q, j))),
        ]);
        Self { matrices, at, lengths }
    }

    pub fn ranks(&self) -> &Ranks {
        self.matrices.rows.ranks()
    }

    pub fn spaces(&self) -> [&Space; 2] {
        [&self.matrices.rows, &self.matrices.columns]
    }

    /// Visits the two lines of each entry here, and the one that it goes with if `side` is preferred.
    pub fn for_entries(&self, side: usize, mut visit: impl FnMut([Line; 2], Line)) {
        let (Matrices { a, q, .. }, ids) = (self.matrices, ids(&self.matrices.columns));
        for (i, j, _) in triples(a) {
            visit([(ROWS, i), (COLUMNS, j)], self.lengths.carrier(side, [i, j]));
        }
        for (j, k, _) in triples(q).filter(|&(j, k, _)| ids[j] <= ids[k]) {
            visit([(COLUMNS, j), (COLUMNS, k)], self.lengths.shorter(j, k));
        }
    }
}
