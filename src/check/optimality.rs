//! The test that a point must pass, on the user's own model, to be called optimal.

use bytemuck::{Pod, Zeroable};

use super::accuracy::{Accuracy, Objective, Usage};
use super::tally::{Line, Tally};
use crate::kernel;
use crate::model::{Parts, Point, Problem, Share};

/// Where the terms of a part's objective cancel, this share of their sizes still counts as its size.
const UNCANCELLED: f64 = 1e-6;
/// An optimum can be much smaller than a price, so only this share of the unit adds to its size.
const GAP_UNIT: f64 = 1e-2;

/// A point with everything recomputed from the model.
#[derive(Clone, Debug)]
pub(crate) struct Audit {
    pub point: Point,
    pub activities: Vec<f64>,
    pub reduced_costs: Vec<f64>,
    pub accuracy: Accuracy,
    /// Where the primal residual, the dual residual and the gap each come from most.
    pub weakest: [Option<Weakest>; 3],
}

/// A row or a column, by its index.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Weakest {
    Row(usize),
    Column(usize),
}

pub(crate) fn audit(problem: &Problem, point: Point) -> Audit {
    let Problem { a, q, cost, offset, rows, columns, share } = problem;
    let (Point { x, y }, (m, n)) = (&point, a.shape());

    let ((row_sums, parts), column_sums) = share.ranks().both(
        problem.size(),
        || (share.rows.sized_product(a, x), Parts::new(problem)),
        || share.columns.sized_transposed_product(a, y),
    );
    let curved_sums = share.columns.sized_product(q, x);
    let qx = kernel::collect(n, |j| curved_sums[j].sum);
    let activities = kernel::collect(m, |i| row_sums[i].sum);
    let z = kernel::collect(n, |j| cost[j] + qx[j] - column_sums[j].sum);
    let row = |i: usize| Line::new(rows, i, activities[i], y[i], 1.0);
    let column = |j: usize| Line::new(columns, j, x[j], z[j], 1.0);

    let (mut whole, mut accounts) = (Usage::NONE, vec![Account::NEW; parts.count]);
    let price = problem.prices();
    for (j, part) in share.columns.own(n).filter_map(|j| Some((j, parts.of_column(j)?))) {
        let (account, price) = (&mut accounts[part], price(j));
        whole.add(price, x[j]);
        account.usage.add(price, x[j]);
        account.objective += x[j] * (cost[j] + 0.5 * qx[j]);
        account.terms += x[j].abs() * (cost[j].abs() + qx[j].abs());
        account.add(column(j), 0.0);
    }
    for (i, part) in share.rows.own(m).filter_map(|i| Some((i, parts.of_row(a, i)?))) {
        accounts[part].add(row(i), row(i).reached_size());
    }
    parts.space.combine(&mut accounts, Account::join);
    let units = kernel::collect(parts.count, |part| accounts[part].usage.unit(1.0));
    let unit = |part: Option<usize>| part.map_or(1.0, |part| units[part]);

    let curvature = 0.5 * share.columns.dot(x, &qx);
    let objective = Objective {
        value: share.columns.dot(cost, x) + curvature,
        intercept: -curvature,
        constant: *offset,
        gradient_norm: problem.cost_norm().max(share.columns.norm(&qx)),
        unit: share.ranks().reduce(whole, Usage::join).unit(1.0),
    };
    let [reached] = share.rows.sums(m, |i| [row(i).reached_size().powi(2)]);
    let (by_rows, by_columns) =
        (Tally::new(&share.rows, m, row), Tally::new(&share.columns, n, column));
    let by_norms = Accuracy::new(by_rows, by_columns, objective, reached.sqrt());

    let primal = worst(
        share,
        (m, |i| row(i).relative_violation(row_sums[i].size)),
        (n, |j| column(j).relative_violation(0.0)),
    );
    let dual = worst(
        share,
        (m, |i| row(i).miss() / (unit(parts.of_row(a, i)) + y[i].abs())),
        (n, |j| {
            let terms = cost[j].abs() + qx[j].abs() + column_sums[j].size;
            column(j).miss() / (unit(parts.of_column(j)) + terms)
        }),
    );
    let part_residual = parts.space.maximum(parts.count, |part| accounts[part].primal_residual());
    let part_gap = parts.space.maximum(parts.count, |part| accounts[part].gap());
    // A gap that is smaller than its own rounding error is small only by chance.
    let end = |line: Line| line.end().unwrap_or(0.0);
    let [of_rows] = share.rows.sums(m, |i| [(y[i] * end(row(i))).powi(2)]);
    let [of_columns] = share.columns.sums(n, |j| {
        // Terms that cancel to the last bit were most likely equal.
        let curved = if qx[j] == 0.0 { 0.0 } else { x[j] * curved_sums[j].size };
        [curved.powi(2) + (end(column(j)) * column_sums[j].size).powi(2)]
    });
    let size = objective.unit + 2.0 * objective.value.abs();
    let doubt = f64::EPSILON * (of_rows + of_columns).sqrt() / size;
    let portion = |line: Line, part: Option<usize>| {
        part.map_or(0.0, |part| {
            gap_terms(line).map(f64::abs).iter().sum::<f64>() / accounts[part].size()
        })
    };
    let gap = worst(
        share,
        (m, |i| portion(row(i), parts.of_row(a, i))),
        (n, |j| portion(column(j), parts.of_column(j))),
    );
    Audit {
        accuracy: by_norms.with_singles([primal.0.max(part_residual), dual.0, part_gap.max(doubt)]),
        weakest: [primal.1, dual.1, gap.1],
        point,
        activities,
        reduced_costs: z,
    }
}

