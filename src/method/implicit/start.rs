//! Starting points: Mehrotra's, by least squares, or one beside a point that is nearly optimal.

use std::sync::Arc;

use super::iterate::{Bounds, Iterate, State};
use crate::kernel;
use crate::method::Monitor;
use crate::method::halt::Halt;
use crate::method::linear::{Guard, System};
use crate::model::{Point, Term};
use crate::scale::Scaled;

/// The start need not be exact, so its factor can be safe.
const GUARD: Guard = Guard { rounding: 1e-11, growth: 1e-8 };
/// How far past the worst violation the distances and multipliers are shifted.
const OVERSHOOT: f64 = 1.5;
/// A bound probably stands for infinity, and has no say in the start, if its distance passes both
/// this multiple of the largest variable and the absolute size.
const FAR_MULTIPLE: f64 = 1e3;
const FAR_SIZE: f64 = 1e7;
/// The least shift, as a share of the mean size, for a least-squares point that is already
/// feasible or complementary.
const LEAST_SHIFT: f64 = 0.5;
/// Beside a guess, μ is this multiple of the guess's mean share of the gap, and at least the second
/// share of a typical product.
const WARM_MARGIN: f64 = 4.0;
const LEAST_MU: f64 = 1e-12;
/// It also covers a share of the worst residual. A rough guess jams unless it gets more room, so that
/// share is this multiple of the relative residual, within this range.
const WORST_MULTIPLE: f64 = 0.1;
const WORST_SHARES: (f64, f64) = (1e-3, 0.02);
/// A cold start would be about this many times the size of the guess.
const WARM_EXTENT: f64 = 10.0;
/// A convex term starts no steeper than this multiple of a usual cost.
const STEEPEST: f64 = 3.0;

/// A point with t > 0 and z > 0. `boldness` multiplies the shifts.
pub(super) fn start(
    scaled: &Arc<Scaled>,
    system: &mut System,
    boldness: f64,
    monitor: &mut Monitor,
) -> Result<State, Halt> {
    let bounds = Bounds::new(scaled);
    let mut point = Iterate::zero(scaled, &bounds);
    let reduced = least_squares(scaled, &bounds, system, &mut point, monitor)?;
    kernel::for_each(&mut point.t, |k, t| *t = bounds.finite[k].distance(&point.v));
    let (near, sides) = near_bounds(&bounds, &point);
    for k in near {
        let bound = bounds.finite[k];
        let z = bound.sign * reduced[bound.variable];
        point.z[k] = if sides[bound.variable] > 1 { z.max(0.0) } else { z };
    }
    let mut state = State::new(scaled, bounds, point);
    move_inside(&mut state, boldness);
    Ok(state)
}

