//! The result files, which a solution writes and a warm start reads.

mod basis;
mod bounded;
mod highs;
mod json;
mod matched;
mod report;
mod solution;

use std::fs::File;
use std::io::{BufReader, Read};
use std::path::Path;

pub use basis::write_basis;
pub use json::write_json;
pub use report::write_report;
pub use solution::write_solution;

use super::stream::{Destination, decode};
use crate::error::refuse;
use crate::model::rules;
use crate::{Basis, Error, Model, Solution, WarmStart};
use bounded::Capped;
use json::Start;

/// The bytes by which the kind of a start file is told.
const HEAD: u64 = 1 << 16;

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

    /// Writes the basis in the MPS basis format.
    ///
    /// # Errors
    /// As [`write_json`](Self::write_json), and if this solution has no basis.
    pub fn write_basis(&self, model: &Model, path: impl AsRef<Path>) -> Result<(), Error> {
        self.check_sizes(model)?;
        let Some(basis) = &self.basis else { refuse!("the solution has no basis to write") };
        Destination::check(path)?.write(|out| write_basis(out, model, basis))
    }

    /// Writes a table for people: each row and column with its value, slack and price, and with its
    /// status and range if this solution has them.
    ///
    /// # Errors
    /// As [`write_json`](Self::write_json).
    pub fn write_report(&self, model: &Model, path: impl AsRef<Path>) -> Result<(), Error> {
        self.check_sizes(model)?;
        Destination::check(path)?.write(|out| write_report(out, model, self))
    }

    fn check_sizes(&self, model: &Model) -> Result<(), Error> {
        rules::length("the solution's x", self.x.len(), model.columns())?;
        rules::length("the solution's y", self.y.len(), model.rows())?;
        rules::length("the solution's reduced costs", self.reduced_costs.len(), model.columns())?;
        rules::length("the solution's activities", self.activities.len(), model.rows())?;
        if let Some(basis) = &self.basis {
            rules::length("the column basis", basis.columns.len(), model.columns())?;
            rules::length("the row basis", basis.rows.len(), model.rows())?;
        }
        self.ranges.as_ref().map_or(Ok(()), |ranges| {
            rules::length("the list of cost ranges", ranges.costs.len(), model.columns())?;
            rules::length("the list of limit ranges", ranges.limits.len(), model.rows())
        })
    }
}

impl WarmStart {
    /// Reads a file from [`write_json`](crate::Solution::write_json) or
    /// [`write_solution`](crate::Solution::write_solution), a solution file of HiGHS or SCIP, or any solver's file in the MPS basis
    /// format. It may be of a different model.
    ///
    /// Values are matched by name. What the file leaves out starts at zero, and names that `model`
    /// lacks are skipped with a warning.
    ///
    /// # Errors
    /// If the file cannot be read, is damaged, holds no point, or names none of the columns.
    pub fn read(model: &Model, path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        read_start(model, path).map_err(|error| error.at(path, None))
    }
}

fn read_start(model: &Model, path: &Path) -> Result<WarmStart, Error> {
    let failed = |cause| Error::reading(path, cause);
    let stream = File::open(path).and_then(|file| decode(file, Default::default()));
    let (mut rest, mut head) = (Capped::new(stream.map_err(failed)?, model), Vec::new());
    rest.admit(path.metadata().map_or(0, |file| file.len())).map_err(failed)?;
    rest.by_ref().take(HEAD).read_to_end(&mut head).map_err(failed)?;
    let text = BufReader::new(head.chain(rest));
    let Start { x, y, basis } = match head.trim_ascii_start() {
        [] => refuse!("the file is empty"),
        [b'{', ..] => json::read(model, text)?,
        start if basis::is_basis(start) => {
            let [columns, rows] = basis::read(model, text, path)?;
            columns.report_unknown(path, "column")?;
            rows.report_unknown(path, "row")?;
            let basis = Some(Basis::new(columns.values, rows.values));
            return Ok(WarmStart {
                basis,
                is_basis_alone: true,
                ..WarmStart::new(vec![0.0; model.columns()], None)
            });
        }
        start if highs::is_opening(start) => {
            let [x, y] = highs::read(model, text, path)?;
            Start { x, y: Some(y), basis: None }
        }
        _ => Start { x: solution::read(model, text, path)?, y: None, basis: None },
    };
    x.report_unknown(path, "column")?;
    Ok(WarmStart {
        basis,
        ..WarmStart::new(x.values, y.filter(|y| y.matched > 0).map(|y| y.values))
    })
}
