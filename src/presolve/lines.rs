//! The rows, or the columns, of a matrix that shrinks, with the list of those to look at again.
//!
//! Removing a line leaves its entries in the crossing lines, which drop them when they are next
//! read. So a removal costs the length of the removed line alone.

use std::borrow::Cow;
use std::collections::VecDeque;
use std::ops::Range;

use super::interval::Interval;
use crate::kernel::{self, Csr, Rows};
use crate::model::Limits;

/// A longer line waits until the short ones have settled. Otherwise a chain of reductions that
/// each touch a dense line would take quadratic time.
pub(super) const SHORT: usize = 64;

#[derive(Clone, Copy)]
struct Line {
    start: usize,
    /// Entries in storage, those of removed crossing lines included.
    stored: u32,
    live: u32,
    capacity: u32,
    queued: bool,
}

pub(super) struct Lines<'a> {
    lines: Vec<Line>,
    /// In no order within a line. Borrowed ones are copied when the first entry changes.
    pub indices: Cow<'a, [u32]>,
    pub values: Cow<'a, [f64]>,
    has_changed: bool,
    pub ends: Vec<Interval>,
    pub removed: Vec<bool>,
    due: VecDeque<u32>,
    deferred: Vec<u32>,
}

impl<'a> Lines<'a> {
    /// The rows of `matrix`, all of them queued.
    pub fn new(matrix: Cow<'a, Csr>, limits: &Limits) -> Self {
        let starts = matrix.starts();
        let lines = kernel::collect(limits.len(), |k| {
            let len = (starts[k + 1] - starts[k]) as u32;
            Line { start: starts[k], stored: len, live: len, capacity: len, queued: true }
        });
        let (indices, values) = match matrix {
            Cow::Borrowed(matrix) => (matrix.indices().into(), matrix.data().into()),
            Cow::Owned(matrix) => {
                let (_, indices, values) = matrix.into_raw_storage();
                (indices.into(), values.into())
            }
        };
        Self {
            lines,
            has_changed: false,
            indices,
            values,
            ends: kernel::collect(limits.len(), |k| Interval {
                lower: limits.lower[k],
                upper: limits.upper[k],
            }),
            removed: vec![false; limits.len()],
            due: (0..limits.len() as u32).collect(),
            deferred: Vec::new(),
        }
    }

    /// The number of lines, removed ones included.
    pub fn count(&self) -> usize {
        self.lines.len()
    }

    pub fn len(&self, k: usize) -> usize {
        self.lines[k].live as usize
    }

    pub fn kept(&self) -> impl Iterator<Item = usize> {
        (0..self.count()).filter(|&k| !self.removed[k])
    }

    #[inline]
    pub fn at(&self, position: usize) -> (usize, f64) {
        (self.indices[position] as usize, self.values[position])
    }

    #[inline]
    pub fn entries(&self, span: Range<usize>) -> impl Iterator<Item = (usize, f64)> + Clone {
        self.indices[span.clone()].iter().zip(&self.values[span]).map(|(&k, &a)| (k as usize, a))
    }

    /// The positions of the entries of line `k`, after dropping those of `removed` crossing lines.
    #[inline]
    pub fn span(&mut self, k: usize, removed: &[bool]) -> Range<usize> {
        let Line { start, stored, live, .. } = self.lines[k];
        if stored != live {
            let ((indices, values), mut end) = (self.edit(), start);
            for position in start..start + stored as usize {
                let index = indices[position];
                (indices[end], values[end]) = (index, values[position]);
                end += usize::from(!removed[index as usize]);
            }
            self.lines[k].stored = live;
        }
        start..start + live as usize
    }

    #[inline]
    fn edit(&mut self) -> (&mut Vec<u32>, &mut Vec<f64>) {
        self.has_changed = true;
        (self.indices.to_mut(), self.values.to_mut())
    }

    /// Those entries, with nothing dropped.
    #[inline]
    pub fn live(&self, k: usize, removed: &[bool]) -> impl Iterator<Item = (usize, f64)> + Clone {
        let Line { start, stored, live, .. } = self.lines[k];
        self.entries(start..start + stored as usize)
            .filter(move |&(other, _)| stored == live || !removed[other])
    }

    pub fn is_queued(&self, k: usize) -> bool {
        self.lines[k].queued
    }

    /// Of all lines, which are due, keeps these.
    pub fn keep_due(&mut self, is_due: &[bool]) {
        kernel::for_each(&mut self.lines, |k, line| line.queued = is_due[k]);
        self.due = kernel::collect_some(is_due.len(), |k| is_due[k].then_some(k as u32)).into();
    }

