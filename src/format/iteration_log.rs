//! The iteration log as CSV, with the same columns for every method.

use std::io::{self, Write};
use std::path::Path;

use serde::de::value;
use serde::{Deserialize, Serialize};

use super::stream::Destination;
use crate::{Error, Finish, Method, Progress};

/// The first this many rows are all kept. Later ones lie one part in this many apart, so a log
/// grows by about 2,300 rows for each tenfold in the length of the run.
const RESOLUTION: u64 = 1000;

const HEADER: &str = "iteration,seconds,objective,primal_residual,dual_residual,gap,step,\
                      method,dual_objective,work,condition";

/// What gave the point of a row.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged, try_from = "String")]
#[allow(missing_docs)]
pub enum Source {
    Method(Method),
    Finish(Finish),
}

impl TryFrom<String> for Source {
    type Error = value::Error;

    fn try_from(name: String) -> Result<Self, Self::Error> {
        let text = value::StrDeserializer::new(&name);
        Finish::deserialize(text)
            .map(Self::Finish)
            .or_else(|_| Method::deserialize(text).map(Self::Method))
    }
}

/// One row of the log. [`Progress`] explains the fields.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub struct LogRow {
    pub iteration: u64,
    pub seconds: f64,
    pub objective: f64,
    pub primal_residual: f64,
    pub dual_residual: f64,
    pub gap: f64,
    pub step: f64,
    pub method: Source,
    pub dual_objective: f64,
    pub work: u64,
    pub condition: Option<f64>,
}

impl From<&Progress> for LogRow {
    fn from(progress: &Progress) -> Self {
        let Progress { method, iteration, seconds, work, accuracy, step, condition, finish } =
            *progress;
        Self {
            iteration,
            seconds,
            objective: accuracy.objective,
            primal_residual: accuracy.primal_residual,
            dual_residual: accuracy.dual_residual,
            gap: accuracy.gap,
            step,
            method: finish.map_or(Source::Method(method), Source::Finish),
            dual_objective: accuracy.dual_objective,
            work,
            condition,
        }
    }
}

/// The rows of one solve. It thins out, but keeps the last row of each method's turn.
#[derive(Clone, Debug, Default)]
pub struct IterationLog {
    rows: Vec<LogRow>,
    seen: u64,
    /// The value of `seen` at which a row is next kept for good.
    due: u64,
    /// The last row stays only until another one comes.
    provisional: bool,
}

impl IterationLog {
    /// Takes the next row of a solve.
    pub fn push(&mut self, progress: &Progress) {
        let row = LogRow::from(progress);
        let switched = self.rows.last().is_some_and(|last| last.method != row.method);
        if self.provisional && !switched {
            self.rows.pop();
        }
        self.rows.push(row);
        self.provisional = self.seen < self.due && !switched;
        if !self.provisional {
            self.due = self.seen + 1 + self.seen / RESOLUTION;
        }
        self.seen += 1;
    }

    /// The rows that were kept, in order.
    #[cfg(feature = "cli")]
    pub fn rows(&self) -> &[LogRow] {
        &self.rows
    }

    /// Writes the header, even if the solve needed no iteration, and the rows.
    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        writeln!(out, "{HEADER}")?;
        let mut table = csv::WriterBuilder::new().has_headers(false).from_writer(out);
        self.rows.iter().try_for_each(|row| table.serialize(row))?;
        table.flush()
    }

    /// Reads a log by the names of its columns, and ignores those that it does not know.
    #[cfg(feature = "cli")]
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let text = std::fs::File::open(path)
            .and_then(|file| super::stream::decode(file, Default::default()));
        let mut table =
            csv::Reader::from_reader(text.map_err(|cause| Error::reading(path, cause))?);
        let rows = table.deserialize().collect::<Result<_, _>>().map_err(|cause| {
            let line = cause.position().map(csv::Position::line);
            Error::Model(format!("not an iteration log: {}", crate::model::shown_message(cause)))
                .at(path, line)
        })?;
        Ok(Self { rows, ..Self::default() })
    }
}

/// The log of a solve, on its way to the CSV file that `docs/formats.md` describes.
pub struct LogFile {
    destination: Destination,
    log: IterationLog,
}

impl LogFile {
    /// Checks `path`, but writes nothing yet.
    ///
    /// # Errors
    /// If no file can be written there.
    pub fn new(path: impl AsRef<Path>) -> Result<Self, Error> {
        Ok(Self { destination: Destination::check(path)?, log: IterationLog::default() })
    }

    /// Takes a row from [`on_progress`](crate::Solver::on_progress). A long log is thinned out.
    pub fn push(&mut self, progress: &Progress) {
        self.log.push(progress);
    }

    /// Writes the rows so far. The file appears whole or not at all.
    ///
    /// # Errors
    /// If it cannot be written.
    pub fn write(&self) -> Result<(), Error> {
        self.destination.write(|out| self.log.write(out))
    }
}
