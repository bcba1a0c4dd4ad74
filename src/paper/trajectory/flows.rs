//! The paper's two differential equations. Here `y` has the paper's sign.

use super::rosenbrock::{Dense, Flow};
use crate::paper::Plain;
use crate::paper::condition::Condition;
use crate::paper::form::{Form, Sample, shifted};
use crate::{Error, kernel};

/// With γ = ½ a variable falls exponentially. It is reported, and f is asked, no lower than this.
const LEAST_VALUE: f64 = 1e-150;
/// Power steps for a condition number, each of which costs far less than its factorisation.
const CONDITION_STEPS: usize = 10;

/// A program of the paper's form (P), with A as dense rows.
pub(super) struct Standard<'a> {
    pub form: Form<'a>,
    a: Vec<Vec<f64>>,
}

impl<'a> Standard<'a> {
    pub fn new(form: Form<'a>) -> Result<Self, Error> {
        let row = |i: usize| {
            let mut row = vec![0.0; form.columns()];
            form.multiply_at(&unit(form.rows(), i), &mut row).map(|()| row)
        };
        let a = (0..form.rows()).map(row).collect::<Result<_, _>>()?;
        Ok(Self { form, a })
    }

    fn is_bounded(&self, j: usize) -> bool {
        self.form.scaled.problem.columns.lower[j].is_finite()
    }

    fn multiply(&self, x: &[f64]) -> Vec<f64> {
        self.a.iter().map(|row| kernel::dot(row, x)).collect()
    }

    /// `base + Aᵀy`
    fn pulled(&self, base: &[f64], y: &[f64]) -> Vec<f64> {
        let pull = |j: usize| self.a.iter().zip(y).map(|(row, y)| row[j] * y).sum::<f64>();
        (0..self.form.columns()).map(|j| base[j] + pull(j)).collect()
    }

    /// `Ax − b`
    pub fn residual(&self, x: &[f64]) -> Vec<f64> {
        shifted(&self.multiply(x), -1.0, &self.form.scaled.problem.rows.lower)
    }

    fn evaluate(&self, x: &[f64]) -> Result<Option<Sample>, Error> {
        if (0..x.len()).any(|j| self.is_bounded(j) && x[j] <= 0.0) {
            return Ok(None);
        }
        self.form.evaluate([x, &self.form.scaled.problem.rows.lower].concat())
    }

    /// The same where the integrator has been before.
    fn revisit(&self, x: &[f64]) -> Result<Sample, Error> {
        self.evaluate(x)?
            .ok_or_else(|| Error::Model("the objective changed between two calls".into()))
    }

    /// Column `j` of the Hessian.
    fn hessian(&self, at: &Sample, j: usize) -> Result<Vec<f64>, Error> {
        self.form.hessian_product(at, &unit(self.form.len(), j))
    }
}

fn unit(len: usize, k: usize) -> Vec<f64> {
    (0..len).map(|i| f64::from(i == k)).collect()
}

/// `dx/dt = −WU²z`, `dy/dt = σ₂(Ax − b)`. The state holds `ln xⱼ` for a bounded variable, which keeps
/// it positive and accurate at any size, and then `y`.
pub(super) struct Augmented<'a> {
    pub problem: &'a Standard<'a>,
    pub plain: &'a Plain,
    pub weights: &'a [f64],
}

impl Augmented<'_> {
    pub fn state(&self, x: &[f64], y: &[f64]) -> Vec<f64> {
        let entry = |j: usize| if self.problem.is_bounded(j) { x[j].ln() } else { x[j] };
        (0..x.len()).map(entry).chain(y.iter().copied()).collect()
    }

    pub fn point<'s>(&self, state: &'s [f64]) -> (Vec<f64>, &'s [f64]) {
        let (logs, y) = state.split_at(self.problem.form.columns());
        let entry = |j: usize| {
            if self.problem.is_bounded(j) { logs[j].exp().max(LEAST_VALUE) } else { logs[j] }
        };
        ((0..logs.len()).map(entry).collect(), y)
    }

    /// The rates at `x` for the given `∇f`, `y` and `Ax − b`, in which they are linear.
    fn rates(&self, x: &[f64], gradient: &[f64], y: &[f64], residual: &[f64]) -> Vec<f64> {
        let Plain { gamma, sigma1, sigma2, .. } = *self.plain;
        let z = self.problem.pulled(gradient, &shifted(y, sigma1, residual));
        let speed =
            |j: usize| if self.problem.is_bounded(j) { x[j].powf(2.0 * gamma - 1.0) } else { 1.0 };
        let primal = (0..x.len()).map(|j| -self.weights[j] * speed(j) * z[j]);
        primal.chain(residual.iter().map(|r| sigma2 * r)).collect()
    }
}

