//! The baseline: long steps along the primal first-order affine-scaling direction `−XPX∇f`.
//!
//! One factorisation of `BX²Bᵀ` gives two directions. The first is the shortest way to `Bv = 0` in
//! the metric of X, which is affine scaling on one artificial variable: it finds the feasible
//! start, and later takes out rounding. The second is `−XPX∇f`, with the dual estimate. It gets
//! longer steps as the first gets nearer to its full step, so that the search for feasibility does
//! not end in a corner that is far from the optimum.
//!
//! - Free variables and far bounds: Xⱼ is at most 10 times the variable's own size.
//! - Dual estimate: Least squares in the metric of X, with a price on infeasibility if the
//!   model has no interior.

mod normal;

use std::convert::Infallible;

use super::form::{Form, Move, Sample, WARM_MARGIN, shifted};
use super::watch::Watch;
use crate::kernel;
use crate::method::Step;
use crate::method::halt::{Halt, STALLED};
use crate::model::Point;
use crate::scale::Scaled;
use crate::{Error, Method};
use normal::Normal;

/// The share of the way to a bound that a step takes: the longest for which both x and the dual
/// estimates are known to converge on degenerate LPs.
const TO_BOUND: f64 = 2.0 / 3.0;
/// X holds at most this multiple of a variable's own size, which serves a free variable and one
/// whose bounds are far away. No step moves a variable by more than this multiple of X.
const WIDEST: f64 = 10.0;
/// A point counts as feasible at this share of the tolerance. If there is no interior, the full step
/// to `Bv = 0` never comes.
const FEASIBLE: f64 = 0.01;
/// Rounding in the descent direction may undo this share of a step's gain in feasibility, or else add
/// `LEAST_DRIFT` × the tolerance × (1 + ‖v‖) to the residual.
const DRIFT: f64 = 0.1;
const LEAST_DRIFT: f64 = 1e-4;
/// Iterations without progress that end the run. On a QP the error falls like a power of the
/// iteration count, so there patience also grows with that count.
const PATIENCE: u64 = 200;
const QUADRATIC_PATIENCE: u64 = 2000;
/// Rays are tried once in this many iterations without progress.
const RAY_SPACING: u64 = 4;

pub(super) fn run(
    form: &Form,
    start: Option<Point>,
    watch: &mut Watch,
) -> Result<Infallible, Halt> {
    let linear = Scaled::as_given(form.scaled.problem.without_objective());
    let mut normal = Normal::new(form, &linear.into(), watch)?;
    let (mut at, reach) = first_point(form, start, &mut normal, watch)?;
    let (mut y, mut step) = (vec![0.0; form.rows()], Step::new(Method::AffineScaling, 0.0));
    loop {
        let directions = Directions::new(form, &at, (&y, reach), &mut normal, watch)?;
        y = shifted(&y, 1.0, &directions.descent.y);
        step.condition = Some(normal.condition(watch)?);
        let accuracy = watch.review(form, &at, &directions.best_estimate(&y)?, step)?;
        let has_stalled = match form.is_linear() {
            true => watch.idle() > PATIENCE,
            false => watch.has_crawled_for(QUADRATIC_PATIENCE),
        };
        if has_stalled {
            return Err(STALLED);
        }
        if watch.idle() % RAY_SPACING == 1 {
            watch.try_rays(form, &directions.descent.v, &directions.repair.y)?;
            // On a QP the directions zigzag, and only a sum of them is a ray.
            watch.try_rays(form, &at.v, &y)?;
            watch.try_drift(form, &at.v, &y)?;
        }
        let tolerance = watch.settings().tolerance;
        let is_feasible = accuracy.primal_residual <= FEASIBLE * tolerance;
        let (length, v) = directions.follow(is_feasible, tolerance)?;
        (step.length, at) = (length, form.evaluate(v)?.ok_or(STALLED)?);
        watch.advance();
    }
}

