//! What an edit must satisfy. All of it is checked before any of it is made.

use crate::Error;
use crate::error::refuse;
use crate::model::{Limits, MAX_COUNT, rules};

/// Checks that the array `name` holds indices of the `count` rows or columns.
pub(super) fn in_range(
    name: &str,
    indices: &[usize],
    count: usize,
    kind: &str,
) -> Result<(), Error> {
    match indices.iter().position(|&index| index >= count) {
        Some(k) => refuse!("{name}[{k}] is {}, but there are only {count} {kind}s", indices[k]),
        None => Ok(()),
    }
}

/// Checks that `indices` names distinct rows or columns.
pub(super) fn distinct(indices: &[usize], count: usize, kind: &str) -> Result<(), Error> {
    in_range("indices", indices, count, kind)?;
    match repeated(indices.iter()) {
        Some(index) => refuse!("indices holds {kind} {index} twice"),
        None => Ok(()),
    }
}

/// Checks the three arrays of some entries in a matrix of this shape.
pub(super) fn entries(
    [rows, columns]: [&[usize]; 2],
    values: &[f64],
    (m, n): (usize, usize),
) -> Result<(), Error> {
    rules::length("columns", columns.len(), rows.len())?;
    rules::length("values", values.len(), rows.len())?;
    in_range("rows", rows, m, "row")?;
    in_range("columns", columns, n, "column")?;
    rules::all_finite("values", values)?;
    match repeated(rows.iter().zip(columns)) {
        Some((i, j)) => refuse!("the entry in row {i} and column {j} is given twice"),
        None => Ok(()),
    }
}

/// Checks and widens `count` intervals.
pub(super) fn intervals(lower: &[f64], upper: &[f64], count: usize) -> Result<Limits, Error> {
    rules::limits("", lower.to_vec(), upper.to_vec(), count)
}

pub(super) fn room(count: usize, more: usize) -> Result<(), Error> {
    if count + more > MAX_COUNT {
        refuse!("a model may have at most {MAX_COUNT} rows and as many columns");
    }
    Ok(())
}

fn repeated<T: Copy + Ord>(items: impl Iterator<Item = T> + Clone) -> Option<T> {
    if items.clone().is_sorted_by(|a, b| a < b) {
        return None;
    }
    let mut items: Vec<T> = items.collect();
    items.sort_unstable();
    items.windows(2).find(|pair| pair[0] == pair[1]).map(|pair| pair[0])
}
