//! What a number must satisfy to enter a model, whichever way it comes in.

use std::fmt::Display;

use super::Limits;
use crate::Error;
use crate::error::refuse;

/// The most rows, and the most columns: every index fits a signed 32-bit integer.
pub(crate) const MAX_COUNT: usize = i32::MAX as usize;

/// A limit or bound of this size is infinite, as it is for HiGHS, CPLEX and SCIP.
const INFINITE: f64 = 1e20;

/// A limit or bound, with the customary stand-ins for infinity replaced by the real thing.
#[inline]
pub(crate) fn widened(end: f64) -> f64 {
    if end.abs() >= INFINITE { f64::INFINITY.copysign(end) } else { end }
}

/// Checks a cost, an entry or the constant.
#[inline]
pub(crate) fn finite(value: f64, what: impl Display) -> Result<f64, Error> {
    if !value.is_finite() {
        refuse!("{what} is {value}, but must be finite");
    }
    Ok(value)
}

/// Checks and widens the ends of an interval. Crossed ends pass: they make a model infeasible.
#[inline]
pub(crate) fn interval(lower: f64, upper: f64, what: impl Display) -> Result<(f64, f64), Error> {
    let ends = (widened(lower), widened(upper));
    if lower.is_nan() || ends.0 == f64::INFINITY {
        refuse!("the lower end of {what} is {lower:e}, but must be a number below {INFINITE:e}");
    }
    if upper.is_nan() || ends.1 == f64::NEG_INFINITY {
        refuse!("the upper end of {what} is {upper:e}, but must be a number above -{INFINITE:e}");
    }
    Ok(ends)
}

/// Checks that the array `name` has `expected` items.
pub(crate) fn length(name: impl Display, len: usize, expected: usize) -> Result<(), Error> {
    if len != expected {
        refuse!("{name} has length {len}, but must have length {expected}");
    }
    Ok(())
}

/// Checks the array `name` of costs or entries.
pub(super) fn all_finite(name: impl Display, values: &[f64]) -> Result<(), Error> {
    match values.iter().position(|value| !value.is_finite()) {
        Some(k) => finite(values[k], format_args!("{name}[{k}]")).map(drop),
        None => Ok(()),
    }
}

/// Checks and widens the arrays `{prefix}lower` and `{prefix}upper`.
pub(super) fn limits(
    prefix: &str,
    mut lower: Vec<f64>,
    mut upper: Vec<f64>,
    count: usize,
) -> Result<Limits, Error> {
    length(format_args!("{prefix}lower"), lower.len(), count)?;
    length(format_args!("{prefix}upper"), upper.len(), count)?;
    for (i, (lower, upper)) in lower.iter_mut().zip(&mut upper).enumerate() {
        (*lower, *upper) =
            interval(*lower, *upper, format_args!("{prefix}lower[{i}]..={prefix}upper[{i}]"))?;
    }
    Ok(Limits { lower, upper })
}
