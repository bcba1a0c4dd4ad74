//! Solved counts and counted work over the nights.

use std::collections::HashMap;

use super::night::Night;
use crate::Error;
use crate::cli::bench::summary;

/// How far back a report looks.
const NIGHTS: usize = 90;

/// One method on one night.
#[derive(Clone, Copy, Debug)]
pub(in crate::cli::bench) struct Mark {
    pub models: usize,
    pub solved: usize,
    /// The geometric mean, over the solved models, of the work as a multiple of that of their first
    /// solve in the history. So a model that comes or goes does not pass for a change in work.
    pub work: Option<f64>,
}

/// A night's name, and the mark of each method that it ran.
pub(in crate::cli::bench) type Marks = (String, HashMap<String, Mark>);

/// The marks of the nights at the tolerance of `last`, up to that one.
pub(super) fn up_to(last: &Night) -> Result<Vec<Marks>, Error> {
    let names = last.earlier()?;
    let earlier = names.iter().rev().filter_map(|name| last.comparable(name));
    let earlier: Vec<_> = earlier.take(NIGHTS - 1).collect();
    let (mut first_work, mut history) = (HashMap::new(), Vec::new());
    for night in earlier.iter().rev().chain([last]) {
        let mut marks = HashMap::new();
        for method in summary::methods(&night.rows) {
            let own = || night.rows.iter().filter(|row| row.method == method);
            let solved = || own().filter(|row| row.is_solved());
            let ratios = solved().filter_map(|row| {
                let work = row.work?.max(1) as f64;
                Some(work / *first_work.entry(row.key()).or_insert(work))
            });
            let work = summary::shifted_mean(ratios, 0.0);
            let mark = Mark { models: own().count(), solved: solved().count(), work };
            marks.insert(method.to_owned(), mark);
        }
        history.push((night.name.clone(), marks));
    }
    Ok(history)
}
