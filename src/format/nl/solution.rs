//! The `.sol` file. Its readers take text, whatever the form of the model's file.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use super::header::{Header, is_opening};
use super::source::Source;
use crate::format::stream::{Input, Watch};
use crate::{Error, Solution, Status};

/// A second option of this value says that a tolerance on bounds follows the others.
const HAS_TOLERANCE: f64 = 3.0;

impl Header {
    /// That of the `.nl` file at `path`.
    pub fn read(path: &Path) -> Result<Self, Error> {
        let owned = path.to_owned();
        let mut input = Input::new(|| File::open(owned), path, Watch::default())?;
        if !is_opening(input.peek()?) {
            return Err(Error::Model(
                "not a .nl file: it must start with `g` or `b` and a digit".into(),
            )
            .at(path, Some(1)));
        }
        let mut source = Source::new(input);
        Self::parse(&mut source).map_err(|error| source.locate(error))
    }

    /// Answers this file with a `message` of one line, and the `solution` of its model.
    pub fn write_solution(
        &self,
        out: &mut impl Write,
        message: &str,
        solution: &Solution,
    ) -> io::Result<()> {
        let count = self.options[0] as usize;
        let options =
            self.options.get(1..=count).filter(|_| count >= 3).unwrap_or(&[1.0, 1.0, 0.0]);
        let tolerance =
            (options[1] == HAS_TOLERANCE).then(|| self.options.get(count + 1).unwrap_or(&0.0));
        writeln!(
            out,
            "{message}\n\nOptions\n{}",
            options.len() + 2 * usize::from(tolerance.is_some())
        )?;
        options.iter().try_for_each(|option| writeln!(out, "{option}"))?;
        // Columns and rows that stand in for arguments come last, and are not the caller's.
        let (y, x) = (&solution.y[..self.constraints], &solution.x[..self.variables]);
        let (y, x) = match solution.status {
            Status::Infeasible => (&y[..0], &x[..0]),
            Status::Unbounded => (&y[..0], x),
            _ => (y, x),
        };
        writeln!(out, "{}\n{}\n{}\n{}", self.constraints, y.len(), self.variables, x.len())?;
        tolerance.into_iter().chain(y).chain(x).try_for_each(|value| writeln!(out, "{value:?}"))?;
        writeln!(out, "objno 0 {}", code(solution.status))
    }
}

/// AMPL's `solve_result_num`, whose hundreds say what kind of ending it is.
fn code(status: Status) -> u32 {
    match status {
        Status::Optimal => 0,
        Status::Infeasible => 200,
        Status::Unbounded => 300,
        Status::Unattained => 301,
        Status::IterationLimit => 400,
        Status::TimeLimit => 401,
        Status::Interrupted => 402,
        Status::Stalled => 500,
    }
}
