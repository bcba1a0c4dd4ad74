//! Dense arithmetic on one front of a sparse LDLᵀ: assembly, partial elimination and solves.
//!
//! A *packed* matrix holds each column from its diagonal down, one after another. Large products
//! are faer's. The other loops are inlined into a caller that has chosen the vector instructions.

use std::ops::Range;

use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::{Accum, MatMut, MatRef, Par};

use super::tasks::side_by_side;
use super::wide::with_wide_vectors;
use crate::deadline::Deadline;

/// With fewer products or fewer pivots than this, plain loops beat a matrix product.
const LEAST_PRODUCTS: usize = 12_000;
const LEAST_PIVOTS: usize = 5;
/// The most pivots that update the rest of a front at once.
const BLOCK: usize = 192;
/// From this many products an update is cut into strips of columns, for the threads to share.
const SHARED_PRODUCTS: usize = 3_000_000;
const STRIPS: usize = 8;
const STRIP_WIDTHS: (usize, usize) = (48, 240);
/// The deadline is polled after about this many entries of fronts.
const POLL_ENTRIES: usize = 100_000;

/// The lower triangle of a symmetric matrix, by columns, in a square.
#[derive(Default)]
pub(crate) struct Frontal {
    height: usize,
    entries: Vec<f64>,
    /// Columns of L times their pivots.
    scaled: Vec<f64>,
    unpolled: usize,
}

/// How pivots are chosen, and when to give up.
#[derive(Clone, Copy)]
struct Pivoting<'a> {
    signs: &'a [i8],
    dropped: f64,
    deadline: &'a Deadline,
}

impl Frontal {
    /// Becomes the zero matrix of order `height`.
    #[inline(always)]
    pub fn clear(&mut self, height: usize) {
        self.height = height;
        if self.entries.len() < height * height {
            self.entries = vec![0.0; height * height];
        } else if height <= 32 {
            self.entries[..height * height].fill(0.0);
        } else {
            (0..height).for_each(|j| self.entries[j * height + j..(j + 1) * height].fill(0.0));
        }
    }

    /// Adds `values` to the `rows` of column `j`.
    #[inline(always)]
    pub fn add_column(&mut self, j: usize, rows: &[u32], values: &[f64]) {
        let column = &mut self.entries[j * self.height..][..self.height];
        rows.iter().zip(values).for_each(|(&i, value)| column[i as usize] += value);
    }

    /// Adds the packed triangle at the start of `update` to the rising `rows` and the same columns.
    #[inline(always)]
    pub fn add_update(&mut self, rows: &[u32], mut update: &[f64]) {
        // The last rows mostly lie side by side, and need no indices.
        let run = rows.windows(2).rposition(|pair| pair[0] + 1 < pair[1]).map_or(0, |gap| gap + 1);
        let run = if rows.len() < run + 8 { rows.len() } else { run };
        for (k, &j) in rows.iter().enumerate() {
            let (values, first);
            (values, update) = update.split_at(rows.len() - k);
            first = run.max(k);
            self.add_column(j as usize, &rows[k..first], values);
            if let Some(&i) = rows.get(first) {
                let column = &mut self.entries[j as usize * self.height + i as usize..];
                column.iter_mut().zip(&values[first - k..]).for_each(|(sum, value)| *sum += value);
            }
        }
    }

    /// Packs the `columns` into the start of `out`.
    #[inline(always)]
    pub fn pack(&self, columns: Range<usize>, out: &mut [f64]) {
        let mut stored = 0;
        for j in columns {
            let column = &self.entries[j * self.height + j..(j + 1) * self.height];
            out[stored..][..column.len()].copy_from_slice(column);
            stored += column.len();
        }
    }

