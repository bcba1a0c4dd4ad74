//! Loops and reductions over dense vectors.

use std::ops::Range;

use super::tasks::side_by_side;
use super::wide::with_wide_vectors;

/// Entries in one piece of work. A shorter vector stays on one thread. Larger pieces let the other
/// threads fall asleep between runs of steps, and they then come late to the next.
const PIECE: usize = 8_192;

/// `for i in 0..out.len() { update(i, &mut out[i]) }`
pub(crate) fn for_each<T: Send>(out: &mut [T], update: impl Fn(usize, &mut T) + Sync) {
    // Wide entries take longer, so fewer make a piece.
    let piece = PIECE * size_of::<f64>() / size_of::<T>().max(size_of::<f64>());
    let middle = |range: Range<usize>| (range.len() > piece).then(|| range.start + range.len() / 2);
    divide(0, out, &middle, &|first, out| {
        out.iter_mut().enumerate().for_each(|(k, entry)| update(first + k, entry));
    });
}

/// The same where entries may be few and each may take long.
pub(crate) fn for_each_coarse<T: Send>(out: &mut [T], update: impl Fn(usize, &mut T) + Sync) {
    let piece = (out.len() / 256).max(1);
    side_by_side(out.chunks_mut(piece).enumerate(), |(k, out)| {
        (k * piece..).zip(out).for_each(|(i, entry)| update(i, entry));
    });
}

/// The same for two vectors of one length.
pub(crate) fn for_each_pair(
    first: &mut [f64],
    second: &mut [f64],
    update: impl Fn(usize, &mut f64, &mut f64) + Sync,
) {
    assert_eq!(first.len(), second.len());
    let pieces = first.chunks_mut(PIECE).zip(second.chunks_mut(PIECE)).enumerate();
    side_by_side(pieces, |(piece, (first, second))| {
        for (k, (first, second)) in first.iter_mut().zip(second).enumerate() {
            update(piece * PIECE + k, first, second);
        }
    });
}

/// `out += factor × v`
pub(crate) fn add(out: &mut [f64], factor: f64, v: &[f64]) {
    assert_eq!(out.len(), v.len());
    side_by_side(out.chunks_mut(PIECE).zip(v.chunks(PIECE)), |(out, v)| {
        with_wide_vectors(
            #[inline(always)]
            || out.iter_mut().zip(v).for_each(|(out, v)| *out += factor * v),
        );
    });
}

/// `vec![0.0; len]`, or `None` if memory runs out.
pub(crate) fn try_zeros(len: usize) -> Option<Vec<f64>> {
    bytemuck::allocation::try_zeroed_vec(len).ok()
}

/// `(0..len).map(entry).collect()`
#[allow(unsafe_code, reason = "a fill beforehand would be on one thread")]
pub(crate) fn collect<T: Send>(len: usize, entry: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let mut out = Vec::with_capacity(len);
    for_each(&mut out.spare_capacity_mut()[..len], |i, out| _ = out.write(entry(i)));
    // SAFETY: `for_each` has visited every entry, or else has panicked.
    unsafe { out.set_len(len) };
    out
}

/// `from.clone_into(out)`
pub(crate) fn copy(from: &[f64], out: &mut Vec<f64>) {
    if out.len() != from.len() {
        *out = vec![0.0; from.len()];
    }
    let pieces = out.chunks_mut(8 * PIECE).zip(from.chunks(8 * PIECE));
    side_by_side(pieces, |(out, from)| out.copy_from_slice(from));
}

/// `(0..len).filter_map(entry).collect()`
pub(crate) fn collect_some<T: Clone + Send>(
    len: usize,
    entry: impl Fn(usize) -> Option<T> + Sync,
) -> Vec<T> {
    let mut parts = vec![Vec::new(); len.div_ceil(PIECE)];
    side_by_side(parts.iter_mut().enumerate(), |(k, part)| {
        part.extend((k * PIECE..len.min((k + 1) * PIECE)).filter_map(&entry));
    });
    parts.concat()
}

/// Cuts `out`, which starts at index `first`, wherever `cut` says, and runs the parts in parallel.
/// The closures are not generic, so that rayon's machinery is compiled once and not for each loop.
pub(super) fn divide<T: Send>(
    first: usize,
    out: &mut [T],
    cut: &(dyn Fn(Range<usize>) -> Option<usize> + Sync),
    run: &(dyn Fn(usize, &mut [T]) + Sync),
) {
    let Some(middle) = cut(first..first + out.len()) else { return run(first, out) };
    let (left, right) = out.split_at_mut(middle - first);
    join(&mut || divide(first, left, cut, run), &mut || divide(middle, right, cut, run));
}

