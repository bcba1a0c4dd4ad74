//! A short cut for small models whose data need no conversion.
//!
//! The package's checks take longer than such a model's solve. They are needed only to convert, and
//! to name an argument at fault, so whatever is unusual or wrong is left to them.

use ipalm::{Arrays, Sense};
use numpy::{PyArray1, PyArray2, PyArrayMethods, PyUntypedArrayMethods};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::PyFloat;

use crate::arrays::Floats;
use crate::caller::{SMALL, raised_in_logging};
use crate::matrix::Matrix;
use crate::model::Model;

type Argument<'py> = Bound<'py, PyAny>;

/// The model, if it is small and valid and is given as arrays of doubles, floats and `None`.
#[pyfunction]
pub fn plain_model<'py>(
    cost: &Argument<'py>,
    q: &Argument<'py>,
    constant: &Argument<'py>,
    maximize: bool,
    a: &Argument<'py>,
    ends: [Argument<'py>; 4],
) -> PyResult<Option<Model>> {
    let model = arrays(cost, q, constant, a, &ends).and_then(|mut arrays| {
        arrays.sense = if maximize { Sense::Maximise } else { Sense::Minimise };
        ipalm::Model::from_arrays(arrays).ok()
    });
    raised_in_logging(cost.py())?;
    Ok(model.map(Model::from))
}

fn arrays(
    cost: &Argument<'_>,
    q: &Argument<'_>,
    constant: &Argument<'_>,
    a: &Argument<'_>,
    [row_lower, row_upper, lower, upper]: &[Argument<'_>; 4],
) -> Option<Arrays> {
    let cost = vector(cost)?;
    let (columns, mut a) = (cost.len(), matrix(a, cost.len())?);
    let rows = a.height();
    let row_lower = ends(row_lower, rows, f64::NEG_INFINITY)?;
    let mut arrays = Arrays::new(cost, a.take(), row_lower, ends(row_upper, rows, f64::INFINITY)?);
    arrays.column_lower = ends(lower, columns, f64::NEG_INFINITY)?;
    arrays.column_upper = ends(upper, columns, f64::INFINITY)?;
    arrays.constant = constant.cast::<PyFloat>().ok()?.value();
    if !q.is_none() {
        let mut q = matrix(q, columns).filter(|q| q.height() == columns)?;
        if q.first_not_finite().is_some() || q.symmetrise().ok()?.is_some() {
            return None;
        }
        arrays.q = Some(q.take());
    }
    Some(arrays)
}

fn vector(value: &Argument<'_>) -> Option<Vec<f64>> {
    value.cast::<PyArray1<f64>>().ok().filter(|array| array.len() <= SMALL)?.to_vec().ok()
}

fn ends(value: &Argument<'_>, len: usize, missing: f64) -> Option<Vec<f64>> {
    match value.cast::<PyFloat>() {
        Ok(number) => Some(vec![number.value(); len]),
        Err(_) if value.is_none() => Some(vec![missing; len]),
        Err(_) => vector(value),
    }
}

fn matrix(value: &Argument<'_>, columns: usize) -> Option<Matrix> {
    if value.is_none() {
        return Matrix::from_entries(&[], 0, columns).ok();
    }
    let Ok(array) = value.cast::<PyArray2<f64>>() else { return compressed(value, columns) };
    let rows = array.shape()[0];
    if array.shape()[1] != columns || rows + array.len() > SMALL || !array.is_c_contiguous() {
        return None;
    }
    Matrix::from_entries(array.try_readonly().ok()?.as_slice().ok()?, rows, columns).ok()
}

/// One of SciPy's matrices in compressed rows or columns.
fn compressed(value: &Argument<'_>, columns: usize) -> Option<Matrix> {
    let (py, part) = (value.py(), |name| value.getattr(name).ok());
    let by_rows = match part(intern!(py, "format"))?.extract().ok()? {
        "csr" => true,
        "csc" => false,
        _ => return None,
    };
    let (rows, width): (usize, usize) = part(intern!(py, "shape"))?.extract().ok()?;
    let values: Floats = part(intern!(py, "data"))?.extract().ok()?;
    if width != columns || rows + values.len() > SMALL {
        return None;
    }
    let (indices, starts) = (part(intern!(py, "indices"))?, part(intern!(py, "indptr"))?);
    if by_rows {
        Matrix::compressed(values, &indices, &starts, rows, columns).ok()
    } else {
        Matrix::compressed(values, &indices, &starts, columns, rows).ok()?.transposed().ok()
    }
}
