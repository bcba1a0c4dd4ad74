//! Any problem in the paper's form: minimise f(v) with Bv = 0 and v within bounds.
//!
//! `v = (x, s)` adds a slack for each row, whose bounds are the row's limits, and `B = [A, −I]`. A
//! variable with equal bounds never moves, so on an equality row `Bv` is the paper's `Ax − b`.
//! Multipliers keep the crate's sign, which is opposite to the paper's.

mod bounds;
mod function;
mod matrix;

pub(super) use bounds::Bounds;
pub(super) use function::Sample;

use super::{Convex, Operator};
use crate::Error;
use crate::check::{Accuracy, Products};
use crate::kernel;
use crate::model::{Problem, rules};
use crate::scale::Scaled;

/// Random probes for a diagonal that cannot be read. Eight are right to within a factor of about
/// two, which is all that a preconditioner needs.
const PROBES: u64 = 8;
/// A given start is kept this share of the usual margin from its bounds.
pub(super) const WARM_MARGIN: f64 = 1e-3;

pub(super) struct Form<'a> {
    pub scaled: &'a Scaled,
    /// Added to the problem's objective.
    pub smooth: Option<&'a dyn Convex>,
    /// Stands in for the problem's matrix.
    pub operator: Option<&'a dyn Operator>,
    pub bounds: Bounds,
}

/// Changes to the variables and the multipliers.
#[derive(Clone)]
pub(super) struct Move {
    pub v: Vec<f64>,
    pub y: Vec<f64>,
}

impl Move {
    pub fn zero(form: &Form) -> Self {
        Self { v: vec![0.0; form.len()], y: vec![0.0; form.rows()] }
    }
}

/// A point's error, and the products behind it.
pub(super) struct Measure {
    pub accuracy: Accuracy,
    pub activities: Vec<f64>,
    pub reduced_costs: Vec<f64>,
}

impl<'a> Form<'a> {
    pub fn new(scaled: &'a Scaled) -> Self {
        let Problem { columns, rows, .. } = &scaled.problem;
        Self { scaled, smooth: None, operator: None, bounds: Bounds::new(columns, rows) }
    }

    pub fn columns(&self) -> usize {
        self.scaled.problem.columns.len()
    }

    pub fn rows(&self) -> usize {
        self.scaled.problem.rows.len()
    }

    /// Columns and slacks.
    pub fn len(&self) -> usize {
        self.columns() + self.rows()
    }

    /// The work of one product. What a callback does is not known, and not counted.
    pub fn size(&self) -> u64 {
        self.scaled.problem.size()
    }

    pub fn is_linear(&self) -> bool {
        self.smooth.is_none() && self.scaled.problem.is_linear()
    }

    /// `x` followed by its slacks `Ax`.
    pub fn with_slacks(&self, x: &[f64]) -> Result<Vec<f64>, Error> {
        let mut v = x.to_vec();
        v.resize(self.len(), 0.0);
        self.multiply_a(x, &mut v[x.len()..])?;
        Ok(v)
    }

    /// The shared error measure, with the tangent of f at the point as the bound on f.
    pub fn measure(&self, at: &Sample, y: &[f64]) -> Result<Measure, Error> {
        let Scaled { problem, objective_scale, norms, .. } = self.scaled;
        let (x, gradient) = (&at.v[..self.columns()], &at.gradient[..self.columns()]);
        let qx = kernel::collect(x.len(), |j| gradient[j] - problem.objective.cost[j]);
        let mut products =
            Products { ax: vec![0.0; y.len()], aty: vec![0.0; x.len()], qx, fits: Vec::new() };
        self.multiply_a(x, &mut products.ax)?;
        self.multiply_at(y, &mut products.aty)?;
        let mut reading = self.scaled.read(x, y, &products);
        if self.smooth.is_some() {
            // A callback shows no prices.
            reading.gauge.unit = 1.0;
        }
        let value = at.value - norms.constant;
        let accuracy = reading.measure_whole(value, *norms).times(objective_scale.recip());
        let reduced_costs = shifted(gradient, -1.0, &products.aty);
        Ok(Measure { accuracy, activities: products.ax, reduced_costs })
    }
}

/// `size`, unless it is about zero and so says nothing about the problem's units.
pub(super) fn or_one(size: f64) -> f64 {
    if size > 1e-12 && size.is_finite() { size } else { 1.0 }
}

/// `a + factor × b`
pub(super) fn shifted(a: &[f64], factor: f64, b: &[f64]) -> Vec<f64> {
    kernel::collect(a.len(), |i| a[i] + factor * b[i])
}

/// `size(i)` times a random factor of mean 0 and variance 1. The factors differ in size too, or the
/// two terms of a row such as x₁ − x₂ could cancel in every probe.
pub(super) fn probe(len: usize, seed: u64, size: impl Fn(usize) -> f64) -> Vec<f64> {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut factor = || (0.5 + random.f64()).sqrt() * if random.bool() { 1.0 } else { -1.0 };
    (0..len).map(|i| factor() * size(i)).collect()
}

/// Refuses a user's vector unless it holds `len` finite numbers.
pub(super) fn check_vector(name: &str, values: &[f64], len: usize) -> Result<(), Error> {
    rules::length(name, values.len(), len)?;
    let finite = |i: usize| rules::finite(values[i], format_args!("entry {i} of {name}")).map(drop);
    (0..len).try_for_each(finite)
}
