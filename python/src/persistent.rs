//! A solver that keeps its model, and takes edits as arrays.

use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::{Floats, Indices, places};
use crate::caller::{self, exception};
use crate::matrix::Matrix;
use crate::memory;
use crate::model::Model;
use crate::solve::{Controls, fields};

/// Up to this many nonzeros, rows and columns, a solve from the last one takes about as long as starting a thread.
const BRIEF: usize = 50_000;

#[pyclass(module = "ipalm._core")]
pub struct PersistentSolver(ipalm::PersistentSolver);

#[pymethods]
impl PersistentSolver {
    #[new]
    fn new(model: PyRef<'_, Model>) -> Self {
        Self(ipalm::PersistentSolver::new(
            ipalm::Model::clone(&model.0),
            ipalm::Settings::default(),
        ))
    }

    fn shape(&self) -> (usize, usize) {
        self.0.shape()
    }

    fn model(&mut self) -> PyResult<Model> {
        Ok(self.0.model().map_err(exception)?.clone().into())
    }

    fn set_model(&mut self, model: PyRef<'_, Model>) -> PyResult<()> {
        self.0.set_model(ipalm::Model::clone(&model.0)).map_err(exception)
    }

    /// Takes the entries out of `rows`.
    fn add_rows(
        &mut self,
        mut rows: PyRefMut<'_, Matrix>,
        lower: Floats<'_>,
        upper: Floats<'_>,
    ) -> PyResult<()> {
        self.0.add_rows(rows.take(), lower.as_slice()?, upper.as_slice()?).map_err(exception)
    }

    fn add_columns(
        &mut self,
        mut columns: PyRefMut<'_, Matrix>,
        costs: Floats<'_>,
        lower: Floats<'_>,
        upper: Floats<'_>,
    ) -> PyResult<()> {
        self.0
            .add_columns(columns.take(), costs.as_slice()?, lower.as_slice()?, upper.as_slice()?)
            .map_err(exception)
    }

    fn delete_rows(&mut self, indices: Indices<'_>) -> PyResult<()> {
        self.0.delete_rows(&places("indices", &indices)?).map_err(exception)
    }

    fn delete_columns(&mut self, indices: Indices<'_>) -> PyResult<()> {
        self.0.delete_columns(&places("indices", &indices)?).map_err(exception)
    }

    fn set_costs(&mut self, indices: Indices<'_>, costs: Floats<'_>) -> PyResult<()> {
        self.0.set_costs(&places("indices", &indices)?, costs.as_slice()?).map_err(exception)
    }

    fn set_bounds(
        &mut self,
        indices: Indices<'_>,
        lower: Floats<'_>,
        upper: Floats<'_>,
    ) -> PyResult<()> {
        self.0
            .set_bounds(&places("indices", &indices)?, lower.as_slice()?, upper.as_slice()?)
            .map_err(exception)
    }

    fn set_limits(
        &mut self,
        indices: Indices<'_>,
        lower: Floats<'_>,
        upper: Floats<'_>,
    ) -> PyResult<()> {
        self.0
            .set_limits(&places("indices", &indices)?, lower.as_slice()?, upper.as_slice()?)
            .map_err(exception)
    }

    fn set_entries(
        &mut self,
        rows: Indices<'_>,
        columns: Indices<'_>,
        values: Floats<'_>,
    ) -> PyResult<()> {
        self.0
            .set_entries(&places("rows", &rows)?, &places("columns", &columns)?, values.as_slice()?)
            .map_err(exception)
    }

    fn set_quadratic_entries(
        &mut self,
        rows: Indices<'_>,
        columns: Indices<'_>,
        values: Floats<'_>,
    ) -> PyResult<()> {
        let (py, values) = (values.py(), memory::copy(values.as_slice()?)?);
        let (rows, columns) = (places("rows", &rows)?, places("columns", &columns)?);
        caller::run_here(py, |_| self.0.set_quadratic_entries(&rows, &columns, &values))
    }

    fn solve<'py>(&mut self, py: Python<'py>, controls: Controls) -> PyResult<Bound<'py, PyDict>> {
        let model = self.0.model().map_err(exception)?;
        let size = model.nonzeros() + model.quadratic_nonzeros() + model.rows() + model.columns();
        let solution = controls.run(py, size <= BRIEF, |solver| self.0.solve_with(solver))?;
        fields(py, solution, self.0.model().map_err(exception)?)
    }
}
