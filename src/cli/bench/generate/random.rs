//! LPs whose pattern is uniformly random, so that no ordering gives them locality.

use super::sparse::NONNEGATIVE;
use super::{Draw, Sparse, nearest, share};
use crate::model::Problem;

/// Entries in a column, on average: the upper end of what real LPs have.
const COLUMN_LENGTH: usize = 10;
/// Ten sets for each element and costs up to 100, as in Beasley's set-covering instances.
const SETS_PER_ELEMENT: usize = 10;
const DEAREST_SET: usize = 100;

/// The rows and columns of a matrix that is `aspect` times as wide as it is tall. A tiny one gets
/// more of both, so that it stays sparse.
fn dimensions(nonzeros: usize, aspect: usize) -> (usize, usize) {
    let side = nonzeros.isqrt();
    let columns = nearest(nonzeros as f64 / COLUMN_LENGTH as f64, 3 * side);
    ((columns / aspect).max(side), columns)
}

/// Minimise cᵀx with Ax ≥ 1 and 0 ≤ x ≤ 1, for a matrix of zeros and ones.
pub(super) fn set_cover(mut a: Sparse, nonzeros: usize, draw: &mut Draw) -> Problem {
    let (m, n) = dimensions(nonzeros, SETS_PER_ELEMENT);
    (0..n).for_each(|_| a.column(draw.whole(DEAREST_SET), 0.0, 0.0..=1.0));
    for i in 0..m {
        let sets = draw.subset(share(nonzeros, m, i), n);
        a.row(sets.into_iter().map(|j| (j, 1.0)), 1.0..=f64::INFINITY);
    }
    a.finish()
}

/// An LP with normal entries and x ≥ 0, and its optimum.
///
/// Half of the rows are equations. A strictly complementary point comes first, with about half of
/// the bounds and inequalities tight; the limits and the costs then make it optimal.
pub(super) fn planted(mut a: Sparse, nonzeros: usize, draw: &mut Draw) -> (Problem, f64) {
    let (m, n) = dimensions(nonzeros, 2);
    let (x, mut cost): (Vec<f64>, Vec<f64>) = (0..n).map(|_| complementary(draw)).unzip();
    for i in 0..m {
        let columns = draw.subset(share(nonzeros, m, i), n);
        let entries: Vec<_> = columns.into_iter().map(|j| (j, draw.normal(0.0, 1.0))).collect();
        let activity: f64 = entries.iter().map(|&(j, value)| value * x[j]).sum();
        let (y, limits) = if draw.coin() {
            (draw.normal(0.0, 1.0), activity..=activity)
        } else {
            let (slack, y) = complementary(draw);
            (y, activity - slack..=f64::INFINITY)
        };
        entries.iter().for_each(|&(j, value)| cost[j] += value * y);
        a.row(entries, limits);
    }
    cost.iter().for_each(|&cost| a.column(cost, 0.0, NONNEGATIVE));
    (a.finish(), crate::kernel::dot(&cost, &x))
}

/// A distance from a limit and its multiplier: one is positive and the other zero.
fn complementary(draw: &mut Draw) -> (f64, f64) {
    let size = draw.normal(0.0, 1.0).abs();
    if draw.coin() { (size, 0.0) } else { (0.0, size) }
}
