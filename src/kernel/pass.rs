//! One pass over packed vectors: split among the team, and compiled for the processor at hand.
#![allow(unsafe_code)]

use std::array::from_fn;
use std::mem::MaybeUninit;
use std::ops::Range;

use super::lanes::{LANES, Lanes};
use super::team::{Parts, Team};
use super::wide::with_wide_vectors;

/// The least cost of a piece, in blocks of a product, and the most pieces in a pass.
const PIECE_COST: usize = 600;
const MOST_PIECES: usize = 256;
/// The further pieces that set shared lines apart.
const SHARED_CUTS: usize = 3;

/// The slices of a vector, cut into pieces of about equal cost.
#[derive(Clone, Debug)]
pub(super) struct Pieces {
    /// Rising, from 0 to the number of slices.
    ends: Vec<usize>,
    /// The first lanes hold copies of other ranks' lines, which count in no sum.
    copies: usize,
}

impl Pieces {
    /// `cost_before(s)` is the cost of all slices before `s`.
    pub fn new(slices: usize, cost_before: impl Fn(usize) -> usize) -> Self {
        let total = cost_before(slices);
        // A power of two divides evenly among the usual numbers of threads.
        let count = 1
            << (total / PIECE_COST)
                .clamp(1, MOST_PIECES)
                .ilog2()
                .min(4 + (total >> 16).max(1).ilog2());
        let mut ends = vec![0];
        for s in 1..slices {
            if ends.len() < count && cost_before(s) * count >= total * ends.len() {
                ends.push(s);
            }
        }
        ends.push(slices);
        Self { ends, copies: 0 }
    }

    /// Cuts again where the lanes of the `copies` and of all `shared` lines end. Returns how many
    /// pieces hold shared lines.
    pub fn set_apart(&mut self, copies: usize, shared: usize) -> usize {
        let last = shared.div_ceil(LANES);
        self.ends.extend::<[_; SHARED_CUTS]>([copies / LANES, copies.div_ceil(LANES), last]);
        self.ends.sort_unstable();
        self.ends.dedup();
        self.copies = copies;
        self.ends.partition_point(|&end| end < last)
    }

    pub fn all(&self) -> Range<usize> {
        0..self.ends.len() - 1
    }

    /// For each slice `s` of the `pieces`, calls `update(s, [&mut outs[0][s], ..])`, and sums what it returns.
    #[inline(always)]
    pub fn pass<const N: usize, const K: usize>(
        &self,
        team: &mut Team,
        pieces: Range<usize>,
        outs: [&mut [Lanes]; N],
        update: impl Fn(usize, [&mut Lanes; N]) -> [Lanes; K] + Sync,
    ) -> [f64; K] {
        let (count, ends) = (pieces.len(), &self.ends[pieces.start..]);
        let mut partial = [MaybeUninit::<[f64; K]>::uninit(); MOST_PIECES + SHARED_CUTS];
        let (outs, partial_parts) = (outs.map(Parts::new), Parts::new(&mut partial));
        team.run(count, &|piece| {
            let range = ends[piece]..ends[piece + 1];
            // SAFETY: the team runs each piece once, and the pieces' ranges do not overlap.
            let (outs, sum) = unsafe {
                (from_fn(|k| outs[k].part(range.clone())), partial_parts.part(piece..piece + 1))
            };
            let mut sums = with_wide_vectors(
                #[inline(always)]
                || run_piece(range.start, range.len(), outs, &update),
            );
            let copied = self.copies.saturating_sub(LANES * range.start).min(LANES);
            sums.iter_mut().for_each(|lanes| lanes.0[..copied].fill(0.0));
            sum[0].write(sums.map(Lanes::sum));
        });
        partial[..count].iter().fold([0.0; K], |total, part| {
            // SAFETY: each of the first `count` entries was written by its piece.
            let part = unsafe { part.assume_init() };
            from_fn(|k| total[k] + part[k])
        })
    }
}

#[inline(always)]
fn run_piece<const N: usize, const K: usize>(
    first: usize,
    len: usize,
    outs: [&mut [Lanes]; N],
    update: &impl Fn(usize, [&mut Lanes; N]) -> [Lanes; K],
) -> [Lanes; K] {
    let mut outs = outs.map(|out| &mut out[..len]);
    let mut sums = [Lanes::ZERO; K];
    for k in 0..len {
        let terms = update(first + k, outs.each_mut().map(|out| &mut out[k]));
        for (sum, term) in sums.iter_mut().zip(terms) {
            *sum += term;
        }
    }
    sums
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_widest_vectors_give_the_bits_of_portable_code() {
        let mut rng = fastrand::Rng::with_seed(2);
        let mut wide: Vec<Lanes> = (0..100).map(|_| Lanes(from_fn(|_| rng.f32()))).collect();
        let mut portable = wide.clone();
        let update = |s: usize, [v]: [&mut Lanes; 1]| {
            *v = (*v * *v + s as f32) / (*v + 0.1).rough_log2().rough_exp2();
            [*v]
        };
        let sums = with_wide_vectors(
            #[inline(always)]
            || run_piece(5, 100, [&mut wide], &update),
        );
        assert_eq!(sums, run_piece(5, 100, [&mut portable], &update));
        assert_eq!(wide, portable);
    }
}