    /// Notes that a line which crosses line `k` was removed.
    #[inline]
    pub fn lose_entry(&mut self, k: usize) {
        self.lines[k].live -= 1;
        self.queue(k);
    }

    /// Adds an entry that line `k` does not have yet. A full line moves to the end of the storage.
    #[inline]
    pub fn push(&mut self, k: usize, index: usize, value: f64) {
        let (mut line, (indices, values)) = (self.lines[k], self.edit());
        if line.stored == line.capacity {
            let old = line.start..line.start + line.stored as usize;
            (line.start, line.capacity) = (indices.len(), line.stored + line.stored / 2 + 2);
            indices.extend_from_within(old.clone());
            values.extend_from_within(old);
            indices.resize(line.start + line.capacity as usize, 0);
            values.resize(indices.len(), 0.0);
        }
        let position = line.start + line.stored as usize;
        (indices[position], values[position]) = (index as u32, value);
        self.lines[k] = Line { stored: line.stored + 1, live: line.live + 1, ..line };
    }

    /// Changes an entry of line `k`, or deletes it if `value` is zero. Returns the work of the
    /// search.
    pub fn set(&mut self, k: usize, index: usize, value: f64) -> usize {
        let Line { start, stored, .. } = self.lines[k];
        let own = &self.indices[start..start + stored as usize];
        let offset = own.iter().position(|&other| other as usize == index);
        let offset = offset.expect("rows and columns hold the same entries");
        self.set_at(k, start + offset, value);
        offset
    }

    /// As `set`, by position. The line's last entry takes the place of a deleted one.
    pub fn set_at(&mut self, k: usize, position: usize, value: f64) {
        let (line, (indices, values)) = (self.lines[k], self.edit());
        values[position] = value;
        if value == 0.0 {
            let last = line.start + line.stored as usize - 1;
            indices.swap(position, last);
            values.swap(position, last);
            self.lines[k] = Line { stored: line.stored - 1, live: line.live - 1, ..line };
        }
    }

    #[inline]
    pub fn queue(&mut self, k: usize) {
        let line = &mut self.lines[k];
        if !std::mem::replace(&mut line.queued, true) {
            if line.live as usize <= SHORT {
                self.due.push_back(k as u32);
            } else {
                self.deferred.push(k as u32);
            }
        }
    }

    pub fn next_due(&mut self) -> Option<usize> {
        loop {
            let k = self.due.pop_front()? as usize;
            self.lines[k].queued = false;
            if !self.removed[k] {
                return Some(k);
            }
        }
    }

    pub fn is_settled(&self) -> bool {
        self.due.is_empty()
    }

    pub fn admit_deferred(&mut self) {
        self.due.extend(self.deferred.drain(..));
    }

    /// The matrix that it was made from, unless an entry has changed or moved.
    pub fn into_matrix(self, columns: usize) -> Option<Csr> {
        (!self.has_changed).then(|| {
            let starts = self.lines.iter().map(|line| line.start).chain([self.indices.len()]);
            kernel::csr(columns, starts.collect(), self.indices.into(), self.values.into())
        })
    }

    /// Frees everything else.
    pub fn into_removed(self) -> Vec<bool> {
        self.removed
    }

    /// The ends of the lines `kept`.
    pub fn limits(&self, kept: &[u32]) -> Limits {
        let ends = kept.iter().map(|&k| self.ends[k as usize]);
        let (lower, upper) = ends.map(|ends| (ends.lower, ends.upper)).unzip();
        Limits { lower, upper }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_matrix_is_borrowed_and_given_back_until_an_entry_changes() {
        let a = kernel::csr(3, vec![0, 3], vec![0, 1, 2], vec![4.0, 5.0, 6.0]);
        let changes: [fn(&mut Lines); 4] = [
            |lines| lines.lose_entry(0),
            |lines| _ = lines.set(0, 1, 7.0),
            |lines| lines.push(0, 3, 7.0),
            |lines| {
                lines.lose_entry(0);
                lines.span(0, &[true, false, false]);
            },
        ];
        for (k, change) in changes.into_iter().enumerate() {
            let limits = Limits { lower: vec![0.0], upper: vec![0.0] };
            let mut lines = Lines::new(Cow::Borrowed(&a), &limits);
            change(&mut lines);
            assert_eq!(lines.values.as_ptr() == a.data().as_ptr(), k == 0);
            assert_eq!(lines.into_matrix(3), (k == 0).then(|| a.clone()));
        }
    }
}
