//! Section 6 as printed: one iteration, in which the direction, the sweep and the multipliers' step
//! are interchangeable.

use std::convert::Infallible;
use std::ops::Range;

use super::blocks::Blocks;
use super::cg;
use super::search::Line;
use crate::method::Step;
use crate::method::halt::{Halt, STALLED};
use crate::model::Point;
use crate::paper::form::{Form, Sample, shifted};
use crate::paper::watch::Watch;
use crate::paper::{Direction, DualStep, Plain, Sweep};
use crate::{Error, Method, kernel};

/// A step goes at most this fraction of the way to a bound.
const TO_BOUND: f64 = 0.99;
/// The Armijo constant. With ½, no step passes the minimum of a quadratic.
const ARMIJO: f64 = 0.5;
/// Conjugate gradients shrink the residual by this factor, so the directions are the printed ones
/// to ten digits.
const SOLVE_ACCURACY: f64 = 1e-10;
/// Iterations without progress that end the run, at least.
const PATIENCE: u64 = 200_000;

pub(in crate::paper) fn run(
    form: &Form,
    plain: &Plain,
    start: Option<Point>,
    watch: &mut Watch,
) -> Result<Infallible, Halt> {
    let settings = watch.settings();
    let scheme = Scheme {
        form,
        plain,
        direction: plain.direction_for(settings.method),
        blocks: Blocks::new(form, plain, settings.blocks)?,
        column_squares: form.column_squares()?,
    };
    let (mut at, mut y) = first_point(form, start)?;
    let mut step = Step::new(scheme.method(), 0.0);
    loop {
        watch.review(form, &at, &y, step)?;
        if watch.has_crawled_for(PATIENCE) {
            return Err(STALLED);
        }
        if watch.iterations().is_power_of_two() {
            watch.try_drift(form, &at.v, &y)?;
        }
        step.length = scheme.step(&mut at, &mut y, watch)?;
        watch.advance();
    }
}

/// A given start moves only if it is not strictly inside its bounds. The default is 1 inside them,
/// like the paper's x⁰.
fn first_point(form: &Form, start: Option<Point>) -> Result<(Sample, Vec<f64>), Error> {
    /// From much nearer to a bound, a variable takes very long to leave it.
    const OFF_BOUND: f64 = 1e-3;
    let is_given = start.is_some();
    let Point { mut x, y } = start.unwrap_or_else(|| Point::origin(&form.scaled.problem));
    let place = |j: usize, value: &mut f64| {
        let inside = form.bounds.push_inside(j, *value, 0.0) == *value;
        if !(is_given && inside) {
            *value = form.bounds.push_inside(j, *value, if is_given { OFF_BOUND } else { 1.0 });
        }
    };
    kernel::for_each(&mut x, place);
    let mut v = form.with_slacks(&x)?;
    kernel::for_each(&mut v, place);
    Ok((form.evaluate_start(v)?, y))
}

struct Scheme<'a> {
    form: &'a Form<'a>,
    plain: &'a Plain,
    direction: Direction,
    blocks: Blocks,
    /// The diagonal of BᵀB.
    column_squares: Vec<f64>,
}

