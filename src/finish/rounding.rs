//! Chooses the last digits of a point that is feasible but for rounding.
//!
//! A row whose terms are near 1e8 can only be met to about 1e-8, or exactly. The error measure is
//! relative to the limits and not to the terms, so with small limits it asks for the latter. No
//! linear solve can arrange that. This search moves one column at a time by a rounding error, until
//! the sums come out even.

use crate::kernel::{self, Csr, Rows, SizedSum};
use crate::model::Problem;

/// A violation within this share of the sizes of its row's terms is rounding error.
const ROUNDING: f64 = 64.0 * f64::EPSILON;
/// The search visits each nonzero about this many times, and no more than this many in all.
const PASSES: u64 = 200;
const MOST_VISITS: u64 = 50_000_000;
/// Where no move helps, the least harmful one is taken with this probability, if it multiplies the
/// row's own squared violation by no more than this. That passes a violation on, towards a row that
/// can absorb it.
const WANDERLUST: f64 = 0.3;
const MOST_HARM: f64 = 16.0;

/// Tries to bring the norm of the rows' violations at `x` down to `target`. Returns whether it did.
pub(crate) fn even_out(problem: &Problem, x: &mut [f64], target: f64) -> bool {
    let mut search = Search { problem, x, violations: Vec::new(), visits: 0 };
    search.violations = (0..problem.rows.len()).map(|i| search.violation(i)).collect();
    let squared = |search: &Search, i: usize| search.violations[i].powi(2);
    let (mut open, real): (Vec<_>, Vec<_>) = (0..problem.rows.len())
        .filter(|&i| search.violations[i] != 0.0)
        .partition(|&i| search.is_rounding(i));
    let goal = target * target;
    if real.iter().map(|&i| squared(&search, i)).sum::<f64>() > goal {
        return false;
    }

    let (at, mut rng) = (problem.a.transposed(), fastrand::Rng::with_seed(0));
    let mut total = kernel::dot(&search.violations, &search.violations);
    let slight = goal / problem.rows.len() as f64;
    while total > goal
        && !open.is_empty()
        && search.visits < MOST_VISITS.min(PASSES * problem.size())
    {
        let i = open.swap_remove(rng.usize(..open.len()));
        if squared(&search, i) <= slight {
            continue;
        }
        let moves = problem.a.entries(i).filter_map(|(j, entry)| search.weigh(at, i, j, entry));
        // A little noise keeps the search from going back and forth between two moves.
        let noisy =
            moves.map(|step| (step.change + rng.f64() * slight.max(0.1 * step.change.abs()), step));
        let best = noisy.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, step)| step);
        let harm = if rng.f64() < WANDERLUST { MOST_HARM * squared(&search, i) } else { 0.0 };
        match best.filter(|step| step.change <= harm) {
            Some(Move { column, value, change }) => {
                search.x[column] = value;
                total += change;
                for (k, _) in at.entries(column) {
                    search.violations[k] = search.violation(k);
                    open.push(k);
                }
            }
            None => open.push(i),
        }
    }
    total <= goal
}

struct Search<'a> {
    problem: &'a Problem,
    x: &'a mut [f64],
    violations: Vec<f64>,
    visits: u64,
}

/// A new value for a column, and what it adds to the sum of the squared violations.
struct Move {
    column: usize,
    value: f64,
    change: f64,
}

impl Search<'_> {
    /// By the audit's own sum, whose order decides the rounding.
    fn violation(&mut self, i: usize) -> f64 {
        let row = self.problem.a.row(i);
        self.visits += 1 + row.0.len() as u64;
        let activity = SizedSum::of_row(row, self.x).sum;
        activity - self.problem.rows.clip(i, activity)
    }

    fn is_rounding(&self, i: usize) -> bool {
        self.violations[i].abs() <= ROUNDING * SizedSum::of_row(self.problem.a.row(i), self.x).size
    }

    /// The move of column `j` that should meet row `i`: by at least one unit in the last place.
    fn weigh(&mut self, at: &Csr, i: usize, j: usize, entry: f64) -> Option<Move> {
        let (old, shift) = (self.x[j], -self.violations[i] / entry);
        let value = if shift > 0.0 {
            old.next_up().max(old + shift)
        } else {
            old.next_down().min(old + shift)
        };
        self.visits += 1;
        if self.problem.columns.clip(j, value) != value {
            return None;
        }
        self.x[j] = value;
        let change = at
            .entries(j)
            .map(|(k, _)| self.violation(k).powi(2) - self.violations[k].powi(2))
            .sum();
        self.x[j] = old;
        Some(Move { column: j, value, change })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Limits, Objective};

    /// A chain xᵢ₊₁ = 0.7xᵢ from 1e10 down, with each value off by a few last digits.
    fn chain(error: f64) -> (Problem, Vec<f64>) {
        let (m, n) = (8, 9);
        let indices = (0..m as u32).flat_map(|i| [i, i + 1]).collect();
        let a = kernel::csr(n, (0..=m).map(|i| 2 * i).collect(), indices, [0.7, -1.0].repeat(m));
        let rows = Limits { lower: vec![0.0; m], upper: vec![0.0; m] };
        let columns = Limits { lower: vec![0.0; n], upper: vec![f64::INFINITY; n] };
        let x = (0..n as i32)
            .map(|j| 1e10 * 0.7_f64.powi(j) * (1.0 + f64::from(j % 2) * error))
            .collect();
        (Problem::new(a, Objective::linear(vec![0.0; n]), rows, columns), x)
    }

    #[test]
    fn rounding_errors_are_evened_out() {
        let (problem, mut x) = chain(4.0 * f64::EPSILON);
        assert!(kernel::norm(&kernel::product(&problem.a, &x)) > 1e-6);
        assert!(even_out(&problem, &mut x, 1e-8));
        assert!(kernel::norm(&kernel::product(&problem.a, &x)) <= 1e-8);
    }

    #[test]
    fn real_violations_are_left_alone() {
        let (problem, mut x) = chain(1e-9);
        assert!(!even_out(&problem, &mut x, 1e-8));
        assert_eq!(x, chain(1e-9).1);
    }
}
