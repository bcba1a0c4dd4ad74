//! Generated models, benchmark runs and their reports: all that `ipalm-bench` does.

pub mod compare;
pub mod generate;
pub mod kernel;
mod known;
mod models;
pub mod nights;
pub mod page;
pub mod results;
pub mod run;
pub mod summary;

use std::path::Path;

use crate::Error;

/// A complaint about a whole file or folder.
fn unfit(path: &Path, cause: impl Into<String>) -> Error {
    Error::Format { path: path.into(), line: None, cause: cause.into() }
}
