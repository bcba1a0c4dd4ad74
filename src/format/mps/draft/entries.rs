//! Matrix entries in the order of the file, at twelve bytes each.

use crate::Error;
use crate::kernel::{self, Csr, Pool};
use crate::model::{Repeats, SparseRows, memory};

/// Sorting an entry takes so little that only one in this many counts towards starting threads.
const SERIAL_SHARE: u64 = 64;

/// Entries that follow each other in one column.
#[derive(Clone, Copy)]
struct Run {
    column: u32,
    len: u32,
}

#[derive(Default)]
pub(crate) struct Entries {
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

    /// Takes over `other`, whose columns count from `first`.
    pub fn append(&mut self, other: &Self, first: usize) -> Result<(), Error> {
        memory::reserve(&mut self.runs, other.runs.len())?;
        let moved = |run: &Run| Run { column: run.column + first as u32, ..*run };
        self.runs.extend(other.runs.iter().map(moved));
        memory::extend(&mut self.rows, &other.rows)?;
        memory::extend(&mut self.values, &other.values)
    }

    /// The triples (row, column, value).
    pub fn triples(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        self.of_runs(&self.runs, 0)
    }

    /// Those of `runs`, which start at entry `first`.
    fn of_runs(&self, runs: &[Run], first: usize) -> impl Iterator<Item = (usize, usize, f64)> {
        let spans = runs.iter().scan(first, |start, run| {
            let span = *start..*start + run.len as usize;
            *start = span.end;
            Some((run.column as usize, span))
        });
        spans.flat_map(|(column, span)| {
            let entries = self.rows[span.clone()].iter().zip(&self.values[span]);
            entries.map(move |(&row, &value)| (row as usize, column, value))
        })
    }

    pub fn into_matrix(
        mut self,
        (rows, columns): (usize, usize),
        pool: &mut Pool,
    ) -> Result<(Csr, Repeats), Error> {
        self.rows.shrink_to_fit();
        self.values.shrink_to_fit();
        let count = self.values.len();
        pool.run(count as u64 / SERIAL_SHARE, move || {
            let size = count.div_ceil(kernel::piece_count(count));
            let (mut pieces, mut first, mut end) = (Vec::new(), (0, 0), 0);
            for (k, run) in self.runs.iter().enumerate() {
                end += run.len as usize;
                if end - first.1 >= size || end == count {
                    pieces.push((&self.runs[first.0..=k], first.1));
                    first = (k + 1, end);
                }
            }
            let entries = |&(runs, first): &(_, usize)| self.of_runs(runs, first);
            let by_rows = SparseRows::of_pieces((rows, count), &pieces, entries)?;
            drop(self);
            by_rows.finish_side_by_side(columns)
        })?
    }
}
