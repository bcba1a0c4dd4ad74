//! Where one solve stands between two phases.

use std::sync::Arc;

use super::keeper::Keeper;
use super::learnt::Learnt;
use super::run::Run;
use super::solution::Start;
use crate::check::{self, Audit};
use crate::kernel::Csr;
use crate::method::{Course, Monitor, Stop};
use crate::model::{Point, Problem};
use crate::presolve::Postsolve;
use crate::{Basis, BasisStatus, Conflict, Finish, Method, Ranges, Solution, Status};

/// An audited point, and what found it.
pub(super) struct Answer {
    pub audit: Audit,
    pub method: Method,
}

pub(super) struct State<'a> {
    pub model: Arc<Problem>,
    pub learnt: &'a mut Learnt,
    pub monitor: Monitor<'a>,
    pub keeper: Option<&'a mut dyn Keeper>,
    pub start: Start,
    /// How the latest phase ended that did not leave all open.
    pub stop: Stop,

    pub course: Course,
    /// The start is where an earlier solve stood in this course, and is of no use once that turns.
    pub is_resumed: bool,
    /// The model, or with a ray its rows alone.
    pub whole: Arc<Problem>,
    /// That, or that without its outliers.
    pub posed: Arc<Problem>,
    /// The answer without the outliers after they turned out to matter.
    pub tame: Option<Answer>,
    /// The best point of the posed problem so far, and in the end of the model.
    pub best: Option<Answer>,

    /// What presolve has left, until it is scaled.
    pub reduced: Option<Box<(Problem, Postsolve)>>,
    /// Or the transpose that it made, if it has changed nothing.
    pub transpose: Option<Csr>,
    pub run: Option<Run>,
    /// The latest run on the posed problem was presolved.
    pub has_presolved: bool,

    /// The work from which pivots may take over again.
    pub pivots_at: u64,
    /// What moved the point last, if it was no method.
    pub finish: Option<Finish>,
    pub basis: Option<Basis>,
    pub ranges: Option<Ranges>,
    pub conflict: Option<Conflict>,
}

impl<'a> State<'a> {
    pub fn new(
        model: Arc<Problem>,
        learnt: &'a mut Learnt,
        mut start: Start,
        monitor: Monitor<'a>,
        keeper: Option<&'a mut dyn Keeper>,
    ) -> Self {
        Self {
            is_resumed: start.course.is_some(),
            course: start.course.take().unwrap_or_default(),
            whole: model.clone(),
            posed: model.clone(),
            model,
            learnt,
            monitor,
            keeper,
            start,
            stop: Stop::Stalled,
            tame: None,
            best: None,
            reduced: None,
            transpose: None,
            run: None,
            has_presolved: false,
            pivots_at: 0,
            finish: None,
            basis: None,
            ranges: None,
            conflict: None,
        }
    }

    pub fn has_set_aside(&self) -> bool {
        !Arc::ptr_eq(&self.posed, &self.whole)
    }

    pub fn is_optimal(&self) -> bool {
        self.best.as_ref().is_some_and(|best| best.audit.accuracy.meets(self.monitor.settings))
    }

    pub fn is_feasible(&self) -> bool {
        let tolerance = self.monitor.settings.tolerance;
        self.best.as_ref().is_some_and(|best| best.audit.accuracy.primal_residual <= tolerance)
    }

    /// Keeps `answer`, unless the best one so far is better.
    pub fn offer(&mut self, answer: Answer) {
        let error = |answer: &Answer| answer.audit.accuracy.error_under(self.monitor.settings);
        if self.best.as_ref().is_none_or(|best| error(&answer) <= error(best)) {
            self.best = Some(answer);
        }
    }

    /// Takes out the best answer, or else that of having taken no step.
    pub fn take_best(&mut self) -> Answer {
        self.best.take().unwrap_or_else(|| self.unmoved(Point::origin(&self.posed)))
    }

    /// The answer for a point of the posed problem that no method has moved.
    pub fn unmoved(&self, point: Point) -> Answer {
        Answer { audit: self.audit(&self.posed, point), method: self.monitor.settings.method }
    }

    pub fn audit(&self, problem: &Problem, point: Point) -> Audit {
        check::audit(problem, point, self.monitor.settings.tolerance)
    }

    pub fn into_solution(mut self) -> Solution {
        let Answer { mut audit, method } = self.take_best();
        let course = matches!(self.stop, Stop::Limit(_)).then_some(self.course);
        let (status, ray) = match self.stop {
            Stop::Optimal => (Status::Optimal, None),
            Stop::Crossed => (Status::Infeasible, None),
            Stop::Infeasible(ray) => (Status::Infeasible, Some(ray)),
            Stop::ImprovingRay(ray) => (Status::Unbounded, Some(ray)),
            Stop::Limit(status) => (status, None),
            Stop::Stalled | Stop::Misled => (Status::Stalled, None),
        };
        // Where `auto` took no step, the result names the matrix-free method.
        let method = if method == Method::Auto { Method::Block } else { method };
        self.monitor.close_log(audit.accuracy, method, self.finish);
        let statuses = self.basis.iter().flat_map(|basis| &basis.columns);
        for (z, _) in audit
            .reduced_costs
            .iter_mut()
            .zip(statuses)
            .filter(|(_, it)| **it == BasisStatus::Basic)
        {
            *z = 0.0;
        }
        Solution {
            ray,
            course,
            basis: self.basis,
            ranges: self.ranges,
            conflict: self.conflict,
            ..Solution::new(status, method, audit, &self.monitor)
        }
    }
}
