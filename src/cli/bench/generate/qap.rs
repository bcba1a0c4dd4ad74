//! The Adams-Johnson relaxation of quadratic assignment, the form of Netlib's qap8 to qap15.
//!
//! x(i, j) puts facility i in place j, and y(i, j, k, l) stands for x(i, j)·x(k, l). Full models
//! come only in sizes near 2n⁴. To reach the sizes between, the last few pairs of facilities
//! exchange nothing and have no y, which turns the rows that miss them into inequalities.

use std::iter::once;

use super::sparse::{NONNEGATIVE, NONPOSITIVE};
use super::{Draw, Sparse, nearest};
use crate::model::Problem;

/// As in Nugent's instances, flows are small whole numbers and about a third of them are zero.
const FLOWS: [f64; 9] = [0.0, 0.0, 0.0, 1.0, 2.0, 3.0, 5.0, 6.0, 10.0];

pub(super) fn relaxation(mut a: Sparse, nonzeros: usize, draw: &mut Draw) -> Problem {
    let (n, pairs) = dimensions(nonzeros);
    let x = |i: usize, j: usize| i * n + j;
    // The first facility of the pair is in place j, and the second in place l.
    let y =
        |pair: usize, j: usize, l: usize| n * n + (pair * n + j) * (n - 1) + l - usize::from(l > j);
    let others = |j: usize| (0..n).filter(move |&l| l != j);
    let width = n.isqrt();
    let distance = |j: usize, l: usize| {
        ((j / width).abs_diff(l / width) + (j % width).abs_diff(l % width)) as f64
    };

    (0..n * n).for_each(|_| a.column(0.0, 0.0, NONNEGATIVE));
    for i in 0..n {
        a.row((0..n).map(|j| (x(i, j), 1.0)), 1.0..=1.0);
        a.row((0..n).map(|k| (x(k, i), 1.0)), 1.0..=1.0);
    }
    // Wherever one facility of a pair is, the other is in some other place.
    for (pair, &(i, k)) in pairs.iter().enumerate() {
        let flow = FLOWS[draw.index(FLOWS.len())];
        for j in 0..n {
            others(j).for_each(|l| a.column(2.0 * flow * distance(j, l), 0.0, NONNEGATIVE));
            a.row(once((x(i, j), -1.0)).chain(others(j).map(|l| (y(pair, j, l), 1.0))), 0.0..=0.0);
            a.row(once((x(k, j), -1.0)).chain(others(j).map(|l| (y(pair, l, j), 1.0))), 0.0..=0.0);
        }
    }
    // Wherever a facility is, each other place holds one other facility.
    for i in 0..n {
        let own: Vec<_> =
            (0..pairs.len()).filter(|&p| pairs[p].0 == i || pairs[p].1 == i).collect();
        let limits = if own.len() == n - 1 { 0.0..=0.0 } else { NONPOSITIVE };
        for (j, l) in (0..n).flat_map(|j| others(j).map(move |l| (j, l))) {
            let products =
                own.iter().map(|&p| (if pairs[p].0 == i { y(p, j, l) } else { y(p, l, j) }, 1.0));
            a.row(once((x(i, j), -1.0)).chain(products), limits.clone());
        }
    }
    a.finish()
}

/// The number of facilities, and the pairs of them that have y.
fn dimensions(nonzeros: usize) -> (usize, Vec<(usize, usize)>) {
    let without_pairs = |n: usize| n * n * (n + 1);
    let per_pair = |n: usize| n * (4 * n - 2);
    let mut n = 3;
    // Half a pair too many is no reason for another facility.
    while without_pairs(n) + per_pair(n) * (n * (n - 1) + 1) / 2 < nonzeros {
        n += 1;
    }
    let count = nearest((nonzeros - without_pairs(n)) as f64 / per_pair(n) as f64, 1);
    (n, (0..n).flat_map(|i| (i + 1..n).map(move |k| (i, k))).take(count).collect())
}
