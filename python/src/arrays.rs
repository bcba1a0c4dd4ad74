//! NumPy's vectors.

use numpy::{PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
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

pub type Indices<'py> = Bound<'py, PyAny>;

/// The array `name`, of either of NumPy's usual widths.
pub fn places(name: &str, array: &Indices<'_>) -> PyResult<Vec<usize>> {
    fn converted(name: &str, indices: &[impl Copy + Into<i64>]) -> PyResult<Vec<usize>> {
        let wide = indices.iter().map(|&index| index.into());
        match wide.clone().enumerate().find(|(_, index)| *index < 0) {
            Some((k, index)) => Err(PyValueError::new_err(format!(
                "{name}[{k}] is {index}, but must be at least 0"
            ))),
            None => memory::collect(wide.map(|index| index as usize)),
        }
    }
    match array.cast::<PyArray1<i32>>() {
        Ok(narrow) => converted(name, narrow.try_readonly()?.as_slice()?),
        Err(_) => converted(name, array.cast::<PyArray1<i64>>()?.try_readonly()?.as_slice()?),
    }
}
