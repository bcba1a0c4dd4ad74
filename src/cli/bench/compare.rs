//! What changed between two runs. Status, objective and counted work decide; time only informs.

use std::collections::{BTreeMap, HashMap};
use std::fmt;

use super::results::{KILLED, Row, Verdict};
use super::{known, summary};
use crate::{Error, Status};

/// The same solve has been seen to vary threefold in time on a shared machine. One that needed
/// more than this share of the limit can therefore miss the limit by chance.
const NEAR_LIMIT: f64 = 0.25;

/// How a solve changed, in the order of the listing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Change {
    Wrong,
    Lost,
    Broken,
    Answer,
    Slower,
    Missing,
    Clock,
    Gained,
    Faster,
    New,
}

impl Change {
    fn is_regression(self) -> bool {
        self <= Self::Missing
    }

    fn heading(self) -> &'static str {
        match self {
            Self::Wrong => "Now wrong",
            Self::Lost => "Lost",
            Self::Broken => "Now fails to run",
            Self::Answer => "Different answer",
            Self::Slower => "Slower",
            Self::Missing => "Solved before, and missing from the new run",
            Self::Clock => "Out of time, but with no sign of more work (not a regression)",
            Self::Gained => "Gained",
            Self::Faster => "Faster",
            Self::New => "Only in the new run",
        }
    }
}

/// The differences between two results tables. It displays as a listing for people.
#[derive(Debug)]
pub struct Comparison {
    /// A line for each solve that changed.
    changes: BTreeMap<Change, Vec<String>>,
    /// Differences in the conditions, and each method's totals.
    notes: Vec<String>,
}

impl Comparison {
    /// Compares solves of the same model and method. One is slower if its counted work grew by
    /// more than the `factor`.
    ///
    /// # Errors
    /// If the factor is below 1, or the runs have different tolerances.
    pub fn new(old: &[Row], new: &[Row], factor: f64) -> Result<Self, Error> {
        crate::settings::require(factor >= 1.0, "the work factor", factor, "at least 1")?;
        let mut notes = Vec::new();
        if let (Some(old), Some(new)) = (old.first(), new.first()) {
            if old.tolerance != new.tolerance {
                return Err(Error::Settings(format!(
                    "runs at the tolerances {:e} and {:e} cannot be compared",
                    old.tolerance, new.tolerance
                )));
            }
            notes.extend(old.differences(new).into_iter().map(|change| format!("The {change}.")));
        }
        let mut unmatched: HashMap<_, _> = old.iter().map(|row| (row.key(), row)).collect();
        let mut changes: BTreeMap<_, Vec<_>> = BTreeMap::new();
        let mut list = |change, row: &Row, detail: String| {
            let line = format!("{:<28} {:<16} {detail}", row.model, row.method);
            changes.entry(change).or_default().push(crate::cli::text::printable(&line));
        };
        let mut pairs = Vec::new();
        for new in new {
            let Some(old) = unmatched.remove(&new.key()) else {
                let wrong = new.verdict == Verdict::Wrong;
                list(if wrong { Change::Wrong } else { Change::New }, new, new.outcome());
                continue;
            };
            pairs.push((old, new));
            if let Some(change) = classify(old, new, factor) {
                list(change, new, describe(change, old, new));
            }
        }
        for old in old.iter().filter(|row| row.is_solved() && unmatched.contains_key(&row.key())) {
            list(Change::Missing, old, old.outcome());
        }
        notes.extend(summary::methods(new).into_iter().filter_map(|name| totals(name, &pairs)));
        Ok(Self { changes, notes })
    }

    /// How many solves became worse.
    pub fn regressions(&self) -> usize {
        let worse = self.changes.iter().filter(|(change, _)| change.is_regression());
        worse.map(|(_, lines)| lines.len()).sum()
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (change, lines) in &self.changes {
            writeln!(f, "{}: {}\n  {}\n", change.heading(), lines.len(), lines.join("\n  "))?;
        }
        self.notes
            .iter()
            .try_for_each(|note| writeln!(f, "{}", crate::cli::text::printable(note)))?;
        match self.regressions() {
            0 => writeln!(f, "No regressions."),
            count => writeln!(f, "Regressions: {count}."),
        }
    }
}