impl Flow for Augmented<'_> {
    fn rate(&self, state: &[f64]) -> Result<Option<Vec<f64>>, Error> {
        let (x, y) = self.point(state);
        let at = self.problem.evaluate(&x)?;
        Ok(at.map(|at| self.rates(&x, &at.gradient, y, &self.problem.residual(&x))))
    }

    fn jacobian(&self, state: &[f64]) -> Result<Vec<Vec<f64>>, Error> {
        let (x, y) = self.point(state);
        let (at, zeros) = (self.problem.revisit(&x)?, vec![0.0; state.len()]);
        let rate = self.rates(&x, &at.gradient, y, &self.problem.residual(&x));
        let (n, m) = (x.len(), y.len());
        let by_variable = (0..n).map(|j| {
            let entries = self.problem.multiply(&unit(n, j));
            let mut column = self.rates(&x, &self.problem.hessian(&at, j)?, &zeros[..m], &entries);
            if self.problem.is_bounded(j) {
                column.iter_mut().for_each(|entry| *entry *= x[j]);
                column[j] += (2.0 * self.plain.gamma - 1.0) * rate[j];
            }
            Ok(column)
        });
        let by_multiplier = (0..m).map(|i| Ok(self.rates(&x, &zeros, &unit(m, i), &zeros[..m])));
        by_variable.chain(by_multiplier).collect()
    }

    fn scale(&self, value: f64) -> f64 {
        1.0 + value.abs()
    }
}

/// `dx/dt = −XPX∇f`. The state is `x` itself, in which the integrator preserves `Ax = b`.
pub(super) struct Affine<'a> {
    pub problem: &'a Standard<'a>,
}

/// AX²Aᵀ at a point. A free variable has the entry 1 in X.
pub(super) struct Projection<'a> {
    problem: &'a Standard<'a>,
    squares: Vec<f64>,
    factor: Dense,
    pub condition: f64,
}

impl<'a> Projection<'a> {
    fn new(problem: &'a Standard<'a>, x: &[f64]) -> Self {
        let square = |j: usize| if problem.is_bounded(j) { x[j] * x[j] } else { 1.0 };
        let squares: Vec<_> = (0..x.len()).map(square).collect();
        let normal: Vec<_> =
            problem.a.iter().map(|row| problem.multiply(&times(&squares, row))).collect();
        let factor = Dense::factorise(normal.len(), |i, k| normal[i][k]);
        let multiply = |v: &[f64]| normal.iter().map(|row| kernel::dot(row, v)).collect();
        let condition =
            Condition::new(normal.len()).estimate(CONDITION_STEPS, multiply, |v| factor.solve(v));
        Self { problem, squares, factor, condition }
    }

    /// The `y` with `A(d + X²Aᵀy) = 0`.
    fn multipliers(&self, d: &[f64]) -> Vec<f64> {
        self.factor.solve(&self.problem.multiply(d)).iter().map(|y| -y).collect()
    }

    /// `−(d + X²Aᵀy)` for that `y`.
    fn descent(&self, d: &[f64]) -> Vec<f64> {
        let pull = self.problem.pulled(&vec![0.0; d.len()], &self.multipliers(d));
        (0..d.len()).map(|j| -d[j] - self.squares[j] * pull[j]).collect()
    }

    /// The dual estimate `y`, and `z = ∇f + Aᵀy`.
    pub fn estimates(&self, at: &Sample) -> (Vec<f64>, Vec<f64>) {
        let y = self.multipliers(&times(&self.squares, &at.gradient));
        let z = self.problem.pulled(&at.gradient, &y);
        (y, z)
    }
}

fn times(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a * b).collect()
}

impl<'a> Affine<'a> {
    pub fn project(&self, x: &[f64]) -> Result<(Sample, Projection<'a>), Error> {
        Ok((self.problem.revisit(x)?, Projection::new(self.problem, x)))
    }
}

impl Flow for Affine<'_> {
    fn rate(&self, x: &[f64]) -> Result<Option<Vec<f64>>, Error> {
        let Some(at) = self.problem.evaluate(x)? else {
            return Ok(None);
        };
        let projection = Projection::new(self.problem, x);
        // Beyond this the direction has no correct digit.
        let is_regular = projection.condition * f64::EPSILON < 1.0;
        Ok(is_regular.then(|| projection.descent(&times(&projection.squares, &at.gradient))))
    }

    fn jacobian(&self, x: &[f64]) -> Result<Vec<Vec<f64>>, Error> {
        let (at, projection) = self.project(x)?;
        let (_, z) = projection.estimates(&at);
        let column = |j: usize| {
            let mut change = times(&projection.squares, &self.problem.hessian(&at, j)?);
            if self.problem.is_bounded(j) {
                change[j] += 2.0 * x[j] * z[j];
            }
            Ok(projection.descent(&change))
        };
        (0..x.len()).map(column).collect()
    }

    /// This gives the paper's absolute tolerance of 1e-9; a smaller one would only chase rounding.
    fn scale(&self, value: f64) -> f64 {
        1e-2 + value.abs()
    }
}
