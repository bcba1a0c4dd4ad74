//! Matrix entries in the order of the file, at twelve bytes each.

use crate::Error;
use crate::kernel::Csr;
use crate::model::{Repeats, SparseRows, memory};

/// Entries that follow each other in one column.
#[derive(Clone, Copy)]
struct Run {
    column: u32,
    len: u32,
}

#[derive(Default)]
pub(super) struct Entries {
    runs: Vec<Run>,
    rows: Vec<u32>,
    values: Vec<f64>,
}

impl Entries {
    #[inline]
    pub fn push(&mut self, row: usize, column: usize, value: f64) -> Result<(), Error> {
        let column = column as u32;
        match self.runs.last_mut() {
            Some(run) if run.column == column && run.len < u32::MAX => run.len += 1,
            _ => memory::push(&mut self.runs, Run { column, len: 1 })?,
        }
        memory::push(&mut self.rows, row as u32)?;
        memory::push(&mut self.values, value)
    }

    pub fn into_matrix(mut self, rows: usize, columns: usize) -> Result<(Csr, Repeats), Error> {
        self.rows.shrink_to_fit();
        self.values.shrink_to_fit();
        let spans = self.runs.iter().scan(0, |start, run| {
            let span = *start..*start + run.len as usize;
            *start = span.end;
            Some((run.column as usize, span))
        });
        let triples = spans.flat_map(|(column, span)| {
            let entries = self.rows[span.clone()].iter().zip(&self.values[span]);
            entries.map(move |(&row, &value)| (row as usize, column, value))
        });
        let by_rows = SparseRows::gather(rows, triples)?;
        drop(self);
        by_rows.finish(columns)
    }
}
