//! What a solve returns, and what the next one can start from.

use super::learnt::{Learnt, Setup};
use super::stage::Stage;
use crate::check::{Accuracy, Audit, Weakest};
use crate::method::{Course, Monitor, Weights};
use crate::model::{Point, Problem};
use crate::settings::require;
use crate::{Basis, Conflict, Error, Method, Model, Ranges, Relaxation, Sense, Status};

/// The outcome of a solve. Vectors are in the model's order and units, and signs are for the
/// objective as written.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution {
    /// The verdict.
    pub status: Status,
    /// The method that finished.
    pub method: Method,
    /// The objective and the error at `x` and `y`.
    pub accuracy: Accuracy,
    /// The value of each column: optimal, or else the best point found.
    pub x: Vec<f64>,
    /// The objective's rate of change with each row's limit.
    pub y: Vec<f64>,
    /// The objective's gradient less Aᵀy.
    pub reduced_costs: Vec<f64>,
    /// Ax
    pub activities: Vec<f64>,
    /// Row multipliers that prove [`Status::Infeasible`], positive on a lower limit, or the
    /// direction that proves [`Status::Unbounded`] or [`Status::Unattained`]. Crossed limits need none.
    pub ray: Option<Vec<f64>>,
    /// The optimal basis, if `x` and `y` are its vertex. See [`Settings::vertex`](crate::Settings::vertex).
    pub basis: Option<Basis>,
    /// The ranges of that basis, if they were asked for and found within the time limit.
    pub ranges: Option<Ranges>,
    /// The rows and bounds of `ray`, if a minimal set of them was sought.
    pub conflict: Option<Conflict>,
    /// After [`Settings::repair`](crate::Settings::repair), the mended model that all else describes.
    pub relaxation: Option<Relaxation>,
    /// Iterations of all methods together.
    pub iterations: u64,
    /// Changes of basis, which do not count as iterations.
    pub pivots: u64,
    /// Counted work, which unlike time repeats from run to run. One unit is a visit to a nonzero,
    /// a row or a column, or arithmetic of about the same cost.
    pub work: u64,
    /// The entries of the largest matrix factor that was built, or 0 if there was none.
    pub largest_factor: u64,
    /// Wall-clock seconds, presolve included.
    pub seconds: f64,
    /// Where they went, in the order in which the stages began.
    pub stages: Vec<Stage>,
    /// Where the primal residual, the dual residual and the gap each come from most.
    pub(crate) weakest: [Option<Weakest>; 3],
    /// Those of its solve, which also write it.
    pub(crate) threads: Option<usize>,
    /// For a warm start from this solution.
    pub(crate) weights: Option<Weights>,
    pub(crate) setup: Setup,
    /// For a checkpoint, if a limit has ended the solve.
    pub(crate) course: Option<Course>,
}

impl Solution {
    /// The objective at `x`.
    pub fn objective(&self) -> f64 {
        self.accuracy.objective
    }

    /// If the solve of `model` has stalled, says in words which row or column is most to blame.
    pub fn obstacle(&self, model: &Model) -> Option<String> {
        let Accuracy { primal_residual, dual_residual, gap, .. } = self.accuracy;
        let errors =
            [(primal_residual, "primal residual"), (dual_residual, "dual residual"), (gap, "gap")];
        let ((_, measure), weakest) =
            errors.into_iter().zip(self.weakest).max_by(|a, b| a.0.0.total_cmp(&b.0.0))?;
        let (kind, name) = match weakest.filter(|_| self.status == Status::Stalled)? {
            Weakest::Row(i) if i < model.rows() => ("row", model.row_names.shown(i)),
            Weakest::Column(j) if j < model.columns() => ("column", model.column_names.shown(j)),
            _ => return None,
        };
        Some(format!("the {measure} comes most from {kind} {name}"))
    }

    /// Presents an audited point of the minimised objective, with the monitor's counts.
    pub(super) fn new(status: Status, method: Method, audit: Audit, monitor: &Monitor) -> Self {
        let sign = monitor.sign;
        let signed = |mut values: Vec<f64>| {
            values.iter_mut().for_each(|value| *value = sign * *value + 0.0);
            values
        };
        Self {
            status,
            method,
            accuracy: audit.accuracy.times(sign),
            x: audit.point.x,
            y: signed(audit.point.y),
            reduced_costs: signed(audit.reduced_costs),
            activities: audit.activities,
            weakest: audit.weakest,
            ray: None,
            basis: None,
            ranges: None,
            conflict: None,
            relaxation: None,
            iterations: monitor.iterations,
            pivots: monitor.pivots,
            work: monitor.work,
            largest_factor: monitor.largest_factor,
            seconds: monitor.deadline.seconds(),
            stages: Vec::new(),
            threads: monitor.settings.threads,
            weights: None,
            setup: Setup::default(),
            course: None,
        }
    }
}

