//! The results table: a CSV file with a row for each solve, which says how it was measured.

use std::collections::HashSet;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::{fmt, io};

use serde::{Deserialize, Serialize};

use crate::format::stream::Destination;
use crate::model::shown_message;
use crate::{Error, Method, Status};

/// Rises when a column changes its meaning. New columns need no new version.
pub(super) const FORMAT: u32 = 1;

/// Statuses of a solve that gave no result, besides those of [`Status`](crate::Status).
pub(super) const ERROR: &str = "error";
pub(super) const CRASHED: &str = "crashed";
pub(super) const KILLED: &str = "killed";
/// The status of a peer on a kind of model that it does not take.
const UNSUPPORTED: &str = "unsupported";

/// How the build of every row that ipalm itself produced begins.
pub(super) const OWN_BUILD: &str = "ipalm ";

/// What a result is worth.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    /// An answer within the time limit, which agrees with whatever is known.
    Solved,
    /// No answer.
    #[default]
    Unsolved,
    /// An answer that contradicts the known one.
    Wrong,
}

/// One solve. `docs/nightly.md` describes the columns.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[allow(missing_docs)]
pub struct Row {
    pub format: u32,
    #[serde(with = "text")]
    pub model: String,
    #[serde(with = "text")]
    pub method: String,
    pub verdict: Verdict,
    #[serde(with = "text")]
    pub status: String,
    pub objective: Option<f64>,
    pub optimum: Option<f64>,
    pub error: Option<f64>,
    pub iterations: Option<u64>,
    pub work: Option<u64>,
    pub seconds: Option<f64>,
    pub read_seconds: Option<f64>,
    pub peak_bytes: Option<u64>,
    pub rows: Option<usize>,
    pub columns: Option<usize>,
    pub nonzeros: Option<usize>,
    #[serde(with = "text")]
    pub message: String,
    #[serde(with = "text")]
    pub file: String,
    pub file_bytes: u64,
    pub tolerance: f64,
    pub time_limit: f64,
    pub max_iterations: Option<u64>,
    pub threads: usize,
    #[serde(with = "text")]
    pub build: String,
    #[serde(with = "text")]
    pub hardware: String,
    #[serde(with = "text")]
    pub date: String,
    #[serde(with = "text")]
    pub night: String,
}

impl Row {
    /// Whether the verdict is [`Verdict::Solved`].
    pub fn is_solved(&self) -> bool {
        self.verdict == Verdict::Solved
    }

    /// Whether another solver made this row.
    pub(super) fn is_peer(&self) -> bool {
        let method = self.method.split('+').next().unwrap_or_default();
        method.parse::<Method>().is_err()
            || !(self.build.is_empty() || self.build.starts_with(OWN_BUILD))
    }

    /// Whether the solver takes such a model at all. If not, the row counts in no figure.
    pub(super) fn is_attempt(&self) -> bool {
        self.status != UNSUPPORTED
    }

    /// Whether the process ended without a result.
    pub(super) fn has_failed(&self) -> bool {
        [ERROR, CRASHED, KILLED].contains(&self.status.as_str())
    }

    /// Whether the status settles the model.
    pub(super) fn is_answer(&self) -> bool {
        let answers = [Status::Optimal, Status::Infeasible, Status::Unbounded, Status::Unattained];
        answers.iter().any(|answer| answer.name() == self.status)
    }

    pub(super) fn is_late(&self) -> bool {
        self.seconds.is_some_and(|seconds| seconds > self.time_limit)
    }

    pub(super) fn key(&self) -> (&str, &str) {
        (&self.model, &self.method)
    }

    /// The model's folder and its own name.
    pub(super) fn collection_and_name(&self) -> (&str, &str) {
        self.model.rsplit_once('/').unwrap_or(("", &self.model))
    }

    /// The status, with the verdict where that is not the obvious one.
    pub(super) fn outcome(&self) -> String {
        match self.verdict {
            Verdict::Wrong => format!("{}, but wrong", self.status),
            Verdict::Unsolved if self.is_answer() && self.is_late() => {
                format!("{}, but late", self.status)
            }
            _ => self.status.clone(),
        }
    }

    /// How the conditions of `new` differ from this row's, such as "time limit was 5 and is 9".
    pub(super) fn differences(&self, new: &Self) -> Vec<String> {
        let conditions = |row: &Self| {
            [
                ("tolerance", format!("{:e}", row.tolerance)),
                ("time limit", format!("{} s", row.time_limit)),
                ("iteration limit", row.max_iterations.map_or("none".into(), |n| n.to_string())),
                ("thread count", row.threads.to_string()),
                ("hardware", row.hardware.clone()),
                ("build", row.build.clone()),
            ]
        };
        let pairs = conditions(self).into_iter().zip(conditions(new));
        let changed = pairs.filter(|(old, new)| old != new);
        changed.map(|((name, old), (_, new))| format!("{name} was {old} and is {new}")).collect()
    }

