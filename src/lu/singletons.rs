//! The pivots that need no arithmetic. In most bases they are nearly all.

use super::elimination::{Elimination, Pivot, Pivoting, largest};
use super::lines::Lines;

/// Eliminates columns and then rows with a single entry, and leaves only the nucleus in `columns`.
/// Column `j` has no pivot at or below `floors[j]`. Of two singletons in one row, the earlier wins.
pub(super) fn eliminate(
    columns: &mut Lines,
    rows: &Lines,
    floors: &[f64],
    rule: Pivoting,
    record: &mut Elimination,
) {
    // The entries left in each line. An eliminated line has none.
    let counts = |lines: &Lines| (0..lines.count()).map(|k| lines.len(k) as u32).collect();
    let (mut in_column, mut in_row): (Vec<u32>, Vec<u32>) = (counts(columns), counts(rows));

    let mut queue = Queue::of_singletons(&in_column);
    while let Some(column) = queue.pop(&in_column) {
        let Some((row, value)) = live(columns, column, &in_row).next() else { continue };
        if value.abs() > floors[column] {
            (in_row[row], in_column[column]) = (0, 0);
            record.record(Pivot { row, column, value }, [], live(rows, row, &in_column));
            queue.shorten(rows.indices(row), &mut in_column);
        }
    }

    let mut queue = Queue::of_singletons(&in_row);
    while let Some(row) = queue.pop(&in_row) {
        let Some((column, value)) = live(rows, row, &in_column).next() else { continue };
        let is_safe = value.abs() >= rule.threshold * largest(columns.values(column))
            || live(columns, column, &in_row).all(|(_, a)| value.abs() >= rule.threshold * a.abs());
        if is_safe && value.abs() > floors[column] {
            (in_row[row], in_column[column]) = (0, 0);
            let multipliers = live(columns, column, &in_row).map(|(i, entry)| (i, entry / value));
            record.record(Pivot { row, column, value }, multipliers, []);
            queue.shorten(columns.indices(column), &mut in_row);
        }
    }

    let mut kept = Vec::new();
    for (column, &count) in in_column.iter().enumerate() {
        if count > 0 {
            kept.extend(live(columns, column, &in_row));
        }
        columns.clear(column);
        kept.drain(..).for_each(|(row, value)| columns.push(column, row, value));
    }
}

/// The entries of line `k` whose crossing lines are not yet eliminated.
fn live(lines: &Lines, k: usize, counts: &[u32]) -> impl Iterator<Item = (usize, f64)> {
    lines.entries(k).filter(|&(i, _)| counts[i] > 0)
}

/// Lines that have been singletons, first in and first out.
struct Queue {
    lines: Vec<usize>,
    next: usize,
}

impl Queue {
    fn of_singletons(counts: &[u32]) -> Self {
        Self { lines: (0..counts.len()).filter(|&k| counts[k] == 1).collect(), next: 0 }
    }

    /// The next that is still a singleton.
    fn pop(&mut self, counts: &[u32]) -> Option<usize> {
        self.next += 1 + self.lines[self.next..].iter().position(|&k| counts[k] == 1)?;
        Some(self.lines[self.next - 1])
    }

    /// Takes an entry from each of `lines`.
    fn shorten(&mut self, lines: &[u32], counts: &mut [u32]) {
        for &k in lines {
            let count = &mut counts[k as usize];
            *count = count.saturating_sub(1);
            if *count == 1 {
                self.lines.push(k as usize);
            }
        }
    }
}
