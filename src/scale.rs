//! Equilibration: the form of a problem that the methods iterate on.

use crate::check::{Accuracy, Objective, Tally};
use crate::deadline::Deadline;
use crate::kernel::{self, Csr};
use crate::model::{Limits, Point, Problem};

/// Passes that bring each row's and column's geometric mean to 1. Unlike Ruiz passes, they reach
/// about the same matrix whatever units the model was written in.
const GEOMETRIC_PASSES: usize = 4;
/// Passes that bring each row's and column's largest entry to 1.
const RUIZ_PASSES: usize = 3;
/// An entry this large after the geometric passes shows that they have chased negligible entries,
/// such as high powers of a fraction. They are then undone, and more Ruiz passes do all the work.
const LOPSIDED: f64 = 1e7;
const RUIZ_PASSES_ALONE: usize = 10;

/// The denominators of the error measure, which stay the user's after presolve and scaling.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Norms {
    /// ‖b‖
    pub limits: f64,
    /// ‖c‖
    pub cost: f64,
}

impl Norms {
    pub fn of(problem: &Problem) -> Self {
        Self { limits: problem.rows.norm(), cost: kernel::norm(&problem.cost) }
    }
}

/// A problem with the matrix `diag(row_scale) A diag(column_scale)`. The unscaled point is
/// `x × column_scale` and `y × row_scale`; the objective keeps its value.
#[derive(Debug)]
pub(crate) struct Scaled {
    pub problem: Problem,
    /// The transpose of `problem.a`.
    pub at: Csr,
    pub row_scale: Vec<f64>,
    pub column_scale: Vec<f64>,
    pub norms: Norms,
}

/// A scaled point's products with the scaled matrices.
#[derive(Clone, Debug, Default)]
pub(crate) struct Products {
    pub ax: Vec<f64>,
    pub aty: Vec<f64>,
    pub qx: Vec<f64>,
}

impl Scaled {
    /// Scales `problem` in place. Past the deadline the remaining passes are left out.
    pub fn new(mut problem: Problem, norms: Norms, deadline: &Deadline) -> Self {
        let mut at = kernel::transpose(&problem.a);
        let (row_scale, column_scale) = equilibrate(&problem.a, &at, deadline);
        kernel::both(
            problem.size(),
            || scale_problem(&mut problem, &row_scale, &column_scale),
            || kernel::scale(&mut at, &column_scale, &row_scale),
        );
        Self { problem, at, row_scale, column_scale, norms }
    }

    /// `problem` as it is, with all scale factors 1.
    pub fn as_given(problem: Problem) -> Self {
        Self {
            at: kernel::transpose(&problem.a),
            row_scale: vec![1.0; problem.rows.len()],
            column_scale: vec![1.0; problem.columns.len()],
            norms: Norms::of(&problem),
            problem,
        }
    }

    /// The problem that this was made from, to the bit, as the factors are powers of two.
    pub fn undone(&self) -> Self {
        let inverse = |scales: &[f64]| kernel::collect(scales.len(), |k| scales[k].recip());
        let mut problem = self.problem.clone();
        scale_problem(&mut problem, &inverse(&self.row_scale), &inverse(&self.column_scale));
        Self { norms: self.norms, ..Self::as_given(problem) }
    }

    pub fn scale(&self, point: &Point) -> Point {
        Point {
            x: kernel::collect(point.x.len(), |j| point.x[j] / self.column_scale[j]),
            y: kernel::collect(point.y.len(), |i| point.y[i] / self.row_scale[i]),
        }
    }

    pub fn unscale_columns(&self, x: &[f64]) -> Vec<f64> {
        kernel::collect(x.len(), |j| x[j] * self.column_scale[j])
    }

    pub fn unscale_rows(&self, y: &[f64]) -> Vec<f64> {
        kernel::collect(y.len(), |i| y[i] * self.row_scale[i])
    }

    /// Computes `products` at a scaled point, reusing their memory.
    pub fn multiply(&self, x: &[f64], y: &[f64], products: &mut Products) {
        products.ax.resize(y.len(), 0.0);
        products.aty.resize(x.len(), 0.0);
        products.qx.resize(x.len(), 0.0);
        kernel::multiply(&self.problem.a, x, &mut products.ax);
        kernel::multiply(&self.at, y, &mut products.aty);
        if !self.problem.is_linear() {
            kernel::multiply(&self.problem.q, x, &mut products.qx);
        }
    }

