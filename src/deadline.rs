//! The clock and the cancel flag, which every long-running stage polls.

use std::fmt::Debug;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use crate::Status;

/// The longest stretch that does not poll and the closing check together take up to this many seconds
/// for each nonzero, row and column. What exceeds `GRACE` of that is taken off the limit.
const CLOSING_SECONDS: f64 = 7e-8;
const GRACE: f64 = 0.5;

#[derive(Clone, Debug)]
pub(crate) struct Deadline {
    start: Instant,
    limit: f64,
    cancelled: Arc<AtomicBool>,
    agreement: Option<Arc<dyn Agreement>>,
}

/// How the processes of one solve compare their clocks.
pub(crate) trait Agreement: Debug + Send + Sync {
    fn latest(&self, seconds: f64) -> f64;
}

impl Deadline {
    /// Starts the clock.
    pub fn new(seconds: Option<f64>, cancelled: Arc<AtomicBool>) -> Self {
        Self {
            start: Instant::now(),
            limit: seconds.unwrap_or(f64::INFINITY),
            cancelled,
            agreement: None,
        }
    }

    /// Passes on all ranks at once, which must then all poll it in step.
    #[cfg(feature = "cli")]
    pub fn agreed_by(self, ranks: impl Agreement + 'static) -> Self {
        Self { agreement: Some(Arc::new(ranks)), ..self }
    }

    /// Whether polling it costs an exchange between ranks.
    pub fn is_shared(&self) -> bool {
        self.agreement.is_some()
    }

    /// Passes early enough for a solve of a problem of this `size` to end on time.
    pub fn with_room_to_close(self, size: u64) -> Self {
        Self { limit: self.limit - (CLOSING_SECONDS * size as f64 - GRACE).max(0.0), ..self }
    }

    pub fn never() -> Self {
        Self::new(None, Arc::default())
    }

    pub fn seconds(&self) -> f64 {
        self.start.elapsed().as_secs_f64()
    }

    /// The share of the time limit that is left.
    pub fn share_left(&self) -> f64 {
        1.0 - self.agreed(self.seconds()) / self.limit
    }

    /// The reason to stop now, if there is one.
    pub fn passed(&self) -> Option<Status> {
        let is_cancelled = self.cancelled.load(Ordering::Relaxed);
        match self.agreed(if is_cancelled { f64::INFINITY } else { self.seconds() }) {
            f64::INFINITY => Some(Status::Interrupted),
            seconds => (seconds >= self.limit).then_some(Status::TimeLimit),
        }
    }

    fn agreed(&self, seconds: f64) -> f64 {
        self.agreement.as_ref().map_or(seconds, |ranks| ranks.latest(seconds))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_huge_problem_loses_part_of_its_limit() {
        let limit =
            |seconds, size| Deadline::new(seconds, Arc::default()).with_room_to_close(size).limit;
        assert_eq!(limit(Some(60.0), 5_000_000), 60.0);
        assert!((45.0..55.0).contains(&limit(Some(60.0), 150_000_000)));
        assert_eq!(limit(None, 150_000_000), f64::INFINITY);
    }
}
