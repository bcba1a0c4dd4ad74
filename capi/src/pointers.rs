//! Checks on what C hands over. Each takes the argument's name for its message.

use std::borrow::Cow;
use std::ffi::{CStr, c_char, c_void};
use std::fmt::Display;
use std::mem::MaybeUninit;
use std::path::PathBuf;

use crate::failure::{Failure, IpalmCode, guarded};

/// The caller's own pointer, which is only ever handed back to a callback.
#[derive(Clone, Copy)]
pub struct UserData(pub *mut c_void);

// SAFETY: it is never followed here, and the header says that callbacks run on any thread.
unsafe impl Send for UserData {}

pub fn given<T>(name: &str, pointer: Option<T>) -> Result<T, Failure> {
    pointer.ok_or_else(|| Failure(IpalmCode::NullPointer, format!("{name} is null")))
}

/// Makes an object for `*out`, which is null after a failure.
pub fn create<T>(
    out: Option<&mut MaybeUninit<Option<Box<T>>>>,
    make: impl FnOnce() -> Result<T, Failure>,
) -> IpalmCode {
    guarded(|| {
        let out = given("out", out)?.write(None);
        *out = Some(Box::new(make()?));
        Ok(())
    })
}

/// `value`, if it lies in `first..=last`.
pub fn within(name: impl Display, value: i64, first: i64, last: i64) -> Result<usize, Failure> {
    usize::try_from(value).ok().filter(|_| (first..=last).contains(&value)).ok_or_else(|| {
        let range = match last {
            i64::MAX => format!("at least {first}"),
            _ if last == first => first.to_string(),
            _ => format!("from {first} to {last}"),
        };
        Failure(IpalmCode::Index, format!("{name} is {value}, but must be {range}"))
    })
}

/// `value`, if it can be a number of rows or columns.
pub fn count(name: &str, value: i64) -> Result<usize, Failure> {
    within(name, value, 0, i32::MAX.into())
}

/// `value`, if it is the index of one of `count` things.
pub fn index(name: &str, value: i64, count: usize) -> Result<usize, Failure> {
    within(name, value, 0, count as i64 - 1)
}

/// # Safety
/// `start` is null, or points at `len` items that stay unchanged during the call.
pub unsafe fn array<'a, T>(name: &str, start: *const T, len: usize) -> Result<&'a [T], Failure> {
    if len == 0 {
        return Ok(&[]);
    }
    given(name, (!start.is_null()).then_some(()))?;
    if len > isize::MAX as usize / size_of::<T>() {
        return Err(Failure(IpalmCode::Index, format!("{name} cannot have {len} items")));
    }
    // SAFETY: it is neither null nor too long, and the caller vouches for the rest.
    Ok(unsafe { std::slice::from_raw_parts(start, len) })
}

/// An array for which null may stand, if it has a `default`.
///
/// # Safety
/// As [`array`].
pub unsafe fn numbers<'a>(
    name: &str,
    start: *const f64,
    len: usize,
    default: Option<f64>,
) -> Result<Cow<'a, [f64]>, Failure> {
    match default {
        Some(default) if start.is_null() => {
            owned(std::iter::repeat_n(default, len)).map(Cow::Owned)
        }
        // SAFETY: the caller vouches for it.
        _ => unsafe { array(name, start, len) }.map(Cow::Borrowed),
    }
}

/// Copies `items` to the caller's array.
///
/// # Safety
/// `out` is null, or has room for them.
pub unsafe fn fill<T: Copy>(out: *mut T, items: &[T]) -> Result<(), Failure> {
    if !items.is_empty() {
        given("out", (!out.is_null()).then_some(()))?;
        // SAFETY: the caller vouches for the room, which cannot overlap memory of ours.
        unsafe { out.copy_from_nonoverlapping(items.as_ptr(), items.len()) };
    }
    Ok(())
}

/// Collects `items`, where a lack of memory is an error and not an abort.
pub fn owned<T>(items: impl ExactSizeIterator<Item = T>) -> Result<Vec<T>, Failure> {
    let mut copy = Vec::new();
    copy.try_reserve_exact(items.len()).map_err(|_| {
        Failure(IpalmCode::Resources, format!("out of memory for an array of {}", items.len()))
    })?;
    copy.extend(items);
    Ok(copy)
}

/// # Safety
/// `start` is null, or points at a string that ends in a zero byte.
pub unsafe fn string<'a>(name: &str, start: *const c_char) -> Result<&'a CStr, Failure> {
    // SAFETY: it is not null, and the caller vouches for the rest.
    given(name, (!start.is_null()).then(|| unsafe { CStr::from_ptr(start) }))
}

/// Any bytes on Unix, and UTF-8 elsewhere.
pub fn file(path: &CStr) -> PathBuf {
    #[cfg(unix)]
    return <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(path.to_bytes()).into();
    #[cfg(not(unix))]
    return path.to_string_lossy().into_owned().into();
}
