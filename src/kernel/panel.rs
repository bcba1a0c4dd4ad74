//! The columns that one front leaves in a factor, and solves with them.
//!
//! They are stored in *panels* of a few columns. A panel holds its own triangle by rows, with the
//! inverses of the pivots on the diagonal, and then each row below. Most fronts are tiny, and a loop
//! of unknown length costs more than their arithmetic, so a solve takes one loop for a whole panel.

use std::array::from_fn;
use std::ops::Range;

const WIDEST: usize = 8;

/// Calls `function` with a width of 1 to [`WIDEST`] as its constant.
macro_rules! with_width {
    ($width:expr, $function:ident $arguments:tt) => {
        match $width {
            1 => $function::<1> $arguments,
            2 => $function::<2> $arguments,
            3 => $function::<3> $arguments,
            4 => $function::<4> $arguments,
            5 => $function::<5> $arguments,
            6 => $function::<6> $arguments,
            7 => $function::<7> $arguments,
            _ => $function::<WIDEST> $arguments,
        }
    };
}

#[inline(always)]
fn panels(columns: Range<usize>) -> impl DoubleEndedIterator<Item = Range<usize>> {
    let first = move |k: usize| columns.end.min(columns.start + k * WIDEST);
    (0..columns.len().div_ceil(WIDEST)).map(move |k| first(k)..first(k + 1))
}

/// The entries of a panel of `width` columns with `below` rows under its triangle.
#[inline(always)]
const fn entries(width: usize, below: usize) -> usize {
    width * (width + 1) / 2 + width * below
}

/// Writes the first `width` columns of a square of order `height`, which start `stride` apart.
#[inline(always)]
pub(super) fn store(
    square: &[f64],
    stride: usize,
    height: usize,
    width: usize,
    mut out: &mut [f64],
) {
    for own in panels(0..width) {
        let panel;
        (panel, out) = out.split_at_mut(entries(own.len(), height - own.end));
        let corner = &square[own.start * stride + own.start..];
        with_width!(own.len(), store_panel(corner, stride, panel));
    }
}

#[inline(always)]
fn store_panel<const W: usize>(corner: &[f64], stride: usize, panel: &mut [f64]) {
    let (triangle, rows) = panel.split_at_mut(entries(W, 0));
    let rows = rows.as_chunks_mut::<W>().0;
    let columns: [&[f64]; W] = from_fn(|k| &corner[k * stride..][..W + rows.len()]);
    for i in 0..W {
        (0..i).for_each(|k| triangle[entries(i, 0) + k] = columns[k][i]);
        triangle[entries(i, 0) + i] = columns[i][i].recip();
    }
    for (i, row) in rows.iter_mut().enumerate() {
        *row = from_fn(|k| columns[k][W + i]);
    }
}

/// Solves with L and D for one front's `factor`, whose rows are its `columns` and its `rest` in `x`.
#[inline(always)]
pub(crate) fn solve_forward(
    mut factor: &[f64],
    columns: Range<usize>,
    rest: &[u32],
    x: &mut [f64],
) {
    if columns.len() == 1 {
        return forward::<1>(factor, columns.end..columns.end, rest, x);
    }
    for own in panels(columns.clone()) {
        let panel;
        (panel, factor) = factor.split_at(entries(own.len(), columns.end - own.end + rest.len()));
        with_width!(own.len(), forward(panel, own.end..columns.end, rest, x));
    }
}

/// The panel's own rows come just before the `later` ones.
#[inline(always)]
fn forward<const W: usize>(panel: &[f64], later: Range<usize>, rest: &[u32], x: &mut [f64]) {
    let (triangle, rows) = panel.split_at(entries(W, 0));
    let (near, far) = rows.as_chunks::<W>().0.split_at(later.len());
    let (own, mut values) = (&mut x[later.start - W..later.start], [0.0; W]);
    for i in 0..W {
        let row = &triangle[entries(i, 0)..];
        values[i] = (0..i).fold(own[i], |value, k| value - row[k] * values[k]);
        own[i] = values[i] * row[i];
    }
    for (x, row) in x[later].iter_mut().zip(near) {
        *x -= dot(row, &values);
    }
    for (&i, row) in rest.iter().zip(far) {
        x[i as usize] -= dot(row, &values);
    }
}

#[inline(always)]
fn dot<const W: usize>(a: &[f64; W], b: &[f64; W]) -> f64 {
    let mut terms: [f64; W] = from_fn(|k| a[k] * b[k]);
    for half in [4, 2, 1] {
        (half..W.min(2 * half)).for_each(|k| terms[k - half] += terms[k]);
    }
    terms[0]
}

/// Solves with Lᵀ likewise. It reads the factor in one falling sweep, which the prefetcher follows.
#[inline(always)]
pub(crate) fn solve_backward(
    mut factor: &[f64],
    columns: Range<usize>,
    rest: &[u32],
    x: &mut [f64],
) {
    if columns.len() == 1 {
        return backward::<1>(factor, columns.end..columns.end, rest, x);
    }
    for own in panels(columns.clone()).rev() {
        let (panel, size);
        size = entries(own.len(), columns.end - own.end + rest.len());
        (factor, panel) = factor.split_at(factor.len() - size);
        with_width!(own.len(), backward(panel, own.end..columns.end, rest, x));
    }
}

#[inline(always)]
fn backward<const W: usize>(panel: &[f64], later: Range<usize>, rest: &[u32], x: &mut [f64]) {
    let (triangle, rows) = panel.split_at(entries(W, 0));
    let (near, far) = rows.as_chunks::<W>().0.split_at(later.len());
    let mut values: [f64; W] = from_fn(|k| x[later.start - W + k]);
    for (&i, row) in rest.iter().zip(far).rev() {
        values = from_fn(|k| values[k] - row[k] * x[i as usize]);
    }
    for (x, row) in x[later.clone()].iter().zip(near).rev() {
        values = from_fn(|k| values[k] - row[k] * x);
    }
    for i in (1..W).rev() {
        (0..i).for_each(|k| values[k] -= triangle[entries(i, 0) + k] * values[i]);
    }
    x[later.start - W..later.start].copy_from_slice(&values);
}
