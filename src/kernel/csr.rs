//! Double-precision products with a matrix in compressed sparse rows.

use std::ops::{Add, Range};

use bytemuck::{Pod, Zeroable};

use super::tasks::side_by_side;
use super::vector::divide;

/// A sparse matrix by rows, with 32-bit column indices that rise along each row.
pub(crate) type Csr = sprs::CsMatI<f64, u32, usize>;

/// Nonzeros and rows below which a product is not split further.
const PIECE: usize = 24_576;

/// Assembles a matrix whose row `i` holds the entries `starts[i]..starts[i + 1]`.
///
/// # Panics
/// If the indices of a row do not rise, or are not below `columns`.
pub(crate) fn csr(columns: usize, starts: Vec<usize>, indices: Vec<u32>, values: Vec<f64>) -> Csr {
    Csr::new((starts.len() - 1, columns), starts, indices, values)
}

/// Rows as plain slices.
pub(crate) trait Rows {
    /// Where each row starts among the entries, and where the last one ends.
    fn starts(&self) -> &[usize];

    /// The column indices and the values of row `i`.
    fn row(&self, i: usize) -> (&[u32], &[f64]);

    /// The pairs (column, value) of row `i`.
    #[inline]
    fn entries(&self, i: usize) -> impl Iterator<Item = (usize, f64)> {
        let (indices, values) = self.row(i);
        indices.iter().zip(values).map(|(&j, &value)| (j as usize, value))
    }
}

impl Rows for Csr {
    #[inline]
    fn starts(&self) -> &[usize] {
        self.indptr().into_raw_storage()
    }

    #[inline]
    fn row(&self, i: usize) -> (&[u32], &[f64]) {
        let range = self.starts()[i]..self.starts()[i + 1];
        (&self.indices()[range.clone()], &self.data()[range])
    }
}

/// `for i in 0..a.rows() { update(i, indices of row i, values of row i, &mut out[i]) }`, split
/// among the threads by nonzeros.
pub(crate) fn map_rows<T: Send>(
    a: &Csr,
    out: &mut [T],
    update: impl Fn(usize, &[u32], &[f64], &mut T) + Sync,
) {
    assert_eq!(out.len(), a.rows());
    map_first_rows(a, out, update);
}

/// The same for as many rows as `out` is long.
pub(super) fn map_first_rows<T: Send>(
    a: &Csr,
    out: &mut [T],
    update: impl Fn(usize, &[u32], &[f64], &mut T) + Sync,
) {
    let (starts, indices, values) = (a.starts(), a.indices(), a.data());
    divide(0, out, &|rows| middle_row(starts, rows), &|first, out| {
        for (k, (entry, ends)) in out.iter_mut().zip(starts[first..].windows(2)).enumerate() {
            update(first + k, &indices[ends[0]..ends[1]], &values[ends[0]..ends[1]], entry);
        }
    });
}

/// The row that halves the nonzeros of `rows`, if they are worth dividing.
fn middle_row(starts: &[usize], rows: Range<usize>) -> Option<usize> {
    let nonzeros = starts[rows.end] - starts[rows.start];
    (rows.len() > 1 && nonzeros + rows.len() > PIECE).then(|| {
        let target = starts[rows.start] + nonzeros / 2;
        let half = starts[rows.clone()].partition_point(|&start| start < target);
        let half = if nonzeros < rows.len() { rows.len() / 2 } else { half };
        rows.start + half.clamp(1, rows.len() - 1)
    })
}

/// `Σ term(column, value)` over a row. A long one keeps four sums, so as not to wait for each.
#[inline(always)]
pub(crate) fn row_sum(indices: &[u32], values: &[f64], term: impl Fn(usize, f64) -> f64) -> f64 {
    let plain = |indices: &[u32], values: &[f64]| {
        indices.iter().zip(values).fold(0.0, |sum, (&j, &value)| sum + term(j as usize, value))
    };
    if indices.len() < 16 {
        return plain(indices, values);
    }
    let ((indices, odd_indices), (values, odd_values)) =
        (indices.as_chunks::<4>(), values.as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (indices, values) in indices.iter().zip(values) {
        (0..4).for_each(|k| sums[k] += term(indices[k] as usize, values[k]));
    }
    (sums[0] + sums[1]) + (sums[2] + sums[3]) + plain(odd_indices, odd_values)
}

/// The largest size of an entry of a row, times the `scale` of its column.
#[inline]
pub(crate) fn row_maximum((indices, values): (&[u32], &[f64]), scale: &[f64]) -> f64 {
    let sizes = indices.iter().zip(values).map(|(&k, value)| value.abs() * scale[k as usize]);
    sizes.fold(0.0, |most, size| if size > most { size } else { most })
}

/// `out = Ax`
pub(crate) fn multiply(a: &Csr, x: &[f64], out: &mut [f64]) {
    assert_eq!(x.len(), a.cols());
    map_rows(a, out, |_, indices, values, out| {
        *out = row_sum(indices, values, |j, value| value * x[j]);
    });
}

/// `Ax` as a new vector.
pub(crate) fn product(a: &Csr, x: &[f64]) -> Vec<f64> {
    let mut out = vec![0.0; a.rows()];
    multiply(a, x, &mut out);
    out
}

/// A sum beside the sum of its terms' sizes, which is the scale of its rounding error.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct SizedSum {
    pub sum: f64,
    pub size: f64,
}

