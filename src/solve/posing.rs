//! The phases that pose a problem to the methods, and that take their answer back to the model.

use std::mem::{replace, take};
use std::sync::Arc;

use super::judge::ModelJudge;
use super::outliers::{with_slacks_of, without_outliers};
use super::run::Run;
use super::state::{Answer, State};
use crate::Error;
use crate::check::{self, Allowance, Norms, Proof, Trial};
use crate::kernel;
use crate::method::halt::Halt;
use crate::method::{Course, Stop};
use crate::model::{Point, Problem, Share, memory};
use crate::presolve::{Presolved, presolve};
use crate::scale::Scaled;

/// What presolve and the matrix-free path take beyond the model, for a nonzero and for a row or column.
const BYTES_A_NONZERO: u64 = 42;
const BYTES_A_LINE: u64 = 200;

impl State<'_> {
    pub fn begin(&mut self) -> Result<(), Halt> {
        if self.model.is_crossed() {
            return Err(Stop::Crossed.into());
        }
        // A ray from a file is no proof until it has been judged.
        let trial = &mut Trial::new(self.monitor.settings.tolerance);
        let proof = self
            .course
            .ray
            .take()
            .and_then(|ray| check::proves_unbounded(&self.model, &ray, trial));
        if let Some(proof) = proof {
            (self.course.ray, self.whole) =
                (Some(proof.ray), Arc::new(self.model.without_objective()));
        }
        let Problem { a, objective, share, .. } = &*self.model;
        let (nonzeros, lines) = (a.nnz() + objective.q.nnz(), a.rows() + a.cols());
        let shortage =
            memory::shortage(BYTES_A_NONZERO * nonzeros as u64 + BYTES_A_LINE * lines as u64);
        let shortage = share.ranks().first_message(shortage);
        shortage.map_or(Ok(()), |fault| Err(Error::Resources(format!("the solve {fault}")).into()))
    }

    pub fn set_aside(&mut self) -> Result<(), Halt> {
        self.pose(self.whole.clone())?;
        let is_allowed = self.monitor.settings.plain.is_none() && !self.course.is_whole;
        let tame = is_allowed.then(|| without_outliers(&self.whole));
        let tame = tame
            .flatten()
            .inspect(|_| log::info!("far bounds or penalised slacks are set aside at first"));
        tame.map_or(Ok(()), |tame| self.pose(Arc::new(tame)))
    }

    /// Stops if the start is optimal for `problem`.
    fn pose(&mut self, problem: Arc<Problem>) -> Result<(), Halt> {
        (self.posed, self.has_presolved) = (problem, false);
        let within = |Point { x, y }: &Point| Point {
            x: kernel::collect(x.len(), |j| self.posed.columns.clip(j, x[j])),
            y: y.clone(),
        };
        self.best = self.start.point.as_ref().map(|start| self.unmoved(within(start)));
        if self.is_optimal() { Err(Stop::Optimal.into()) } else { Ok(()) }
    }

    pub fn take_back(&mut self) -> Result<(), Halt> {
        let Answer { audit, method } = self.take_best();
        let (tame, whole) = (replace(&mut self.posed, self.whole.clone()), self.whole.clone());
        self.best = Some(Answer { audit: self.audit(&whole, audit.point), method });
        let trial = &mut Trial::new(self.monitor.settings.tolerance);
        // A thin proof will do, since the first solve has already sought a point within the tolerance.
        let stop =
            match &self.stop {
                _ if self.is_optimal() => Some(Stop::Optimal),
                Stop::Infeasible(y) => check::proves_infeasible(&whole, y, trial)
                    .map(|proof| Stop::Infeasible(proof.ray)),
                Stop::ImprovingRay(d) => check::proves_unbounded(&whole, d, trial)
                    .map(|proof| Stop::ImprovingRay(proof.ray)),
                Stop::Limit(status) => Some(Stop::Limit(*status)),
                _ => None,
            };
        stop.map_or(Ok(()), Err)?;
        log::info!("they matter; going on with them");
        let is_refuted = matches!(&self.stop, Stop::Infeasible(y)
            if check::proves_infeasible(&with_slacks_of(&whole, Arc::unwrap_or_clone(tame)), y, trial).is_some());
        (self.tame, self.learnt.weights) = (Some(self.take_best()), None);
        self.course =
            Course { is_whole: true, is_refuted, ray: self.course.ray.take(), ..Course::default() };
        self.start.point.take_if(|_| self.is_resumed);
        self.pose(whole)
    }

    pub fn drop_objective(&mut self) -> Result<(), Halt> {
        log::info!("the objective improves along a ray; looking for a feasible point");
        if let Stop::ImprovingRay(ray) = replace(&mut self.stop, Stop::Stalled) {
            self.course = Course { ray: Some(ray), ..Course::default() };
        }
        (self.whole, self.start.point) = (Arc::new(self.model.without_objective()), None);
        self.finish = None;
        Ok(())
    }

    /// Without rows or without columns there is no matrix to iterate on, whatever the setting.
    pub fn presolves(&self) -> bool {
        let (problem, settings) = (&self.posed, self.monitor.settings);
        let is_wanted =
            (settings.presolve && !self.course.skips_presolve) || problem.rows.len() == 0;
        problem.share == Share::ALL
            && (problem.columns.len() == 0 || (settings.plain.is_none() && is_wanted))
    }

    /// A ray of presolve's that is no clear proof is passed over.
    pub fn presolve(&mut self) -> Result<(), Halt> {
        let (presolved, work) = presolve(&self.posed, self.monitor.deadline);
        self.monitor.work += work;
        let trial = &mut Trial::new(self.monitor.settings.tolerance);
        let stop = match presolved {
            Presolved::Reduced(reduced) => {
                let ((m, n), nonzeros) = (reduced.0.a.shape(), reduced.0.a.nnz());
                log::info!("presolve leaves {m} rows, {n} columns and {nonzeros} nonzeros");
                self.reduced = Some(reduced);
                None
            }
            Presolved::Unchanged(transpose) => {
                self.transpose = transpose;
                None
            }
            Presolved::Stopped(status) => Some(Stop::Limit(status)),
            Presolved::Infeasible(y) => check::proves_infeasible(&self.posed, &y, trial)
                .and_then(Proof::if_clear)
                .map(Stop::Infeasible),
            Presolved::Improving(d) => check::proves_unbounded(&self.posed, &d, trial)
                .and_then(Proof::if_clear)
                .map(Stop::ImprovingRay),
        };
        Ok(stop.map_or(Ok(()), Err)?)
    }

    /// The run starts from the best point so far, if there is one.
    pub fn scale(&mut self) -> Result<(), Halt> {
        let (problem, postsolve) = match self.reduced.take() {
            Some(reduced) => (reduced.0, Some(reduced.1)),
            None => (Problem::clone(&self.posed), None),
        };
        if replace(&mut self.has_presolved, postsolve.is_some()) {
            self.course.skips_presolve = true;
            log::info!("no checked answer came back through presolve; going on without it");
        }
        let (settings, deadline) = (self.monitor.settings, self.monitor.deadline);
        let has_columns = problem.share.ranks().any(problem.a.cols() > 0);
        if let Some(status) = deadline.passed().filter(|_| has_columns) {
            return Err(Stop::Limit(status).into());
        }
        let mut setup = take(&mut self.learnt.setup).for_problem(&problem, settings);
        let scaled = Scaled::new(
            (problem, self.transpose.take()),
            Norms::of(&self.posed, Allowance { tolerance: settings.tolerance }),
            &mut setup.equilibration,
            deadline,
        );
        let judge = ModelJudge { problem: self.posed.clone(), postsolve, scaled: scaled.into() };
        let start = self.best.as_ref().map(|best| judge.carry_forward(&best.audit.point));
        (self.run, self.stop) = (
            Some(Run::new(judge, setup, start, take(&mut self.course.methods), &mut self.monitor)),
            Stop::Stalled,
        );
        Ok(())
    }

    pub fn restore(&mut self) -> Result<(), Halt> {
        let stop = self.monitor.settle(replace(&mut self.stop, Stop::Stalled));
        let audit = self
            .run
            .take()
            .and_then(|run| run.close(&stop, self.learnt, &mut self.course, &mut self.monitor));
        if let Some(audit) = audit {
            self.offer(Answer { audit, method: self.monitor.method });
        }
        self.monitor.watch(self.model.clone());
        Err(if stop == Stop::Misled { Stop::Stalled } else { stop }.into())
    }

    /// Leaves a best point of the model itself.
    pub fn conclude(&mut self) -> Result<(), Halt> {
        let (mut stop, mut answer) = (replace(&mut self.stop, Stop::Stalled), self.take_best());
        self.best = self.tame.take();
        // More bounds cannot cure a conflict, but a point near them has terms large enough to hide it.
        if self.course.is_refuted && !matches!(stop, Stop::Infeasible(_)) {
            log::warn!(
                "the model is infeasible without its far bounds, but their size drowns the proof \
                 in rounding error; leave them out"
            );
            (stop, answer) = (
                if matches!(stop, Stop::Limit(_)) { stop } else { Stop::Stalled },
                self.take_best(),
            );
        }
        self.offer(answer);
        if let Some(ray) = self.course.ray.clone() {
            let Answer { audit, method } = self.take_best();
            self.best = Some(Answer { audit: self.audit(&self.model, audit.point), method });
            self.basis = None;
            if self.is_feasible() && !matches!(stop, Stop::Infeasible(_)) {
                stop = Stop::ImprovingRay(ray);
            }
        }
        Err(match stop {
            Stop::Crossed | Stop::Infeasible(_) | Stop::ImprovingRay(_) => stop,
            _ if self.is_optimal() => Stop::Optimal,
            Stop::Limit(_) => stop,
            _ => Stop::Stalled,
        }
        .into())
    }
}
