//! How much memory the process may still take.

use std::fs::read_to_string;

use sysinfo::System;

use crate::Error;
use crate::method::halt::Halt;

/// A need below this is granted without asking, which would take longer than a small solve.
const SMALL: u64 = 32 << 20;

/// Refuses unless `bytes` more fit in memory.
pub(super) fn require(bytes: u64) -> Result<(), Halt> {
    match (bytes > SMALL).then(available).flatten() {
        Some(free) if free < bytes => Err(refusal(&format!(
            "needs about {} MB of memory, but only {} MB are available",
            bytes / 1_000_000,
            free / 1_000_000
        ))),
        _ => Ok(()),
    }
}

/// The error for a factorisation that has the given `fault`.
pub(super) fn refusal(fault: &str) -> Halt {
    Halt::Refused(Error::Resources(format!(
        "the factorisation {fault}; a matrix-free method needs none"
    )))
}

/// The least of what the machine, the control group and the address-space limit leave.
fn available() -> Option<u64> {
    let mut system = System::new();
    system.refresh_memory();
    let machine = Some(system.available_memory()).filter(|&bytes| bytes > 0);
    // A group's own count of free memory takes the file cache, which gives way, as used.
    let group = system.cgroup_limits().map(|group| group.total_memory.saturating_sub(group.rss));
    [machine, group, address_space()].into_iter().flatten().min()
}

/// What `ulimit -v` leaves, where the system tells.
fn address_space() -> Option<u64> {
    let number = |path: &str, label: &str| -> Option<u64> {
        let text = read_to_string(path).ok()?;
        text.lines()
            .find_map(|line| line.strip_prefix(label)?.split_whitespace().next()?.parse().ok())
    };
    let limit = number("/proc/self/limits", "Max address space")?;
    Some(limit.saturating_sub(1024 * number("/proc/self/status", "VmSize:")?))
}
