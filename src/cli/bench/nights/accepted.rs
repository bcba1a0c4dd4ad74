//! Each solve's last accepted result: a results table beside the nights, one for each tolerance.

use std::collections::BTreeMap;
use std::fs::File;
use std::path::PathBuf;

use super::night::Night;
use crate::Error;
use crate::cli::bench::compare::{Change, FACTOR};
use crate::cli::bench::results::{self, KILLED, Row};

/// The table, which no other process changes while this value lives.
pub(super) struct Accepted {
    path: PathBuf,
    rows: BTreeMap<(String, String), Row>,
    _lock: File,
}

impl Accepted {
    /// The table that `night` is judged by. If there is none yet, it is made from the earlier
    /// nights, as if each had been judged in its turn.
    pub fn open(night: &Night) -> Result<Self, Error> {
        let path = night.home.join(format!("accepted-{:e}.csv", night.tolerance()));
        let lock = File::create(night.home.join(".accepted.lock"))
            .and_then(|file| file.lock().map(|()| file))
            .map_err(|cause| Error::writing(&night.home, cause))?;
        let mut accepted = Self { path, rows: BTreeMap::new(), _lock: lock };
        if accepted.path.exists() {
            results::read(&accepted.path)?.iter().for_each(|row| accepted.insert(row));
        } else {
            for earlier in night.earlier()?.iter().filter_map(|name| night.comparable(name)) {
                accepted.absorb(&earlier);
            }
        }
        Ok(accepted)
    }

    pub fn rows(&self) -> Vec<Row> {
        self.rows.values().cloned().collect()
    }

    /// Takes what is new or better in `night`. A solve that is about the same keeps its old result,
    /// so that small rises add up, and one lucky night does not set the pace for ever.
    pub fn absorb(&mut self, night: &Night) {
        for new in &night.rows {
            let old = self.rows.get(&(new.model.clone(), new.method.clone()));
            let is_taken = match Change::of(old, Some(new), FACTOR) {
                Some(change) => matches!(change, Change::New | Change::Gained | Change::Faster),
                // Once an error or a wrong answer has gone, its return is a regression.
                None => !new.is_solved() && new.status != KILLED,
            };
            if is_taken {
                self.insert(new);
            }
        }
    }

    /// Takes the result that `night` has for a solve, or forgets the solve if it has none.
    pub fn follow(&mut self, night: &Night, model: &str, method: &str) {
        match night.rows.iter().find(|row| row.key() == (model, method)) {
            Some(row) => self.insert(row),
            None => _ = self.rows.remove(&(model.to_owned(), method.to_owned())),
        }
    }

    pub fn store(&self) -> Result<(), Error> {
        results::keep(&self.path, &self.rows())
    }

    fn insert(&mut self, row: &Row) {
        self.rows.insert((row.model.clone(), row.method.clone()), row.clone());
    }
}
