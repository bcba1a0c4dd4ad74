//! What `optimal`, `infeasible` and `unbounded` mean. Nothing here trusts a method.

mod accuracy;
mod optimality;
mod ray;

pub use accuracy::Accuracy;
pub(crate) use accuracy::{Objective, Tally};
pub(crate) use optimality::{Audit, audit, row_infeasibility};
pub(crate) use ray::{blocked, proves_infeasible, proves_unbounded};
