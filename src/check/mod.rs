//! What `optimal`, `infeasible` and `unbounded` mean. Nothing here trusts a method.

mod accuracy;
mod allowance;
mod certificate;
mod fit;
mod last_digits;
mod measure;
mod optimality;
mod sharpen;
mod tally;

pub use accuracy::Accuracy;
pub(crate) use accuracy::Usage;
pub(crate) use allowance::{ABSOLUTE, Allowance, SINGLE_ALLOWANCE};
pub(crate) use certificate::{
    Proof, Trial, proves_infeasible, proves_unattained, proves_unbounded,
};
pub(crate) use fit::{Fit, TERM_WORK};
pub(crate) use last_digits::holds_to_last_digits;
pub(crate) use measure::{Gauge, Norms, Products, Reading, Weakest};
pub(crate) use optimality::{Audit, audit};
pub(crate) use tally::{Line, Support, blocked};
