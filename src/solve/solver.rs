//! The public way to one solve.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::attainment;
use super::instance::Instance;
use super::keeper::{Keeper, Saver};
use super::learnt::Learnt;
use super::repair::Stages;
use super::solution::{Solution, Start, WarmStart};
use crate::deadline::Deadline;
use crate::finish::Penalties;
use crate::method::{Monitor, Observer};
use crate::paper::{Program, ProgramJudge};
use crate::settings::require;
use crate::{Error, Method, Model, Progress, Settings, kernel};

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
    penalties: Penalties,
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
            penalties: Penalties::default(),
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

    /// Under [`Settings::repair`], weighs a unit of change in each row's limits and in each column's
    /// bounds. An infinite weight holds them. By default, or if a list is empty, each weighs 1.
    pub fn relaxation_weights(mut self, rows: Vec<f64>, columns: Vec<f64>) -> Self {
        self.penalties = Penalties { rows, columns };
        self
    }

    /// Solves `model`.
    ///
    /// # Errors
    /// As [`solve`], and if the warm start or the weights of a relaxation do not fit the model.
    pub fn solve(mut self, model: &Model) -> Result<Solution, Error> {
        self.settings.validate()?;
        let opened = self.start.take().map(|start| start.open(&model.problem, model.sense));
        let (start, mut learnt) = opened.transpose()?.unwrap_or_default();
        if self.settings.repair {
            require(self.saver.is_none(), "repair", "on", "off in a solve with checkpoints")?;
            self.penalties.validate(model)?;
            let (deadline, threads) = (self.deadline(model), self.settings.threads);
            let stages = Stages::new(model, &self.settings, &deadline, &mut *self.observer);
            return kernel::with_threads_for(model.problem.size(), threads, || {
                stages.repair(&self.penalties, start)
            })?;
        }
        self.solve_from(model, start, &mut learnt)
    }

    /// Solves with what was `learnt` before, and adds to that.
    pub(super) fn solve_from(
        mut self,
        model: &Model,
        start: Start,
        learnt: &mut Learnt,
    ) -> Result<Solution, Error> {
        let (deadline, problem, sign) = (self.deadline(model), &model.problem, model.sense.sign());
        kernel::with_threads_for(problem.size(), self.settings.threads, || {
            let monitor =
                Monitor::new(problem.clone(), &mut *self.observer, &self.settings, &deadline, sign);
            let keeper = self.saver.as_mut().map(|saver| saver as &mut dyn Keeper);
            let is_last = start.series.is_none();
            let mut solution =
                Instance { problem: problem.clone(), learnt }.solve(start, monitor, keeper)?;
            attainment::examine(problem, &mut solution, &self.settings, &deadline)?;
            if is_last {
                (solution.weights, solution.setup) =
                    (learnt.weights.take(), std::mem::take(&mut learnt.setup));
            }
            self.saver.into_iter().for_each(|saver| saver.close(&mut solution));
            Ok(solution)
        })?
    }

    fn deadline(&self, model: &Model) -> Deadline {
        Deadline::new(self.settings.time_limit, self.cancelled.clone())
            .with_room_to_close(model.problem.size())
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
        require(!settings.repair, "repair", "on", "off for a program")?;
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
