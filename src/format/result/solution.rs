//! The solution file: the objective and the column values, in the MIPLIB form.

use std::io::{self, BufRead, Write};
use std::path::Path;

use super::matched::Matched;
use crate::error::refuse;
use crate::format::stream::{Lines, number, write_number};
use crate::model::{rules, shown};
use crate::{Error, Model, Solution, Status};

/// Writes the MIPLIB form. Names keep the model file's bytes, so that other solvers match them.
pub fn write_solution(out: &mut impl Write, model: &Model, solution: &Solution) -> io::Result<()> {
    if solution.status == Status::Infeasible {
        return writeln!(out, "=infeas=");
    }
    let mut line = |name: &[u8], value: f64| {
        out.write_all(name)?;
        out.write_all(b" ")?;
        if value.is_finite() {
            write_number(out, value)?
        } else {
            write!(out, "{value}")?
        }
        out.write_all(b"\n")
    };
    line(b"=obj=", solution.objective())?;
    solution.x.iter().enumerate().try_for_each(|(j, &x)| line(&model.column_names.bytes(j), x))
}

pub(super) fn read(model: &Model, mut text: impl BufRead, path: &Path) -> Result<Matched, Error> {
    let mut x = Matched::new(model.columns(), 0.0, |j| model.column_names.bytes(j))?;
    let mut lines = Lines::default();
    loop {
        let block = text.fill_buf().map_err(|cause| Error::reading(path, cause))?;
        let len = block.len();
        // The last line may lack its line end.
        let fed =
            lines.feed(if len == 0 { b"\n" } else { block }, |line, _| take_line(&mut x, line));
        fed.map_err(|error| error.at(path, Some(lines.number())))?;
        if len == 0 {
            return Ok(x);
        }
        text.consume(len);
    }
}

/// The value is the last word, because a name may hold blanks.
fn take_line(x: &mut Matched, line: &[u8]) -> Result<(), Error> {
    let line = line.trim_ascii();
    let (name, value) = line.split_at(line.iter().rposition(u8::is_ascii_whitespace).unwrap_or(0));
    let name = name.trim_ascii_end();
    match line {
        b"=infeas=" => refuse!("the file holds no point: it is of an infeasible model"),
        [] => {}
        [b'#', ..] | [b'=', b'o', b'b', b'j', b'=', ..] if x.table.find(name).is_none() => {}
        _ if name.is_empty() => refuse!("expected a name and a value, but found `{}`", shown(line)),
        _ => x.set(name, rules::finite(number(value.trim_ascii())?, "the value")?),
    }
    Ok(())
}
