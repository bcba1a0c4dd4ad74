//! What turns a checked answer into one that a modeller can use: a vertex with its basis and ranges,
//! a minimal conflict, or a QP's point on its active set. `docs/vertex.md` describes each.
//!
//! Everything here only proposes. The judge has the last word on each point and ray.

pub(crate) mod active_set;
mod basis;
mod conflict;
mod crossover;
mod ranging;

pub use basis::{Basis, BasisStatus};
pub use conflict::Conflict;
pub(crate) use crossover::cross_over;
pub use ranging::Ranges;
