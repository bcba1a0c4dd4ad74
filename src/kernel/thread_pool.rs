//! The pool that a solve runs in, and work that can be abandoned.

#![allow(unsafe_code)]

use std::env;
use std::num::NonZero;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::{self, available_parallelism};
use std::time::Duration;

use rayon::{ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder};

use crate::deadline::Deadline;
use crate::{Error, Status};

/// How often a waiting thread looks at the deadline: too short for a user to notice.
const POLL_INTERVAL: Duration = Duration::from_millis(20);

/// With at most this many nonzeros, rows and columns, no product or pass is shared among threads,
/// and starting them can take longer than the solve.
const SMALL_PROBLEM: u64 = 4_000;

/// As [`with_threads_for`], for work whose size is not known.
pub(crate) fn with_threads<R: Send>(
    threads: Option<usize>,
    work: impl FnOnce() -> R + Send,
) -> Result<R, Error> {
    with_threads_for(u64::MAX, threads, work)
}

/// Runs `work` on a problem of `size`, with the kernel's parallel loops on at most `threads` threads
/// of its own.
///
/// A single thread is the caller's, so `Some(1)` or a small size starts none and asks the system nothing.
pub(crate) fn with_threads_for<R: Send>(
    size: u64,
    threads: Option<usize>,
    work: impl FnOnce() -> R + Send,
) -> Result<R, Error> {
    Pool::new(threads).run(size, work)
}

/// Threads for work that comes in turns. They start when they are first needed.
pub(crate) struct Pool {
    asked: Option<usize>,
    started: Option<ThreadPool>,
}

impl Pool {
    pub fn new(threads: Option<usize>) -> Self {
        Self { asked: threads, started: None }
    }

    pub fn threads(&self) -> usize {
        match self.asked.or_else(threads_from_environment) {
            Some(0 | 1) => 1,
            // Steps meet at spinning barriers, where more threads than cores only wait for each other.
            asked => {
                available_parallelism().map_or(1, NonZero::get).min(asked.unwrap_or(usize::MAX))
            }
        }
    }

    /// As [`with_threads_for`].
    pub fn run<R: Send>(&mut self, size: u64, work: impl FnOnce() -> R + Send) -> Result<R, Error> {
        if let Some(pool) = &self.started {
            return Ok(pool.install(work));
        }
        let threads = if size <= SMALL_PROBLEM { 1 } else { self.threads() };
        // A thread cannot work for two pools at once.
        let outcome = if threads == 1 && rayon::current_thread_index().is_none() {
            on_this_thread(work)
        } else {
            let pool = ThreadPoolBuilder::new().num_threads(threads).build();
            pool.map(|pool| {
                let outcome = pool.install(work);
                self.started = Some(pool).filter(|_| size > SMALL_PROBLEM);
                outcome
            })
        };
        outcome
            .map_err(|cause| Error::Resources(format!("cannot start {threads} threads: {cause}")))
    }
}

/// The default that every program built on `rayon` takes. As there, 0 means one a core.
fn threads_from_environment() -> Option<usize> {
    env::var("RAYON_NUM_THREADS").ok()?.parse().ok().map(NonZero::get)
}

/// Runs `work` with the calling thread as the only worker. Called plainly, its parallel loops would
/// go to `rayon`'s global pool; `use_current_thread` would keep the thread as a worker for ever.
fn on_this_thread<R: Send>(work: impl FnOnce() -> R + Send) -> Result<R, ThreadPoolBuildError> {
    type Job<'a> = Box<dyn FnOnce() + Send + 'a>;
    let (mut worker, mut outcome) = (None, None);
    let builder = ThreadPoolBuilder::new().num_threads(1).spawn_handler(|thread| {
        worker = Some(thread);
        Ok(())
    });
    let pool = builder.build()?;
    let worker = worker.expect("building a pool asks for each of its threads");
    let job: Job = Box::new(|| outcome = Some(catch_unwind(AssertUnwindSafe(work))));
    // SAFETY: the job ends before what it borrows does. Only `worker` can run it, and `run` returns
    // once the pool is dropped and all its jobs are done. Nothing on the way there unwinds.
    pool.spawn(unsafe { std::mem::transmute::<Job, Job<'static>>(job) });
    drop(pool);
    worker.run();
    Ok(outcome.expect("the worker has run the job").unwrap_or_else(|panic| resume_unwind(panic)))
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_thread_is_the_callers_and_is_given_back() {
        let (caller, mut seen) = (thread::current().id(), Vec::new());
        for _ in 0..2 {
            let id = || thread::current().id();
            with_threads(Some(1), || seen.push(rayon::join(id, id))).unwrap();
            assert_eq!(rayon::current_thread_index(), None);
        }
        assert_eq!(seen, [(caller, caller); 2]);
    }

    #[test]
    fn a_small_problem_stays_on_the_callers_thread() {
        let worker = with_threads_for(SMALL_PROBLEM, Some(2), || thread::current().id());
        assert_eq!(worker.unwrap(), thread::current().id());
    }

    #[test]
    fn a_panic_reaches_the_caller_and_solves_can_nest() {
        assert!(catch_unwind(|| with_threads(Some(1), || panic!("in an observer"))).is_err());
        let inner = || with_threads(Some(1), rayon::current_num_threads).unwrap();
        assert_eq!(with_threads(Some(1), inner).unwrap(), 1);
    }
}
