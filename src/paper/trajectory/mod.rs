//! The continuous trajectories and the potential function, for small programs.

mod flows;
mod rosenbrock;

use super::form::{Form, check_vector, shifted};
use super::scheme::Blocks;
use super::{Plain, Program};
use crate::settings::require;
use crate::{Error, kernel};
use flows::{Affine, Augmented, Standard};
use rosenbrock::{Flow, Integrator};

/// Rows and columns together. Each step factorises a dense matrix of this order.
const LARGEST_ORDER: usize = 2000;
/// The relative residual up to which a start counts as feasible for affine scaling.
const FEASIBLE: f64 = 1e-9;

/// A solution of one of the paper's differential equations, at the times asked for.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trajectory {
    /// One for each time that was reached, in order.
    pub points: Vec<Waypoint>,
    /// The time at which the integration broke down, if it did.
    pub breakdown: Option<f64>,
}

/// A trajectory at one time.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Waypoint {
    /// t
    pub time: f64,
    /// x(t)
    pub x: Vec<f64>,
    /// y(t), or affine scaling's estimate of it. It has the paper's sign, which is opposite to that
    /// of [`Solution::y`](crate::Solution::y).
    pub y: Vec<f64>,
    /// The condition number of AX²Aᵀ, from affine scaling alone.
    pub condition: Option<f64>,
}

/// These need the paper's form (P): every row an equality, and every column free or in `[0, ∞)`.
/// Multipliers have the paper's sign.
impl Program<'_> {
    /// Integrates `dx/dt = −WU²[∇f + Aᵀy + σ₁Aᵀ(Ax − b)]`, `dy/dt = σ₂(Ax − b)` from `x` and `y` at
    /// time 0, with γ, σ₁, σ₂ and W from `plain`.
    ///
    /// # Errors
    /// If the program is not of the form (P) or has more than 2000 rows and columns, if the start is
    /// not strictly inside the bounds and the domain of f, or if `times` fall or are negative.
    pub fn trajectory(
        &self,
        plain: &Plain,
        (x, y): (&[f64], &[f64]),
        times: &[f64],
    ) -> Result<Trajectory, Error> {
        let problem = standard(self.form(), x)?;
        check_vector("y", y, problem.form.rows())?;
        let flow = Augmented { problem: &problem, plain, weights: &weights(&problem.form, plain)? };
        integrate(&flow, flow.state(x, y), times, |time, state| {
            let (x, y) = flow.point(state);
            Ok(Waypoint { time, x, y: y.to_vec(), condition: None })
        })
    }

    /// Integrates the affine-scaling equation `dx/dt = −XPX∇f` from `x` at time 0. It breaks down
    /// when AX²Aᵀ is singular to working precision.
    ///
    /// # Errors
    /// As [`trajectory`](Self::trajectory), and if `Ax ≠ b` or the rows are dependent.
    pub fn affine_trajectory(&self, x: &[f64], times: &[f64]) -> Result<Trajectory, Error> {
        let problem = standard(self.form(), x)?;
        let residual = kernel::norm(&problem.residual(x));
        let is_feasible = residual <= FEASIBLE * (1.0 + problem.form.scaled.norms.limits);
        require(is_feasible, "‖Ax − b‖ at the start", residual, "0 for affine scaling")?;
        let flow = Affine { problem: &problem };
        integrate(&flow, x.to_vec(), times, |time, x| {
            let (at, projection) = flow.project(x)?;
            let (y, _) = projection.estimates(&at);
            Ok(Waypoint { time, x: x.to_vec(), y, condition: Some(projection.condition) })
        })
    }

    /// The potential V of a point relative to a `reference`, which never rises along a trajectory
    /// if the reference is a primal and dual optimum. With weights, each column's term is divided
    /// by its own.
    ///
    /// # Errors
    /// If the program is not of the form (P), or a point is outside the bounds.
    pub fn potential(
        &self,
        plain: &Plain,
        (x, y): (&[f64], &[f64]),
        reference: (&[f64], &[f64]),
    ) -> Result<f64, Error> {
        let form = self.form();
        for (x, y) in [(x, y), reference] {
            check_point(&form, x, |value| value >= 0.0, "at least 0")?;
            check_vector("y", y, form.rows())?;
        }
        let weights = weights(&form, plain)?;
        let term = |j: usize| match form.scaled.problem.columns.lower[j].is_finite() {
            true => divergence(x[j], reference.0[j], plain.gamma),
            false => 0.5 * (x[j] - reference.0[j]).powi(2),
        };
        let primal: f64 = (0..x.len()).map(|j| term(j) / weights[j]).sum();
        Ok(primal + kernel::norm(&shifted(y, -1.0, reference.1)).powi(2) / (2.0 * plain.sigma2))
    }
}

