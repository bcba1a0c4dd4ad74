//! A model, to and from NumPy arrays.

use std::path::PathBuf;

use ipalm::{Arrays, Reader, Sense, SparseRows};
use numpy::{PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::caller::{self, exception};

pub type Floats<'py> = PyReadonlyArray1<'py, f64>;
/// The lower and the upper ends of some intervals.
pub type Ends<'py> = (Floats<'py>, Floats<'py>);
/// Values, column indices and row starts, in SciPy's order.
type Csr<'py> = (Floats<'py>, PyReadonlyArray1<'py, u32>, PyReadonlyArray1<'py, usize>);

type Array<'py, T> = Bound<'py, PyArray1<T>>;
type NewEnds<'py> = (Array<'py, f64>, Array<'py, f64>);
type NewCsr<'py> = (Array<'py, f64>, Array<'py, usize>, Array<'py, usize>);

#[pyclass(module = "ipalm._core")]
pub struct Model(pub ipalm::Model);

#[pyfunction]
pub fn read(py: Python<'_>, path: PathBuf) -> PyResult<Model> {
    caller::run(py, |caller| Reader::new().cancel_on(caller.cancelled()).read(path)).map(Model)
}

#[pymethods]
impl Model {
    #[new]
    fn new(
        cost: Floats<'_>,
        q: Option<Csr<'_>>,
        constant: f64,
        maximize: bool,
        a: Csr<'_>,
        limits: Ends<'_>,
        bounds: Ends<'_>,
    ) -> PyResult<Self> {
        let mut arrays =
            Arrays::new(cost.to_vec()?, sparse_rows(a)?, limits.0.to_vec()?, limits.1.to_vec()?);
        (arrays.column_lower, arrays.column_upper) = (bounds.0.to_vec()?, bounds.1.to_vec()?);
        arrays.q = q.map(sparse_rows).transpose()?;
        arrays.constant = constant;
        arrays.sense = if maximize { Sense::Maximise } else { Sense::Minimise };
        // The test of convexity may factorise Q, which takes a while.
        caller::run_or_abandon(cost.py(), move || ipalm::Model::from_arrays(arrays)).map(Self)
    }

    fn copy(&self) -> Self {
        Self(self.0.clone())
    }

    fn shape(&self) -> (usize, usize) {
        (self.0.rows(), self.0.columns())
    }

    fn maximize(&self) -> bool {
        self.0.sense() == Sense::Maximise
    }

    fn constant(&self) -> f64 {
        self.0.constant()
    }

    fn row_names(&self) -> Vec<String> {
        (0..self.0.rows()).map(|i| self.0.row_name(i).into()).collect()
    }

    fn column_names(&self) -> Vec<String> {
        (0..self.0.columns()).map(|j| self.0.column_name(j).into()).collect()
    }

    fn cost<'py>(&self, py: Python<'py>) -> Array<'py, f64> {
        PyArray1::from_iter(py, (0..self.0.columns()).map(|j| self.0.cost(j)))
    }

    fn limits<'py>(&self, py: Python<'py>) -> NewEnds<'py> {
        ends(py, (0..self.0.rows()).map(|i| self.0.limits(i)))
    }

    fn bounds<'py>(&self, py: Python<'py>) -> NewEnds<'py> {
        ends(py, (0..self.0.columns()).map(|j| self.0.bounds(j)))
    }

    fn a<'py>(&self, py: Python<'py>) -> NewCsr<'py> {
        csr(py, (0..self.0.rows()).map(|i| self.0.row(i)))
    }

    fn q<'py>(&self, py: Python<'py>) -> NewCsr<'py> {
        csr(py, (0..self.0.columns()).map(|j| self.0.quadratic_row(j)))
    }

    fn update(
        this: &Bound<'_, Self>,
        cost: Floats<'_>,
        limits: Ends<'_>,
        bounds: Ends<'_>,
    ) -> PyResult<()> {
        let in_use = |_| PyRuntimeError::new_err("a model cannot change while it is being solved");
        let model = &mut this.try_borrow_mut().map_err(in_use)?.0;
        for (j, &cost) in cost.as_slice()?.iter().enumerate() {
            model.set_cost(j, cost).map_err(exception)?;
        }
        for (i, (lower, upper)) in intervals(&limits)?.enumerate() {
            model.set_limits(i, lower, upper).map_err(exception)?;
        }
        for (j, (lower, upper)) in intervals(&bounds)?.enumerate() {
            model.set_bounds(j, lower, upper).map_err(exception)?;
        }
        Ok(())
    }
}

pub fn intervals<'a>(ends: &'a Ends<'_>) -> PyResult<impl Iterator<Item = (f64, f64)> + use<'a>> {
    Ok(ends.0.as_slice()?.iter().copied().zip(ends.1.as_slice()?.iter().copied()))
}

fn ends(py: Python<'_>, intervals: impl Iterator<Item = (f64, f64)>) -> NewEnds<'_> {
    let (lower, upper) = intervals.unzip();
    (PyArray1::from_vec(py, lower), PyArray1::from_vec(py, upper))
}

fn sparse_rows((values, indices, starts): Csr<'_>) -> PyResult<SparseRows> {
    Ok(SparseRows {
        starts: starts.to_vec()?,
        indices: indices.to_vec()?,
        values: values.to_vec()?,
    })
}

fn csr(
    py: Python<'_>,
    rows: impl Iterator<Item = impl Iterator<Item = (usize, f64)>>,
) -> NewCsr<'_> {
    let (mut entries, mut starts) = ((Vec::new(), Vec::new()), vec![0]);
    for row in rows {
        entries.extend(row);
        starts.push(entries.0.len());
    }
    let (indices, values) = entries;
    (
        PyArray1::from_vec(py, values),
        PyArray1::from_vec(py, indices),
        PyArray1::from_vec(py, starts),
    )
}
