//! The test that a point must pass, on the user's own model, to be called optimal.

use bytemuck::{Pod, Zeroable};

use super::accuracy::{Accuracy, Usage};
use super::allowance::{Allowance, SINGLE_ALLOWANCE};
use super::fit::Fit;
use super::measure::{Gauge, Norms, Products, Reading, Weakest, worst};
use super::tally::Line;
use crate::kernel::{self, Csr, Rows, SizedSum};
use crate::model::{Objective, Parts, Point, Problem};

/// Where the terms of a part's objective cancel, this share of their sizes still counts as its size.
const UNCANCELLED: f64 = 1e-6;
/// Where a shift fills them, this share does, which at the default tolerance is their rounding error.
const UNSHIFTED: f64 = 4e-9;
/// An optimum can be much smaller than a price, so only this share of the unit adds to its size.
const GAP_UNIT: f64 = 1e-2;
/// The margin for others' rounding is at most this multiple of the gap, so that it can be met, or the
/// second of what exceeds the third multiple of the gap's own rounding error.
const MOST_MARGIN: [f64; 3] = [9.0, 1e4, 10.0];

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

/// The user's own units, with each line in its independent part.
struct AsWritten<'a> {
    a: &'a Csr,
    row_sums: Vec<SizedSum>,
    column_sums: Vec<SizedSum>,
    curved_sums: Vec<SizedSum>,
    parts: Parts,
    /// The objective's unit in each part, and in the whole model.
    units: Vec<f64>,
    unit: f64,
}

impl AsWritten<'_> {
    fn part(&self, line: Weakest) -> Option<usize> {
        match line {
            Weakest::Row(i) => self.parts.of_row(self.a, i),
            Weakest::Column(j) => self.parts.of_column(j),
        }
    }
}

impl Gauge for AsWritten<'_> {
    const IS_THOROUGH: bool = true;

    fn row_unit(&self, _: usize) -> f64 {
        1.0
    }

    fn column_unit(&self, _: usize) -> f64 {
        1.0
    }

    fn row_terms(&self, i: usize) -> f64 {
        self.row_sums[i].size
    }

    fn column_terms(&self, j: usize) -> f64 {
        self.column_sums[j].size
    }

    fn curved_terms(&self, j: usize) -> f64 {
        self.curved_sums[j].size
    }

    fn objective_scale(&self) -> f64 {
        1.0
    }

    fn objective_unit(&self, line: Option<Weakest>) -> f64 {
        line.map_or(self.unit, |line| self.part(line).map_or(1.0, |part| self.units[part]))
    }
}

