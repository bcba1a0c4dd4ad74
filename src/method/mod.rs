//! The iterations. Each takes a scaled problem and reports to a [`Monitor`] until that stops it.

mod auto;
mod auxiliary;
mod explicit;
mod halt;
mod implicit;
mod monitor;
pub mod paper;

pub(crate) use explicit::{Probe, Weights};
pub use monitor::Progress;
pub(crate) use monitor::{Judge, Monitor, Observer, Step, Stop};

use crate::model::Point;
use crate::scale::Scaled;
use crate::{Error, Method};
use explicit::Explicit;

/// Runs the method that the settings name, from the scaled point `start` if there is one. The
/// matrix-free path starts from the `weights` of an earlier solve, if any, and leaves its own there.
pub(crate) fn run(
    scaled: &Scaled,
    start: Option<Point>,
    weights: &mut Option<Weights>,
    monitor: &mut Monitor,
) -> Result<Stop, Error> {
    match monitor.settings.method {
        _ if paper::is_chosen(monitor.settings) => paper::run(scaled, start, monitor),
        Method::Implicit => implicit::run(scaled, monitor),
        Method::Auto if !monitor.settings.matrix_free => {
            Ok(auto::run(scaled, start, weights, monitor))
        }
        method => {
            let method = if method == Method::Explicit { method } else { Method::Block };
            let mut explicit = Explicit::new(scaled, method, start, weights.take());
            let stop = explicit.run(monitor);
            *weights = Some(explicit.into_weights());
            Ok(stop)
        }
    }
}
