//! Allocation of big arrays, where failure is an error and not an abort.

use crate::Error;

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

/// `vec![item; len]`
pub(crate) fn filled<T: Clone>(len: usize, item: T) -> Result<Vec<T>, Error> {
    let mut items = Vec::new();
    reserve(&mut items, len)?;
    items.resize(len, item);
    Ok(items)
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
