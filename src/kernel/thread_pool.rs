//! The pool that a solve runs in, and work that can be abandoned.

use std::num::NonZero;
use std::panic::resume_unwind;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::{self, available_parallelism};
use std::time::Duration;

use crate::deadline::Deadline;
use crate::{Error, Status};

/// How often a waiting thread looks at the deadline: too short for a user to notice.
const POLL_INTERVAL: Duration = Duration::from_millis(20);

/// Runs `work` with the kernel's parallel loops on at most `threads` threads of its own.
pub(crate) fn with_threads<R: Send>(
    threads: Option<usize>,
    work: impl FnOnce() -> R + Send,
) -> Result<R, Error> {
    // Steps meet at spinning barriers, where more threads than cores only wait for each other.
    let cores = available_parallelism().map_or(1, NonZero::get);
    let threads = threads.map_or(cores, |asked| asked.min(cores));
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    let pool =
        pool.map_err(|cause| Error::Resources(format!("cannot start {threads} threads: {cause}")))?;
    Ok(pool.install(work))
}

impl Deadline {
    /// Runs `work`, which cannot poll the deadline itself, on as many threads as the caller's pool
    /// has. If the deadline passes first, the work is left to finish unobserved.
    pub fn race<R: Send + 'static>(
        &self,
        work: impl FnOnce() -> R + Send + 'static,
    ) -> Result<Result<R, Status>, Error> {
        let threads = rayon::current_num_threads();
        let (sender, receiver) = mpsc::channel();
        let worker = thread::Builder::new()
            .spawn(move || drop(sender.send(with_threads(Some(threads), work))))
            .map_err(|cause| Error::Resources(format!("cannot start a thread: {cause}")))?;
        loop {
            match receiver.recv_timeout(POLL_INTERVAL) {
                Ok(result) => return result.map(Ok),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => {
                    resume_unwind(worker.join().expect_err("only a panic sends no result"))
                }
            }
            if let Some(status) = self.passed() {
                return Ok(Err(status));
            }
        }
    }
}
