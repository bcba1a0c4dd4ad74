//! What turns a checked answer into one that a modeller can use: a vertex with its basis and ranges,
//! a minimal conflict, a relaxation, or a QP's point on its active set. `docs/vertex.md` describes each.
//!
//! Everything here only proposes. The judge has the last word on each point and ray.

mod basis;
mod conflict;
mod crossover;
mod ranging;
mod relaxation;
mod rounding;
mod sharing;
mod verdict;

pub use basis::{Basis, BasisStatus};
pub use conflict::Conflict;
pub(crate) use crossover::cross_over;
pub use ranging::Ranges;
pub use relaxation::Relaxation;
pub(crate) use relaxation::{Elastic, Penalties};
pub(crate) use rounding::even_out;
pub(crate) use verdict::{Verdict, pivot_to_verdict};
