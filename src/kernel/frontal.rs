//! One front of a sparse LDLᵀ: its assembly, and its partial elimination.
//!
//! Large products are faer's. The other loops take four rows at a time, with no remainder, and are
//! inlined into a caller that has chosen the vector instructions.

use std::array::from_fn;
use std::ops::Range;

use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::{Accum, MatMut, MatRef, Par};

use super::panel;
use super::tasks::side_by_side;
use super::wide::with_wide_vectors;
use crate::deadline::Deadline;

/// Columns are padded to a multiple of this many rows.
const TILE: usize = 4;
type Quad = [f64; TILE];

/// Plain loops take up to the first number of pivots in any case, and up to the second if they make
/// fewer products than the third. Otherwise a matrix product is faster.
const PLAIN: (usize, usize, usize) = (8, 32, 40_000);
/// The most pivots that update the rest of a front at once.
const BLOCK: usize = 192;
/// From this many products an update is cut into strips of columns, for the threads to share.
const SHARED_PRODUCTS: usize = 3_000_000;
const STRIPS: usize = 8;
const STRIP_WIDTHS: (usize, usize) = (48, 240);
/// The deadline is polled after about this many entries of fronts.
const POLL_ENTRIES: usize = 100_000;

/// The lower triangle of a symmetric matrix, by columns, in a padded square. What lies above the
/// diagonal has no meaning, and never reaches the rest.
#[derive(Default)]
pub(crate) struct Frontal {
    height: usize,
    stride: usize,
    entries: Vec<f64>,
    /// Entries of L times their pivots.
    scaled: Vec<f64>,
    unpolled: usize,
}

/// The pivots of a front, and when to give up.
#[derive(Clone, Copy)]
pub(crate) struct Pivots<'a> {
    /// The sign of each column's diagonal. A pivot without it becomes `dropped`.
    pub signs: &'a [i8],
    pub dropped: f64,
    /// This many columns at the start form 2 × 2 pivots.
    pub paired: usize,
    pub deadline: &'a Deadline,
}

/// The inverse of a 2 × 2 pivot: its diagonal, and the entry beside that.
#[derive(Clone, Copy)]
pub(crate) struct PairInverse([f64; 2], f64);

impl PairInverse {
    #[inline(always)]
    fn new([first, second]: [f64; 2], beside: f64) -> Self {
        let inverse = (first * second - beside * beside).recip();
        Self([second * inverse, first * inverse], -beside * inverse)
    }

    #[inline(always)]
    pub fn times(self, [u, v]: [f64; 2]) -> [f64; 2] {
        [self.0[0] * u + self.1 * v, self.1 * u + self.0[1] * v]
    }
}

impl Frontal {
    /// [`Self::store_update`] overwrites up to this many entries beyond the update.
    pub const OVERRUN: usize = TILE;

    /// Becomes the zero matrix of order `height`.
    #[inline(always)]
    pub fn clear(&mut self, height: usize) {
        let stride = height.next_multiple_of(TILE);
        (self.height, self.stride) = (height, stride);
        if self.entries.len() < stride * stride + TILE {
            self.entries = vec![0.0; stride * stride + TILE];
        } else if stride <= 48 {
            self.entries[..stride * stride].fill(0.0);
        } else {
            for j in 0..stride {
                self.entries[j * stride..][j / TILE * TILE..stride].fill(0.0);
            }
        }
    }

    /// Adds `values` to the `rows` of column `j`.
    #[inline(always)]
    pub fn add_column(&mut self, j: usize, rows: &[u32], values: &[f64]) {
        let column = &mut self.entries[j * self.stride..][..self.height];
        rows.iter().zip(values).for_each(|(&i, value)| column[i as usize] += value);
    }

    /// Adds a stored `update` to the rising `rows` and the same columns.
    #[inline(always)]
    pub fn add_update(&mut self, rows: &[u32], mut update: &[f64]) {
        // The last rows mostly lie side by side, and need no indices.
        let run = rows.windows(2).rposition(|pair| pair[0] + 1 < pair[1]).map_or(0, |gap| gap + 1);
        let run = if rows.len() < run + 24 { rows.len() } else { run };
        for (k, &j) in rows.iter().enumerate() {
            let (values, first);
            (values, update) = update.split_at(rows.len() - k);
            first = run.max(k);
            self.add_column(j as usize, &rows[k..first], values);
            if let Some(&i) = rows.get(first) {
                let column = &mut self.entries[j as usize * self.stride + i as usize..];
                column.iter_mut().zip(&values[first - k..]).for_each(|(sum, value)| *sum += value);
            }
        }
    }

    /// Writes the first `width` columns to the start of `out`, as panels.
    #[inline(always)]
    pub fn store_factor(&self, width: usize, out: &mut [f64]) {
        panel::store(&self.entries, self.stride, self.height, width, out);
    }

