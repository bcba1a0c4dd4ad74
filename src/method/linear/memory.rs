//! Refusals of a factorisation that is too big.

use crate::Error;
use crate::budget::{Budget, GaveUp};
use crate::method::halt::Halt;
use crate::method::{Monitor, Stop};
use crate::model::memory::shortage;

/// Refuses unless `bytes` more fit in memory.
pub(super) fn require(bytes: u64) -> Result<(), Halt> {
    shortage(bytes).map_or(Ok(()), |fault| Err(refusal(&fault)))
}

/// Runs a `stage` of the factorisation on the monitor's account.
pub(super) fn counted<T>(
    monitor: &mut Monitor,
    stage: impl FnOnce(&mut Budget) -> Result<T, GaveUp>,
) -> Result<T, Halt> {
    monitor.within(u64::MAX, stage).map_err(|cause| match cause {
        GaveUp::Stopped(status) => Stop::Limit(status).into(),
        cause => refusal(&format!("is given up, as {cause}")),
    })
}

/// The error for a factorisation that has the given `fault`.
pub(super) fn refusal(fault: &str) -> Halt {
    Halt::Refused(Error::Resources(format!(
        "the factorisation {fault}; a matrix-free method needs none"
    )))
}
