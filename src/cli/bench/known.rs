//! The known answers of public models, and the verdict on a result. No solve sees them.

use super::models::stem;
use super::results::{Row, Verdict};
use crate::Status;

const TABLE: &str = include_str!("../../../data/optima.tsv");

/// A point within the tolerance can have a much larger error in its objective, by as much as the
/// multipliers are large. Objectives differ when they are this many tolerances apart.
const OBJECTIVE_SLACK: f64 = 1e3;
/// Some published optima are good to no more than this.
const PUBLISHED_ACCURACY: f64 = 1e-6;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Answer {
    Optimum(f64),
    Infeasible,
    /// Infeasible, but by so little that points within a usual tolerance exist.
    BarelyInfeasible,
}

/// Each known model's name, its rows and columns, and its answer.
fn entries() -> impl Iterator<Item = (&'static str, (usize, usize), Answer)> {
    TABLE.lines().filter_map(|line| {
        let [name, answer, rows, columns, _source] = *line.split('\t').collect::<Vec<_>>() else {
            return None;
        };
        let answer = match answer {
            "infeasible" => Answer::Infeasible,
            "barely-infeasible" => Answer::BarelyInfeasible,
            number => Answer::Optimum(number.parse().ok()?),
        };
        Some((name, (rows.parse().ok()?, columns.parse().ok()?), answer))
    })
}

/// Models are told by name and size, since folders can have any name and collections share some.
fn answer(row: &Row) -> Option<Answer> {
    let (name, size) = (row.collection_and_name().1, row.rows.zip(row.columns)?);
    let name = stem(name).unwrap_or(name);
    entries().find(|entry| entry.0.eq_ignore_ascii_case(name) && entry.1 == size).map(|e| e.2)
}

pub(super) fn objective_error(objective: f64, reference: f64) -> f64 {
    (objective - reference).abs() / (1.0 + reference.abs())
}

/// Whether two objectives can belong to the same optimum, found to the given `tolerance`.
pub(super) fn agree(objective: f64, reference: f64, tolerance: f64) -> bool {
    objective_error(objective, reference) <= (OBJECTIVE_SLACK * tolerance).max(PUBLISHED_ACCURACY)
}

/// Fills in the known optimum and the verdict.
pub(super) fn judge(row: &mut Row) {
    let is = |status: Status| row.status == status.name();
    let answer = answer(row);
    let consistent = match answer {
        Some(Answer::Optimum(optimum)) => {
            row.optimum = Some(optimum);
            is(Status::Optimal) && row.objective.is_some_and(|v| agree(v, optimum, row.tolerance))
        }
        Some(Answer::Infeasible | Answer::BarelyInfeasible) => is(Status::Infeasible),
        None => true,
    };
    let excused = answer == Some(Answer::BarelyInfeasible) && is(Status::Optimal);
    row.verdict = if !row.is_answer() || excused {
        Verdict::Unsolved
    } else if !consistent {
        Verdict::Wrong
    } else if row.is_late() {
        Verdict::Unsolved
    } else {
        Verdict::Solved
    };
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_line_of_the_table_is_understood() {
        let lines = TABLE.lines().filter(|line| !line.starts_with('#')).skip(1);
        assert_eq!(entries().count(), lines.count());
    }

    #[test]
    fn results_are_judged_by_name_and_size() {
        use Verdict::{Solved, Unsolved, Wrong};
        let cases = [
            ("any/AFIRO", (27, 32), "optimal", -464.753_143, 1.0, Solved),
            ("any/afiro", (27, 32), "optimal", -464.753_143, 11.0, Unsolved),
            ("any/afiro", (27, 32), "optimal", -464.7, 1.0, Wrong),
            ("any/afiro.mps.gz", (27, 32), "optimal", f64::NAN, 1.0, Wrong),
            ("any/afiro", (27, 32), "infeasible", -464.753_143, 1.0, Wrong),
            ("any/afiro", (27, 32), "stalled", 0.0, 1.0, Unsolved),
            ("any/afiro", (28, 32), "optimal", 0.0, 1.0, Solved),
            ("any/greenbea", (2392, 5405), "infeasible", 0.0, 1.0, Wrong),
            ("any/greenbea", (2393, 5405), "infeasible", 0.0, 1.0, Solved),
            ("any/greenbea", (2393, 5405), "optimal", 0.0, 1.0, Wrong),
            ("any/cplex2", (224, 221), "optimal", 0.0, 1.0, Unsolved),
        ];
        for (model, (rows, columns), status, objective, seconds, verdict) in cases {
            let mut row = Row {
                model: model.into(),
                rows: Some(rows),
                columns: Some(columns),
                status: status.into(),
                objective: Some(objective),
                seconds: Some(seconds),
                tolerance: 1e-8,
                time_limit: 10.0,
                ..Row::default()
            };
            judge(&mut row);
            assert_eq!(row.verdict, verdict, "{row:?}");
        }
    }
}
