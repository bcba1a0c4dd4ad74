//! What a person reads before, during and after a solve.

use std::fmt::{self, Display, Formatter};

use indicatif::HumanCount;

use crate::model::{Limits, Names, shown};
use crate::{Model, Progress, Sense, Solution, Status};

/// The rows or columns of a ray that the summary names.
const RAY_ENTRIES: usize = 5;

/// A row of the table is shown once the iterations have grown by this factor, or after `SILENCE`
/// seconds or a tenth of the time so far, whichever is longer.
const GROWTH: f64 = 1.5;
const SILENCE: f64 = 5.0;

/// A model's sizes and the ranges of its numbers.
pub struct Header<'a>(pub &'a Model);

impl Display for Header<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let Self(model) = *self;
        let problem = &model.problem;
        let name =
            if model.name.is_empty() { "unnamed".into() } else { shown(model.name.as_ref()) };
        let kind = if problem.is_linear() { "an LP" } else { "a QP" };
        let verb = if model.sense == Sense::Maximise { "maximise" } else { "minimise" };
        field(f, "Model", format_args!("{name}, {kind} to {verb}"))?;
        let mut sizes = vec![
            counted(model.rows(), "row"),
            counted(model.columns(), "column"),
            counted(model.nonzeros(), "nonzero"),
        ];
        if !problem.is_linear() {
            sizes.push(format!("{} in Q", HumanCount(model.quadratic_nonzeros() as u64)));
        }
        field(f, "Size", sizes.join(", "))?;
        range(f, "Matrix", &[problem.a.data()])?;
        range(f, "Quadratic", &[problem.q.data()])?;
        range(f, "Costs", &[&problem.cost])?;
        range(f, "Row limits", &[&problem.rows.lower, &problem.rows.upper])?;
        range(f, "Bounds", &[&problem.columns.lower, &problem.columns.upper])
    }
}

/// Shows the least and the greatest size among the finite nonzeros, if there are any.
fn range(f: &mut Formatter, label: &str, arrays: &[&[f64]]) -> fmt::Result {
    let sizes = arrays.iter().copied().flatten().map(|value| value.abs());
    let sizes = sizes.filter(|&size| size > 0.0 && size.is_finite());
    match sizes.map(|size| (size, size)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))) {
        Some((least, greatest)) => {
            field(f, label, format_args!("{} to {}", scientific(least, 1), scientific(greatest, 1)))
        }
        None => Ok(()),
    }
}

/// The iteration log as a table that thins out.
#[derive(Debug, Default)]
pub struct Table {
    shown: Option<Progress>,
    withheld: Option<Progress>,
}

impl Table {
    /// The text to show for this row, if it is due. The first row brings the headings.
    pub fn row(&mut self, progress: &Progress) -> Option<String> {
        let is_due = self.shown.is_none_or(|last| {
            last.method != progress.method
                || progress.iteration as f64 > GROWTH * last.iteration as f64
                || progress.seconds - last.seconds >= SILENCE.max(0.1 * last.seconds)
        });
        self.withheld = Some(*progress);
        if is_due { self.last_row() } else { None }
    }

    /// The latest row, unless it has been shown.
    pub fn last_row(&mut self) -> Option<String> {
        let row = self.withheld.take()?;
        let accuracy = row.accuracy;
        let [primal, dual, gap, step] =
            [accuracy.primal_residual, accuracy.dual_residual, accuracy.gap, row.step]
                .map(|value| scientific(value, 1));
        let (iteration, seconds) = (row.iteration.to_string(), format!("{:.2}", row.seconds));
        let objective = scientific(accuracy.objective, 8);
        let previous = self.shown.replace(row).map(|last| last.method);
        let method = if previous == Some(row.method) { "" } else { row.method.name() };
        let text = line([&iteration, &seconds, &objective, &primal, &dual, &gap, &step, method]);
        let headings =
            ["iteration", "seconds", "objective", "primal", "dual", "gap", "step", "method"];
        Some(if previous.is_none() { format!("\n{}\n{text}", line(headings)) } else { text })
    }
}

fn line([iteration, seconds, objective, primal, dual, gap, step, method]: [&str; 8]) -> String {
    let errors = format!("{primal:>8} {dual:>8} {gap:>8} {step:>8}");
    format!("{iteration:>9} {seconds:>8} {objective:>16} {errors}  {method}").trim_end().into()
}

/// The verdict on a model, with what backs it.
pub struct Summary<'a> {
    /// What was solved.
    pub model: &'a Model,
    /// What came of it.
    pub solution: &'a Solution,
    /// The time that reading took.
    pub read_seconds: f64,
}

