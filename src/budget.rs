//! Counted work with a limit, for the stages that pivot and may be given up.

use crate::Status;
use crate::deadline::Deadline;

/// The work between two looks at the clock: a fraction of a millisecond.
const POLL_INTERVAL: u64 = 100_000;

/// Why a stage ended without its result.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub(crate) enum GaveUp {
    #[error("the solve was stopped ({0})")]
    Stopped(Status),
    #[error("it would take too much work")]
    Work,
    #[error("it would take too much memory")]
    Memory,
    #[error("rounding errors prevent it")]
    Rounding,
    #[error("the pivots lead to no optimum")]
    NoOptimum,
}

#[derive(Debug)]
pub(crate) struct Budget<'a> {
    pub deadline: &'a Deadline,
    pub work: u64,
    pub pivots: u64,
    limit: u64,
    next_poll: u64,
}

impl<'a> Budget<'a> {
    pub fn new(limit: u64, deadline: &'a Deadline) -> Self {
        Self { deadline, work: 0, pivots: 0, limit, next_poll: 0 }
    }

    /// Counts `work` that has been done.
    pub fn spend(&mut self, work: usize) -> Result<(), GaveUp> {
        self.work += work as u64;
        if self.work >= self.next_poll {
            self.next_poll = self.work + POLL_INTERVAL;
            self.deadline.passed().map_or(Ok(()), |status| Err(GaveUp::Stopped(status)))?;
        }
        self.foresee(0)
    }

    pub fn lift_limit(&mut self) {
        self.limit = u64::MAX;
    }

    /// Gives up at once if `work` that is still to come would pass the limit.
    pub fn foresee(&self, work: u64) -> Result<(), GaveUp> {
        if self.work.saturating_add(work) > self.limit { Err(GaveUp::Work) } else { Ok(()) }
    }
}
