//! Newton directions: the conditions of optimality, linearised and reduced to the linear system.
//!
//! With Θ = Σ z/t over a variable's bounds, the columns get H = Θ + ρ and the rows D = 1/Θ + δ.
//! ρ and δ are the weights of proximal terms centred on the current point, so they damp a step but
//! do not move the optimum.

use super::iterate::{Iterate, State};
use super::remedies::{FirstSolve, Remedies};
use super::safeguards::Safeguards;
use super::terms;
use crate::kernel::{self, Rows};
use crate::method::Monitor;
use crate::method::halt::Halt;
use crate::method::linear::{Refiner, System};
use crate::scale::Scaled;

/// The share of a residual that the error of a solve may add to it.
const SOLVE_ERROR: f64 = 1e-2;
/// A residual is no obstacle while it is this far below the relative complementarity.
const HARMLESS: f64 = 1e-2;
/// No relative complementarity counts as less than this: solves cannot be exact enough for it.
const LEAST_GAP: f64 = 1e-11;
/// If a solve with a new factor uses less than this of the bearable error, the step's other solves
/// are not checked.
const TRUSTED: f64 = 0.03;
/// The share of their slack by which light rows may be off: on average, or else all together.
const LIGHT_ERROR: [f64; 2] = [0.04, 0.3];
/// The least proximity.
const LEAST_PROXIMITY: f64 = 1e-20;
/// ρ is weakened when the residual that it leaves is worth this share of the complementarity.
const HELD_BACK: f64 = 0.1;
/// A column far from any bound gets this share of the Θ of a bound that is its own size away. More
/// would hold back one that has far to go, such as an angle in a power grid. With 2 × 2 pivots the
/// second share will do.
const FREE_SHARES: [f64; 2] = [1e-5, 1e-9];
/// A loose gap is nearly met within this multiple of its tolerance.
const NEARLY_MET: f64 = 30.0;

/// The linearisation at a point.
pub(super) struct Newton {
    pub system: System,
    pub safeguards: Safeguards,
    remedies: Remedies,
    /// The share of the gap that the residuals must come to, once a loose gap is nearly met.
    strictness: f64,
    /// Whether solves with the current factor are checked and refined.
    checking: bool,
    refiner: Refiner,
    rho: f64,
    /// 1/Θ for the rows, and zero for an equation.
    compliance: Vec<f64>,
    diagonal: Vec<f64>,
    /// What the convex terms add to H, if there are any.
    pub bends: Vec<f64>,
    /// The reciprocal of the error that each equation of the system can bear.
    weights: Vec<f64>,
    rhs: Vec<f64>,
    solution: Vec<f64>,
}

/// The mean sizes of a point's variables, of their gradients and multipliers, and of the gradients.
#[derive(Clone, Copy)]
struct Sizes {
    primal: f64,
    dual: f64,
    gradient: f64,
}

impl Sizes {
    fn of(state: &State) -> Self {
        let (Iterate { v, y, .. }, cost) = (&state.point, &state.scaled.problem.objective.cost);
        let total = |values: &[f64]| kernel::sums(values.len(), |k| [values[k].abs()])[0];
        let [gradient] =
            kernel::sums(cost.len(), |j| [cost[j].abs() + state.products.curved_size(j, cost[j])]);
        let mean =
            |sum: f64, otherwise: f64| if sum > 0.0 { sum / v.len() as f64 } else { otherwise };
        let dual = mean(gradient + total(y), 1.0);
        Self { primal: mean(total(v), 1.0), dual, gradient: mean(gradient, dual) }
    }
}

impl Newton {
    pub fn new(state: &State, system: System, safeguards: Safeguards) -> Self {
        let zeros = vec![0.0; state.point.v.len()];
        Self {
            system,
            safeguards,
            remedies: Remedies::new(safeguards),
            strictness: 1.0,
            checking: true,
            refiner: Refiner::default(),
            rho: 0.0,
            compliance: vec![0.0; state.point.y.len()],
            diagonal: zeros.clone(),
            bends: Vec::new(),
            weights: zeros.clone(),
            rhs: zeros.clone(),
            solution: zeros,
        }
    }

    /// Factorises at `state` and finds the `direction` that aims at tz = 0, whose `changes` are
    /// −tz. Adapts the safeguards until that solve is good. Returns whether it is at least finite.
    pub fn predict(
        &mut self,
        state: &State,
        changes: &[f64],
        direction: &mut Iterate,
        monitor: &mut Monitor,
    ) -> Result<bool, Halt> {
        let sizes = Sizes::of(state);
        self.bends = terms::curvatures(state);
        let loose =
            monitor.settings.gap_tolerance.filter(|&gap| state.accuracy.gap <= NEARLY_MET * gap);
        self.strictness = loose.map_or(1.0, |gap| (monitor.settings.tolerance / gap).min(1.0));
        let mut solve = Solve { newton: self, state, sizes, changes, direction, monitor };
        let mut remedies = solve.newton.remedies;
        let error = remedies.apply(&mut solve)?;
        self.remedies = remedies;
        Ok(error.is_finite())
    }

