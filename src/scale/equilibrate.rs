//! The factors that balance a matrix and an objective.

use std::sync::Arc;

use crate::deadline::Deadline;
use crate::kernel::{self, Csr, Space, rough_log2};
use crate::model::{Parts, Problem};

/// Passes that bring each row's and column's geometric mean to 1. Unlike Ruiz passes, they reach
/// about the same matrix whatever units the model was written in.
const GEOMETRIC_PASSES: usize = 4;
/// Passes that bring each row's and column's largest entry to 1.
const RUIZ_PASSES: usize = 3;
/// An entry this large after the geometric passes shows that they have chased negligible entries,
/// such as high powers of a fraction. They are then undone, and more Ruiz passes do all the work.
const LOPSIDED: f64 = 1e7;
const RUIZ_PASSES_ALONE: usize = 10;
/// One primal weight serves parts whose ratios of costs to limits lie within this factor.
const LIKE_PARTS: f64 = 1e3;

/// Row and column factors that balance a matrix. They depend on nothing else, and are powers of two, so that
/// scaling loses no digits.
#[derive(Clone, Debug)]
pub(crate) struct Equilibration {
    rows: Arc<[f64]>,
    columns: Arc<[f64]>,
}

/// The [`factors`](Equilibration::factors) for a problem whose matrix has the transpose `at`.
pub(crate) fn equilibrate(
    problem: &Problem,
    at: &Csr,
    deadline: &Deadline,
) -> (Vec<f64>, Vec<f64>) {
    let (rows, columns) = Equilibration::new(problem, at, deadline).factors(problem);
    (rows.to_vec(), columns.to_vec())
}

impl Equilibration {
    pub(super) fn new(problem: &Problem, at: &Csr, deadline: &Deadline) -> Self {
        let (a, share) = (&problem.a, &problem.share);
        let [mut rows, mut columns] = [a.rows(), a.cols()].map(|len| kernel::collect(len, |_| 1.0));
        let in_time = |_: &usize| deadline.passed().is_none();
        let mut passes = 0;
        // Only the last pass would change a matrix of ±1.
        if share.ranks().any(a.data().iter().any(|value| value.abs() != 1.0)) {
            for _ in (0..GEOMETRIC_PASSES).take_while(in_time) {
                centre(&share.rows, a, &mut rows, &columns);
                centre(&share.columns, at, &mut columns, &rows);
            }
            passes = RUIZ_PASSES;
            if largest_entry(&share.rows, a, &rows, &columns) > LOPSIDED {
                rows.fill(1.0);
                columns.fill(1.0);
                passes = RUIZ_PASSES_ALONE;
            }
        }
        // The last pass uses 1-norms, which leaves a matrix of norm at most 1.
        for pass in (0..=passes).take_while(in_time) {
            let (old_rows, is_last) = (rows.clone(), pass == passes);
            shrink(&share.rows, a, &mut rows, &columns, is_last);
            shrink(&share.columns, at, &mut columns, &old_rows, is_last);
        }
        let [rows, columns] =
            [rows, columns].map(|scales| scales.into_iter().map(nearest_power_of_two).collect());
        Self { rows, columns }
    }

    /// Those for the rows and for the columns, fitted to the costs and limits of `problem`.
    pub(super) fn factors(self, problem: &Problem) -> (Arc<[f64]>, Arc<[f64]>) {
        let Self { mut rows, mut columns } = self;
        balance_parts(problem, &mut rows, &mut columns);
        (rows, columns)
    }
}