    /// Where the run in `folder` keeps this solve's iteration log.
    pub(super) fn log_path(&self, folder: &Path) -> PathBuf {
        folder.join("logs").join(&self.method).join(format!("{}.csv", self.model))
    }
}

impl fmt::Display for Row {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:<28} {:<16} {:<15}", self.model, self.method, self.outcome())?;
        match self.iterations.zip(self.seconds) {
            Some((iterations, seconds)) => {
                write!(f, " {iterations:>9} iterations {seconds:>8.3} s")
            }
            None => write!(f, " {}", self.message),
        }
    }
}

/// Where the run in `folder` keeps its table.
pub(super) fn path(folder: &Path) -> PathBuf {
    folder.join("results.csv")
}

/// Reads a table, given its file or the folder of its run.
///
/// # Errors
/// If the file cannot be read, is no results table, or has a later format.
pub fn read(source: &Path) -> Result<Vec<Row>, Error> {
    let path = &if source.is_dir() { path(source) } else { source.to_owned() };
    let refuse = |cause: String| super::unfit(path, shown_message(cause));
    let file = File::open(path).map_err(|cause| Error::reading(path, cause))?;
    let mut reader = csv::Reader::from_reader(file);
    let header = reader.headers().map_err(|error| refuse(error.to_string()))?.clone();
    let position = |name: &str| {
        let found = header.iter().position(|column| column == name);
        found.ok_or_else(|| refuse(format!("not a results table: it has no column {name:?}")))
    };
    let format = position("format")?;
    for name in ["model", "method", "verdict", "status", "tolerance", "time_limit"] {
        position(name)?;
    }
    let (mut rows, mut seen) = (Vec::new(), HashSet::new());
    for record in reader.records() {
        let record = record.map_err(|error| refuse(error.to_string()))?;
        let line = record.position().map_or(0, csv::Position::line);
        if record[format].parse() != Ok(FORMAT) {
            let found = &record[format];
            return Err(refuse(format!(
                "line {line} has format {found}; this build reads {FORMAT}"
            )));
        }
        let row: Row =
            record.deserialize(Some(&header)).map_err(|error| refuse(error.to_string()))?;
        if !seen.insert((row.model.clone(), row.method.clone())) {
            return Err(refuse(format!("line {line} repeats {} with {}", row.model, row.method)));
        }
        rows.push(row);
    }
    Ok(rows)
}

/// Replaces the table of the run in `folder`, all at once.
pub(super) fn write(folder: &Path, rows: &[Row]) -> Result<(), Error> {
    Destination::check(path(folder))?.write(|out| serialise(rows, out))
}

/// Replaces the table in `file`, so that even a crash of the machine leaves the old or the new one.
pub(super) fn keep(file: &Path, rows: &[Row]) -> Result<(), Error> {
    Destination::check(file)?.write_durably(|out| serialise(rows, out))
}

fn serialise(rows: &[Row], out: &mut dyn io::Write) -> io::Result<()> {
    if rows.is_empty() {
        // The header comes only with a row.
        let mut table = Vec::new();
        serialise(&[Row::default()], &mut table)?;
        return out.write_all(table.split_inclusive(|&byte| byte == b'\n').next().unwrap_or(&[]));
    }
    // Quotes keep a name in one cell, whichever separator a spreadsheet assumes.
    let mut writer =
        csv::WriterBuilder::new().quote_style(csv::QuoteStyle::NonNumeric).from_writer(out);
    rows.iter().try_for_each(|row| writer.serialize(row)).map_err(io::Error::from)?;
    writer.flush()
}

/// Text that a spreadsheet would run as a formula is stored behind an apostrophe.
mod text {
    use serde::{Deserialize, Deserializer, Serializer};

    pub fn serialize<S: Serializer>(text: &str, serializer: S) -> Result<S::Ok, S::Error> {
        let risky = text.starts_with(|c: char| "=+-@'".contains(c) || c.is_whitespace());
        serializer.serialize_str(&format!("{}{text}", if risky { "'" } else { "" }))
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<String, D::Error> {
        let text = String::deserialize(deserializer)?;
        Ok(text.strip_prefix('\'').unwrap_or(&text).to_owned())
    }
}
