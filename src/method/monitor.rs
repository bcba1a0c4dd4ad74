//! The log and the stopping rule that every method shares.

use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::Arc;

use super::judge::Judge;
use super::progress::{Finish, Observer, Progress, Step};
use crate::budget::Budget;
use crate::check::{Accuracy, Audit, Proof, Trial};
use crate::deadline::Deadline;
use crate::kernel;
use crate::model::Point;
use crate::{Method, Settings, Status};

/// A point that failed its audit is followed by the next audit once the estimate has fallen by this
/// factor, or after `AUDIT_SPACING` times the work of a pass over the user's model.
const AUDIT_PROGRESS: f64 = 0.5;
const AUDIT_SPACING: u64 = 50;
/// The work of an audit, of checking a ray and of mending a point, in such passes.
const AUDIT_PASSES: u64 = 4;
const RAY_PASSES: u64 = 10;
const MENDING_PASSES: u64 = 100;
/// After a thin proof, the search for a point within the tolerance may multiply the work by this.
const THIN_PATIENCE: u64 = 10;
/// Sharpening rays may take one part in this many of all work.
const SHARPENING_DIVISOR: u64 = 3;
/// A presolved problem may be solved while its restored points keep missing the tolerance. It is
/// given up once the work has grown by this factor since, and by this many passes over the model.
const PATIENCE_FACTOR: u64 = 3;
const PATIENCE_PASSES: u64 = 2000;
/// Ranks compare their clocks only once in this many steps.
const POLL_STEPS: u64 = 20;

/// Why a phase of a solve ended it, or ended its own part.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Stop {
    /// A point passed its audit.
    Optimal,
    /// A row's limits or a column's bounds cross.
    Crossed,
    /// Checked row multipliers for the user's model.
    Infeasible(Vec<f64>),
    /// A checked direction for the user's model, which is unbounded if it is feasible.
    ImprovingRay(Vec<f64>),
    /// A time or iteration limit, or an interruption.
    Limit(Status),
    /// The method makes no progress; another one still might.
    Stalled,
    /// The presolved problem is solved, but that does not solve the model.
    Misled,
}

/// Counts iterations and work, writes the log, keeps the best point and decides when to stop.
pub(crate) struct Monitor<'a> {
    judge: Arc<dyn Judge + 'a>,
    observer: &'a mut Observer<'a>,
    pub settings: &'a Settings,
    pub deadline: &'a Deadline,
    /// −1 if the user maximises, and else 1.
    pub sign: f64,
    pub iterations: u64,
    /// In visits to a nonzero, a row or a column: about a nanosecond of one core each.
    pub work: u64,
    pub pivots: u64,
    pub largest_factor: u64,
    last_row: Option<Progress>,
    is_silenced: bool,
    /// What the deadline said when it was last polled.
    limit: Option<Status>,
    /// The method that found the best point.
    pub method: Method,
    seen: Seen,
    trial: Trial,
}

/// What has been shown to one judge.
#[derive(Default)]
struct Seen {
    /// In the method's space.
    best: Option<(f64, Point)>,
    feasible: Option<Point>,
    passed: Option<Audit>,
    /// The estimate and the work at the last audit that failed.
    failed: Option<(f64, u64)>,
    /// A verdict by a thin proof, and the work at which the solve ends with it.
    thin: Option<(Stop, u64)>,
    /// The work at which an estimate first met the tolerance.
    solved_at: Option<u64>,
}

impl<'a> Monitor<'a> {
    pub fn new(
        judge: Arc<dyn Judge + 'a>,
        observer: &'a mut Observer<'a>,
        settings: &'a Settings,
        deadline: &'a Deadline,
        sign: f64,
    ) -> Self {
        Self {
            judge,
            observer,
            settings,
            deadline,
            sign,
            iterations: 0,
            work: 0,
            pivots: 0,
            largest_factor: 0,
            last_row: None,
            is_silenced: false,
            limit: None,
            method: settings.method,
            seen: Seen::default(),
            trial: Trial::new(settings.tolerance),
        }
    }

    /// Turns to the space of another `judge`. The counts and the log run on.
    pub fn watch(&mut self, judge: Arc<dyn Judge + 'a>) {
        (self.judge, self.method) = (judge, self.settings.method);
        (self.seen, self.trial) = (Seen::default(), Trial::new(self.settings.tolerance));
    }

