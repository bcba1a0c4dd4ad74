//! A whole solve. `plan` names its phases in turn, and `instance` runs them.

mod finish;
mod instance;
mod judge;
mod keeper;
mod learnt;
mod outliers;
mod plan;
mod posing;
mod run;
mod solution;
mod state;

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

pub use solution::{Solution, WarmStart};

use crate::deadline::Deadline;
use crate::method::{Monitor, Observer};
use crate::paper::{Program, ProgramJudge};
use crate::settings::require;
use crate::{Error, Method, Model, Progress, Settings, kernel};
pub(crate) use instance::Instance;
pub(crate) use keeper::{Keeper, Saver};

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
    pub(crate) settings: Settings,
    pub(crate) start: Option<WarmStart>,
    pub(crate) observer: Box<Observer<'a>>,
    pub(crate) cancelled: Arc<AtomicBool>,
    pub(crate) saver: Option<Saver<'a>>,
}

impl<'a> Solver<'a> {
    /// Prepares a solve with `settings`.
    pub fn new(settings: Settings) -> Self {
        Self {
            settings,
            start: None,
            observer: Box::new(|_| ControlFlow::Continue(())),
            cancelled: Arc::default(),
            saver: None,
        }
    }

    /// Starts from a point, or from the [`Solution`] of a similar model.
    pub fn warm_start(mut self, start: impl Into<WarmStart>) -> Self {
        self.start = Some(start.into());
        self
    }

    /// Calls `observer` with each row of the log, on one of the solver's threads. Returning
    /// `Break` ends the solve as [`Interrupted`](crate::Status::Interrupted). Pivots write no rows until they end,
    /// so only the time limit and [`cancel_on`](Self::cancel_on) end them.
    pub fn on_progress(
        mut self,
        observer: impl FnMut(&Progress) -> ControlFlow<()> + Send + 'a,
    ) -> Self {
        self.observer = Box::new(observer);
        self
    }

    /// Ends the solve as [`Interrupted`](crate::Status::Interrupted) soon after `flag` is set, from any thread.
    pub fn cancel_on(mut self, flag: Arc<AtomicBool>) -> Self {
        self.cancelled = flag;
        self
    }

    /// Calls `save` with the state of the solve of a model: when it ends, and every so many `seconds`
    /// of the matrix-free path. A [`warm_start`](Self::warm_start) from that state goes on where
    /// this solve stood, and a [`Checkpoint`](crate::Checkpoint) stores it.
    pub fn on_checkpoint(mut self, seconds: f64, save: impl FnMut(&WarmStart) + Send + 'a) -> Self {
        self.saver = Some(Saver::new(seconds, save));
        self
    }

    /// Solves `model`.
    ///
    /// # Errors
    /// As [`solve`], and if the warm start does not fit the model.
    pub fn solve(mut self, model: &Model) -> Result<Solution, Error> {
        self.settings.validate()?;
        let deadline = Deadline::new(self.settings.time_limit, self.cancelled.clone())
            .with_room_to_close(model.problem.size());
        let opened = self.start.map(|start| start.open(&model.problem, model.sense));
        let (start, learnt) = opened.transpose()?.unwrap_or_default();
        let mut instance = Instance { problem: model.problem.clone(), learnt };
        kernel::with_threads_for(model.problem.size(), self.settings.threads, || {
            let (judge, sign) = (model.problem.clone(), model.sense.sign());
            let monitor = Monitor::new(judge, &mut *self.observer, &self.settings, &deadline, sign);
            let keeper = self.saver.as_mut().map(|saver| saver as &mut dyn Keeper);
            let mut solution = instance.solve(start, monitor, keeper)?;
            (solution.weights, solution.setup) = (instance.learnt.weights, instance.learnt.setup);
            self.saver.into_iter().for_each(|saver| saver.close(&mut solution));
            Ok(solution)
        })?
    }

    /// Solves a program with any smooth convex objective f.
    ///
    /// The method is [`Method::SemiImplicit`], or that of [`Settings::plain`], with no presolve.
    /// Reduced costs are `∇f − Aᵀy`, and the dual objective is the bound that f's tangent at `x`
    /// gives. A warm start also serves to name a point in the domain of f. Infeasibility is proved
    /// only with a stored matrix; without a proof, and if f has no minimum, the solve ends as
    /// [`Stalled`](crate::Status::Stalled).
    ///
    /// # Errors
    /// If a setting or the warm start does not fit, if a callback fails, if f is not finite at the
    /// starting point, or if f turns out not to be convex.
    pub fn solve_program(self, program: &Program) -> Result<Solution, Error> {
        let Self { mut settings, start, mut observer, cancelled, .. } = self;
        settings.validate()?;
        if settings.plain.is_none() {
            let is_able = matches!(settings.method, Method::Auto | Method::SemiImplicit);
            require(is_able, "the method", settings.method, "auto or semi-implicit for a program")?;
            settings.method = Method::SemiImplicit;
        }
        let deadline = Deadline::new(settings.time_limit, cancelled);
        let judge = Arc::new(ProgramJudge::new(program));
        let start = start.map(|start| start.into_point(judge.shape())).transpose()?;
        let solution = kernel::with_threads(settings.threads, || {
            let mut monitor =
                Monitor::new(judge.clone(), &mut *observer, &settings, &deadline, 1.0);
            let (status, ray, audit) = judge.run(start, &mut monitor)?;
            Ok(Solution { ray, ..Solution::new(status, monitor.method, audit, &monitor) })
        })?;
        judge.take_failure().map_or(solution, Err)
    }
}
