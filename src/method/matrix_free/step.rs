//! The explicit step: one pass over the columns and one over the rows.

use super::block::{Block, Coupling, Curvature};
use super::side::Side;
use crate::kernel::{Lanes, Team};

/// The share of its distance to a bound that a column may give up in one epoch.
const BOX: f32 = 0.99;

/// Step k pulls the iterate towards the anchor by this over k − 1 + this. Halpern's own 1 damps
/// oscillations best; a little less crosses long drifts faster.
const ANCHOR_WEIGHT: f32 = 0.75;

/// The size of a step Δ = w⁺ − w.
#[derive(Clone, Copy, Debug)]
pub(super) struct Movement {
    /// r, in the metric in which a step is a contraction.
    pub residual: f64,
    /// ρ = ‖AΔx‖ / ‖Δx‖ over the rows that moved. The Armijo condition is ρ ≤ 1.
    pub ratio: f64,
}

impl Block {
    /// Step `k` of an epoch, counted from 1. It keeps w⁺ and measures Δ.
    pub fn measured_step(&mut self, team: &mut Team, k: u64) -> Movement {
        let sums = self.step::<true>(team, k);
        let [primal, dual, cross, penalty, lagging, reserved] = self.share.ranks().sum(sums);
        let squared = primal + dual + 2.0 * cross + lagging;
        Movement {
            // Too long a step makes the metric indefinite.
            residual: squared.abs().sqrt(),
            // In the metric of a mesh, any step meets the Schur test's bound.
            ratio: if self.mesh.is_some() {
                1.0
            } else if primal > reserved {
                (penalty / (primal - reserved)).sqrt()
            } else {
                0.0
            },
        }
    }

    /// The same step with neither, which saves a vector and the divisions. A sweep needs w⁺ itself.
    pub fn bare_step(&mut self, team: &mut Team, k: u64) {
        match self.sweep {
            None => self.step::<false>(team, k),
            Some(_) => self.step::<true>(team, k),
        };
    }

    /// Starts from w = `pull` × the last reflection, and returns this rank's sums of the three passes.
    fn step<const MEASURED: bool>(&mut self, team: &mut Team, k: u64) -> [f64; 6] {
        let pull = (k - 1) as f32 / ((k - 1) as f32 + ANCHOR_WEIGHT);
        let primal = self.step_columns::<MEASURED>(team, pull);
        let Self { columns, rows, activity, curvature, sizes, chains, mesh, .. } = self;
        if let Some(chains) = chains.as_mut().filter(|_| MEASURED) {
            chains.remember(activity);
        }
        if let Some(mesh) = mesh.as_mut().filter(|_| MEASURED) {
            mesh.remember(activity);
        }
        let single = step_rows::<MEASURED>(team, rows, activity, &columns.reflected, pull);
        let chained = chains
            .as_mut()
            .map_or([0.0; 3], |chains| chains.step::<MEASURED>(team, rows, activity, pull));
        let [dual, cross, penalty] = std::array::from_fn(|k| single[k] + chained[k]);
        let meshed = mesh
            .as_mut()
            .map_or([0.0; 3], |mesh| mesh.step::<MEASURED>(team, rows, activity, pull));
        let (primal, dual, cross) = (primal + meshed[0], dual + meshed[1], cross + meshed[2]);
        let [lagging, reserved] = match curvature {
            Some(Curvature { coupling: Some(coupling), factor, .. }) => {
                step_lagged(team, coupling, &columns.reflected, *factor, sizes.lag as f32, pull)
            }
            _ => [0.0; 2],
        };
        [primal, dual, cross, penalty, lagging, reserved]
    }

