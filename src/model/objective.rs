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

impl Objective {
    pub fn new(cost: Vec<f64>, q: Csr, constant: f64) -> Self {
        Self { cost, q: q.into(), constant }
    }

    pub fn linear(cost: Vec<f64>) -> Self {
        Self { q: Matrix::zero((cost.len(), cost.len())), cost, constant: 0.0 }
    }

    /// At `x`, given Qx, and without the part `omitted` of the constant.
    pub fn value(&self, space: &Space, x: &[f64], qx: &[f64], omitted: f64) -> f64 {
        let [sum] = space.sums(x.len(), |j| [x[j] * (self.cost[j] + 0.5 * qx[j])]);
        sum + (self.constant - omitted)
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
