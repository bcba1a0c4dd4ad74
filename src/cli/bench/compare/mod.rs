//! What changed between two tables of results.

mod change;

use std::collections::HashMap;
use std::fmt;

pub(super) use change::Change;

use super::results::Row;
use super::summary;
use crate::Error;
use crate::cli::text::printable;

/// The growth in counted work above which a solve is slower, unless the user names another.
pub const FACTOR: f64 = 1.25;

/// A solve that changed.
#[derive(Debug)]
pub(super) struct Entry {
    pub change: Change,
    pub model: String,
    pub method: String,
    pub detail: String,
}

/// The differences between two results tables. It displays as a listing for people.
#[derive(Debug)]
pub struct Comparison {
    /// In the order of their changes, so regressions come first.
    entries: Vec<Entry>,
    /// Differences in the conditions, and each method's totals.
    pub(super) notes: Vec<String>,
}

impl Comparison {
    /// Compares solves of the same model and method. One is slower if its counted work grew by
    /// more than the `factor`.
    ///
    /// # Errors
    /// If the factor is below 1, or the runs have different tolerances.
    pub fn new(old: &[Row], new: &[Row], factor: f64) -> Result<Self, Error> {
        crate::settings::require(factor >= 1.0, "the work factor", factor, "at least 1")?;
        let mut notes = Vec::new();
        if let (Some(old), Some(new)) = (old.first(), new.first()) {
            if old.tolerance != new.tolerance {
                return Err(Error::Settings(format!(
                    "runs at the tolerances {:e} and {:e} cannot be compared",
                    old.tolerance, new.tolerance
                )));
            }
            notes.extend(old.differences(new).into_iter().map(|change| format!("The {change}.")));
        }
        Ok(Self::with_notes(old, new, factor, notes))
    }

    /// The same, for a caller that has seen to the conditions and says in `notes` how they differ.
    pub(super) fn with_notes(
        old: &[Row],
        new: &[Row],
        factor: f64,
        mut notes: Vec<String>,
    ) -> Self {
        let mut unmatched: HashMap<_, _> = old.iter().map(|row| (row.key(), row)).collect();
        let (mut entries, mut pairs) = (Vec::new(), Vec::new());
        for new in new {
            let old = unmatched.remove(&new.key());
            pairs.extend(old.map(|old| (old, new)));
            entries.extend(Entry::of(old, Some(new), factor));
        }
        let missing = old.iter().filter(|row| unmatched.contains_key(&row.key()));
        entries.extend(missing.filter_map(|old| Entry::of(Some(old), None, factor)));
        entries.sort_by_key(|entry| entry.change);
        notes.extend(summary::methods(new).into_iter().filter_map(|name| totals(name, &pairs)));
        Self { entries, notes }
    }

    /// How many solves became worse.
    pub fn regressions(&self) -> usize {
        self.entries.iter().filter(|entry| entry.change.is_regression()).count()
    }

    /// The solves of each kind of change, regressions first. No group is empty.
    pub(super) fn groups(&self) -> impl Iterator<Item = &[Entry]> {
        self.entries.chunk_by(|a, b| a.change == b.change)
    }

    pub(super) fn retain(&mut self, keep: impl FnMut(&Entry) -> bool) {
        self.entries.retain(keep);
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for group in self.groups() {
            writeln!(f, "{}: {}", group[0].change.heading(), group.len())?;
            group.iter().try_for_each(|entry| writeln!(f, "  {entry}"))?;
            writeln!(f)?;
        }
        self.notes.iter().try_for_each(|note| writeln!(f, "{}", printable(note)))?;
        match self.regressions() {
            0 => writeln!(f, "No regressions."),
            count => writeln!(f, "Regressions: {count}."),
        }
    }
}

impl Entry {
    fn of(old: Option<&Row>, new: Option<&Row>, factor: f64) -> Option<Self> {
        let (change, row) = (Change::of(old, new, factor)?, new.or(old)?);
        let mut detail =
            old.zip(new).map_or_else(|| row.outcome(), |(a, b)| change::describe(change, a, b));
        if let Some(old) = old.filter(|old| !old.night.is_empty()) {
            detail += &format!("; against {}", old.night);
        }
        Some(Self { change, model: row.model.clone(), method: row.method.clone(), detail })
    }
}

impl fmt::Display for Entry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { model, method, detail, .. } = self;
        f.write_str(&printable(&format!("{model:<28} {method:<16} {detail}")))
    }
}

/// A method's solved count and mean time, over the models that are in both runs.
fn totals(method: &str, pairs: &[(&Row, &Row)]) -> Option<String> {
    let (old, new): (Vec<&Row>, Vec<&Row>) =
        pairs.iter().filter(|(_, new)| new.method == method).copied().unzip();
    let (old, new) = (summary::Totals::of(&old)?, summary::Totals::of(&new)?);
    Some(format!(
        "{method}: solved {} -> {} of {}; mean time {:.3} s -> {:.3} s (for information)",
        old.solved, new.solved, new.models, old.mean_seconds, new.mean_seconds
    ))
}
