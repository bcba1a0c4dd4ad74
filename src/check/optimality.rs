//! The test that a point must pass, on the user's own model, to be called optimal.

use super::accuracy::{Accuracy, Objective, Tally, pointed_share};
use crate::kernel::{self, SizedSum};
use crate::model::{Limits, Point, Problem};

/// A norm lets large rows or costs hide the error of a small one. So each row and column must also
/// hold by itself, relative to its own terms, to this multiple of the tolerance.
const SINGLE_ALLOWANCE: f64 = 1e3;

/// A point with everything recomputed from the model.
#[derive(Clone, Debug)]
pub(crate) struct Audit {
    pub point: Point,
    pub activities: Vec<f64>,
    pub reduced_costs: Vec<f64>,
    pub accuracy: Accuracy,
    /// The least tolerance at which the point counts as feasible; at least the primal residual.
    pub infeasibility: f64,
    /// The least tolerance at which the point counts as optimal; at least `accuracy.error()`.
    pub error: f64,
}

pub(crate) fn audit(problem: &Problem, point: Point) -> Audit {
    let Problem { a, q, cost, offset, rows, columns } = problem;
    let Point { x, y } = &point;

    let (row_sums, column_sums) = kernel::both(
        problem.size(),
        || kernel::sized_product(a, x),
        || kernel::sized_transposed_product(a, y),
    );
    let qx = kernel::product(q, x);
    let activities = kernel::collect(rows.len(), |i| row_sums[i].sum);
    let z = kernel::collect(columns.len(), |j| cost[j] + qx[j] - column_sums[j].sum);

    let curvature = 0.5 * kernel::dot(x, &qx);
    let objective = Objective {
        value: kernel::dot(cost, x) + curvature + offset,
        intercept: offset - curvature,
        gradient_norm: kernel::norm(cost).max(kernel::norm(&qx)),
    };
    let row_tally = Tally::new(rows, |i| (activities[i], y[i], 1.0));
    let column_tally = Tally::new(columns, |j| (x[j], z[j], 1.0));
    let accuracy = Accuracy::new(row_tally, column_tally, objective, rows.norm());

    let worst_bound =
        kernel::maximum(x.len(), |j| (x[j] - columns.clip(j, x[j])).abs() / (1.0 + x[j].abs()));
    let worst_column = kernel::maximum(x.len(), |j| {
        pointed_share(columns, j, z[j]).0.abs()
            / (1.0 + cost[j].abs() + qx[j].abs() + column_sums[j].size)
    });
    let infeasibility =
        row_infeasibility(rows, &accuracy, |i| row_sums[i]).max(worst_bound / SINGLE_ALLOWANCE);
    let error = accuracy.error().max(infeasibility).max(worst_column / SINGLE_ALLOWANCE);
    Audit { point, activities, reduced_costs: z, accuracy, infeasibility, error }
}

/// The least tolerance at which the rows count as met. `row(i)` gives a row's activity.
pub(crate) fn row_infeasibility(
    rows: &Limits,
    accuracy: &Accuracy,
    row: impl Fn(usize) -> SizedSum + Sync,
) -> f64 {
    // A limit that its row's terms come nowhere near says nothing about the model's scale.
    let [reached] = kernel::sums(rows.len(), |i| [rows.size(i).min(row(i).size).powi(2)]);
    let residual = accuracy.primal_residual * (1.0 + rows.norm()) / (1.0 + reached.sqrt());
    let worst = kernel::maximum(rows.len(), |i| {
        let SizedSum { sum: activity, size } = row(i);
        (activity - rows.clip(i, activity)).abs() / (1.0 + size)
    });
    if residual.is_nan() { f64::INFINITY } else { residual.max(worst / SINGLE_ALLOWANCE) }
}
