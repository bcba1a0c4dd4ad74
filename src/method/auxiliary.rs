//! LPs that always have an optimum, which is a clean ray of the problem if there is any.

use std::sync::Arc;

use crate::kernel::{self, Csr, Rows, Space};
use crate::model::{Limits, Objective, Problem, Share};
use crate::scale::Scaled;

/// A term that falls without end counts as a line with this share of its weight.
pub(super) const ENDLESS_SHARE: f64 = 1e-3;

/// Minimises the sum of the rows' violations, with one new column for each finite limit. If that is
/// not zero, the multipliers prove `scaled` infeasible.
pub(super) fn elastic_problem(scaled: &Scaled) -> Scaled {
    let Problem { rows, columns, share, .. } = &scaled.problem;
    let (mut at, mut columns) = (Stack::on(&scaled.at), Limits::clone(columns));
    let mut cost = vec![0.0; columns.len()];
    for i in share.rows.own(rows.len()) {
        for (sign, limit) in [(1.0, rows.lower[i]), (-1.0, rows.upper[i])] {
            if limit.is_finite() {
                at.push(&[i as u32], &[sign]);
                cost.push(1.0);
            }
        }
    }
    columns.lower.resize(cost.len(), 0.0);
    columns.upper.resize(cost.len(), f64::INFINITY);
    let a = kernel::transpose(&at.finish());
    Scaled::as_given(linear_problem(a, cost, Limits::clone(rows), columns, share.linear()))
}

/// Minimises the cost over the directions in the unit box that no limit blocks and Q does not bend.
/// If that is not zero, the solution is an improving ray of `scaled`. A term with two tails takes that towards `x`.
pub(super) fn ray_problem(Scaled { problem, .. }: &Scaled, x: &[f64]) -> Scaled {
    let mut rays = rays(&problem.far_out(x));
    kernel::for_each(&mut rays.objective.cost, |j, cost| {
        let endless =
            problem.objective.term(j).filter(|it| it.tail(x[j]).is_some_and(|it| it.is_endless));
        *cost -= endless.map_or(0.0, |term| ENDLESS_SHARE * term.price());
    });
    Scaled::as_given(rays)
}

/// Among those directions that do not raise the cost, seeks the one that goes furthest to the `sides`. It moves
/// no other column with a term. `problem` must be whole.
pub(crate) fn level_rays(problem: &Problem, x: &[f64], sides: &[f64]) -> Problem {
    let Problem { a, objective, rows, columns, share } = rays(&problem.far_out(x));
    let [mut rows, mut columns] = [rows, columns].map(Arc::unwrap_or_clone);
    let (indices, values): (Vec<_>, Vec<_>) =
        (0..).zip(objective.cost).filter(|it| it.1 != 0.0).unzip();
    let mut stack = Stack::on(&a);
    stack.push(&indices, &values);
    rows.append(Limits { lower: vec![f64::NEG_INFINITY], upper: vec![0.0] });
    for j in (0..x.len()).filter(|&j| sides[j] == 0.0 && problem.objective.term(j).is_some()) {
        (columns.lower[j], columns.upper[j]) = (0.0, 0.0);
    }
    linear_problem(stack.finish(), sides.iter().map(|side| -side).collect(), rows, columns, share)
}

fn rays(problem: &Problem) -> Problem {
    let Problem { a, objective: Objective { q, cost, .. }, rows, columns, share } = problem;
    let sources = [(&share.rows, a.rows()), (&share.columns, q.rows())];
    let (space, lines) = Space::stack(&sources, |source, i| source == 0 || !q.row(i).0.is_empty());
    let (mut stack, open) = (Stack::new(a.cols()), recession(rows, f64::INFINITY));
    let mut rows = Limits::default();
    for (source, i) in lines {
        let (indices, values) = [a, q][source].row(i);
        stack.push(indices, values);
        rows.lower.push(if source == 0 { open.lower[i] } else { 0.0 });
        rows.upper.push(if source == 0 { open.upper[i] } else { 0.0 });
    }
    let share = Share { rows: space, ..share.linear() };
    linear_problem(stack.finish(), cost.clone(), rows, recession(columns, 1.0), share)
}

/// Zero for each finite end, and ±`reach` for each other.
fn recession(limits: &Limits, reach: f64) -> Limits {
    let open = |ends: &[f64]| {
        ends.iter().map(|&end| if end.is_finite() { 0.0 } else { reach.copysign(end) }).collect()
    };
    Limits { lower: open(&limits.lower), upper: open(&limits.upper) }
}

fn linear_problem(a: Csr, cost: Vec<f64>, rows: Limits, columns: Limits, share: Share) -> Problem {
    Problem { share, ..Problem::new(a, Objective::linear(cost), rows, columns) }
}

/// A matrix that gains rows.
struct Stack {
    columns: usize,
    starts: Vec<usize>,
    indices: Vec<u32>,
    values: Vec<f64>,
}

impl Stack {
    fn new(columns: usize) -> Self {
        Self { columns, starts: vec![0], indices: Vec::new(), values: Vec::new() }
    }

    fn on(matrix: &Csr) -> Self {
        let (starts, indices, values) = matrix.clone().into_raw_storage();
        Self { columns: matrix.cols(), starts, indices, values }
    }

    fn push(&mut self, indices: &[u32], values: &[f64]) {
        self.indices.extend(indices);
        self.values.extend(values);
        self.starts.push(self.indices.len());
    }

    fn finish(self) -> Csr {
        kernel::csr(self.columns, self.starts, self.indices, self.values)
    }
}
