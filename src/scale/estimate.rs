//! The error of a scaled point, as far as the scaled problem can tell.

use super::scaled::Scaled;
use crate::check::{Accuracy, Fit, Gauge, Products, Reading, Usage, Weakest};
use crate::kernel::{Space, View};

/// Reads a scaled point in the user's rows and columns, but in the scaled objective.
pub(crate) struct Estimate<'a> {
    scaled: &'a Scaled,
    rows: Terms<'a>,
    columns: Terms<'a>,
    curved: Terms<'a>,
    pub unit: f64,
}

impl Gauge for Estimate<'_> {
    const IS_THOROUGH: bool = false;

    #[inline(always)]
    fn row_unit(&self, i: usize) -> f64 {
        self.scaled.row_scale[i].recip()
    }

    #[inline(always)]
    fn column_unit(&self, j: usize) -> f64 {
        self.scaled.column_scale[j]
    }

    fn row_terms(&self, i: usize) -> f64 {
        self.rows.size(i)
    }

    fn column_terms(&self, j: usize) -> f64 {
        self.columns.size(j)
    }

    fn curved_terms(&self, j: usize) -> f64 {
        self.curved.size(j)
    }

    #[inline(always)]
    fn objective_scale(&self) -> f64 {
        self.scaled.objective_scale
    }

    #[inline(always)]
    fn objective_unit(&self, _: Option<Weakest>) -> f64 {
        self.unit
    }
}

impl Scaled {
    /// Computes `products` at a scaled point, reusing their memory.
    pub fn multiply(&self, x: &[f64], y: &[f64], products: &mut Products) {
        let Products { ax, aty, qx, .. } = products;
        for (product, len) in [(ax, y.len()), (aty, x.len()), (qx, x.len())] {
            if product.len() != len {
                // Fresh zeros take no memory, and an LP leaves those of Qx so.
                *product = vec![0.0; len];
            }
        }
        let share = &self.problem.share;
        share.rows.multiply_view(self.problem.a.view(), x, &mut products.aty, &mut products.ax);
        share.columns.multiply(&self.at, y, &mut products.aty);
        if !self.problem.is_linear() {
            share.columns.multiply(&self.problem.objective.q, x, &mut products.qx);
        }
        Fit::of_all(&self.problem, x, [&products.aty, &products.qx], &mut products.fits);
    }

    /// An estimate of a scaled point's error on the user's model. It knows nothing of what presolve
    /// has removed, nor of independent parts.
    pub fn accuracy(&self, x: &[f64], y: &[f64], products: &Products) -> Accuracy {
        self.read(x, y, products).measure(self.norms).0.times(self.objective_scale.recip())
    }

    /// The part of an error that an improving ray keeps from falling. Along a logarithm that is the gap.
    pub fn dual_error(&self, accuracy: Accuracy) -> f64 {
        accuracy.dual_residual.max(if self.problem.has_terms() { accuracy.gap } else { 0.0 })
    }

    pub fn read<'a>(
        &'a self,
        x: &'a [f64],
        y: &'a [f64],
        products: &'a Products,
    ) -> Reading<'a, Estimate<'a>> {
        let problem = &self.problem;
        let gauge = Estimate {
            scaled: self,
            rows: Terms::new(&problem.share.rows, problem.a.view(), x),
            columns: Terms::new(&problem.share.columns, View::from(&*self.at), y),
            curved: Terms::new(&problem.share.columns, problem.objective.q.view(), x),
            unit: self.objective_unit(x),
        };
        Reading { problem, x, y, products, gauge }
    }

    /// The unit of the scaled objective at the scaled point `x`.
    pub fn objective_unit(&self, x: &[f64]) -> f64 {
        let terms = |j: usize| Usage::terms(self.prices[j].into(), x[j] * self.column_scale[j]);
        let [worth, amount] = self.problem.share.columns.sums(x.len(), terms);
        Usage { worth, amount, least_price: self.least_price }.unit(self.objective_scale)
    }
}

/// |A||x| for any row that is asked for. Only those of shared rows are computed beforehand.
struct Terms<'a> {
    a: View<'a>,
    x: &'a [f64],
    shared: Vec<f64>,
}

impl<'a> Terms<'a> {
    fn new(space: &Space, a: View<'a>, x: &'a [f64]) -> Self {
        let here = Self { a, x, shared: Vec::new() };
        Self { shared: space.shared_totals(a.stored, |i, _, _| here.size(i), |a, b| a + b), ..here }
    }

    fn size(&self, i: usize) -> f64 {
        let here =
            || self.a.entries(i).fold(0.0, |sum, (j, value)| sum + (value * self.x[j]).abs());
        self.shared.get(i).copied().unwrap_or_else(here)
    }
}
