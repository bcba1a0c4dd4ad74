//! The one error measure. A method's estimate and the judge's audit differ only in their [`Gauge`].

use super::accuracy::{Accuracy, Denominators};
use super::allowance::{Allowance, SINGLE_ALLOWANCE};
use super::fit::Fit;
use super::tally::{Line, Tally};
use crate::model::{Problem, Share};

/// A point's products with the matrices.
#[derive(Clone, Debug, Default)]
pub(crate) struct Products {
    pub ax: Vec<f64>,
    pub aty: Vec<f64>,
    /// The objective's gradient less its costs and the slopes of its `fits`.
    pub qx: Vec<f64>,
    pub fits: Vec<Fit>,
}

impl Products {
    #[inline(always)]
    pub fn fit(&self, j: usize) -> Fit {
        self.fits.get(j).copied().unwrap_or_default()
    }

    /// The gradient less the cost.
    #[inline(always)]
    pub fn curved(&self, j: usize) -> f64 {
        self.fits.get(j).map_or(self.qx[j], |fit| self.qx[j] + fit.slope)
    }

    /// The size of that, for a column of this `cost`. A slope counts only up to the pull, as one that is far
    /// above it is no excuse for other columns.
    #[inline(always)]
    pub fn curved_size(&self, j: usize, cost: f64) -> f64 {
        let own = |fit: &Fit| fit.slope.abs().min((self.aty[j] - cost - self.qx[j]).abs());
        self.qx[j].abs() + self.fits.get(j).map_or(0.0, own)
    }

    /// Keeps only the gradient of the fits, and hands their memory to `other`.
    pub fn pass_fits_to(&mut self, other: &mut Self) {
        other.fits = std::mem::take(&mut self.fits);
        self.qx.iter_mut().zip(&other.fits).for_each(|(qx, fit)| *qx += fit.slope);
    }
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
    pub allowance: Allowance,
}

impl Norms {
    pub fn of(problem: &Problem, allowance: Allowance) -> Self {
        let constant = problem.objective.constant;
        Self { limits: problem.limit_norm(), cost: problem.cost_norm(), constant, allowance }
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
    /// Σⱼ |aᵢⱼxⱼ|, Σᵢ |aᵢⱼyᵢ| and Σₖ |Qⱼₖxₖ|
    fn row_terms(&self, i: usize) -> f64;
    fn column_terms(&self, j: usize) -> f64;
    fn curved_terms(&self, j: usize) -> f64;
    /// The objective, over this, is the user's.
    fn objective_scale(&self) -> f64;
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
        let (Problem { objective, columns, .. }, products) = (self.problem, self.products);
        let z = objective.cost[j] + products.curved(j) - products.aty[j];
        let mut line = Line::new(columns, j, self.x[j], z, self.gauge.column_unit(j));
        line.errors = products.fit(j).errors();
        line
    }

    /// Column `j`'s share of the objective.
    #[inline(always)]
    pub fn value(&self, j: usize) -> f64 {
        let own = self.problem.objective.cost[j] + 0.5 * self.products.qx[j];
        self.x[j] * own + self.products.fit(j).value
    }

    /// The error, and where the primal and the dual residual each come from most.
    pub fn measure(&self, norms: Norms) -> (Accuracy, [Option<Weakest>; 2]) {
        let Self { problem: Problem { objective, share, .. }, x, .. } = *self;
        let [value] = share.columns.sums(x.len(), |j| [self.value(j)]);
        let whole = self.measure_whole(value + (objective.constant - norms.constant), norms);
        let (primal, dual) =
            (self.worst_violation(whole, norms.allowance), self.worst_miss(whole, norms.allowance));
        (whole.with_singles([primal.0, dual.0, 0.0]), [primal.1, dual.1])
    }

    /// The error by norms alone, for any convex objective that has this `value` without the
    /// user's constant.
    pub fn measure_whole(&self, value: f64, norms: Norms) -> Accuracy {
        let (share, qx) = (&self.problem.share, &self.products.qx);
        let size = |j: usize| {
            self.products.curved_size(j, self.problem.objective.cost[j]) / self.gauge.column_unit(j)
        };
        let [curved] = share.columns.sums(qx.len(), |j| [size(j).powi(2)]);
        let denominators = Denominators {
            limits: norms.limits,
            gradient: norms.cost.max(curved.sqrt()),
            unit: self.gauge.objective_unit(None),
        };
        let rows = Tally::new(&share.rows, self.y.len(), |i| self.row(i));
        let columns = Tally::new(&share.columns, self.x.len(), |j| self.column(j));
        Accuracy::new(rows, columns, value, norms.constant, denominators)
    }

    fn worst_violation(&self, whole: Accuracy, allowance: Allowance) -> (f64, Option<Weakest>) {
        let slight = if G::IS_THOROUGH { 0.0 } else { SINGLE_ALLOWANCE * whole.primal_residual };
        let figure = |line: Line, terms: f64| {
            line.relative_violation(terms)
                .max(allowance.absolute_figure(line.violation(), terms * line.unit))
        };
        let of_row = |i: usize| match self.row(i) {
            row if row.violation() == 0.0 || figure(row, row.value.abs()) <= slight => 0.0,
            row => figure(row, self.gauge.row_terms(i)),
        };
        let of_column =
            |j: usize| if G::IS_THOROUGH { figure(self.column(j), self.x[j].abs()) } else { 0.0 };
        worst(&self.problem.share, (self.y.len(), of_row), (self.x.len(), of_column))
    }

    fn worst_miss(&self, whole: Accuracy, allowance: Allowance) -> (f64, Option<Weakest>) {
        let Self { problem, y, products: Products { aty, qx, .. }, ref gauge, .. } = *self;
        let slight = if G::IS_THOROUGH { 0.0 } else { SINGLE_ALLOWANCE * whole.dual_residual };
        // `own` is the size of its gradient, and `curved` that of the terms of Qx.
        let figure = |line: Line, whose: Weakest, own: f64, pull: f64, curved: f64| {
            let (miss, terms, scale) =
                (line.miss(), (own + pull) / line.unit, gauge.objective_scale());
            let absolute =
                allowance.absolute_figure(miss / scale, (terms + curved / line.unit) / scale);
            absolute.max(miss / (gauge.objective_unit(Some(whose)) + terms))
        };
        let of_row = |i: usize| match self.row(i) {
            row if !G::IS_THOROUGH || row.miss() == 0.0 => 0.0,
            row => figure(row, Weakest::Row(i), 0.0, y[i].abs(), 0.0),
        };
        let of_column = |j: usize| {
            let (whose, own) = (Weakest::Column(j), problem.objective.cost[j].abs() + qx[j].abs());
            match self.column(j) {
                column
                    if column.miss() == 0.0
                        || figure(column, whose, own, aty[j].abs(), 0.0) <= slight =>
                {
                    0.0
                }
                column => figure(column, whose, own, gauge.column_terms(j), gauge.curved_terms(j)),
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
