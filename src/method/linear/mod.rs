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

mod cliques;
mod factor;
mod form;
mod guard;
mod layout;
mod light;
mod memory;
mod pairs;
mod part;
mod refine;
mod system;
mod weight;

pub(crate) use factor::Factor;
pub(crate) use guard::Guard;
pub(crate) use layout::Layout;
pub(crate) use part::Part;
pub(crate) use refine::Refiner;
pub(crate) use system::System;
