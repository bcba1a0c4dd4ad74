//! Elimination with partial pivoting of a nucleus that has filled in.

use super::accumulator::NEGLIGIBLE;
use super::elimination::{Elimination, Pivot};
use super::lines::Lines;
use crate::budget::{Budget, GaveUp};

/// Columns shorter than this are not worth the change of form.
pub(super) const LEAST_SIZE: usize = 16;
/// This many pivots are applied to a column while it is in the cache.
const PANEL: usize = 32;

/// Eliminates what is left in `columns`. Column `j` has no pivot at or below `floors[j]`.
pub(super) fn eliminate(
    columns: &Lines,
    row_count: usize,
    floors: &[f64],
    record: &mut Elimination,
    budget: &mut Budget,
) -> Result<(), GaveUp> {
    let mut names: Vec<usize> = (0..columns.count()).filter(|&j| columns.len(j) > 0).collect();
    names.sort_by_key(|&j| columns.len(j));
    let (mut rows, mut place) = (Vec::new(), vec![usize::MAX; row_count]);
    for (i, _) in names.iter().flat_map(|&j| columns.entries(j)) {
        if place[i] == usize::MAX {
            place[i] = rows.len();
            rows.push(i);
        }
    }
    let height = rows.len();
    let mut matrix = vec![0.0; height * names.len()];
    for (k, &j) in names.iter().enumerate() {
        columns.entries(j).for_each(|(i, value)| matrix[k * height + place[i]] = value);
    }

    // Pivot t lies in row t, after that has been swapped with row `steps[t].1`, and in column
    // `steps[t].0`. Earlier columns of L are not swapped, so each is recorded at once.
    let mut steps: Vec<(usize, usize)> = Vec::new();
    let mut applied = 0;
    for k in 0..names.len() {
        let (done, rest) = matrix.split_at_mut(k * height);
        let t = steps.len();
        let reach = if t - applied == PANEL { rest.len() } else { height };
        for column in rest[..reach].chunks_exact_mut(height) {
            budget.spend(apply(&steps, applied, done, column))?;
        }
        if t - applied == PANEL {
            applied = t;
        }
        let column = &mut rest[..height];
        let best = (t..height).max_by(|&i, &k| column[i].abs().total_cmp(&column[k].abs()));
        let Some(best) = best else { break };
        if column[best].abs() > floors[names[k]] {
            column.swap(t, best);
            rows.swap(t, best);
            let value = column[t];
            column[t + 1..].iter_mut().for_each(|entry| *entry /= value);
            record.pivots.push(Pivot { row: rows[t], column: names[k], value });
            record.lower.add_line((t + 1..height).map(|i| (rows[i], column[i])).filter(counts));
            steps.push((k, best));
        }
    }
    for t in 0..steps.len() {
        let row = steps[t + 1..].iter().map(|&(k, _)| (names[k], matrix[k * height + t]));
        record.upper.add_line(row.filter(counts));
    }
    budget.spend(2 * matrix.len())
}

/// Applies the steps from `first` on to `column`, and returns the work.
fn apply(steps: &[(usize, usize)], first: usize, done: &[f64], column: &mut [f64]) -> usize {
    let (height, mut work) = (column.len(), 0);
    for (t, &(k, swapped)) in steps.iter().enumerate().skip(first) {
        column.swap(t, swapped);
        let factor = column[t];
        if factor.abs() > NEGLIGIBLE {
            let multipliers = &done[k * height..][t + 1..height];
            column[t + 1..].iter_mut().zip(multipliers).for_each(|(x, l)| *x -= factor * l);
            work += multipliers.len() / 5;
        }
    }
    work + steps.len() - first
}

fn counts(entry: &(usize, f64)) -> bool {
    entry.1.abs() > NEGLIGIBLE
}
