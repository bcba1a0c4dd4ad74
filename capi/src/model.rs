//! Making, changing and writing a model.

use std::ffi::c_char;
use std::mem::MaybeUninit;

use ipalm::{Function, Model};

use crate::arrays::IpalmArrays;
use crate::failure::{Failure, IpalmCode, c_string, guarded};
use crate::pointers::{create, file, fill, given, index, string, within};

/// A linear, convex quadratic or separable convex program. Its rows and columns are counted from 0.
pub struct IpalmModel(pub(crate) Model);

/// Checks and copies `arrays` into a new model.
///
/// # Safety
/// Each array is as long as its field says.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ipalm_model_from_arrays(
    arrays: Option<&IpalmArrays>,
    out: Option<&mut MaybeUninit<Option<Box<IpalmModel>>>>,
) -> IpalmCode {
    create(out, || {
        // SAFETY: the caller vouches for the arrays.
        let arrays = unsafe { given("arrays", arrays)?.copy() }?;
        Ok(IpalmModel(Model::from_arrays(arrays)?))
    })
}

/// Reads an MPS, QPS or LP file, which may be compressed, into a new model.
///
/// # Safety
/// `path` ends in a zero byte.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ipalm_model_read(
    path: *const c_char,
    out: Option<&mut MaybeUninit<Option<Box<IpalmModel>>>>,
) -> IpalmCode {
    // SAFETY: the caller vouches for the string.
    create(out, || Ok(IpalmModel(Model::read(file(unsafe { string("path", path) }?))?)))
}

/// Writes the LP format if `path` ends in ".lp" or ".lp.gz", and else MPS.
///
/// # Safety
/// `path` ends in a zero byte.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ipalm_model_write(
    model: Option<&IpalmModel>,
    path: *const c_char,
) -> IpalmCode {
    // SAFETY: the caller vouches for the string.
    guarded(|| Ok(given("model", model)?.0.write(file(unsafe { string("path", path) }?))?))
}

/// Gives the numbers of rows and columns.
#[unsafe(no_mangle)]
pub extern "C" fn ipalm_model_size(
    model: Option<&IpalmModel>,
    rows: Option<&mut MaybeUninit<i64>>,
    columns: Option<&mut MaybeUninit<i64>>,
) -> IpalmCode {
    guarded(|| {
        let IpalmModel(model) = given("model", model)?;
        given("rows", rows)?.write(model.rows() as i64);
        given("columns", columns)?.write(model.columns() as i64);
        Ok(())
    })
}

/// Copies the name of a column to `out`, in UTF-8 and with a zero byte, or fails if it does not fit.
///
/// # Safety
/// `out` has room for `size` bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ipalm_model_column_name(
    model: Option<&IpalmModel>,
    column: i64,
    out: *mut c_char,
    size: i64,
) -> IpalmCode {
    guarded(|| {
        let IpalmModel(model) = given("model", model)?;
        let name = model.column_name(index("column", column, model.columns())?);
        // SAFETY: the caller vouches for the room.
        unsafe { copy_name(&name, out, size) }
    })
}

/// The same for a row.
///
/// # Safety
/// `out` has room for `size` bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ipalm_model_row_name(
    model: Option<&IpalmModel>,
    row: i64,
    out: *mut c_char,
    size: i64,
) -> IpalmCode {
    guarded(|| {
        let IpalmModel(model) = given("model", model)?;
        // SAFETY: the caller vouches for the room.
        unsafe { copy_name(&model.row_name(index("row", row, model.rows())?), out, size) }
    })
}

/// # Safety
/// `out` is null, or has room for `size` bytes.
unsafe fn copy_name(name: &str, out: *mut c_char, size: i64) -> Result<(), Failure> {
    let bytes = c_string(name).into_bytes_with_nul();
    within("size", size, bytes.len() as i64, i64::MAX)?;
    // SAFETY: they are no more than `size`.
    unsafe { fill(out.cast(), &bytes) }
}

/// Changes the cost of a column.
#[unsafe(no_mangle)]
pub extern "C" fn ipalm_model_set_cost(
    model: Option<&mut IpalmModel>,
    column: i64,
    cost: f64,
) -> IpalmCode {
    guarded(|| {
        let IpalmModel(model) = given("model", model)?;
        Ok(model.set_cost(index("column", column, model.columns())?, cost)?)
    })
}

/// Changes the bounds of a column.
#[unsafe(no_mangle)]
pub extern "C" fn ipalm_model_set_bounds(
    model: Option<&mut IpalmModel>,
    column: i64,
    lower: f64,
    upper: f64,
) -> IpalmCode {
    guarded(|| {
        let IpalmModel(model) = given("model", model)?;
        Ok(model.set_bounds(index("column", column, model.columns())?, lower, upper)?)
    })
}

/// Gives a column the term `weight` times f(x) in the objective, in place of any other; a weight of 0 removes it.
/// The `function` f is "xlogx", "neglog", "exp", "softplus", "power" for |x|^p or "negpower" for -x^p. Only
/// the last two read the `exponent` p. The weight is positive to minimise, and negative to maximise.
///
/// # Safety
/// `function` ends in a zero byte.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ipalm_model_set_term(
    model: Option<&mut IpalmModel>,
    column: i64,
    function: *const c_char,
    weight: f64,
    exponent: f64,
) -> IpalmCode {
    guarded(|| {
        let IpalmModel(model) = given("model", model)?;
        // SAFETY: the caller vouches for it.
        let name = unsafe { string("function", function) }?.to_string_lossy();
        let function =
            Function::named(&name, None).or_else(|_| Function::named(&name, Some(exponent)))?;
        Ok(model.set_term(index("column", column, model.columns())?, function, weight)?)
    })
}

/// Changes the limits of a row.
#[unsafe(no_mangle)]
pub extern "C" fn ipalm_model_set_limits(
    model: Option<&mut IpalmModel>,
    row: i64,
    lower: f64,
    upper: f64,
) -> IpalmCode {
    guarded(|| {
        let IpalmModel(model) = given("model", model)?;
        Ok(model.set_limits(index("row", row, model.rows())?, lower, upper)?)
    })
}

/// Frees a model, which may be null.
#[unsafe(no_mangle)]
pub extern "C" fn ipalm_model_free(model: Option<Box<IpalmModel>>) {
    drop(model);
}
