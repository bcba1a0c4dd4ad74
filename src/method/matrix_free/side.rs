//! The columns or the rows of a block, packed for the kernel.

use crate::kernel::{self, Lanes, Selection, Sliced};
use crate::model::Limits;

/// A Schur sum within the block counts as at least this share of the whole sum. Otherwise a
/// coordinate whose neighbours are all inactive would leap.
const LEAST_SUM_SHARE: f64 = 0.05;
/// Multipliers are cut off here, far beyond any that moves, so that products with them stay finite.
const LARGEST: f64 = 1e30;

/// The block's columns or its rows. A column's variable is x and its value x; a row's variable is y
/// and its value Ax. Variables are measured from the anchor.
pub(super) struct Side {
    pub selection: Selection,
    /// Takes the other side's variables to this side: Aᵀ for the columns, A for the rows.
    pub matrix: Sliced,
    /// The limits less the value at the anchor.
    pub lower: Vec<Lanes>,
    pub upper: Vec<Lanes>,
    /// z or y at the anchor.
    pub multiplier: Vec<Lanes>,
    /// w⁺, the result of the last step.
    pub next: Vec<Lanes>,
    /// 2w⁺ − w. The iterate is a multiple of this, because the anchor is at zero.
    pub reflected: Vec<Lanes>,
    /// p or q.
    pub reach: Vec<Lanes>,
    /// The least that a Schur sum counts as.
    pub least_sum: Vec<Lanes>,
    /// T or S.
    pub weight: Vec<Lanes>,
    /// τ or σ.
    pub step: Vec<Lanes>,
    /// From the point that the block was loaded at, to the anchor.
    pub moved: Vec<Lanes>,
    /// The size of 1 in the block's variables.
    pub unit: f64,
}

impl Side {
    pub fn new(selection: Selection, matrix: Sliced) -> Self {
        let blank = || zeros(&selection);
        Self {
            lower: blank(),
            upper: blank(),
            multiplier: blank(),
            next: blank(),
            reflected: blank(),
            reach: blank(),
            least_sum: blank(),
            weight: blank(),
            step: blank(),
            moved: blank(),
            unit: 1.0,
            selection,
            matrix,
        }
    }

    pub fn load_limits(
        &mut self,
        limits: &Limits,
        values: &[f64],
        multiplier: impl Fn(usize) -> f64 + Sync,
        x_unit: f64,
        y_unit: f64,
    ) {
        let (per_x, per_y) = (x_unit.recip(), y_unit.recip());
        let selection = &self.selection;
        selection.pack(&mut self.lower, 0.0, |i| (limits.lower[i] - values[i]) * per_x);
        selection.pack(&mut self.upper, 0.0, |i| (limits.upper[i] - values[i]) * per_x);
        selection
            .pack(&mut self.multiplier, 0.0, |i| (multiplier(i) * per_y).clamp(-LARGEST, LARGEST));
    }

    pub fn load_weights(&mut self, reach: &[f32], sums: &[f32], unit: f64) {
        let selection = &self.selection;
        selection.pack(&mut self.reach, 1.0, |i| reach[i].into());
        selection.pack(&mut self.least_sum, 1.0, |i| LEAST_SUM_SHARE * f64::from(sums[i]));
        kernel::for_each(&mut self.moved, |_, moved| *moved = Lanes::ZERO);
        self.unit = unit;
    }
}

pub(super) fn zeros(selection: &Selection) -> Vec<Lanes> {
    bytemuck::zeroed_vec(Lanes::needed_for(selection.len()))
}
