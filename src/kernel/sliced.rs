//! Single-precision products with a matrix in slices, fused with the update that follows them.
//!
//! A loop over short compressed rows is bound by its branches. Here eight rows of about equal
//! length form a slice and advance side by side, one to a lane. A long row is first summed in
//! segments, which are sliced likewise, so that threads share it and it reads its input band by band.
#![allow(unsafe_code)]

use std::ops::Range;
use std::sync::Arc;

use super::lanes::{LANES, Lanes};
use super::ranks::Halo;
use super::slices::Slices;
use super::team::Team;

/// The rows and columns of a matrix that a [`Selection`](super::Selection) names, in its order.
///
/// Every index in `segments` and in a direct slice is below `LANES × inputs`, and every index in an
/// indirect slice is below `LANES × segment_sums.len()`.
#[derive(Debug)]
pub(crate) struct Sliced {
    pub(super) rows: Slices,
    /// For each slice, whether it adds up sums of segments instead of entries of the input.
    pub(super) indirect: Vec<bool>,
    pub(super) segments: Slices,
    pub(super) segment_sums: Vec<Lanes>,
    pub(super) inputs: usize,
    pub(super) shared: Option<Shared>,
}

/// The first slices, whose rows also have entries on other ranks.
#[derive(Debug)]
pub(super) struct Shared {
    pub halo: Arc<Halo>,
    /// How many pieces hold them, and their products.
    pub pieces: usize,
    pub totals: Vec<Lanes>,
}

impl Sliced {
    /// The entries that a product visits, padding included.
    pub fn entries(&self) -> usize {
        LANES * (self.rows.tiles + self.segments.tiles)
    }

    /// Their size.
    #[cfg(feature = "cli")]
    pub fn bytes(&self) -> usize {
        self.rows.bytes() + self.segments.bytes()
    }

    /// For each slice `s`, calls `update(s, (Ax)[s], [&mut outs[0][s], ..])`, and sums what it returns
    /// for the rows that this rank owns.
    #[inline(always)]
    pub fn multiply<const N: usize, const K: usize>(
        &mut self,
        team: &mut Team,
        x: &[Lanes],
        outs: [&mut [Lanes]; N],
        update: impl Fn(usize, Lanes, [&mut Lanes; N]) -> [Lanes; K] + Copy + Sync,
    ) -> [f64; K] {
        self.apply::<false, N, K>(team, x, outs, update)
    }

    /// The same with `|A|x`.
    #[inline(always)]
    pub fn multiply_sizes<const N: usize, const K: usize>(
        &mut self,
        team: &mut Team,
        x: &[Lanes],
        outs: [&mut [Lanes]; N],
        update: impl Fn(usize, Lanes, [&mut Lanes; N]) -> [Lanes; K] + Copy + Sync,
    ) -> [f64; K] {
        self.apply::<true, N, K>(team, x, outs, update)
    }

    /// The same without a product, on the threads that own the slices.
    #[inline(always)]
    pub fn pass<const N: usize, const K: usize>(
        &self,
        team: &mut Team,
        outs: [&mut [Lanes]; N],
        update: impl Fn(usize, [&mut Lanes; N]) -> [Lanes; K] + Sync,
    ) -> [f64; K] {
        self.rows.pieces.pass(team, self.rows.pieces.all(), outs, update)
    }

    #[inline(always)]
    fn apply<const SIZES: bool, const N: usize, const K: usize>(
        &mut self,
        team: &mut Team,
        x: &[Lanes],
        mut outs: [&mut [Lanes]; N],
        update: impl Fn(usize, Lanes, [&mut Lanes; N]) -> [Lanes; K] + Copy + Sync,
    ) -> [f64; K] {
        assert_eq!(x.len(), self.inputs);
        if self.segments.tiles > 0 {
            self.sum_segments::<SIZES>(team, x);
        }
        if self.shared.is_some() {
            self.sum_shared::<SIZES>(team, x);
        }
        let slices = self.rows.read();
        let (indirect, segment_sums) = (&self.indirect[..], &self.segment_sums[..]);
        let mut sums = [0.0; K];
        let mut pass = |pieces: Range<usize>, totals: &[Lanes]| {
            let more = self.rows.pieces.pass(
                team,
                pieces,
                outs.each_mut().map(|out| &mut **out),
                #[inline(always)]
                move |s, outs| {
                    let product = if s < totals.len() {
                        totals[s]
                    } else {
                        let input = if indirect[s] { segment_sums } else { x };
                        // SAFETY: by the type's invariant, since `x` has the length asserted above.
                        unsafe { slices.sum::<SIZES>(s, input) }
                    };
                    update(s, product, outs)
                },
            );
            sums = std::array::from_fn(|k| sums[k] + more[k]);
        };
        match &mut self.shared {
            None => pass(self.rows.pieces.all(), &[]),
            Some(shared) => shared.complete(self.rows.pieces.all().end, &mut pass),
        }
        sums
    }