    /// The error of a scaled point in the user's units. After presolve it is an estimate.
    pub fn accuracy(&self, x: &[f64], y: &[f64], products: &Products) -> Accuracy {
        let Problem { cost, offset, rows, columns, .. } = &self.problem;
        let Products { ax, aty, qx } = products;
        let [linear, curved, qx_squared] = kernel::sums(x.len(), |j| {
            [cost[j] * x[j], 0.5 * x[j] * qx[j], (qx[j] / self.column_scale[j]).powi(2)]
        });
        let objective = Objective {
            value: linear + curved + offset,
            intercept: offset - curved,
            gradient_norm: self.norms.cost.max(qx_squared.sqrt()),
        };
        let rows = Tally::new(rows, |i| (ax[i], y[i], self.row_scale[i].recip()));
        let columns =
            Tally::new(columns, |j| (x[j], cost[j] + qx[j] - aty[j], self.column_scale[j]));
        Accuracy::new(rows, columns, objective, self.norms.limits)
    }
}

/// Row and column factors, rounded to powers of two so that scaling loses no digits.
fn equilibrate(a: &Csr, at: &Csr, deadline: &Deadline) -> (Vec<f64>, Vec<f64>) {
    let (mut rows, mut columns) = (vec![1.0; a.rows()], vec![1.0; a.cols()]);
    let in_time = |_: &usize| deadline.passed().is_none();
    for _ in (0..GEOMETRIC_PASSES).take_while(in_time) {
        centre(a, &mut rows, &columns);
        centre(at, &mut columns, &rows);
    }
    let mut passes = RUIZ_PASSES;
    if largest_entry(a, &rows, &columns) > LOPSIDED {
        rows.fill(1.0);
        columns.fill(1.0);
        passes = RUIZ_PASSES_ALONE;
    }
    // The last pass uses 1-norms, which leaves a matrix of norm at most 1.
    for pass in (0..=passes).take_while(in_time) {
        let (old_rows, is_last) = (rows.clone(), pass == passes);
        shrink(a, &mut rows, &columns, is_last);
        shrink(at, &mut columns, &old_rows, is_last);
    }
    for scales in [&mut rows, &mut columns] {
        kernel::for_each(scales, |_, scale| *scale = nearest_power_of_two(*scale));
    }
    (rows, columns)
}

/// Brings the geometric mean of each row of `matrix` to 1.
fn centre(matrix: &Csr, own: &mut [f64], other: &[f64]) {
    kernel::map_rows(matrix, own, |_, indices, values, scale| {
        let logs = kernel::row_sum(indices, values, |k, value| rough_log2(value.abs() * other[k]));
        *scale = (-logs / indices.len().max(1) as f64).exp2();
    });
}

fn largest_entry(a: &Csr, rows: &[f64], columns: &[f64]) -> f64 {
    let mut largest = vec![0.0; rows.len()];
    kernel::map_rows(a, &mut largest, |i, indices, values, out| {
        *out = rows[i] * row_maximum(indices, values, columns)
    });
    kernel::maximum(largest.len(), |i| largest[i])
}

fn row_maximum(indices: &[u32], values: &[f64], scale: &[f64]) -> f64 {
    let sizes = indices.iter().zip(values).map(|(&k, value)| value.abs() * scale[k as usize]);
    sizes.fold(0.0, |most, size| if size > most { size } else { most })
}

/// Divides each row of `matrix` by the root of its largest entry, or of its 1-norm.
fn shrink(matrix: &Csr, own: &mut [f64], other: &[f64], by_sum: bool) {
    kernel::map_rows(matrix, own, |_, indices, values, scale| {
        let norm = if by_sum {
            indices.iter().zip(values).map(|(&k, value)| value.abs() * other[k as usize]).sum()
        } else {
            row_maximum(indices, values, other)
        };
        if norm > 0.0 {
            *scale = (*scale / norm).sqrt();
        }
    });
}

/// Within 1e±60, so that scaled costs and limits stay finite.
fn nearest_power_of_two(scale: f64) -> f64 {
    const EXPONENT: u64 = 0x7ff << 52;
    let scale = if scale.is_nan() { 1.0 } else { scale.clamp(1e-60, 1e60) };
    f64::from_bits((scale * std::f64::consts::SQRT_2).to_bits() & EXPONENT)
}

/// log₂ to within 0.09, read off the bits of a positive number.
fn rough_log2(value: f64) -> f64 {
    value.to_bits() as i64 as f64 / (1_u64 << 52) as f64 - 1023.0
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
