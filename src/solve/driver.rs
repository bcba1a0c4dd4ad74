//! The phases of a solve, and what is tried when one of them ends without a verdict.

use std::ops::ControlFlow::{Break, Continue};

use super::judge::ModelJudge;
use super::keeper::Keeper;
use super::outliers::{with_fewer_digits, with_slacks_of, without_outliers};
use super::setup::{Setup, fingerprint};
use crate::check::{self, Audit, Proof, Trial};
use crate::deadline::Deadline;
use crate::kernel::{self, Csr};
use crate::method::{self, Judge, Monitor, Observer, Pause, Stop, Weights};
use crate::model::{Point, Problem, Share, memory};
use crate::presolve::{Postsolve, Presolved, presolve};
use crate::scale::{Norms, Scaled};
use crate::{Error, Method, Progress, Settings, Solution, Status, paper};

/// The reduced problem may be solved while its restored points keep missing the tolerance. It is
/// given up once the work has grown by this factor since, and by this many passes over the model.
const PATIENCE_FACTOR: u64 = 3;
const PATIENCE_PASSES: u64 = 2000;

/// What presolve and the matrix-free path take beyond the model, for a nonzero and for a row or column.
const BYTES_A_NONZERO: u64 = 42;
const BYTES_A_LINE: u64 = 200;

/// How a phase ended, and its best point on the user's model.
struct Outcome {
    stop: Stop,
    audit: Audit,
    method: Method,
}

/// What runs on from one phase to the next.
pub(crate) struct Driver<'a> {
    settings: &'a Settings,
    deadline: &'a Deadline,
    observer: &'a mut Observer<'a>,
    sign: f64,
    pub iterations: u64,
    pub work: u64,
    has_logged: bool,
    /// What the matrix-free path has learnt, by the user's rows and columns.
    pub weights: Option<Weights>,
    pub setup: Option<Setup>,
    pub keeper: Option<&'a mut dyn Keeper>,
}

impl<'a> Driver<'a> {
    pub fn new(
        settings: &'a Settings,
        deadline: &'a Deadline,
        observer: &'a mut Observer<'a>,
        sign: f64,
    ) -> Self {
        Self {
            settings,
            deadline,
            observer,
            sign,
            iterations: 0,
            work: 0,
            has_logged: false,
            weights: None,
            setup: None,
            keeper: None,
        }
    }

    pub fn solve(mut self, problem: &Problem, start: Option<Point>) -> Result<Solution, Error> {
        if problem.share.ranks().any(problem.columns.crossed().or(problem.rows.crossed()).is_some())
        {
            let outcome = self.stand_at(problem, None, Stop::Stalled);
            return Ok(self.present(Status::Infeasible, None, outcome));
        }
        require_memory(problem)?;
        let mut outcome = self.optimise(problem, start.as_ref())?;
        if matches!(outcome.stop, Stop::ImprovingRay(_)) && !self.is_feasible(&outcome.audit) {
            outcome = self.seek_feasible_point(problem, outcome.stop)?;
        }
        let (status, ray) = match std::mem::replace(&mut outcome.stop, Stop::Stalled) {
            Stop::Infeasible(ray) => (Status::Infeasible, Some(ray)),
            Stop::ImprovingRay(ray) => (Status::Unbounded, Some(ray)),
            _ if self.is_optimal(&outcome.audit) => (Status::Optimal, None),
            Stop::Limit(status) => (status, None),
            Stop::Optimal | Stop::Stalled => (Status::Stalled, None),
        };
        Ok(self.present(status, ray, outcome))
    }