impl Display for Summary<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let Self { model, solution, read_seconds } = *self;
        let meaning = match solution.status {
            Status::Optimal => "",
            Status::Infeasible => ": no point meets all rows and bounds",
            Status::Unbounded => ": the objective improves without end from a feasible point",
            _ => ": this is the best point found, which may be neither optimal nor feasible",
        };
        field(f, "Status", format_args!("{}{meaning}", solution.status))?;
        match (solution.status, &solution.ray) {
            (Status::Infeasible, Some(ray)) => {
                heaviest(f, "Conflict", "row", &model.row_names, ray)
            }
            (Status::Infeasible, None) => self.crossed(f),
            (Status::Unbounded, Some(ray)) => {
                heaviest(f, "Ray", "column", &model.column_names, ray)
            }
            _ => self.accuracy(f),
        }?;
        let iterations = HumanCount(solution.iterations);
        field(f, "Iterations", format_args!("{iterations}, finished by {}", solution.method))?;
        let seconds = solution.seconds;
        field(f, "Time", format_args!("{seconds:.3} s to solve, {read_seconds:.3} s to read"))
    }
}

impl Summary<'_> {
    /// The rows and the columns, each with their word, names, intervals and values.
    fn sides(&self) -> [(&str, &Names, &Limits, &[f64]); 2] {
        let Self { model, solution, .. } = *self;
        [
            ("row", &model.row_names, &model.problem.rows, &solution.activities),
            ("column", &model.column_names, &model.problem.columns, &solution.x),
        ]
    }

    fn accuracy(&self, f: &mut Formatter) -> fmt::Result {
        let accuracy = self.solution.accuracy;
        field(f, "Objective", scientific(accuracy.objective, 10))?;
        field(f, "Dual value", scientific(accuracy.dual_objective, 10))?;
        let [primal, dual, gap] = [accuracy.primal_residual, accuracy.dual_residual, accuracy.gap]
            .map(|error| scientific(error, 1));
        field(f, "Error", format_args!("primal {primal}, dual {dual}, gap {gap} (relative)"))?;
        let worst = self.sides().into_iter().filter_map(|(kind, names, limits, values)| {
            let (i, size) = limits.worst_violation(values)?;
            Some((
                size,
                format!("{} at most (absolute), in {kind} {}", scientific(size, 1), names.shown(i)),
            ))
        });
        let worst = worst.max_by(|a, b| a.0.total_cmp(&b.0));
        field(f, "Violation", worst.map_or("none".into(), |(_, text)| text))
    }

    fn crossed(&self, f: &mut Formatter) -> fmt::Result {
        for (kind, names, limits, _) in self.sides() {
            if let Some(i) = limits.crossed() {
                let (name, lower, upper) = (names.shown(i), limits.lower[i], limits.upper[i]);
                let ends = format!("a lower bound of {lower:?} above its upper bound of {upper:?}");
                field(f, "Conflict", format_args!("{kind} {name} has {ends}"))?;
            }
        }
        Ok(())
    }
}

/// Lists the largest entries of a ray, as shares of the very largest.
fn heaviest(f: &mut Formatter, label: &str, kind: &str, names: &Names, ray: &[f64]) -> fmt::Result {
    let mut order: Vec<usize> = (0..ray.len()).filter(|&i| ray[i] != 0.0).collect();
    order.sort_by(|&i, &k| ray[k].abs().total_cmp(&ray[i].abs()));
    let which = if order.len() > RAY_ENTRIES { "the largest weights" } else { "weights" };
    field(f, label, format_args!("{}, with {which}", counted(order.len(), kind)))?;
    order.iter().take(RAY_ENTRIES).try_for_each(|&i| {
        let weight = scientific(ray[i] / ray[order[0]].abs(), 2);
        field(f, "", format_args!("{weight:>9}  {}", names.shown(i)))
    })
}

fn field(f: &mut Formatter, label: &str, value: impl Display) -> fmt::Result {
    writeln!(f, "{label:<12}{value}")
}

fn counted(count: usize, noun: &str) -> String {
    format!("{} {noun}{}", HumanCount(count as u64), if count == 1 { "" } else { "s" })
}

/// A number with a signed exponent of two digits, so that columns line up.
fn scientific(value: f64, decimals: usize) -> String {
    let text = format!("{value:.decimals$e}");
    match text.split_once('e').map(|(digits, exponent)| (digits, exponent.parse::<i32>())) {
        Some((digits, Ok(exponent))) => format!("{digits}e{exponent:+03}"),
        _ => text,
    }
}