impl Add for SizedSum {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { sum: self.sum + other.sum, size: self.size + other.size }
    }
}

impl SizedSum {
    #[inline]
    fn plus(self, term: f64) -> Self {
        Self { sum: self.sum + term, size: self.size + term.abs() }
    }

    /// One row's product with `x`, added up strictly from left to right.
    #[inline]
    pub fn of_row((indices, values): (&[u32], &[f64]), x: &[f64]) -> Self {
        let terms = indices.iter().zip(values).map(|(&j, value)| value * x[j as usize]);
        terms.fold(Self::default(), Self::plus)
    }
}

/// `Ax` beside `|A||x|`.
pub(crate) fn sized_product(a: &Csr, x: &[f64]) -> Vec<SizedSum> {
    let mut out = vec![SizedSum::default(); a.rows()];
    map_rows(a, &mut out, |_, indices, values, out| *out = SizedSum::of_row((indices, values), x));
    out
}

/// `Aᵀy` beside `|A|ᵀ|y|`, for a matrix whose transpose is not stored. Each thread takes some columns, and finds
/// them in every row, so short rows leave work for only a few.
pub(crate) fn sized_transposed_product(a: &Csr, y: &[f64]) -> Vec<SizedSum> {
    let mut out = bytemuck::zeroed_vec::<SizedSum>(a.cols());
    let threads = (a.nnz() / (PIECE + 4 * a.rows())).clamp(1, rayon::current_num_threads());
    let width = a.cols().div_ceil(threads).max(1);
    side_by_side(out.chunks_mut(width).enumerate(), |(piece, out)| {
        let first = piece * width;
        for (i, &y) in y.iter().enumerate().filter(|&(_, &y)| y != 0.0) {
            let (indices, values) = a.row(i);
            let skipped =
                if piece > 0 { indices.partition_point(|&j| (j as usize) < first) } else { 0 };
            for (&j, value) in indices[skipped..].iter().zip(&values[skipped..]) {
                let Some(out) = out.get_mut(j as usize - first) else { break };
                *out = out.plus(value * y);
            }
        }
    });
    out
}

/// `A ← diag(rows) A diag(columns)`
pub(crate) fn scale(a: &mut Csr, rows: &[f64], columns: &[f64]) {
    let count = a.cols();
    let (starts, indices, mut values) = std::mem::replace(a, Csr::zero((0, 0))).into_raw_storage();
    let mut rest = &mut values[..];
    let pieces = row_pieces(&starts, 1 + indices.len() / (4 * PIECE)).into_iter().map(|piece| {
        (rest.split_off_mut(..starts[piece.end] - starts[piece.start]).unwrap_or_default(), piece)
    });
    side_by_side(pieces, |(values, piece)| {
        let first = starts[piece.start];
        for i in piece {
            let row = &mut values[starts[i] - first..starts[i + 1] - first];
            for (value, &j) in row.iter_mut().zip(&indices[starts[i]..]) {
                *value *= rows[i] * columns[j as usize];
            }
        }
    });
    *a = csr(count, starts, indices, values);
}

/// Cuts the rows that have these `starts` into `count` runs with about as many entries each.
pub(crate) fn row_pieces(starts: &[usize], count: usize) -> Vec<Range<usize>> {
    let (rows, entries) = (starts.len() - 1, starts[starts.len() - 1]);
    let end = |piece: usize| match piece == count {
        true => rows,
        false => starts.partition_point(|&start| start < entries / count * piece),
    };
    (0..count).map(|piece| end(piece)..end(piece + 1)).collect()
}