/// A point near `guess` whose products tz are all at least a μ that befits its error.
pub(super) fn start_near(scaled: &Arc<Scaled>, guess: &Point) -> State {
    let bounds = Bounds::new(scaled);
    let mut point = Iterate::zero(scaled, &bounds);
    let (problem, n) = (&scaled.problem, guess.x.len());
    point.v[..n].copy_from_slice(&guess.x);
    point.y.copy_from_slice(&guess.y);
    let mut state = State::new(scaled, bounds, point);
    let State { point: Iterate { v, y, t, z }, bounds, products, .. } = &mut state;
    kernel::for_each(&mut v[n..], |i, s| *s = problem.rows.clip(i, products.ax[i]));
    let reduced = |j: usize| {
        if j < n {
            problem.objective.cost[j] + products.curved(j) - products.aty[j]
        } else {
            y[j - n]
        }
    };
    kernel::for_each(t, |k, t| *t = bounds.finite[k].distance(v).max(0.0));
    kernel::for_each(z, |k, z| {
        *z = (bounds.finite[k].sign * reduced(bounds.finite[k].variable)).max(0.0)
    });
    state.measure();

    let mean = |a: &[f64], b: &[f64]| {
        let total = |values: &[f64]| kernel::sums(values.len(), |k| [values[k].abs()])[0];
        Some((total(a) + total(b)) / (a.len() + b.len()) as f64)
            .filter(|mean| mean.is_normal())
            .unwrap_or(1.0)
    };
    let sizes = [mean(&state.point.v, &[]), mean(&state.point.y, &state.point.z)];
    let Iterate { t, z, .. } = &state.point;
    let error = (kernel::dot(t, z) + state.lag()) / t.len().max(1) as f64;
    let worst =
        |misses: &[f64], size: f64| kernel::maximum(misses.len(), |k| misses[k].abs()) / size;
    let worst = worst(&state.row_misses, sizes[0]).max(worst(&state.dual_misses, sizes[1]));
    let share = (WORST_MULTIPLE * worst).clamp(WORST_SHARES.0, WORST_SHARES.1);
    let mu = (WARM_MARGIN * error).max((share * worst).max(LEAST_MU) * sizes[0] * sizes[1]);
    let middle = (mu * sizes[0] / sizes[1]).sqrt();
    let Iterate { t, z, .. } = &mut state.point;
    for (t, z) in t.iter_mut().zip(z).filter(|(t, z)| **t * **z < mu) {
        *t = if *t * sizes[1] > *z * sizes[0] { t.max(middle) } else { middle.min(mu / *z) };
        *z = mu / *t;
    }
    state.extent = sizes.map(|size| size * WARM_EXTENT);
    state.measure();
    state
}

/// The point that `saved` holds as v, y, t and z, if it is one of this problem.
pub(super) fn start_at(scaled: &Arc<Scaled>, mut saved: &[f64], extent: [f64; 2]) -> Option<State> {
    let bounds = Bounds::new(scaled);
    let mut point = Iterate::zero(scaled, &bounds);
    for part in [&mut point.v, &mut point.y, &mut point.t, &mut point.z] {
        let len = part.len();
        part.copy_from_slice(saved.split_off(..len)?);
    }
    let is_inside = point.t.iter().chain(&point.z).all(|&entry| entry > 0.0);
    let mut state = (saved.is_empty() && is_inside).then(|| State::new(scaled, bounds, point))?;
    state.extent = extent;
    state.measure();
    Some(state)
}

/// Shifts t and z until they are positive and their products are of one size.
pub(super) fn move_inside(state: &mut State, boldness: f64) {
    let (near, sides) = near_bounds(&state.bounds, &state.point);
    let Iterate { v, t, z, .. } = &mut state.point;
    let mean = |term: &dyn Fn(usize) -> f64| {
        near.iter().map(|&k| term(k)).sum::<f64>() / near.len().max(1) as f64
    };
    let objective = &state.scaled.problem.objective;
    let weights = objective.terms.iter().flatten().map(Term::price);
    let cost =
        objective.cost.iter().map(|c| c.abs()).chain(weights).sum::<f64>() / v.len().max(1) as f64;
    for (values, typical) in [(&mut *t, 0.0), (&mut *z, cost)] {
        let violation = near.iter().fold(0.0, |worst: f64, &k| worst.max(-values[k]));
        let shift =
            (OVERSHOOT * violation).max(LEAST_SHIFT * mean(&|k| values[k].abs()).max(typical));
        let shift = if shift > f64::EPSILON { shift } else { 1.0 };
        near.iter().for_each(|&k| values[k] += boldness * shift);
    }
    let half_product = 0.5 * mean(&|k| t[k] * z[k]);
    let (t_shift, z_shift) = (half_product / mean(&|k| z[k]), half_product / mean(&|k| t[k]));
    for &k in &near {
        t[k] += t_shift;
        z[k] += z_shift;
        // The step is the same wherever v starts, but this way v keeps to its bound.
        let bound = state.bounds.finite[k];
        if sides[bound.variable] == 1 {
            v[bound.variable] = bound.end + bound.sign * t[k];
        }
    }
    let mu = if near.is_empty() { 1.0 } else { mean(&|k| t[k] * z[k]) };
    let mut near_ones = near.iter().peekable();
    for k in (0..t.len()).filter(|k| near_ones.next_if_eq(&k).is_none()) {
        z[k] = mu / t[k];
    }
    state.extent = [t, z].map(|values| mean(&|k| values[k].ln()).exp());
    state.measure();
}

