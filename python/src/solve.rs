//! The options of a solve, and its way to the observer.

use std::ops::ControlFlow::{self, Break, Continue};
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use ipalm::{Error, LogFile, Progress, Settings, Solution, Solver};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::{Floats, owned};
use crate::caller::{self, Caller, exception};
use crate::model::Model;
use crate::options::settings;
use crate::outcome::{WarmStart, progress, result};

/// What every kind of solve takes.
pub struct Controls {
    settings: Settings,
    start: Option<Py<WarmStart>>,
    observer: Option<Py<PyAny>>,
    log: Option<Mutex<LogFile>>,
    weights: [Vec<f64>; 2],
}

impl FromPyObject<'_, '_> for Controls {
    type Error = PyErr;

    fn extract(controls: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        type Weights<'py> = Option<Floats<'py>>;
        let (options, start, observer, log, rows, columns): (
            _,
            _,
            _,
            Option<PathBuf>,
            Weights,
            Weights,
        ) = controls.extract()?;
        let [rows, columns] = [rows, columns].map(|it| it.as_ref().map_or(Ok(Vec::new()), owned));
        let log = log.map(LogFile::new).transpose().map_err(exception)?.map(Mutex::new);
        Ok(Self { settings: settings(options)?, start, observer, log, weights: [rows?, columns?] })
    }
}

impl Controls {
    /// A solver with the settings and the warm start.
    pub fn solver<'a>(&self) -> Solver<'a> {
        let [rows, columns] = self.weights.clone();
        let solver = Solver::new(self.settings.clone()).relaxation_weights(rows, columns);
        match &self.start {
            Some(start) => solver.warm_start(start.get().start()),
            None => solver,
        }
    }

    /// Hands `solve` a solver that heeds Ctrl-C. One that `is_brief` stays on the calling thread.
    pub fn run(
        mut self,
        py: Python<'_>,
        is_brief: bool,
        solve: impl FnOnce(Solver) -> Result<Solution, Error> + Send,
    ) -> PyResult<Solution> {
        let solution = if is_brief {
            self.settings.threads = Some(1);
            caller::run_here(py, |here| {
                solve(self.solver().on_progress(|row| here.poll(self.showing(*row))))
            })
        } else {
            caller::run(py, |caller| {
                let solver = self.solver().cancel_on(caller.cancelled());
                solve(solver.on_progress(|row| self.observe(caller, *row)))
            })
        };
        solution.inspect(|_| self.close_log())
    }

    /// A log that cannot be written does not cost the result.
    pub fn close_log(&self) {
        let outcome =
            self.log.as_ref().map(|log| log.lock().unwrap_or_else(PoisonError::into_inner).write());
        if let Some(Err(cause)) = outcome {
            log::warn!("{cause}");
        }
    }

    /// Shows `row` to the observer, which stops the solve by returning true or by raising.
    pub fn observe<'a>(&'a self, caller: &Caller<'a>, row: Progress) -> ControlFlow<()> {
        let Some(show) = self.showing(row) else { return Continue(()) };
        if caller.ask(show) == Some(false) { Continue(()) } else { Break(()) }
    }

    /// Logs `row`, and returns the call of the observer with it, if there is an observer.
    fn showing(&self, row: Progress) -> Option<impl FnOnce(Python<'_>) -> PyResult<bool>> {
        if let Some(log) = &self.log {
            log.lock().unwrap_or_else(PoisonError::into_inner).push(&row);
        }
        let observer = self.observer.as_ref()?;
        Some(move |py: Python<'_>| observer.bind(py).call1((progress(py, row)?,))?.extract())
    }
}

#[pyfunction]
pub fn solve<'py>(model: PyRef<'py, Model>, controls: Controls) -> PyResult<Bound<'py, PyDict>> {
    let (py, is_small, shared, _token) =
        (model.py(), model.is_small(), model.0.clone(), model.token());
    drop(model);
    fields(py, controls.run(py, is_small, |solver| solver.solve(&shared))?, &shared)
}

/// The fields of the `Result` of a solve of `model`.
pub fn fields<'py>(
    py: Python<'py>,
    solution: Solution,
    model: &ipalm::Model,
) -> PyResult<Bound<'py, PyDict>> {
    let obstacle = solution.obstacle(model);
    let fields = result(py, solution)?;
    obstacle.map_or(Ok(()), |obstacle| fields.set_item("obstacle", obstacle))?;
    Ok(fields)
}
