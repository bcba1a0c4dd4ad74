//! What the method has learnt about a problem: how far each coordinate moves, and how large a step
//! the line search accepts.

use super::epoch::Epoch;
use crate::kernel;
use crate::scale::Scaled;

/// The step length at which the Schur test proves the step stable.
pub(super) const SAFE_STEP: f64 = 0.998;

#[derive(Clone, Debug)]
pub(crate) struct Weights {
    /// p: a guess at the distance that each column has still to travel, relative to the others.
    pub column_reach: Vec<f32>,
    /// q: the same for each row's multiplier.
    pub row_reach: Vec<f32>,
    pub pace: Pace,
}

/// The scalars that multiply all steps.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pace {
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
}

impl Weights {
    pub fn new(scaled: &Scaled) -> Self {
        let problem = &scaled.problem;
        let omega =
            t!("OM0", 2.0) * (1.0 + kernel::norm(&problem.cost)) / (1.0 + problem.rows.norm());
        Self {
            column_reach: vec![1.0; problem.columns.len()],
            row_reach: vec![1.0; problem.rows.len()],
            pace: Pace {
                alpha: SAFE_STEP,
                ceiling: f64::INFINITY,
                omega,
                usual_omega: omega,
                lag: 1.0,
            },
        }
    }
}

impl Weights {
    pub(super) fn at(scaled: &Scaled, start: &crate::model::Point) -> Self {
        let mut weights = Self::new(scaled);
        let omega = t!("WOM", 1.0) * kernel::norm(&start.y) / kernel::norm(&start.x);
        if omega.is_normal() && t!("WAT", 1.0) > 0.0 {
            (weights.pace.omega, weights.pace.usual_omega) = (omega, omega);
        }
        weights
    }

    pub(super) fn resumed(mut self, scaled: &Scaled, start: &crate::model::Point) -> Self {
        let at = Self::at(scaled, start);
        let pw = t!("WPOW", 1.0) as f32;
        self.column_reach.iter_mut().chain(&mut self.row_reach).for_each(|p| *p = p.powf(pw));
        let mix = t!("WMIX", 0.0);
        let omega =
            self.pace.usual_omega.powf(1.0 - mix) * at.pace.omega.powf(mix) * t!("WOM2", 1.0);
        self.pace = Pace { omega, usual_omega: omega, lag: self.pace.lag, ..at.pace };
        self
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

    /// The reverse of [`Self::pick`], for a problem of the given `shape`.
    pub fn spread(&self, columns: &[u32], rows: &[u32], shape: (usize, usize)) -> Self {
        let spread = |reach: &[f32], kept: &[u32], len: usize| {
            let mut all = vec![1.0; len];
            kept.iter().zip(reach).for_each(|(&k, &reach)| all[k as usize] = reach);
            all
        };
        Self {
            column_reach: spread(&self.column_reach, columns, shape.1),
            row_reach: spread(&self.row_reach, rows, shape.0),
            pace: self.pace,
        }
    }
}

impl Pace {
    /// Armijo's rule between epochs: back off if the condition ρ ≤ 1 failed, and else aim for a ρ
    /// safely below 1.
    pub(super) fn search_line(&mut self, epoch: &Epoch) {
        if epoch.ratio > 1.0 {
            self.ceiling = self.alpha / (epoch.ratio * t!("BACK", 1.4));
        } else {
            self.ceiling *= 1.0 + t!("CEIL", 0.01);
            self.alpha *= (t!("AIM", 0.55) / epoch.ratio).min(1.0 + t!("GROW", 0.15));
        }
        self.alpha = self.alpha.min(self.ceiling).min(t!("AMAX", 10.0)).max(SAFE_STEP);
    }

    /// Moves ω towards ‖Δy‖ / ‖Δx‖, the ratio of the distances `travelled`.
    ///
    /// In an epoch too short to converge, a larger ω only makes y travel further, and ω would run
    /// away. So it is then also drawn to its usual value. `imbalance`, the primal residual over the
    /// dual one, leans it towards the side that lags.
    pub(super) fn balance(&mut self, epoch: &Epoch, travelled: f64, imbalance: f64) {
        let limit = if travelled.is_normal() { t!("OCL", 50.0) } else { t!("ONESIDE", 3.0) };
        let wanted = if travelled.is_nan() {
            1.0
        } else {
            (t!("OBIAS", 0.8) * travelled / self.omega).clamp(1.0 / limit, limit)
        };
        let (gain, pull, weight) = if epoch.contraction() < t!("SUCC", 0.45) {
            (t!("OSM", 0.5), t!("LEAK1", 0.03), t!("EMA1", 0.25))
        } else {
            (t!("OSM2", 0.5), t!("LEAK", 0.125), t!("EMA", 0.08))
        };
        self.omega *= wanted.powf(gain)
            * (self.usual_omega / self.omega).powf(pull)
            * imbalance.powf(t!("G", 0.02));
        self.usual_omega *= (self.omega / self.usual_omega).powf(weight);
    }

    /// Moves s towards the root of the `share` of its bound R that Q̃ met in the last move.
    pub(super) fn follow(&mut self, share: f64) {
        if share.is_normal() && share > 0.0 {
            self.lag *=
                (t!("LAGB", 0.75) * share.powf(t!("LAGP", 0.5)) / self.lag).powf(t!("LAGG", 0.5));
        }
    }
}