/// The point nearest to `start` with `Bv = 0`, moved inside the bounds; and the margin of that.
fn first_point(
    form: &Form,
    start: Option<Point>,
    normal: &mut Normal,
    watch: &mut Watch,
) -> Result<(Sample, f64), Halt> {
    let share = if start.is_some() { WARM_MARGIN } else { 1.0 };
    let x = start.unwrap_or_else(|| Point::origin(&form.scaled.problem)).x;
    let near = form.bounds.pushed(&form.with_slacks(&x)?, 0.0);
    let ones = kernel::collect(form.len(), |j| f64::from(!form.bounds.is_fixed(j)));
    normal.factorise(&ones, watch)?;
    let repair = normal.solve(&vec![0.0; form.len()], &form.residual(&near)?, watch)?;
    let v = shifted(&near, 1.0, &repair.v);
    let reach = form.bounds.reach(&v, share);
    Ok((form.evaluate(form.bounds.pushed(&v, reach))?.ok_or(STALLED)?, reach))
}

/// What one factorisation gives at a point.
struct Directions<'a> {
    form: &'a Form<'a>,
    at: &'a Sample,
    /// The diagonal of X.
    sizes: Vec<f64>,
    /// ‖Bv‖
    residual: f64,
    repair: Move,
    /// `−XPX∇f`, and the change of the dual estimate.
    descent: Move,
}

impl<'a> Directions<'a> {
    /// `y` is the last dual estimate, and `reach` the size to assume for a variable near zero.
    fn new(
        form: &'a Form<'a>,
        at: &'a Sample,
        (y, reach): (&[f64], f64),
        normal: &mut Normal,
        watch: &mut Watch,
    ) -> Result<Self, Halt> {
        let size = |j: usize| form.bounds.room(j, at.v[j]).min(WIDEST * (at.v[j].abs() + reach));
        let (sizes, zero) = (kernel::collect(form.len(), size), Move::zero(form));
        normal.factorise(&sizes, watch)?;
        let r = form.residual(&at.v)?;
        let repair = normal.solve(&zero.v, &r, watch)?;
        // The direction is the same for ∇f − Bᵀy with any y, and the last y leaves least to cancel.
        let descent = normal.solve(&shifted(&at.gradient, -1.0, &form.pull(y)?), &zero.y, watch)?;
        Ok(Self { form, at, sizes, residual: kernel::norm(&r), repair, descent })
    }

    /// `y`, or the estimate with a price on the artificial variable if that is better. Where the
    /// rows force variables onto their bounds, only that price gives their reduced costs a sign.
    fn best_estimate(&self, y: &[f64]) -> Result<Vec<f64>, Error> {
        let Self { form, at, sizes, repair, descent, .. } = self;
        let price = kernel::maximum(sizes.len(), |j| {
            let is_forced = repair.v[j].abs() > 0.5 * sizes[j];
            if is_forced { -2.0 * descent.v[j] / repair.v[j] } else { 0.0 }
        });
        let priced = shifted(y, price, &repair.y);
        let error = |y: &[f64]| form.measure(at, y).map(|measure| measure.accuracy.error());
        Ok(if price > 0.0 && error(&priced)? < error(y)? { priced } else { y.to_vec() })
    }

    /// Steps along both directions. Returns the length of the descent, and the new point.
    fn follow(&self, is_feasible: bool, tolerance: f64) -> Result<(f64, Vec<f64>), Error> {
        let Self { form, at, sizes, repair, .. } = self;
        let (bounds, d) = (&form.bounds, &self.descent.v);
        let repaired = (TO_BOUND * bounds.longest_step(&at.v, &repair.v)).min(1.0);
        let v = bounds.moved(&at.v, repaired, &repair.v);

        let relative =
            kernel::collect(d.len(), |j| if d[j] == 0.0 { 0.0 } else { d[j] / sizes[j] });
        let speed = kernel::maximum(d.len(), |j| relative[j].abs());
        if speed == 0.0 {
            return Ok((0.0, v));
        }
        let share = if is_feasible { 1.0 } else { repaired };
        let longest = share * (TO_BOUND * bounds.longest_step(&v, d)).min(WIDEST / speed);
        // The slope along d is −‖X⁻¹d‖², which unlike ∇fᵀd has no cancellation.
        let curvature = kernel::dot(d, &form.hessian_product(at, d)?).abs();
        let to_minimum = kernel::dot(&relative, &relative) / curvature;
        let drift = (DRIFT * repaired * self.residual)
            .max(LEAST_DRIFT * tolerance * (1.0 + kernel::norm(&v)));
        let length = longest.min(to_minimum).min(drift / kernel::norm(&form.residual(d)?));
        Ok((length, bounds.moved(&v, length, d)))
    }
}