    /// x⁺ = clip((x − τ(c + Q̃v − Aᵀy)) / (1 + τd), box). Returns Σ Δx²/τ.
    fn step_columns<const MEASURED: bool>(&mut self, team: &mut Team, pull: f32) -> f64 {
        let Side { matrix, lower, upper, multiplier, step, next, reflected, .. } =
            &mut self.columns;
        let (lower, upper, z, tau) = (&lower[..], &upper[..], &multiplier[..], &step[..]);
        let curvature = self.curvature.as_ref();
        let update = {
            #[inline(always)]
            move |s: usize, aty: Lanes, [kept, reflected]: [&mut Lanes; 2]| {
                let x = *reflected * pull;
                let mut target = x - tau[s] * (z[s] - aty);
                if let Some(Curvature { diagonal, coupling, factor, .. }) = curvature {
                    if let Some(coupling) = coupling {
                        target -= tau[s] * coupling.force[s] * pull;
                    }
                    target = target / (tau[s] * diagonal[s] * *factor + 1.0);
                }
                let next = target.clip(lower[s] * BOX, upper[s] * BOX);
                let dx = (next - x).flushed();
                *reflected = next + dx;
                if !MEASURED {
                    return [Lanes::ZERO];
                }
                *kept = next;
                [dx * dx / tau[s]]
            }
        };
        match &mut self.sweep {
            None => matrix.multiply(
                team,
                &self.rows.reflected,
                [next, reflected],
                #[inline(always)]
                move |s, aty, outs| update(s, aty * pull, outs),
            )[0],
            Some(sweep) => sweep.run(&self.rows, pull, [next, reflected], update),
        }
    }
}

/// y⁺ = σ(clip(t, lᵣ, uᵣ) − t) with t = Ax̄ − y/σ, rearranged so that nothing cancels.
/// Returns Σ Δy²/σ, ΔyᵀAΔx, and Σ σ(AΔx)² over the rows that moved.
fn step_rows<const MEASURED: bool>(
    team: &mut Team,
    rows: &mut Side,
    activity: &mut [Lanes],
    x_reflected: &[Lanes],
    pull: f32,
) -> [f64; 3] {
    let Side { matrix, lower, upper, multiplier, step, next, reflected, .. } = rows;
    let (lower, upper, anchor, sigma) = (&lower[..], &upper[..], &multiplier[..], &step[..]);
    matrix.multiply(
        team,
        x_reflected,
        [next, reflected, activity],
        #[inline(always)]
        move |s, ax, [kept, reflected, earlier_ax]| {
            let y = *reflected * pull;
            let next =
                (-anchor[s]).clip(y + sigma[s] * (lower[s] - ax), y + sigma[s] * (upper[s] - ax));
            let dy = (next - y).flushed();
            let a_dx = (ax - *earlier_ax * pull) * 0.5;
            (*reflected, *earlier_ax) = (next + dy, ax);
            if !MEASURED {
                return [Lanes::ZERO; 3];
            }
            *kept = next;
            [
                (dy * dy / sigma[s]).where_positive(sigma[s]),
                dy * a_dx,
                (sigma[s] * a_dx * a_dx).where_positive(dy.abs()),
            ]
        },
    )
}

/// v⁺ = (v + s·x̄) / (1 + s), and the same for Q̃v. Returns ΔvᵀQ̃(Δv/s − 2Δx), and the part of
/// Σ Δx²/τ that is set aside for Q̃.
fn step_lagged(
    team: &mut Team,
    coupling: &mut Coupling,
    x_reflected: &[Lanes],
    factor: f32,
    lag: f32,
    pull: f32,
) -> [f64; 2] {
    let Coupling { matrix, bound, lagged, force, earlier } = coupling;
    let (bound, rate, per_lag) = (&bound[..], lag / (1.0 + lag), lag.recip());
    matrix.multiply(
        team,
        x_reflected,
        [lagged, force, earlier],
        #[inline(always)]
        move |s, qx, [lagged, force, earlier]| {
            let (v, qv) = (*lagged * pull, *force * pull);
            let dx = (x_reflected[s] - *earlier * pull) * 0.5;
            let dv = ((x_reflected[s] - v) * rate).flushed();
            let q_dv = ((qx * factor - qv) * rate).flushed();
            (*lagged, *force, *earlier) = (v + dv * 2.0, qv + q_dv * 2.0, x_reflected[s]);
            [q_dv * (dv * per_lag - dx * 2.0), dx * dx * bound[s] * lag]
        },
    )
}
