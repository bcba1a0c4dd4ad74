//! The options of a solve, its progress and its result.

use std::ops::ControlFlow::{self, Break, Continue};

use ipalm::{Accuracy, Progress, Settings, Solution, Solver};
use numpy::{PyArray1, PyArrayMethods};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::caller::{self, Caller, exception};
use crate::model::{Floats, Model};

/// A point to start from, with whatever else the solver learnt on its way there.
#[pyclass(module = "ipalm._core", frozen)]
pub struct WarmStart(ipalm::WarmStart);

#[pymethods]
impl WarmStart {
    #[new]
    fn new(x: Floats<'_>, y: Option<Floats<'_>>) -> PyResult<Self> {
        Ok(Self(ipalm::WarmStart::new(x.to_vec()?, y.map(|y| y.to_vec()).transpose()?)))
    }

    /// Lets results be pickled. Only the point survives.
    fn __getnewargs__<'py>(&self, py: Python<'py>) -> impl IntoPyObject<'py> + use<'py> {
        let array = |values: &Vec<f64>| PyArray1::from_slice(py, values);
        (array(&self.0.x), self.0.y.as_ref().map(array))
    }
}

/// What every kind of solve takes.
pub struct Controls {
    pub settings: Settings,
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
    pub fn start(&self) -> Option<ipalm::WarmStart> {
        self.start.as_ref().map(|start| start.get().0.clone())
    }

    /// Shows `row` to the observer, which stops the solve by returning true or by raising.
    pub fn observe<'a>(&'a self, caller: &Caller<'a>, row: Progress) -> ControlFlow<()> {
        let Some(observer) = &self.observer else { return Continue(()) };
        let stops = caller.ask(move |py| observer.bind(py).call1((progress(py, row)?,))?.extract());
        if stops == Some(false) { Continue(()) } else { Break(()) }
    }
}

#[pyfunction]
pub fn solve<'py>(model: PyRef<'py, Model>, controls: Controls) -> PyResult<Bound<'py, PyDict>> {
    let (py, model) = (model.py(), &model.0);
    let solution = caller::run(py, |caller| {
        let solver = Solver::new(controls.settings.clone())
            .cancel_on(caller.cancelled())
            .on_progress(|row| controls.observe(caller, *row));
        match controls.start() {
            Some(start) => solver.warm_start(start).solve(model),
            None => solver.solve(model),
        }
    })?;
    result(py, solution)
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
    fields.set_item("objective", accuracy.objective)?;
    fields.set_item("dual_objective", accuracy.dual_objective)?;
    fields.set_item("primal_residual", accuracy.primal_residual)?;
    fields.set_item("dual_residual", accuracy.dual_residual)?;
    fields.set_item("gap", accuracy.gap)?;
    Ok(fields)
}

/// The fields of Python's `Progress`.
fn progress(py: Python<'_>, row: Progress) -> PyResult<Bound<'_, PyDict>> {
    let fields = accuracy(py, row.accuracy)?;
    fields.set_item("method", row.method.name())?;
    fields.set_item("iteration", row.iteration)?;
    fields.set_item("work", row.work)?;
    fields.set_item("seconds", row.seconds)?;
    fields.set_item("step", row.step)?;
    Ok(fields)
}

/// The fields of Python's `Result`.
pub fn result(py: Python<'_>, solution: Solution) -> PyResult<Bound<'_, PyDict>> {
    let array = |values| PyArray1::from_vec(py, values);
    let fields = accuracy(py, solution.accuracy)?;
    fields.set_item("_start", WarmStart((&solution).into()))?;
    fields.set_item("status", solution.status.name())?;
    fields.set_item("method", solution.method.name())?;
    fields.set_item("iterations", solution.iterations)?;
    fields.set_item("work", solution.work)?;
    fields.set_item("seconds", solution.seconds)?;
    fields.set_item("x", array(solution.x))?;
    fields.set_item("y", array(solution.y))?;
    fields.set_item("reduced_costs", array(solution.reduced_costs))?;
    fields.set_item("activities", array(solution.activities))?;
    fields.set_item("ray", solution.ray.map(array))?;
    Ok(fields)
}
