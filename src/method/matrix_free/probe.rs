//! Bare steps on the whole problem, for the kernel benchmark.

use super::active_set::ActiveSet;
use super::block::Block;
use super::state::{State, Sums};
use super::weights::Weights;
use crate::kernel;
use crate::scale::Scaled;

pub(crate) struct Probe(Block);

impl Probe {
    pub fn new(scaled: &Scaled) -> Self {
        let weights = Weights::new(scaled);
        let mut state = State { point: super::interior_start(scaled), ..State::default() };
        state.measure(scaled);
        let mut sums = Sums::default();
        sums.update(scaled, &weights);
        let mut block = Block::new(scaled, &ActiveSet::everything(scaled), 1, weights.sizes);
        block.load(scaled, &state, &weights, &sums, 1.0);
        kernel::with_team(0, |team| block.start(team, &scaled.problem));
        Self(block)
    }

    pub fn take_steps(&mut self, steps: u64) {
        kernel::with_team(self.0.step_work, |team| {
            (1..=steps).for_each(|k| self.0.bare_step(team, k))
        });
    }

    /// Computes Ax and Aᵀy, and nothing else, `times` times on one thread.
    pub fn multiply(&mut self, times: u64) {
        let Block { columns, rows, .. } = &mut self.0;
        let keep = {
            #[inline(always)]
            |_, product, [out]: [&mut kernel::Lanes; 1]| {
                *out = product;
                []
            }
        };
        kernel::with_team(0, |team| {
            for _ in 0..times {
                rows.matrix.multiply(team, &columns.reach, [&mut rows.next], keep);
                columns.matrix.multiply(team, &rows.reach, [&mut columns.next], keep);
            }
        });
    }

    /// What the bare step of an LP reads and writes, each array counted once a pass: the entries
    /// as they are packed, seven numbers a column and eight a row.
    pub fn step_bytes(&self) -> usize {
        let Block { columns, rows, .. } = &self.0;
        columns.matrix.bytes()
            + rows.matrix.bytes()
            + 28 * columns.selection.len()
            + 32 * rows.selection.len()
    }
}
