//! The paper behind the solver, for study, and objectives that are not quadratic.
//!
//! Qian, Liao and Sun, *A matrix-free interior point continuous trajectory for linearly constrained
//! convex programming*, prove that one differential equation leads to an optimum from any interior
//! start. `docs/paper.md` maps their formulas to this module.
//!
//! - [`Plain`] chooses among their discrete schemes, through [`Settings::plain`].
//! - [`Program`] joins any smooth [`Convex`] function to linear constraints, which may be an
//!   [`Operator`].
//! - [`Program::trajectory`] integrates the differential equation itself.

mod affine;
mod condition;
mod convex;
mod form;
mod plain;
mod scheme;
mod trajectory;
mod watch;

pub(crate) use convex::ProgramJudge;
pub use convex::{CallbackError, Convex, Operator, Program};
pub use plain::{Direction, DualStep, Plain, Sweep};
pub use trajectory::{Trajectory, Waypoint};

use super::{Monitor, Stop};
use crate::model::Point;
use crate::scale::Scaled;
use crate::{Error, Method, Settings};
use form::Form;
use watch::Watch;

pub(super) fn is_chosen(settings: &Settings) -> bool {
    settings.plain.is_some()
        || matches!(settings.method, Method::SemiImplicit | Method::AffineScaling)
}

pub(super) fn run(
    scaled: &Scaled,
    start: Option<Point>,
    monitor: &mut Monitor,
) -> Result<Stop, Error> {
    if monitor.settings.plain.is_none() {
        return iterate(&Form::new(scaled), start, Watch::new(monitor, None));
    }
    let unscaled = scaled.undone();
    let start = start
        .map(|Point { x, y }| Point { x: scaled.unscale_columns(&x), y: scaled.unscale_rows(&y) });
    iterate(&Form::new(&unscaled), start, Watch::new(monitor, Some(scaled)))
}

/// Runs the iteration that the settings name until something halts it.
fn iterate(form: &Form, start: Option<Point>, mut watch: Watch) -> Result<Stop, Error> {
    let settings = watch.settings();
    let Err(halt) = match (&settings.plain, settings.method) {
        (Some(plain), _) => scheme::printed::run(form, plain, start, &mut watch),
        (None, Method::AffineScaling) => affine::run(form, start, &mut watch),
        (None, _) => scheme::adaptive::run(form, start, &mut watch),
    };
    halt.outcome()
}