    /// Runs a `stage` that may take the work `limit`, and adds to the counts.
    pub fn within<T>(&mut self, limit: u64, stage: impl FnOnce(&mut Budget) -> T) -> T {
        let mut budget = Budget::new(limit, self.deadline);
        let outcome = stage(&mut budget);
        self.work = self.work.saturating_add(budget.work);
        self.pivots += budget.pivots;
        self.largest_factor = self.largest_factor.max(budget.largest_factor);
        outcome
    }

    /// Adds to the counts, and stops at a limit.
    pub fn count(&mut self, iterations: u64, work: u64) -> ControlFlow<Stop> {
        self.iterations += iterations;
        self.work = self.work.saturating_add(work);
        let is_due = iterations == 0 || self.iterations.is_multiple_of(POLL_STEPS);
        if is_due || !self.deadline.is_shared() {
            self.limit = self.deadline.passed();
        }
        self.limit.map_or(Continue(()), |status| Break(Stop::Limit(status)))
    }

    /// Iterations that may still be taken. When none is left, the next review stops the solve.
    pub fn iterations_left(&self) -> u64 {
        self.settings.max_iterations.unwrap_or(u64::MAX).saturating_sub(self.iterations)
    }

    /// Logs a point with its `estimate`, and stops if it is optimal or a limit is reached.
    pub fn review(
        &mut self,
        x: &[f64],
        y: &[f64],
        estimate: Accuracy,
        step: Step,
    ) -> ControlFlow<Stop> {
        let mut shown = estimate;
        let error = estimate.error_under(self.settings);
        if error > self.settings.tolerance {
            self.keep_if_best(estimate, x, y, step.method);
        } else if self.audit_is_due(error) {
            let audit = self.judge.audit(x, y, self.settings.tolerance);
            self.work += AUDIT_PASSES * self.judge.size();
            if audit.accuracy.meets(self.settings) {
                shown = audit.accuracy;
                (self.seen.passed, self.method) = (Some(audit), step.method);
            } else {
                log::debug!("estimate {error:.1e}, but on the user's model {:?}", audit.accuracy);
                self.seen.failed = Some((error, self.work));
                self.keep_if_best(audit.accuracy, x, y, step.method);
            }
        }
        self.report(shown, step)
    }

    /// Writes a row of the log, and applies the stopping rule.
    fn report(&mut self, accuracy: Accuracy, step: Step) -> ControlFlow<Stop> {
        let answer = self.log(accuracy, step, None);
        if self.seen.passed.is_some() {
            Break(Stop::Optimal)
        } else if answer.is_break() {
            self.is_silenced = true;
            Break(Stop::Limit(Status::Interrupted))
        } else if self.is_misled(accuracy) {
            Break(Stop::Misled)
        } else {
            self.check_limits()
        }
    }

    fn is_misled(&mut self, estimate: Accuracy) -> bool {
        self.judge.is_presolved() && estimate.meets(self.settings) && {
            let since = *self.seen.solved_at.get_or_insert(self.work);
            self.work > PATIENCE_FACTOR * since + PATIENCE_PASSES * self.judge.size()
        }
    }

    fn log(&mut self, accuracy: Accuracy, step: Step, finish: Option<Finish>) -> ControlFlow<()> {
        (self.observer)(self.last_row.insert(Progress {
            method: step.method,
            iteration: self.iterations,
            seconds: self.deadline.seconds(),
            work: self.work,
            accuracy: accuracy.times(self.sign),
            step: step.length,
            condition: step.condition,
            finish,
        }))
    }

    /// Writes a row for the point that is returned, if a `finish` gave it or the last row is another
    /// point's. An observer that has asked to stop hears no more.
    pub fn close_log(&mut self, accuracy: Accuracy, method: Method, finish: Option<Finish>) {
        let is_shown = self.last_row.is_some_and(|row| row.accuracy == accuracy.times(self.sign));
        if (finish.is_some() || !is_shown) && !self.is_silenced {
            // A log that has condition numbers has one in every row.
            let condition = self.last_row.and_then(|row| row.condition);
            // The solve is over, whatever the observer answers.
            let _ = self.log(accuracy, Step { method, length: 0.0, condition }, finish);
        }
    }

    /// Stops if the iterations, the time or the patience with a thin proof have run out.
    pub fn check_limits(&mut self) -> ControlFlow<Stop> {
        if self.iterations_left() == 0 {
            Break(Stop::Limit(Status::IterationLimit))
        } else if let Some((verdict, last_work)) = &self.seen.thin
            && self.work >= *last_work
        {
            Break(verdict.clone())
        } else {
            self.count(0, 0)
        }
    }

