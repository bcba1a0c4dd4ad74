//! The iterations. Each takes a scaled problem and reports to a [`Monitor`] until that stops it.

mod auto;
mod auxiliary;
pub(crate) mod halt;
pub(crate) mod implicit;
mod matrix_free;
mod monitor;
mod turns;

pub(crate) use implicit::Plan;
#[cfg(feature = "cli")]
pub(crate) use matrix_free::Probe;
pub(crate) use matrix_free::{OnPause, Pause, Scalars, Snapshot, Weights};
pub use monitor::Progress;
pub(crate) use monitor::{Judge, Monitor, Observer, Step, Stop};

use crate::model::Point;
use crate::scale::Scaled;
use crate::{Error, Method};
use matrix_free::MatrixFree;

/// Runs the method that the settings name, from the scaled point `start` if there is one. The
/// matrix-free path starts from the `weights` of an earlier solve, if any, and leaves its own there.
/// The implicit method does the same with its `plan`.
pub(crate) fn run(
    scaled: &Scaled,
    start: Option<Point>,
    weights: &mut Option<Weights>,
    plan: &mut Option<Plan>,
    monitor: &mut Monitor,
    on_pause: &mut OnPause,
) -> Result<Stop, Error> {
    match monitor.settings.method {
        Method::Implicit | Method::NewtonKrylov => {
            implicit::run(scaled, start.as_ref(), plan, monitor)
        }
        Method::Auto => Ok(auto::run(scaled, start, weights, plan, monitor, on_pause)),
        method => {
            let mut solve = MatrixFree::new(scaled, method, start, weights.take());
            let stop = solve.run(monitor, on_pause);
            *weights = Some(solve.into_weights());
            Ok(stop)
        }
    }
}