/// The old and the new counted work, or iterations for a solver that counts nothing else.
fn efforts(old: &Row, new: &Row) -> Option<(f64, f64)> {
    let (old, new) = old.work.zip(new.work).or(old.iterations.zip(new.iterations))?;
    Some((old as f64, new as f64))
}

fn classify(old: &Row, new: &Row, factor: f64) -> Option<Change> {
    let efforts = efforts(old, new);
    let slower = efforts.is_some_and(|(old, new)| new > factor * old);
    match (old.verdict, new.verdict) {
        (Verdict::Solved | Verdict::Unsolved, Verdict::Wrong) => Some(Change::Wrong),
        (Verdict::Solved, Verdict::Unsolved) if !slower && lost_to_the_clock(old, new) => {
            Some(Change::Clock)
        }
        (Verdict::Solved, Verdict::Unsolved) => Some(Change::Lost),
        (Verdict::Solved, Verdict::Solved) if !same_answer(old, new) => Some(Change::Answer),
        (Verdict::Solved, Verdict::Solved) if slower => Some(Change::Slower),
        (Verdict::Solved, Verdict::Solved) => {
            efforts.is_some_and(|(old, new)| factor * new < old).then_some(Change::Faster)
        }
        (_, Verdict::Solved) => Some(Change::Gained),
        // Whether an unsolved model is killed or stops by itself is a matter of time.
        _ => (new.has_failed() && new.status != KILLED && !old.has_failed())
            .then_some(Change::Broken),
    }
}

fn lost_to_the_clock(old: &Row, new: &Row) -> bool {
    // Only a peer has to be killed at the limit: ipalm stops by itself.
    let out_of_time = new.status == Status::TimeLimit.name()
        || (new.is_answer() && new.is_late())
        || (new.status == KILLED && old.work.is_none());
    out_of_time && old.seconds.is_some_and(|seconds| seconds > NEAR_LIMIT * new.time_limit)
}

fn same_answer(old: &Row, new: &Row) -> bool {
    let agree = |(old, value)| known::agree(value, old, new.tolerance);
    old.status == new.status
        && (new.status != Status::Optimal.name()
            || old.objective.zip(new.objective).is_none_or(agree))
}

fn describe(change: Change, old: &Row, new: &Row) -> String {
    let [before, after] = [old, new].map(|row| {
        let mut parts = vec![row.outcome()];
        if matches!(change, Change::Wrong | Change::Answer) {
            parts.extend(row.objective.map(|objective| format!("objective {objective:.9e}")));
        } else {
            parts.extend(row.iterations.map(|iterations| format!("{iterations} iterations")));
            parts.extend(row.seconds.map(|seconds| format!("{seconds:.2} s")));
        }
        parts.extend(row.has_failed().then(|| row.message.clone()));
        parts.join(", ")
    });
    let ratio = efforts(old, new).map(|(old, new)| format!("; work x{:.2}", new / old.max(1.0)));
    format!("{before} -> {after}{}", ratio.unwrap_or_default())
}

/// A method's solved count and mean time, over the models that are in both runs.
fn totals(method: &str, pairs: &[(&Row, &Row)]) -> Option<String> {
    let (old, new): (Vec<&Row>, Vec<&Row>) =
        pairs.iter().filter(|(_, new)| new.method == method).copied().unzip();
    let (old, new) = (summary::Totals::of(&old)?, summary::Totals::of(&new)?);
    Some(format!(
        "{method}: solved {} -> {} of {}; mean time {:.3} s -> {:.3} s (for information)",
        old.solved, new.solved, new.models, old.mean_seconds, new.mean_seconds
    ))
}
