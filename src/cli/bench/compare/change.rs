//! How one solve changed. Status, objective and counted work decide; time only informs.

use crate::Status;
use crate::cli::bench::known;
use crate::cli::bench::results::{KILLED, Row, Verdict};

/// The same solve has been seen to vary threefold in time on a shared machine. One that needed
/// more than this share of the limit can therefore miss the limit by chance.
const NEAR_LIMIT: f64 = 0.25;

/// How a solve changed, in the order of the listing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::cli::bench) enum Change {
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
    /// What became of a solve, which either run may lack. `None` if nothing worth a mention did.
    pub fn of(old: Option<&Row>, new: Option<&Row>, factor: f64) -> Option<Self> {
        match (old, new) {
            (Some(old), Some(new)) => classify(old, new, factor),
            (None, Some(new)) if new.verdict == Verdict::Wrong => Some(Self::Wrong),
            (None, Some(_)) => Some(Self::New),
            (Some(old), None) if old.is_solved() && !old.is_peer() => Some(Self::Missing),
            (_, None) => None,
        }
    }

    pub fn is_regression(self) -> bool {
        self <= Self::Missing
    }

    pub fn heading(self) -> &'static str {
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

pub(super) fn describe(change: Change, old: &Row, new: &Row) -> String {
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
    let file = if old.file_bytes == new.file_bytes { "" } else { "; the file has changed" };
    format!("{before} -> {after}{}{file}", ratio.unwrap_or_default())
}
