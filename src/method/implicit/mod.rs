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

use std::ops::ControlFlow::{self, Continue};
use std::sync::Arc;

use super::{Monitor, Stop};
use crate::method::halt::Halt;
use crate::model::Point;
use crate::scale::{Products, Scaled};
use crate::{Error, Method};
use linear::Layout;

/// A guess is started from if its error is no more than this.
const WARM_ERROR: f64 = 0.2;

/// What runs between two steps, and may end the solve.
pub(super) type Interlude<'a> = dyn FnMut(&mut Monitor) -> ControlFlow<Stop> + 'a;

/// Solves `scaled`, whatever that costs, by the `plan` if there is one. Otherwise it leaves its own.
///
/// # Errors
/// If the factorisation does not fit in memory.
pub(super) fn run(
    scaled: &Scaled,
    guess: Option<&Point>,
    plan: &mut Option<Plan>,
    monitor: &mut Monitor,
) -> Result<Stop, Error> {
    let planned =
        plan.take().map_or_else(|| Layout::at_any_cost(scaled, monitor).map(Plan::new), Ok);
    planned
        .and_then(|planned| planned.solve(scaled, guess, plan, monitor, &mut |_| Continue(())))
        .map_or_else(Halt::outcome, |()| Ok(Stop::Stalled))
}

/// The share of its usual steps that a solve takes from a guess with this `error`.
pub(super) fn share_of_steps(error: f64) -> f64 {
    if error <= WARM_ERROR { ((error.log10() + 9.0) / 10.0).max(0.4) } else { 1.0 }
}

/// What these steps are called, which depends on how their systems are solved.
pub(super) fn name(monitor: &Monitor) -> Method {
    if monitor.settings.is_matrix_free() { Method::NewtonKrylov } else { Method::Implicit }
}

/// Plans the factorisation, and adds the work of that to the monitor. Gives up beforehand if that
/// work would pass `budget` or its memory is lacking, and midway if the deadline passes.
pub(super) fn analyse(scaled: &Scaled, budget: u64, monitor: &mut Monitor) -> Option<Plan> {
    Layout::new(scaled, budget, monitor).ok().flatten().map(Plan::new)
}

/// A solve whose costs are known.
#[derive(Clone, Debug)]
pub(crate) struct Plan(Arc<Layout>);

impl Plan {
    fn new(layout: Layout) -> Self {
        Self(Arc::new(layout))
    }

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

    /// Solves the problem that was analysed, and leaves itself in `used`. If memory runs out after
    /// all, that is a stall.
    pub(super) fn run(
        self,
        scaled: &Scaled,
        guess: Option<&Point>,
        used: &mut Option<Self>,
        monitor: &mut Monitor,
        interlude: &mut Interlude,
    ) -> Stop {
        match self.solve(scaled, guess, used, monitor, interlude) {
            Ok(()) => Stop::Stalled,
            Err(Halt::Stop(stop)) => stop,
            Err(Halt::Refused(error)) => {
                log::warn!("{error}");
                Stop::Stalled
            }
        }
    }

    fn solve(
        self,
        scaled: &Scaled,
        guess: Option<&Point>,
        used: &mut Option<Self>,
        monitor: &mut Monitor,
        interlude: &mut Interlude,
    ) -> Result<(), Halt> {
        // A plan that an earlier solve has shared was improved then.
        let layout = match Arc::try_unwrap(self.0) {
            Ok(layout) => Arc::new(layout.improved(scaled, monitor)?),
            Err(shared) => shared,
        };
        *used = Some(Self(layout.clone()));
        let is_near = |Point { x, y }: &&Point| {
            let mut products = Products::default();
            scaled.multiply(x, y, &mut products);
            scaled.accuracy(x, y, &products).smoothed().error_under(monitor.settings) <= WARM_ERROR
        };
        attempt::solve(scaled, layout, guess.filter(is_near), monitor, interlude)
    }
}
