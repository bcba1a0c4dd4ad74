//! Long work runs on a thread of its own while the calling thread waits without the GIL.
//!
//! The calling thread runs every Python callback. Python handles signals only on its main thread,
//! so this lets Ctrl-C end a slow callback, and callbacks see the caller's thread-local state.

use std::io;
use std::panic::resume_unwind;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::Duration;

use ipalm::Error;
use pyo3::exceptions::{PyMemoryError, PyValueError};
use pyo3::prelude::*;

/// How often the waiting thread looks for Ctrl-C: too short for a user to notice.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

type Job<'a> = Box<dyn FnOnce(Python<'_>) -> PyResult<()> + Send + 'a>;

/// The working threads' line to the calling thread.
pub struct Caller<'a> {
    jobs: Sender<Job<'a>>,
    cancelled: Arc<AtomicBool>,
}

impl<'a> Caller<'a> {
    /// Runs `job` on the calling thread. There is no answer once a job or a signal handler has
    /// raised an exception; [`run`] then raises it again.
    pub fn ask<T: Send + 'a>(
        &self,
        job: impl FnOnce(Python<'_>) -> PyResult<T> + Send + 'a,
    ) -> Option<T> {
        let (reply, answer) = mpsc::sync_channel(1);
        self.jobs.send(Box::new(move |py| job(py).map(|value| drop(reply.send(value))))).ok()?;
        answer.recv().ok()
    }

    /// The flag that is set once the calling thread has an exception.
    pub fn cancelled(&self) -> Arc<AtomicBool> {
        Arc::clone(&self.cancelled)
    }
}

/// Runs `work` without the GIL, and serves its requests until it ends.
pub fn run<'a, T: Send>(
    py: Python<'_>,
    work: impl FnOnce(&Caller<'a>) -> Result<T, Error> + Send,
) -> PyResult<T> {
    py.detach(|| {
        let (jobs, requests) = mpsc::channel();
        let caller = Caller { jobs, cancelled: Arc::default() };
        let cancelled = caller.cancelled();
        thread::scope(|scope| {
            let worker = thread::Builder::new().spawn_scoped(scope, move || work(&caller))?;
            let served = serve(requests).inspect_err(|_| cancelled.store(true, Ordering::Relaxed));
            let outcome = worker.join().unwrap_or_else(|panic| resume_unwind(panic));
            served.and_then(|()| outcome.map_err(exception))
        })
    })
}

/// As [`run`], for work that cannot be cancelled: after Ctrl-C it is left to finish unobserved.
pub fn run_or_abandon<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce() -> Result<T, Error> + Send + 'static,
) -> PyResult<T> {
    py.detach(|| {
        let (jobs, requests) = mpsc::channel();
        let worker = thread::Builder::new().spawn(move || {
            let _open_until_done = jobs;
            work()
        })?;
        serve(requests)?;
        worker.join().unwrap_or_else(|panic| resume_unwind(panic)).map_err(exception)
    })
}

/// Returns when the work is done, or with the first exception. Dropping `requests` then releases
/// every thread that waits for an answer.
fn serve(requests: Receiver<Job<'_>>) -> PyResult<()> {
    loop {
        match requests.recv_timeout(SIGNAL_INTERVAL) {
            Ok(job) => Python::attach(|py| py.check_signals().and_then(|()| job(py)))?,
            Err(RecvTimeoutError::Timeout) => Python::attach(|py| py.check_signals())?,
            Err(RecvTimeoutError::Disconnected) => return Ok(()),
        }
    }
}

/// The Python exception that stands for `error`.
pub fn exception(error: Error) -> PyErr {
    let message = error.to_string();
    match error {
        // The kind selects a subclass of `OSError`, such as `FileNotFoundError`.
        Error::Io { cause, .. } => io::Error::new(cause.kind(), message).into(),
        Error::Resources(_) => PyMemoryError::new_err(message),
        _ => PyValueError::new_err(message),
    }
}