    /// This rank's part of the products of the shared slices.
    fn sum_shared<const SIZES: bool>(&mut self, team: &mut Team, x: &[Lanes]) {
        assert_eq!(x.len(), self.inputs);
        let Some(Shared { pieces, totals, .. }) = &mut self.shared else { return };
        let slices = self.rows.read();
        let (indirect, segment_sums) = (&self.indirect[..], &self.segment_sums[..]);
        self.rows.pieces.pass(
            team,
            0..*pieces,
            [totals],
            #[inline(always)]
            move |s, [out]| {
                let input = if indirect[s] { segment_sums } else { x };
                // SAFETY: by the type's invariant, since `x` has the length asserted above.
                *out = unsafe { slices.sum::<SIZES>(s, input) };
                []
            },
        );
    }

    fn sum_segments<const SIZES: bool>(&mut self, team: &mut Team, x: &[Lanes]) {
        assert_eq!(x.len(), self.inputs);
        let slices = self.segments.read();
        self.segments.pieces.pass(
            team,
            self.segments.pieces.all(),
            [&mut self.segment_sums],
            #[inline(always)]
            move |s, [out]| {
                // SAFETY: by the type's invariant, since `x` has the length asserted above.
                *out = unsafe { slices.sum::<SIZES>(s, x) };
                []
            },
        );
    }
}

impl Shared {
    /// Runs `pass` over all `count` pieces: the unshared ones while the sums of the others travel.
    fn complete(&mut self, count: usize, pass: &mut dyn FnMut(Range<usize>, &[Lanes])) {
        let ends = [self.pieces, self.pieces.midpoint(count), count];
        let mut meanwhile = |half: usize| pass(ends[half]..ends[half + 1], &[]);
        let totals = bytemuck::cast_slice_mut(&mut self.totals);
        self.halo.combine(totals, |a: f32, b| a + b, &mut meanwhile);
        pass(0..self.pieces, &self.totals);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::{self, Csr, Rows, Selection, Space, lane};

    /// Empty, short and long rows, the long ones across several bands.
    fn ragged(rng: &mut fastrand::Rng, rows: usize, columns: usize) -> Csr {
        let (mut starts, mut indices) = (vec![0], Vec::new());
        for _ in 0..rows {
            let longest = [1, 4, 4, 4, 30, 100, 400, 3_000][rng.usize(..8)];
            let mut row: Vec<u32> =
                (0..rng.usize(..longest)).map(|_| rng.u32(..columns as u32)).collect();
            row.sort_unstable();
            row.dedup();
            indices.extend(row);
            starts.push(indices.len());
        }
        let values = indices.iter().map(|_| rng.f64() - 0.5).collect();
        kernel::csr(columns, starts, indices, values)
    }

    /// Ax, |A|x and the sum of Ax.
    fn products(
        matrix: &mut Sliced,
        x: &[Lanes],
        rows: usize,
        threads: usize,
    ) -> (Vec<Lanes>, Vec<Lanes>, f64) {
        let mut plain = vec![Lanes::ZERO; Lanes::needed_for(rows)];
        let mut sizes = plain.clone();
        let keep = |_, sum, [out]: [&mut Lanes; 1]| {
            *out = sum;
            [sum]
        };
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let [total] = pool.install(|| {
            kernel::with_team(u64::MAX, |team| {
                matrix.multiply_sizes(team, x, [&mut sizes], keep);
                matrix.multiply(team, x, [&mut plain], keep)
            })
        });
        (plain, sizes, total)
    }

    #[test]
    fn products_match_safe_code_and_repeat_on_any_number_of_threads() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (m, n, share) in [
            (1, 1, 1.0),
            (13, 7, 0.0),
            (50, 300, 0.5),
            (2_500, 150_000, 1.0),
            (900, 200_000, 0.6),
            (3_000, 600_000, 0.9),
        ] {
            let a = ragged(&mut rng, m, n);
            let [chosen_rows, chosen_columns] =
                [m, n].map(|len| (0..len).map(|_| rng.f64() < share).collect::<Vec<_>>());
            let lengths = kernel::chosen_lengths(&a, &chosen_rows, &chosen_columns);
            let column_lengths =
                kernel::chosen_lengths(&kernel::transpose(&a), &chosen_columns, &chosen_rows);
            let (rows, columns) = (
                Selection::new(&Space::WHOLE, &chosen_rows, &lengths, |_| true),
                Selection::new(&Space::WHOLE, &chosen_columns, &column_lengths, |_| true),
            );
            let mut matrix = Sliced::new((&a).into(), &rows, &columns, &lengths);

            let x: Vec<f64> = (0..n).map(|_| rng.f64()).collect();
            let mut packed = vec![Lanes::ZERO; Lanes::needed_for(columns.len())];
            columns.pack(&mut packed, 1.0, |j| x[j]);
            let result = products(&mut matrix, &packed, rows.len(), 1);
            assert_eq!(result, products(&mut matrix, &packed, rows.len(), 3));

            for k in 0..rows.len() {
                let terms = || {
                    a.entries(rows.row(k))
                        .filter(|&(j, _)| chosen_columns[j])
                        .map(|(j, value)| value * x[j])
                };
                let size: f64 = terms().map(f64::abs).sum();
                assert!(
                    (f64::from(lane(&result.0, k)) - terms().sum::<f64>()).abs() <= 1e-5 * size
                );
                assert!((f64::from(lane(&result.1, k)) - size).abs() <= 1e-5 * size);
            }
        }
    }
}