/// `∫ (s − to) / s^(2γ) ds` from `to` to `x`: one bounded column's term of the paper's I(x, x′).
fn divergence(x: f64, to: f64, gamma: f64) -> f64 {
    let power = 2.0 - 2.0 * gamma;
    let integral = |power: f64| match power {
        0.0 => (x / to).ln(),
        _ => (x.powf(power) - to.powf(power)) / power,
    };
    integral(power) - if to > 0.0 { to * integral(power - 1.0) } else { 0.0 }
}

fn weights(form: &Form, plain: &Plain) -> Result<Vec<f64>, Error> {
    plain.validate_parameters()?;
    Ok(Blocks::new(form, plain, 1)?.weights)
}

/// Checks that the program is of the form (P), and that `x` is `allowed` where it is bounded.
fn check_point(form: &Form, x: &[f64], allowed: fn(f64) -> bool, range: &str) -> Result<(), Error> {
    let (rows, columns) = (&form.scaled.problem.rows, &form.scaled.problem.columns);
    let refuse =
        |fault: String| Err(Error::Model(format!("the paper's form does not allow {fault}")));
    if let Some(i) = (0..rows.len()).find(|&i| rows.lower[i] != rows.upper[i]) {
        return refuse(format!("row {i}, which is not an equality"));
    }
    if let Some(j) =
        (0..columns.len()).find(|&j| columns.size(j) > 0.0 || columns.upper[j].is_finite())
    {
        return refuse(format!("column {j}, which is neither free nor in [0, ∞)"));
    }
    check_vector("x", x, columns.len())?;
    let fault = (0..x.len()).find(|&j| columns.lower[j].is_finite() && !allowed(x[j]));
    fault.map_or(Ok(()), |j| require(false, &format!("entry {j} of x"), x[j], range))
}

fn standard<'a>(form: Form<'a>, start: &[f64]) -> Result<Standard<'a>, Error> {
    check_point(&form, start, |value| value > 0.0, "positive")?;
    if form.len() > LARGEST_ORDER {
        return Err(Error::Resources(format!(
            "the program has {} rows and columns, but a trajectory allows {LARGEST_ORDER}",
            form.len()
        )));
    }
    Standard::new(form)
}

fn integrate(
    flow: &dyn Flow,
    start: Vec<f64>,
    times: &[f64],
    describe: impl Fn(f64, &[f64]) -> Result<Waypoint, Error>,
) -> Result<Trajectory, Error> {
    times.iter().try_fold(0.0, |last, &time| {
        let is_next = time >= last && time.is_finite();
        require(is_next, "a time", time, &format!("finite and at least {last}")).map(|()| time)
    })?;
    let mut integrator = Integrator::new(flow, start)?.ok_or_else(|| {
        Error::Model("at the start the objective is not finite, or AX²Aᵀ is singular".into())
    })?;
    let mut points = Vec::new();
    for &time in times {
        if !integrator.advance(time)? {
            return Ok(Trajectory { points, breakdown: Some(integrator.time) });
        }
        points.push(describe(time, &integrator.state)?);
    }
    Ok(Trajectory { points, breakdown: None })
}
