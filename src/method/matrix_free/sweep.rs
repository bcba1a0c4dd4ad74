//! Sequential sweeps over blocks of columns B₁…B_P, each seeing the residual left by those before.
//!
//! Block b steps against y − σAΔx, with Δx the move of the blocks before it. That is stable when
//! 1/τ is the mean of the block's own Schur bound and the whole matrix's. The order leaves nothing
//! to share among threads, so a sweep runs on one.

use super::side::Side;
use crate::kernel::{Csr, LANES, Lanes, Rows, Selection, lane};

pub(super) struct Sweep {
    /// The active columns, as (row position, value).
    starts: Vec<usize>,
    entries: Vec<(u32, f32)>,
    /// The slices of columns in each block.
    slices: usize,
    /// A value for each row: σAΔx during a sweep.
    scratch: Vec<f32>,
}

impl Sweep {
    pub fn new(at: &Csr, columns: &Selection, rows: &Selection, blocks: usize) -> Self {
        let slices = Lanes::needed_for(columns.len());
        let (mut starts, mut entries) = (vec![0], Vec::new());
        for position in 0..columns.len() {
            let active = |(i, value): (usize, f64)| Some((rows.position(i)? as u32, value as f32));
            entries.extend(at.entries(columns.row(position)).filter_map(active));
            starts.push(entries.len());
        }
        starts.resize(slices * LANES + 1, entries.len());
        Self { starts, entries, slices: slices.div_ceil(blocks), scratch: vec![0.0; rows.len()] }
    }

    /// The work that a sweep adds to a step.
    pub fn work(&self) -> usize {
        3 * self.entries.len()
    }

    /// Calls `update` as a product with Aᵀ would, block after block, and sums what it returns.
    pub fn run(
        &mut self,
        rows: &Side,
        pull: f32,
        [next, reflected]: [&mut [Lanes]; 2],
        update: impl Fn(usize, Lanes, [&mut Lanes; 2]) -> [Lanes; 1],
    ) -> f64 {
        let Self { starts, entries, slices, scratch: y } = self;
        let column = |k: usize| {
            entries[starts[k]..starts[k + 1]].iter().map(|&(i, value)| (i as usize, value))
        };
        y.iter_mut().enumerate().for_each(|(i, y)| *y = lane(&rows.reflected, i) * pull);
        let mut sum = 0.0;
        for first in (0..next.len()).step_by(*slices) {
            let block = first..next.len().min(first + *slices);
            for s in block.clone() {
                let aty = std::array::from_fn(|k| {
                    column(s * LANES + k).map(|(i, value)| value * y[i]).sum()
                });
                sum += update(s, Lanes(aty), [&mut next[s], &mut reflected[s]])[0].sum();
            }
            for k in block.start * LANES..block.end * LANES {
                let dx = lane(reflected, k) - lane(next, k);
                if dx != 0.0 {
                    column(k).for_each(|(i, value)| y[i] -= lane(&rows.step, i) * value * dx);
                }
            }
        }
        sum
    }

    /// Lengthens the columns' weights T from the whole matrix's Schur bound to the mean of that and
    /// their block's.
    pub fn widen(&mut self, columns: &mut Side, rows: &Side) {
        let Self { starts, entries, slices, scratch: sums } = self;
        let column = |k: usize| {
            entries[starts[k]..starts[k + 1]].iter().map(|&(i, value)| (i as usize, value.abs()))
        };
        sums.fill(0.0);
        let count = starts.len() - 1;
        for first in (0..count).step_by(*slices * LANES) {
            let block = first..count.min(first + *slices * LANES);
            for k in block.clone() {
                column(k).for_each(|(i, size)| sums[i] += size * lane(&columns.reach, k));
            }
            for k in block.clone() {
                let own: f32 =
                    column(k).map(|(i, size)| size * lane(&rows.weight, i) * sums[i]).sum();
                let weight = &mut columns.weight[k / LANES].0[k % LANES];
                *weight = 2.0 / (weight.recip() + own / lane(&columns.reach, k));
            }
            block.flat_map(column).for_each(|(i, _)| sums[i] = 0.0);
        }
    }
}
