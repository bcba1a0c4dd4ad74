//! The log and the stopping rule that every method shares.

use std::ops::ControlFlow::{self, Break, Continue};

use crate::check::{Accuracy, Audit, Proof, Trial};
use crate::deadline::Deadline;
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
/// The search for a smoother point than the first optimal one may double the work, up to this much.
const MOST_SMOOTHING: u64 = 100_000_000;
/// After a thin proof, the search for a point within the tolerance may multiply the work by this.
const THIN_PATIENCE: u64 = 10;
/// Sharpening rays may take one part in this many of all work.
const SHARPENING_DIVISOR: u64 = 3;
/// Ranks compare their clocks only once in this many steps.
const POLL_STEPS: u64 = 20;

/// One row of the iteration log.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The method that is running.
    pub method: Method,
    /// Iterations so far, of all methods together.
    pub iteration: u64,
    /// Seconds since the solve began.
    pub seconds: f64,
    /// Counted work so far, which repeats from run to run. See [`Solution::work`](crate::Solution::work).
    pub work: u64,
    /// The error of the current point in the user's units. After presolve it is an estimate.
    pub accuracy: Accuracy,
    /// The step length that the line search accepted last.
    pub step: f64,
    /// An estimate of the condition number of AX²Aᵀ, from affine scaling alone.
    pub condition: Option<f64>,
}

/// Watches the log, and may end the solve.
pub(crate) type Observer<'a> = dyn FnMut(&Progress) -> ControlFlow<()> + Send + 'a;

/// What a method tells the log about its last step.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Step {
    pub method: Method,
    pub length: f64,
    pub condition: Option<f64>,
}

impl Step {
    pub fn new(method: Method, length: f64) -> Self {
        Self { method, length, condition: None }
    }
}

/// Why a method returned.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Stop {
    /// A point passed its audit.
    Optimal,
    /// Checked row multipliers for the user's model.
    Infeasible(Vec<f64>),
    /// A checked direction for the user's model, which is unbounded if it is feasible.
    ImprovingRay(Vec<f64>),
    /// A time or iteration limit, or an interruption.
    Limit(Status),
    /// The method makes no progress; another one still might.
    Stalled,
}

/// Takes points and rays from a method's space back to the user's model, and checks them there.
pub(crate) trait Judge: Sync {
    fn audit(&self, x: &[f64], y: &[f64]) -> Audit;
    /// Whether an optimal point misses a row by enough to be worth a little more work.
    fn is_rough(&self, _audit: &Audit, _tolerance: f64) -> bool {
        false
    }
    /// A neighbour of an audited point whose rows hold to `tolerance`, if rounding alone spoilt them.
    fn mend(&self, _audit: &Audit, _tolerance: f64) -> Option<Audit> {
        None
    }
    fn proves_infeasible(&self, y: &[f64], trial: &mut Trial) -> Option<Proof>;
    fn proves_unbounded(&self, direction: &[f64], trial: &mut Trial) -> Option<Proof>;
    /// The work of one pass over the user's model.
    fn size(&self) -> u64;
    /// −1 if the user maximises, and else 1.
    fn sign(&self) -> f64;
}

/// Counts iterations and work, writes the log, keeps the best point and decides when to stop.
pub(crate) struct Monitor<'a> {
    judge: &'a dyn Judge,
    observer: &'a mut Observer<'a>,
    pub settings: &'a Settings,
    pub deadline: &'a Deadline,
    pub iterations: u64,
    /// In visits to a nonzero, a row or a column: about a nanosecond of one core each.
    pub work: u64,
    /// The method that found the best point.
    pub method: Method,
    /// In the method's space.
    best: Option<(f64, Point)>,
    feasible: Option<Point>,
    /// An optimal point, and the work at which the solve ends with it.
    passed: Option<(Audit, u64)>,
    /// The estimate and the work at the last audit that failed.
    failed: Option<(f64, u64)>,
    /// A verdict by a thin proof, and the work at which the solve ends with it.
    thin: Option<(Stop, u64)>,
    trial: Trial,
    /// What the deadline said when it was last polled.
    limit: Option<Status>,
}

