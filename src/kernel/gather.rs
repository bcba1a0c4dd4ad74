//! Sorts entries into compressed rows, which is also how a matrix is transposed.
//!
//! A big matrix takes two passes, each on all threads. The first deals the entries out to buckets of
//! neighbouring rows, and the second sorts each bucket within the cache. Both are stable, so the result
//! does not depend on how the work is cut.

use std::alloc::{Layout, handle_alloc_error};
use std::ops::Range;

use bytemuck::allocation::try_zeroed_vec;
use rayon::prelude::*;

use super::csr::{Csr, Rows, csr, row_pieces};
use super::tasks::{Spares, side_by_side};

/// Up to this many entries fit the cache, and are sorted in one pass.
const FEW: usize = 1 << 18;
/// Buckets have about this many entries, unless they would then be more than the second.
const BUCKET: usize = 1 << 15;
const MOST_BUCKETS: usize = 1 << 10;
/// They are made of cells of equally many rows, of which there are about this many.
const CELLS: usize = 1 << 14;

/// Where each row starts, and the columns and the values.
pub(crate) type Gathered = (Vec<usize>, Vec<u32>, Vec<f64>);

/// The `count` triples (row, column, value) of all `pieces`, with their order kept in each row.
/// Returns `None` if memory runs out.
pub(crate) fn gather<P: Sync, I: Iterator<Item = (usize, usize, f64)>>(
    (rows, count): (usize, usize),
    pieces: &[P],
    entries: impl Fn(&P) -> I + Sync,
) -> Option<Gathered> {
    let mut starts = try_zeroed_vec(rows + 1).ok()?;
    let (mut indices, mut values) = (try_zeroed_vec(count).ok()?, try_zeroed_vec(count).ok()?);
    if count <= FEW {
        let all = || pieces.iter().flat_map(&entries);
        sort(all, 0, (&mut starts[1..], &mut indices, &mut values));
        return Some((starts, indices, values));
    }
    let shift = rows.div_ceil(CELLS).next_power_of_two().ilog2().min(u16::BITS);
    let tally = |piece: &P| {
        let mut counts = vec![0; rows.div_ceil(1 << shift)];
        entries(piece).for_each(|(i, ..)| counts[i >> shift] += 1);
        counts
    };
    let counts: Vec<Vec<usize>> = pieces.par_iter().map(tally).collect();
    let buckets =
        choose_buckets(&counts, BUCKET.max(count / MOST_BUCKETS), 1 << (u16::BITS - shift));
    let of_cell: Vec<u32> =
        (0..).zip(&buckets).flat_map(|(k, (cells, _))| cells.clone().map(move |_| k)).collect();

    let mut keys: Vec<u16> = try_zeroed_vec(count).ok()?;
    let mut places: Vec<_> = pieces.iter().map(|_| Vec::with_capacity(buckets.len())).collect();
    let mut rest = (&mut keys[..], &mut indices[..], &mut values[..]);
    for (cells, _) in &buckets {
        for (places, counts) in places.iter_mut().zip(&counts) {
            let len = counts[cells.clone()].iter().sum();
            places.push((0, (cut(&mut rest.0, len), cut(&mut rest.1, len), cut(&mut rest.2, len))));
        }
    }
    side_by_side(pieces.iter().zip(places), |(piece, mut places)| {
        entries(piece).for_each(|(i, j, value)| {
            let (next, (keys, indices, values)) = &mut places[of_cell[i >> shift] as usize];
            (keys[*next], indices[*next], values[*next]) = (i as u16, j as u32, value);
            *next += 1;
        });
    });

    let mut rest = (&mut starts[1..], &mut indices[..], &mut values[..]);
    let buckets = buckets.into_iter().map(|(cells, span)| {
        let (own, len) = (cells.start << shift..rows.min(cells.end << shift), span.len());
        (
            own.start as u16,
            span,
            cut(&mut rest.0, own.len()),
            cut(&mut rest.1, len),
            cut(&mut rest.2, len),
        )
    });
    let copies = Spares::<(Vec<u32>, Vec<f64>)>::default();
    side_by_side(buckets, |(first, span, ends, indices, values)| {
        let rows = || keys[span.clone()].iter().map(|key| usize::from(key.wrapping_sub(first)));
        if rows().is_sorted() {
            rows().for_each(|i| ends[i] += 1);
            ends.iter_mut().fold(span.start, |start, end| {
                *end += start;
                *end
            });
            return;
        }
        copies.with(|copy| {
            (*indices).clone_into(&mut copy.0);
            (*values).clone_into(&mut copy.1);
            let all =
                || rows().zip(&copy.0).zip(&copy.1).map(|((i, &j), &value)| (i, j as usize, value));
            sort(all, span.start, (ends, indices, values));
        });
    });
    Some((starts, indices, values))
}

