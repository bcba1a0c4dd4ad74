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
mod graph;
mod incomplete;
mod layout;
mod ldlt;
mod memory;
mod multifrontal;
mod refine;
mod schedule;
mod system;
#[cfg(test)]
mod tests;
mod tree;

pub(crate) use layout::Layout;
pub(crate) use refine::Refiner;
pub(crate) use system::{Guard, System};

use crate::method::halt::Halt;
use crate::method::{Monitor, Stop};

/// Work from which a call that cannot be interrupted moves to a thread that can be abandoned.
const LONG_CALL: u64 = 30_000_000;

/// Runs `call`, of about `work`, so that the deadline holds meanwhile.
fn in_time<R: Send + 'static>(
    work: u64,
    monitor: &Monitor,
    call: impl FnOnce() -> R + Send + 'static,
) -> Result<R, Halt> {
    if work < LONG_CALL {
        return Ok(call());
    }
    let result = monitor.deadline.race(call).map_err(Halt::Refused)?;
    result.map_err(|status| Halt::Stop(Stop::Limit(status)))
}
