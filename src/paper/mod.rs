//! The paper behind the solver, for study, and objectives that are not quadratic.
//!
//! Qian, Liao and Sun, *A matrix-free interior point continuous trajectory for linearly constrained
//! convex programming*, prove that one differential equation leads to an optimum from any interior
//! start. `docs/paper.md` maps their formulas to this module.
//!
//! - [`Plain`] chooses among their discrete schemes, through [`Settings::plain`](crate::Settings::plain).
//! - [`Program`] joins any smooth [`Convex`] function to linear constraints, which may be an
//!   [`Operator`].
//! - [`Program::trajectory`] integrates the differential equation itself.

mod affine;
mod callback;
mod condition;
mod form;
mod judge;
mod program;
mod run;
mod scheme;
mod trajectory;
mod watch;

pub use callback::{CallbackError, Convex, Operator};
pub(crate) use judge::ProgramJudge;
pub use program::Program;
pub(crate) use run::{is_chosen, run};
pub use trajectory::{Trajectory, Waypoint};

pub use crate::settings::{Direction, DualStep, Plain, Sweep};