/// The bounds that are not far, and how many of them each variable has.
fn near_bounds(bounds: &Bounds, point: &Iterate) -> (Vec<usize>, Vec<u8>) {
    let Iterate { v, t, .. } = point;
    let size = kernel::maximum(v.len(), |j| v[j].abs()).max(kernel::maximum(t.len(), |k| -t[k]));
    let far = (FAR_MULTIPLE * size).max(FAR_SIZE);
    let near: Vec<usize> = (0..t.len()).filter(|&k| t[k] < far).collect();
    let mut sides = vec![0; v.len()];
    near.iter().for_each(|&k| sides[bounds.finite[k].variable] += 1);
    (near, sides)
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
    let weight = system.curvature().iter().sum::<f64>() / n.max(1) as f64;
    let weight = if weight > 0.0 { weight } else { 1.0 };
    let diagonal = kernel::collect(n + m, |j| match (j < n, bounds.fixed[j]) {
        (true, _) => weight,
        (false, true) => GUARD.rounding / weight,
        (false, false) => weight.recip(),
    });
    (system.slight, system.ridge) = (weight, 0.0);
    let finite = system.factorise(&diagonal, GUARD, monitor)?;
    monitor.work += 2 * system.layout().solve_work();
    let (mut rhs, mut solution) = (vec![0.0; n + m], vec![0.0; n + m]);

    if finite {
        kernel::multiply(&problem.a, &v[..n], &mut rhs[n..]);
        kernel::for_each(&mut rhs[n..], |i, entry| *entry = v[n + i] - *entry);
        system.solve_unchecked(&rhs, &mut solution);
        for j in (0..n + m).filter(|&j| !bounds.fixed[j]) {
            v[j] += if j < n { solution[j] } else { -solution[j] / weight };
        }
    }
    if problem.has_terms() {
        // The rows know nothing of how steeply a term rises, so it starts not much steeper than the costs are.
        let usual = kernel::sums(n, |j| [problem.objective.cost[j].abs()])[0] / n as f64;
        kernel::for_each(&mut v[..n], |j, x| {
            if let Some(term) = problem.objective.term(j).filter(|term| !term.function.is_steep()) {
                let steepest = STEEPEST * (usual + problem.objective.cost[j].abs() + term.price());
                *x = x.max(term.response(-steepest)).min(term.response(steepest));
            }
        });
    }
    let mut reduced = kernel::product(&problem.objective.q, &v[..n]);
    // A column will start about this far from the steep end of its term.
    let inset = kernel::sums(v.len(), |j| [v[j].abs()])[0] / v.len() as f64;
    let inset = if inset > 0.0 { inset } else { 1.0 };
    kernel::for_each(&mut reduced, |j, gradient| {
        let inside =
            |term: &Term| term.slope(problem.columns.clip(j, v[j].max(term.floor() + inset)));
        *gradient += problem.objective.cost[j] + problem.objective.term(j).map_or(0.0, inside)
    });
    if finite {
        kernel::for_each(&mut rhs, |j, entry| *entry = if j < n { -reduced[j] } else { 0.0 });
        system.solve_unchecked(&rhs, &mut solution);
        y.copy_from_slice(&solution[n..]);
    }
    let aty = kernel::product(&scaled.at, y);
    kernel::for_each(&mut reduced, |j, entry| *entry -= aty[j]);
    reduced.extend_from_slice(y);
    Ok(reduced)
}
