//! A night's folder, and the other nights beside it.

use std::fs;
use std::path::{Path, PathBuf};

use crate::Error;
use crate::cli::bench::results::{self, Row};
use crate::cli::bench::unfit;

/// A night is finished once it has this file.
pub(super) const COMPARISON: &str = "comparison.txt";

/// A run in a folder of runs, which is named `DATE` or, later on the same day, `DATE.COUNT`.
#[derive(Debug)]
pub(super) struct Night {
    /// The folder of all nights.
    pub home: PathBuf,
    pub name: String,
    /// ipalm's own solves, of which there is at least one. Peers come and go, and are not judged.
    pub rows: Vec<Row>,
}

impl Night {
    pub fn open(folder: &Path) -> Result<Self, Error> {
        let mut rows = results::read(&results::path(folder))?;
        let folder = fs::canonicalize(folder).map_err(|cause| Error::reading(folder, cause))?;
        let name = folder.file_name().and_then(|name| name.to_str());
        let Some((home, name)) = folder.parent().zip(name) else {
            return Err(unfit(&folder, "a night's folder needs a name in UTF-8"));
        };
        rows.retain(|row| !row.is_peer());
        if rows.is_empty() {
            return Err(unfit(&folder, "it holds no results of ipalm"));
        }
        rows.iter_mut().for_each(|row| name.clone_into(&mut row.night));
        Ok(Self { home: home.to_owned(), name: name.to_owned(), rows })
    }

    pub fn file(&self, name: &str) -> PathBuf {
        self.home.join(&self.name).join(name)
    }

    pub fn tolerance(&self) -> f64 {
        self.rows[0].tolerance
    }

    /// The names of the finished nights before this one, the oldest first.
    pub fn earlier(&self) -> Result<Vec<String>, Error> {
        let unreadable = |cause| Error::reading(&self.home, cause);
        let mut names = Vec::new();
        for entry in fs::read_dir(&self.home).map_err(unreadable)? {
            let entry = entry.map_err(unreadable)?;
            // A link, such as `latest`, is no night of its own.
            let is_folder = entry.file_type().map_err(unreadable)?.is_dir();
            if is_folder && entry.path().join(COMPARISON).exists() {
                names.extend(entry.file_name().into_string());
            }
        }
        names.retain(|name| order(name) < order(&self.name));
        names.sort_by(|a, b| order(a).cmp(&order(b)));
        Ok(names)
    }

    /// The night called `name`, if it can be compared with this one. A damaged night of the past
    /// must not stop all later ones, so it only gets a warning.
    pub fn comparable(&self, name: &str) -> Option<Self> {
        let night = Self::open(&self.home.join(name));
        let night = night.inspect_err(|error| log::warn!("a night is left out: {error}")).ok()?;
        (night.tolerance() == self.tolerance()).then_some(night)
    }
}

fn order(name: &str) -> (&str, u64) {
    let counted = name.rsplit_once('.').and_then(|(day, count)| Some((day, count.parse().ok()?)));
    counted.unwrap_or((name, 1))
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_tenth_night_of_a_day_follows_the_ninth() {
        let names = ["2026-01-31", "2026-01-31.2", "2026-01-31.9", "2026-01-31.10", "2026-02-01"];
        assert!(names.is_sorted_by_key(|name| super::order(name)));
    }
}