    /// Solves without far bounds and penalised slacks, and with them if that settles nothing.
    fn optimise(&mut self, problem: &Problem, start: Option<&Point>) -> Result<Outcome, Error> {
        let tame = self
            .settings
            .plain
            .is_none()
            .then(|| without_outliers(problem, self.deadline))
            .flatten();
        let Some(tame) = tame else { return self.optimise_as_given(problem, start) };
        log::info!("far bounds or penalised slacks are set aside at first");
        let within = |Point { x, y }: &Point| Point {
            x: kernel::collect(x.len(), |j| tame.columns.clip(j, x[j])),
            y: y.clone(),
        };
        let first = self.optimise_as_given(&tame, start.map(within).as_ref())?;
        let mut trial = Trial::new(self.settings.tolerance);
        let is_refuted = match (&first.stop, with_slacks_of(problem, tame)) {
            (Stop::Infeasible(y), relaxed) => {
                check::proves_infeasible(&relaxed, y, &mut trial).is_some()
            }
            _ => false,
        };
        let audit = check::audit(problem, first.audit.point);
        // A thin proof will do, since the first solve has already sought a point within the tolerance.
        let stop = match first.stop {
            _ if self.is_optimal(&audit) => Some(Stop::Optimal),
            Stop::Infeasible(y) => check::proves_infeasible(problem, &y, &mut trial)
                .or_else(|| check::proves_infeasible(problem, &with_fewer_digits(&y), &mut trial))
                .map(|proof| Stop::Infeasible(proof.ray)),
            Stop::ImprovingRay(d) => check::proves_unbounded(problem, &d, &mut trial)
                .map(|proof| Stop::ImprovingRay(proof.ray)),
            Stop::Limit(status) => Some(Stop::Limit(status)),
            Stop::Optimal | Stop::Stalled => None,
        };
        if let Some(stop) = stop {
            return Ok(Outcome { stop, audit, method: first.method });
        }
        log::info!("they matter; going on with them");
        self.weights = None;
        let first = Outcome { stop: Stop::Stalled, audit, method: first.method };
        let second = self.optimise_as_given(problem, start)?;
        // More bounds cannot cure a conflict, but a point near them has terms large enough to hide it.
        if is_refuted && !matches!(second.stop, Stop::Infeasible(_)) {
            log::warn!(
                "the model is infeasible without its far bounds, but their size drowns the proof \
                 in rounding error; leave them out"
            );
            let stop = if matches!(second.stop, Stop::Limit(_)) { second.stop } else { first.stop };
            return Ok(Outcome { stop, ..first });
        }
        Ok(self.with_better_point(second, Some(first)))
    }

    /// Solves with presolve, and without it if that settles nothing.
    fn optimise_as_given(
        &mut self,
        problem: &Problem,
        start: Option<&Point>,
    ) -> Result<Outcome, Error> {
        let mut best = start.map(|start| self.stand_at(problem, Some(start), Stop::Stalled));
        if let Some(outcome) = best.take_if(|outcome| self.is_optimal(&outcome.audit)) {
            return Ok(Outcome { stop: Stop::Optimal, ..outcome });
        }
        if let Some(outcome) = self.run_presolved(problem, start)? {
            let outcome = self.with_better_point(outcome, best);
            if outcome.stop != Stop::Stalled || self.is_optimal(&outcome.audit) {
                return Ok(outcome);
            }
            log::info!("no checked answer came back through presolve; going on without it");
            return Ok(
                match self.run(problem, problem.clone(), None, Some(&outcome.audit.point)) {
                    Ok(second) => self.with_better_point(second, Some(outcome)),
                    Err(error) => {
                        log::warn!("cannot go on without presolve: {error}");
                        outcome
                    }
                },
            );
        }
        let outcome = self.run(problem, problem.clone(), None, start)?;
        Ok(self.with_better_point(outcome, best))
    }

    /// An improving ray proves unboundedness only together with a feasible point. Solving without
    /// an objective finds one, or proves that there is none.
    fn seek_feasible_point(&mut self, problem: &Problem, ray: Stop) -> Result<Outcome, Error> {
        log::info!("the objective improves along a ray; looking for a feasible point");
        let n = problem.columns.len();
        let constraints = Problem {
            a: problem.a.clone(),
            q: Csr::zero((n, n)),
            cost: vec![0.0; n],
            offset: 0.0,
            rows: problem.rows.clone(),
            columns: problem.columns.clone(),
            share: problem.share.linear(),
        };
        let Outcome { stop, audit, method } = self.optimise(&constraints, None)?;
        let audit = check::audit(problem, audit.point);
        let is_unbounded = self.is_feasible(&audit) && !matches!(stop, Stop::Infeasible(_));
        Ok(Outcome { stop: if is_unbounded { ray } else { stop }, audit, method })
    }

