//! Tells slow progress from none.

/// An error has stalled when it has not halved in this many steps, and in this many times the steps
/// that led to its last halving.
const PATIENCE_STEPS: u64 = 1_000_000;
const PATIENCE_FACTOR: u64 = 10;

/// Tells that a figure stagnates, by when it last halved.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stagnation {
    /// Its value then.
    pub least: f64,
    pub steps: u64,
}

impl Default for Stagnation {
    fn default() -> Self {
        Self { least: f64::INFINITY, steps: 0 }
    }
}

impl Stagnation {
    /// Says whether `figure` has halved again.
    pub fn record(&mut self, figure: f64, steps: u64) -> bool {
        let has_halved = figure < 0.5 * self.least;
        if has_halved {
            *self = Self { least: figure, steps };
        }
        has_halved
    }

    /// Whether more than `wait` steps, and `factor` times those before it, have passed by `steps`.
    pub fn is_older(&self, wait: u64, factor: u64, steps: u64) -> bool {
        steps > self.steps + wait + factor * self.steps
    }

    pub fn has_stalled(&self, steps: u64) -> bool {
        self.is_older(PATIENCE_STEPS, PATIENCE_FACTOR, steps)
    }
}
