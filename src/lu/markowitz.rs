//! Gaussian elimination of the nucleus, with Markowitz's rule and threshold pivoting.

use std::mem::take;

use super::accumulator::{NEGLIGIBLE, Packed};
use super::buckets::Buckets;
use super::dense;
use super::elimination::{Elimination, Pivot, Pivoting, largest};
use super::lines::Lines;
use crate::budget::{Budget, GaveUp};
use crate::model::memory;

/// The search for a pivot ends after this many rows and columns that offer one.
const LINES_SEARCHED: usize = 4;
/// From this share of nonzeros on, dense elimination is faster and fills little more.
const DENSE: f64 = 0.3;
/// Memory is checked when the pool first has this many entries, and whenever it has doubled.
const LARGE_POOL: usize = 1 << 24;
/// An entry in the pool, in the record, and in a factor and its transpose.
const BYTES_AN_ENTRY: u64 = 52;

/// Eliminates until every column has a pivot or is dependent: all below its entry of `floors`.
pub(super) fn eliminate(
    columns: &mut Lines,
    row_count: usize,
    floors: &[f64],
    rule: Pivoting,
    record: &mut Elimination,
    budget: &mut Budget,
) -> Result<(), GaveUp> {
    if (0..columns.count()).all(|j| columns.len(j) == 0) {
        return Ok(());
    }
    let mut active = Active::new(columns, row_count, floors, rule.threshold);
    let mut checked_pool = LARGE_POOL;
    while let Some(pivot) = active.search() {
        active.eliminate(pivot, record);
        budget.spend(take(&mut active.work))?;
        if active.columns.pool_size() > checked_pool {
            checked_pool = 2 * active.columns.pool_size();
            if memory::shortage(BYTES_AN_ENTRY * checked_pool as u64).is_some() {
                return Err(GaveUp::Memory);
            }
        }
        if active.is_dense() {
            return dense::eliminate(active.columns, row_count, floors, record, budget);
        }
    }
    Ok(())
}

/// The submatrix that is still to be eliminated: values by columns, and the pattern by rows.
struct Active<'a> {
    columns: &'a mut Lines,
    rows: Lines<()>,
    column_buckets: Buckets,
    row_buckets: Buckets,
    floors: &'a [f64],
    threshold: f64,
    /// The largest size in each column, or zero if that is not known.
    maxima: Vec<f64>,
    /// The pivot's column of L, also spread by rows, and its row of U.
    multipliers: Packed,
    spread: Vec<f64>,
    pivot_row: Packed,
    /// For each row, the last column in whose update it was met.
    met_in: Vec<usize>,
    nonzeros: usize,
    work: usize,
}

/// The best pivot so far.
#[derive(Default)]
struct Search {
    best: Option<(usize, Pivot)>,
    lines: usize,
}

impl Search {
    /// `fill` is Markowitz's bound on the new entries. Ties go to the larger pivot.
    fn offer(&mut self, fill: usize, pivot: Pivot) {
        let beats = |(least, best): (usize, Pivot)| {
            fill < least || (fill == least && pivot.value.abs() > best.value.abs())
        };
        if self.best.is_none_or(beats) {
            self.best = Some((fill, pivot));
        }
    }

    /// Whether to stop, if no line that is left can offer less than `least_fill`.
    fn is_over(&self, least_fill: usize) -> bool {
        self.best.is_some_and(|(fill, _)| fill <= least_fill || self.lines >= LINES_SEARCHED)
    }
}

impl<'a> Active<'a> {
    fn new(columns: &'a mut Lines, m: usize, floors: &'a [f64], threshold: f64) -> Self {
        let n = columns.count();
        let mut lengths = vec![0; m];
        (0..n).flat_map(|j| columns.indices(j)).for_each(|&i| lengths[i as usize] += 1);
        let nonzeros = lengths.iter().map(|&len| len as usize).sum();
        let mut rows = Lines::default();
        rows.reset(lengths.into_iter().map(|len| 2 * len));
        let (mut column_buckets, mut row_buckets) = (Buckets::new(n, m), Buckets::new(m, n));
        for j in (0..n).rev() {
            columns.entries(j).for_each(|(i, _)| rows.push(i, j, ()));
            column_buckets.place(j, columns.len(j));
        }
        (0..m).for_each(|i| row_buckets.place(i, rows.len(i)));
        Self {
            column_buckets,
            row_buckets,
            columns,
            rows,
            floors,
            threshold,
            maxima: vec![0.0; n],
            multipliers: Vec::new(),
            spread: vec![0.0; m],
            pivot_row: Vec::new(),
            met_in: vec![usize::MAX; m],
            nonzeros,
            work: 4 * (nonzeros + m + n),
        }
    }

    fn is_dense(&self) -> bool {
        let area = self.row_buckets.listed() * self.column_buckets.listed();
        self.multipliers.len() > dense::LEAST_SIZE && self.nonzeros as f64 > DENSE * area as f64
    }

