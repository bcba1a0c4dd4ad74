//! The names that a file has declared so far.

use crate::format::mps::record::Row;
use crate::model::NameTable;

#[derive(Default)]
pub(crate) struct Known {
    pub rows: NameTable,
    pub free_rows: NameTable,
    /// The objective's index among the free rows, once it is settled.
    pub objective: Option<usize>,
    pub columns: NameTable,
}

impl Known {
    #[inline]
    pub fn row(&self, name: &[u8]) -> Option<Row> {
        self.rows.find(name).map(Row::Constraint).or_else(|| self.free_row(name))
    }

    #[inline]
    pub fn free_row(&self, name: &[u8]) -> Option<Row> {
        let row = self.free_rows.find_near(name, 0)?;
        Some(if Some(row) == self.objective { Row::Objective } else { Row::Unused })
    }
}
