//! Between epochs: move the anchor to w⁺, and learn the weights from that move.

use super::block::{Block, Curvature, Side};
use super::epoch::Epoch;
use crate::kernel::{Crew, Lanes};

/// The reach after an epoch in which a coordinate was expected to travel `distance` times as far as
/// the typical one. It rises faster than it falls.
#[inline(always)]
pub(super) fn next_reach(reach: Lanes, distance: Lanes, rule: [f32; 5]) -> Lanes {
    let [floor, power, up, down, cap] = rule;
    let old = reach.rough_log2();
    let change = (distance + floor).min(Lanes::splat(cap)).rough_log2() * power - old;
    (old + (change * up).max(change * down)).rough_exp2()
}

pub(super) fn rule() -> [f32; 5] {
    [t!("FLOOR", 0.045), t!("POW", 0.9), t!("UP", 0.67), t!("DOWN", 0.2), t!("CAP", 1e6)]
        .map(|v| v as f32)
}

impl Block {
    /// Ends `epoch`. `imbalance` is the primal residual over the dual one.
    pub fn restart(&mut self, crew: &mut Crew, epoch: &Epoch, imbalance: f64) {
        let curved = self.move_anchor(crew);
        let steps = epoch.steps as f32;
        self.columns.learn_reach(crew, steps, room_to_bound);
        self.rows.learn_reach(crew, steps, room_to_zero);
        let [primal, dual, bounded] = self.weigh(crew);
        self.pace.search_line(epoch);
        self.pace.balance(
            epoch,
            (dual / primal).sqrt() * self.rows.unit / self.columns.unit,
            imbalance,
        );
        self.pace.follow(curved / bounded);
        self.set_steps(crew);
    }

    /// Prepares the first epoch after loading.
    pub fn start(&mut self, crew: &mut Crew) {
        self.weigh(crew);
        self.set_steps(crew);
    }

    /// Returns ΔxᵀQ̃Δx.
    fn move_anchor(&mut self, crew: &mut Crew) -> f64 {
        let Self { columns, rows, curvature, .. } = self;
        let (dx, dy) = (&columns.next[..], &rows.next[..]);
        let outs = [
            &mut columns.lower[..],
            &mut columns.upper,
            &mut columns.multiplier,
            &mut columns.moved,
        ];
        columns.matrix.multiply(
            crew,
            dy,
            outs,
            #[inline(always)]
            move |s, aty, outs| shift(outs, dx[s], -aty, dx[s]),
        );
        let outs = [&mut rows.lower[..], &mut rows.upper, &mut rows.multiplier, &mut rows.moved];
        rows.matrix.multiply(
            crew,
            dx,
            outs,
            #[inline(always)]
            move |s, ax, outs| shift(outs, ax, dy[s], dy[s]),
        );

        let Some(Curvature { diagonal, coupling, factor }) = curvature else { return 0.0 };
        let (diagonal, factor) = (&diagonal[..], *factor);
        columns.matrix.pass(
            crew,
            [&mut columns.multiplier],
            #[inline(always)]
            move |s, [z]| {
                *z += diagonal[s] * dx[s] * factor;
                []
            },
        );
        coupling.as_mut().map_or(0.0, |coupling| {
            coupling.matrix.multiply(
                crew,
                dx,
                [&mut columns.multiplier],
                #[inline(always)]
                move |s, qx, [z]| {
                    *z += qx * factor;
                    [dx[s] * qx * factor]
                },
            )[0]
        })
    }

    /// Sets T, S and R from the reach. Returns the last move's Σ Δx²/T, Σ Δy²/S and Σ Δx²R.
    fn weigh(&mut self, crew: &mut Crew) -> [f64; 3] {
        let Self { columns, rows, curvature, sweep, .. } = self;
        let (primal, dual) = (columns.weigh(crew, &rows.reach), rows.weigh(crew, &columns.reach));
        if let Some(sweep) = sweep {
            sweep.widen(columns, rows);
        }
        let Some(Curvature { coupling: Some(coupling), factor, .. }) = curvature else {
            return [primal, dual, 0.0];
        };
        let (p, dx, factor) = (&columns.reach[..], &columns.next[..], *factor);
        let [bounded] = coupling.matrix.multiply_sizes(
            crew,
            p,
            [&mut coupling.bound],
            #[inline(always)]
            move |s, sum, [bound]| {
                *bound = sum * factor / p[s];
                [dx[s] * dx[s] * *bound]
            },
        );
        [primal, dual, bounded]
    }

