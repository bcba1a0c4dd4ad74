//! A solution as Python keeps it: the fields of a `Result`, and the start that it gives.

use std::path::PathBuf;

use ipalm::{
    Accuracy, Basis, BasisStatus, Conflict, Error, Progress, Ranges, Relaxation, Solution,
};
use numpy::{PyArray1, PyArray2, PyArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyString};

use crate::arrays::{Array, Floats, array, owned};
use crate::caller;
use crate::memory;
use crate::model::Model;

const STATUSES: [BasisStatus; 4] =
    [BasisStatus::Basic, BasisStatus::Lower, BasisStatus::Upper, BasisStatus::Zero];

/// A point to start from, with whatever else the solver learnt on its way there.
#[pyclass(module = "ipalm._core", frozen)]
pub struct WarmStart(Origin);

enum Origin {
    Given(Box<ipalm::WarmStart>),
    Solved(Box<Solution>),
}

#[pymethods]
impl WarmStart {
    #[new]
    #[pyo3(signature = (x, y, basis = None))]
    fn new(
        x: Floats<'_>,
        y: Option<Floats<'_>>,
        basis: Option<[Bound<'_, PyList>; 2]>,
    ) -> PyResult<Self> {
        let mut start = ipalm::WarmStart::new(owned(&x)?, y.as_ref().map(owned).transpose()?);
        if let Some([columns, rows]) = basis {
            start.basis = Some(Basis::new(statuses(&columns)?, statuses(&rows)?));
        }
        Ok(Self(Origin::Given(Box::new(start))))
    }

    #[staticmethod]
    fn read(model: PyRef<'_, Model>, path: PathBuf) -> PyResult<Self> {
        let (py, model) = (model.py(), &model.0);
        caller::run(py, |_| ipalm::WarmStart::read(model, path))
            .map(|start| Self(Origin::Given(Box::new(start))))
    }

    /// Lets results be pickled, with any protocol. Only the point and the basis survive.
    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<impl IntoPyObject<'py> + use<'py>> {
        let ipalm::WarmStart { x, y, basis, .. } = self.start();
        let basis = basis.map(|basis| names(py, &basis)).transpose()?;
        let array = |values| PyArray1::from_vec(py, values);
        Ok((py.get_type::<Self>(), (array(x), y.map(array), basis)))
    }

    fn write_basis(&self, model: PyRef<'_, Model>, path: PathBuf) -> PyResult<()> {
        self.write(&model, |solution, model| solution.write_basis(model, path))
    }

    fn write_report(&self, model: PyRef<'_, Model>, path: PathBuf) -> PyResult<()> {
        self.write(&model, |solution, model| solution.write_report(model, path))
    }

    fn write_conflict(&self, model: PyRef<'_, Model>, path: PathBuf) -> PyResult<()> {
        self.write(&model, |solution, model| match &solution.conflict {
            Some(conflict) => conflict.to_model(model)?.write(path),
            None => Err(Error::Model("the solution has no conflict to write".into())),
        })
    }
}

impl WarmStart {
    pub fn start(&self) -> ipalm::WarmStart {
        match &self.0 {
            Origin::Given(start) => (**start).clone(),
            Origin::Solved(solution) => (&**solution).into(),
        }
    }

    fn write(
        &self,
        model: &PyRef<'_, Model>,
        write: impl FnOnce(&Solution, &ipalm::Model) -> Result<(), Error> + Send,
    ) -> PyResult<()> {
        let Origin::Solved(solution) = &self.0 else {
            return Err(PyValueError::new_err(
                "a result that was pickled or deeply copied cannot be written; \
                 solve again with it as warm_start",
            ));
        };
        let (py, model) = (model.py(), &model.0);
        caller::run(py, |_| write(solution, model))
    }
}

fn statuses(names: &Bound<'_, PyList>) -> PyResult<Vec<BasisStatus>> {
    let status = |name: Bound<'_, PyAny>| {
        let name: &str = name.extract()?;
        let found = STATUSES.into_iter().find(|status| status.name() == name);
        found.ok_or_else(|| PyValueError::new_err(format!("{name:?} is no status in a basis")))
    };
    names.iter().map(status).collect()
}

