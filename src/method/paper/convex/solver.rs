//! A whole solve of a [`Program`], and the check of its verdict.

use std::ops::ControlFlow;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock};

use super::Program;
use crate::check::{self, Audit};
use crate::deadline::Deadline;
use crate::method::{Judge, Monitor, Observer, Stop};
use crate::model::Point;
use crate::paper::form::{self, Form, Measure};
use crate::paper::iterate;
use crate::paper::watch::Watch;
use crate::settings::require;
use crate::{Error, Method, Progress, Settings, Solution, Status, WarmStart, kernel};

/// Each row must also hold by itself to this multiple of the tolerance, as in a model's audit.
const SINGLE_ALLOWANCE: f64 = 1e3;

/// One solve of a [`Program`], with the same controls as [`Solver`](crate::Solver).
///
/// The method is [`Method::SemiImplicit`], or the one of [`Settings::plain`]. There is no presolve.
/// Reduced costs are `∇f − Aᵀy`, and the dual objective is the bound that f's tangent at `x` gives.
/// Infeasibility is proved only with a stored matrix; without a proof, and if the objective has no
/// minimum, the solve ends as [`Status::Stalled`].
#[must_use]
pub struct ConvexSolver<'a> {
    settings: Settings,
    start: Option<WarmStart>,
    observer: Option<Box<Observer<'a>>>,
    cancelled: Option<Arc<AtomicBool>>,
}

impl<'a> ConvexSolver<'a> {
    /// Prepares a solve with `settings`.
    pub fn new(settings: Settings) -> Self {
        Self { settings, start: None, observer: None, cancelled: None }
    }

    /// As [`Solver::warm_start`](crate::Solver::warm_start). It also serves to name a point in the
    /// domain of f, where the bounds do not describe that domain.
    pub fn warm_start(self, start: impl Into<WarmStart>) -> Self {
        Self { start: Some(start.into()), ..self }
    }

    /// As [`Solver::on_progress`](crate::Solver::on_progress).
    pub fn on_progress(
        self,
        observer: impl FnMut(&Progress) -> ControlFlow<()> + Send + 'a,
    ) -> Self {
        Self { observer: Some(Box::new(observer)), ..self }
    }

    /// As [`Solver::cancel_on`](crate::Solver::cancel_on).
    pub fn cancel_on(self, flag: Arc<AtomicBool>) -> Self {
        Self { cancelled: Some(flag), ..self }
    }

    /// Solves `program`.
    ///
    /// # Errors
    /// If a setting or the warm start does not fit, if a callback fails, if f is not finite at the
    /// starting point, or if f turns out not to be convex.
    pub fn solve(self, program: &Program) -> Result<Solution, Error> {
        let Self { mut settings, start, observer, cancelled } = self;
        settings.validate()?;
        if settings.plain.is_none() {
            let is_able = matches!(settings.method, Method::Auto | Method::SemiImplicit);
            require(is_able, "the method", settings.method, "auto or semi-implicit for a program")?;
            settings.method = Method::SemiImplicit;
        }
        let deadline = Deadline::new(settings.time_limit, cancelled.unwrap_or_default());
        let mut observer = observer.unwrap_or_else(|| Box::new(|_| ControlFlow::Continue(())));
        let judge = ProgramJudge { form: program.form(), failure: OnceLock::new() };
        let start = start.map(|start| checked_start(&judge.form, start)).transpose()?;
        let solution = kernel::with_threads(settings.threads, || {
            judge.run(start, &mut Monitor::new(&judge, &mut *observer, &settings, &deadline))
        })?;
        judge.failure.into_inner().map_or(solution, Err)
    }
}

fn checked_start(form: &Form, WarmStart { x, y, .. }: WarmStart) -> Result<Point, Error> {
    let y = y.unwrap_or_else(|| vec![0.0; form.rows()]);
    form::check_vector("the warm start's x", &x, form.columns())?;
    form::check_vector("the warm start's y", &y, form.rows())?;
    Ok(Point { x, y })
}

struct ProgramJudge<'a> {
    form: Form<'a>,
    /// The first callback that failed during an audit.
    failure: OnceLock<Error>,
}

impl ProgramJudge<'_> {
    fn run(&self, start: Option<Point>, monitor: &mut Monitor) -> Result<Solution, Error> {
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
        let mut solution = Solution::new(status, monitor.method, audit, self.sign());
        (solution.iterations, solution.work) = (monitor.iterations, monitor.work);
        (solution.ray, solution.seconds) = (ray, monitor.deadline.seconds());
        Ok(solution)
    }

    fn try_audit(&self, point: Point) -> Result<Audit, Error> {
        let Some(at) = self.form.evaluate(self.form.with_slacks(&point.x)?)? else {
            return Ok(self.unknown(point));
        };
        let Measure { accuracy, activities, reduced_costs } = self.form.measure(&at, &point.y)?;
        let rows = &self.form.scaled.problem.rows;
        let worst_row = kernel::maximum(rows.len(), |i| {
            (activities[i] - rows.clip(i, activities[i])).abs() / (1.0 + activities[i].abs())
        });
        // A limit that its row comes nowhere near says nothing about the program's scale.
        let [reached] =
            kernel::sums(rows.len(), |i| [rows.size(i).min(activities[i].abs()).powi(2)]);
        let residual = accuracy.primal_residual * (1.0 + rows.norm()) / (1.0 + reached.sqrt());
        let infeasibility = residual.max(worst_row / SINGLE_ALLOWANCE);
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