impl Scheme<'_> {
    /// The name in the log.
    fn method(&self) -> Method {
        match self.direction {
            Direction::Explicit if self.blocks.count == 1 => Method::Explicit,
            Direction::Explicit => Method::Block,
            Direction::Hessian | Direction::Augmented => Method::SemiImplicit,
        }
    }

    /// One iteration. Returns the step of `y`, which is the shortest that a block took.
    fn step(&self, at: &mut Sample, y: &mut Vec<f64>, watch: &mut Watch) -> Result<f64, Halt> {
        let old_residual = self.form.residual(&at.v)?;
        let mut residual = old_residual.clone();
        let together = match self.plain.sweep {
            Sweep::InTurn => 1,
            Sweep::Together => self.blocks.count,
        };
        let mut shortest = self.longest_step();
        for first in (0..self.blocks.count).step_by(together) {
            let z = self.slope(at, y, &residual)?;
            let d = self.direction(at, &z, first..first + together, watch)?;
            let line = Line {
                from: at,
                d: &d,
                curvature: self.plain.sigma1 * kernel::norm(&self.form.residual(&d)?).powi(2),
                allowance: (1.0 - ARMIJO) * -kernel::dot(&z, &d),
            };
            let first_try = TO_BOUND * self.form.bounds.longest_step(&at.v, &d);
            let found = line.search(self.form, first_try.min(self.longest_step()), watch)?;
            let (step, to) = found.ok_or(STALLED)?;
            (*at, shortest) = (to, shortest.min(step));
            residual = self.form.residual(&at.v)?;
            watch.spend(3 * self.form.size())?;
        }
        let residual = match self.plain.dual_step {
            DualStep::Old => old_residual,
            DualStep::New => residual,
        };
        *y = shifted(y, -shortest * self.plain.sigma2, &residual);
        Ok(shortest)
    }

    /// The line search sees `x` alone. Together with `y` from the old point, a linear problem is
    /// stable only for steps below σ₁/σ₂; from the new point, that step is the method of multipliers.
    fn longest_step(&self) -> f64 {
        let Plain { sigma1, sigma2, h, dual_step, .. } = *self.plain;
        h.min(sigma1 / sigma2 * if dual_step == DualStep::Old { 0.5 } else { 1.0 })
    }

    /// `z = ∇f − Bᵀ(y − σ₁Bv)`, the gradient of the augmented Lagrangian.
    fn slope(&self, at: &Sample, y: &[f64], residual: &[f64]) -> Result<Vec<f64>, Error> {
        let pull = self.form.pull(&shifted(y, -self.plain.sigma1, residual))?;
        Ok(shifted(&at.gradient, -1.0, &pull))
    }

    /// `d = −U[I + hUMU]⁻¹Uz` within each of the `moving` blocks, and zero elsewhere. `U` includes √W.
    fn direction(
        &self,
        at: &Sample,
        z: &[f64],
        moving: Range<usize>,
        watch: &mut Watch,
    ) -> Result<Vec<f64>, Halt> {
        let mut d = vec![0.0; z.len()];
        for block in moving {
            let u = kernel::collect(z.len(), |j| {
                if self.blocks.of[j] != block {
                    return 0.0;
                }
                let room = self.form.bounds.room(j, at.v[j]);
                let u = if room.is_finite() { room.powf(self.plain.gamma) } else { 1.0 };
                u * self.blocks.weights[j].sqrt()
            });
            let mut solution = kernel::collect(z.len(), |j| u[j] * z[j]);
            if self.direction != Direction::Explicit {
                solution = self.solve(at, &u, &solution, watch)?;
            }
            kernel::for_each(&mut d, |j, d| *d -= u[j] * solution[j]);
        }
        Ok(d)
    }

    /// `[I + hUMU]⁻¹b`
    fn solve(
        &self,
        at: &Sample,
        u: &[f64],
        b: &[f64],
        watch: &mut Watch,
    ) -> Result<Vec<f64>, Halt> {
        let (form, h) = (self.form, self.plain.h);
        let sigma = if self.direction == Direction::Augmented { self.plain.sigma1 } else { 0.0 };
        let damping = kernel::collect(u.len(), |j| (h * u[j] * u[j]).recip());
        let hessian = form.curvature(at, &damping)?.diagonal;
        let preconditioner = kernel::collect(u.len(), |j| {
            (1.0 + (hessian[j] + sigma * self.column_squares[j]) / damping[j]).recip()
        });
        let multiply = |p: &[f64], out: &mut [f64]| {
            let up = kernel::collect(p.len(), |j| u[j] * p[j]);
            let mut product = form.hessian_product(at, &up)?;
            if sigma > 0.0 {
                product = shifted(&product, sigma, &form.pull(&form.residual(&up)?)?);
            }
            kernel::for_each(out, |j, out| *out = p[j] + h * u[j] * product[j]);
            watch.spend(3 * form.size())
        };
        let target = SOLVE_ACCURACY * kernel::norm(b);
        cg::solve(multiply, &preconditioner, b, |standing| {
            kernel::norm(standing.residual) <= target
        })
    }
}