/// The largest positive figure among the rows and the columns, and whose it is.
fn worst(
    share: &Share,
    (m, row): (usize, impl Fn(usize) -> f64 + Sync),
    (n, column): (usize, impl Fn(usize) -> f64 + Sync),
) -> (f64, Option<Weakest>) {
    let ((row, i), (column, j)) = (share.rows.leader(m, row), share.columns.leader(n, column));
    if column > row { (column, j.map(Weakest::Column)) } else { (row, i.map(Weakest::Row)) }
}

/// The sums over one independent part.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Account {
    usage: Usage,
    /// Its objective, and the sizes of the terms of that.
    objective: f64,
    terms: f64,
    gap_terms: [f64; 3],
    /// The squared norms of its violations and of its limits.
    squares: [f64; 2],
}

impl Account {
    const NEW: Self = Self {
        usage: Usage::NONE,
        objective: 0.0,
        terms: 0.0,
        gap_terms: [0.0; 3],
        squares: [0.0; 2],
    };

    fn join(self, other: Self) -> Self {
        Self {
            usage: self.usage.join(other.usage),
            objective: self.objective + other.objective,
            terms: self.terms + other.terms,
            gap_terms: std::array::from_fn(|k| self.gap_terms[k] + other.gap_terms[k]),
            squares: std::array::from_fn(|k| self.squares[k] + other.squares[k]),
        }
    }

    fn add(&mut self, line: Line, limit: f64) {
        self.gap_terms.iter_mut().zip(gap_terms(line)).for_each(|(sum, term)| *sum += term);
        self.squares[0] += line.violation().powi(2);
        self.squares[1] += limit.powi(2);
    }

    /// Unlike the test of a single row, this cannot be passed by moving to where the terms are large.
    fn primal_residual(&self) -> f64 {
        self.squares[0].sqrt() / (1.0 + self.squares[1].sqrt())
    }

    /// Any feasible point of a part without prices is optimal, so no gap is large beside its size.
    fn size(&self) -> f64 {
        if self.usage.least_price.is_infinite() {
            return f64::INFINITY;
        }
        (GAP_UNIT * self.usage.unit(f64::INFINITY)).min(1.0)
            + 2.0 * self.objective.abs()
            + UNCANCELLED * self.terms
    }

    /// The three kinds of terms may not cancel, as they do at points on the way to an optimum.
    fn gap(&self) -> f64 {
        self.gap_terms.iter().map(|sum| sum.abs()).sum::<f64>() / self.size()
    }
}

/// A line's share of P − D: from its slack, from its violation, and from its miss.
#[inline]
fn gap_terms(line: Line) -> [f64; 3] {
    let (nearest, multiplier) = (line.nearest(), line.multiplier);
    let violated = multiplier * (line.value - nearest);
    match line.end() {
        Some(end) => [multiplier * (nearest - end), violated, 0.0],
        None => [0.0, violated, multiplier * nearest],
    }
}
