//! Loops and reductions over dense vectors.

use std::ops::Range;

use rayon::prelude::*;

/// Entries in one piece of work. A shorter vector stays on one thread.
const PIECE: usize = 16_384;

/// `for i in 0..out.len() { update(i, &mut out[i]) }`
pub(crate) fn for_each<T: Send>(out: &mut [T], update: impl Fn(usize, &mut T) + Sync) {
    let run = |(piece, out): (usize, &mut [T])| {
        for (k, entry) in out.iter_mut().enumerate() {
            update(piece * PIECE + k, entry);
        }
    };
    if out.len() <= PIECE {
        run((0, out));
    } else {
        out.par_chunks_mut(PIECE).enumerate().for_each(run);
    }
}

/// `(0..len).map(entry).collect()`
pub(crate) fn collect<T: Send>(len: usize, entry: impl Fn(usize) -> T + Sync + Send) -> Vec<T> {
    if len <= PIECE {
        (0..len).map(entry).collect()
    } else {
        (0..len).into_par_iter().with_min_len(PIECE).map(entry).collect()
    }
}

/// `K` sums at once: `Σ terms(i)` over `0..len`.
pub(crate) fn sums<const K: usize>(
    len: usize,
    terms: impl Fn(usize) -> [f64; K] + Sync,
) -> [f64; K] {
    let add = |a: [f64; K], b: [f64; K]| std::array::from_fn(|k| a[k] + b[k]);
    reduce(len, |range| range.map(&terms).fold([0.0; K], add), add)
}

/// The largest of zero and `term(i)` over `0..len`. A NaN term is passed over.
pub(crate) fn maximum(len: usize, term: impl Fn(usize) -> f64 + Sync) -> f64 {
    reduce(len, |range| range.map(&term).fold(0.0, f64::max), f64::max)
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
    reduce(a.len(), piece, |a, b| a + b)
}

/// `‖v‖₂`
pub(crate) fn norm(v: &[f64]) -> f64 {
    dot(v, v).sqrt()
}

/// Evaluates fixed pieces of `0..len` and combines them from left to right.
fn reduce<T: Send>(
    len: usize,
    piece: impl Fn(Range<usize>) -> T + Sync,
    combine: impl Fn(T, T) -> T,
) -> T {
    if len <= PIECE {
        return piece(0..len);
    }
    let pieces = (0..len.div_ceil(PIECE)).into_par_iter();
    let parts: Vec<T> = pieces.map(|k| piece(k * PIECE..len.min((k + 1) * PIECE))).collect();
    parts.into_iter().reduce(combine).expect("a long vector has pieces")
}
