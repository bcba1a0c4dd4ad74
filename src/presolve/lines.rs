//! The rows, or the columns, of a matrix that shrinks, with the list of those to look at again.
//!
//! Removing a line leaves its entries in the crossing lines, which drop them when they are next
//! read. So a removal costs the length of the removed line alone.

use std::collections::VecDeque;
use std::ops::Range;

use super::interval::Interval;
use crate::kernel::{self, Csr};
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

pub(super) struct Lines {
    lines: Vec<Line>,
    /// In no order within a line.
    pub indices: Vec<u32>,
    pub values: Vec<f64>,
    pub ends: Vec<Interval>,
    pub removed: Vec<bool>,
    due: VecDeque<u32>,
    deferred: Vec<u32>,
}

impl Lines {
    /// The rows of `matrix`, all of them queued.
    pub fn new(matrix: Csr, limits: &Limits) -> Self {
        let (starts, indices, values) = matrix.into_raw_storage();
        let line = |ends: &[usize]| {
            let len = (ends[1] - ends[0]) as u32;
            Line { start: ends[0], stored: len, live: len, capacity: len, queued: true }
        };
        Self {
            lines: kernel::collect(limits.len(), |k| line(&starts[k..])),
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
        let line = &mut self.lines[k];
        if line.stored != line.live {
            let mut end = line.start;
            for position in line.start..line.start + line.stored as usize {
                let index = self.indices[position];
                (self.indices[end], self.values[end]) = (index, self.values[position]);
                end += usize::from(!removed[index as usize]);
            }
            line.stored = line.live;
        }
        line.start..line.start + line.live as usize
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
        let line = &mut self.lines[k];
        if line.stored == line.capacity {
            let old = line.start..line.start + line.stored as usize;
            (line.start, line.capacity) = (self.indices.len(), line.stored + line.stored / 2 + 2);
            self.indices.extend_from_within(old.clone());
            self.values.extend_from_within(old);
            self.indices.resize(line.start + line.capacity as usize, 0);
            self.values.resize(self.indices.len(), 0.0);
        }
        let position = line.start + line.stored as usize;
        (self.indices[position], self.values[position]) = (index as u32, value);
        line.stored += 1;
        line.live += 1;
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
        self.values[position] = value;
        if value == 0.0 {
            let line = &mut self.lines[k];
            line.stored -= 1;
            line.live -= 1;
            let last = line.start + line.stored as usize;
            self.indices.swap(position, last);
            self.values.swap(position, last);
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

    /// The matrix that it was made from, which no rule may have changed.
    pub fn into_matrix(self, columns: usize) -> Csr {
        let starts = self.lines.iter().map(|line| line.start).chain([self.indices.len()]).collect();
        kernel::csr(columns, starts, self.indices, self.values)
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
