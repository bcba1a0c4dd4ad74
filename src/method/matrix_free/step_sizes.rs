//! The step size α, the primal weight ω and the rate s, and the rules that adapt them at a restart.
//!
//! The constants were fitted together, by stochastic descent on the counted work of some 400 LPs
//! and QPs. The optimum is flat: none of them needs its second digit.

use super::learning::LearningRate;
use crate::check::Accuracy;

/// The step length at which the Schur test proves the step stable, and the longest that is tried.
pub(super) const SAFE_STEP: f64 = 0.998;
const LONGEST_STEP: f64 = 10.0;
/// The line search aims at this Armijo ratio, and lengthens the step by at most this factor.
const AIMED_RATIO: f64 = 0.55;
const GROWTH: f64 = 1.15;
/// After a failure it stays this much shorter than the ratio allows, and forgets that at this rate.
const BACK_OFF: f64 = 1.4;
const FORGETTING: f64 = 1.01;

/// ω aims at this share of ‖Δy‖ / ‖Δx‖, taken to be within a factor of the present ω: the first if
/// both sides moved, and else the second.
const OMEGA_BIAS: f64 = 0.8;
const OMEGA_LIMITS: [f64; 2] = [50.0, 3.0];
/// A residual lags when it is this many times the rest of the error.
const LAG_RATIO: f64 = 1e3;
/// s aims at this multiple of the root of Q̃'s share.
const CURVATURE_BIAS: f64 = 0.75;
/// ω is drawn up when its part of 1/τ is less than this share of Q̃'s.
const LEAST_OMEGA_SHARE: f64 = 0.05;

/// The scalars that multiply all steps.
#[derive(Clone, Copy, Debug)]
pub(super) struct StepSizes {
    /// α, the step size.
    pub alpha: f64,
    /// α stays below this, which remembers where the Armijo condition failed.
    ceiling: f64,
    /// ω, the primal weight, which trades primal steps for dual ones.
    pub omega: f64,
    /// A slow average of ω, in which epochs that converged count most.
    usual_omega: f64,
    /// s, the rate at which v follows x.
    pub lag: f64,
    pub learning: LearningRate,
}

impl StepSizes {
    pub fn new(omega: f64) -> Self {
        Self {
            alpha: SAFE_STEP,
            ceiling: LONGEST_STEP,
            omega,
            usual_omega: omega,
            lag: 1.0,
            learning: LearningRate::Fast,
        }
    }

    pub fn numbers(&self) -> [f64; 6] {
        let is_slow = f64::from(self.learning == LearningRate::Slow);
        [self.alpha, self.ceiling, self.omega, self.usual_omega, self.lag, is_slow]
    }

    pub fn from_numbers([alpha, ceiling, omega, usual_omega, lag, is_slow]: [f64; 6]) -> Self {
        let learning = if is_slow > 0.0 { LearningRate::Slow } else { LearningRate::Fast };
        Self { alpha, ceiling, omega, usual_omega, lag, learning }
    }

    /// For a warm start after the solve that learnt these.
    pub fn resumed(self) -> Self {
        Self { lag: self.lag, ..Self::new(self.usual_omega) }
    }

    /// Armijo's rule between epochs: back off if the condition ρ ≤ 1 failed, and else aim for a ρ
    /// safely below 1.
    pub fn search_line(&mut self, ratio: f64) {
        if ratio > 1.0 {
            self.ceiling = self.alpha / (ratio * BACK_OFF);
        } else {
            self.ceiling = (self.ceiling * FORGETTING).min(LONGEST_STEP);
            self.alpha *= (AIMED_RATIO / ratio).min(GROWTH);
        }
        self.alpha = self.alpha.min(self.ceiling).max(SAFE_STEP);
    }

    /// Moves ω towards ‖Δy‖ / ‖Δx‖, the ratio of the distances `travelled`.
    ///
    /// In an epoch too short to converge, a larger ω only makes y travel further, and ω would run
    /// away. So it is also drawn to its usual value, and leans to a residual that lags far behind.
    pub fn balance(&mut self, has_converged: bool, travelled: f64, accuracy: &Accuracy) {
        let limit = OMEGA_LIMITS[usize::from(!travelled.is_normal())];
        let wanted = OMEGA_BIAS * travelled / self.omega;
        let wanted = if wanted.is_nan() { 1.0 } else { wanted.clamp(limit.recip(), limit) };
        let lag = |own: f64, other: f64| {
            (own / (LAG_RATIO * other.max(accuracy.gap).max(f64::EPSILON))).max(1.0)
        };
        let (primal, dual) = (accuracy.primal_residual, accuracy.dual_residual);
        let lean = (lag(primal, dual) / lag(dual, primal)).powf(0.1);

        let [gain, pull, memory] = self.learning.omega_rates(has_converged);
        self.omega *= wanted.powf(gain) * (self.usual_omega / self.omega).powf(pull) * lean;
        self.usual_omega *= (self.omega / self.usual_omega).powf(memory);
    }

    /// Where Q̃ limits τ, a smaller ω speeds no column and only starves the rows, whose short moves
    /// then lower it further. `stiffness` is Σ Δx²R / Σ Δx²/T.
    pub fn feed_rows(&mut self, stiffness: f64) {
        let shortfall = LEAST_OMEGA_SHARE * self.lag * stiffness / self.omega;
        if shortfall > 1.0 {
            self.omega *= shortfall.min(OMEGA_LIMITS[0]).sqrt();
        }
    }

    /// Moves s towards the root of the `share` of its bound R that Q̃ met in the last move.
    pub fn follow(&mut self, share: f64) {
        if share.is_normal() && share > 0.0 {
            self.lag = (self.lag * CURVATURE_BIAS * share.sqrt()).sqrt();
        }
    }
}
