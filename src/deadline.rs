//! The clock and the cancel flag, which every long-running stage polls.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use crate::Status;

#[derive(Clone, Debug)]
pub(crate) struct Deadline {
    start: Instant,
    limit: f64,
    cancelled: Arc<AtomicBool>,
}

impl Deadline {
    /// Starts the clock.
    pub fn new(seconds: Option<f64>, cancelled: Arc<AtomicBool>) -> Self {
        Self { start: Instant::now(), limit: seconds.unwrap_or(f64::INFINITY), cancelled }
    }

    pub fn never() -> Self {
        Self::new(None, Arc::default())
    }

    pub fn seconds(&self) -> f64 {
        self.start.elapsed().as_secs_f64()
    }

    /// The reason to stop now, if there is one.
    pub fn passed(&self) -> Option<Status> {
        if self.cancelled.load(Ordering::Relaxed) {
            Some(Status::Interrupted)
        } else {
            (self.seconds() >= self.limit).then_some(Status::TimeLimit)
        }
    }
}
