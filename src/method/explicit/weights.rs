//! What the method learns about a problem as it runs, and the rules by which it does.
//!
//! The constants were fitted together, by stochastic descent on the counted work of some 400 LPs
//! and QPs. The optimum is flat: none of them needs its second digit.

use super::epoch::Epoch;
use crate::check::Accuracy;
use crate::kernel::{self, Lanes};
use crate::model::Point;
use crate::scale::Scaled;

/// The step length at which the Schur test proves the step stable, and the longest that is tried.
pub(super) const SAFE_STEP: f64 = 0.998;
const LONGEST_STEP: f64 = 10.0;
/// The line search aims at this Armijo ratio, and lengthens the step by at most this factor.
const AIMED_RATIO: f64 = 0.55;
const GROWTH: f64 = 1.15;
/// After a failure it stays this much shorter than the ratio allows, and forgets that at this rate.
const BACK_OFF: f64 = 1.4;
const FORGETTING: f64 = 1.01;

/// In the logarithm, a reach moves this share of the way up to (distance + floor)^power. The floor,
/// and the share of the way down, depend on the [`Temper`].
const RISE: f32 = 0.67;
const POWER: f32 = 0.9;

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

#[derive(Clone, Debug)]
pub(crate) struct Weights {
    /// p: a guess at the distance that each column has still to travel, relative to the others.
    pub(super) column_reach: Vec<f32>,
    /// q: the same for each row's multiplier.
    pub(super) row_reach: Vec<f32>,
    pub(super) pace: Pace,
}

/// The scalars that multiply all steps.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pace {
    /// α, the step length.
    pub alpha: f64,
    /// α stays below this, which remembers where the Armijo condition failed.
    ceiling: f64,
    /// ω, which trades primal steps for dual ones.
    pub omega: f64,
    /// A slow average of ω, in which epochs that converged count most.
    usual_omega: f64,
    /// s, the rate at which v follows x.
    pub lag: f64,
    pub temper: Temper,
}

/// How eagerly the weights follow the movement.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Temper {
    /// Several times faster on most problems.
    Bold,
    /// For a problem whose slowest oscillation outlasts many epochs. Bold weights feed that: they
    /// hurry whichever side is swinging, and starve the side that must turn it round. Steady
    /// ones remember a reach through the half of the swing in which its coordinate rests.
    Steady,
}

impl Temper {
    pub fn other(self) -> Self {
        if self == Self::Bold { Self::Steady } else { Self::Bold }
    }

    /// The reach after an epoch in which a coordinate moved `distance` times as far as is typical.
    #[inline(always)]
    pub fn next_reach(self, reach: Lanes, distance: Lanes) -> Lanes {
        let (floor, fall) = if self == Self::Bold { (0.045, 0.2) } else { (0.3, 0.05) };
        let old = reach.rough_log2();
        let change = (distance + floor).rough_log2() * POWER - old;
        (old + (change * RISE).max(change * fall)).rough_exp2()
    }

    /// In the logarithm: how far ω moves to its aim, how far to its usual value, and how far that
    /// moves to ω.
    fn omega_rates(self, epoch: &Epoch) -> [f64; 3] {
        match (self, epoch.has_converged()) {
            (Self::Bold, true) => [0.5, 0.03, 0.25],
            (Self::Bold, false) => [0.5, 0.125, 0.08],
            (Self::Steady, true) => [0.5, 0.03, 0.25],
            (Self::Steady, false) => [0.15, 0.04, 0.08],
        }
    }
}

impl Weights {
    /// The weights of a cold start.
    pub(super) fn new(scaled: &Scaled) -> Self {
        let problem = &scaled.problem;
        Self {
            column_reach: vec![1.0; problem.columns.len()],
            row_reach: vec![1.0; problem.rows.len()],
            pace: Pace::new(
                2.0 * (1.0 + kernel::norm(&problem.cost)) / (1.0 + problem.rows.norm()),
            ),
        }
    }

    /// The weights of a warm start from a bare point, whose own size hints at ω.
    pub(super) fn at(scaled: &Scaled, start: &Point) -> Self {
        let (cold, omega) = (Self::new(scaled), kernel::norm(&start.y) / kernel::norm(&start.x));
        if omega.is_normal() { Self { pace: Pace::new(omega), ..cold } } else { cold }
    }

    /// The weights of a warm start after the solve that learnt these.
    pub(super) fn resumed(self) -> Self {
        Self { pace: Pace { lag: self.pace.lag, ..Pace::new(self.pace.usual_omega) }, ..self }
    }

    /// The numbers of rows and columns.
    pub fn shape(&self) -> (usize, usize) {
        (self.row_reach.len(), self.column_reach.len())
    }

    /// The weights of the listed columns and rows alone.
    pub fn pick(&self, columns: &[u32], rows: &[u32]) -> Self {
        let pick = |reach: &[f32], kept: &[u32]| kept.iter().map(|&k| reach[k as usize]).collect();
        Self {
            column_reach: pick(&self.column_reach, columns),
            row_reach: pick(&self.row_reach, rows),
            pace: self.pace,
        }
    }

    /// The reverse of [`Self::pick`], for a problem of `m` rows and `n` columns.
    pub fn spread(&self, columns: &[u32], rows: &[u32], (m, n): (usize, usize)) -> Self {
        let spread = |reach: &[f32], kept: &[u32], len: usize| {
            let mut all = vec![1.0; len];
            kept.iter().zip(reach).for_each(|(&k, &reach)| all[k as usize] = reach);
            all
        };
        Self {
            column_reach: spread(&self.column_reach, columns, n),
            row_reach: spread(&self.row_reach, rows, m),
            pace: self.pace,
        }
    }
}

impl Pace {
    fn new(omega: f64) -> Self {
        Self {
            alpha: SAFE_STEP,
            ceiling: LONGEST_STEP,
            omega,
            usual_omega: omega,
            lag: 1.0,
            temper: Temper::Bold,
        }
    }

    /// Armijo's rule between epochs: back off if the condition ρ ≤ 1 failed, and else aim for a ρ
    /// safely below 1.
    pub fn search_line(&mut self, epoch: &Epoch) {
        if epoch.ratio > 1.0 {
            self.ceiling = self.alpha / (epoch.ratio * BACK_OFF);
        } else {
            self.ceiling = (self.ceiling * FORGETTING).min(LONGEST_STEP);
            self.alpha *= (AIMED_RATIO / epoch.ratio).min(GROWTH);
        }
        self.alpha = self.alpha.min(self.ceiling).max(SAFE_STEP);
    }

    /// Moves ω towards ‖Δy‖ / ‖Δx‖, the ratio of the distances `travelled`.
    ///
    /// In an epoch too short to converge, a larger ω only makes y travel further, and ω would run
    /// away. So it is also drawn to its usual value, and leans to a residual that lags far behind.
    pub fn balance(&mut self, epoch: &Epoch, travelled: f64, accuracy: &Accuracy) {
        let limit = OMEGA_LIMITS[usize::from(!travelled.is_normal())];
        let wanted = OMEGA_BIAS * travelled / self.omega;
        let wanted = if wanted.is_nan() { 1.0 } else { wanted.clamp(limit.recip(), limit) };
        let lag = |own: f64, other: f64| {
            (own / (LAG_RATIO * other.max(accuracy.gap).max(f64::EPSILON))).max(1.0)
        };
        let (primal, dual) = (accuracy.primal_residual, accuracy.dual_residual);
        let lean = (lag(primal, dual) / lag(dual, primal)).powf(0.1);

        let [gain, pull, memory] = self.temper.omega_rates(epoch);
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
