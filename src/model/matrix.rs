//! From entries in any order to sorted rows without repeats or zeros.

use rayon::prelude::*;

use super::{convexity, memory};
use crate::Error;
use crate::error::refuse;
use crate::kernel::{self, Csr, Rows};

/// Mirrored entries of Q may differ by this share: twelve characters keep about nine digits.
const MIRROR_TOLERANCE: f64 = 1e-9;

/// A matrix in compressed sparse rows.
///
/// Row `i` holds the entries `starts[i]..starts[i + 1]`. They may come in any order; those in one
/// place are added and zeros are dropped.
#[derive(Clone, Debug, PartialEq)]
pub struct SparseRows {
    /// Where each row starts among the entries, and where the last one ends.
    pub starts: Vec<usize>,
    /// The column of each entry.
    pub indices: Vec<u32>,
    /// The value of each entry.
    pub values: Vec<f64>,
}

impl Default for SparseRows {
    /// A matrix without rows.
    fn default() -> Self {
        Self { starts: vec![0], indices: Vec::new(), values: Vec::new() }
    }
}

/// The places where entries were added to each other.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Repeats {
    pub count: u64,
    /// The row and the column.
    pub first: Option<(usize, usize)>,
}

impl SparseRows {
    /// Sorts the triples (row, column, value) into rows, going through them twice.
    pub(crate) fn gather(
        rows: usize,
        entries: impl Iterator<Item = (usize, usize, f64)> + Clone,
    ) -> Result<Self, Error> {
        // Shifted by one, `starts` serves as the cursor of each row and ends up in place.
        let mut starts = memory::filled(rows + 2, 0)?;
        entries.clone().for_each(|(i, _, _)| starts[i + 2] += 1);
        for i in 2..starts.len() {
            starts[i] += starts[i - 1];
        }
        let count = starts.pop().unwrap_or(0);
        let (mut indices, mut values) = (memory::filled(count, 0)?, memory::filled(count, 0.0)?);
        entries.for_each(|(i, j, value)| {
            let cursor = &mut starts[i + 1];
            (indices[*cursor], values[*cursor]) = (j as u32, value);
            *cursor += 1;
        });
        Ok(Self { starts, indices, values })
    }

    /// Sorts each row, adds repeated entries and drops zeros, all in place.
    pub(crate) fn finish(self, columns: usize) -> Result<(Csr, Repeats), Error> {
        self.finish_rows(columns, |i| i)
    }

    /// As `gather`, for `count` entries in `pieces`, on all threads.
    pub(crate) fn of_pieces<P: Sync, I: Iterator<Item = (usize, usize, f64)>>(
        (rows, count): (usize, usize),
        pieces: &[P],
        entries: impl Fn(&P) -> I + Sync,
    ) -> Result<Self, Error> {
        let (starts, indices, values) = kernel::gather((rows, count), pieces, entries)
            .ok_or_else(|| memory::exhausted(count * size_of::<f64>()))?;
        Ok(Self { starts, indices, values })
    }

    /// As `finish`, but on all threads if there turns out to be nothing to do.
    pub(crate) fn finish_side_by_side(self, columns: usize) -> Result<(Csr, Repeats), Error> {
        let Self { starts, indices, values } = &self;
        let is_done = |row: &[usize]| {
            indices[row[0]..row[1]].is_sorted_by(|a, b| a < b)
                && values[row[0]..row[1]].iter().all(|&value| value != 0.0 && value.is_finite())
        };
        let pieces = kernel::row_pieces(starts, kernel::piece_count(indices.len()));
        if !pieces.into_par_iter().all(|rows| starts[rows.start..=rows.end].windows(2).all(is_done))
        {
            return self.finish(columns);
        }
        Ok((kernel::csr(columns, self.starts, self.indices, self.values), Repeats::default()))
    }