    /// Without rows or without columns there is no matrix to iterate on, whatever the setting.
    fn presolves(&self, problem: &Problem) -> bool {
        let is_wanted = self.settings.presolve || problem.rows.len() == 0;
        problem.share == Share::ALL
            && (problem.columns.len() == 0 || (self.settings.plain.is_none() && is_wanted))
    }

    /// There is no outcome if presolve is off, removes nothing, or finds a ray that is no proof.
    fn run_presolved(
        &mut self,
        problem: &Problem,
        start: Option<&Point>,
    ) -> Result<Option<Outcome>, Error> {
        if !self.presolves(problem) {
            return Ok(None);
        }
        let (presolved, work) = presolve(problem, self.deadline);
        self.work += work;
        let mut trial = Trial::new(self.settings.tolerance);
        let stop = match presolved {
            Presolved::Reduced(parts) => {
                let (reduced, postsolve) = *parts;
                let ((m, n), nonzeros) = (reduced.a.shape(), reduced.a.nnz());
                log::info!("presolve leaves {m} rows, {n} columns and {nonzeros} nonzeros");
                return self.run(problem, reduced, Some(&postsolve), start).map(Some);
            }
            Presolved::Unchanged => None,
            Presolved::Stopped(status) => Some(Stop::Limit(status)),
            Presolved::Infeasible(y) => check::proves_infeasible(problem, &y, &mut trial)
                .and_then(Proof::if_clear)
                .map(Stop::Infeasible),
            Presolved::Improving(d) => check::proves_unbounded(problem, &d, &mut trial)
                .and_then(Proof::if_clear)
                .map(Stop::ImprovingRay),
        };
        Ok(stop.map(|stop| self.stand_at(problem, start, stop)))
    }

    /// Scales `reduced` and runs the method on it, judging by `problem`.
    fn run(
        &mut self,
        problem: &Problem,
        reduced: Problem,
        postsolve: Option<&Postsolve>,
        start: Option<&Point>,
    ) -> Result<Outcome, Error> {
        let is_empty = !reduced.share.ranks().any(reduced.a.cols() > 0);
        if let Some(status) = self.deadline.passed().filter(|_| !is_empty) {
            return Ok(self.stand_at(problem, start, Stop::Limit(status)));
        }
        let fingerprint = fingerprint(&reduced, self.settings);
        let known = self.setup.take().filter(|setup| setup.fits(fingerprint));
        let (factors, mut plan) =
            known.map_or((None, None), |setup| (Some(setup.factors), setup.plan));
        let scaled = Scaled::new(reduced, Norms::of(problem), factors, self.deadline);
        let judge = ModelJudge { problem, postsolve, scaled: &scaled, sign: self.sign };
        if is_empty {
            let Point { x, y } = Point::origin(&scaled.problem);
            let (audit, method) = (judge.audit(&x, &y), self.settings.method);
            return Ok(Outcome { stop: Stop::Stalled, audit, method });
        }

        let (mut solved_at, mut gave_up) = (None, false);
        let mut observer = |progress: &Progress| {
            self.has_logged = true;
            (self.observer)(progress)?;
            if postsolve.is_some() && progress.accuracy.meets(self.settings) {
                let since = *solved_at.get_or_insert(progress.work);
                gave_up = progress.work > PATIENCE_FACTOR * since + PATIENCE_PASSES * judge.size();
            }
            if gave_up { Break(()) } else { Continue(()) }
        };
        let mut monitor = Monitor::new(&judge, &mut observer, self.settings, self.deadline);
        (monitor.iterations, monitor.work) = (self.iterations, self.work);
        let mut weights = self.weights.take().map(|weights| judge.carry_weights(weights));
        let start_here = start.map(|start| judge.carry_forward(start));
        let mut on_pause = |pause: &Pause| {
            let Some(keeper) = &mut self.keeper else { return Continue(()) };
            keeper.pick(pause).map_or(Continue(()), |state| keeper.keep(judge.restore_state(state)))
        };
        let stop = if paper::is_chosen(self.settings) {
            paper::run(&scaled, start_here, &mut monitor)?
        } else {
            method::run(&scaled, start_here, &mut weights, &mut plan, &mut monitor, &mut on_pause)?
        };
        let stop = monitor.settle(stop);
        // A deadline may have cut the scaling short.
        let factors = (scaled.row_scale.clone(), scaled.column_scale.clone());
        self.setup = (stop == Stop::Optimal).then(|| Setup::new(fingerprint, factors, plan));
        // Weights that led nowhere are of no use to the next phase.
        self.weights = weights
            .filter(|_| matches!(stop, Stop::Optimal | Stop::Limit(_)))
            .map(|weights| judge.restore_weights(weights));
        let (audit, method) = (monitor.take_result(), monitor.method);
        (self.iterations, self.work) = (monitor.iterations, monitor.work);
        let stop = if gave_up { Stop::Stalled } else { stop };
        Ok(match audit {
            Some(audit) => Outcome { stop, audit, method },
            None => self.stand_at(problem, start, stop),
        })
    }

