//! The iterations. Each takes a scaled problem, advances a little at a time, and reports to a [`Monitor`].

mod auto;
mod auxiliary;
mod course;
pub(crate) mod halt;
pub(crate) mod implicit;
mod judge;
pub(crate) mod linear;
mod matrix_free;
mod monitor;
mod progress;
mod turns;

pub(crate) use auto::Race;
pub(crate) use auxiliary::level_rays;
pub(crate) use course::{Course, Midway};
pub(crate) use judge::Judge;
#[cfg(feature = "cli")]
pub(crate) use matrix_free::Probe;
pub(crate) use matrix_free::{MatrixFree, Pause, Scalars, Snapshot, Weights};
pub(crate) use monitor::{Monitor, Stop};
pub use progress::{Finish, Progress};
pub(crate) use progress::{Observer, Step};
pub(crate) use turns::Turns;
