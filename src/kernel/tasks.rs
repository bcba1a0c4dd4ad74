//! Coarse tasks on the pool's threads, and workspaces for them.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// Runs each of the `jobs`. Threads take them in turn, so the long ones should come first.
pub(crate) fn side_by_side<T>(
    jobs: impl ExactSizeIterator<Item = T> + Send,
    run: impl Fn(T) + Sync,
) {
    let count = jobs.len();
    if count < 2 {
        return jobs.for_each(run);
    }
    let jobs = Mutex::new(jobs);
    let next = || lock(&jobs).next();
    on_threads(count.min(rayon::current_num_threads()), &|| {
        std::iter::from_fn(next).for_each(&run)
    });
}

fn on_threads(count: usize, work: &(dyn Fn() + Sync)) {
    if count == 1 {
        return work();
    }
    rayon::join(|| on_threads(count / 2, work), || on_threads(count - count / 2, work));
}

/// Workspaces that outlast their tasks: as many as were ever in use at once.
#[derive(Default)]
pub(crate) struct Spares<T>(Mutex<Vec<T>>);

impl<T: Default> Spares<T> {
    /// Lends one to `work`, as its last borrower left it.
    pub fn with<R>(&self, work: impl FnOnce(&mut T) -> R) -> R {
        let mut spare = lock(&self.0).pop().unwrap_or_default();
        let result = work(&mut spare);
        lock(&self.0).push(spare);
        result
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
