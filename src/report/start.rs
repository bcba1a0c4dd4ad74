//! A warm start from either result file, matched to a model by name.

use std::borrow::Cow;
use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::Path;

use serde::Deserialize;

use super::result::FORMAT;
use crate::error::refuse;
use crate::model::{NameTable, rules, shown};
use crate::read::{self, Lines};
use crate::{Error, Model, WarmStart};

impl WarmStart {
    /// Reads a file from [`write_json`](crate::Solution::write_json) or
    /// [`write_solution`](crate::Solution::write_solution), which may be of a different model.
    ///
    /// Values are matched by name. What the file leaves out starts at zero, and names that `model`
    /// lacks are skipped with a warning.
    ///
    /// # Errors
    /// If the file cannot be read, is damaged, holds no point, or names none of the columns.
    pub fn read(model: &Model, path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let failed = |cause| Error::reading(path, cause);
        let mut text = BufReader::new(File::open(path).and_then(read::decode).map_err(failed)?);
        let (x, y) = match text.fill_buf().map_err(failed)?.trim_ascii_start() {
            [] => Err(Error::Model("the file is empty".into())),
            [b'{', ..] => from_json(model, text),
            _ => from_solution(model, text, path).map(|x| (x, None)),
        }
        .map_err(|error| error.at(path, None))?;
        if let Some(name) = &x.first_unknown {
            if x.matched == 0 {
                let cause = format!("none of its columns, such as `{name}`, is in the model");
                return Err(Error::Model(cause).at(path, None));
            }
            let (path, count) = (path.display(), x.unknown);
            log::warn!(
                "{path}: `{name}` is not a column of the model, and is skipped ({count} in all)"
            );
        }
        Ok(Self::new(x.values, y.filter(|y| y.matched > 0).map(|y| y.values)))
    }
}

/// Values for the rows or the columns of a model, filled in by name.
struct Matched {
    table: NameTable,
    values: Vec<f64>,
    matched: usize,
    unknown: usize,
    first_unknown: Option<String>,
}

impl Matched {
    fn new<'a>(count: usize, name: impl Fn(usize) -> Cow<'a, [u8]>) -> Result<Self, Error> {
        let mut table = NameTable::default();
        (0..count).try_for_each(|i| table.add(&name(i)).map(drop))?;
        Ok(Self { table, values: vec![0.0; count], matched: 0, unknown: 0, first_unknown: None })
    }

    fn set(&mut self, name: &[u8], value: f64) {
        if let Some(i) = self.table.find_near(name, self.matched) {
            self.values[i] = value;
            self.matched += 1;
        } else {
            self.unknown += 1;
            self.first_unknown.get_or_insert_with(|| shown(name));
        }
    }
}

/// The part of the JSON result that a warm start needs.
#[derive(Deserialize)]
struct Stored {
    format: Option<u32>,
    column_names: Option<Vec<String>>,
    row_names: Option<Vec<String>>,
    x: Option<Vec<f64>>,
    y: Option<Vec<f64>>,
}

fn from_json(model: &Model, text: impl Read) -> Result<(Matched, Option<Matched>), Error> {
    let stored: Stored = serde_json::from_reader(text)
        .map_err(|cause| Error::Model(format!("not a JSON result: {cause}")))?;
    if let Some(format) = stored.format.filter(|&format| format > FORMAT) {
        refuse!("the result has format {format}, but this version reads up to format {FORMAT}");
    }
    let pair = |field, given: Vec<String>, values: Vec<f64>, names: &crate::model::Names| {
        rules::length(field, values.len(), given.len())?;
        let mut found =
            Matched::new(names.len(), |i| names.text(i).into_owned().into_bytes().into())?;
        given.iter().zip(values).for_each(|(name, value)| found.set(name.as_bytes(), value));
        Ok::<_, Error>(found)
    };
    let Some((given, x)) = stored.column_names.zip(stored.x) else {
        refuse!("the result holds no point: it needs `column_names` and `x`");
    };
    let y = stored.row_names.zip(stored.y).map(|(given, y)| pair("y", given, y, &model.row_names));
    Ok((pair("x", given, x, &model.column_names)?, y.transpose()?))
}

fn from_solution(model: &Model, mut text: impl BufRead, path: &Path) -> Result<Matched, Error> {
    let mut x = Matched::new(model.columns(), |j| model.column_names.bytes(j))?;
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
        _ => x.set(name, rules::finite(read::number(value.trim_ascii())?, "the value")?),
    }
    Ok(())
}
