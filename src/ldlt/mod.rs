//! The sparse LDLᵀ factorisation of a quasi-definite matrix, with 1 × 1 and 2 × 2 pivots that are
//! chosen beforehand.
//!
//! A [`Symbolic`] factorisation orders a [`Graph`] and predicts the costs. An [`Ldlt`] then
//! factorises any number of matrices with that pattern. Both count their work in a budget.

mod graph;
mod groups;
mod incomplete;
mod multifrontal;
mod numeric;
mod ordering;
mod schedule;
mod symbolic;
#[cfg(test)]
mod tests;
mod tree;

pub(crate) use graph::{Graph, outstanding};
pub(crate) use numeric::Ldlt;
pub(crate) use symbolic::{Symbolic, ordering_work};