pub(crate) fn audit(problem: &Problem, point: Point, tolerance: f64) -> Audit {
    let Problem { a, objective: Objective { q, cost, constant, .. }, share, .. } = problem;
    let (Point { x, y }, (m, n)) = (&point, a.shape());
    let (parts, (row_sums, column_sums)) = share.ranks().both(
        problem.size(),
        || Parts::new(problem),
        || (share.rows.sized_product(a, x), share.columns.sized_transposed_product(a, y)),
    );
    let sums = |sums: &[SizedSum]| kernel::collect(sums.len(), |k| sums[k].sum);
    // Fresh zeros take no memory.
    let (curved_sums, qx) = if share.ranks().any(q.nnz() > 0) {
        let curved_sums = share.columns.sized_product(q, x);
        let qx = sums(&curved_sums);
        (curved_sums, qx)
    } else {
        (bytemuck::zeroed_vec(n), vec![0.0; n])
    };
    let (aty, mut fits) = (sums(&column_sums), Vec::new());
    Fit::of_all(problem, x, [&aty, &qx], &mut fits);
    let products = Products { ax: sums(&row_sums), aty, qx, fits };
    let gauge =
        AsWritten { a, row_sums, column_sums, curved_sums, parts, units: Vec::new(), unit: 1.0 };
    let mut reading = Reading { problem, x, y, products: &products, gauge };

    let (accounts, usage) = accounts(&reading);
    reading.gauge.units = kernel::collect(accounts.len(), |part| accounts[part].usage.unit(1.0));
    reading.gauge.unit = usage.unit(1.0);
    let [reached] = share.rows.sums(m, |i| [reading.row(i).reached_size().powi(2)]);
    let norms = Norms {
        limits: reached.sqrt(),
        cost: problem.cost_norm(),
        constant: *constant,
        allowance: Allowance { tolerance },
    };
    let (accuracy, [primal, dual]) = reading.measure(norms);

    let space = &reading.gauge.parts.space;
    let part_residual = space.maximum(accounts.len(), |part| accounts[part].primal_residual());
    let part_gap = space.maximum(accounts.len(), |part| accounts[part].gap());
    let [bare, whole] = [accuracy.objective - constant, accuracy.objective]
        .map(|objective| reading.gauge.unit + 2.0 * objective.abs());
    let doubt = rounding_in_gap(&reading) / bare;
    // Whoever checks the gap as the difference of two long sums should find it small too.
    let [least, most, noise] = MOST_MARGIN;
    let within_reach = (least * accuracy.gap).max(most * (accuracy.gap - noise * doubt));
    let margin = (rounding_in_objective(&reading) / bare.min(whole)).min(within_reach);
    let gap_with_margin = SINGLE_ALLOWANCE * (accuracy.gap + margin);
    let portion = |line: Line, whose: Weakest| {
        let terms = gap_terms(line, 0.0).map(f64::abs).iter().sum::<f64>();
        reading.gauge.part(whose).map_or(0.0, |part| terms / accounts[part].size())
    };
    let (_, gap) = worst(
        share,
        (m, |i| portion(reading.row(i), Weakest::Row(i))),
        (n, |j| portion(reading.column(j), Weakest::Column(j))),
    );
    let mut products = products;
    let mut z = std::mem::take(&mut products.aty);
    kernel::for_each(&mut z, |j, z| *z = cost[j] + products.curved(j) - *z);
    Audit {
        accuracy: accuracy.with_singles([
            part_residual,
            0.0,
            part_gap.max(doubt).max(gap_with_margin),
        ]),
        weakest: [primal, dual, gap],
        point,
        activities: products.ax,
        reduced_costs: z,
    }
}

/// The account of each part, and the whole model's usage.
fn accounts(reading: &Reading<AsWritten>) -> (Vec<Account>, Usage) {
    let Reading { problem, x, y, gauge, .. } = reading;
    let (Problem { a, objective: Objective { cost, .. }, share, .. }, parts) =
        (problem, &gauge.parts);
    let (mut whole, mut accounts) = (Usage::NONE, vec![Account::NEW; parts.count]);
    let (price, origin) = (problem.prices(), origin(problem));
    for (j, part) in share.columns.own(x.len()).filter_map(|j| Some((j, parts.of_column(j)?))) {
        let (account, price) = (&mut accounts[part], price(j));
        whole.add(price, x[j]);
        account.usage.add(price, x[j]);
        let value = reading.products.fit(j).value.abs();
        let gradient = cost[j].abs() + reading.products.curved_size(j, cost[j]);
        account.objective += reading.value(j);
        account.terms += value + x[j].abs() * gradient;
        account.spread += value + (x[j] - origin[j]).abs().max(x[j].abs().min(1.0)) * gradient;
        account.add(reading.column(j), origin[j], 0.0);
    }
    for (i, part) in share.rows.own(y.len()).filter_map(|i| Some((i, parts.of_row(a, i)?))) {
        accounts[part].add(reading.row(i), 0.0, reading.row(i).reached_size());
    }
    parts.space.combine(&mut accounts, Account::join);
    (accounts, share.ranks().reduce(whole, Usage::join))
}

/// Where each column starts to count: the point nearest zero within its bounds, and within the
/// rows that hold it alone. A shift of a bounded column moves that too.
fn origin(Problem { a, rows, columns, share, .. }: &Problem) -> Vec<f64> {
    let lengths = share.rows.shared_totals(a, |_, indices, _| indices.len(), |a, b| a + b);
    let mut origin = kernel::collect(columns.len(), |j| columns.clip(j, 0.0));
    let further = |a: f64, b: f64| if b.abs() > a.abs() { b } else { a };
    for i in (0..rows.len()).filter(|&i| lengths.get(i).is_none_or(|&length| length == 1)) {
        if let (&[j], &[entry]) = a.row(i) {
            origin[j as usize] = further(origin[j as usize], rows.clip(i, 0.0) / entry);
        }
    }
    share.columns.combine(&mut origin, further);
    origin
}

