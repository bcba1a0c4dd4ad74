//! The MPS basis format.

use std::io::{self, BufRead, Write};
use std::path::Path;

use super::matched::Matched;
use crate::error::refuse;
use crate::format::stream::for_each_line;
use crate::model::shown;
use crate::{Basis, BasisStatus, Error, Model};

/// The width of a name's field in the fixed form, which longer names overrun.
const FIELD: usize = 8;

/// Pairs each basic column with a nonbasic row, and lists the columns at their upper bounds. What
/// is not named is a basic row, or a column at its lower bound.
pub fn write_basis(out: &mut impl Write, model: &Model, basis: &Basis) -> io::Result<()> {
    writeln!(out, "{}", format!("NAME          {}", model.name()).trim_end())?;
    let mut rows = basis.rows.iter().enumerate().filter(|row| *row.1 != BasisStatus::Basic);
    for (j, status) in basis.columns.iter().enumerate() {
        let (code, row) = match status {
            BasisStatus::Basic => match rows.next() {
                Some((i, BasisStatus::Upper)) => ("XU", Some(i)),
                Some((i, _)) => ("XL", Some(i)),
                None => return Err(io::Error::other("the basis has too many basic entries")),
            },
            BasisStatus::Upper => ("UL", None),
            BasisStatus::Lower | BasisStatus::Zero => continue,
        };
        let name = model.column_names.bytes(j);
        write!(out, " {code} ")?;
        out.write_all(&name)?;
        write!(out, "{:1$}", "", FIELD.saturating_sub(name.len()) + 2)?;
        // Clp skips a line with one name.
        out.write_all(&row.map_or(b"_dummy_".into(), |i| model.row_names.bytes(i)))?;
        writeln!(out)?;
    }
    writeln!(out, "ENDATA")
}

/// Whether a file that starts with `text` is a basis, and not a solution with a column called `NAME`.
pub(super) fn is_basis(text: &[u8]) -> bool {
    let lines = text.split(|byte| b"\n\r".contains(byte)).filter(|line| !is_comment(line));
    let mut words = lines.map(|line| first_word(line).0);
    let is_record = |word: &[u8]| matches!(word, b"XU" | b"XL" | b"UL" | b"LL" | b"BS" | b"ENDATA");
    words.next() == Some(b"NAME")
        && words.next().is_none_or(|word| is_record(word) || word.len() <= 2)
}

/// The statuses of the columns and of the rows. What follows the names on a line is ignored.
pub(super) fn read(
    model: &Model,
    text: impl BufRead,
    path: &Path,
) -> Result<[Matched<BasisStatus>; 2], Error> {
    let mut columns =
        Matched::new(model.columns(), BasisStatus::Lower, |j| model.column_names.bytes(j))?;
    let mut rows = Matched::new(model.rows(), BasisStatus::Basic, |i| model.row_names.bytes(i))?;
    let mut has_ended = false;
    for_each_line(text, path, |line| {
        let (code, rest) = first_word(line);
        let (column, row) = match code {
            _ if has_ended || is_comment(line) => return Ok(()),
            b"NAME" | b"ENDATA" => {
                has_ended = code == b"ENDATA";
                return Ok(());
            }
            b"XU" => (BasisStatus::Basic, Some(BasisStatus::Upper)),
            b"XL" => (BasisStatus::Basic, Some(BasisStatus::Lower)),
            b"BS" => (BasisStatus::Basic, None),
            b"UL" => (BasisStatus::Upper, None),
            b"LL" => (BasisStatus::Lower, None),
            _ => refuse!("expected XU, XL, UL or LL, but found `{}`", shown(code)),
        };
        let rest = take_name(&mut columns, rest, column, "column")?;
        row.map_or(Ok(()), |status| take_name(&mut rows, rest, status, "row").map(drop))
    })?;
    if !has_ended {
        refuse!("the basis has no ENDATA line, so the file may have been cut short");
    }
    Ok([columns, rows])
}

/// Gives this `status` to the name that starts `text`, and returns the rest. A name that fits the
/// fixed field may hold blanks.
fn take_name<'a>(
    statuses: &mut Matched<BasisStatus>,
    text: &'a [u8],
    status: BasisStatus,
    kind: &str,
) -> Result<&'a [u8], Error> {
    let (word, text) = (first_word(text), text.trim_ascii_start());
    if word.0.is_empty() {
        refuse!("the name of a {kind} is missing");
    }
    let (field, rest) = text.split_at(FIELD.min(text.len()));
    let is_fixed = rest.first().is_none_or(u8::is_ascii_whitespace)
        && statuses.table.find(field.trim_ascii_end()).is_some();
    let (name, rest) = if is_fixed { (field.trim_ascii_end(), rest) } else { word };
    statuses.set(name, status);
    Ok(rest)
}

fn first_word(line: &[u8]) -> (&[u8], &[u8]) {
    let line = line.trim_ascii_start();
    line.split_at(line.iter().position(u8::is_ascii_whitespace).unwrap_or(line.len()))
}

fn is_comment(line: &[u8]) -> bool {
    line.starts_with(b"*") || line.trim_ascii().is_empty()
}
