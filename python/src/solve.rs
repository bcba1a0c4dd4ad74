//! The options of a solve, its progress and its result.

use std::ops::ControlFlow::{self, Break, Continue};

use ipalm::{Accuracy, Progress, Settings, Solution, Solver};
use numpy::PyArray1;
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::{Floats, owned};
use crate::caller::{self, Caller, exception};
use crate::model::Model;

/// A point to start from, with whatever else the solver learnt on its way there.
#[pyclass(module = "ipalm._core", frozen)]
pub struct WarmStart(ipalm::WarmStart);

#[pymethods]
impl WarmStart {
    #[new]
    fn new(x: Floats<'_>, y: Option<Floats<'_>>) -> PyResult<Self> {
        Ok(Self(ipalm::WarmStart::new(owned(&x)?, y.as_ref().map(owned).transpose()?)))
    }

    /// Lets results be pickled, with any protocol. Only the point survives.
    fn __reduce__<'py>(&self, py: Python<'py>) -> impl IntoPyObject<'py> + use<'py> {
        let array = |values: &Vec<f64>| PyArray1::from_slice(py, values);
        (py.get_type::<Self>(), (array(&self.0.x), self.0.y.as_ref().map(array)))
    }
}

/// What every kind of solve takes.
pub struct Controls {
    settings: Settings,
    start: Option<Py<WarmStart>>,
    observer: Option<Py<PyAny>>,
}

impl FromPyObject<'_, '_> for Controls {
    type Error = PyErr;

    fn extract(controls: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let (options, start, observer) = controls.extract()?;
        Ok(Self { settings: settings(options)?, start, observer })
    }
}

impl Controls {
    /// A solver with the settings and the warm start.
    pub fn solver<'a>(&self) -> Solver<'a> {
        let solver = Solver::new(self.settings.clone());
        match &self.start {
            Some(start) => solver.warm_start(start.get().0.clone()),
            None => solver,
        }
    }

    /// Shows `row` to the observer, which stops the solve by returning true or by raising.
    pub fn observe<'a>(&'a self, caller: &Caller<'a>, row: Progress) -> ControlFlow<()> {
        let Some(show) = self.showing(row) else { return Continue(()) };
        if caller.ask(show) == Some(false) { Continue(()) } else { Break(()) }
    }

    /// The call of the observer with `row`, if there is an observer.
    fn showing(&self, row: Progress) -> Option<impl FnOnce(Python<'_>) -> PyResult<bool>> {
        let observer = self.observer.as_ref()?;
        Some(move |py: Python<'_>| observer.bind(py).call1((progress(py, row)?,))?.extract())
    }
}

#[pyfunction]
pub fn solve<'py>(
    model: PyRef<'py, Model>,
    mut controls: Controls,
) -> PyResult<Bound<'py, PyDict>> {
    let (py, is_small, model) = (model.py(), model.is_small(), &model.0);
    let solution = if is_small {
        controls.settings.threads = Some(1);
        caller::run_here(py, |here| {
            controls.solver().on_progress(|row| here.poll(controls.showing(*row))).solve(model)
        })
    } else {
        caller::run(py, |caller| {
            let solver = controls.solver().cancel_on(caller.cancelled());
            solver.on_progress(|row| controls.observe(caller, *row)).solve(model)
        })
    };
    result(py, solution?)
}

/// Takes the options one at a time, so that a refusal can name the one at fault.
fn settings(options: Bound<'_, PyDict>) -> PyResult<Settings> {
    let mut settings = Settings::default();
    for (name, value) in &options {
        let name: String = name.extract()?;
        set(&mut settings, &name, &value).map_err(|cause| {
            PyValueError::new_err(format!("{name}={value:?}: {}", cause.value(options.py())))
        })?;
    }
    Ok(settings)
}

fn set(settings: &mut Settings, name: &str, value: &Bound<'_, PyAny>) -> PyResult<()> {
    match name {
        "method" => settings.method = value.extract::<&str>()?.parse().map_err(exception)?,
        "matrix_free" => settings.matrix_free = value.is_truthy()?,
        "blocks" => settings.blocks = value.extract()?,
        "tol" => settings.tolerance = value.extract()?,
        "gap_tol" => settings.gap_tolerance = value.extract()?,
        "time_limit" => settings.time_limit = value.extract()?,
        "max_iter" => settings.max_iterations = value.extract()?,
        "threads" => settings.threads = value.extract()?,
        "presolve" => settings.presolve = value.is_truthy()?,
        _ => return Err(PyTypeError::new_err("there is no such option")),
    }
    settings.validate().map_err(exception)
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
fn progress(py: Python<'_>, row: Progress) -> PyResult<Bound<'_, PyDict>> {
    let fields = accuracy(py, row.accuracy)?;
    fields.set_item(intern!(py, "method"), row.method.name())?;
    fields.set_item(intern!(py, "iteration"), row.iteration)?;
    fields.set_item(intern!(py, "work"), row.work)?;
    fields.set_item(intern!(py, "seconds"), row.seconds)?;
    fields.set_item(intern!(py, "step"), row.step)?;
    Ok(fields)
}

/// The fields of Python's `Result`.
pub fn result(py: Python<'_>, solution: Solution) -> PyResult<Bound<'_, PyDict>> {
    let array = |values| PyArray1::from_vec(py, values);
    let fields = accuracy(py, solution.accuracy)?;
    fields.set_item(intern!(py, "_start"), WarmStart((&solution).into()))?;
    fields.set_item(intern!(py, "status"), solution.status.name())?;
    fields.set_item(intern!(py, "method"), solution.method.name())?;
    fields.set_item(intern!(py, "iterations"), solution.iterations)?;
    fields.set_item(intern!(py, "work"), solution.work)?;
    fields.set_item(intern!(py, "seconds"), solution.seconds)?;
    fields.set_item(intern!(py, "x"), array(solution.x))?;
    fields.set_item(intern!(py, "y"), array(solution.y))?;
    fields.set_item(intern!(py, "reduced_costs"), array(solution.reduced_costs))?;
    fields.set_item(intern!(py, "activities"), array(solution.activities))?;
    fields.set_item(intern!(py, "ray"), solution.ray.map(array))?;
    Ok(fields)
}
