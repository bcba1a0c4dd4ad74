//! What is minimised.

use super::shared::Matrix;
use crate::kernel::{self, Csr, Space};

/// `cᵀx + ½xᵀQx + constant`
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Objective {
    pub cost: Vec<f64>,
    /// Positive semidefinite, with both triangles stored. It has no entries in an LP.
    pub q: Matrix,
    pub constant: f64,
}

/// What the error measure needs to know of a convex objective f at a point x. It leaves out the
/// user's own constant.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tangent {
    /// f(x)
    pub value: f64,
    /// f(x) − xᵀ∇f(x), the tangent's value at the origin. For a QP it is −½xᵀQx.
    pub intercept: f64,
}

impl Objective {
    pub fn new(cost: Vec<f64>, q: Csr, constant: f64) -> Self {
        Self { cost, q: q.into(), constant }
    }

    pub fn linear(cost: Vec<f64>) -> Self {
        Self { q: Matrix::zero((cost.len(), cost.len())), cost, constant: 0.0 }
    }

    /// At `x`, given Qx, and without the part `omitted` of the constant.
    pub fn tangent(&self, space: &Space, x: &[f64], qx: &[f64], omitted: f64) -> Tangent {
        let [linear, curved] = space.sums(x.len(), |j| [self.cost[j] * x[j], 0.5 * x[j] * qx[j]]);
        let constant = self.constant - omitted;
        Tangent { value: linear + curved + constant, intercept: constant - curved }
    }

    /// Multiplies it by `factor`. Adding zero turns −0 into 0.
    pub fn multiply(&mut self, factor: f64) {
        kernel::for_each(&mut self.cost, |_, cost| *cost = factor * *cost + 0.0);
        if self.q.nnz() > 0 {
            kernel::for_each(self.q.edit().data_mut(), |_, entry| *entry *= factor);
        }
        self.constant = factor * self.constant + 0.0;
    }

    /// Writes it in the variables x / `units`.
    pub fn change_units(&mut self, units: &[f64]) {
        kernel::for_each(&mut self.cost, |j, cost| *cost *= units[j]);
        if self.q.nnz() > 0 {
            kernel::scale(self.q.edit(), units, units);
        }
    }
}
