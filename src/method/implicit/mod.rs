//! The implicit step: a proximal primal-dual interior point method on a sparse LDLᵀ factorisation.
//!
//! `docs/implicit.md` derives it from the trajectory.

mod attempt;
mod certificate;
mod iterate;
pub(crate) mod linear;
mod newton;
mod polish;
mod safeguards;
mod start;
mod step;

use super::{Monitor, Stop};
use crate::method::halt::Halt;
use crate::model::Point;
use crate::scale::Scaled;
use crate::{Error, Method};
use linear::Layout;

/// Solves `scaled`, whatever that costs.
///
/// # Errors
/// If the factorisation does not fit in memory.
pub(super) fn run(
    scaled: &Scaled,
    guess: Option<&Point>,
    monitor: &mut Monitor,
) -> Result<Stop, Error> {
    Layout::at_any_cost(scaled, monitor)
        .and_then(|layout| attempt::solve(scaled, layout, guess, monitor))
        .map_or_else(Halt::outcome, |()| Ok(Stop::Stalled))
}

/// What these steps are called, which depends on how their systems are solved.
pub(super) fn name(monitor: &Monitor) -> Method {
    if monitor.settings.is_matrix_free() { Method::NewtonKrylov } else { Method::Implicit }
}

/// Plans the factorisation, and adds the work of that to the monitor. Gives up beforehand if that
/// work would pass `budget` or its memory is lacking, and midway if the deadline passes.
pub(super) fn analyse(scaled: &Scaled, budget: u64, monitor: &mut Monitor) -> Option<Plan> {
    Layout::new(scaled, budget, monitor).ok().flatten().map(Plan)
}

/// A solve whose costs are known.
#[derive(Debug)]
pub(super) struct Plan(Layout);

impl Plan {
    /// The work of a typical step. Most solves take 10 to 50.
    pub fn work_per_step(&self) -> u64 {
        self.0.work_per_step()
    }

    /// The memory that the solve takes, beyond the problem's own.
    pub fn bytes(&self) -> u64 {
        self.0.bytes()
    }

    /// Whether its linear systems are solved exactly. Otherwise it seldom gets far.
    pub fn is_whole(&self) -> bool {
        self.0.is_whole
    }

    pub fn fits_in_memory(&self) -> bool {
        self.0.require_memory().is_ok()
    }

    /// Solves the problem that was analysed. If memory runs out after all, that is a stall.
    pub fn run(self, scaled: &Scaled, guess: Option<&Point>, monitor: &mut Monitor) -> Stop {
        match attempt::solve(scaled, self.0, guess, monitor) {
            Ok(()) => Stop::Stalled,
            Err(Halt::Stop(stop)) => stop,
            Err(Halt::Refused(error)) => {
                log::warn!("{error}");
                Stop::Stalled
            }
        }
    }
}
