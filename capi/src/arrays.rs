//! A model as the caller's arrays.

use std::borrow::Cow;
use std::iter::repeat_n;

use ipalm::{Arrays, Sense, SparseRows};

use crate::failure::Failure;
use crate::pointers::{array, count, numbers, owned, within};

/// A compressed sparse matrix. Entries may come in any order, and those in one place are added.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct IpalmMatrix {
    /// Whether it is stored by columns (CSC) rather than by rows (CSR).
    pub by_columns: bool,
    /// Whether `starts` and `indices` count from 1, as in Fortran and Julia.
    pub one_based: bool,
    /// Where each row or column starts among the entries, and where the last one ends. Null means
    /// a matrix without entries.
    pub starts: *const i64,
    /// The column or row of each entry.
    pub indices: *const i64,
    /// The value of each entry.
    pub values: *const f64,
}

/// Optimise cost'x + x'Qx/2 + constant, with Ax within the row limits and x within the column
/// bounds. Start from all zeros and assign fields. A limit or bound of size 1e20 or more is infinite.
#[repr(C)]
pub struct IpalmArrays {
    /// The number of rows.
    pub rows: i64,
    /// The number of columns.
    pub columns: i64,
    /// Whether the objective is maximised.
    pub maximise: bool,
    /// The objective's constant.
    pub constant: f64,
    /// One for each column.
    pub cost: *const f64,
    /// A.
    pub a: IpalmMatrix,
    /// The symmetric Q, with both triangles.
    pub q: IpalmMatrix,
    /// One for each row, or null for no lower limits.
    pub row_lower: *const f64,
    /// One for each row, or null for no upper limits.
    pub row_upper: *const f64,
    /// One for each column, or null for zeros.
    pub column_lower: *const f64,
    /// One for each column, or null for no upper bounds.
    pub column_upper: *const f64,
}

impl IpalmArrays {
    /// # Safety
    /// Each pointer is null, or points at as many items as its field says.
    pub unsafe fn copy(&self) -> Result<Arrays, Failure> {
        let (rows, columns) = (count("rows", self.rows)?, count("columns", self.columns)?);
        // SAFETY: the caller vouches for each vector, and `len` is that of its field.
        let vector =
            |name, start, len, default| match unsafe { numbers(name, start, len, default) }? {
                Cow::Owned(items) => Ok(items),
                Cow::Borrowed(items) => owned(items.iter().copied()),
            };
        let cost = vector("cost", self.cost, columns, None)?;
        // SAFETY: the caller vouches for both matrices, and these are their shapes.
        let (a, q) =
            unsafe { (self.a.copy("a", rows, columns)?, self.q.copy("q", columns, columns)?) };
        let row_lower = vector("row_lower", self.row_lower, rows, Some(f64::NEG_INFINITY))?;
        let row_upper = vector("row_upper", self.row_upper, rows, Some(f64::INFINITY))?;
        let mut arrays = Arrays::new(Vec::new(), a, row_lower, row_upper);
        arrays.sense = if self.maximise { Sense::Maximise } else { Sense::Minimise };
        (arrays.cost, arrays.constant, arrays.q) = (cost, self.constant, Some(q));
        arrays.column_lower = vector("column_lower", self.column_lower, columns, Some(0.0))?;
        arrays.column_upper =
            vector("column_upper", self.column_upper, columns, Some(f64::INFINITY))?;
        Ok(arrays)
    }
}

impl IpalmMatrix {
    /// # Safety
    /// Each pointer is null, or points at as many items as the shape and the last start say.
    pub(crate) unsafe fn copy(
        &self,
        name: &str,
        rows: usize,
        columns: usize,
    ) -> Result<SparseRows, Failure> {
        if self.starts.is_null() {
            return Ok(SparseRows { starts: owned(repeat_n(0, rows + 1))?, ..Default::default() });
        }
        let (major, minor) = if self.by_columns { (columns, rows) } else { (rows, columns) };
        let base = i64::from(self.one_based);
        // SAFETY: the caller vouches for it.
        let starts = unsafe { array(name, self.starts, major + 1) }?;
        within(format_args!("{name}.starts[0]"), starts[0], base, base)?;
        for k in 1..=major {
            within(format_args!("{name}.starts[{k}]"), starts[k], starts[k - 1], i64::MAX)?;
        }
        let count = (starts[major] - base) as usize;
        // SAFETY: the caller vouches for them, and the starts that give their length are sound.
        let (indices, values) = unsafe {
            let indices = array(&format!("{name}.indices"), self.indices, count)?;
            (indices, array(&format!("{name}.values"), self.values, count)?)
        };
        for (k, &index) in indices.iter().enumerate() {
            within(format_args!("{name}.indices[{k}]"), index, base, base + minor as i64 - 1)?;
        }
        let stored = SparseRows {
            starts: owned(starts.iter().map(|start| (start - base) as usize))?,
            indices: owned(indices.iter().map(|index| (index - base) as u32))?,
            values: owned(values.iter().copied())?,
        };
        if self.by_columns { transposed(&stored, rows) } else { Ok(stored) }
    }
}

fn transposed(matrix: &SparseRows, rows: usize) -> Result<SparseRows, Failure> {
    // Each start is first the end of its row, and moves down as the row is filled from the back.
    let mut starts = owned(repeat_n(0, rows + 1))?;
    matrix.indices.iter().for_each(|&i| starts[i as usize] += 1);
    (0..rows).for_each(|i| starts[i + 1] += starts[i]);
    let count = matrix.values.len();
    let (mut indices, mut values) = (owned(repeat_n(0, count))?, owned(repeat_n(0.0, count))?);
    for (j, span) in matrix.starts.windows(2).enumerate().rev() {
        for k in (span[0]..span[1]).rev() {
            let start = &mut starts[matrix.indices[k] as usize];
            *start -= 1;
            (indices[*start], values[*start]) = (j as u32, matrix.values[k]);
        }
    }
    Ok(SparseRows { starts, indices, values })
}