/// The cells and the entries of each bucket, from each piece's `counts` by cells.
fn choose_buckets(
    counts: &[Vec<usize>],
    size: usize,
    most_cells: usize,
) -> Vec<(Range<usize>, Range<usize>)> {
    let mut buckets: Vec<(Range<usize>, Range<usize>)> = Vec::new();
    for cell in 0..counts[0].len() {
        let len: usize = counts.iter().map(|counts| counts[cell]).sum();
        let first = buckets.last().map_or(0, |(_, span)| span.end);
        match buckets.last_mut() {
            Some((cells, span)) if span.len() + len <= size && cells.len() < most_cells => {
                (cells.end, span.end) = (cell + 1, first + len)
            }
            _ => buckets.push((cell..cell + 1, first..first + len)),
        }
    }
    buckets
}

fn cut<'a, T>(rest: &mut &'a mut [T], len: usize) -> &'a mut [T] {
    rest.split_off_mut(..len).expect("the pieces hold as many entries as was said")
}

/// A counting sort. Turns zeros into the `ends` of the rows, counted from `first`.
fn sort<I: Iterator<Item = (usize, usize, f64)>>(
    entries: impl Fn() -> I,
    first: usize,
    (ends, indices, values): (&mut [usize], &mut [u32], &mut [f64]),
) {
    entries().for_each(|(i, ..)| ends[i] += 1);
    ends.iter_mut().fold(first, |start, end| start + std::mem::replace(end, start));
    entries().for_each(|(i, j, value)| {
        (indices[ends[i] - first], values[ends[i] - first]) = (j as u32, value);
        ends[i] += 1;
    });
}

/// How many pieces a pass over `count` entries is best cut into.
pub(crate) fn piece_count(count: usize) -> usize {
    if count <= FEW { 1 } else { 4 * rayon::current_num_threads() }
}

/// `Aᵀ`, again by rows.
pub(crate) fn transpose(a: &Csr) -> Csr {
    let entries = |rows: &Range<usize>| {
        rows.clone().flat_map(|i| a.entries(i).map(move |(j, value)| (j, i, value)))
    };
    let pieces = row_pieces(a.starts(), piece_count(a.nnz()));
    let (starts, indices, values) = gather((a.cols(), a.nnz()), &pieces, entries)
        .unwrap_or_else(|| handle_alloc_error(Layout::for_value(a.data())));
    csr(a.rows(), starts, indices, values)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_transpose_is_that_of_sprs_on_any_number_of_threads() {
        let mut rng = fastrand::Rng::with_seed(4);
        for (m, n, len) in [(0, 3, 0), (9, 5, 3), (200_000, 3, 3), (900, 3_000_000, 700)] {
            let (mut starts, mut indices) = (vec![0], Vec::new());
            for _ in 0..m {
                let mut row: Vec<u32> = (0..len).map(|_| rng.u32(..n)).collect();
                row.sort_unstable();
                row.dedup();
                indices.extend(row);
                starts.push(indices.len());
            }
            let values = indices.iter().map(|_| rng.f64()).collect();
            let a = csr(n as usize, starts, indices, values);
            for threads in [1, 3] {
                let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
                let at = pool.install(|| transpose(&a));
                assert_eq!(at, a.to_other_storage().transpose_into());
                assert_eq!(pool.install(|| transpose(&at)), a);
            }
        }
    }
}
