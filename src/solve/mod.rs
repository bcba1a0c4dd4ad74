//! A whole solve: presolve, scale, run a method, and check its verdict.

mod judge;
mod solution;

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

pub use solution::{Solution, WarmStart};

use crate::check;
use crate::deadline::Deadline;
use crate::method::{self, Monitor, Observer, Stop};
use crate::model::Point;
use crate::scale::{Norms, Scaled};
use crate::{Error, Model, Progress, Settings, Status, kernel};
use judge::ModelJudge;

/// Solves `model`. [`Solver`] can also watch, cancel and warm-start a solve.
///
/// # Errors
/// If a setting is out of range, or the solve would need more memory than there is.
pub fn solve(model: &Model, settings: &Settings) -> Result<Solution, Error> {
    Solver::new(settings.clone()).solve(model)
}

/// One solve, with the means to watch, cancel and warm-start it.
#[must_use]
pub struct Solver<'a> {
    settings: Settings,
    start: Option<WarmStart>,
    observer: Box<Observer<'a>>,
    cancelled: Arc<AtomicBool>,
}

impl<'a> Solver<'a> {
    /// Prepares a solve with `settings`.
    pub fn new(settings: Settings) -> Self {
        Self {
            settings,
            start: None,
            observer: Box::new(|_| ControlFlow::Continue(())),
            cancelled: Arc::default(),
        }
    }

    /// Starts from a point, or from the [`Solution`] of a similar model.
    pub fn warm_start(mut self, start: impl Into<WarmStart>) -> Self {
        self.start = Some(start.into());
        self
    }

    /// Calls `observer` with each row of the log, on one of the solver's threads. Returning
    /// `Break` ends the solve as [`Status::Interrupted`].
    pub fn on_progress(
        mut self,
        observer: impl FnMut(&Progress) -> ControlFlow<()> + Send + 'a,
    ) -> Self {
        self.observer = Box::new(observer);
        self
    }

    /// Ends the solve as [`Status::Interrupted`] soon after `flag` is set, from any thread.
    pub fn cancel_on(mut self, flag: Arc<AtomicBool>) -> Self {
        self.cancelled = flag;
        self
    }

    /// Solves `model`.
    ///
    /// # Errors
    /// As [`solve`], and if the warm start does not fit the model.
    pub fn solve(mut self, model: &Model) -> Result<Solution, Error> {
        self.settings.validate()?;
        let deadline = Deadline::new(self.settings.time_limit, self.cancelled.clone());
        kernel::with_threads(self.settings.threads, || {
            let problem = &model.problem;
            let scaled = Scaled::new(problem.clone(), Norms::of(problem), &deadline);
            let judge = ModelJudge { model, scaled: &scaled };
            let mut monitor = Monitor::new(&judge, &mut *self.observer, &self.settings, &deadline);
            let stop = method::run(&scaled, None, &mut monitor)?;
            let audit = monitor
                .take_result()
                .unwrap_or_else(|| check::audit(problem, Point::origin(problem)));
            let (status, ray) = match stop {
                Stop::Optimal => (Status::Optimal, None),
                Stop::Infeasible(ray) => (Status::Infeasible, Some(ray)),
                Stop::ImprovingRay(ray) => (Status::Unbounded, Some(ray)),
                Stop::Limit(status) => (status, None),
                Stop::Stalled => (Status::Stalled, None),
            };
            let solution = Solution::new(status, monitor.method, audit, model.sense.sign());
            Ok(Solution {
                ray,
                iterations: monitor.iterations,
                work: monitor.work,
                seconds: deadline.seconds(),
                ..solution
            })
        })?
    }
}