    /// The outcome of a phase that took no step from `start`.
    fn stand_at(&self, problem: &Problem, start: Option<&Point>, stop: Stop) -> Outcome {
        let point = start.cloned().unwrap_or_else(|| Point::origin(problem));
        Outcome { stop, audit: check::audit(problem, point), method: self.settings.method }
    }

    /// The `later` outcome, with the point of the `earlier` one if that is better.
    fn with_better_point(&self, later: Outcome, earlier: Option<Outcome>) -> Outcome {
        let error = |outcome: &Outcome| outcome.audit.accuracy.error_under(self.settings);
        match earlier {
            Some(earlier) if error(&earlier) < error(&later) => {
                Outcome { stop: later.stop, ..earlier }
            }
            _ => later,
        }
    }

    fn is_optimal(&self, audit: &Audit) -> bool {
        audit.accuracy.meets(self.settings)
    }

    fn is_feasible(&self, audit: &Audit) -> bool {
        audit.accuracy.primal_residual <= self.settings.tolerance
    }

    /// The solution, and a row for the log if no method wrote one.
    fn present(self, status: Status, ray: Option<Vec<f64>>, outcome: Outcome) -> Solution {
        let Self { iterations, work, .. } = self;
        // Where `auto` took no step, the result names the matrix-free method.
        let method = if outcome.method == Method::Auto { Method::Block } else { outcome.method };
        let solution = Solution::new(status, method, outcome.audit, self.sign);
        let (accuracy, seconds) = (solution.accuracy, self.deadline.seconds());
        if !self.has_logged {
            let row = Progress {
                method,
                iteration: iterations,
                seconds,
                work,
                accuracy,
                step: 0.0,
                condition: None,
            };
            // The solve is over, whatever the observer answers.
            let _ = (self.observer)(&row);
        }
        Solution {
            ray,
            iterations,
            work,
            seconds,
            weights: self.weights,
            setup: self.setup,
            ..solution
        }
    }
}

fn require_memory(problem: &Problem) -> Result<(), Error> {
    let (nonzeros, lines) =
        (problem.a.nnz() + problem.q.nnz(), problem.a.rows() + problem.a.cols());
    let shortage =
        memory::shortage(BYTES_A_NONZERO * nonzeros as u64 + BYTES_A_LINE * lines as u64);
    let shortage = problem.share.ranks().first_message(shortage);
    shortage.map_or(Ok(()), |fault| Err(Error::Resources(format!("the solve {fault}"))))
}