/// The columns' statuses and the rows', in lists that share four strings.
fn names<'py>(py: Python<'py>, basis: &Basis) -> PyResult<[Bound<'py, PyList>; 2]> {
    let name = |status: &BasisStatus| match status {
        BasisStatus::Basic => intern!(py, "basic").clone(),
        BasisStatus::Lower => intern!(py, "lower").clone(),
        BasisStatus::Upper => intern!(py, "upper").clone(),
        rare => PyString::intern(py, rare.name()),
    };
    let list = |statuses: &[BasisStatus]| PyList::new(py, statuses.iter().map(name));
    Ok([list(&basis.columns)?, list(&basis.rows)?])
}

fn intervals<'py>(py: Python<'py>, ends: &[(f64, f64)]) -> PyResult<Bound<'py, PyArray2<f64>>> {
    let pairs = memory::collect(ends.iter().map(|&ends| <[f64; 2]>::from(ends)))?;
    PyArray1::from_vec(py, pairs.into_flattened()).reshape([ends.len(), 2])
}

/// The fields that Python's `Progress` and `Result` share.
fn accuracy(py: Python<'_>, accuracy: Accuracy) -> PyResult<Bound<'_, PyDict>> {
    let fields = PyDict::new(py);
    fields.set_item(intern!(py, "objective"), accuracy.objective)?;
    fields.set_item(intern!(py, "dual_objective"), accuracy.dual_objective)?;
    fields.set_item(intern!(py, "primal_residual"), accuracy.primal_residual)?;
    fields.set_item(intern!(py, "dual_residual"), accuracy.dual_residual)?;
    fields.set_item(intern!(py, "gap"), accuracy.gap)?;
    Ok(fields)
}

/// The fields of Python's `Progress`.
pub fn progress(py: Python<'_>, row: Progress) -> PyResult<Bound<'_, PyDict>> {
    let fields = accuracy(py, row.accuracy)?;
    fields.set_item(intern!(py, "method"), row.method.name())?;
    fields.set_item(intern!(py, "iteration"), row.iteration)?;
    fields.set_item(intern!(py, "work"), row.work)?;
    fields.set_item(intern!(py, "seconds"), row.seconds)?;
    fields.set_item(intern!(py, "step"), row.step)?;
    Ok(fields)
}

/// The fields of Python's `Result`. Those that are left out have defaults there.
pub fn result(py: Python<'_>, solution: Solution) -> PyResult<Bound<'_, PyDict>> {
    let copy = |values: &[f64]| -> PyResult<Array<'_, f64>> { array(py, values.iter().copied()) };
    let fields = accuracy(py, solution.accuracy)?;
    fields.set_item(intern!(py, "status"), solution.status.name())?;
    fields.set_item(intern!(py, "method"), solution.method.name())?;
    fields.set_item(intern!(py, "iterations"), solution.iterations)?;
    fields.set_item(intern!(py, "pivots"), solution.pivots)?;
    fields.set_item(intern!(py, "work"), solution.work)?;
    fields.set_item(intern!(py, "seconds"), solution.seconds)?;
    fields.set_item(intern!(py, "x"), copy(&solution.x)?)?;
    fields.set_item(intern!(py, "y"), copy(&solution.y)?)?;
    fields.set_item(intern!(py, "reduced_costs"), copy(&solution.reduced_costs)?)?;
    fields.set_item(intern!(py, "activities"), copy(&solution.activities)?)?;
    fields.set_item(intern!(py, "ray"), solution.ray.as_deref().map(copy).transpose()?)?;
    if let Some(basis) = &solution.basis {
        let [columns, rows] = names(py, basis)?;
        fields.set_item(intern!(py, "column_basis"), columns)?;
        fields.set_item(intern!(py, "row_basis"), rows)?;
    }
    if let Some(Ranges { costs, limits, .. }) = &solution.ranges {
        fields.set_item("cost_ranges", intervals(py, costs)?)?;
        fields.set_item("limit_ranges", intervals(py, limits)?)?;
    }
    if let Some(Conflict { rows, lower_bounds, upper_bounds, is_minimal, .. }) = &solution.conflict
    {
        fields.set_item("conflict_rows", rows)?;
        fields.set_item("conflict_lower_bounds", lower_bounds)?;
        fields.set_item("conflict_upper_bounds", upper_bounds)?;
        fields.set_item("conflict_is_minimal", is_minimal)?;
    }
    if let Some(Relaxation { change, limits, bounds, .. }) = &solution.relaxation {
        fields.set_item("relaxation_change", change)?;
        fields.set_item("relaxed_limits", intervals(py, limits)?)?;
        fields.set_item("relaxed_bounds", intervals(py, bounds)?)?;
    }
    fields.set_item(intern!(py, "_start"), WarmStart(Origin::Solved(Box::new(solution))))?;
    Ok(fields)
}
