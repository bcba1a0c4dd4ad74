//! The restart between epochs: move the anchor to w⁺, and learn the weights from that move.

use super::block::{Block, Curvature};
use super::epoch::Epoch;
use super::learning::LearningRate;
use super::side::Side;
use crate::check::Accuracy;
use crate::kernel::{Lanes, Ranks, Team};
use crate::model::Problem;

/// Moves below this share of the mean move do not count towards the typical one.
const NOISE: f64 = 1e-3;

impl Block {
    /// Ends `epoch`. `accuracy` is that of the last check.
    pub fn restart(
        &mut self,
        team: &mut Team,
        problem: &Problem,
        epoch: &Epoch,
        accuracy: &Accuracy,
    ) {
        if let Some(Curvature { terms: Some(terms), diagonal, .. }) = &mut self.curvature {
            terms.withdraw(&mut self.columns, diagonal);
        }
        let curved = self.move_anchor(team);
        if let Some(Curvature { terms: Some(terms), .. }) = &mut self.curvature {
            terms.follow(&self.columns, self.rows.unit);
        }
        let per_column = self.columns.learn_reach(team, self.share.ranks(), self.sizes.learning);
        let per_typical = self.rows.learn_reach(team, self.share.ranks(), self.sizes.learning);
        if let Some(chains) = &mut self.chains
            && per_typical.is_normal()
        {
            chains.learn_reach(&self.rows, per_typical);
        }
        if let Some(mesh) = &mut self.mesh {
            mesh.restart(
                team,
                [&mut self.columns, &mut self.rows],
                self.sizes.learning,
                [per_column, per_typical],
            );
        }
        let [primal, dual, bounded] = self.weigh(team);
        let [primal, dual, bounded, curved] =
            self.share.ranks().sum([primal, dual, bounded, curved]);
        self.sizes.search_line(epoch.ratio);
        self.sizes.balance(
            epoch.has_converged(),
            (dual / primal).sqrt() * self.rows.unit / self.columns.unit,
            accuracy,
        );
        self.sizes.follow(curved / bounded);
        self.sizes.feed_rows(bounded / primal * self.rows.unit / self.columns.unit);
        self.set_steps(team, problem);
    }

    /// Prepares the first epoch after loading.
    pub fn start(&mut self, team: &mut Team, problem: &Problem) {
        self.weigh(team);
        self.set_steps(team, problem);
    }

