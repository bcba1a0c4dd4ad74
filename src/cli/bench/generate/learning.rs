//! QPs from statistics and finance, with the forms, shapes and densities of the OSQP paper.

use super::draw::short;
use super::sparse::{FREE, NONNEGATIVE, NONPOSITIVE};
use super::{Draw, Sparse, nearest, share};
use crate::model::Problem;

/// Samples for each feature, and assets for each factor.
const ASPECT: f64 = 100.0;
const DATA_DENSITY: f64 = 0.15;
const LOADING_DENSITY: f64 = 0.5;
/// The lasso's penalty, as a share of ‖Aᵀb‖∞.
const PENALTY: f64 = 0.2;

/// The number of features, and how many of them a sample has.
fn features(nonzeros: usize) -> (usize, usize) {
    let n = nearest((nonzeros as f64 / (ASPECT * DATA_DENSITY)).sqrt(), 4);
    (n, nearest(DATA_DENSITY * n as f64, 2))
}

/// Minimise rᵀr + λΣt with r = Ax − b and −t ≤ x ≤ t. The columns are x, r and t.
pub(super) fn lasso(mut a: Sparse, nonzeros: usize, draw: &mut Draw) -> Problem {
    let (n, length) = features(nonzeros);
    let m = (nonzeros - 4 * n) / (length + 2);
    let deviation = (n as f64).sqrt().recip();
    let truth: Vec<f64> =
        (0..n).map(|_| if draw.coin() { draw.normal(0.0, deviation) } else { 0.0 }).collect();
    let mut correlation = vec![0.0; n];
    for i in 0..m {
        let mut row = normal_row(length, n, (0.0, 1.0), draw);
        let signal: f64 = row.iter().map(|&(j, value)| value * truth[j]).sum();
        let b = draw.normal(signal, 1.0);
        row.iter().for_each(|&(j, value)| correlation[j] += value * b);
        row.push((n + i, -1.0));
        a.row(row, b..=b);
    }
    for j in 0..n {
        a.row([(j, 1.0), (n + m + j, -1.0)], NONPOSITIVE);
        a.row([(j, 1.0), (n + m + j, 1.0)], NONNEGATIVE);
    }
    let penalty = short(PENALTY * correlation.into_iter().map(f64::abs).fold(0.0, f64::max));
    (0..n).for_each(|_| a.column(0.0, 0.0, FREE));
    (0..m).for_each(|_| a.column(0.0, 1.0, FREE));
    (0..n).for_each(|_| a.column(penalty, 0.0, FREE));
    a.finish()
}

/// Minimise xᵀx + Σt with t ≥ diag(b)Ax + 1 and t ≥ 0, for labels b = ±1. The columns are x and t.
pub(super) fn svm(mut a: Sparse, nonzeros: usize, draw: &mut Draw) -> Problem {
    let (n, length) = features(nonzeros);
    let m = (nonzeros - n) / (length + 1);
    (0..n).for_each(|_| a.column(0.0, 1.0, FREE));
    // A sample's entries have mean b/n and variance 1/n, so those of diag(b)A are all alike.
    let variance = (n as f64).recip();
    for i in 0..m {
        a.column(1.0, 0.0, NONNEGATIVE);
        let mut row = normal_row(length, n, (variance, variance.sqrt()), draw);
        row.push((n + i, -1.0));
        a.row(row, f64::NEG_INFINITY..=-1.0);
    }
    a.finish()
}

/// Minimise xᵀDx + fᵀf − μᵀx with f = Fᵀx, Σx = 1 and x ≥ 0. The columns are x and f.
pub(super) fn portfolio(mut a: Sparse, nonzeros: usize, draw: &mut Draw) -> Problem {
    let factors = nearest((nonzeros as f64 / (ASPECT * LOADING_DENSITY)).sqrt(), 2);
    let rest = nonzeros - 2 * factors;
    let assets = nearest(rest as f64 / (LOADING_DENSITY * factors as f64 + 2.0), 1);
    for _ in 0..assets {
        let (gain, risk) = (draw.normal(0.0, 1.0), draw.uniform(0.0, (factors as f64).sqrt()));
        a.column(-gain, risk, NONNEGATIVE);
    }
    for k in 0..factors {
        a.column(0.0, 1.0, FREE);
        let mut row = normal_row(share(rest - 2 * assets, factors, k), assets, (0.0, 1.0), draw);
        row.push((assets + k, -1.0));
        a.row(row, 0.0..=0.0);
    }
    a.row((0..assets).map(|j| (j, 1.0)), 1.0..=1.0);
    a.finish()
}

/// `length` normal entries in random places among the first `columns`.
fn normal_row(
    length: usize,
    columns: usize,
    (mean, deviation): (f64, f64),
    draw: &mut Draw,
) -> Vec<(usize, f64)> {
    draw.subset(length, columns).into_iter().map(|j| (j, draw.normal(mean, deviation))).collect()
}