    /// 1/τ = ω/(αT) + sR and σ = αωS.
    fn set_steps(&mut self, crew: &mut Crew) {
        let omega = self.pace.omega * self.columns.unit / self.rows.unit;
        self.columns.set_steps(crew, (self.pace.alpha / omega) as f32);
        self.rows.set_steps(crew, (self.pace.alpha * omega) as f32);
        if let Some(Curvature { coupling: Some(coupling), .. }) = &self.curvature {
            let (bound, lag) = (&coupling.bound[..], self.pace.lag as f32);
            self.columns.matrix.pass(
                crew,
                [&mut self.columns.step],
                #[inline(always)]
                move |s, [tau]| {
                    *tau = *tau / (*tau * bound[s] * lag + 1.0);
                    []
                },
            );
        }
    }
}

#[inline(always)]
fn shift(
    [lower, upper, multiplier, moved]: [&mut Lanes; 4],
    value: Lanes,
    dual: Lanes,
    own: Lanes,
) -> [Lanes; 0] {
    (*lower, *upper) = ((*lower - value).flushed(), (*upper - value).flushed());
    *multiplier += dual;
    *moved += own;
    []
}

/// How much further a column can go in the direction of `delta`.
#[inline(always)]
fn room_to_bound(delta: Lanes, lower: Lanes, upper: Lanes, _z: Lanes) -> Lanes {
    upper.where_positive(delta) + (-lower).where_positive(-delta)
}

/// The same for a row's multiplier, which comes to rest at zero unless the row is an equation.
#[inline(always)]
fn room_to_zero(delta: Lanes, lower: Lanes, upper: Lanes, y: Lanes) -> Lanes {
    let endless = Lanes::splat(f32::INFINITY);
    y.abs()
        + endless.where_positive(delta * y)
        + endless.where_positive(Lanes::splat(f32::MIN_POSITIVE) - (upper - lower))
}

impl Side {
    /// Expects each coordinate to go as far again as in the last `steps`, and further if it is still
    /// moving, but no further than it has `room` to.
    fn learn_reach(
        &mut self,
        crew: &mut Crew,
        steps: f32,
        room: impl Fn(Lanes, Lanes, Lanes, Lanes) -> Lanes + Sync,
    ) {
        let (delta, one) = (&self.next[..], Lanes::splat(1.0));
        let [total, count] = self.matrix.pass(
            crew,
            [],
            #[inline(always)]
            move |s, []| [delta[s].abs(), one.where_positive(delta[s].abs())],
        );
        let noise = (t!("NOISE", 0.001) * total / count) as f32;
        let [logs, count] = self.matrix.pass(
            crew,
            [],
            #[inline(always)]
            move |s, []| {
                let size = delta[s].abs();
                [size.rough_log2().where_positive(size - noise), one.where_positive(size - noise)]
            },
        );
        let per_typical = (-logs / count).exp2() as f32;
        if !per_typical.is_normal() {
            return;
        }
        let Self { matrix, lower, upper, multiplier, reflected, reach, .. } = self;
        let (rule, ahead, slack) =
            (rule(), steps * t!("ABSM", 0.0) as f32, t!("DIST", 1000000000.0) as f32);
        matrix.pass(
            crew,
            [reach],
            #[inline(always)]
            move |s, [reach]| {
                let distance = delta[s].abs() + (reflected[s] - delta[s]).abs() * ahead;
                let room = room(delta[s], lower[s], upper[s], multiplier[s]) * slack;
                *reach = next_reach(*reach, distance.min(room) * per_typical, rule);
                []
            },
        );
    }

    /// T = p / |A|ᵀq, or S = q / |A|p. Returns Σ Δ²/weight.
    fn weigh(&mut self, crew: &mut Crew, other_reach: &[Lanes]) -> f64 {
        let (reach, least, delta) = (&self.reach[..], &self.least_sum[..], &self.next[..]);
        self.matrix.multiply_sizes(
            crew,
            other_reach,
            [&mut self.weight],
            #[inline(always)]
            move |s, sum, [weight]| {
                *weight = reach[s] / sum.max(least[s]);
                [delta[s] * delta[s] / *weight]
            },
        )[0]
    }

    /// Also puts w⁺ back on the anchor.
    fn set_steps(&mut self, crew: &mut Crew, factor: f32) {
        let weight = &self.weight[..];
        self.matrix.pass(
            crew,
            [&mut self.step, &mut self.next],
            #[inline(always)]
            move |s, [step, next]| {
                (*step, *next) = (weight[s] * factor, Lanes::ZERO);
                []
            },
        );
    }
}