impl<'a> Monitor<'a> {
    pub fn new(
        judge: &'a dyn Judge,
        observer: &'a mut Observer<'a>,
        settings: &'a Settings,
        deadline: &'a Deadline,
    ) -> Self {
        let method = settings.method;
        Self {
            judge,
            observer,
            settings,
            deadline,
            iterations: 0,
            work: 0,
            method,
            best: None,
            feasible: None,
            passed: None,
            failed: None,
            thin: None,
            trial: Trial::new(settings.tolerance),
            limit: None,
        }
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
            let audit = self.judge.audit(x, y);
            self.work += AUDIT_PASSES * self.judge.size();
            if audit.accuracy.meets(self.settings) {
                shown = audit.accuracy;
                self.accept(audit, step.method);
            } else {
                log::debug!("estimate {error:.1e}, but on the user's model {:?}", audit.accuracy);
                self.failed = Some((error, self.work));
                self.keep_if_best(audit.accuracy, x, y, step.method);
            }
        }
        self.report(shown, step)
    }

    /// Keeps an optimal point. Unless it is rough, the next report ends the solve.
    fn accept(&mut self, audit: Audit, method: Method) {
        let last_work = match &self.passed {
            _ if !self.judge.is_rough(&audit, self.settings.tolerance) => self.work,
            Some((_, last_work)) => *last_work,
            None => self.work + self.work.min(MOST_SMOOTHING),
        };
        (self.passed, self.method) = (Some((audit, last_work)), method);
    }

    /// Writes a row of the log, and applies the stopping rule.
    fn report(&mut self, accuracy: Accuracy, step: Step) -> ControlFlow<Stop> {
        let is_cut_short = self.check_limits().is_break();
        let result = self.passed.as_ref().filter(|&&(_, last)| is_cut_short || self.work >= last);
        let accuracy = result.map_or(accuracy, |(audit, _)| audit.accuracy);
        let answer = (self.observer)(&Progress {
            method: step.method,
            iteration: self.iterations,
            seconds: self.deadline.seconds(),
            work: self.work,
            accuracy: accuracy.times(self.judge.sign()),
            step: step.length,
            condition: step.condition,
        });
        if result.is_some() {
            Break(Stop::Optimal)
        } else if answer.is_break() {
            Break(Stop::Limit(Status::Interrupted))
        } else {
            self.check_limits()
        }
    }

    /// Stops if the iterations, the time or the patience with a thin proof have run out.
    pub fn check_limits(&mut self) -> ControlFlow<Stop> {
        if self.iterations_left() == 0 {
            Break(Stop::Limit(Status::IterationLimit))
        } else if let Some((verdict, last_work)) = &self.thin
            && self.work >= *last_work
            && self.passed.is_none()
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
        match self.judge.mend(&self.judge.audit(x, y), tolerance) {
            Some(audit) if audit.accuracy.meets(self.settings) => {
                let accuracy = audit.accuracy;
                (self.passed, self.method) = (Some((audit, self.work)), step.method);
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
        let proof = prove(self.judge, &mut self.trial);
        self.work += RAY_PASSES * self.judge.size() + (self.trial.work - before);
        match proof {
            Some(Proof { ray, is_clear: true }) => return Break(verdict(ray)),
            Some(Proof { ray, .. }) if self.thin.is_none() => {
                log::debug!("a ray is exact, but a point within the tolerance may still exist");
                self.thin = Some((verdict(ray), self.work.saturating_mul(THIN_PATIENCE)));
            }
            _ => {}
        }
        Continue(())
    }

    /// What a method's `stop` comes to: after a stall, a thin proof stands.
    pub fn settle(&mut self, stop: Stop) -> Stop {
        let has_failed = stop == Stop::Stalled && self.passed.is_none();
        self.thin.take().filter(|_| has_failed).map_or(stop, |(verdict, _)| verdict)
    }

    /// The least smoothed error so far and its point, in the method's space.
    pub fn best(&self) -> Option<(f64, &Point)> {
        self.best.as_ref().map(|(error, point)| (*error, point))
    }

    /// Keeps a feasible point, which is returned at a limit unless the best one is feasible too.
    pub fn fall_back_on(&mut self, point: Point) {
        self.feasible = Some(point);
    }

    /// The optimal point, or else the best one, on the user's model.
    pub fn take_result(&mut self) -> Option<Audit> {
        if let Some((audit, _)) = self.passed.take() {
            return Some(audit);
        }
        let audit = |point: &Point| self.judge.audit(&point.x, &point.y);
        let best = audit(self.best()?.1);
        let is_feasible = best.accuracy.primal_residual <= self.settings.tolerance;
        Some(self.feasible.as_ref().filter(|_| !is_feasible).map_or(best, audit))
    }

    fn audit_is_due(&self, estimate: f64) -> bool {
        self.failed.is_none_or(|(failed, work)| {
            estimate <= AUDIT_PROGRESS * failed
                || self.work - work >= AUDIT_SPACING * self.judge.size()
        })
    }

    fn keep_if_best(&mut self, accuracy: Accuracy, x: &[f64], y: &[f64], method: Method) {
        let error = accuracy.smoothed().error_under(self.settings);
        if self.passed.is_none()
            && error < self.best.as_ref().map_or(f64::INFINITY, |(best, _)| *best)
        {
            let (best, point) = self.best.get_or_insert_default();
            (*best, self.method) = (error, method);
            x.clone_into(&mut point.x);
            y.clone_into(&mut point.y);
        }
    }
}
