//! A preconditioner of fixed size: elimination that drops what fill it has no room for.
//!
//! It is only close, and the Krylov method must make up the difference.

use faer::sparse::SparseColMatRef;

use crate::deadline::Deadline;

/// No column keeps more than this many entries beyond its own, which bounds the time for each.
pub(super) const WIDEST: usize = 200;
/// The deadline is polled after this many columns.
const POLL_COLUMNS: usize = 1_024;
const END: u32 = u32::MAX;

/// An approximate LDLᵀ of a quasi-definite matrix that is already in its order of elimination.
pub(super) struct Incomplete {
    /// How many entries it may hold beyond the matrix's own.
    room: usize,
    /// L by columns, with rising rows.
    starts: Vec<usize>,
    entries: Vec<(u32, f64)>,
    pivots: Vec<f64>,
}

/// The finished columns, each in the list of the next row that it touches.
struct Waiting {
    first: Vec<u32>,
    next: Vec<u32>,
    cursor: Vec<usize>,
}

impl Incomplete {
    /// Returns `None` if memory runs out.
    pub fn new(own: usize, room: usize) -> Option<Self> {
        let mut entries = Vec::new();
        entries.try_reserve_exact(own + room).ok()?;
        Some(Self { room, starts: Vec::new(), entries, pivots: Vec::new() })
    }

    /// Takes the lower triangle, with each column's diagonal entry first, and the `signs` of the
    /// pivots. One of the wrong sign becomes `dropped`. Returns whether all are finite and in time.
    pub fn eliminate(
        &mut self,
        matrix: SparseColMatRef<u32, f64>,
        signs: &[i8],
        dropped: f64,
        deadline: &Deadline,
    ) -> bool {
        let n = signs.len();
        self.pivots = (0..n).map(|j| matrix.val_of_col(j)[0]).collect();
        self.starts = vec![0];
        self.entries.clear();
        let mut waiting = Waiting { first: vec![END; n], next: vec![END; n], cursor: vec![0; n] };
        let (mut sums, mut seen_by, mut column) = (vec![0.0; n], vec![END; n], Vec::new());
        let mut room = self.room;
        for j in 0..n {
            if (j + 1) % POLL_COLUMNS == 0 && deadline.passed().is_some() {
                return false;
            }
            column.clear();
            let mut add = |i: u32, value: f64| {
                if std::mem::replace(&mut seen_by[i as usize], j as u32) != j as u32 {
                    column.push((i, 0.0));
                }
                sums[i as usize] += value;
            };
            let own = matrix.row_idx_of_col_raw(j).iter().zip(matrix.val_of_col(j)).skip(1);
            let own = own.map(|(&i, &value)| add(i, value)).count();
            let mut k = waiting.first[j];
            while k != END {
                let (earlier, later) = (k as usize, waiting.next[k as usize]);
                let rest = &self.entries[waiting.cursor[earlier]..self.starts[earlier + 1]];
                let factor = rest[0].1 * self.pivots[earlier];
                rest[1..].iter().for_each(|&(i, entry)| add(i, -factor * entry));
                self.enlist(earlier, waiting.cursor[earlier] + 1, &mut waiting);
                k = later;
            }
            column
                .iter_mut()
                .for_each(|(i, value)| *value = std::mem::take(&mut sums[*i as usize]));

            let most = own + room.min(WIDEST);
            self.drop_smallest(j, &mut column, most, signs);
            room -= column.len() - own;
            if self.pivots[j] * f64::from(signs[j]) <= dropped.recip() {
                self.pivots[j] = dropped * f64::from(signs[j]);
            }
            column.sort_unstable_by_key(|&(i, _)| i);
            for &(i, value) in &column {
                let entry = value / self.pivots[j];
                self.pivots[i as usize] -= entry * value;
                self.entries.push((i, entry));
            }
            self.starts.push(self.entries.len());
            self.enlist(j, self.starts[j], &mut waiting);
        }
        self.pivots.iter().all(|pivot| pivot.is_finite())
    }

    /// Cuts column `j` to `most` entries. What goes is added to the two pivots that it joined, as
    /// Ajiz and Jennings propose, so that they keep their sign.
    fn drop_smallest(&mut self, j: usize, column: &mut Vec<(u32, f64)>, most: usize, signs: &[i8]) {
        if column.len() <= most {
            return;
        }
        let size = |&(i, value): &(u32, f64)| value * value / self.pivots[i as usize].abs();
        column.select_nth_unstable_by(most, |a, b| size(b).total_cmp(&size(a)));
        let own = self.pivots[j];
        for (i, value) in column.drain(most..).filter(|&(i, _)| signs[i as usize] == signs[j]) {
            let (other, share) = (self.pivots[i as usize], value.abs());
            let ratio = (own / other).abs().sqrt();
            if ratio.is_normal() {
                self.pivots[j] += f64::from(signs[j]) * share * ratio;
                self.pivots[i as usize] += f64::from(signs[j]) * share / ratio;
            }
        }
    }

    /// Puts column `k`, from its entry `cursor` on, in the list of that entry's row.
    fn enlist(&self, k: usize, cursor: usize, waiting: &mut Waiting) {
        if cursor < self.starts[k + 1] {
            let row = self.entries[cursor].0 as usize;
            waiting.cursor[k] = cursor;
            waiting.next[k] = std::mem::replace(&mut waiting.first[row], k as u32);
        }
    }

    /// `x ← (LDLᵀ)⁻¹x`
    pub fn solve(&self, x: &mut [f64]) {
        let below = |j: usize| self.entries[self.starts[j]..self.starts[j + 1]].iter();
        for j in 0..x.len() {
            let value = x[j];
            below(j).for_each(|&(i, entry)| x[i as usize] -= entry * value);
            x[j] = value / self.pivots[j];
        }
        for j in (0..x.len()).rev() {
            x[j] -= below(j).rev().fold(0.0, |sum, &(i, entry)| sum + entry * x[i as usize]);
        }
    }
}
