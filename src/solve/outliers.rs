//! Numbers that stand for "none" or "never": far bounds, and penalties on slacks.
//!
//! One such number would set a method's scale and start, and cost it most of its digits. They seldom
//! matter at the optimum, so the model is first solved without them.

use std::sync::Arc;

use crate::kernel::{self, Space};
use crate::model::{Limits, Problem};

/// An end is far from this size on, if it is also this multiple of the typical smaller one.
const FAR_SIZE: f64 = 1e8;
const FAR_MULTIPLE: f64 = 1e5;
/// A slack has at most this many entries, and its cost is a penalty at this multiple of any other.
const SLACK_ENTRIES: u8 = 2;
const PENALTY_MULTIPLE: f64 = 1e4;

/// `problem` without its far ends, and with its penalised slacks fixed; none if it has neither.
pub(super) fn without_outliers(problem: &Problem) -> Option<Problem> {
    let (far, penalised) = (far_size(problem), penalised_slacks(problem));
    let has_far_end = |limits: &Limits| {
        let is_far = |outward: f64| outward >= far && outward.is_finite();
        (0..limits.len()).any(|i| {
            let (lower, upper) = (limits.lower[i], limits.upper[i]);
            (is_far(-lower) && upper > -far) || (is_far(upper) && lower < far)
        })
    };
    let has_outlier =
        !penalised.is_empty() || has_far_end(&problem.rows) || has_far_end(&problem.columns);
    if !problem.share.ranks().any(has_outlier) {
        return None;
    }
    let mut tame = problem.clone();
    for Limits { lower, upper } in [&mut tame.rows, &mut tame.columns].map(Arc::make_mut) {
        for (lower, upper) in lower.iter_mut().zip(upper) {
            if *lower < far && *upper > -far {
                *lower = if *lower <= -far { f64::NEG_INFINITY } else { *lower };
                *upper = if *upper >= far { f64::INFINITY } else { *upper };
            }
        }
    }
    let columns = Arc::make_mut(&mut tame.columns);
    for j in penalised {
        (columns.lower[j], columns.upper[j], tame.objective.cost[j]) = (0.0, 0.0, 0.0);
    }
    Some(tame)
}

/// Frees the slacks of `tame` again, which makes it a relaxation of `problem`.
pub(super) fn with_slacks_of(problem: &Problem, mut tame: Problem) -> Problem {
    let Limits { lower, upper } = tame.columns_mut();
    kernel::for_each_pair(lower, upper, |j, lower, upper| {
        (*lower, *upper) =
            (lower.min(problem.columns.lower[j]), upper.max(problem.columns.upper[j]));
    });
    tame
}

fn far_size(Problem { rows, columns, share, .. }: &Problem) -> f64 {
    let [mut logs, mut count] = [0.0, 1.0];
    let sides = [(rows, &share.rows), (columns, &share.columns)];
    for (ends, space) in
        sides.into_iter().flat_map(|(side, space)| [(&side.lower, space), (&side.upper, space)])
    {
        let sums = space.sums(ends.len(), |i| match ends[i].abs() {
            size if size > 0.0 && size < FAR_SIZE => [kernel::rough_log2(size), 1.0],
            _ => [0.0; 2],
        });
        (logs, count) = (logs + sums[0], count + sums[1]);
    }
    FAR_SIZE.max(FAR_MULTIPLE * (logs / count).exp2())
}

/// The short linear columns that a cost far above all others pushes to a bound of zero.
fn penalised_slacks(problem: &Problem) -> Vec<usize> {
    let (n, bounds, space) = (problem.columns.len(), &problem.columns, &problem.share.columns);
    let (price, curvature) = (problem.prices(), problem.curvatures());
    let prices =
        kernel::collect(n, |j| if bounds.lower[j] < bounds.upper[j] { price(j) } else { 0.0 });
    let spread = space.maximum(n, |j| prices[j]) / least_positive(space, &prices);
    if spread < PENALTY_MULTIPLE {
        return Vec::new();
    }
    let mut lengths = vec![0_u8; n];
    for &j in problem.a.indices() {
        lengths[j as usize] = lengths[j as usize].saturating_add(1);
    }
    space.combine(&mut lengths, u8::saturating_add);
    let is_slack = |j: usize| {
        let preferred =
            if problem.objective.cost[j] > 0.0 { bounds.lower[j] } else { bounds.upper[j] };
        lengths[j] <= SLACK_ENTRIES
            && preferred == 0.0
            && curvature(j) == 0.0
            && problem.objective.term(j).is_none()
    };
    far_above_the_rest(space, &prices, is_slack)
}

/// The slacks whose `prices` lie above a leap that no other column's passes.
fn far_above_the_rest(
    space: &Space,
    prices: &[f64],
    is_slack: impl Fn(usize) -> bool + Sync,
) -> Vec<usize> {
    let n = prices.len();
    let others = space.maximum(n, |j| if is_slack(j) { 0.0 } else { prices[j] });
    let mut usual = others.max(least_positive(space, prices));
    loop {
        let next = space
            .maximum(n, |j| if prices[j] < PENALTY_MULTIPLE * usual { prices[j] } else { 0.0 });
        if next <= usual {
            return (0..n).filter(|&j| prices[j] > usual).collect();
        }
        usual = next;
    }
}

fn least_positive(space: &Space, values: &[f64]) -> f64 {
    space.maximum(values.len(), |k| if values[k] > 0.0 { values[k].recip() } else { 0.0 }).recip()
}
