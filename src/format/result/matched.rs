//! Values from a file, matched to a model by name.

use std::borrow::Cow;
use std::path::Path;

use crate::Error;
use crate::error::refuse;
use crate::model::{NameTable, shown};

/// Values for the rows or the columns of a model, filled in by name.
pub(super) struct Matched<T = f64> {
    pub table: NameTable,
    pub values: Vec<T>,
    pub matched: usize,
    unknown: usize,
    first_unknown: Option<String>,
}

impl<T: Clone> Matched<T> {
    /// All start as `unset`.
    pub fn new<'a>(
        count: usize,
        unset: T,
        name: impl Fn(usize) -> Cow<'a, [u8]>,
    ) -> Result<Self, Error> {
        let mut table = NameTable::default();
        (0..count).try_for_each(|i| table.add(&name(i)).map(drop))?;
        Ok(Self { table, values: vec![unset; count], matched: 0, unknown: 0, first_unknown: None })
    }

    /// Warns of names that the model lacks, or fails if it lacks them all.
    pub fn report_unknown(&self, path: &Path, kind: &str) -> Result<(), Error> {
        let Some(name) = &self.first_unknown else { return Ok(()) };
        if self.matched == 0 {
            refuse!("none of its {kind}s, such as `{name}`, is in the model");
        }
        let (path, count) = (path.display(), self.unknown);
        log::warn!(
            "{path}: `{name}` is not a {kind} of the model, and is skipped ({count} in all)"
        );
        Ok(())
    }

    pub fn set(&mut self, name: &[u8], value: T) {
        if let Some(i) = self.table.find_near(name, self.matched) {
            self.values[i] = value;
            self.matched += 1;
        } else {
            self.unknown += 1;
            self.first_unknown.get_or_insert_with(|| shown(name));
        }
    }
}
