//! The iterations. Each takes a scaled problem and reports to a [`Monitor`] until that stops it.

mod auto;
mod explicit;
mod implicit;
mod monitor;
pub mod paper;

pub use monitor::Progress;
pub(crate) use monitor::{Judge, Monitor, Observer, Step, Stop};

use crate::model::Point;
use crate::scale::Scaled;
use crate::{Error, Method};

/// Runs the method that the settings name, from the scaled point `start` if there is one.
pub(crate) fn run(
    scaled: &Scaled,
    start: Option<Point>,
    monitor: &mut Monitor,
) -> Result<Stop, Error> {
    match monitor.settings.method {
        _ if paper::is_chosen(monitor.settings) => paper::run(scaled, start, monitor),
        Method::Auto => Ok(auto::run(scaled, start, monitor)),
        Method::Implicit => implicit::run(scaled, monitor),
        Method::Explicit => {
            Ok(explicit::Explicit::new(scaled, Method::Explicit, start).run(monitor))
        }
        _ => Ok(explicit::Explicit::new(scaled, Method::Block, start).run(monitor)),
    }
}
