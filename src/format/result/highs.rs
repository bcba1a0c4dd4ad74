//! The solution file that HiGHS writes by default, dense or sparse.

use std::io::BufRead;
use std::path::Path;

use super::matched::Matched;
use crate::error::refuse;
use crate::format::stream::{for_each_line, number};
use crate::model::{rules, shown};
use crate::{Error, Model};

/// Whether a file that starts with `text` is one.
pub(super) fn is_opening(text: &[u8]) -> bool {
    text.starts_with(b"Model status")
}

/// The values of the columns and the multipliers of the rows.
pub(super) fn read(model: &Model, text: impl BufRead, path: &Path) -> Result<[Matched; 2], Error> {
    let mut x = Matched::new(model.columns(), 0.0, |j| model.column_names.bytes(j))?;
    let mut y = Matched::new(model.rows(), 0.0, |i| model.row_names.bytes(i))?;
    // The headings that were last seen, and whether a line ends with an index.
    let (mut is_primal, mut is_of_columns, mut is_sparse, mut has_point) =
        (None, None, false, false);
    for_each_line(text, path, |line| {
        let words: Vec<_> =
            line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()).collect();
        let values = match (&words[..], is_primal, is_of_columns) {
            ([b"#", part @ (b"Primal" | b"Dual" | b"Basis"), ..], ..) => {
                (is_primal, is_of_columns) =
                    ((*part != b"Basis").then_some(*part == b"Primal"), None);
                return Ok(());
            }
            ([b"#", list @ (b"Columns" | b"Rows"), count, ..], ..) => {
                (is_of_columns, is_sparse) = (Some(*list == b"Columns"), count.starts_with(b"-"));
                has_point |= is_primal == Some(true);
                return Ok(());
            }
            ([_, ..], Some(true), Some(true)) => &mut x,
            ([_, ..], Some(false), Some(false)) => &mut y,
            _ => return Ok(()),
        };
        match &words[..words.len() - usize::from(is_sparse)] {
            [name @ .., value] if !name.is_empty() => {
                values.set(&name.join(&b' '), rules::finite(number(value)?, "the value")?);
                Ok(())
            }
            _ => refuse!("expected a name and a value, but found `{}`", shown(line)),
        }
    })?;
    if !has_point {
        refuse!("the file holds no point");
    }
    Ok([x, y])
}
