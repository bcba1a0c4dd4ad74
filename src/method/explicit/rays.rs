//! Without an optimum the iterates drift along a ray, so a round's move is a candidate proof.

use std::ops::ControlFlow::{self, Continue};

use super::partition::State;
use crate::check::{Tally, blocked};
use crate::kernel;
use crate::method::{Monitor, Stop};
use crate::scale::Scaled;

/// A move is worth a proper check once it rules out all points this many times as large as ours.
const PROMISE: f64 = 100.0;

/// Stops if the move from `before` to `now` proves infeasibility or is an improving ray.
pub(super) fn try_move(
    scaled: &Scaled,
    now: &State,
    before: &State,
    monitor: &mut Monitor,
) -> ControlFlow<Stop> {
    let problem = &scaled.problem;
    let (x, y) = (&now.point.x, &now.point.y);
    let (new, old) = (&now.products, &before.products);

    let dy = |i: usize| y[i] - before.point.y[i];
    let rows = Tally::new(&problem.rows, |i| (0.0, dy(i), 1.0));
    let columns = Tally::new(&problem.columns, |j| (0.0, old.aty[j] - new.aty[j], 1.0));
    if rows.support + columns.support > PROMISE * rows.miss.hypot(columns.miss) * kernel::norm(x) {
        monitor.try_infeasible(&kernel::collect(y.len(), dy))?;
    }

    let dx = |j: usize| x[j] - before.point.x[j];
    let [slope, column_miss] = kernel::sums(x.len(), |j| {
        [
            problem.cost[j] * dx(j),
            blocked(&problem.columns, j, dx(j)).powi(2) + (new.qx[j] - old.qx[j]).powi(2),
        ]
    });
    let [row_miss] =
        kernel::sums(y.len(), |i| [blocked(&problem.rows, i, new.ax[i] - old.ax[i]).powi(2)]);
    if -slope > PROMISE * (column_miss + row_miss).sqrt() * kernel::norm(y) {
        monitor.try_unbounded(&kernel::collect(x.len(), dx))?;
    }
    Continue(())
}
