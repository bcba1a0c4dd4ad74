//! The two result files: JSON with everything, and the MIPLIB form with the column values.

use std::io::{self, Write};
use std::path::Path;

use serde::{Serialize, Serializer};

use super::{Destination, write_number};
use crate::model::{Names, rules};
use crate::{Error, Method, Model, Solution, Status};

/// The version of the JSON result. New fields do not change it.
pub(super) const FORMAT: u32 = 1;

impl Solution {
    /// Writes the JSON result that `docs/formats.md` describes, for this solution of `model`. The
    /// file appears whole or not at all, with gzip if its name ends in `.gz`.
    ///
    /// # Errors
    /// If the file cannot be written, or `model` has other sizes than this solution.
    pub fn write_json(&self, model: &Model, path: impl AsRef<Path>) -> Result<(), Error> {
        self.check_sizes(model)?;
        Destination::check(path)?.write(|out| write_json(out, model, self, None))
    }

    /// Writes the objective and the column values in the MIPLIB form, which HiGHS and SCIP read.
    ///
    /// # Errors
    /// As [`write_json`](Self::write_json).
    pub fn write_solution(&self, model: &Model, path: impl AsRef<Path>) -> Result<(), Error> {
        self.check_sizes(model)?;
        Destination::check(path)?.write(|out| write_solution(out, model, self))
    }

    fn check_sizes(&self, model: &Model) -> Result<(), Error> {
        rules::length("the solution's x", self.x.len(), model.columns())?;
        rules::length("the solution's y", self.y.len(), model.rows())
    }
}

/// The JSON object, borrowed so that it streams out. A number that is not finite becomes `null`.
#[derive(Serialize)]
struct Json<'a> {
    format: u32,
    status: Status,
    method: Method,
    objective: Option<f64>,
    dual_objective: Option<f64>,
    primal_residual: Option<f64>,
    dual_residual: Option<f64>,
    gap: Option<f64>,
    iterations: u64,
    work: u64,
    read_seconds: Option<f64>,
    solve_seconds: f64,
    #[serde(serialize_with = "names")]
    column_names: &'a Names,
    #[serde(serialize_with = "names")]
    row_names: &'a Names,
    x: Option<&'a [f64]>,
    y: Option<&'a [f64]>,
    reduced_costs: Option<&'a [f64]>,
    activities: Option<&'a [f64]>,
    ray: Option<&'a [f64]>,
}

fn names<S: Serializer>(names: &Names, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq((0..names.len()).map(|i| names.text(i)))
}

/// Writes the JSON result on one line.
pub fn write_json(
    out: &mut impl Write,
    model: &Model,
    solution: &Solution,
    read_seconds: Option<f64>,
) -> io::Result<()> {
    let has_point = solution.status != Status::Infeasible;
    let has_value = has_point && solution.status != Status::Unbounded;
    let accuracy = solution.accuracy;
    let json = Json {
        format: FORMAT,
        status: solution.status,
        method: solution.method,
        objective: has_value.then_some(accuracy.objective),
        dual_objective: has_value.then_some(accuracy.dual_objective),
        primal_residual: has_point.then_some(accuracy.primal_residual),
        dual_residual: has_value.then_some(accuracy.dual_residual),
        gap: has_value.then_some(accuracy.gap),
        iterations: solution.iterations,
        work: solution.work,
        read_seconds,
        solve_seconds: solution.seconds,
        column_names: &model.column_names,
        row_names: &model.row_names,
        x: has_point.then_some(&solution.x),
        y: has_value.then_some(&solution.y),
        reduced_costs: has_value.then_some(&solution.reduced_costs),
        activities: has_point.then_some(&solution.activities),
        ray: solution.ray.as_deref(),
    };
    serde_json::to_writer(&mut *out, &json)?;
    writeln!(out)
}

/// Writes the MIPLIB form. Names keep the model file's bytes, so that other solvers match them.
pub fn write_solution(out: &mut impl Write, model: &Model, solution: &Solution) -> io::Result<()> {
    if solution.status == Status::Infeasible {
        return writeln!(out, "=infeas=");
    }
    let mut line = |name: &[u8], value: f64| {
        out.write_all(name)?;
        out.write_all(b" ")?;
        if value.is_finite() {
            write_number(out, value)?
        } else {
            write!(out, "{value}")?
        }
        out.write_all(b"\n")
    };
    line(b"=obj=", solution.objective())?;
    solution.x.iter().enumerate().try_for_each(|(j, &x)| line(&model.column_names.bytes(j), x))
}
