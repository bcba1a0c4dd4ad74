//! What is minimised.

use super::shared::Matrix;
use super::term::Term;
use crate::kernel::{self, Csr};

/// `cᵀx + ½xᵀQx + terms + constant`
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Objective {
    pub cost: Vec<f64>,
    /// Positive semidefinite, with both triangles stored. It has no entries in an LP.
    pub q: Matrix,
    /// One for each column, or nothing if no column has any.
    pub terms: Vec<Option<Term>>,
    pub constant: f64,
}

impl Objective {
    pub fn new(cost: Vec<f64>, q: Csr, constant: f64) -> Self {
        Self { cost, q: q.into(), terms: Vec::new(), constant }
    }

    pub fn linear(cost: Vec<f64>) -> Self {
        Self { q: Matrix::zero((cost.len(), cost.len())), cost, terms: Vec::new(), constant: 0.0 }
    }

    #[inline]
    pub fn term(&self, j: usize) -> Option<&Term> {
        self.terms.get(j)?.as_ref()
    }

    /// The slope of column `j`'s term at `x`, if it has one.
    #[inline]
    pub fn slope(&self, j: usize, x: f64) -> f64 {
        self.term(j).map_or(0.0, |term| term.slope(x))
    }

    /// The same terms, for the columns that `each` names.
    pub fn terms_of(&self, each: impl Iterator<Item = usize>) -> Vec<Option<Term>> {
        if self.terms.is_empty() {
            return Vec::new();
        }
        let terms: Vec<_> = each.map(|j| self.term(j).copied()).collect();
        if terms.iter().any(Option::is_some) { terms } else { Vec::new() }
    }

    /// Multiplies it by a positive `factor`. Adding zero turns −0 into 0.
    pub fn multiply(&mut self, factor: f64) {
        kernel::for_each(&mut self.cost, |_, cost| *cost = factor * *cost + 0.0);
        if self.q.nnz() > 0 {
            kernel::for_each(self.q.edit().data_mut(), |_, entry| *entry *= factor);
        }
        self.terms.iter_mut().flatten().for_each(|term| term.weight *= factor);
        self.constant = factor * self.constant + 0.0;
    }

    /// Writes it in the variables x / `units`.
    pub fn change_units(&mut self, units: &[f64]) {
        kernel::for_each(&mut self.cost, |j, cost| *cost *= units[j]);
        kernel::for_each(&mut self.terms, |j, term| {
            term.iter_mut().for_each(|it| it.unit *= units[j])
        });
        if self.q.nnz() > 0 {
            kernel::scale(self.q.edit(), units, units);
        }
    }
}
