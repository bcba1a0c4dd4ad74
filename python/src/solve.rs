//! The options of a solve, and its way to the observer.

use std::ops::ControlFlow::{self, Break, Continue};

use ipalm::{Progress, Settings, Solver};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::caller::{self, Caller, exception};
use crate::model::Model;
use crate::outcome::{WarmStart, progress, result};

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
            Some(start) => solver.warm_start(start.get().start()),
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
    let (py, is_small, shared, _token) =
        (model.py(), model.is_small(), model.0.clone(), model.token());
    drop(model);
    let model = &*shared;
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
    }?;
    let obstacle = solution.obstacle(model);
    let fields = result(py, solution)?;
    obstacle.map_or(Ok(()), |obstacle| fields.set_item("obstacle", obstacle))?;
    Ok(fields)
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
    let wish = || (!value.is_none()).then(|| value.is_truthy()).transpose();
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
        "vertex" => settings.vertex = wish()?,
        "ranging" => settings.ranging = value.is_truthy()?,
        "conflict" => settings.conflict = wish()?,
        _ => return Err(PyTypeError::new_err("there is no such option")),
    }
    settings.validate().map_err(exception)
}