    /// Returns ΔxᵀQ̃Δx.
    fn move_anchor(&mut self, team: &mut Team) -> f64 {
        let Self { columns, rows, curvature, .. } = self;
        let (dx, dy) = (&columns.next[..], &rows.next[..]);
        let outs = [
            &mut columns.lower[..],
            &mut columns.upper,
            &mut columns.multiplier,
            &mut columns.moved,
        ];
        columns.matrix.multiply(
            team,
            dy,
            outs,
            #[inline(always)]
            move |s, aty, outs| shift(outs, dx[s], -aty, dx[s]),
        );
        let outs = [&mut rows.lower[..], &mut rows.upper, &mut rows.multiplier, &mut rows.moved];
        rows.matrix.multiply(
            team,
            dx,
            outs,
            #[inline(always)]
            move |s, ax, outs| shift(outs, ax, dy[s], dy[s]),
        );

        let Some(Curvature { diagonal, coupling, factor, .. }) = curvature else { return 0.0 };
        let (diagonal, factor) = (&diagonal[..], *factor);
        columns.matrix.pass(
            team,
            [&mut columns.multiplier],
            #[inline(always)]
            move |s, [z]| {
                *z += diagonal[s] * dx[s] * factor;
                []
            },
        );
        coupling.as_mut().map_or(0.0, |coupling| {
            coupling.matrix.multiply(
                team,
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
    fn weigh(&mut self, team: &mut Team) -> [f64; 3] {
        let Self { columns, rows, curvature, sweep, chains, mesh, .. } = self;
        let (primal, dual) = (columns.weigh(team, &rows.reach), rows.weigh(team, &columns.reach));
        let chained = chains.as_mut().map_or([0.0; 2], |chains| chains.weigh(columns, rows));
        let (primal, dual) = (primal + chained[0], dual + chained[1]);
        let [primal, dual] =
            mesh.as_mut().map_or([primal, dual], |mesh| mesh.weigh(team, columns, rows));
        if let Some(sweep) = sweep {
            sweep.widen(columns, rows);
        }
        let Some(Curvature { coupling: Some(coupling), factor, .. }) = curvature else {
            return [primal, dual, 0.0];
        };
        let (p, dx, factor) = (&columns.reach[..], &columns.next[..], *factor);
        let [bounded] = coupling.matrix.multiply_sizes(
            team,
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
    fn set_steps(&mut self, team: &mut Team, problem: &Problem) {
        let omega = self.sizes.omega * self.columns.unit / self.rows.unit;
        self.columns.set_steps(team, (self.sizes.alpha / omega) as f32);
        self.rows.set_steps(team, (self.sizes.alpha * omega) as f32);
        if let Some(chains) = &mut self.chains {
            chains.set_steps(&mut self.rows, (self.sizes.alpha * omega) as f32);
        }
        if let Some(mesh) = &mut self.mesh {
            mesh.set_steps(
                &mut self.rows,
                [self.sizes.alpha / omega, self.sizes.alpha * omega].map(|it| it as f32),
            );
        }
        if let Some(Curvature { coupling: Some(coupling), .. }) = &self.curvature {
            let (bound, lag) = (&coupling.bound[..], self.sizes.lag as f32);
            self.columns.matrix.pass(
                team,
                [&mut self.columns.step],
                #[inline(always)]
                move |s, [tau]| {
                    *tau = *tau / (*tau * bound[s] * lag + 1.0);
                    []
                },
            );
        }
        if let Some(Curvature { terms: Some(terms), diagonal, .. }) = &mut self.curvature {
            terms.model(team, problem, &mut self.columns, diagonal, self.rows.unit);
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
    /// Compares each coordinate's move with the typical one, their geometric mean, whose inverse it returns.
    fn learn_reach(&mut self, team: &mut Team, ranks: &Ranks, learning: LearningRate) -> f32 {
        let (delta, one) = (&self.next[..], Lanes::splat(1.0));
        let [total, count] = ranks.sum(self.matrix.pass(
            team,
            [],
            #[inline(always)]
            move |s, []| [delta[s].abs(), one.where_positive(delta[s].abs())],
        ));
        let noise = (NOISE * total / count) as f32;
        let [logs, count] = ranks.sum(self.matrix.pass(
            team,
            [],
            #[inline(always)]
            move |s, []| {
                let size = delta[s].abs();
                [size.rough_log2().where_positive(size - noise), one.where_positive(size - noise)]
            },
        ));
        let per_typical = (-logs / count).exp2() as f32;
        if per_typical.is_normal() {
            self.matrix.pass(
                team,
                [&mut self.reach],
                #[inline(always)]
                move |s, [reach]| {
                    *reach = learning.next_reach(*reach, delta[s].abs() * per_typical);
                    []
                },
            );
        }
        per_typical
    }

    /// T = p / |A|ᵀq, or S = q / |A|p. Returns Σ Δ²/weight.
    fn weigh(&mut self, team: &mut Team, other_reach: &[Lanes]) -> f64 {
        let (reach, least, delta) = (&self.reach[..], &self.least_sum[..], &self.next[..]);
        self.matrix.multiply_sizes(
            team,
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
    fn set_steps(&mut self, team: &mut Team, factor: f32) {
        let weight = &self.weight[..];
        self.matrix.pass(
            team,
            [&mut self.step, &mut self.next],
            #[inline(always)]
            move |s, [step, next]| {
                (*step, *next) = (weight[s] * factor, Lanes::ZERO);
                []
            },
        );
    }
}
