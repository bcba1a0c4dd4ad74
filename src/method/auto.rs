//! Chooses between the matrix-free path and a factorisation, by counted work.

use super::explicit::Explicit;
use super::{Monitor, Stop, implicit};
use crate::Method;
use crate::model::Point;
use crate::scale::Scaled;

pub(super) fn run(scaled: &Scaled, start: Option<Point>, monitor: &mut Monitor) -> Stop {
    let size = scaled.problem.size();
    if !monitor.settings.matrix_free
        && let Some(plan) = implicit::analyse(scaled, 1_000_000 + 200 * size, monitor)
        && plan.work_per_step() < 100_000 + 100 * size
    {
        match plan.run(scaled, monitor) {
            Stop::Stalled => {}
            stop => return stop,
        }
    }
    Explicit::new(scaled, Method::Block, start).run(monitor)
}
