//! Generated models, benchmark runs and their reports: all that `ipalm-bench` does.

pub mod compare;
pub mod generate;
pub mod kernel;
mod known;
pub mod page;
pub mod plot;
pub mod results;
pub mod run;
pub mod summary;

use std::path::Path;

use crate::Error;

/// `text` without the characters that would steer a terminal, or that XML cannot hold.
pub fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), "\u{fffd}")
}

/// A complaint about a whole file or folder.
fn unfit(path: &Path, cause: impl Into<String>) -> Error {
    Error::Format { path: path.into(), line: None, cause: cause.into() }
}
