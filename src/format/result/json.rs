//! The JSON result, which holds everything.

use std::io::{self, BufReader, Read, Write};

use serde::{Deserialize, Serialize};

use super::bounded::{List, NameList, ShortStrings};
use super::matched::Matched;
use crate::error::refuse;
use crate::format::stream::write_each;
use crate::kernel::Pool;
use crate::model::{Names, rules};
use crate::{Basis, BasisStatus, Error, Method, Model, Solution, Stage, Status};

/// The version of the JSON result. New fields do not change it.
const FORMAT: u32 = 1;

/// The JSON object has these fields, then the long lists, and then those of the [`Tail`]. A number that is not
/// finite becomes `null`.
#[derive(Serialize)]
struct Head {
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
}

#[derive(Serialize)]
struct Tail<'a> {
    pivots: u64,
    column_basis: Option<&'a [BasisStatus]>,
    row_basis: Option<&'a [BasisStatus]>,
    cost_ranges: Option<&'a [(f64, f64)]>,
    limit_ranges: Option<&'a [(f64, f64)]>,
    conflict_rows: Option<&'a [usize]>,
    conflict_lower_bounds: Option<&'a [usize]>,
    conflict_upper_bounds: Option<&'a [usize]>,
    conflict_is_minimal: Option<bool>,
    relaxation_change: Option<f64>,
    relaxed_limits: Option<&'a [(f64, f64)]>,
    relaxed_bounds: Option<&'a [(f64, f64)]>,
    stages: &'a [Stage],
}

/// Writes a field that is a list, and a comma.
fn write_list<T: Serialize>(
    out: &mut impl Write,
    (field, count): (&str, usize),
    pool: &mut Pool,
    item: impl Fn(usize) -> T + Sync,
) -> io::Result<()> {
    write!(out, "\"{field}\":[")?;
    write_each(out, (count, pool), |out, k| {
        out.extend((k > 0).then_some(b','));
        Ok(serde_json::to_writer(out, &item(k))?)
    })?;
    out.write_all(b"],")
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
    let Solution { basis, ranges, conflict, relaxation, .. } = solution;
    let head = Head {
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
    };
    let tail = Tail {
        pivots: solution.pivots,
        column_basis: basis.as_ref().map(|basis| &basis.columns[..]),
        row_basis: basis.as_ref().map(|basis| &basis.rows[..]),
        cost_ranges: ranges.as_ref().map(|ranges| &ranges.costs[..]),
        limit_ranges: ranges.as_ref().map(|ranges| &ranges.limits[..]),
        conflict_rows: conflict.as_ref().map(|conflict| &conflict.rows[..]),
        conflict_lower_bounds: conflict.as_ref().map(|conflict| &conflict.lower_bounds[..]),
        conflict_upper_bounds: conflict.as_ref().map(|conflict| &conflict.upper_bounds[..]),
        conflict_is_minimal: conflict.as_ref().map(|conflict| conflict.is_minimal),
        relaxation_change: relaxation.as_ref().map(|relaxation| relaxation.change),
        relaxed_limits: relaxation.as_ref().map(|relaxation| &relaxation.limits[..]),
        relaxed_bounds: relaxation.as_ref().map(|relaxation| &relaxation.bounds[..]),
        stages: &solution.stages,
    };
    let (head, pool) = (serde_json::to_string(&head)?, &mut Pool::new(solution.threads));
    write!(out, "{},", head.trim_end_matches('}'))?;
    for (field, names) in [("column_names", &model.column_names), ("row_names", &model.row_names)] {
        write_list(out, (field, names.len()), pool, |i| names.text(i))?;
    }
    for (field, values) in [
        ("x", has_point.then_some(&solution.x)),
        ("y", has_value.then_some(&solution.y)),
        ("reduced_costs", has_value.then_some(&solution.reduced_costs)),
        ("activities", has_point.then_some(&solution.activities)),
        ("ray", solution.ray.as_ref()),
    ] {
        match values {
            Some(values) => write_list(out, (field, values.len()), pool, |k| values[k])?,
            None => write!(out, "\"{field}\":null,")?,
        }
    }
    out.write_all(&serde_json::to_vec(&tail)?[1..])?;
    writeln!(out)
}

/// The part of the JSON result that a warm start needs.
#[derive(Deserialize)]
struct Stored {
    format: Option<u32>,
    column_names: Option<NameList>,
    row_names: Option<NameList>,
    x: Option<List<f64>>,
    y: Option<List<f64>>,
    column_basis: Option<List<BasisStatus>>,
    row_basis: Option<List<BasisStatus>>,
}

/// What a result file says about a model.
pub(super) struct Start {
    pub x: Matched,
    pub y: Option<Matched>,
    pub basis: Option<Basis>,
}

pub(super) fn read(model: &Model, text: impl Read) -> Result<Start, Error> {
    let stored: Stored = serde_json::from_reader(BufReader::new(ShortStrings::new(text)))
        .map_err(|cause| Error::Model(format!("not a JSON result that can be read: {cause}")))?;
    if let Some(format) = stored.format.filter(|&format| format > FORMAT) {
        refuse!("the result has format {format}, but this version reads up to format {FORMAT}");
    }
    let columns = (stored.column_names.as_ref().map(|list| &list.0), &model.column_names);
    let rows = (stored.row_names.as_ref().map(|list| &list.0), &model.row_names);
    let Some(x) = by_name("x", stored.x, 0.0, columns)? else {
        refuse!("the result holds no point: it needs `column_names` and `x`");
    };
    let y = by_name("y", stored.y, 0.0, rows)?;
    // New columns start outside the basis and new rows in it, which keeps it a basis.
    let columns = by_name("column_basis", stored.column_basis, BasisStatus::Lower, columns)?;
    let rows = by_name("row_basis", stored.row_basis, BasisStatus::Basic, rows)?;
    let basis = columns.zip(rows).map(|(columns, rows)| Basis::new(columns.values, rows.values));
    Ok(Start { x, y, basis })
}

/// The `values` of a `field`, brought from the order of the `given` names to that of the model's.
fn by_name<T: Clone>(
    field: &str,
    values: Option<List<T>>,
    unset: T,
    (given, names): (Option<&Names>, &Names),
) -> Result<Option<Matched<T>>, Error> {
    let Some((given, List(values))) = given.zip(values) else { return Ok(None) };
    rules::length(field, values.len(), given.len())?;
    let mut found =
        Matched::new(names.len(), unset, |i| names.text(i).into_owned().into_bytes().into())?;
    values.into_iter().enumerate().for_each(|(k, value)| found.set(given.stored(k), value));
    Ok(Some(found))
}