    /// Weakens ρ if it holds back the step along `direction`.
    pub fn relax(&mut self, point: &Iterate, direction: &Iterate) {
        let (x, dx) = (point.x(), direction.x());
        let held = self.rho * kernel::sums(x.len(), |j| [(x[j] * dx[j]).abs()])[0];
        if held > HELD_BACK * kernel::dot(&point.t, &point.z) {
            self.safeguards.proximity = (self.safeguards.proximity / 10.0).max(LEAST_PROXIMITY);
        }
    }

    fn factorise(
        &mut self,
        state: &State,
        sizes: Sizes,
        monitor: &mut Monitor,
    ) -> Result<bool, Halt> {
        let (Iterate { v, t, z, .. }, bounds) = (&state.point, &state.bounds);
        kernel::for_each(&mut self.diagonal, |j, theta| {
            *theta = bounds.sum(j, self.bends.get(j).copied().unwrap_or(0.0), |k| z[k] / t[k])
        });
        self.rho = self.safeguards.proximity * sizes.gradient / sizes.primal;
        let (curvature, free) = (
            self.system.curvature(),
            FREE_SHARES[usize::from(self.system.layout().has_pairs())]
                * state.point.complementarity(),
        );
        let (h, d) = self.diagonal.split_at_mut(curvature.len());
        let least = |j: usize| free / (v[j].abs() + sizes.primal).powi(2);
        kernel::for_each(h, |j, h| *h = h.max(least(j) - curvature[j]) + self.rho);
        kernel::for_each(&mut self.compliance, |i, entry| {
            *entry = match (h.len() + i, d[i]) {
                (j, _) if bounds.fixed[j] => 0.0,
                // A row without limits is a free column in disguise.
                (j, 0.0) => (least(j) + self.rho).recip(),
                (_, theta) => theta.recip(),
            }
        });
        let delta = self.safeguards.dual_proximity / sizes.gradient;
        kernel::for_each(d, |i, d| {
            let j = h.len() + i;
            let size = v[j].abs() + if bounds.fixed[j] { sizes.primal } else { 0.0 };
            *d = self.compliance[i] + delta * size;
        });
        self.system.ridge =
            (self.safeguards.ridge * sizes.gradient / sizes.primal - self.rho).max(0.0);
        self.checking = true;
        self.refiner.forget();
        self.system.follow(&self.diagonal, monitor)?;
        self.weigh(state, sizes);
        self.weigh_light_rows(state);
        self.system.slight = sizes.dual / sizes.primal;
        self.system.factorise(&self.diagonal, self.safeguards.guard, monitor)
    }

    /// An error counts by what it adds to the user's residuals, to the scaled ones and to the gap.
    fn weigh(&mut self, state: &State, sizes: Sizes) {
        let Scaled { row_scale, column_scale, norms, .. } = &*state.scaled;
        let (Iterate { v, y, t, z }, n) = (&state.point, column_scale.len());
        let per_gap = state.objective_size().recip();
        let harmless =
            HARMLESS * (self.strictness * kernel::dot(t, z) * per_gap).clamp(LEAST_GAP, 1.0);
        let curved =
            |j: usize| state.products.curved_size(j, state.scaled.problem.objective.cost[j]);
        let [curved] = kernel::sums(n, |j| [(curved(j) / column_scale[j]).powi(2)]);
        let unit = state.scaled.objective_unit(state.point.x());
        let (columns, rows) = self.weights.split_at_mut(n);
        for (weights, residual, scale, norm, size, partner) in [
            (
                columns,
                &state.dual_misses,
                column_scale,
                unit + norms.cost.max(curved.sqrt()),
                sizes.dual,
                v,
            ),
            (rows, &state.row_misses, row_scale, 1.0 + norms.limits, sizes.primal, y),
        ] {
            let per_size = ((v.len() as f64).sqrt() * size).recip();
            kernel::for_each(weights, |k, weight| {
                *weight = (norm * scale[k]).recip().max(per_size).max(partner[k].abs() * per_gap)
            });
            let [squares] = kernel::sums(weights.len(), |k| [(weights[k] * residual[k]).powi(2)]);
            let per_error = (SOLVE_ERROR * squares.sqrt().max(harmless)).recip();
            kernel::for_each(weights, |_, weight| *weight *= per_error);
        }
    }

