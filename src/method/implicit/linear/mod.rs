//! The linear system of a Newton step, for diagonal H > 0 and D ≥ 0:
//!
//! ```text
//! (Q + H) dx − Aᵀdy = f
//!      A dx +  D dy = g
//! ```
//!
//! A [`Layout`] holds what the pattern alone decides and predicts the cost. A [`System`] then
//! factorises and solves for any number of diagonals. Vectors hold the columns' part first.
//! Columns with equal bounds do not move: their `dx` is zero and their equation is left out.

mod form;
mod layout;
mod memory;
mod refine;
mod system;

pub(crate) use layout::Layout;
pub(crate) use refine::Refiner;
pub(crate) use system::{Guard, System};
