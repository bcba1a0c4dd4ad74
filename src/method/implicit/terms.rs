//! Convex terms in a Newton step: the curvature that each gets, and the cap on the step's length.

use super::iterate::{Iterate, State};
use crate::kernel;

/// A secant reaches to where its term is this many times flatter, and no further.
const FLATTER: f64 = 30.0;
/// Over less than this share of the term's span, it is the tangent.
const SHORT: f64 = 1e-3;
/// A step that is too long shrinks by this factor, at most so many times.
const BACKTRACK: (f64, u64) = (0.7, 60);

/// For each column, the secant of its term's slope from where it is to where the multipliers want it. For a
/// logarithm that is the primal-dual form of a barrier, which is so much better than φ″ far from the optimum.
pub(super) fn curvatures(State { scaled, point, products, dual_misses, .. }: &State) -> Vec<f64> {
    let (objective, mu) = (&scaled.problem.objective, point.complementarity());
    kernel::collect(objective.terms.len(), |j| {
        let Some(term) = objective.term(j) else { return 0.0 };
        let (x, slope) = (scaled.problem.columns.clip(j, point.v[j]), products.fit(j).slope);
        let secant = |change: f64| {
            let response = term.response(slope + change);
            let goal = term.short_of(x, response, FLATTER);
            let rise = if goal == response { change } else { term.slope(goal) - slope };
            let is_long = (goal - x).abs() > SHORT * term.span(x);
            if is_long { (rise / (goal - x)).max(0.0) } else { term.derivatives(x)[1] }
        };
        // Far out on a tail it still feels the bend that it came from, as it would a bound.
        let back =
            term.tail(x).filter(|tail| !tail.is_endless).map(|tail| -tail.side * mu / term.span(x));
        secant(dual_misses[j]).max(back.map_or(0.0, secant))
    })
}

/// Armijo's rule: the longest step, up to `length`, in which the terms rise above their tangents by no more
/// than the Newton step promised to gain. Also returns the tries.
pub(super) fn cap(
    state: &State,
    direction: &Iterate,
    curvatures: &[f64],
    mut length: f64,
) -> (f64, u64) {
    let (State { scaled, point, products, .. }, dx) = (state, direction.x());
    let problem = &scaled.problem;
    let [of_terms] = kernel::sums(dx.len(), |j| [curvatures[j] * dx[j] * dx[j]]);
    let [of_bounds] =
        kernel::sums(point.t.len(), |k| [point.z[k] / point.t[k] * direction.t[k].powi(2)]);
    let promise =
        of_terms + of_bounds + kernel::dot(dx, &kernel::product(&problem.objective.q, dx));
    for tries in 1..=BACKTRACK.1 {
        let [rise, size] = kernel::sums(dx.len(), |j| {
            let Some(term) = problem.objective.term(j) else { return [0.0; 2] };
            let [from, to] =
                [0.0, length].map(|step| problem.columns.clip(j, point.v[j] + step * dx[j]));
            let fit = products.fit(j);
            [term.value(to) - fit.value - fit.slope * (to - from), fit.value.abs()]
        });
        if rise <= length * promise + f64::EPSILON * size {
            return (length, tries);
        }
        length *= BACKTRACK.0;
    }
    (length, BACKTRACK.1)
}