/// Gives each independent part about the ratio of costs to limits that the largest one has. A part's
/// rows can shrink by as much as its columns grow, with no change to the matrix. A part without costs
/// gets limits of like size, or its point would be drawn out to the size of the others'.
fn balance_parts(problem: &Problem, rows: &mut Arc<[f64]>, columns: &mut Arc<[f64]>) {
    let parts = Parts::new(problem);
    if parts.space.count(parts.count, |_| true) < 2 {
        return;
    }
    // The columns, and the squares of the prices and of the limits.
    let mut sums = vec![[0.0; 3]; parts.count];
    let of_columns = || (0..problem.columns.len()).filter_map(|j| Some((j, parts.of_column(j)?)));
    let of_rows =
        || (0..problem.rows.len()).filter_map(|i| Some((i, parts.of_row(&problem.a, i)?)));
    let (share, price) = (&problem.share, problem.prices());
    for (j, part) in of_columns().filter(|&(j, _)| j >= share.columns.copies()) {
        sums[part][0] += 1.0;
        sums[part][1] += (price(j) * columns[j]).powi(2);
    }
    for (i, part) in of_rows().filter(|&(i, _)| i >= share.rows.copies()) {
        sums[part][2] += (problem.rows.size(i) * rows[i]).powi(2);
    }
    parts.space.combine(&mut sums, add);
    // Limits of zero say nothing, so a size of 1 stands in for them, as in the error measure.
    let limits = |sums: [f64; 3]| if sums[2] > 0.0 { sums[2] } else { 1.0 };
    let priced = sums.iter().filter(|sums| sums[1] > 0.0);
    let larger = |a: [f64; 3], b: [f64; 3]| if b[0] >= a[0] { b } else { a };
    let usual = share.ranks().reduce(priced.copied().fold([0.0; 3], larger), larger);
    let factor = |part: usize| {
        let own = sums[part];
        let growth = limits(own) / limits(usual);
        let excess = if own[1] > 0.0 {
            (growth * usual[1] / own[1]).sqrt()
        } else {
            growth * usual[0] / own[0]
        };
        let is_unlike = excess.is_normal() && excess.max(excess.recip()) > LIKE_PARTS;
        if is_unlike { nearest_power_of_two(excess.sqrt()) } else { 1.0 }
    };
    let (rows, columns) = (Arc::make_mut(rows), Arc::make_mut(columns));
    of_columns().for_each(|(j, part)| columns[j] = nearest_power_of_two(columns[j] * factor(part)));
    of_rows().for_each(|(i, part)| rows[i] = nearest_power_of_two(rows[i] / factor(part)));
}

/// The power of two that brings the geometric mean of the columns' prices to about 1.
pub(super) fn objective_factor(problem: &Problem) -> f64 {
    let price = problem.prices();
    let [logs, count] = problem.share.columns.sums(problem.columns.len(), |j| {
        let price = price(j);
        if price > 0.0 { [rough_log2(price), 1.0] } else { [0.0; 2] }
    });
    nearest_power_of_two((-logs / count).exp2())
}

/// Brings the geometric mean of each row of `matrix` to 1.
fn centre(space: &Space, matrix: &Csr, own: &mut [f64], other: &[f64]) {
    let logs = |_, indices: &[u32], values: &[f64]| {
        let logs = kernel::row_sum(indices, values, |k, value| rough_log2(value.abs() * other[k]));
        [logs, indices.len() as f64]
    };
    space.map_rows(matrix, own, logs, add, |[logs, count], scale| {
        *scale = (-logs / count.max(1.0)).exp2()
    });
}

fn add<const K: usize>(a: [f64; K], b: [f64; K]) -> [f64; K] {
    std::array::from_fn(|k| a[k] + b[k])
}

fn largest_entry(space: &Space, a: &Csr, rows: &[f64], columns: &[f64]) -> f64 {
    let mut largest = vec![0.0; rows.len()];
    kernel::map_rows(a, &mut largest, |i, indices, values, out| {
        *out = rows[i] * kernel::row_maximum((indices, values), columns)
    });
    space.maximum(largest.len(), |i| largest[i])
}

/// Divides each row of `matrix` by the root of its largest entry, or of its 1-norm.
fn shrink(space: &Space, matrix: &Csr, own: &mut [f64], other: &[f64], by_sum: bool) {
    let norm = |_, indices: &[u32], values: &[f64]| {
        if by_sum {
            indices.iter().zip(values).map(|(&k, value)| value.abs() * other[k as usize]).sum()
        } else {
            kernel::row_maximum((indices, values), other)
        }
    };
    let combine = |a: f64, b: f64| if by_sum { a + b } else { a.max(b) };
    space.map_rows(matrix, own, norm, combine, |norm, scale| {
        if norm > 0.0 {
            *scale = (*scale / norm).sqrt();
        }
    });
}

/// Within 1e±60, so that scaled costs and limits stay finite.
pub(crate) fn nearest_power_of_two(scale: f64) -> f64 {
    const EXPONENT: u64 = 0x7ff << 52;
    let scale = if scale.is_nan() { 1.0 } else { scale.clamp(1e-60, 1e60) };
    f64::from_bits((scale * std::f64::consts::SQRT_2).to_bits() & EXPONENT)
}
