//! The restart criteria: when an epoch ends.

use super::step::Movement;
use super::step_sizes::SAFE_STEP;

/// Steps between two tests of r.
const TEST_EVERY: u64 = 10;
/// An epoch ends when r, relative to its first value, is below the first of these; or below the
/// second and rising; or above the third.
const SUFFICIENT: f64 = 0.22;
const NECESSARY: f64 = 0.7;
const DIVERGING: f64 = 2.0;
/// It also ends when it holds this share of all steps so far, so that the weights keep learning.
const LONGEST_SHARE: f64 = 0.11;
/// Below this share of its first r, an epoch's move tells the distance to the solution.
const CONVERGED: f64 = 0.45;

/// A run of steps with one anchor and one set of weights.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Epoch {
    pub steps: u64,
    /// r after the first step, at the last test, and now.
    first: f64,
    tested: f64,
    last: f64,
    /// The largest Armijo ratio so far.
    pub ratio: f64,
}

impl Epoch {
    /// Whether the next step can go unmeasured: no test of r falls on it, and at the safe length
    /// the Armijo condition is sure to hold.
    pub fn may_skip_measuring(&self, alpha: f64) -> bool {
        alpha <= SAFE_STEP && self.steps > 0 && !(self.steps + 1).is_multiple_of(TEST_EVERY)
    }

    /// Records a step of length `alpha`, the solve's `total`-th, and says whether the epoch is over.
    pub fn ends_with(
        &mut self,
        Movement { residual: r, ratio }: Movement,
        alpha: f64,
        total: u64,
    ) -> bool {
        self.steps += 1;
        self.last = r;
        self.ratio = self.ratio.max(ratio);
        if self.steps == 1 {
            (self.first, self.tested) = (r, f64::INFINITY);
        }
        if !r.is_normal() || (ratio > 1.0 && alpha > SAFE_STEP) {
            return true;
        }
        if !self.steps.is_multiple_of(TEST_EVERY) {
            return false;
        }
        let rose = r > std::mem::replace(&mut self.tested, r);
        r <= SUFFICIENT * self.first
            || (r <= NECESSARY * self.first && rose)
            || r > DIVERGING * self.first
            || self.steps as f64 >= LONGEST_SHARE * total as f64
    }

    pub fn has_converged(&self) -> bool {
        self.last < CONVERGED * self.first
    }
}
