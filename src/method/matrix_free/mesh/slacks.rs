//! An inequality of a mesh steps as an equation, whose slack carries its limits.

use super::super::learning::{LearningRate, next_link_reach};
use super::super::side::{Side, zeros};
use crate::kernel::{Lanes, Team, lane, lane_mut};

/// The first reach of a slack whose row has a multiplier, and so is likely to rest.
const HELD_REACH: f32 = 0.1;

/// Columns with the one entry −1, by their rows' positions, and measured from their values at the anchor.
pub(super) struct Slacks {
    /// p, which is zero for a row without a slack, and ν.
    reach: [Vec<Lanes>; 2],
    lower: Vec<Lanes>,
    upper: Vec<Lanes>,
    pub next: Vec<Lanes>,
    reflected: Vec<Lanes>,
}

impl Slacks {
    /// Takes over the limits of the loaded rows at the `positions`, which then equal their slacks.
    /// `known` holds what [`Self::store`] left, or nothing.
    pub fn new(
        rows: &mut Side,
        positions: impl Iterator<Item = usize>,
        known: &[[f32; 2]],
    ) -> Self {
        let [mut p, mut lower, mut upper, next, reflected] =
            [(); 5].map(|()| zeros(&rows.selection));
        let mut nu = rows.reach.clone();
        for k in positions {
            let [low, high, y] = [&rows.lower, &rows.upper, &rows.multiplier].map(|it| lane(it, k));
            let held = if y > 0.0 { low } else { high };
            let value = if y != 0.0 && held.is_finite() { held } else { low.max(high.min(0.0)) };
            (*lane_mut(&mut rows.lower, k), *lane_mut(&mut rows.upper, k)) = (value, value);
            (*lane_mut(&mut lower, k), *lane_mut(&mut upper, k)) = (low - value, high - value);
            let first = [if y == 0.0 { 1.0 } else { HELD_REACH }, lane(&nu, k)];
            let known = known.get(rows.selection.row(k)).filter(|reach| reach[0] > 0.0);
            [*lane_mut(&mut p, k), *lane_mut(&mut nu, k)] = known.copied().unwrap_or(first);
        }
        Self { reach: [p, nu], lower, upper, next, reflected }
    }

    /// Writes their reach by rows.
    pub fn store(&self, rows: &Side, known: &mut [[f32; 2]]) {
        rows.selection
            .unpack(known, |k, _, known| *known = self.reach.each_ref().map(|it| lane(it, k)));
    }

    /// T on slice `s`, which is also what they add to the diagonal of M.
    #[inline(always)]
    pub fn weight(&self, s: usize) -> Lanes {
        self.reach[0][s] / self.reach[1][s]
    }

    /// Steps with τ = `factor` × T, and takes the reflection off the rows' `activity`. Returns Σ Δ²/τ.
    pub fn step(
        &mut self,
        team: &mut Team,
        rows: &Side,
        activity: &mut [Lanes],
        factor: f32,
        pull: f32,
    ) -> f64 {
        let Self { reach: [p, nu], lower, upper, next, reflected } = self;
        rows.matrix.pass(
            team,
            [next, reflected, activity],
            #[inline(always)]
            |s, [next, reflected, activity]| {
                let (value, tau) = (*reflected * pull, p[s] / nu[s] * factor);
                let y = rows.multiplier[s] + rows.reflected[s];
                *next = (value - tau * y).clip(lower[s], upper[s]);
                let change = (*next - value).flushed();
                *reflected = *next + change;
                *activity -= *reflected;
                [(change * change / tau).where_positive(tau)]
            },
        )[0]
    }

    /// Moves the anchor to the last step's result, and learns from that move. `per_typical` holds the
    /// inverses of a typical column's and a typical multiplier's.
    pub fn restart(
        &mut self,
        team: &mut Team,
        rows: &mut Side,
        learning: LearningRate,
        per_typical: [f32; 2],
    ) {
        let Self { reach: [p, nu], lower, upper, next, .. } = self;
        let (dy, has_moved) = (&rows.next, per_typical.iter().all(|it| it.is_normal()));
        let outs = [&mut rows.lower[..], &mut rows.upper, lower, upper, p, nu];
        rows.matrix.pass(team, outs, |s, [row_lower, row_upper, lower, upper, p, nu]| {
            (*row_lower, *row_upper) = (*row_lower + next[s], *row_upper + next[s]);
            (*lower, *upper) = (*lower - next[s], *upper - next[s]);
            if has_moved {
                *p = learning.next_reach(*p, next[s].abs() * per_typical[0]).where_positive(*p);
                *nu = next_link_reach(*nu, dy[s].abs() * per_typical[1]);
            }
            []
        });
    }

    /// Clears each multiplier whose slack is not at the limit that its sign asks for.
    pub fn clear_idle(&self, rows: &Side, y: &mut [f64]) {
        rows.selection.unpack(y, |k, _, y| {
            let limit = lane(if *y > 0.0 { &self.lower } else { &self.upper }, k);
            *y = if lane(&self.next, k) == limit { *y } else { 0.0 };
        });
    }
}
