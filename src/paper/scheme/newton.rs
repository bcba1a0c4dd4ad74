//! The linear system of a semi-implicit step, solved inexactly and with products alone:
//!
//! ```text
//! (∇²f + D) dv − Bᵀdy = −g          D = (hWU²)⁻¹
//!        B dv +  E dy = −r          E = σ⁻¹
//! ```
//!
//! Eliminating `dy` gives the paper's second direction, `(∇²f + D + σBᵀB) dv = −z`.

use super::cg::{self, Standing};
use crate::method::halt::Halt;
use crate::paper::form::{Form, Move, Sample, shifted};
use crate::paper::watch::Watch;
use crate::{Error, kernel};

/// E is at least this share of the diagonal of BΘBᵀ, which rounding would otherwise make indefinite
/// where rows depend on each other…
const LEAST_SOFTNESS: f64 = 1e-14;
/// …or this share where σ enters the condition number. With 1e-5, QPs stalled short of feasibility.
const LEAST_SOFTNESS_COUPLED: f64 = 1e-10;

pub(super) struct System<'a> {
    form: &'a Form<'a>,
    /// The point of a Hessian that is not diagonal.
    coupled: Option<&'a Sample>,
    damping: &'a [f64],
    /// E
    softness: Vec<f64>,
    /// The inverse of the diagonal of ∇²f + D; zero for a fixed variable.
    theta: Vec<f64>,
    /// The diagonal of BΘBᵀ.
    row_squares: Vec<f64>,
}

/// When a solve is good enough.
#[derive(Clone, Copy)]
pub(super) struct Target {
    /// For the squared error of `dv` in the norm of ∇²f + D.
    pub energy: f64,
    /// For the norm of the error in the first equation.
    pub dual: f64,
    /// For the norm of the error in the second equation.
    pub primal: f64,
}

impl<'a> System<'a> {
    /// The system with the Hessian at `at`, or with none.
    pub fn new(
        form: &'a Form<'a>,
        at: Option<&'a Sample>,
        damping: &'a [f64],
        mut softness: Vec<f64>,
    ) -> Result<Self, Error> {
        let curvature = at.map(|at| form.curvature(at, damping)).transpose()?;
        let theta = kernel::collect(form.len(), |j| {
            let hessian = curvature.as_ref().map_or(0.0, |curvature| curvature.diagonal[j]);
            if form.bounds.is_fixed(j) { 0.0 } else { (hessian + damping[j]).recip() }
        });
        let row_squares = form.row_squares(&theta)?;
        let coupled = at.filter(|_| curvature.is_some_and(|curvature| !curvature.is_separable));
        let least = if coupled.is_some() { LEAST_SOFTNESS_COUPLED } else { LEAST_SOFTNESS };
        kernel::for_each(&mut softness, |i, softness| *softness += least * row_squares[i]);
        Ok(Self { form, coupled, damping, softness, theta, row_squares })
    }

    pub fn solve(
        &self,
        (g, r): (&[f64], &[f64]),
        target: Target,
        watch: &mut Watch,
    ) -> Result<Move, Halt> {
        match self.coupled {
            Some(at) => self.solve_for_variables(at, (g, r), target, watch),
            None => self.solve_for_multipliers((g, r), target, watch),
        }
    }

    /// `dvᵀ(∇²f + D)dv`
    pub fn energy(&self, dv: &[f64]) -> Result<f64, Error> {
        let Some(at) = self.coupled else {
            let term = |j: usize| [if dv[j] == 0.0 { 0.0 } else { dv[j] * dv[j] / self.theta[j] }];
            return Ok(kernel::sums(dv.len(), term)[0]);
        };
        let product = self.form.hessian_product(at, dv)?;
        Ok(kernel::sums(dv.len(), |j| [dv[j] * (product[j] + self.damping[j] * dv[j])])[0])
    }

    /// A diagonal Hessian lets `dv` be eliminated instead: `(BΘBᵀ + E) dy = BΘg − r`. That system
    /// is smaller, and its condition does not grow with σ.
    fn solve_for_multipliers(
        &self,
        (g, r): (&[f64], &[f64]),
        target: Target,
        watch: &mut Watch,
    ) -> Result<Move, Halt> {
        let Self { form, theta, softness, row_squares, .. } = self;
        let n = form.columns();
        let b = shifted(&form.residual(&kernel::collect(g.len(), |j| theta[j] * g[j]))?, -1.0, r);
        let preconditioner = kernel::collect(r.len(), |i| (row_squares[i] + softness[i]).recip());
        let own = shifted(softness, 1.0, &theta[n..]);
        let mut dx = vec![0.0; n];
        let multiply = |p: &[f64], out: &mut [f64]| {
            form.multiply_at(p, &mut dx)?;
            kernel::for_each(&mut dx, |j, dx| *dx *= theta[j]);
            form.multiply_a(&dx, out)?;
            kernel::for_each(out, |i, out| *out += own[i] * p[i]);
            watch.spend(2 * form.size())
        };
        let y = cg::solve(multiply, &preconditioner, &b, |standing| {
            is_met(standing, target.energy, target.primal)
        })?;
        let pull = form.pull(&y)?;
        Ok(Move { v: kernel::collect(g.len(), |j| theta[j] * (pull[j] - g[j])), y })
    }

    /// `(∇²f + D + BᵀE⁻¹B) dv = −g − BᵀE⁻¹r`
    fn solve_for_variables(
        &self,
        at: &Sample,
        (g, r): (&[f64], &[f64]),
        target: Target,
        watch: &mut Watch,
    ) -> Result<Move, Halt> {
        let Self { form, theta, softness, damping, .. } = self;
        let penalised = |r: &[f64]| kernel::collect(r.len(), |i| r[i] / softness[i]);
        let unless_fixed = |j: usize, value: f64| if theta[j] == 0.0 { 0.0 } else { value };
        let pull = form.pull(&penalised(r))?;
        let b = kernel::collect(g.len(), |j| unless_fixed(j, -g[j] - pull[j]));
        let multiply = |p: &[f64], out: &mut [f64]| {
            let curved = form.hessian_product(at, p)?;
            let pull = form.pull(&penalised(&form.residual(p)?))?;
            kernel::for_each(out, |j, out| {
                *out = unless_fixed(j, curved[j] + damping[j] * p[j] + pull[j]);
            });
            watch.spend(3 * form.size())
        };
        // The smallest eigenvalues converge last and unseen by the gain, but are about 1 here.
        let v = cg::solve(multiply, theta, &b, |standing| {
            standing.weighted <= target.energy && is_met(standing, target.energy, target.dual)
        })?;
        let left = shifted(r, 1.0, &form.residual(&v)?);
        Ok(Move { v, y: kernel::collect(r.len(), |i| -left[i] / softness[i]) })
    }
}

fn is_met(standing: &Standing, energy: f64, residual: f64) -> bool {
    standing.recent_gain <= energy && kernel::norm(standing.residual) <= residual
}
