//! What the method has learnt about a problem: how far each coordinate moves, and how large a step
//! the line search accepts.

use crate::kernel;
use crate::scale::Scaled;

/// The step length at which the Schur test proves the step stable.
pub(super) const SAFE_STEP: f64 = 0.998;

#[derive(Clone, Debug)]
pub(crate) struct Weights {
    /// p: a guess at the distance that each column has still to travel, relative to the others.
    pub column_reach: Vec<f64>,
    /// q: the same for each row's multiplier.
    pub row_reach: Vec<f64>,
    pub column_trend: Vec<f64>,
    pub row_trend: Vec<f64>,
    pub pace: Pace,
}

/// The scalars that multiply all steps.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pace {
    /// α, the step length.
    pub alpha: f64,
    /// ω, which trades primal steps for dual ones.
    pub omega: f64,
    /// s, the rate at which v follows x.
    pub lag: f64,
    pub usual: f64,
    pub success: f64,
}

impl Weights {
    pub fn new(scaled: &Scaled) -> Self {
        let problem = &scaled.problem;
        let omega = (1.0 + kernel::norm(&problem.cost)) / (1.0 + problem.rows.norm());
        Self {
            column_reach: vec![1.0; problem.columns.len()],
            column_trend: vec![0.0; problem.columns.len()],
            row_trend: vec![0.0; problem.rows.len()],
            row_reach: vec![1.0; problem.rows.len()],
            pace: Pace { alpha: SAFE_STEP, omega, lag: 1.0, usual: omega, success: 1.0 },
        }
    }
}

impl Pace {
    /// Armijo's rule between epochs. `ratio` is the last epoch's largest ‖AΔx‖ / ‖Δx‖ in the
    /// step's metric, and the condition is that it stays at most 1.
    pub fn search_line(&mut self, ratio: f64) {
        let factor = if ratio > 1.0 {
            1.0 / ratio.max(t!("BACK", 1.3))
        } else {
            (t!("AIM", 0.7) / ratio).clamp(t!("SHR", 0.0), t!("GROW", 1.2))
        };
        self.alpha = (self.alpha * factor).clamp(SAFE_STEP, t!("AMAX", 0.998));
    }

    /// Moves ω towards the ratio of the distances travelled, ‖Δy‖ / ‖Δx‖. `imbalance` is the
    /// primal residual over the dual one, and keeps ω from running away when only one side moves.
    pub fn balance(&mut self, travelled: f64, imbalance: f64) {
        let one = t!("ONESIDE", 4.0);
        let want = travelled * t!("OBIAS", 1.0) / self.omega;
        let want = if travelled.is_normal() {
            want
        } else if travelled.is_nan() {
            1.0
        } else {
            want.clamp(1.0 / one, one)
        };
        let gain = if self.success < t!("SUCC", 0.5) { t!("OSM", 0.5) } else { t!("OSM2", 0.5) };
        let leak = if self.success < t!("SUCC", 0.5) { t!("LEAK1", 0.0) } else { t!("LEAK", 0.0) };
        self.omega *= want.clamp(1.0 / t!("OCL", 1e2), t!("OCL", 1e2)).powf(gain)
            * imbalance.powf(t!("G", 0.02))
            * (self.usual / self.omega).powf(leak);
        self.usual *= (self.omega / self.usual).powf(if self.success < t!("SUCC", 0.5) {
            t!("EMA1", 0.3)
        } else {
            t!("EMA", 0.05)
        });
    }

    /// Moves s towards the root of the share of Q's bound that the last move met.
    pub fn follow(&mut self, share: f64) {
        if share.is_normal() && share > 0.0 {
            self.lag = (self.lag * share.sqrt()).sqrt();
        }
    }
}