/// A gap that is smaller than its own rounding error is small only by chance.
fn rounding_in_gap(reading: &Reading<AsWritten>) -> f64 {
    let (Reading { problem, x, y, gauge, .. }, end) =
        (reading, |line: Line| line.end().unwrap_or(0.0));
    let [of_rows] = problem.share.rows.sums(y.len(), |i| [(y[i] * end(reading.row(i))).powi(2)]);
    let [of_columns] = problem.share.columns.sums(x.len(), |j| {
        // Terms that cancel to the last bit were most likely equal.
        let curved =
            if gauge.curved_sums[j].sum == 0.0 { 0.0 } else { x[j] * gauge.curved_terms(j) };
        [curved.powi(2) + (end(reading.column(j)) * gauge.column_terms(j)).powi(2)]
    });
    f64::EPSILON * (of_rows + of_columns).sqrt()
}

/// What a plain sum of the objective's terms may lose.
fn rounding_in_objective(Reading { problem, x, products, .. }: &Reading<AsWritten>) -> f64 {
    let [terms, count] = problem.share.columns.sums(x.len(), |j| {
        let term = x[j].abs() * (problem.objective.cost[j].abs() + products.qx[j].abs());
        [term, f64::from(term > 0.0)]
    });
    f64::EPSILON * terms * count.sqrt()
}

/// The sums over one independent part.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Account {
    usage: Usage,
    /// Its objective, and the sizes of the terms of that.
    objective: f64,
    terms: f64,
    /// Those sizes, with each column counted from its origin, but as no less than 1 for that.
    spread: f64,
    gap_terms: [f64; 3],
    /// The squared norms of its violations and of its limits.
    squares: [f64; 2],
}

impl Account {
    const NEW: Self = Self {
        usage: Usage::NONE,
        objective: 0.0,
        terms: 0.0,
        spread: 0.0,
        gap_terms: [0.0; 3],
        squares: [0.0; 2],
    };

    fn join(self, other: Self) -> Self {
        Self {
            usage: self.usage.join(other.usage),
            objective: self.objective + other.objective,
            terms: self.terms + other.terms,
            spread: self.spread + other.spread,
            gap_terms: std::array::from_fn(|k| self.gap_terms[k] + other.gap_terms[k]),
            squares: std::array::from_fn(|k| self.squares[k] + other.squares[k]),
        }
    }

    fn add(&mut self, line: Line, origin: f64, limit: f64) {
        self.gap_terms.iter_mut().zip(gap_terms(line, origin)).for_each(|(sum, term)| *sum += term);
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
        let from_zero = 2.0 * self.objective.abs() + UNCANCELLED * self.terms;
        let from_origin = 2.0 * self.spread + UNSHIFTED * self.terms;
        (GAP_UNIT * self.usage.unit(f64::INFINITY)).min(1.0) + from_zero.min(from_origin)
    }

    /// The three kinds of terms may not cancel, as they do at points on the way to an optimum.
    fn gap(&self) -> f64 {
        self.gap_terms.iter().map(|sum| sum.abs()).sum::<f64>() / self.size()
    }
}

/// A line's share of P − D: from its slack, from its violation, and from its miss.
#[inline]
fn gap_terms(line: Line, origin: f64) -> [f64; 3] {
    let (nearest, multiplier) = (line.nearest(), line.multiplier);
    let violated = multiplier * (line.value - nearest);
    match (line.errors, line.end()) {
        (Some([gap, _]), _) => [gap, 0.0, 0.0],
        (None, Some(end)) => [multiplier * (nearest - end), violated, 0.0],
        (None, None) => [0.0, violated, multiplier * (nearest - origin)],
    }
}