    /// Goes through the columns and rows from the shortest up.
    fn search(&mut self) -> Option<Pivot> {
        let mut search = Search::default();
        'counts: for count in 1..=self.rows.count() {
            if self.column_buckets.listed() == 0 {
                break;
            }
            let mut next = self.column_buckets.first(count);
            while let Some(column) = next {
                next = self.column_buckets.after(column);
                self.search_column(column, &mut search);
                if search.is_over((count - 1) * (count - 1)) {
                    break 'counts;
                }
            }
            let mut next = self.row_buckets.first(count);
            while let Some(row) = next {
                next = self.row_buckets.after(row);
                self.search_row(row, &mut search);
                if search.is_over((count - 1) * count) {
                    break 'counts;
                }
            }
            self.work += 1;
        }
        search.best.map(|(_, pivot)| pivot)
    }

    fn search_column(&mut self, column: usize, search: &mut Search) {
        let (least, others) = (self.least_pivot(column), self.columns.len(column) - 1);
        self.work += 8 + 2 * others;
        if self.maxima[column] < least {
            return self.remove_column(column);
        }
        for (row, value) in self.columns.entries(column).filter(|entry| entry.1.abs() >= least) {
            search.offer(others * (self.rows.len(row) - 1), Pivot { row, column, value });
        }
        search.lines += 1;
    }

    fn search_row(&mut self, row: usize, search: &mut Search) {
        let (len, mut is_hopeless) = (self.rows.len(row), true);
        for at in 0..len {
            let column = self.rows.indices(row)[at] as usize;
            let fill = (len - 1) * (self.columns.len(column) - 1);
            if search.best.is_some_and(|(least, _)| fill > least) {
                is_hopeless = false;
                continue;
            }
            let value = self.columns.get(column, row);
            self.work += 8 + self.columns.len(column) / 2;
            if value.abs() >= self.least_pivot(column) {
                search.offer(fill, Pivot { row, column, value });
                is_hopeless = false;
            }
        }
        if is_hopeless {
            // It is not searched again until it changes. Its columns still reach it.
            self.row_buckets.place(row, 0);
        } else {
            search.lines += 1;
        }
    }

    fn least_pivot(&mut self, column: usize) -> f64 {
        if self.maxima[column] == 0.0 {
            self.maxima[column] = largest(self.columns.values(column));
        }
        self.floors[column].max(self.threshold * self.maxima[column])
    }

    fn remove_column(&mut self, column: usize) {
        for (row, _) in self.columns.entries(column) {
            self.rows.remove(row, column);
            self.row_buckets.place(row, self.rows.len(row));
            self.work += 8 + self.rows.len(row) / 4;
        }
        self.nonzeros -= self.columns.len(column);
        self.columns.clear(column);
        self.column_buckets.place(column, 0);
    }

    fn eliminate(&mut self, pivot: Pivot, record: &mut Elimination) {
        self.multipliers.clear();
        for (row, entry) in self.columns.entries(pivot.column).filter(|e| e.0 != pivot.row) {
            self.multipliers.push((row, entry / pivot.value));
            (self.spread[row], self.met_in[row]) = (entry / pivot.value, usize::MAX);
        }
        self.remove_column(pivot.column);
        self.pivot_row.clear();
        for at in 0..self.rows.len(pivot.row) {
            let column = self.rows.indices(pivot.row)[at] as usize;
            let entry = self.columns.remove(column, pivot.row);
            self.nonzeros -= 1;
            if entry.abs() > NEGLIGIBLE {
                self.pivot_row.push((column, entry));
                self.update_column(column, entry);
            }
            self.maxima[column] = 0.0;
            self.column_buckets.place(column, self.columns.len(column));
        }
        self.rows.clear(pivot.row);
        self.row_buckets.place(pivot.row, 0);
        for &(row, _) in &self.multipliers {
            self.spread[row] = 0.0;
            self.row_buckets.place(row, self.rows.len(row));
        }
        let multipliers = self.multipliers.iter().copied().filter(|e| e.1.abs() > NEGLIGIBLE);
        record.record(pivot, multipliers, self.pivot_row.iter().copied());
    }

    /// Subtracts `factor` times the multipliers from `column`.
    fn update_column(&mut self, column: usize, factor: f64) {
        self.work += 12 + 3 * (self.columns.len(column) + self.multipliers.len()) / 2;
        if self.multipliers.is_empty() {
            return;
        }
        for (row, entry) in self.columns.entries_mut(column) {
            *entry -= factor * self.spread[row];
            self.met_in[row] = column;
        }
        for &(row, multiplier) in &self.multipliers {
            if self.met_in[row] != column && (factor * multiplier).abs() > NEGLIGIBLE {
                self.columns.push(column, row, -factor * multiplier);
                self.rows.push(row, column, ());
                self.nonzeros += 1;
                self.work += 4;
            }
        }
    }
}