    /// A light row's slack takes up its error, which so counts only beside the distance to its limits.
    fn weigh_light_rows(&mut self, State { point, bounds, .. }: &State) {
        let light = &self.system.layout().light;
        let bearable = (LIGHT_ERROR[0] * (light.len() as f64).sqrt()).max(LIGHT_ERROR[1]);
        for j in light.iter().map(|&i| point.x().len() + i as usize) {
            self.weights[j] = bounds.sum(j, f64::EPSILON, |k| point.t[k].recip()) / bearable;
        }
    }

    /// Finds the `direction` that adds `changes` to the products tz and removes the residuals, but
    /// for the damping at μ = `target`. Returns its error as a multiple of what is bearable.
    pub fn direction(
        &mut self,
        state: &State,
        target: f64,
        changes: &[f64],
        direction: &mut Iterate,
        monitor: &mut Monitor,
    ) -> f64 {
        let State { point: Iterate { t, z, .. }, row_misses, bound_misses, .. } = state;
        let Iterate { v: dv, y: dy, t: dt, z: dz } = direction;
        let (n, finite) = (state.point.x().len(), &state.bounds.finite);
        // However large μ grows, the damping stays a small share of the start.
        let target = self.strictness * target.min(state.extent[0] * state.extent[1]);
        let [pull, give] =
            [0, 1].map(|side| self.safeguards.damping[side] * target / state.extent[side]);

        let dual_rhs = |j: usize| {
            state.bounds.sum(j, state.dual_misses[j], |k| {
                finite[k].sign * ((changes[k] - z[k] * (bound_misses[k] + give)) / t[k] - pull)
            })
        };
        let ((f, g), (dx, ds)) = (self.rhs.split_at_mut(n), dv.split_at_mut(n));
        kernel::for_each(f, |j, f| *f = dual_rhs(j));
        // Until it is solved for, ds holds the right-hand side of its dual equation.
        kernel::for_each_pair(g, ds, |i, g, ds| {
            *ds = dual_rhs(n + i);
            *g = row_misses[i] + self.compliance[i] * *ds;
        });
        let error = self.solve(monitor);

        kernel::for_each(dx, |j, dx| *dx = self.solution[j]);
        kernel::for_each_pair(dy, ds, |i, dy, ds| {
            *dy = self.solution[n + i];
            *ds = self.compliance[i] * (*ds - *dy);
        });
        kernel::for_each_pair(dt, dz, |k, dt, dz| {
            *dt = finite[k].sign * dv[finite[k].variable] + bound_misses[k] + give;
            *dz = (changes[k] - z[k] * *dt) / t[k];
        });
        for i in self.system.layout().light.iter().map(|&i| i as usize) {
            let (columns, values) = state.scaled.problem.a.row(i);
            let miss =
                kernel::row_sum(columns, values, |j, a| a * dv[j]) - row_misses[i] - dv[n + i];
            dv[n + i] += miss;
            state.bounds.of(n + i).for_each(|k| dt[k] += finite[k].sign * miss);
        }
        error
    }

    fn solve(&mut self, monitor: &mut Monitor) -> f64 {
        let (error, solves) = if self.checking {
            self.refiner.solve(&mut self.system, &self.rhs, &self.weights, &mut self.solution)
        } else {
            self.system.solve_unchecked(&self.rhs, &mut self.solution);
            (0.0, 1)
        };
        self.checking = solves > 1 || error > TRUSTED || !self.system.layout().light.is_empty();
        monitor.work += solves * self.system.layout().solve_work();
        if error.is_nan() { f64::INFINITY } else { error }
    }
}

/// The first solve of a step.
struct Solve<'a, 'm> {
    newton: &'a mut Newton,
    state: &'a State,
    sizes: Sizes,
    changes: &'a [f64],
    direction: &'a mut Iterate,
    monitor: &'a mut Monitor<'m>,
}

impl FirstSolve for Solve<'_, '_> {
    fn safeguards(&mut self) -> &mut Safeguards {
        &mut self.newton.safeguards
    }

    fn run(&mut self) -> Result<f64, Halt> {
        let Self { newton, state, sizes, changes, direction, monitor } = self;
        if !newton.factorise(state, *sizes, monitor)? {
            return Ok(f64::INFINITY);
        }
        Ok(newton.direction(state, 0.0, changes, direction, monitor))
    }

    fn guards_growth(&self) -> bool {
        self.newton.system.guards_growth()
    }

    fn pair_free_columns(&mut self) -> Result<bool, Halt> {
        self.newton.system.pair_free_columns(self.monitor)
    }

    fn felt_share(&self) -> f64 {
        let Newton { system, diagonal, rho, .. } = &*self.newton;
        let curvature = system.curvature();
        rho * kernel::maximum(curvature.len(), |j| (diagonal[j] + curvature[j]).recip())
    }
}
