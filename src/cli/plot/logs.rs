//! Curves from log files.

use std::path::{Path, PathBuf};

use super::Curve;
use crate::Error;
use crate::format::iteration_log::IterationLog;

/// Reads each log, and names its curve by the part of its path that the others do not share.
///
/// # Errors
/// If a file cannot be read, or is not an iteration log.
pub fn read_curves(paths: &[PathBuf]) -> Result<Vec<Curve>, Error> {
    let curve = |path: &PathBuf| {
        let samples: Vec<_> = IterationLog::read(path)?.rows().iter().map(Into::into).collect();
        if samples.is_empty() {
            log::warn!("{} has no iterations to draw", path.display());
        }
        Ok(Curve { name: name(path, paths), samples })
    };
    paths.iter().map(curve).collect()
}

fn name(path: &Path, all: &[PathBuf]) -> String {
    let mut folders = path.ancestors().skip(1);
    let shared = folders.find(|folder| all.iter().all(|other| other.starts_with(folder)));
    let own = shared.and_then(|folder| path.strip_prefix(folder).ok()).unwrap_or(path);
    let own = own.to_string_lossy();
    own.strip_suffix(".csv").unwrap_or(&own).to_owned()
}
