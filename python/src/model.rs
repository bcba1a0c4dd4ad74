//! A model, to and from NumPy arrays.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use ipalm::{Arrays, Function, Reader, Sense};
use numpy::PyArray1;
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyList;

use crate::arrays::{Array, Ends, Floats, Indices, array, intervals, owned, places};
use crate::caller::{self, SMALL, exception};
use crate::matrix::Matrix;
use crate::memory;

type NewEnds<'py> = (Array<'py, f64>, Array<'py, f64>);
/// Values, column indices and row starts, in SciPy's order.
type NewCsr<'py> = (Array<'py, f64>, Array<'py, usize>, Array<'py, usize>);

type NewTerms<'py> = (&'static str, Array<'py, i64>, Array<'py, f64>, Option<f64>);

/// What a model takes for a nonzero, and for a row or column beside its name.
const BYTES_A_NONZERO: usize = 12;
const BYTES_A_LINE: usize = 40;

#[pyclass(module = "ipalm._core")]
pub struct Model(pub Arc<ipalm::Model>, Mutex<Loans>);

/// A process, and a token that each of its solves of the model holds. The solves that a forked child
/// inherits never end, so it has a token of its own.
type Loans = (u32, Arc<()>);

#[pyfunction]
pub fn read(py: Python<'_>, path: PathBuf) -> PyResult<Model> {
    caller::run(py, |caller| Reader::new().cancel_on(caller.cancelled()).read(path))
        .map(Model::from)
}

#[pymethods]
impl Model {
    /// Takes the entries out of `q` and `a`.
    #[new]
    fn new(
        cost: Floats<'_>,
        q: Option<PyRefMut<'_, Matrix>>,
        constant: f64,
        maximize: bool,
        mut a: PyRefMut<'_, Matrix>,
        limits: Ends<'_>,
        bounds: Ends<'_>,
    ) -> PyResult<Self> {
        // Given the costs, `Arrays::new` would allocate default bounds.
        let mut arrays = Arrays::new(Vec::new(), a.take(), owned(&limits.0)?, owned(&limits.1)?);
        (arrays.column_lower, arrays.column_upper) = (owned(&bounds.0)?, owned(&bounds.1)?);
        (arrays.cost, arrays.q) = (owned(&cost)?, q.map(|mut q| q.take()));
        arrays.constant = constant;
        arrays.sense = if maximize { Sense::Maximise } else { Sense::Minimise };
        let entries = arrays.a.values.len() + arrays.q.as_ref().map_or(0, |q| q.values.len());
        if entries + arrays.row_lower.len() + arrays.cost.len() <= SMALL {
            return caller::run_here(cost.py(), |_| ipalm::Model::from_arrays(arrays))
                .map(Self::from);
        }
        // The test of convexity can take a while.
        caller::run_or_abandon(cost.py(), move || ipalm::Model::from_arrays(arrays)).map(Self::from)
    }

    fn copy(&self) -> PyResult<Self> {
        let (rows, columns) = (0..self.0.rows(), 0..self.0.columns());
        let names = rows.map(|i| self.0.row_name(i)).chain(columns.map(|j| self.0.column_name(j)));
        let lines: usize = names.map(|name| BYTES_A_LINE + name.len()).sum();
        memory::require(BYTES_A_NONZERO * self.nonzeros() + lines)?;
        Ok(Self(self.0.clone(), Mutex::default()))
    }

    /// Only a model that nobody else has seen yet is named.
    fn set_names(
        &mut self,
        name: &str,
        rows: Option<Vec<String>>,
        columns: Option<Vec<String>>,
    ) -> PyResult<()> {
        let model = Arc::make_mut(&mut self.0);
        model.set_name(name).map_err(exception)?;
        rows.map_or(Ok(()), |names| model.set_row_names(&names)).map_err(exception)?;
        columns.map_or(Ok(()), |names| model.set_column_names(&names)).map_err(exception)
    }

    /// As with names.
    fn add_terms(
        &mut self,
        function: &str,
        exponent: Option<f64>,
        columns: Indices<'_>,
        weights: Floats<'_>,
    ) -> PyResult<()> {
        let (model, function) =
            (Arc::make_mut(&mut self.0), Function::named(function, exponent).map_err(exception)?);
        for (j, &weight) in places("columns", &columns)?.into_iter().zip(weights.as_slice()?) {
            let fault = match model.columns() {
                count if j >= count => {
                    format!("a term is on column {j}, but there are only {count} columns")
                }
                _ if model.term(j).is_some() => {
                    format!("column `{}` has a second convex term", model.column_name(j))
                }
                _ => {
                    model.set_term(j, function, weight).map_err(exception)?;
                    continue;
                }
            };
            return Err(PyValueError::new_err(fault));
        }
        Ok(())
    }

