//! Newton directions: the conditions of optimality, linearised and reduced to the linear system.
//!
//! With Θ = Σ z/t over a variable's bounds, the columns get H = Θ + ρ and the rows D = 1/Θ + δ.
//! ρ and δ are the weights of proximal terms centred on the current point, so they damp a step but
//! do not move the optimum.

use super::iterate::{Bounds, Iterate, Residuals};
use super::linear::{Guard, Halt, Refiner, System};
use crate::check::Accuracy;
use crate::kernel;
use crate::method::Monitor;
use crate::scale::Scaled;

/// The share of a residual that the error of a solve may add to it.
const SOLVE_ERROR: f64 = 1e-2;
/// A residual is no obstacle while it is this far below the relative complementarity.
const HARMLESS: f64 = 1e-2;
/// The least Θ of a row, which keeps D finite on a row without limits.
const LEAST_THETA: f64 = 1e-60;

/// The safeguards of one attempt.
#[derive(Clone, Copy, Debug)]
pub(super) struct Safeguards {
    /// ρ and δ, in units of the typical sizes of x and y.
    pub primal_proximity: f64,
    pub dual_proximity: f64,
    pub guard: Guard,
    /// The multiple of the usual shift into the interior that the start takes.
    pub boldness: f64,
}

/// The linearisation at a point.
pub(super) struct Newton<'a, 'b> {
    pub scaled: &'a Scaled,
    pub bounds: Bounds,
    pub point: Iterate,
    pub residuals: Residuals,
    pub system: &'b mut System<'a>,
    pub safeguards: Safeguards,
    refiner: Refiner,
    /// 1/Θ for the rows, and zero for an equation.
    compliance: Vec<f64>,
    diagonal: Vec<f64>,
    /// The reciprocal of the error that each equation of the system can bear.
    weights: Vec<f64>,
    rhs: Vec<f64>,
    solution: Vec<f64>,
}

impl<'a, 'b> Newton<'a, 'b> {
    pub fn new(
        scaled: &'a Scaled,
        bounds: Bounds,
        point: Iterate,
        system: &'b mut System<'a>,
        safeguards: Safeguards,
    ) -> Self {
        let zeros = vec![0.0; point.v.len()];
        let mut residuals = Residuals::default();
        residuals.update(scaled, &bounds, &point);
        Self {
            scaled,
            bounds,
            compliance: vec![0.0; point.y.len()],
            point,
            residuals,
            system,
            safeguards,
            refiner: Refiner::default(),
            diagonal: zeros.clone(),
            weights: zeros.clone(),
            rhs: zeros.clone(),
            solution: zeros,
        }
    }

    pub fn accuracy(&self) -> Accuracy {
        self.scaled.accuracy(self.point.x(), &self.point.y, &self.residuals.products)
    }

    /// Sets the diagonal and the weights for the current point, whose objective is `objective`.
    pub fn linearise(&mut self, objective: f64) {
        let Iterate { v, y, t, z } = &self.point;
        let (n, m) = self.scaled.at.shape();
        let (cost, products) = (&self.scaled.problem.cost, &self.residuals.products);
        let typical = |sum: f64, count: usize| if sum > 0.0 { sum / count as f64 } else { 1.0 };
        let [v_sum, z_sum] = kernel::sums(n + m, |j| {
            [v[j].abs(), if j < n { cost[j].abs() + products.qx[j].abs() } else { y[j - n].abs() }]
        });
        let (v_size, z_size) = (typical(v_sum, n + m), typical(z_sum, n + m));
        let mu = self.point.complementarity();
        let rho = self.safeguards.primal_proximity * z_size / v_size;
        let delta = self.safeguards.dual_proximity * v_size / z_size;

        self.diagonal.fill(0.0);
        for (k, bound) in self.bounds.finite.iter().enumerate() {
            self.diagonal[bound.variable] += z[k] / t[k];
        }
        let (h, d) = self.diagonal.split_at_mut(n);
        let (fixed, curvature) = (&self.bounds.fixed, self.system.curvature());
        let free = 1e-2 * mu;
        // A column far from any bound weighs about what a bound at its own size would give it.
        kernel::for_each(h, |j, h| {
            *h = h.max(free / (v[j].abs() + v_size).powi(2) - curvature[j]) + rho
        });
        kernel::for_each(&mut self.compliance, |i, entry| {
            *entry = if fixed[n + i] { 0.0 } else { d[i].max(LEAST_THETA).recip() }
        });
        kernel::for_each(d, |i, d| *d = self.compliance[i] + delta);
        self.weigh(objective, mu, v_size, z_size);
    }

