//! The names that AMPL and Pyomo can write beside a model, in `.row` and `.col`.

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use crate::Error;
use crate::format::stream::for_each_line;
use crate::model::{Names, Wish};

/// The lines of the file with this `extension` beside a `model` that ends in `.nl`, if there is one. Blanks become `_`.
pub(super) fn beside(model: &Path, extension: &str) -> Result<Names, Error> {
    let (path, mut names) = (model.with_extension(extension), Names::default());
    if model.extension().is_some_and(|own| own == "nl") && path.is_file() {
        let file = File::open(&path).map_err(|cause| Error::reading(&path, cause))?;
        for_each_line(BufReader::new(file), &path, |line| {
            names.push(&Vec::from_iter(
                line.iter().map(|&byte| if byte > b' ' { byte } else { b'_' }),
            ))
        })?;
    }
    Ok(names)
}

/// `count` names, of which the first `own` may be `given`. The others are numbered after the `letter`.
pub(super) fn completed(
    given: &Names,
    [own, count]: [usize; 2],
    letter: char,
) -> Result<Names, Error> {
    if given.len() < own.max(1) {
        return Ok(Names::numbered(letter, count));
    }
    Names::distinct(count, |k| {
        if k < own { Wish::Own(given.bytes(k)) } else { Wish::Made(format!("{letter}{k}")) }
    })
}
