//! Objectives and matrices that are Python functions.

use ipalm::paper::{CallbackError, Convex, Operator, Program};
use ipalm::{Error, Solution};
use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple};

use crate::arrays::{Ends, Floats, intervals, owned};
use crate::caller::{self, Caller};
use crate::memory;
use crate::model::Model;
use crate::outcome::result;
use crate::solve::Controls;

/// The functions for f(x), ∇f(x) and ∇²f(x) d. Each returns an array of the right length.
#[derive(FromPyObject)]
pub struct Objective(Py<PyAny>, Py<PyAny>, Option<Py<PyAny>>);

/// The functions for Ax and Aᵀy.
#[derive(FromPyObject)]
pub struct Products(Py<PyAny>, Py<PyAny>);

#[pyfunction]
pub fn minimize<'py>(
    objective: Objective,
    constraints: PyRef<'py, Model>,
    controls: Controls,
) -> PyResult<Bound<'py, PyDict>> {
    let (py, model) = (constraints.py(), &constraints.0);
    let solution = caller::run(py, |caller| {
        let f = Relay { caller, functions: &objective };
        solve(&Program::from_model(model)?.minimise(&f), &controls, caller)
    })?;
    result(py, solution)
}

#[pyfunction]
pub fn minimize_with_operator<'py>(
    py: Python<'py>,
    objective: Objective,
    products: Products,
    limits: Ends<'py>,
    bounds: Ends<'py>,
    controls: Controls,
) -> PyResult<Bound<'py, PyDict>> {
    let limits = memory::collect(intervals(&limits)?)?;
    let bounds = memory::collect(intervals(&bounds)?)?;
    let solution = caller::run(py, |caller| {
        let f = Relay { caller, functions: &objective };
        let a = Relay { caller, functions: &products };
        solve(&Program::from_operator(&a, &limits, &bounds)?.minimise(&f), &controls, caller)
    })?;
    result(py, solution)
}

fn solve<'a>(
    program: &Program,
    controls: &'a Controls,
    caller: &Caller<'a>,
) -> Result<Solution, Error> {
    let solver = controls.solver().cancel_on(caller.cancelled());
    solver
        .on_progress(|row| controls.observe(caller, *row))
        .solve_program(program)
        .inspect(|_| controls.close_log())
}

/// Python functions that the solver's threads can call.
struct Relay<'c, 'a, F> {
    caller: &'c Caller<'a>,
    functions: &'a F,
}

impl<'a, F> Relay<'_, 'a, F> {
    /// `out = function(*arguments)`. The function gets copies, which it may keep or change.
    fn call(
        &self,
        function: &'a Py<PyAny>,
        arguments: &[&[f64]],
        out: &mut [f64],
    ) -> Result<(), CallbackError> {
        let copies: Vec<_> = arguments.iter().map(|argument| argument.to_vec()).collect();
        let answer = self.caller.ask(move |py| {
            let arrays = copies.into_iter().map(|copy| PyArray1::from_vec(py, copy));
            let answer = function.bind(py).call1(PyTuple::new(py, arrays)?)?;
            owned(&answer.extract::<Floats>()?)
        });
        out.copy_from_slice(&answer.ok_or("Python raised an exception")?);
        Ok(())
    }
}

impl Convex for Relay<'_, '_, Objective> {
    fn value(&self, x: &[f64]) -> Result<f64, CallbackError> {
        let mut value = [0.0];
        self.call(&self.functions.0, &[x], &mut value).map(|()| value[0])
    }

    fn gradient(&self, x: &[f64], out: &mut [f64]) -> Result<(), CallbackError> {
        self.call(&self.functions.1, &[x], out)
    }

    fn hessian_product(
        &self,
        x: &[f64],
        d: &[f64],
        out: &mut [f64],
    ) -> Option<Result<(), CallbackError>> {
        self.functions.2.as_ref().map(|product| self.call(product, &[x, d], out))
    }
}

impl Operator for Relay<'_, '_, Products> {
    fn multiply(&self, x: &[f64], out: &mut [f64]) -> Result<(), CallbackError> {
        self.call(&self.functions.0, &[x], out)
    }

    fn multiply_transposed(&self, y: &[f64], out: &mut [f64]) -> Result<(), CallbackError> {
        self.call(&self.functions.1, &[y], out)
    }
}
