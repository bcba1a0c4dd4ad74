//! Runs a method on a [`Program`], and checks its verdict.

use std::sync::{Mutex, MutexGuard, PoisonError};

use super::Program;
use super::form::{Form, Measure};
use super::run::iterate;
use super::watch::Watch;
use crate::check::{self, Allowance, Audit, Line, Proof, SINGLE_ALLOWANCE, Trial};
use crate::kernel::{self, Space};
use crate::method::{Judge, Monitor, Stop};
use crate::model::Point;
use crate::{Error, Status};

pub(crate) struct ProgramJudge<'a> {
    form: Form<'a>,
    /// The first callback that failed during an audit.
    failure: Mutex<Option<Error>>,
}

impl<'a> ProgramJudge<'a> {
    pub fn new(program: &'a Program) -> Self {
        Self { form: program.form(), failure: Mutex::default() }
    }

    /// The numbers of rows and columns.
    pub fn shape(&self) -> (usize, usize) {
        (self.form.rows(), self.form.columns())
    }

    pub fn take_failure(&self) -> Option<Error> {
        self.failure().take()
    }

    fn failure(&self) -> MutexGuard<'_, Option<Error>> {
        self.failure.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Returns the verdict, its ray, and the best point.
    pub fn run(
        &self,
        start: Option<Point>,
        monitor: &mut Monitor,
    ) -> Result<(Status, Option<Vec<f64>>, Audit), Error> {
        let problem = &self.form.scaled.problem;
        let (status, ray) = if problem.is_crossed() {
            (Status::Infeasible, None)
        } else {
            match iterate(&self.form, start, Watch::new(monitor, None))? {
                Stop::Optimal => (Status::Optimal, None),
                Stop::Infeasible(ray) => (Status::Infeasible, Some(ray)),
                Stop::Limit(status) => (status, None),
                _ => (Status::Stalled, None),
            }
        };
        let audit = monitor.take_result().unwrap_or_else(|| self.unknown(Point::origin(problem)));
        Ok((status, ray, audit))
    }

    fn try_audit(&self, point: Point, tolerance: f64) -> Result<Audit, Error> {
        let Some(at) = self.form.evaluate(self.form.with_slacks(&point.x)?)? else {
            return Ok(self.unknown(point));
        };
        let Measure { accuracy, activities, reduced_costs } = self.form.measure(&at, &point.y)?;
        let rows = &self.form.scaled.problem.rows;
        // An operator hides a row's terms, so its activity stands in for them.
        let row = |i: usize| Line::new(rows, i, activities[i], 0.0, 1.0);
        let [reached] = kernel::sums(rows.len(), |i| [row(i).reached_size().powi(2)]);
        let stored = Space::WHOLE.sized_product(&self.form.scaled.problem.a, &point.x);
        let worst = kernel::maximum(rows.len(), |i| {
            let terms = stored[i].size.max(activities[i].abs());
            let absolute = Allowance { tolerance }.absolute_figure(row(i).violation(), terms);
            row(i).relative_violation(0.0).max(absolute)
        });
        let primal_residual =
            accuracy.primal_residual * (1.0 + rows.norm(&Space::WHOLE)) / (1.0 + reached.sqrt());
        let accuracy =
            accuracy.with_singles([worst.max(SINGLE_ALLOWANCE * primal_residual), 0.0, 0.0]);
        self.form.check_convexity(&at)?;
        Ok(Audit { point, activities, reduced_costs, accuracy, weakest: [None; 3] })
    }

    /// A point at which the callbacks have not answered.
    fn unknown(&self, point: Point) -> Audit {
        let mut audit = check::audit(&self.form.scaled.problem, point, 1.0);
        let accuracy = &mut audit.accuracy;
        [accuracy.objective, accuracy.dual_objective, accuracy.gap] = [f64::NAN; 3];
        [accuracy.primal_residual, accuracy.dual_residual] = [f64::NAN; 2];
        audit.activities.fill(f64::NAN);
        audit.reduced_costs.fill(f64::NAN);
        audit
    }
}

impl Judge for ProgramJudge<'_> {
    fn audit(&self, x: &[f64], y: &[f64], tolerance: f64) -> Audit {
        let point = || Point { x: x.to_vec(), y: y.to_vec() };
        self.try_audit(point(), tolerance).unwrap_or_else(|error| {
            self.failure().get_or_insert(error);
            self.unknown(point())
        })
    }

    fn proves_infeasible(&self, y: &[f64], trial: &mut Trial) -> Option<Proof> {
        // The proof weighs each miss against the entries behind it, which an operator hides.
        let is_stored = self.form.operator.is_none();
        is_stored.then(|| check::proves_infeasible(&self.form.scaled.problem, y, trial))?
    }

    /// No finite number of values proves that a function falls for ever.
    fn proves_unbounded(&self, _: &[f64], _: &mut Trial) -> Option<Proof> {
        None
    }

    fn size(&self) -> u64 {
        self.form.size()
    }
}
