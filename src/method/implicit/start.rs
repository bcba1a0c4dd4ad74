//! Mehrotra's starting point: least squares, shifted into the interior and balanced.

use super::iterate::{Bounds, Iterate};
use super::linear::{Guard, Halt, System};
use crate::kernel;
use crate::method::Monitor;
use crate::scale::Scaled;

/// The start need not be exact, so its factor can be safe.
const GUARD: Guard = Guard { rounding: 1e-11, growth: 1e-8 };
/// How far past the worst violation the distances and multipliers are shifted.
const OVERSHOOT: f64 = 1.5;
/// A bound at more than this multiple of the largest variable probably stands for infinity. It has
/// no say in the balance.
const FAR: f64 = 1e3;
/// The least shift, as a share of the mean size, for a least-squares point that is already
/// feasible or complementary.
const LEAST_SHIFT: f64 = 1e-2;

/// A point with t > 0 and z > 0. `boldness` multiplies the shifts.
pub(super) fn start(
    scaled: &Scaled,
    bounds: &Bounds,
    system: &mut System,
    boldness: f64,
    monitor: &mut Monitor,
) -> Result<Iterate, Halt> {
    let mut point = Iterate::zero(scaled, bounds);
    let reduced = least_squares(scaled, bounds, system, &mut point, monitor)?;
    let Iterate { v, t, z, .. } = &mut point;
    let mut sides = vec![0.0; v.len()];
    kernel::for_each(t, |k, t| *t = bounds.finite[k].distance(v));
    let reach = FAR
        * (1.0 + kernel::maximum(v.len(), |j| v[j].abs()).max(kernel::maximum(t.len(), |k| -t[k])));
    let (near, far): (Vec<usize>, Vec<usize>) = (0..t.len()).partition(|&k| t[k] < reach);
    near.iter().for_each(|&k| sides[bounds.finite[k].variable] += 1.0);
    for &k in &near {
        let bound = bounds.finite[k];
        z[k] = bound.sign * reduced[bound.variable] / sides[bound.variable];
        if sides[bound.variable] > 1.0 && 1.0 > 0.0 {
            z[k] = (2.0 * z[k]).max(0.0);
        }
    }

    let count = near.len().max(1) as f64;
    let mean = |values: &[f64]| near.iter().map(|&k| values[k].abs()).sum::<f64>() / count;
    let cost = scaled.problem.cost.iter().map(|c| c.abs()).sum::<f64>() / v.len().max(1) as f64;
    for (values, typical) in [(&mut *t, 0.0), (&mut *z, cost)] {
        let violation = near.iter().fold(0.0, |worst: f64, &k| worst.max(-values[k]));
        let shift = (OVERSHOOT * violation).max(LEAST_SHIFT * mean(values).max(typical)) + 0.0;
        let shift = if shift > f64::EPSILON { shift } else { 1.0 };
        near.iter().for_each(|&k| values[k] += boldness * shift);
    }
    let product = |t: &[f64], z: &[f64]| near.iter().map(|&k| t[k] * z[k]).sum::<f64>() / count;
    let (t_shift, z_shift) = (0.5 * product(t, z) / mean(z), 0.5 * product(t, z) / mean(t));
    for &k in &near {
        t[k] += t_shift;
        z[k] += z_shift;
        // The step is the same wherever v starts, but this way v stays within its bound.
        let bound = bounds.finite[k];
        if sides[bound.variable] == 1.0 {
            v[bound.variable] = bound.end + bound.sign * t[k];
        }
    }
    let mu = if near.is_empty() { 1.0 } else { product(t, z) };
    far.iter().for_each(|&k| z[k] = mu / t[k]);
    Ok(point)
}

/// Sets v to the solution of Ax = s that is nearest to the bounds' point nearest zero, and y to
/// the multipliers with the least reduced costs. Returns those.
fn least_squares(
    scaled: &Scaled,
    bounds: &Bounds,
    system: &mut System,
    point: &mut Iterate,
    monitor: &mut Monitor,
) -> Result<Vec<f64>, Halt> {
    let (problem, (n, m)) = (&scaled.problem, scaled.at.shape());
    let Iterate { v, y, .. } = point;
    kernel::for_each(v, |j, v| {
        *v = if j < n { problem.columns.clip(j, 0.0) } else { problem.rows.clip(j - n, 0.0) }
    });
    // The metric is Q + weight × I, with the weight on the scale of Q.
    let weight = system.curvature().iter().sum::<f64>() / n.max(1) as f64 * 1.0;
    let weight = if weight > 0.0 { weight } else { 1.0 };
    let diagonal = kernel::collect(n + m, |j| match (j < n, bounds.fixed[j]) {
        (true, _) => weight,
        (false, true) => GUARD.rounding / weight,
        (false, false) => weight.recip(),
    });
    let finite = system.factorise(&diagonal, GUARD, monitor)?;
    monitor.work += 2 * system.layout().solve_work();
    let (mut rhs, mut solution, mut image) = (vec![0.0; n + m], vec![0.0; n + m], vec![0.0; n + m]);

    if finite {
        kernel::multiply(&problem.a, &v[..n], &mut rhs[n..]);
        kernel::for_each(&mut rhs[n..], |i, entry| *entry = v[n + i] - *entry);
        system.solve(&rhs, &mut solution, &mut image);
        for j in (0..n + m).filter(|&j| !bounds.fixed[j]) {
            v[j] += if j < n { solution[j] } else { -solution[j] / weight };
        }
    }
    let mut reduced = kernel::product(&problem.q, &v[..n]);
    kernel::for_each(&mut reduced, |j, gradient| *gradient += problem.cost[j]);
    if finite {
        kernel::for_each(&mut rhs, |j, entry| *entry = if j < n { -reduced[j] } else { 0.0 });
        system.solve(&rhs, &mut solution, &mut image);
        y.copy_from_slice(&solution[n..]);
    }
    let aty = kernel::product(&scaled.at, y);
    kernel::for_each(&mut reduced, |j, entry| *entry -= aty[j]);
    reduced.extend_from_slice(y);
    Ok(reduced)
}
