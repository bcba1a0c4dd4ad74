//! The test of a point that no rounding of an optimum could better.
//!
//! Rounding x leaves about 1e-16 of its terms in each reduced cost, and the gap multiplies that by a
//! value or a bound. Where Q is nearly singular, or a constant cancels the objective, even the exact
//! optimum then misses the tolerance. Its conditions of optimality still hold to their last digits.

use super::accuracy::Accuracy;
use super::optimality::{Audit, audit};
use super::tally::pointed_end;
use crate::kernel::{self, Rows, SizedSum, exact_residual};
use crate::model::{Objective, Point, Problem};

/// The share of its terms by which a condition may be off.
const LAST_DIGITS: f64 = 2e-15;
/// A point far out has terms that excuse anything. So the usual error may be no more than this.
const LARGEST_ERROR: f64 = 1e-4;

/// Gives `found` the errors of its single conditions if they hold to their last digits, and returns
/// its usual error without the objective's constant.
pub(crate) fn holds_to_last_digits(
    problem: &Problem,
    found: &Audit,
    tolerance: f64,
) -> Option<(Audit, f64)> {
    let Problem { a, objective: Objective { q, cost, constant, .. }, rows, columns, .. } = problem;
    let (Point { x, y }, at) = (&found.point, a.transposed());
    let without_constant = || {
        let mut bare = problem.clone();
        bare.objective.constant = 0.0;
        audit(&bare, found.point.clone(), tolerance).accuracy
    };
    let usual = if *constant == 0.0 { found.accuracy } else { without_constant() }.error();
    if usual > LARGEST_ERROR {
        return None;
    }

    let gradient = kernel::collect(x.len(), |j| -exact_residual(-cost[j], q.entries(j), x));
    let least_price =
        (0..x.len()).map(problem.prices()).filter(|&price| price > 0.0).fold(1.0, f64::min);
    let z = kernel::collect(x.len(), |j| exact_residual(gradient[j], at.entries(j), y));
    let is_held = |j: usize| pointed_end(columns, j, z[j]) == Some(x[j]);
    let of_columns = kernel::maximum(x.len(), |j| {
        let terms = cost[j].abs()
            + SizedSum::of_row(q.row(j), x).size
            + SizedSum::of_row(at.row(j), y).size;
        if is_held(j) { 0.0 } else { z[j].abs() / (least_price + terms) }
    });
    let sums = kernel::collect(y.len(), |i| SizedSum::of_row(a.row(i), x));
    let misses = kernel::collect(y.len(), |i| {
        let sum = sums[i].sum;
        let end = if y[i] == 0.0 { Some(rows.clip(i, sum)) } else { pointed_end(rows, i, y[i]) };
        match end {
            Some(end) if y[i] == 0.0 && end == sum => 0.0,
            Some(end) => exact_residual(end, a.entries(i), x),
            None => f64::INFINITY,
        }
    });
    let of_rows = kernel::maximum(y.len(), |i| misses[i].abs() / (1.0 + sums[i].size));
    // Rows that conflict in their last digits are off by more, which must then be worth next to nothing.
    let worth = kernel::dot(y, &misses).abs() / least_price;
    let [primal, gap] =
        if of_rows <= LAST_DIGITS { [of_rows; 2] } else { [found.accuracy.primal_residual, worth] };
    let do_rows_hold = of_rows <= LAST_DIGITS || (primal <= tolerance && gap <= tolerance);
    if of_columns > LAST_DIGITS || !do_rows_hold {
        return None;
    }

    // The objective is the constant and half of (c + gradient)ᵀx.
    let halves = (0..x.len()).flat_map(|j| [(j, -0.5 * cost[j]), (j, -0.5 * gradient[j])]);
    let objective = exact_residual(*constant, halves, x);
    let accuracy = Accuracy::exact(objective, [primal, of_columns, gap]);
    let reduced_costs = kernel::collect(z.len(), |j| if is_held(j) { z[j] } else { 0.0 });
    Some((Audit { accuracy, reduced_costs, ..found.clone() }, usual))
}
