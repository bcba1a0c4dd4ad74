//! Values from a file, matched to a model by name.

use std::borrow::Cow;

use crate::Error;
use crate::model::{NameTable, shown};

/// Values for the rows or the columns of a model, filled in by name.
pub(super) struct Matched<T = f64> {
    pub table: NameTable,
    pub values: Vec<T>,
    pub matched: usize,
    pub unknown: usize,
    pub first_unknown: Option<String>,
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
