//! Memory for big arrays, where a lack is an error and not an abort.

mod cgroup;

use std::fs::read_to_string;
use std::path::Path;

use sysinfo::System;

use crate::Error;

/// A need below this is granted without asking, which would take longer than a small solve.
const SMALL: u64 = 32 << 20;

/// Makes room for `more` items, with the usual geometric growth.
#[inline]
pub(crate) fn reserve<T>(items: &mut Vec<T>, more: usize) -> Result<(), Error> {
    if items.capacity() - items.len() >= more { Ok(()) } else { grow(items, more) }
}

/// `items.push(item)`
#[inline]
pub(crate) fn push<T>(items: &mut Vec<T>, item: T) -> Result<(), Error> {
    reserve(items, 1)?;
    items.push(item);
    Ok(())
}

/// `items.extend_from_slice(more)`
pub(crate) fn extend<T: Copy>(items: &mut Vec<T>, more: &[T]) -> Result<(), Error> {
    reserve(items, more.len()).map(|()| items.extend_from_slice(more))
}

/// `items.resize(len, item)`, to no fewer items.
pub(crate) fn resize<T: Clone>(items: &mut Vec<T>, len: usize, item: T) -> Result<(), Error> {
    reserve(items, len - items.len()).map(|()| items.resize(len, item))
}

/// `vec![item; len]`
pub(crate) fn filled<T: Clone>(len: usize, item: T) -> Result<Vec<T>, Error> {
    let mut items = Vec::new();
    resize(&mut items, len, item).map(|()| items)
}

/// The error for an array of `bytes` that the system refused.
pub(crate) fn exhausted(bytes: usize) -> Error {
    let megabytes = bytes.div_ceil(1_000_000);
    Error::Resources(format!("out of memory: the model needs a further array of {megabytes} MB"))
}

#[cold]
fn grow<T>(items: &mut Vec<T>, more: usize) -> Result<(), Error> {
    // Growth by half wastes less than doubling where address space is what is limited.
    let more = more.max(items.len() / 2);
    let bytes = items.len().saturating_add(more).saturating_mul(size_of::<T>());
    items.try_reserve_exact(more).map_err(|_| exhausted(bytes))
}

/// The end of a sentence that says why `bytes` more do not fit in memory, if they do not.
pub(crate) fn shortage(bytes: u64) -> Option<String> {
    let free = (bytes > SMALL).then(available).flatten().filter(|&free| free < bytes)?;
    let [needed, free] = [bytes, free].map(|bytes| bytes / 1_000_000);
    Some(format!("needs about {needed} MB of memory, but only {free} MB are available"))
}

/// Whether `bytes` more fit, for work that can be done without. Unlike a refusal, that is worth asking for little.
pub(crate) fn has_room(bytes: u64) -> bool {
    bytes < SMALL / 32 || available().is_none_or(|free| free >= bytes)
}

/// The least of what the machine, the control groups and the address-space limit leave.
fn available() -> Option<u64> {
    let mut system = System::new();
    system.refresh_memory();
    let machine = Some(system.available_memory()).filter(|&bytes| bytes > 0);
    [machine, cgroup::headroom(Path::new("/")), address_space()].into_iter().flatten().min()
}

/// The most bytes that this process has held, where the system tells.
pub(crate) fn peak() -> Option<u64> {
    Some(1024 * cgroup::labelled(&read_to_string("/proc/self/status").ok()?, "VmHWM:")?)
}

/// What `ulimit -v` leaves, where the system tells.
fn address_space() -> Option<u64> {
    let number = |path, label| cgroup::labelled(&read_to_string(path).ok()?, label);
    let limit = number("/proc/self/limits", "Max address space")?;
    Some(limit.saturating_sub(1024 * number("/proc/self/status", "VmSize:")?))
}