    /// Turns a column for each of the `signs` into its pivot and its part of L, and updates the rest.
    /// A pivot of the wrong sign becomes `dropped`. Returns whether all are finite and in time.
    #[inline(always)]
    pub fn eliminate(&mut self, signs: &[i8], dropped: f64, deadline: &Deadline) -> bool {
        let (pivoting, height) = (Pivoting { signs, dropped, deadline }, self.height);
        if self.is_small(0..signs.len(), height) {
            self.eliminate_plainly(0..signs.len(), height, pivoting);
        } else {
            let width = signs.len().div_ceil(signs.len().div_ceil(BLOCK));
            for first in (0..signs.len()).step_by(width) {
                self.eliminate_block(first..signs.len().min(first + width), height, pivoting);
            }
        }
        self.unpolled += height * height;
        if self.unpolled > POLL_ENTRIES {
            self.unpolled = 0;
            if deadline.passed().is_some() {
                return false;
            }
        }
        (0..signs.len()).all(|j| self.entries[j * height + j].is_finite())
    }

    #[inline(always)]
    fn is_small(&self, pivots: Range<usize>, end: usize) -> bool {
        let products = pivots.len() * (end - pivots.start) * (self.height - pivots.start) / 2;
        products < LEAST_PRODUCTS || pivots.len() < LEAST_PIVOTS
    }

    /// Eliminates the `pivots`, and updates the columns up to `end`.
    fn eliminate_block(&mut self, pivots: Range<usize>, end: usize, pivoting: Pivoting) {
        if self.is_small(pivots.clone(), end)
            || (end == pivots.end && pivots.len() < 2 * LEAST_PIVOTS)
        {
            with_wide_vectors(
                #[inline(always)]
                || self.eliminate_plainly(pivots, end, pivoting),
            );
        } else if end > pivots.end {
            self.eliminate_block(pivots.clone(), pivots.end, pivoting);
            self.update(pivots, end, pivoting.deadline);
        } else {
            let middle = pivots.start + (pivots.len() / 2).next_multiple_of(4);
            self.eliminate_block(pivots.start..middle, end, pivoting);
            self.eliminate_block(middle..end, end, pivoting);
        }
    }

    /// The same, a column at a time.
    #[inline(always)]
    fn eliminate_plainly(&mut self, pivots: Range<usize>, end: usize, pivoting: Pivoting) {
        let height = self.height;
        for j in pivots.start..end {
            let (left, column) = self.entries.split_at_mut(j * height);
            let column = &mut column[j..height];
            let source = |k: usize| {
                let below = &left[k * height + j..][..height - j];
                (below, below[0] * left[k * height + k])
            };
            let (mut k, last) = (pivots.start, j.min(pivots.end));
            while k + 4 <= last {
                subtract_four(column, [source(k), source(k + 1), source(k + 2), source(k + 3)]);
                k += 4;
            }
            (k..last).for_each(|k| subtract(column, source(k)));
            if j < pivots.end {
                let sign = f64::from(pivoting.signs[j]);
                if column[0] * sign <= pivoting.dropped.recip() {
                    column[0] = sign * pivoting.dropped;
                }
                let inverse = column[0].recip();
                column[1..].iter_mut().for_each(|entry| *entry *= inverse);
            }
        }
    }

    /// Subtracts LDLᵀ of the `pivots` from the columns that follow, up to `end`.
    fn update(&mut self, pivots: Range<usize>, end: usize, deadline: &Deadline) {
        let (height, first, count) = (self.height, pivots.end, end - pivots.end);
        let (left, right) = self.entries[..end * height].split_at_mut(first * height);
        self.scaled.clear();
        for k in pivots.clone() {
            let column = &left[k * height..][..end];
            self.scaled.extend(column[first..].iter().map(|entry| entry * column[k]));
        }
        let factor =
            MatRef::from_column_major_slice(&left[pivots.start * height..], height, pivots.len());
        let scaled = MatRef::from_column_major_slice(&self.scaled, count, pivots.len());
        let is_shared = pivots.len() * count * (height - first - count / 2) >= SHARED_PRODUCTS;
        let width = (count / STRIPS).next_multiple_of(12).clamp(STRIP_WIDTHS.0, STRIP_WIDTHS.1);
        let width = if is_shared { width } else { count };
        side_by_side(right.chunks_mut(width * height).enumerate(), |(number, strip)| {
            if is_shared && deadline.passed().is_some() {
                return;
            }
            let (top, own) = (first + number * width, strip.len() / height);
            let strip = MatMut::from_column_major_slice_mut(strip, height, own);
            let (square, below) = strip.get_mut(top.., ..).split_at_row_mut(own);
            let (beside, lower) = factor.get(top.., ..).split_at_row(own);
            let across = scaled.subrows(number * width, own).transpose();
            let (half, full) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
            triangular::matmul(
                square,
                half,
                Accum::Add,
                beside,
                full,
                across,
                full,
                -1.0,
                Par::Seq,
            );
            matmul(below, Accum::Add, lower, across, -1.0, Par::Seq);
        });
    }
}

