//! The one error measure. A method's estimate and the judge's audit differ only in their [`Gauge`].

use super::accuracy::{Accuracy, Denominators, SINGLE_ALLOWANCE};
use super::tally::{Line, Tally};
use crate::model::{Problem, Share, Tangent};

/// A point's products with the matrices.
#[derive(Clone, Debug, Default)]
pub(crate) struct Products {
    pub ax: Vec<f64>,
    pub aty: Vec<f64>,
    /// The objective's gradient less its costs.
    pub qx: Vec<f64>,
}

/// The figures of the user's model that stay the same after presolve and scaling.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Norms {
    /// ‖b‖
    pub limits: f64,
    /// ‖c‖
    pub cost: f64,
    /// The objective's constant, to which presolve adds.
    pub constant: f64,
}

impl Norms {
    pub fn of(problem: &Problem) -> Self {
        let constant = problem.objective.constant;
        Self { limits: problem.limit_norm(), cost: problem.cost_norm(), constant }
    }

    pub fn with_objective_times(self, factor: f64) -> Self {
        Self { cost: factor * self.cost, constant: factor * self.constant, ..self }
    }
}

/// A row or a column, by its index.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Weakest {
    Row(usize),
    Column(usize),
}

/// How the numbers of a point are to be read.
pub(crate) trait Gauge: Sync {
    /// Whether every line is tested in full. Otherwise only rows' violations and columns' misses
    /// are, and only where they could matter.
    const IS_THOROUGH: bool;

    /// A row's activity or a column's value, times this, is the user's.
    fn row_unit(&self, i: usize) -> f64;
    fn column_unit(&self, j: usize) -> f64;
    /// Σⱼ |aᵢⱼxⱼ| and Σᵢ |aᵢⱼyᵢ|
    fn row_terms(&self, i: usize) -> f64;
    fn column_terms(&self, j: usize) -> f64;
    /// The objective's unit in the part that holds `line`, or else in the whole model.
    fn objective_unit(&self, line: Option<Weakest>) -> f64;
}

/// A point of a problem, with its products.
pub(crate) struct Reading<'a, G> {
    pub problem: &'a Problem,
    pub x: &'a [f64],
    pub y: &'a [f64],
    pub products: &'a Products,
    pub gauge: G,
}

impl<G: Gauge> Reading<'_, G> {
    #[inline(always)]
    pub fn row(&self, i: usize) -> Line {
        Line::new(&self.problem.rows, i, self.products.ax[i], self.y[i], self.gauge.row_unit(i))
    }

    #[inline(always)]
    pub fn column(&self, j: usize) -> Line {
        let (Problem { objective, columns, .. }, Products { aty, qx, .. }) =
            (self.problem, self.products);
        let z = objective.cost[j] + qx[j] - aty[j];
        Line::new(columns, j, self.x[j], z, self.gauge.column_unit(j))
    }

    /// The error, and where the primal and the dual residual each come from most.
    pub fn measure(&self, norms: Norms) -> (Accuracy, [Option<Weakest>; 2]) {
        let Self { problem: Problem { objective, share, .. }, x, products, .. } = *self;
        let tangent = objective.tangent(&share.columns, x, &products.qx, norms.constant);
        let whole = self.measure_whole(tangent, norms);
        let (primal, dual) = (self.worst_violation(whole), self.worst_miss(whole));
        (whole.with_singles([primal.0, dual.0, 0.0]), [primal.1, dual.1])
    }

    /// The error by norms alone, for any convex objective that has this `tangent`.
    pub fn measure_whole(&self, tangent: Tangent, norms: Norms) -> Accuracy {
        let (share, qx) = (&self.problem.share, &self.products.qx);
        let [curved] =
            share.columns.sums(qx.len(), |j| [(qx[j] / self.gauge.column_unit(j)).powi(2)]);
        let denominators = Denominators {
            limits: norms.limits,
            gradient: norms.cost.max(curved.sqrt()),
            unit: self.gauge.objective_unit(None),
        };
        let rows = Tally::new(&share.rows, self.y.len(), |i| self.row(i));
        let columns = Tally::new(&share.columns, self.x.len(), |j| self.column(j));
        Accuracy::new(rows, columns, tangent, norms.constant, denominators)
    }

    fn worst_violation(&self, whole: Accuracy) -> (f64, Option<Weakest>) {
        let slight = if G::IS_THOROUGH { 0.0 } else { SINGLE_ALLOWANCE * whole.primal_residual };
        let of_row = |i: usize| match self.row(i) {
            row if row.violation() <= slight * (1.0 + row.value.abs() * row.unit) => 0.0,
            row => row.relative_violation(self.gauge.row_terms(i)),
        };
        let of_column =
            |j: usize| if G::IS_THOROUGH { self.column(j).relative_violation(0.0) } else { 0.0 };
        worst(&self.problem.share, (self.y.len(), of_row), (self.x.len(), of_column))
    }

    fn worst_miss(&self, whole: Accuracy) -> (f64, Option<Weakest>) {
        let Self { problem, y, products: Products { aty, qx, .. }, ref gauge, .. } = *self;
        let slight = if G::IS_THOROUGH { 0.0 } else { SINGLE_ALLOWANCE * whole.dual_residual };
        let of_row = |i: usize| {
            let size = || gauge.objective_unit(Some(Weakest::Row(i))) + y[i].abs();
            if G::IS_THOROUGH { self.row(i).miss() / size() } else { 0.0 }
        };
        let of_column = |j: usize| {
            let (column, unit) = (self.column(j), gauge.objective_unit(Some(Weakest::Column(j))));
            let own = unit * column.unit + problem.objective.cost[j].abs() + qx[j].abs();
            match column.miss() * column.unit {
                miss if miss <= slight * (own + aty[j].abs()) => 0.0,
                miss => miss / (own + gauge.column_terms(j)),
            }
        };
        worst(&problem.share, (y.len(), of_row), (self.x.len(), of_column))
    }
}

/// The largest positive figure among the rows and the columns, and whose it is.
pub(super) fn worst(
    share: &Share,
    (m, row): (usize, impl Fn(usize) -> f64 + Sync),
    (n, column): (usize, impl Fn(usize) -> f64 + Sync),
) -> (f64, Option<Weakest>) {
    let ((row, i), (column, j)) = (share.rows.leader(m, row), share.columns.leader(n, column));
    if column > row { (column, j.map(Weakest::Column)) } else { (row, i.map(Weakest::Row)) }
}
