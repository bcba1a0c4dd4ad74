//! Rows or columns of a sparse matrix that grow and shrink in place.

use std::ops::Range;

#[derive(Clone, Copy, Debug, Default)]
struct Span {
    start: usize,
    len: u32,
    capacity: u32,
}

impl Span {
    #[inline]
    fn range(self) -> Range<usize> {
        self.start..self.start + self.len as usize
    }
}

/// Unsorted lines in one pool. A line that outgrows its room moves to the end of the pool.
/// `Lines<()>` holds a pattern alone.
#[derive(Debug, Default)]
pub(super) struct Lines<T = f64> {
    spans: Vec<Span>,
    indices: Vec<u32>,
    values: Vec<T>,
}

impl<T: Copy + Default> Lines<T> {
    /// Starts again with empty lines of the given capacities.
    pub fn reset(&mut self, capacities: impl IntoIterator<Item = u32>) {
        let mut end = 0;
        self.spans.clear();
        self.spans.extend(capacities.into_iter().map(|capacity| {
            end += capacity as usize;
            Span { start: end - capacity as usize, len: 0, capacity }
        }));
        self.resize_pool(end);
    }

    /// Starts again as the transpose of `other`, with `count` lines.
    pub fn transpose(&mut self, other: &Self, count: usize) {
        let mut lengths = vec![0; count];
        (0..other.count()).flat_map(|k| other.indices(k)).for_each(|&i| lengths[i as usize] += 1);
        self.reset(lengths);
        for k in 0..other.count() {
            other.entries(k).for_each(|(i, value)| self.push(i, k, value));
        }
    }

    /// Adds a line after the last.
    pub fn add_line(&mut self, entries: impl IntoIterator<Item = (usize, T)>) {
        let start = self.indices.len();
        for (index, value) in entries {
            self.indices.push(index as u32);
            self.values.push(value);
        }
        let len = (self.indices.len() - start) as u32;
        self.spans.push(Span { start, len, capacity: len });
    }

    /// The number of lines.
    pub fn count(&self) -> usize {
        self.spans.len()
    }

    /// The entries that the pool has room for.
    pub fn pool_size(&self) -> usize {
        self.indices.len()
    }

    #[inline]
    pub fn len(&self, k: usize) -> usize {
        self.spans[k].len as usize
    }

    #[inline]
    pub fn indices(&self, k: usize) -> &[u32] {
        &self.indices[self.spans[k].range()]
    }

    #[inline]
    pub fn values(&self, k: usize) -> &[T] {
        &self.values[self.spans[k].range()]
    }

    #[inline]
    pub fn entries(&self, k: usize) -> impl Iterator<Item = (usize, T)> {
        self.indices(k).iter().zip(self.values(k)).map(|(&i, &value)| (i as usize, value))
    }

    #[inline]
    pub fn entries_mut(&mut self, k: usize) -> impl Iterator<Item = (usize, &mut T)> {
        let range = self.spans[k].range();
        self.indices[range.clone()].iter().map(|&i| i as usize).zip(&mut self.values[range])
    }

    #[inline]
    pub fn push(&mut self, k: usize, index: usize, value: T) {
        if self.spans[k].len == self.spans[k].capacity {
            self.relocate(k);
        }
        let end = self.spans[k].range().end;
        (self.indices[end], self.values[end]) = (index as u32, value);
        self.spans[k].len += 1;
    }

    /// The entry of line `k` at `index`, which must be there.
    #[inline]
    pub fn get(&self, k: usize, index: usize) -> T {
        self.values[self.locate(k, index)]
    }

    /// Takes out that entry.
    #[inline]
    pub fn remove(&mut self, k: usize, index: usize) -> T {
        let (at, last) = (self.locate(k, index), self.spans[k].range().end - 1);
        let value = self.values[at];
        (self.indices[at], self.values[at]) = (self.indices[last], self.values[last]);
        self.spans[k].len -= 1;
        value
    }

    pub fn clear(&mut self, k: usize) {
        self.spans[k].len = 0;
    }

    #[inline]
    fn locate(&self, k: usize, index: usize) -> usize {
        let offset = self.indices(k).iter().position(|&i| i == index as u32);
        self.spans[k].start + offset.expect("rows and columns hold the same entries")
    }

    #[cold]
    fn relocate(&mut self, k: usize) {
        let (old, start) = (self.spans[k], self.indices.len());
        let capacity = 2 * old.len + 2;
        self.resize_pool(start + capacity as usize);
        self.indices.copy_within(old.range(), start);
        self.values.copy_within(old.range(), start);
        self.spans[k] = Span { start, len: old.len, capacity };
    }

    fn resize_pool(&mut self, size: usize) {
        self.indices.resize(size, 0);
        self.values.resize(size, T::default());
    }
}
