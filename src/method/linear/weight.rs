//! Which inequalities are too slack to be worth their fill.
//!
//! Row i adds aᵀa/D to the columns' matrix Q + H. Its *weight* is Σ aⱼ²/(D(Q + H)ⱼⱼ), which is about
//! the square of its columns' room over its own slack. It grows without end only if the row is binding.

use crate::kernel::{self, Rows};
use crate::model::{Point, Problem};
use crate::scale::Scaled;

/// A row is left out up to the first weight, and should come back from the second.
const LIGHT: f64 = 100.0;
const HEAVY: f64 = 700.0;

/// The rows' weights under a `diagonal`, which holds H and then D.
pub(super) struct Weights<'a> {
    pub scaled: &'a Scaled,
    pub diagonal: &'a [f64],
    pub curvature: &'a [f64],
}

impl Weights<'_> {
    pub fn light_rows(&self) -> Vec<u32> {
        inequalities(self.scaled, |i| self.of(i) <= LIGHT)
    }

    /// The `count` lightest of the rising `rows`.
    pub fn lightest(&self, mut rows: Vec<u32>, count: usize) -> Vec<u32> {
        if count < rows.len() {
            rows.sort_by_cached_key(|&i| self.of(i as usize).to_bits());
            rows.truncate(count);
            rows.sort_unstable();
        }
        rows
    }

    pub fn count_heavy(&self, rows: &[u32]) -> usize {
        kernel::sums(rows.len(), |k| [f64::from(self.of(rows[k] as usize) > HEAVY)])[0] as usize
    }

    fn of(&self, i: usize) -> f64 {
        let Self { scaled, diagonal, curvature } = self;
        let terms = scaled.problem.a.entries(i).map(|(j, a)| a * a / (diagonal[j] + curvature[j]));
        terms.sum::<f64>() / diagonal[curvature.len() + i]
    }
}

/// The rows that would be light near a point.
pub(super) fn light_rows_at(scaled: &Scaled, Point { x, y }: &Point) -> Vec<u32> {
    let (problem, ax) = (&scaled.problem, kernel::product(&scaled.problem.a, x));
    let room = |j: usize| (x[j] - problem.columns.lower[j]).min(problem.columns.upper[j] - x[j]);
    inequalities(scaled, |i| {
        let slack = (ax[i] - problem.rows.lower[i]).min(problem.rows.upper[i] - ax[i]);
        let squares: f64 = problem.a.entries(i).map(|(j, a)| (a * room(j)).powi(2)).sum();
        slack > 0.0 && y[i] == 0.0 && squares <= LIGHT * slack * slack
    })
}

/// A free column has endless room, however the first steps weigh it, so no row that holds one is light.
fn inequalities(scaled: &Scaled, is_light: impl Fn(usize) -> bool + Sync) -> Vec<u32> {
    let (Problem { a, rows, columns, .. }, curvature) =
        (&scaled.problem, scaled.problem.curvatures());
    let is_free = |j: usize| {
        columns.lower[j].is_infinite() && columns.upper[j].is_infinite() && curvature(j) == 0.0
    };
    let is_light = kernel::collect(rows.len(), |i| {
        rows.lower[i] < rows.upper[i] && is_light(i) && !a.entries(i).any(|(j, _)| is_free(j))
    });
    (0..).zip(is_light).filter_map(|(i, is_light)| is_light.then_some(i)).collect()
}
