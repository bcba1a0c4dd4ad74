//! Between epochs: move the anchor to w⁺, and learn the weights from that move.

use super::block::{Block, Curvature, Side};
use crate::kernel::{Crew, Lanes};

/// The reach that a coordinate at rest tends to.
pub(super) fn resting_reach() -> f64 {
    t!("FLOOR", 0.01).powf(t!("POW", 0.75))
}

impl Block {
    /// Ends an epoch whose largest Armijo ratio was `ratio`. `imbalance` is the primal residual
    /// over the dual one.
    pub fn restart(&mut self, crew: &mut Crew, epoch: &super::epoch::Epoch, imbalance: f64) {
        let ratio = epoch.ratio;
        self.pace.success = epoch.residual / epoch.first;
        let ext = t!("EXT", 0.0) as f32;
        if ext > 0.0 && self.pace.success > t!("EXTS", 0.0) && epoch.steps >= 20 {
            let c = &mut self.columns;
            for s in 0..c.next.len() {
                c.next[s] = (c.next[s] * (1.0 + ext)).clip(c.lower[s] * 0.99, c.upper[s] * 0.99);
            }
            let c = &mut self.rows;
            for s in 0..c.next.len() {
                for l in 0..8 {
                    let (y0, d) = (c.multiplier[s].0[l], c.next[s].0[l]);
                    let e = d * (1.0 + ext);
                    c.next[s].0[l] =
                        if (y0 + d) * (y0 + e) > 0.0 || c.lower[s].0[l] == c.upper[s].0[l] {
                            e
                        } else {
                            -y0
                        };
                }
            }
        }
        let curved = self.move_anchor(crew);
        self.columns.learn_reach(crew, true, epoch.steps as f32);
        self.rows.learn_reach(crew, false, epoch.steps as f32);
        let [primal, dual, bounded] = self.weigh(crew);
        self.pace.search_line(ratio);
        self.pace.balance((dual / primal).sqrt() * self.rows.unit / self.columns.unit, imbalance);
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

impl Side {
    /// p ← sqrt(p · (|Δ|/g + floor)^¾), with g the typical size of a move.
    fn learn_reach(&mut self, crew: &mut Crew, col: bool, k: f32) {
        let (delta, one) = (&self.next[..], Lanes::splat(1.0));
        let [total, count] = self.matrix.pass(
            crew,
            [],
            #[inline(always)]
            move |s, []| [delta[s].abs(), one.where_positive(delta[s].abs())],
        );
        let noise = (t!("NOISE", 1e-6) * total / count) as f32;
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
        let (floor, pow, mem) =
            (t!("FLOOR", 0.01) as f32, t!("POW", 0.75) as f32, t!("MEM", 0.5) as f32);
        if per_typical.is_normal() {
            let (mom, hit, vel, velw, up) = (
                t!("MOM", 0.0) as f32,
                t!("HIT", 1.0) as f32,
                t!("VEL", 0.0) as f32,
                t!("VELW", 1.0) as f32,
                t!("MEMUP", 0.5) as f32,
            );
            let (abs, dist) = (t!("ABSM", 0.0) as f32, t!("DIST", 0.0) as f32);
            for s in 0..self.reach.len() {
                for l in 0..8 {
                    let d = delta[s].0[l];
                    let v = (self.reflected[s].0[l] - d) * k;
                    let tr = &mut self.trend[s].0[l];
                    *tr = mom * *tr + (1.0 - mom) * (velw * d + vel * v) * per_typical;
                    let mut m = tr.abs() + abs * v.abs() * per_typical;
                    let (lo, hi, z) =
                        (self.lower[s].0[l], self.upper[s].0[l], self.multiplier[s].0[l]);
                    let stopped = if col {
                        (z > 0.0 && -lo <= 0.011 * d.abs()) || (z < 0.0 && hi <= 0.011 * d.abs())
                    } else {
                        z == 0.0
                    };
                    if stopped {
                        m *= hit;
                    }
                    if dist > 0.0 {
                        m = m.min(
                            dist * per_typical
                                * if col {
                                    if d < 0.0 { -lo } else { hi }
                                } else if lo != hi && d * z <= 0.0 {
                                    z.abs()
                                } else {
                                    f32::INFINITY
                                },
                        );
                    }
                    let p = &mut self.reach[s].0[l];
                    let root = (m + floor).sqrt();
                    let target =
                        if pow == 0.75 { root * root.sqrt() } else { (m + floor).powf(pow) };
                    let mem = if target > *p { up } else { mem };
                    *p = if mem == 0.5 {
                        (*p * target).sqrt()
                    } else {
                        target * (*p / target).powf(mem)
                    };
                }
            }
        }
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
