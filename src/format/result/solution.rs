//! The solution file: the objective and the column values, in the MIPLIB form.

use std::io::{self, BufRead, Write};
use std::path::Path;

use super::matched::Matched;
use crate::error::refuse;
use crate::format::stream::{for_each_line, number, write_each, write_number};
use crate::kernel::Pool;
use crate::model::{rules, shown};
use crate::{Error, Model, Solution, Status};

/// Writes the MIPLIB form. Names keep the model file's bytes, so that other solvers match them.
pub fn write_solution(out: &mut impl Write, model: &Model, solution: &Solution) -> io::Result<()> {
    if solution.status == Status::Infeasible {
        return writeln!(out, "=infeas=");
    }
    let line = |out: &mut Vec<u8>, name: &[u8], value: f64| {
        out.write_all(name)?;
        out.write_all(b" ")?;
        if value.is_finite() {
            write_number(out, value)?
        } else {
            write!(out, "{value}")?
        }
        out.write_all(b"\n")
    };
    let lines = (1 + solution.x.len(), &mut Pool::new(solution.threads));
    write_each(out, lines, |out, k| match k.checked_sub(1) {
        None => line(out, b"=obj=", solution.objective()),
        Some(j) => line(out, &model.column_names.bytes(j), solution.x[j]),
    })
}

/// It also reads SCIP's form.
pub(super) fn read(model: &Model, text: impl BufRead, path: &Path) -> Result<Matched, Error> {
    let mut x = Matched::new(model.columns(), 0.0, |j| model.column_names.bytes(j))?;
    for_each_line(text, path, |line| take_line(&mut x, line)).map(|()| x)
}

/// The value is the last word, because a name may hold blanks.
fn take_line(x: &mut Matched, line: &[u8]) -> Result<(), Error> {
    let line = line.trim_ascii();
    // SCIP adds each column's cost.
    let cost = memchr::memmem::rfind(line, b"(obj:").filter(|_| line.ends_with(b")"));
    let line = line[..cost.unwrap_or(line.len())].trim_ascii_end();
    let (name, value) = line.split_at(line.iter().rposition(u8::is_ascii_whitespace).unwrap_or(0));
    let name = name.trim_ascii_end();
    match line {
        b"=infeas=" => refuse!("the file holds no point: it is of an infeasible model"),
        b"no solution available" => refuse!("the file holds no point"),
        [] => {}
        _ if line.starts_with(b"solution status:") || line.starts_with(b"objective value:") => {}
        [b'#', ..] | [b'=', b'o', b'b', b'j', b'=', ..] if x.table.find(name).is_none() => {}
        _ if name.is_empty() => refuse!("expected a name and a value, but found `{}`", shown(line)),
        _ => x.set(name, rules::finite(number(value.trim_ascii())?, "the value")?),
    }
    Ok(())
}
