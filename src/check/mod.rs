//! What `optimal`, `infeasible` and `unbounded` mean. Nothing here trusts a method.

mod accuracy;
mod certificate;
mod measure;
mod optimality;
mod sharpen;
mod tally;

pub use accuracy::Accuracy;
pub(crate) use accuracy::{SINGLE_ALLOWANCE, Usage};
pub(crate) use certificate::{Proof, Trial, proves_infeasible, proves_unbounded};
pub(crate) use measure::{Gauge, Norms, Products, Reading, Weakest};
pub(crate) use optimality::{Audit, audit};
pub(crate) use tally::{Line, Support, blocked};