/// `out −= factor × column`
#[inline(always)]
fn subtract(out: &mut [f64], (column, factor): (&[f64], f64)) {
    out.iter_mut().zip(column).for_each(|(out, entry)| *out -= entry * factor);
}

/// The same for four columns, in one pass.
#[inline(always)]
fn subtract_four(out: &mut [f64], [(a, p), (b, q), (c, r), (d, s)]: [(&[f64], f64); 4]) {
    for ((((out, a), b), c), d) in out.iter_mut().zip(a).zip(b).zip(c).zip(d) {
        *out = *out - a * p - b * q - c * r - d * s;
    }
}

/// Solves with L and D for the packed `panel`, whose rows are `own` and then `rest` in `x`.
#[inline(always)]
pub(crate) fn solve_forward(
    mut panel: &[f64],
    own: Range<usize>,
    rest: &[u32],
    x: &mut [f64],
    gathered: &mut [f64],
) {
    if own.len() == 1 {
        let value = x[own.start];
        x[own.start] = value / panel[0];
        return rest.iter().zip(&panel[1..]).for_each(|(&i, entry)| x[i as usize] -= entry * value);
    }
    let mut part = &mut gathered[..own.len() + rest.len()];
    part[..own.len()].copy_from_slice(&x[own.clone()]);
    part[own.len()..].iter_mut().zip(rest).for_each(|(value, &i)| *value = x[i as usize]);
    for solution in &mut x[own] {
        let (column, value);
        (column, panel) = panel.split_at(part.len());
        (value, part) = (part[0], &mut part[1..]);
        *solution = value / column[0];
        subtract(part, (&column[1..], value));
    }
    rest.iter().zip(part).for_each(|(&i, value)| x[i as usize] = *value);
}

/// Solves with Lᵀ likewise.
#[inline(always)]
pub(crate) fn solve_backward(
    mut panel: &[f64],
    own: Range<usize>,
    rest: &[u32],
    x: &mut [f64],
    gathered: &mut [f64],
) {
    if own.len() == 1 {
        let terms = rest.iter().zip(&panel[1..]).rev();
        x[own.start] -= terms.fold(0.0, |sum, (&i, entry)| sum + entry * x[i as usize]);
        return;
    }
    let part = &mut gathered[..own.len() + rest.len()];
    part[own.len()..].iter_mut().zip(rest).for_each(|(value, &i)| *value = x[i as usize]);
    for (k, solution) in x[own].iter_mut().enumerate().rev() {
        let column;
        (panel, column) = panel.split_at(panel.len() - (part.len() - k));
        *solution -= dot_backwards(&column[1..], &part[k + 1..]);
        part[k] = *solution;
    }
}

/// `aᵀb` from the back. The backward solve then reads the factor in one falling sweep, which the
/// prefetcher follows, and needs the entry that it has just found last.
#[inline(always)]
fn dot_backwards(a: &[f64], b: &[f64]) -> f64 {
    let ((a_head, a), (b_head, b)) = (a.as_rchunks::<8>(), b.as_rchunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in a.iter().zip(b).rev() {
        (0..8).for_each(|k| sums[k] += a[k] * b[k]);
    }
    let halves: [f64; 4] = std::array::from_fn(|k| sums[k] + sums[k + 4]);
    let sum = (halves[0] + halves[2]) + (halves[1] + halves[3]);
    a_head.iter().zip(b_head).rfold(sum, |sum, (a, b)| sum + a * b)
}