    /// An error counts by what it adds to the user's residuals, to the scaled ones and to the gap.
    fn weigh(&mut self, objective: f64, mu: f64, v_size: f64, z_size: f64) {
        let Scaled { row_scale, column_scale, norms, .. } = self.scaled;
        let (Iterate { v, y, t, .. }, n) = (&self.point, column_scale.len());
        let per_gap = (1.0 + objective.abs()).recip();
        let root = (v.len() as f64).sqrt();
        let (columns, rows) = self.weights.split_at_mut(n);
        let gradient = norms.cost.max(
            kernel::sums(n, |j| [(self.residuals.products.qx[j] / column_scale[j]).powi(2)])[0]
                .sqrt(),
        );
        let (per_cost, per_limit) = ((1.0 + gradient).recip(), (1.0 + norms.limits).recip());
        let (per_z, per_v) = ((root * z_size).recip(), (root * v_size).recip());
        kernel::for_each(columns, |j, weight| {
            *weight = (per_cost / column_scale[j]).max(per_z).max(v[j].abs() * per_gap)
        });
        kernel::for_each(rows, |i, weight| {
            *weight = (per_limit / row_scale[i]).max(per_v).max(y[i].abs() * per_gap)
        });
        let harmless = HARMLESS * (mu * t.len() as f64 * per_gap).clamp(1e-11, 1.0);
        for (weights, residual) in [(columns, &self.residuals.dual), (rows, &self.residuals.rows)] {
            let [squares] = kernel::sums(weights.len(), |k| [(weights[k] * residual[k]).powi(2)]);
            let per_error = (SOLVE_ERROR * squares.sqrt().max(harmless)).recip();
            kernel::for_each(weights, |_, weight| *weight *= per_error);
        }
    }

    pub fn factorise(&mut self, guard: Guard, monitor: &mut Monitor) -> Result<bool, Halt> {
        self.system.factorise(&self.diagonal, guard, monitor)
    }

    /// Finds the `direction` that removes the residuals and adds `changes` to the products tz.
    /// Returns its error as a multiple of what is bearable.
    pub fn direction(
        &mut self,
        changes: &[f64],
        direction: &mut Iterate,
        monitor: &mut Monitor,
    ) -> f64 {
        let (Iterate { t, z, .. }, residuals) = (&self.point, &self.residuals);
        let (n, finite, compliance) =
            (self.scaled.at.rows(), &self.bounds.finite, &self.compliance);
        let force = &mut direction.v;
        force.copy_from_slice(&residuals.dual);
        for (k, bound) in finite.iter().enumerate() {
            force[bound.variable] += bound.sign * (changes[k] - z[k] * residuals.bounds[k]) / t[k];
        }
        self.rhs[..n].copy_from_slice(&force[..n]);
        kernel::for_each(&mut self.rhs[n..], |i, g| {
            *g = residuals.rows[i] + compliance[i] * force[n + i]
        });

        let (error, solves) =
            self.refiner.solve(self.system, &self.rhs, &self.weights, &mut self.solution);
        monitor.work += solves * self.system.layout().solve_work();

        let Iterate { v: dv, y: dy, t: dt, z: dz } = direction;
        dv[..n].copy_from_slice(&self.solution[..n]);
        dy.copy_from_slice(&self.solution[n..]);
        kernel::for_each(&mut dv[n..], |i, ds| *ds = compliance[i] * (*ds - dy[i]));
        kernel::for_each(dt, |k, dt| {
            *dt = finite[k].sign * dv[finite[k].variable] + residuals.bounds[k]
        });
        kernel::for_each(dz, |k, dz| *dz = (changes[k] - z[k] * dt[k]) / t[k]);
        if error.is_nan() { f64::INFINITY } else { error }
    }
}