    /// Each function with its exponent, its columns and their weights.
    fn terms<'py>(&self, py: Python<'py>) -> Vec<NewTerms<'py>> {
        let mut groups = BTreeMap::<_, (Vec<_>, Vec<_>)>::new();
        for (j, (function, weight)) in
            (0..self.0.columns()).filter_map(|j| Some((j, self.0.term(j)?)))
        {
            let key = (function.name(), function.exponent().map(f64::to_bits));
            groups.entry(key).or_default().extend([(j as i64, weight)]);
        }
        let groups = groups.into_iter().map(|((name, exponent), (columns, weights))| {
            let (columns, weights) =
                (PyArray1::from_vec(py, columns), PyArray1::from_vec(py, weights));
            (name, columns, weights, exponent.map(f64::from_bits))
        });
        groups.collect()
    }

    fn name(&self) -> &str {
        self.0.name()
    }

    fn write(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        caller::run(py, |_| self.0.write(path))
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

    fn row_names<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyList>> {
        PyList::new(py, (0..self.0.rows()).map(|i| self.0.row_name(i)))
    }

    fn column_names<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyList>> {
        PyList::new(py, (0..self.0.columns()).map(|j| self.0.column_name(j)))
    }

    fn cost<'py>(&self, py: Python<'py>) -> PyResult<Array<'py, f64>> {
        array(py, (0..self.0.columns()).map(|j| self.0.cost(j)))
    }

    fn limits<'py>(&self, py: Python<'py>) -> PyResult<NewEnds<'py>> {
        ends(py, self.0.rows(), |i| self.0.limits(i))
    }

    fn bounds<'py>(&self, py: Python<'py>) -> PyResult<NewEnds<'py>> {
        ends(py, self.0.columns(), |j| self.0.bounds(j))
    }

    fn a<'py>(&self, py: Python<'py>) -> PyResult<NewCsr<'py>> {
        csr(py, self.0.nonzeros(), (0..self.0.rows()).map(|i| self.0.row(i)))
    }

    fn q<'py>(&self, py: Python<'py>) -> PyResult<NewCsr<'py>> {
        let rows = (0..self.0.columns()).map(|j| self.0.quadratic_row(j));
        csr(py, self.0.quadratic_nonzeros(), rows)
    }

    fn update(
        this: &Bound<'_, Self>,
        cost: Floats<'_>,
        limits: Ends<'_>,
        bounds: Ends<'_>,
    ) -> PyResult<()> {
        let is_idle = |this: &PyRefMut<Self>| Arc::strong_count(&this.token()) == 2;
        let in_use = || PyRuntimeError::new_err("a model cannot change while it is being solved");
        let mut this = this.try_borrow_mut().ok().filter(is_idle).ok_or_else(in_use)?;
        let model = Arc::make_mut(&mut this.0);
        // Only a term can refuse bounds, and then nothing may have changed.
        let bounded = Vec::from_iter(
            intervals(&bounds)?.enumerate().filter(|&(j, _)| model.term(j).is_some()),
        );
        if bounded.iter().any(|(_, ends)| ends.1 <= 0.0) {
            let mut trial = model.clone();
            bounded
                .iter()
                .try_for_each(|&(j, (lower, upper))| trial.set_bounds(j, lower, upper))
                .map_err(exception)?;
        }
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

impl From<ipalm::Model> for Model {
    fn from(model: ipalm::Model) -> Self {
        Self(model.into(), Mutex::default())
    }
}

impl Model {
    /// While it is held, the model cannot change in this process.
    pub fn token(&self) -> Arc<()> {
        let mut loans = self.1.lock().unwrap_or_else(PoisonError::into_inner);
        if loans.0 != std::process::id() {
            *loans = (std::process::id(), Arc::default());
        }
        loans.1.clone()
    }

    pub fn is_small(&self) -> bool {
        self.nonzeros() + self.0.rows() + self.0.columns() <= SMALL
    }

    fn nonzeros(&self) -> usize {
        self.0.nonzeros() + self.0.quadratic_nonzeros()
    }
}

fn ends(
    py: Python<'_>,
    len: usize,
    interval: impl Fn(usize) -> (f64, f64),
) -> PyResult<NewEnds<'_>> {
    Ok((array(py, (0..len).map(|i| interval(i).0))?, array(py, (0..len).map(|i| interval(i).1))?))
}

fn csr(
    py: Python<'_>,
    nonzeros: usize,
    rows: impl ExactSizeIterator<Item = impl Iterator<Item = (usize, f64)>>,
) -> PyResult<NewCsr<'_>> {
    let mut entries = (memory::room(nonzeros)?, memory::room(nonzeros)?);
    let mut starts = memory::room(rows.len() + 1)?;
    starts.push(0);
    for row in rows {
        entries.extend(row);
        starts.push(entries.0.len());
    }
    let (indices, values) = entries;
    Ok((
        PyArray1::from_vec(py, values),
        PyArray1::from_vec(py, indices),
        PyArray1::from_vec(py, starts),
    ))
}