    /// Writes the other columns likewise, each from its diagonal down.
    #[inline(always)]
    pub fn store_update(&self, width: usize, out: &mut [f64]) {
        let mut stored = 0;
        for j in width..self.height {
            let (column, len) = (&self.entries[j * self.stride + j..], self.height - j);
            if len <= TILE {
                out[stored..][..TILE].copy_from_slice(&column[..TILE]);
            } else {
                out[stored..][..len].copy_from_slice(&column[..len]);
            }
            stored += len;
        }
    }

    /// Moves the inverses of the 2 × 2 pivots to `out`, and leaves identities for the factor.
    #[inline(always)]
    pub fn take_pairs(&mut self, paired: usize, out: &mut Vec<PairInverse>) {
        for corner in (0..paired).step_by(2).map(|k| k * self.stride + k) {
            let mut take = |at: usize, new: f64| std::mem::replace(&mut self.entries[at], new);
            let diagonal = [take(corner, 1.0), take(corner + self.stride + 1, 1.0)];
            out.push(PairInverse::new(diagonal, take(corner + 1, 0.0)));
        }
    }

    /// Turns the first columns into their pivots and their part of L, and updates the rest. Returns
    /// whether all pivots are finite and in time.
    #[inline(always)]
    pub fn eliminate(&mut self, pivoting: Pivots) -> bool {
        let (Pivots { signs, deadline, .. }, height) = (pivoting, self.height);
        if self.is_plain(0..signs.len(), height) {
            self.eliminate_plainly(0..signs.len(), height, pivoting);
        } else {
            let width = signs.len().div_ceil(signs.len().div_ceil(BLOCK)).next_multiple_of(TILE);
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
        (0..signs.len()).all(|j| self.entries[j * self.stride + j].is_finite())
    }

    #[inline(always)]
    fn is_plain(&self, pivots: Range<usize>, end: usize) -> bool {
        let products = pivots.len() * (end - pivots.start) * (self.height - pivots.start) / 2;
        pivots.len() <= PLAIN.0 || (pivots.len() <= PLAIN.1 && products < PLAIN.2)
    }

    /// Eliminates the `pivots`, which start on a tile, and updates the columns up to `end`.
    fn eliminate_block(&mut self, pivots: Range<usize>, end: usize, pivoting: Pivots) {
        if self.is_plain(pivots.clone(), end) {
            with_wide_vectors(
                #[inline(always)]
                || self.eliminate_plainly(pivots, end, pivoting),
            );
        } else if end > pivots.end {
            self.eliminate_block(pivots.clone(), pivots.end, pivoting);
            self.update(pivots, end, pivoting);
        } else {
            let middle = pivots.start + (pivots.len() / 2).next_multiple_of(TILE);
            self.eliminate_block(pivots.start..middle, end, pivoting);
            self.eliminate_block(middle..end, end, pivoting);
        }
    }

    /// The same, for four columns at a time.
    #[inline(always)]
    fn eliminate_plainly(&mut self, pivots: Range<usize>, end: usize, pivoting: Pivots) {
        let (quads, stride) = (self.entries.as_chunks_mut::<TILE>().0, self.stride / TILE);
        self.scaled.resize(self.scaled.len().max(TILE * PLAIN.1), 0.0);
        for first in (pivots.start..end).step_by(TILE) {
            let (left, group) = quads[..(first + TILE) * stride].split_at_mut(first * stride);
            let (top, count) = (first / TILE, TILE.min(end - first));
            let left = &left[pivots.start * stride..first.min(pivots.end) * stride];
            let scaled = &mut self.scaled.as_chunks_mut().0[..first.min(pivots.end) - pivots.start];
            for (n, scaled) in scaled.iter_mut().enumerate() {
                let (k, column) = (pivots.start + n, &left[n * stride..]);
                let pivot = column[k / TILE][k % TILE];
                let mut row = column[top].map(|entry| entry * pivot);
                if k < pivoting.paired {
                    let beside = left[(n & !1) * stride + k / TILE][(k % TILE) | 1];
                    let other = left[(n ^ 1) * stride + top];
                    row = from_fn(|c| row[c] + other[c] * beside);
                }
                *scaled = from_fn(|c| if c < count { row[c] } else { 0.0 });
            }
            if !scaled.is_empty() {
                (top..stride).for_each(|row| subtract_tile(group, left, scaled, row, stride));
            }
            let last = pivots.end.min(first + TILE);
            for k in (first..pivoting.paired.min(last)).step_by(2) {
                eliminate_pair(&mut group[(k - first) * stride..], k, count, stride, pivoting);
            }
            for k in first.max(pivoting.paired)..last {
                let (column, right) = group[(k - first) * stride..].split_at_mut(stride);
                let (sign, head) = (f64::from(pivoting.signs[k]), column[top]);
                let is_dropped = head[k % TILE] * sign <= pivoting.dropped.recip();
                let pivot = if is_dropped { sign * pivoting.dropped } else { head[k % TILE] };
                let inverse = pivot.recip();
                for (row, quad) in column.iter_mut().enumerate().skip(top) {
                    *quad = quad.map(|entry| entry * inverse);
                    for (n, factor) in head[k % TILE + 1..count].iter().enumerate() {
                        let sums = &mut right[n * stride + row];
                        *sums = from_fn(|i| sums[i] - quad[i] * factor);
                    }
                }
                column[top][k % TILE] = pivot;
            }
        }
    }

    /// Subtracts LDLᵀ of the `pivots` from the columns that follow, up to `end`.
    fn update(&mut self, pivots: Range<usize>, end: usize, pivoting: Pivots) {
        let (height, stride, first, count) =
            (self.height, self.stride, pivots.end, end - pivots.end);
        let (left, right) = self.entries[..end * stride].split_at_mut(first * stride);
        self.scaled.clear();
        for k in pivots.clone() {
            let column = &left[k * stride..][..end];
            if k < pivoting.paired {
                let (beside, other) =
                    (left[(k & !1) * stride + (k | 1)], &left[(k ^ 1) * stride..]);
                let rows = column[first..].iter().zip(&other[first..]);
                self.scaled.extend(rows.map(|(own, other)| own * column[k] + other * beside));
            } else {
                self.scaled.extend(column[first..].iter().map(|entry| entry * column[k]));
            }
        }
        let factor =
            MatRef::from_column_major_slice(&left[pivots.start * stride..], stride, pivots.len());
        let scaled = MatRef::from_column_major_slice(&self.scaled, count, pivots.len());
        let is_shared = pivots.len() * count * (height - first - count / 2) >= SHARED_PRODUCTS;
        let width = (count / STRIPS).next_multiple_of(12).clamp(STRIP_WIDTHS.0, STRIP_WIDTHS.1);
        let width = if is_shared { width } else { count };
        side_by_side(right.chunks_mut(width * stride).enumerate(), |(number, strip)| {
            if is_shared && pivoting.deadline.passed().is_some() {
                return;
            }
            let (top, own) = (first + number * width, strip.len() / stride);
            let strip = MatMut::from_column_major_slice_mut(strip, stride, own);
            let (square, below) = strip.get_mut(top..height, ..).split_at_row_mut(own);
            let (beside, lower) = factor.get(top..height, ..).split_at_row(own);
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

/// Subtracts from one tile of a `group` of columns each of the `left` ones times its `scaled` entries.
#[inline(always)]
fn subtract_tile(group: &mut [Quad], left: &[Quad], scaled: &[Quad], row: usize, stride: usize) {
    let mut tile: [Quad; TILE] = from_fn(|c| group[c * stride + row]);
    for (k, factors) in scaled.iter().enumerate() {
        let quad = left[k * stride + row];
        for c in 0..TILE {
            for i in 0..TILE {
                tile[c][i] -= quad[i] * factors[c];
            }
        }
    }
    (0..TILE).for_each(|c| group[c * stride + row] = tile[c]);
}

/// Eliminates the columns `k` and `k + 1`, with which `group` starts, from the first `count` of their tile.
#[inline(always)]
fn eliminate_pair(group: &mut [Quad], k: usize, count: usize, stride: usize, pivoting: Pivots) {
    let (first, rest) = group.split_at_mut(stride);
    let (second, right) = rest.split_at_mut(stride);
    let (top, c) = (k / TILE, k % TILE);
    let (heads, signs) =
        ([first[top], second[top]], [k, k + 1].map(|k| f64::from(pivoting.signs[k])));
    // With opposite signs on the diagonal nothing cancels in the determinant.
    let mut diagonal: [f64; 2] =
        from_fn(|n| if heads[n][c + n] * signs[n] < 0.0 { 0.0 } else { heads[n][c + n] });
    let beside = heads[0][c + 1];
    if beside * beside - diagonal[0] * diagonal[1] <= pivoting.dropped.recip() {
        diagonal = signs.map(|sign| sign * pivoting.dropped);
    }
    let PairInverse([p, q], b) = PairInverse::new(diagonal, beside);
    for row in top..stride {
        let (u, v) = (first[row], second[row]);
        let (u, v): (Quad, Quad) =
            (from_fn(|i| p * u[i] + b * v[i]), from_fn(|i| b * u[i] + q * v[i]));
        (first[row], second[row]) = (u, v);
        for (n, later) in (c + 2..count).enumerate() {
            let sums = &mut right[n * stride + row];
            *sums = from_fn(|i| sums[i] - u[i] * heads[0][later] - v[i] * heads[1][later]);
        }
    }
    (first[top][c], first[top][c + 1], second[top][c + 1]) = (diagonal[0], beside, diagonal[1]);
}
