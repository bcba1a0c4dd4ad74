//! NumPy's vectors.

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::memory;

pub type Floats<'py> = PyReadonlyArray1<'py, f64>;
/// The lower and the upper ends of some intervals.
pub type Ends<'py> = (Floats<'py>, Floats<'py>);
pub type Array<'py, T> = Bound<'py, PyArray1<T>>;

/// The index of the first value that is not strictly between `low` and `high`, where `None` is no
/// end. NaN is between nothing. On a short vector, NumPy takes several times as long over this.
#[pyfunction]
pub fn first_outside(
    values: Floats<'_>,
    low: Option<f64>,
    high: Option<f64>,
) -> PyResult<Option<usize>> {
    let is_inside =
        |value| low.is_none_or(|low| value > low) && high.is_none_or(|high| value < high);
    Ok(values.as_slice()?.iter().position(|&value| !is_inside(value)))
}

pub fn owned(values: &Floats<'_>) -> PyResult<Vec<f64>> {
    memory::copy(values.as_slice()?)
}

pub fn array(
    py: Python<'_>,
    values: impl ExactSizeIterator<Item = f64>,
) -> PyResult<Array<'_, f64>> {
    Ok(PyArray1::from_vec(py, memory::collect(values)?))
}

pub fn intervals<'a>(
    ends: &'a Ends<'_>,
) -> PyResult<impl ExactSizeIterator<Item = (f64, f64)> + use<'a>> {
    Ok(ends.0.as_slice()?.iter().copied().zip(ends.1.as_slice()?.iter().copied()))
}
