//! Long work runs on a thread of its own while the calling thread waits without the GIL.
//!
//! The calling thread runs every Python callback. Python handles signals only on its main thread,
//! so this lets Ctrl-C end a slow callback, and callbacks see the caller's thread-local state.
//! Work on a small model takes less time than starting a thread, and stays on the calling one.

use std::io;
use std::ops::ControlFlow::{self, Break, Continue};
use std::panic::resume_unwind;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::{Duration, Instant};

use ipalm::Error;
use pyo3::exceptions::{PyMemoryError, PyOSError, PyValueError};
use pyo3::prelude::*;

/// How often the waiting thread looks for Ctrl-C: too short for a user to notice.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

/// A model with at most this many nonzeros, rows and columns is small. No loop of the solver would
/// share it among threads, and no step of its solve lasts long enough to hold up Ctrl-C.
pub const SMALL: usize = 4_000;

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
            let worker = thread::Builder::new().spawn_scoped(scope, move || work(&caller));
            let worker = worker.map_err(no_thread)?;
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
        });
        let worker = worker.map_err(no_thread)?;
        serve(requests)?;
        worker.join().unwrap_or_else(|panic| resume_unwind(panic)).map_err(exception)
    })
}

/// The line to Python of work that runs on the calling thread itself.
pub struct Here {
    looked: Instant,
    raised: Option<PyErr>,
}

impl Here {
    /// Runs `job`, if there is one, and looks for Ctrl-C now and then. The work is to end once
    /// `job` has returned true or something has been raised; [`run_here`] then raises it again.
    pub fn poll(
        &mut self,
        job: Option<impl FnOnce(Python<'_>) -> PyResult<bool>>,
    ) -> ControlFlow<()> {
        if self.raised.is_none() && (job.is_some() || self.looked.elapsed() >= SIGNAL_INTERVAL) {
            let stops = Python::attach(|py| {
                raised_in_logging(py)?;
                py.check_signals()?;
                job.map_or(Ok(false), |job| job(py))
            });
            self.looked = Instant::now();
            match stops {
                Ok(true) => return Break(()),
                Ok(false) => {}
                Err(raised) => self.raised = Some(raised),
            }
        }
        if self.raised.is_some() { Break(()) } else { Continue(()) }
    }
}

/// Runs `work` on the calling thread, without the GIL.
pub fn run_here<T: Send>(
    py: Python<'_>,
    work: impl FnOnce(&mut Here) -> Result<T, Error> + Send,
) -> PyResult<T> {
    let mut here = Here { looked: Instant::now(), raised: None };
    let outcome = py.detach(|| work(&mut here));
    raised_in_logging(py)?;
    here.raised.map_or_else(|| outcome.map_err(exception), Err)
}

/// A log message runs Python code, in which Ctrl-C can strike. The logger leaves that pending.
pub fn raised_in_logging(py: Python<'_>) -> PyResult<()> {
    PyErr::take(py).map_or(Ok(()), Err)
}

fn no_thread(cause: io::Error) -> PyErr {
    exception(Error::Resources(format!("cannot start a thread: {cause}")))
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
        // The number, or else the kind, selects a subclass such as `FileNotFoundError`.
        Error::Io { cause, path, .. } => match cause.raw_os_error() {
            Some(number) => {
                let text = cause.to_string().replace(&format!(" (os error {number})"), "");
                // Python derives the `errno` from a fourth argument, which is Windows' own number.
                let windows = cfg!(windows).then_some(number);
                PyOSError::new_err((number, text, path.into_os_string(), windows))
            }
            None => io::Error::new(cause.kind(), message).into(),
        },
        Error::Resources(_) => PyMemoryError::new_err(message),
        _ => PyValueError::new_err(message),
    }
}