/// A checked start, with a point within the bounds and multipliers for the minimised objective.
#[derive(Default)]
pub(crate) struct Start {
    pub point: Option<Point>,
    pub basis: Option<Basis>,
    pub course: Option<Course>,
    pub series: Option<Series>,
}

/// What a solve knows of those before it, if it is one of a series on a model under edit.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Series {
    /// The most work of a solve that the methods took part in, or zero.
    pub cold_work: u64,
    /// Pivots have turned out to be too dear.
    pub are_pivots_dear: bool,
    /// Pivots have given the last verdict.
    pub is_pivoted: bool,
}

/// A point to start from, in the model's order and units.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct WarmStart {
    /// A value for each column. It need not be feasible.
    pub x: Vec<f64>,
    /// A multiplier for each row, if they are known.
    pub y: Option<Vec<f64>>,
    /// A basis, from which a slightly changed LP is solved by a few pivots.
    pub basis: Option<Basis>,
    /// What the solve that found the point learnt about the model.
    pub(crate) weights: Option<Weights>,
    pub(crate) setup: Setup,
    /// How far that solve had come, if this one is to go on with it.
    pub(crate) course: Option<Course>,
    /// It comes from a basis file, which holds no point.
    pub(crate) is_basis_alone: bool,
}

impl WarmStart {
    /// Starts from the column values `x` and, if given, the row multipliers `y`.
    pub fn new(x: Vec<f64>, y: Option<Vec<f64>>) -> Self {
        Self { x, y, ..Self::default() }
    }

    /// Checks it against `problem`, and parts the start from what was learnt.
    pub(crate) fn open(
        mut self,
        problem: &Problem,
        sense: Sense,
    ) -> Result<(Start, Learnt), Error> {
        let (m, n) = problem.a.shape();
        let basis = self.basis.take();
        if let Some(Basis { columns, rows }) = &basis {
            validate_length("column basis", columns.len(), "column", n)?;
            validate_length("row basis", rows.len(), "row", m)?;
        }
        let weights = self.weights.take().filter(|weights| weights.shape() == (m, n));
        let learnt =
            Learnt { weights, setup: std::mem::take(&mut self.setup), ..Learnt::default() };
        let course = self
            .course
            .take()
            .filter(|course| course.ray.as_ref().is_none_or(|ray| ray.len() == n));
        let has_point = !(self.is_basis_alone && basis.is_some());
        let Point { mut x, mut y } = self.into_point((m, n))?;
        x.iter_mut().enumerate().for_each(|(j, x)| *x = problem.columns.clip(j, *x));
        y.iter_mut().for_each(|y| *y *= sense.sign());
        Ok((
            Start { point: has_point.then_some(Point { x, y }), basis, course, series: None },
            learnt,
        ))
    }

    /// The point, if it fits `m` rows and `n` columns.
    pub(super) fn into_point(self, (m, n): (usize, usize)) -> Result<Point, Error> {
        let (x, y) = (self.x, self.y.unwrap_or_else(|| vec![0.0; m]));
        validate("x", &x, "column", n)?;
        validate("y", &y, "row", m)?;
        Ok(Point { x, y })
    }
}

fn validate_length(name: &str, given: usize, owner: &str, len: usize) -> Result<(), Error> {
    let length = format!("the length of the warm start's {name}");
    require(given == len, &length, given, &format!("{len}, one for each {owner}"))
}

fn validate(name: &str, values: &[f64], owner: &str, len: usize) -> Result<(), Error> {
    validate_length(name, values.len(), owner, len)?;
    let Some(k) = values.iter().position(|value| !value.is_finite()) else { return Ok(()) };
    require(false, &format!("the warm start's {name}[{k}]"), values[k], "finite")
}

impl From<&Solution> for WarmStart {
    fn from(solution: &Solution) -> Self {
        Self {
            x: solution.x.clone(),
            y: Some(solution.y.clone()),
            basis: solution.basis.clone(),
            weights: solution.weights.clone(),
            setup: solution.setup.clone(),
            ..Self::default()
        }
    }
}
