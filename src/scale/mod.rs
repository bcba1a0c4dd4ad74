//! Equilibration: the form of a problem that the methods iterate on.

mod equilibrate;

pub(crate) use equilibrate::equilibrate;

use crate::check::{Accuracy, Line, Objective, SINGLE_ALLOWANCE, Tally, Usage};
use crate::deadline::Deadline;
use crate::kernel::{self, Csr, Rows, SizedSum, Space};
use crate::model::{Limits, Point, Problem};
use equilibrate::objective_factor;

/// The denominators of the error measure, which stay the user's after presolve and scaling.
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
        Self { limits: problem.limit_norm(), cost: problem.cost_norm(), constant: problem.offset }
    }

    fn with_objective_times(self, factor: f64) -> Self {
        Self { cost: factor * self.cost, constant: factor * self.constant, ..self }
    }
}

/// A problem with the matrix `diag(row_scale) A diag(column_scale)`, and `objective_scale` times
/// the objective. The unscaled point is `x × column_scale` and `y × row_scale / objective_scale`.
#[derive(Debug)]
pub(crate) struct Scaled {
    pub problem: Problem,
    /// The transpose of `problem.a`.
    pub at: Csr,
    pub row_scale: Vec<f64>,
    pub column_scale: Vec<f64>,
    pub objective_scale: f64,
    /// In the user's rows and columns, but the scaled objective. So are the prices.
    pub norms: Norms,
    prices: Vec<f32>,
    least_price: f64,
}

/// The factors on the rows and on the columns.
pub(crate) type Factors = (Vec<f64>, Vec<f64>);

/// A scaled point's products with the scaled matrices.
#[derive(Clone, Debug, Default)]
pub(crate) struct Products {
    pub ax: Vec<f64>,
    pub aty: Vec<f64>,
    pub qx: Vec<f64>,
}

impl Scaled {
    /// Scales `problem` in place, by the `known` factors if there are any. Past the deadline the remaining passes are left out.
    pub fn new(
        mut problem: Problem,
        norms: Norms,
        known: Option<Factors>,
        deadline: &Deadline,
    ) -> Self {
        let mut at = kernel::transpose(&problem.a);
        let prices = kernel::collect(problem.columns.len(), problem.prices());
        let (row_scale, column_scale) =
            known.unwrap_or_else(|| equilibrate(&problem, &at, deadline));
        kernel::both(
            problem.size(),
            || scale_problem(&mut problem, &row_scale, &column_scale),
            || kernel::scale(&mut at, &column_scale, &row_scale),
        );
        let objective_scale = objective_factor(&problem);
        scale_objective(&mut problem, objective_scale);
        let (prices, least_price) = movable_prices(&problem, |j| objective_scale * prices[j]);
        let norms = norms.with_objective_times(objective_scale);
        Self { problem, at, row_scale, column_scale, objective_scale, norms, prices, least_price }
    }

    /// `problem` as it is, with all scale factors 1.
    pub fn as_given(problem: Problem) -> Self {
        let (prices, least_price) = movable_prices(&problem, problem.prices());
        Self {
            objective_scale: 1.0,
            prices,
            least_price,
            at: kernel::transpose(&problem.a),
            row_scale: vec![1.0; problem.rows.len()],
            column_scale: vec![1.0; problem.columns.len()],
            norms: Norms::of(&problem),
            problem,
        }
    }

    /// An LP on a copy of the same matrix, whose errors are measured in the same units.
    pub fn with_data(&self, cost: Vec<f64>, rows: Limits, columns: Limits) -> Self {
        let (a, q) = (self.problem.a.clone(), Csr::zero(self.problem.q.shape()));
        Self {
            problem: Problem {
                a,
                q,
                cost,
                offset: 0.0,
                rows,
                columns,
                share: self.problem.share.linear(),
            },
            at: self.at.clone(),
            row_scale: self.row_scale.clone(),
            column_scale: self.column_scale.clone(),
            prices: self.prices.clone(),
            ..*self
        }
    }

    /// The problem that this was made from, to the bit, as the factors are powers of two.
    pub fn undone(&self) -> Self {
        let inverse = |scales: &[f64]| kernel::collect(scales.len(), |k| scales[k].recip());
        let mut problem = self.problem.clone();
        scale_problem(&mut problem, &inverse(&self.row_scale), &inverse(&self.column_scale));
        scale_objective(&mut problem, self.objective_scale.recip());
        Self {
            norms: self.norms.with_objective_times(self.objective_scale.recip()),
            ..Self::as_given(problem)
        }
    }

    pub fn scale(&self, point: &Point) -> Point {
        Point {
            x: kernel::collect(point.x.len(), |j| point.x[j] / self.column_scale[j]),
            y: kernel::collect(point.y.len(), |i| {
                point.y[i] * self.objective_scale / self.row_scale[i]
            }),
        }
    }

    pub fn unscale_columns(&self, x: &[f64]) -> Vec<f64> {
        kernel::collect(x.len(), |j| x[j] * self.column_scale[j])
    }

    pub fn unscale_rows(&self, y: &[f64]) -> Vec<f64> {
        kernel::collect(y.len(), |i| y[i] * self.row_scale[i] / self.objective_scale)
    }