    /// The same for some rows of a larger matrix, in which row `i` has the index `id(i)`.
    pub(crate) fn finish_rows(
        self,
        columns: usize,
        id: impl Fn(usize) -> usize,
    ) -> Result<(Csr, Repeats), Error> {
        let Self { mut starts, mut indices, mut values } = self;
        let mut repeats = Repeats::default();
        let mut scratch = Vec::new();
        let (mut next, mut kept) = (0, 0);
        for (i, end) in starts[1..].iter_mut().enumerate() {
            sort_row(&mut indices[next..*end], &mut values[next..*end], &mut scratch)?;
            while next < *end {
                let (j, mut sum) = (indices[next], values[next]);
                next += 1;
                while next < *end && indices[next] == j {
                    sum += values[next];
                    next += 1;
                    repeats.count += 1;
                    repeats.first.get_or_insert((id(i), j as usize));
                }
                if !sum.is_finite() {
                    let i = id(i);
                    refuse!("the entries in row {i} and column {j}, counted from 0, overflow");
                }
                (indices[kept], values[kept]) = (j, sum);
                kept += usize::from(sum != 0.0);
            }
            *end = kept;
        }
        indices.truncate(kept);
        values.truncate(kept);
        indices.shrink_to_fit();
        values.shrink_to_fit();
        Ok((kernel::csr(columns, starts, indices, values), repeats))
    }
}

fn sort_row(
    indices: &mut [u32],
    values: &mut [f64],
    scratch: &mut Vec<(u32, f64)>,
) -> Result<(), Error> {
    if !indices.is_sorted() {
        scratch.clear();
        memory::reserve(scratch, indices.len())?;
        scratch.extend(indices.iter().copied().zip(values.iter().copied()));
        // A stable sort adds the repeats of an entry and of its mirror in the same order.
        scratch.sort_by_key(|&(j, _)| j);
        for (k, &entry) in scratch.iter().enumerate() {
            (indices[k], values[k]) = entry;
        }
    }
    Ok(())
}

/// The triples (row, column, value) of a matrix.
pub(crate) fn triples(a: &Csr) -> impl Iterator<Item = (usize, usize, f64)> + Clone {
    (0..a.rows()).flat_map(move |i| {
        let (indices, values) = a.row(i);
        indices.iter().zip(values).map(move |(&j, &value)| (i, j as usize, value))
    })
}

/// How the entries off the diagonal of a square matrix relate to their mirror images.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Mirrors {
    /// The first entry whose mirror is missing.
    pub missing: Option<(usize, usize)>,
    /// The first entry whose mirror is the same but for rounding.
    pub equal: Option<(usize, usize)>,
    /// The first entry whose mirror has another value.
    pub unequal: Option<(usize, usize)>,
    exact: bool,
}

impl Mirrors {
    pub fn of(q: &Csr) -> Self {
        let mut found = Self { exact: true, ..Self::default() };
        for (i, j, value) in triples(q).filter(|&(i, j, _)| i != j) {
            let mirror = q.get(j, i).copied();
            found.exact &= mirror == Some(value);
            let kind = match mirror {
                None => &mut found.missing,
                Some(other) if (other - value).abs() <= MIRROR_TOLERANCE * value.abs() => {
                    &mut found.equal
                }
                Some(_) => &mut found.unequal,
            };
            kind.get_or_insert((i, j));
        }
        found
    }

    /// The symmetric matrix in which each pair has the value of its upper entry, or its only one.
    pub fn complete(self, q: Csr) -> Result<Csr, Error> {
        if self.exact {
            return without_noise(q);
        }
        let leading = triples(&q)
            .filter(|&(i, j, _)| i <= j || self.equal.is_none() || q.get(j, i).is_none());
        symmetric(q.rows(), leading)
    }
}

/// The matrix that holds each triple and, off the diagonal, its mirror image.
pub(crate) fn symmetric(
    size: usize,
    entries: impl Iterator<Item = (usize, usize, f64)> + Clone,
) -> Result<Csr, Error> {
    let both = entries.flat_map(|(i, j, value)| {
        [(i, j, value), (j, i, value)].into_iter().take(if i == j { 1 } else { 2 })
    });
    without_noise(SparseRows::gather(size, both)?.finish(size)?.0)
}

/// The last step of every Q, whichever way it comes in.
fn without_noise(mut q: Csr) -> Result<Csr, Error> {
    let size = q.rows();
    if q.nnz() == 0 {
        return Ok(q);
    }
    if let Some(fault) = memory::shortage(convexity::BYTES_A_COLUMN * size as u64) {
        return Err(Error::Resources(format!("the test of convexity {fault}")));
    }
    if !convexity::remove_noise(&mut q) {
        return Ok(q);
    }
    let (starts, indices, values) = q.into_raw_storage();
    Ok(SparseRows { starts, indices, values }.finish(size)?.0)
}
