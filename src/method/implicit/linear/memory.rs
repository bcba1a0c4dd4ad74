//! Refusals of a factorisation that is too big.

use crate::Error;
use crate::method::halt::Halt;
use crate::model::memory::shortage;

/// Refuses unless `bytes` more fit in memory.
pub(super) fn require(bytes: u64) -> Result<(), Halt> {
    shortage(bytes).map_or(Ok(()), |fault| Err(refusal(&fault)))
}

/// The error for a factorisation that has the given `fault`.
pub(super) fn refusal(fault: &str) -> Halt {
    Halt::Refused(Error::Resources(format!(
        "the factorisation {fault}; a matrix-free method needs none"
    )))
}
