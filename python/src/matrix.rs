//! A matrix on its way from Python into a model.
//!
//! It is the only copy that is made of the caller's data, and the model takes it over. SciPy could
//! do all that is here, but needs longer to set up one sparse matrix than a small solve takes.

use std::iter::repeat_n;
use std::mem::take;

use ipalm::SparseRows;
use numpy::{PyArray1, PyArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::arrays::{Floats, owned};
use crate::memory;

/// Mirrored entries of Q may differ by this share of their diagonal entries' geometric mean, which
/// covers rounding in a single-precision product such as MᵀDM.
const ASYMMETRY: f64 = 1e-6;
/// Beside a zero on the diagonal they may still differ by this share of its largest entry.
const NOISE: f64 = 16.0 * f64::EPSILON;

#[pyclass(module = "ipalm._core")]
pub struct Matrix {
    rows: SparseRows,
    columns: usize,
}

#[pymethods]
impl Matrix {
    /// From all the entries, row after row.
    #[staticmethod]
    fn dense(values: Floats<'_>, rows: usize, columns: usize) -> PyResult<Self> {
        Self::from_entries(values.as_slice()?, rows, columns)
    }

    /// From the arrays of SciPy's compressed rows, which a caller may have spoilt.
    #[staticmethod]
    pub fn compressed(
        values: Floats<'_>,
        indices: &Bound<'_, PyAny>,
        starts: &Bound<'_, PyAny>,
        rows: usize,
        columns: usize,
    ) -> PyResult<Self> {
        let (mut values, mut indices) = (owned(&values)?, integers::<u32>(indices)?);
        let starts = integers::<usize>(starts)?;
        let count = starts.last().copied().unwrap_or(0);
        values.truncate(count);
        indices.truncate(count);
        let is_sound = (starts.len(), values.len(), indices.len()) == (rows + 1, count, count)
            && starts[0] == 0
            && starts.is_sorted()
            && indices.iter().max().is_none_or(|&j| (j as usize) < columns);
        if !is_sound {
            return Err(damaged());
        }
        Ok(Self { rows: SparseRows { starts, indices, values }, columns })
    }

    #[getter]
    pub fn height(&self) -> usize {
        self.rows.starts.len() - 1
    }

    /// The row, the column and the value of the first entry that is NaN or infinite.
    pub fn first_not_finite(&self) -> Option<(usize, u32, f64)> {
        let SparseRows { starts, indices, values } = &self.rows;
        let k = values.iter().position(|value| !value.is_finite())?;
        Some((starts.partition_point(|&start| start <= k) - 1, indices[k], values[k]))
    }

    /// The transpose, in whose rows the indices do not fall.
    pub fn transposed(&self) -> PyResult<Self> {
        let count = self.rows.values.len();
        // Shifted by one, `starts` serves as the cursor of each row and ends up in place.
        let mut starts = memory::collect(repeat_n(0, self.columns + 2))?;
        self.rows.indices.iter().for_each(|&j| starts[j as usize + 2] += 1);
        (2..starts.len()).for_each(|j| starts[j] += starts[j - 1]);
        starts.pop();
        let mut indices = memory::collect(repeat_n(0, count))?;
        let mut values = memory::collect(repeat_n(0.0, count))?;
        for i in 0..self.height() {
            for (j, value) in self.row(i) {
                let cursor = &mut starts[j as usize + 1];
                (indices[*cursor], values[*cursor]) = (i as u32, value);
                *cursor += 1;
            }
        }
        Ok(Self { rows: SparseRows { starts, indices, values }, columns: self.height() })
    }

    /// Adds the rows of `below`, which has as many columns.
    fn append(&mut self, below: &Self) -> PyResult<()> {
        let SparseRows { starts, indices, values } = &mut self.rows;
        memory::reserve(starts, below.height())?;
        memory::reserve(indices, below.rows.indices.len())?;
        memory::reserve(values, below.rows.values.len())?;
        starts.extend(below.rows.starts[1..].iter().map(|start| values.len() + start));
        indices.extend(&below.rows.indices);
        values.extend(&below.rows.values);
        Ok(())
    }

    /// Makes a square matrix the mean of itself and its transpose. If an entry differs from its
    /// mirror by more than rounding, returns its row and column instead.
    pub fn symmetrise(&mut self) -> PyResult<Option<(usize, u32)>> {
        let mirrored = self.transposed()?;
        if self.is_symmetric(&mirrored) {
            return Ok(None);
        }
        *self = mirrored.transposed()?;
        let diagonal =
            |i| self.row(i).filter(move |&(j, _)| j as usize == i).map(|(_, value)| value);
        let roots =
            memory::collect((0..self.columns).map(|i| diagonal(i).sum::<f64>().abs().sqrt()))?;
        let noise = NOISE * roots.iter().copied().fold(0.0, f64::max).powi(2);
        let pairs = |i| merged(self.row(i), mirrored.row(i));
        let mut mean = with_room(self.columns, (0..self.columns).flat_map(pairs).count())?;
        for i in 0..self.columns {
            for (j, a, b) in pairs(i) {
                if (a - b).abs() > noise.max(ASYMMETRY * roots[i] * roots[j as usize]) {
                    return Ok(Some((i, j)));
                }
                push(&mut mean, j, if a == b { a } else { 0.5 * a + 0.5 * b });
            }
            mean.starts.push(mean.values.len());
        }
        self.rows = mean;
        Ok(None)
    }
}

impl Matrix {
    pub fn from_entries(values: &[f64], rows: usize, columns: usize) -> PyResult<Self> {
        let mut sparse = with_room(rows, values.iter().filter(|&&value| value != 0.0).count())?;
        for i in 0..rows {
            for (j, &value) in (0..).zip(&values[i * columns..][..columns]) {
                push(&mut sparse, j, value);
            }
            sparse.starts.push(sparse.values.len());
        }
        Ok(Self { rows: sparse, columns })
    }

    /// Whether each row's indices rise, and each entry equals its mirror to the bit.
    fn is_symmetric(&self, mirrored: &Self) -> bool {
        let rises = |i| self.row(i).is_sorted_by(|a, b| a.0 < b.0);
        self.rows == mirrored.rows && (0..self.height()).all(rises)
    }

    /// Gives up the entries, and is left without rows.
    pub fn take(&mut self) -> SparseRows {
        take(&mut self.rows)
    }

    fn row(&self, i: usize) -> impl Iterator<Item = (u32, f64)> {
        let SparseRows { starts, indices, values } = &self.rows;
        (starts[i]..starts[i + 1]).map(|k| (indices[k], values[k]))
    }
}

/// Each column that either sorted row has, with the sum of each row's entries there.
fn merged<R: Iterator<Item = (u32, f64)>>(a: R, b: R) -> impl Iterator<Item = (u32, f64, f64)> {
    let mut rows = [a.peekable(), b.peekable()];
    std::iter::from_fn(move || {
        let j = rows.iter_mut().filter_map(|row| Some(row.peek()?.0)).min()?;
        let [a, b] = rows.each_mut().map(|row| {
            std::iter::from_fn(|| row.next_if(|&(k, _)| k == j)).map(|(_, value)| value).sum()
        });
        Some((j, a, b))
    })
}

/// A matrix without rows, which can grow to this size without allocating.
fn with_room(rows: usize, entries: usize) -> PyResult<SparseRows> {
    let mut starts = memory::room(rows + 1)?;
    starts.push(0);
    Ok(SparseRows { starts, indices: memory::room(entries)?, values: memory::room(entries)? })
}

fn push(rows: &mut SparseRows, column: u32, value: f64) {
    if value != 0.0 {
        rows.indices.push(column);
        rows.values.push(value);
    }
}

/// A copy of an index array of either of SciPy's widths.
fn integers<T: TryFrom<i64>>(array: &Bound<'_, PyAny>) -> PyResult<Vec<T>> {
    fn converted<T: TryFrom<i64>>(indices: &[impl Copy + Into<i64>]) -> PyResult<Vec<T>> {
        let mut copy = memory::room(indices.len())?;
        copy.extend(indices.iter().map_while(|&index| T::try_from(index.into()).ok()));
        if copy.len() == indices.len() { Ok(copy) } else { Err(damaged()) }
    }
    match array.cast::<PyArray1<i32>>() {
        Ok(narrow) => converted(narrow.try_readonly()?.as_slice()?),
        Err(_) => converted(array.cast::<PyArray1<i64>>()?.try_readonly()?.as_slice()?),
    }
}

fn damaged() -> PyErr {
    PyValueError::new_err("its index arrays do not fit its shape")
}
