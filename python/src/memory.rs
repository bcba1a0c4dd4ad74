//! Copies for which a lack of memory is a `MemoryError`, and not the end of the interpreter.

use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;

/// Makes room for exactly `more` items.
pub fn reserve<T>(items: &mut Vec<T>, more: usize) -> PyResult<()> {
    items.try_reserve_exact(more).map_err(|_| {
        let megabytes = more.saturating_mul(size_of::<T>()).div_ceil(1_000_000);
        PyMemoryError::new_err(format!("out of memory: a further {megabytes} MB are needed"))
    })
}

/// `Vec::with_capacity(len)`
pub fn room<T>(len: usize) -> PyResult<Vec<T>> {
    let mut items = Vec::new();
    reserve(&mut items, len).map(|()| items)
}

/// `items.collect()`
pub fn collect<T>(items: impl ExactSizeIterator<Item = T>) -> PyResult<Vec<T>> {
    let mut collected = room(items.len())?;
    collected.extend(items);
    Ok(collected)
}

/// `items.to_vec()`
pub fn copy<T: Copy>(items: &[T]) -> PyResult<Vec<T>> {
    collect(items.iter().copied())
}

/// Tries whether `bytes` can be had, ahead of a call that would abort without them.
pub fn require(bytes: usize) -> PyResult<()> {
    // The compiler would drop an allocation that nobody looks at.
    room::<u8>(bytes).map(|trial| drop(std::hint::black_box(trial)))
}