    /// Computes `products` at a scaled point, reusing their memory.
    pub fn multiply(&self, x: &[f64], y: &[f64], products: &mut Products) {
        products.ax.resize(y.len(), 0.0);
        products.aty.resize(x.len(), 0.0);
        products.qx.resize(x.len(), 0.0);
        let share = &self.problem.share;
        share.rows.multiply(&self.problem.a, x, &mut products.ax);
        share.columns.multiply(&self.at, y, &mut products.aty);
        if !self.problem.is_linear() {
            share.columns.multiply(&self.problem.q, x, &mut products.qx);
        }
    }

    /// An estimate of a scaled point's error on the user's model. It knows nothing of what presolve
    /// has removed, nor of independent parts.
    pub fn accuracy(&self, x: &[f64], y: &[f64], products: &Products) -> Accuracy {
        let Problem { a, cost, offset, rows, columns, share, .. } = &self.problem;
        let (Products { ax, aty, qx }, scale) = (products, &self.column_scale);
        let [linear, curved, qx_squared] = share
            .columns
            .sums(x.len(), |j| [cost[j] * x[j], 0.5 * x[j] * qx[j], (qx[j] / scale[j]).powi(2)]);
        let (removed, unit) = (offset - self.norms.constant, self.objective_unit(x));
        let objective = Objective {
            value: linear + curved + removed,
            intercept: removed - curved,
            constant: self.norms.constant,
            gradient_norm: self.norms.cost.max(qx_squared.sqrt()),
            unit,
        };
        let row = |i: usize| Line::new(rows, i, ax[i], y[i], self.row_scale[i].recip());
        let column = |j: usize| Line::new(columns, j, x[j], cost[j] + qx[j] - aty[j], scale[j]);
        let (by_rows, by_columns) =
            (Tally::new(&share.rows, y.len(), row), Tally::new(&share.columns, x.len(), column));
        let by_norms = Accuracy::new(by_rows, by_columns, objective, self.norms.limits);

        // A line's terms are added up only if it could matter without them.
        let slight = SINGLE_ALLOWANCE * by_norms.primal_residual;
        let terms = term_sizes(&share.rows, a, x);
        let primal = share.rows.maximum(y.len(), |i| {
            let (violation, unit) = (row(i).violation(), row(i).unit);
            if violation <= slight * (1.0 + ax[i].abs() * unit) {
                return 0.0;
            }
            row(i).relative_violation(terms(i))
        });
        let slight = SINGLE_ALLOWANCE * by_norms.dual_residual;
        let terms = term_sizes(&share.columns, &self.at, y);
        let dual = share.columns.maximum(x.len(), |j| {
            let (miss, own) =
                (column(j).miss() * scale[j], unit * scale[j] + cost[j].abs() + qx[j].abs());
            if miss <= slight * (own + aty[j].abs()) {
                return 0.0;
            }
            miss / (own + terms(j))
        });
        by_norms.with_singles([primal, dual, 0.0]).times(self.objective_scale.recip())
    }

    /// The unit of the scaled objective at the scaled point `x`.
    pub fn objective_unit(&self, x: &[f64]) -> f64 {
        let [worth, amount] =
            self.problem.share.columns.sums(x.len(), |j| {
                Usage::terms(self.prices[j].into(), x[j] * self.column_scale[j])
            });
        Usage { worth, amount, least_price: self.least_price }.unit(self.objective_scale)
    }
}

/// |A||x| for any row that is asked for. Only those of shared rows are computed beforehand.
fn term_sizes(space: &Space, a: &Csr, x: &[f64]) -> impl Fn(usize) -> f64 + Sync {
    let here = |i: usize| SizedSum::of_row(a.row(i), x).size;
    let shared = space.shared_totals(a, |i, _, _| here(i), |a, b| a + b);
    move |i| shared.get(i).copied().unwrap_or_else(|| here(i))
}

/// `price(j)` for the columns that are not fixed, and the least positive one.
fn movable_prices(problem: &Problem, price: impl Fn(usize) -> f64 + Sync) -> (Vec<f32>, f64) {
    let bounds = &problem.columns;
    let prices = kernel::collect(bounds.len(), |j| {
        if bounds.lower[j] < bounds.upper[j] { (price(j) as f32).min(f32::MAX) } else { 0.0 }
    });
    let positive = prices.iter().filter(|&&price| price > 0.0);
    let least = positive.fold(f32::INFINITY, |least, &price| least.min(price));
    (prices, problem.share.ranks().reduce(least, f32::min).into())
}

fn scale_objective(problem: &mut Problem, factor: f64) {
    kernel::for_each(&mut problem.cost, |_, cost| *cost *= factor);
    kernel::for_each(problem.q.data_mut(), |_, entry| *entry *= factor);
    problem.offset *= factor;
}

fn scale_problem(problem: &mut Problem, rows: &[f64], columns: &[f64]) {
    kernel::scale(&mut problem.a, rows, columns);
    kernel::scale(&mut problem.q, columns, columns);
    kernel::for_each(&mut problem.cost, |j, cost| *cost *= columns[j]);
    scale_limits(&mut problem.rows, |i| rows[i]);
    scale_limits(&mut problem.columns, |j| columns[j].recip());
}

fn scale_limits(limits: &mut Limits, factor: impl Fn(usize) -> f64 + Sync) {
    kernel::for_each(&mut limits.lower, |i, end| *end *= factor(i));
    kernel::for_each(&mut limits.upper, |i, end| *end *= factor(i));
}