    /// Stops if a point is optimal once the rounding errors in its rows are evened out. That can
    /// take hundreds of passes, so a method asks only when it has no digits left to gain.
    pub fn try_mending(&mut self, x: &[f64], y: &[f64], step: Step) -> ControlFlow<Stop> {
        let tolerance = self.settings.tolerance;
        self.work += MENDING_PASSES * self.judge.size();
        match self.judge.mend(&self.judge.audit(x, y, self.settings.tolerance), tolerance) {
            Some(audit) if audit.accuracy.meets(self.settings) => {
                let accuracy = audit.accuracy;
                (self.seen.passed, self.method) = (Some(audit), step.method);
                self.report(accuracy, step)
            }
            _ => Continue(()),
        }
    }

    /// Stops if the multipliers `y` prove the user's model infeasible. This costs many passes over
    /// that model, so a method asks only about a ray that looks promising.
    pub fn try_infeasible(&mut self, y: &[f64]) -> ControlFlow<Stop> {
        self.consider(|judge, trial| judge.proves_infeasible(y, trial), Stop::Infeasible)
    }

    /// Stops if `direction` is an improving ray of the user's model, at the same cost.
    pub fn try_unbounded(&mut self, direction: &[f64]) -> ControlFlow<Stop> {
        self.consider(|judge, trial| judge.proves_unbounded(direction, trial), Stop::ImprovingRay)
    }

    fn consider(
        &mut self,
        prove: impl FnOnce(&dyn Judge, &mut Trial) -> Option<Proof>,
        verdict: fn(Vec<f64>) -> Stop,
    ) -> ControlFlow<Stop> {
        let before = self.trial.work;
        self.trial.may_sharpen = SHARPENING_DIVISOR * before <= self.work;
        let proof = prove(&*self.judge, &mut self.trial);
        self.work += RAY_PASSES * self.judge.size() + (self.trial.work - before);
        match proof {
            Some(Proof { ray, is_clear: true, .. }) => return Break(verdict(ray)),
            Some(Proof { ray, .. }) if self.seen.thin.is_none() => {
                log::debug!("a ray is exact, but a point within the tolerance may still exist");
                self.seen.thin = Some((verdict(ray), self.work.saturating_mul(THIN_PATIENCE)));
            }
            _ => {}
        }
        Continue(())
    }

    /// What a method's `stop` comes to: after a stall, a limit or a thin proof stands.
    pub fn settle(&mut self, stop: Stop) -> Stop {
        let stop = match stop {
            Stop::Stalled => self.check_limits().break_value().unwrap_or(stop),
            stop => stop,
        };
        self.seen.thin.take().filter(|_| stop == Stop::Stalled).map_or(stop, |(verdict, _)| verdict)
    }

    /// Whether a thin proof says that the model is a close call.
    pub fn is_close_call(&self) -> bool {
        self.seen.thin.is_some()
    }

    /// The least smoothed error so far and its point, in the method's space.
    pub fn best(&self) -> Option<(f64, &Point)> {
        self.seen.best.as_ref().map(|(error, point)| (*error, point))
    }

    /// Keeps a feasible point, which is returned at a limit unless the best one is feasible too.
    pub fn fall_back_on(&mut self, point: Point) {
        self.seen.feasible = Some(point);
    }

    /// The optimal point, or else the best one, on the user's model.
    pub fn take_result(&mut self) -> Option<Audit> {
        if let Some(audit) = self.seen.passed.take() {
            return Some(audit);
        }
        let audit = |point: &Point| self.judge.audit(&point.x, &point.y, self.settings.tolerance);
        let best = audit(self.best()?.1);
        let is_feasible = best.accuracy.primal_residual <= self.settings.tolerance;
        Some(self.seen.feasible.as_ref().filter(|_| !is_feasible).map_or(best, audit))
    }

    fn audit_is_due(&self, estimate: f64) -> bool {
        self.seen.failed.is_none_or(|(failed, work)| {
            estimate <= AUDIT_PROGRESS * failed
                || self.work - work >= AUDIT_SPACING * self.judge.size()
        })
    }

    fn keep_if_best(&mut self, accuracy: Accuracy, x: &[f64], y: &[f64], method: Method) {
        let error = accuracy.smoothed().error_under(self.settings);
        if error < self.seen.best.as_ref().map_or(f64::INFINITY, |(best, _)| *best) {
            let (best, point) = self.seen.best.get_or_insert_default();
            (*best, self.method) = (error, method);
            kernel::copy(x, &mut point.x);
            kernel::copy(y, &mut point.y);
        }
    }
}