/// `(left(), right())`, side by side if they visit enough `entries`.
pub(crate) fn both<L: Send, R: Send>(
    entries: u64,
    left: impl FnOnce() -> L + Send,
    right: impl FnOnce() -> R + Send,
) -> (L, R) {
    if entries > 4 * PIECE as u64 { rayon::join(left, right) } else { (left(), right()) }
}

fn join(left: &mut (dyn FnMut() + Send), right: &mut (dyn FnMut() + Send)) {
    rayon::join(left, right);
}

/// `K` sums at once: `Σ terms(i)` over `0..len`.
pub(crate) fn sums<const K: usize>(
    len: usize,
    terms: impl Fn(usize) -> [f64; K] + Sync,
) -> [f64; K] {
    let add = |a: [f64; K], b: [f64; K]| std::array::from_fn(|k| a[k] + b[k]);
    // `range.map(&terms)` would call each term through a reference, and not inline it.
    reduce(len, [0.0; K], &|range| range.fold([0.0; K], |sums, i| add(sums, terms(i))), add)
}

/// The largest of zero and `term(i)` over `0..len`. A NaN term is passed over.
pub(crate) fn maximum(len: usize, term: impl Fn(usize) -> f64 + Sync) -> f64 {
    reduce(len, 0.0, &|range| range.fold(0.0, |most, i| most.max(term(i))), f64::max)
}

/// `K` of those at once.
pub(crate) fn maxima<const K: usize>(
    len: usize,
    terms: impl Fn(usize) -> [f64; K] + Sync,
) -> [f64; K] {
    let larger =
        |a: [f64; K], b: [f64; K]| std::array::from_fn(|k| if b[k] > a[k] { b[k] } else { a[k] });
    let piece = |range: Range<usize>| {
        with_wide_vectors(
            #[inline(always)]
            || {
                let mut most = [0.0; K];
                for i in range {
                    most = larger(most, terms(i));
                }
                most
            },
        )
    };
    reduce(len, [0.0; K], &piece, larger)
}

/// The largest `term(i)`, with the first `i` that reaches it unless it is zero.
pub(crate) fn leader(len: usize, term: impl Fn(usize) -> f64 + Sync) -> (f64, Option<usize>) {
    let larger = |a: (f64, Option<usize>), b: (f64, Option<usize>)| if b.0 > a.0 { b } else { a };
    let piece =
        |range: Range<usize>| range.fold((0.0, None), |most, i| larger(most, (term(i), Some(i))));
    reduce(len, (0.0, None), &piece, larger)
}

/// `aᵀb`
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    let piece = |range: Range<usize>| {
        // Independent lanes let the compiler use vector registers.
        let (a, a_rest) = a[range.clone()].as_chunks::<8>();
        let (b, b_rest) = b[range].as_chunks::<8>();
        let mut lanes = [0.0; 8];
        for (a, b) in a.iter().zip(b) {
            lanes = std::array::from_fn(|k| lanes[k] + a[k] * b[k]);
        }
        lanes.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
    };
    reduce(a.len(), 0.0, &piece, |a, b| a + b)
}

/// `‖v‖₂`
pub(crate) fn norm(v: &[f64]) -> f64 {
    dot(v, v).sqrt()
}

/// log₂ to within 0.09, read off the bits of a positive number.
#[inline]
pub(crate) fn rough_log2(value: f64) -> f64 {
    value.to_bits() as i64 as f64 / (1_u64 << 52) as f64 - 1023.0
}

/// Evaluates fixed pieces of `0..len` and combines them from left to right.
fn reduce<T: Copy + Send>(
    len: usize,
    zero: T,
    piece: &(dyn Fn(Range<usize>) -> T + Sync),
    combine: fn(T, T) -> T,
) -> T {
    if len <= PIECE {
        return piece(0..len);
    }
    let mut parts = vec![zero; len.div_ceil(PIECE)];
    let middle = |range: Range<usize>| (range.len() > 1).then(|| range.start + range.len() / 2);
    divide(0, &mut parts, &middle, &|k, part| part[0] = piece(k * PIECE..len.min((k + 1) * PIECE)));
    parts.into_iter().fold(zero, combine)
}
