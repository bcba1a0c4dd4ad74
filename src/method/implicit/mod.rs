//! The implicit step: a proximal primal-dual interior point method on a sparse LDLᵀ factorisation.
//!
//! `docs/implicit.md` derives it from the trajectory.

mod attempt;
mod certificate;
mod iterate;
mod newton;
mod projection;
mod remedies;
mod safeguards;
mod start;
mod step;
mod terms;

pub(crate) use attempt::{Attempt, name, share_of_steps};
