//! The pool that a solve runs in.

use std::num::NonZero;
use std::thread::available_parallelism;

use crate::Error;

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
