//! The sensitivity report: a table of the rows and one of the columns, for people to read.

use std::io::{self, Write};

use crate::model::{Limits, Names};
use crate::{BasisStatus, Model, Sense, Solution, Status};

/// The digits that are shown of a number, and the width that they can take.
const DIGITS: usize = 8;
const WIDTH: usize = DIGITS + 7;

/// Writes the verdict and, if there is a point, the two tables.
pub fn write_report(out: &mut impl Write, model: &Model, solution: &Solution) -> io::Result<()> {
    writeln!(out, "Status     {}", solution.status)?;
    if matches!(solution.status, Status::Infeasible | Status::Unbounded) {
        return Ok(());
    }
    let mended = solution.relaxation.as_ref().map(|it| it.to_model(model)).transpose();
    let mended = mended.map_err(io::Error::other)?;
    let model = mended.as_ref().unwrap_or(model);
    if let Some(relaxation) = &solution.relaxation {
        writeln!(out, "Relaxed    by a weighted change of {}", number(relaxation.change))?;
    }
    let sense = if model.sense == Sense::Maximise { "maximised" } else { "minimised" };
    writeln!(out, "Objective  {} ({sense})", number(solution.objective()))?;
    let (basis, ranges) = (solution.basis.as_ref(), solution.ranges.as_ref());
    let rows = Table {
        headings: ["Row", "Activity", "Slack", "Price", "Limit"],
        names: &model.row_names,
        ends: &model.problem.rows,
        values: &solution.activities,
        prices: &solution.y,
        statuses: basis.map(|basis| &basis.rows[..]),
        ranges: ranges.map(|ranges| &ranges.limits[..]),
    };
    rows.write(out, |i| rows.nearest_end(i))?;
    let columns = Table {
        headings: ["Column", "Value", "Slack", "Reduced cost", "Cost"],
        names: &model.column_names,
        ends: &model.problem.columns,
        values: &solution.x,
        prices: &solution.reduced_costs,
        statuses: basis.map(|basis| &basis.columns[..]),
        ranges: ranges.map(|ranges| &ranges.costs[..]),
    };
    columns.write(out, |j| model.cost(j))
}

struct Table<'a> {
    headings: [&'static str; 5],
    names: &'a Names,
    ends: &'a Limits,
    values: &'a [f64],
    prices: &'a [f64],
    statuses: Option<&'a [BasisStatus]>,
    ranges: Option<&'a [(f64, f64)]>,
}

impl Table<'_> {
    /// `datum(i)` is the number that line `i` gives a range for.
    fn write(&self, out: &mut impl Write, datum: impl Fn(usize) -> f64) -> io::Result<()> {
        let lengths = (0..self.names.len()).map(|i| self.names.shown(i).chars().count());
        let width = lengths.fold("Column".len(), usize::max);
        let [kind, headings @ ..] = self.headings;
        write!(out, "\n{kind:<width$}  {:<6}", "Status")?;
        headings
            .iter()
            .chain(&["From", "To"])
            .try_for_each(|text| write!(out, " {text:>WIDTH$}"))?;
        for i in 0..self.names.len() {
            let status = self.statuses.map(|statuses| statuses[i]);
            let name = self.names.shown(i);
            write!(out, "\n{name:<width$}  {:<6}", status.map_or("-", BasisStatus::name))?;
            // A basis says which of the two is zero but for rounding.
            let (slack, price) = ((self.nearest_end(i) - self.values[i]).abs(), self.prices[i]);
            let (slack, price) = match status {
                Some(BasisStatus::Basic) => (slack, 0.0),
                Some(BasisStatus::Lower | BasisStatus::Upper) => (0.0, price),
                _ => (slack, price),
            };
            let range = self.ranges.map(|ranges| <[f64; 2]>::from(ranges[i]).map(number));
            let cells = [self.values[i], slack, price, datum(i)].map(number);
            for text in cells.into_iter().chain(range.unwrap_or(["-".into(), "-".into()])) {
                write!(out, " {text:>WIDTH$}")?;
            }
        }
        writeln!(out)
    }

    fn nearest_end(&self, i: usize) -> f64 {
        let (lower, upper) = (self.ends.lower[i], self.ends.upper[i]);
        if self.values[i] - lower <= upper - self.values[i] { lower } else { upper }
    }
}

/// Rounded to [`DIGITS`], in the shortest form.
fn number(value: f64) -> String {
    let rounded = format!("{value:.0$e}", DIGITS - 1).parse().unwrap_or(value) + 0.0;
    let is_plain = rounded == 0.0 || (1e-4..1e10).contains(&rounded.abs());
    if is_plain { format!("{rounded}") } else { format!("{rounded:e}") }
}
