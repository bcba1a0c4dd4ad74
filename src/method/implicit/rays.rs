//! Rays: cheap tests that pick candidates for the monitor, and two auxiliary problems that always
//! have an optimum, which is a clean ray if there is any.

use super::linear::{Halt, proceed};
use crate::check::Tally;
use crate::kernel::{self, Csr, Rows};
use crate::method::Monitor;
use crate::model::{Limits, Problem};
use crate::scale::{Norms, Scaled};

/// A candidate goes to the monitor if its misses, at the size of the current point, take back less
/// than this share of its gain.
const PROMISING: f64 = 1e-4;

/// Tests candidates for rays of one problem.
pub(super) struct Scout<'a> {
    scaled: &'a Scaled,
    columns: Vec<f64>,
    rows: Vec<f64>,
    /// The directions in which rows and columns can go on for ever.
    open_rows: Limits,
    open_columns: Limits,
}

impl<'a> Scout<'a> {
    pub fn new(scaled: &'a Scaled) -> Self {
        let Problem { rows, columns, .. } = &scaled.problem;
        Self {
            scaled,
            columns: vec![0.0; columns.len()],
            rows: vec![0.0; rows.len()],
            open_rows: recession(rows, f64::INFINITY),
            open_columns: recession(columns, f64::INFINITY),
        }
    }

    /// Stops if the multipliers `y` prove infeasibility.
    pub fn try_multipliers(&mut self, y: &[f64], monitor: &mut Monitor) -> Result<(), Halt> {
        let problem = &self.scaled.problem;
        monitor.work += 2 * problem.size();
        kernel::multiply(&self.scaled.at, y, &mut self.columns);
        let rows = Tally::new(&problem.rows, |i| (0.0, y[i], 1.0));
        let columns = Tally::new(&problem.columns, |j| (0.0, -self.columns[j], 1.0));
        let (gain, miss) = (rows.support + columns.support, rows.miss.hypot(columns.miss));
        if miss < PROMISING * gain && miss < PROMISING * kernel::norm(y) {
            proceed(monitor.try_infeasible(y))?;
        }
        Ok(())
    }

    /// Stops if `d` is an improving ray.
    pub fn try_direction(&mut self, d: &[f64], monitor: &mut Monitor) -> Result<(), Halt> {
        let problem = &self.scaled.problem;
        let gain = -kernel::dot(&problem.cost, d);
        if gain <= 0.0 {
            return Ok(());
        }
        monitor.work += 2 * problem.size();
        kernel::multiply(&problem.a, d, &mut self.rows);
        kernel::multiply(&problem.q, d, &mut self.columns);
        let rows = Tally::new(&self.open_rows, |i| (self.rows[i], 0.0, 1.0));
        let columns = Tally::new(&self.open_columns, |j| (d[j], 0.0, 1.0));
        let miss = rows.violation.hypot(columns.violation).hypot(kernel::norm(&self.columns));
        if miss < PROMISING * gain && miss < PROMISING * kernel::norm(d) {
            proceed(monitor.try_unbounded(d))?;
        }
        Ok(())
    }
}

/// Minimises the sum of the rows' violations, with one new column for each finite limit. If that is
/// not zero, the multipliers prove `scaled` infeasible.
pub(super) fn elastic_problem(scaled: &Scaled) -> Scaled {
    let Problem { rows, columns, .. } = &scaled.problem;
    let (mut at, mut columns) = (Stack::on(&scaled.at), columns.clone());
    let mut cost = vec![0.0; columns.len()];
    for i in 0..rows.len() {
        for (sign, limit) in [(1.0, rows.lower[i]), (-1.0, rows.upper[i])] {
            if limit.is_finite() {
                at.push(&[i as u32], &[sign]);
                cost.push(1.0);
            }
        }
    }
    columns.lower.resize(cost.len(), 0.0);
    columns.upper.resize(cost.len(), f64::INFINITY);
    let at = at.finish();
    linear_problem(kernel::transpose(&at), at, cost, rows.clone(), columns)
}

/// Minimises the cost over the directions in the unit box that no limit blocks and Q does not bend.
/// If that is not zero, the solution is an improving ray of `scaled`.
pub(super) fn ray_problem(scaled: &Scaled) -> Scaled {
    let Problem { a, q, cost, rows, columns, .. } = &scaled.problem;
    let (mut a, mut rows) = (Stack::on(a), recession(rows, f64::INFINITY));
    for (indices, values) in (0..q.rows()).map(|j| q.row(j)).filter(|row| !row.0.is_empty()) {
        a.push(indices, values);
        rows.lower.push(0.0);
        rows.upper.push(0.0);
    }
    let a = a.finish();
    let at = kernel::transpose(&a);
    linear_problem(a, at, cost.clone(), rows, recession(columns, 1.0))
}

/// Zero for each finite end, and ±`reach` for each other.
fn recession(limits: &Limits, reach: f64) -> Limits {
    let open = |ends: &[f64]| {
        ends.iter().map(|&end| if end.is_finite() { 0.0 } else { reach.copysign(end) }).collect()
    };
    Limits { lower: open(&limits.lower), upper: open(&limits.upper) }
}

/// An LP whose own units are the scaled ones.
fn linear_problem(a: Csr, at: Csr, cost: Vec<f64>, rows: Limits, columns: Limits) -> Scaled {
    let (m, n) = a.shape();
    let problem = Problem { a, q: Csr::zero((n, n)), cost, offset: 0.0, rows, columns };
    let norms = Norms::of(&problem);
    Scaled { problem, at, row_scale: vec![1.0; m], column_scale: vec![1.0; n], norms }
}

/// A matrix that gains rows.
struct Stack {
    columns: usize,
    starts: Vec<usize>,
    indices: Vec<u32>,
    values: Vec<f64>,
}

impl Stack {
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
