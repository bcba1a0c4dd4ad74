//! The JSON result, which holds everything.

use std::io::{self, Read, Write};

use serde::{Deserialize, Serialize, Serializer};

use super::matched::Matched;
use crate::error::refuse;
use crate::model::{Names, rules};
use crate::{Error, Method, Model, Solution, Status};

/// The version of the JSON result. New fields do not change it.
const FORMAT: u32 = 1;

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

/// The part of the JSON result that a warm start needs.
#[derive(Deserialize)]
struct Stored {
    format: Option<u32>,
    column_names: Option<Vec<String>>,
    row_names: Option<Vec<String>>,
    x: Option<Vec<f64>>,
    y: Option<Vec<f64>>,
}

/// Reads x and, if it is there, y.
pub(super) fn read(model: &Model, text: impl Read) -> Result<(Matched, Option<Matched>), Error> {
    let stored: Stored = serde_json::from_reader(text)
        .map_err(|cause| Error::Model(format!("not a JSON result: {cause}")))?;
    if let Some(format) = stored.format.filter(|&format| format > FORMAT) {
        refuse!("the result has format {format}, but this version reads up to format {FORMAT}");
    }
    let pair = |field, given: Vec<String>, values: Vec<f64>, names: &Names| {
        rules::length(field, values.len(), given.len())?;
        let mut found =
            Matched::new(names.len(), |i| names.text(i).into_owned().into_bytes().into())?;
        given.iter().zip(values).for_each(|(name, value)| found.set(name.as_bytes(), value));
        Ok::<_, Error>(found)
    };
    let Some((given, x)) = stored.column_names.zip(stored.x) else {
        refuse!("the result holds no point: it needs `column_names` and `x`");
    };
    let y = stored.row_names.zip(stored.y).map(|(given, y)| pair("y", given, y, &model.row_names));
    Ok((pair("x", given, x, &model.column_names)?, y.transpose()?))
}
