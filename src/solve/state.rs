//! Where one solve stands between two phases.

use std::sync::Arc;

use super::keeper::Keeper;
use super::learnt::Learnt;
use super::run::Run;
use super::solution::Start;
use crate::check::{self, Audit};
use crate::method::{Monitor, Stop};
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

    /// An improving ray that awaits a feasible point.
    pub ray: Option<Vec<f64>>,
    /// The model, or with such a ray its rows alone.
    pub whole: Arc<Problem>,
    /// That, or that without its outliers.
    pub posed: Arc<Problem>,
    /// The answer without the outliers after they turned out to matter, and whether it refutes the
    /// model without its far bounds.
    pub tame: Option<(Answer, bool)>,
    /// The best point of the posed problem so far, and in the end of the model.
    pub best: Option<Answer>,

    /// What presolve has left, until it is scaled.
    pub reduced: Option<Box<(Problem, Postsolve)>>,
    pub run: Option<Run>,
    /// The latest run on the posed problem was presolved, or it follows one that was.
    pub has_presolved: bool,
    pub is_retrying: bool,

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
        start: Start,
        monitor: Monitor<'a>,
        keeper: Option<&'a mut dyn Keeper>,
    ) -> Self {
        Self {
            whole: model.clone(),
            posed: model.clone(),
            model,
            learnt,
            monitor,
            keeper,
            start,
            stop: Stop::Stalled,
            ray: None,
            tame: None,
            best: None,
            reduced: None,
            run: None,
            has_presolved: false,
            is_retrying: false,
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
        Answer { audit: check::audit(&self.posed, point), method: self.monitor.settings.method }
    }

    pub fn into_solution(mut self) -> Solution {
        let Answer { mut audit, method } = self.take_best();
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
            basis: self.basis,
            ranges: self.ranges,
            conflict: self.conflict,
            ..Solution::new(status, method, audit, &self.monitor)
        }
    }
}
