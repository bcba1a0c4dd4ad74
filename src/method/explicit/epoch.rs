//! When an epoch ends.

use super::step::Movement;
use super::weights::SAFE_STEP;

/// A run of steps with one anchor and one set of weights.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Epoch {
    pub steps: u64,
    /// r after the first step, at the last test, and now.
    first: f64,
    tested: f64,
    pub residual: f64,
    /// The largest Armijo ratio so far.
    pub ratio: f64,
}

impl Epoch {
    /// Records a step of length `alpha`, the solve's `total`-th, and says whether the epoch is over.
    pub fn ends_with(&mut self, movement: Movement, alpha: f64, total: u64) -> bool {
        let r = movement.residual;
        self.steps += 1;
        self.residual = r;
        self.ratio = self.ratio.max(movement.ratio);
        if self.steps == 1 {
            (self.first, self.tested) = (r, f64::INFINITY);
        }
        if !r.is_normal() || (movement.ratio > 1.0 && alpha > SAFE_STEP) {
            return true;
        }
        if !self.steps.is_multiple_of(t!("EVERY", 10.0) as u64)
            || self.steps < t!("MINK", 10.0) as u64
        {
            return false;
        }
        let rose = r > std::mem::replace(&mut self.tested, r);
        r <= t!("SUF", 0.22) * self.first
            || (r <= t!("NEC", 0.7) * self.first && rose)
            || r > 2.0 * self.first
            || self.steps as f64 >= t!("ART", 110.0) * (total as f64 / 1000.0).powf(t!("ARTP", 1.0))
    }

    /// The share of its first r that is left.
    pub fn contraction(&self) -> f64 {
        self.residual / self.first
    }
}
