//! Runs a method on a [`Program`], and checks its verdict.

use std::sync::OnceLock;

use super::Program;
use super::form::{Form, Measure};
use super::run::iterate;
use super::watch::Watch;
use crate::check::{self, Audit};
use crate::kernel::SizedSum;
use crate::method::{Judge, Monitor, Stop};
use crate::model::Point;
use crate::{Error, Status};

pub(crate) struct ProgramJudge<'a> {
    form: Form<'a>,
    /// The first callback that failed during an audit.
    failure: OnceLock<Error>,
}

impl<'a> ProgramJudge<'a> {
    pub fn new(program: &'a Program) -> Self {
        Self { form: program.form(), failure: OnceLock::new() }
    }

    /// The numbers of rows and columns.
    pub fn shape(&self) -> (usize, usize) {
        (self.form.rows(), self.form.columns())
    }

    pub fn into_failure(self) -> Option<Error> {
        self.failure.into_inner()
    }

    /// Returns the verdict, its ray, and the best point.
    pub fn run(
        &self,
        start: Option<Point>,
        monitor: &mut Monitor,
    ) -> Result<(Status, Option<Vec<f64>>, Audit), Error> {
        let problem = &self.form.scaled.problem;
        let (status, ray) = if problem.rows.crossed().or(problem.columns.crossed()).is_some() {
            (Status::Infeasible, None)
        } else {
            match iterate(&self.form, start, Watch::new(monitor, None))? {
                Stop::Optimal => (Status::Optimal, None),
                Stop::Infeasible(ray) => (Status::Infeasible, Some(ray)),
                Stop::Limit(status) => (status, None),
                Stop::ImprovingRay(_) | Stop::Stalled => (Status::Stalled, None),
            }
        };
        let audit = monitor.take_result().unwrap_or_else(|| self.unknown(Point::origin(problem)));
        Ok((status, ray, audit))
    }

    fn try_audit(&self, point: Point) -> Result<Audit, Error> {
        let Some(at) = self.form.evaluate(self.form.with_slacks(&point.x)?)? else {
            return Ok(self.unknown(point));
        };
        let Measure { accuracy, activities, reduced_costs } = self.form.measure(&at, &point.y)?;
        let rows = &self.form.scaled.problem.rows;
        let infeasibility = check::row_infeasibility(rows, &accuracy, |i| SizedSum {
            sum: activities[i],
            size: activities[i].abs(),
        });
        let error = accuracy.error().max(infeasibility);
        self.form.check_convexity(&at)?;
        Ok(Audit { point, activities, reduced_costs, accuracy, infeasibility, error })
    }

    /// A point at which the callbacks have not answered.
    fn unknown(&self, point: Point) -> Audit {
        let mut audit = check::audit(&self.form.scaled.problem, point);
        let accuracy = &mut audit.accuracy;
        [accuracy.objective, accuracy.dual_objective, accuracy.gap] = [f64::NAN; 3];
        [accuracy.primal_residual, accuracy.dual_residual] = [f64::NAN; 2];
        audit.activities.fill(f64::NAN);
        audit.reduced_costs.fill(f64::NAN);
        Audit { infeasibility: f64::INFINITY, error: f64::INFINITY, ..audit }
    }
}

impl Judge for ProgramJudge<'_> {
    fn audit(&self, x: &[f64], y: &[f64]) -> Audit {
        let point = || Point { x: x.to_vec(), y: y.to_vec() };
        self.try_audit(point()).unwrap_or_else(|error| {
            self.failure.get_or_init(|| error);
            self.unknown(point())
        })
    }

    fn proves_infeasible(&self, y: &[f64]) -> Option<Vec<f64>> {
        // The proof weighs each miss against the entries behind it, which an operator hides.
        let is_stored = self.form.operator.is_none();
        is_stored.then(|| check::proves_infeasible(&self.form.scaled.problem, y))?
    }

    /// No finite number of values proves that a function falls for ever.
    fn proves_unbounded(&self, _: &[f64]) -> Option<Vec<f64>> {
        None
    }

    fn size(&self) -> u64 {
        self.form.size()
    }

    fn sign(&self) -> f64 {
        1.0
    }
}
