//! The MPS basis format.

use std::io::{self, Write};

use crate::{Basis, BasisStatus, Model};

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
        if let Some(i) = row {
            write!(out, "{:1$}", "", FIELD.saturating_sub(name.len()) + 2)?;
            out.write_all(&model.row_names.bytes(i))?;
        }
        writeln!(out)?;
    }
    writeln!(out, "ENDATA")
}
