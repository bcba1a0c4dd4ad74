//! Numbers that stand for "none" or "never": far bounds, and penalties on slacks.
//!
//! One such number would set a method's scale and start, and cost it most of its digits. They seldom
//! matter at the optimum, so the model is first solved without them.

use crate::deadline::Deadline;
use crate::kernel::{self, Rows};
use crate::model::{Limits, Problem};
use crate::scale::equilibrate;

/// An end is far from this size on, if it is also this multiple of the typical smaller one.
const FAR_SIZE: f64 = 1e8;
const FAR_MULTIPLE: f64 = 1e5;
/// A slack has at most this many entries, and its cost is a penalty at this multiple of any other.
const SLACK_ENTRIES: u8 = 2;
const PENALTY_MULTIPLE: f64 = 1e4;

/// `problem` without its far ends, and with its penalised slacks fixed; none if it has neither.
pub(super) fn without_outliers(problem: &Problem, deadline: &Deadline) -> Option<Problem> {
    let (far, penalised) = (far_size(problem), penalised_slacks(problem, deadline));
    let has_far_end = |limits: &Limits| {
        let is_far = |outward: f64| outward >= far && outward.is_finite();
        (0..limits.len()).any(|i| {
            let (lower, upper) = (limits.lower[i], limits.upper[i]);
            (is_far(-lower) && upper > -far) || (is_far(upper) && lower < far)
        })
    };
    if penalised.is_empty() && !has_far_end(&problem.rows) && !has_far_end(&problem.columns) {
        return None;
    }
    let mut tame = problem.clone();
    for Limits { lower, upper } in [&mut tame.rows, &mut tame.columns] {
        for (lower, upper) in lower.iter_mut().zip(upper) {
            if *lower < far && *upper > -far {
                *lower = if *lower <= -far { f64::NEG_INFINITY } else { *lower };
                *upper = if *upper >= far { f64::INFINITY } else { *upper };
            }
        }
    }
    for j in penalised {
        (tame.columns.lower[j], tame.columns.upper[j], tame.cost[j]) = (0.0, 0.0, 0.0);
    }
    Some(tame)
}

fn far_size(Problem { rows, columns, .. }: &Problem) -> f64 {
    let [mut logs, mut count] = [0.0, 1.0];
    for ends in [&rows.lower, &rows.upper, &columns.lower, &columns.upper] {
        let sums = kernel::sums(ends.len(), |i| match ends[i].abs() {
            size if size > 0.0 && size < FAR_SIZE => [kernel::rough_log2(size), 1.0],
            _ => [0.0; 2],
        });
        (logs, count) = (logs + sums[0], count + sums[1]);
    }
    FAR_SIZE.max(FAR_MULTIPLE * (logs / count).exp2())
}

/// The short linear columns that a cost far above all others pushes to a bound of zero.
fn penalised_slacks(problem: &Problem, deadline: &Deadline) -> Vec<usize> {
    let (n, bounds) = (problem.columns.len(), &problem.columns);
    let mut prices =
        kernel::collect(
            n,
            |j| if bounds.lower[j] < bounds.upper[j] { problem.price(j) } else { 0.0 },
        );
    let spread = kernel::maximum(n, |j| prices[j]) / least_positive(&prices);
    if spread < PENALTY_MULTIPLE {
        return Vec::new();
    }
    let mut lengths = vec![0_u8; n];
    for &j in problem.a.indices() {
        lengths[j as usize] = lengths[j as usize].saturating_add(1);
    }
    let is_slack = |j: usize| {
        let preferred = if problem.cost[j] > 0.0 { bounds.lower[j] } else { bounds.upper[j] };
        lengths[j] <= SLACK_ENTRIES && preferred == 0.0 && problem.q.row(j).0.is_empty()
    };
    let found = far_above_the_rest(&prices, is_slack);
    if spread < PENALTY_MULTIPLE.powi(2) {
        return found;
    }
    // Mixed units can hide the leap from the costs to the penalties.
    let (_, units) = equilibrate(problem, &kernel::transpose(&problem.a), deadline);
    kernel::for_each(&mut prices, |j, price| {
        let linear = problem.cost[j].abs().min(*price);
        *price = (linear + (*price - linear) * units[j]) * units[j];
    });
    std::cmp::max_by_key(found, far_above_the_rest(&prices, is_slack), Vec::len)
}

/// The slacks whose `prices` lie above a leap that no other column's passes.
fn far_above_the_rest(prices: &[f64], is_slack: impl Fn(usize) -> bool + Sync) -> Vec<usize> {
    let others = kernel::maximum(prices.len(), |j| if is_slack(j) { 0.0 } else { prices[j] });
    let mut usual = others.max(least_positive(prices));
    let mut dear: Vec<usize> = (0..prices.len()).filter(|&j| prices[j] > usual).collect();
    dear.sort_unstable_by(|&j, &k| prices[j].total_cmp(&prices[k]));
    let leaps =
        |&j: &usize| prices[j] >= PENALTY_MULTIPLE * std::mem::replace(&mut usual, prices[j]);
    dear.split_off(dear.iter().position(leaps).unwrap_or(dear.len()))
}

fn least_positive(values: &[f64]) -> f64 {
    kernel::maximum(values.len(), |k| if values[k] > 0.0 { values[k].recip() } else { 0.0 }).recip()
}
