//! The sparse LDLᵀ factorisation of a quasi-definite matrix, with 1 × 1 and 2 × 2 pivots that are
//! chosen beforehand.
//!
//! A [`Symbolic`] factorisation orders a [`Graph`] and predicts the costs. An [`Ldlt`] then
//! factorises any number of matrices with that pattern. Both count their work in a budget.
//!
//! It is multifrontal. Columns with nearly the same pattern form a small dense *front*, whose
//! large products are faer's. Separate subtrees of fronts run on separate threads, in the
//! factorisation and in each solve, cut by the tree alone.
//!
//! faer's own supernodal LDLᵀ takes 1.4 to 8.7 times as long for a factorisation and five
//! solves, on nine matrices from LPs, QPs and power grids: most fronts here are tiny. Nor can
//! it be stopped midway at a time limit.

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
