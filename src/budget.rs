//! Counted work with a limit, for the stages that factorise or pivot, and may be given up.

use crate::Status;
use crate::deadline::Deadline;

/// The work between two looks at the clock: a fraction of a millisecond.
const POLL_INTERVAL: u64 = 100_000;
/// Work from which a call that cannot be interrupted moves to a thread that can be abandoned.
pub(crate) const LONG_CALL: u64 = 30_000_000;

/// Why a stage ended without its result.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub(crate) enum GaveUp {
    #[error("the solve was stopped ({0})")]
    Stopped(Status),
    #[error("it would take too much work")]
    Work,
    #[error("it would take too much memory")]
    Memory,
    #[error("no thread can be started for it")]
    Threads,
    #[error("rounding errors prevent it")]
    Rounding,
}

#[derive(Debug)]
pub(crate) struct Budget {
    pub deadline: Deadline,
    pub work: u64,
    pub pivots: u64,
    /// The entries of the largest factor that was built.
    pub largest_factor: u64,
    limit: u64,
    next_poll: u64,
}

impl Budget {
    pub fn new(limit: u64, deadline: &Deadline) -> Self {
        Self {
            deadline: deadline.clone(),
            work: 0,
            pivots: 0,
            largest_factor: 0,
            limit,
            next_poll: 0,
        }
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

    pub fn note_factor(&mut self, entries: u64) {
        self.largest_factor = self.largest_factor.max(entries);
    }

    /// Runs `call`, of about `work`, so that the deadline holds meanwhile.
    pub fn in_time<R: Send + 'static>(
        &self,
        work: u64,
        call: impl FnOnce() -> R + Send + 'static,
    ) -> Result<R, GaveUp> {
        if work < LONG_CALL {
            return Ok(call());
        }
        self.deadline.race(call).map_err(|_| GaveUp::Threads)?.map_err(GaveUp::Stopped)
    }

    /// Gives up at once if `work` that is still to come would pass the limit.
    pub fn foresee(&self, work: u64) -> Result<(), GaveUp> {
        if self.work.saturating_add(work) > self.limit { Err(GaveUp::Work) } else { Ok(()) }
    }
}
