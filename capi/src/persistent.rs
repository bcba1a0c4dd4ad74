//! A model that is edited and solved again.

use std::borrow::Cow;
use std::mem::MaybeUninit;

use ipalm::{PersistentSolver, Settings};

use crate::arrays::IpalmMatrix;
use crate::failure::{Failure, IpalmCode, guarded};
use crate::model::IpalmModel;
use crate::pointers::{self, array, create, given, numbers, owned, within};
use crate::solution::IpalmSolution;
use crate::solver::IpalmSolver;

/// A model that is edited and solved again, each time from where the last solve ended.
///
/// New rows and columns go to the end. After a deletion the others keep their order, and close up.
/// Indices count from 0 and are distinct. An edit that is refused changes nothing.
pub struct IpalmSession(PersistentSolver);

/// Makes a session on a copy of `model`.
#[unsafe(no_mangle)]
pub extern "C" fn ipalm_session_new(
    model: Option<&IpalmModel>,
    out: Option<&mut MaybeUninit<Option<Box<IpalmSession>>>>,
) -> IpalmCode {
    create(out, || {
        Ok(IpalmSession(PersistentSolver::new(
            given("model", model)?.0.clone(),
            Settings::default(),
        )))
    })
}

/// Copies the model, with all edits so far, into a new one.
#[unsafe(no_mangle)]
pub extern "C" fn ipalm_session_model(
    session: Option<&mut IpalmSession>,
    out: Option<&mut MaybeUninit<Option<Box<IpalmModel>>>>,
) -> IpalmCode {
    create(out, || Ok(IpalmModel(given("session", session)?.0.model()?.clone())))
}

/// Solves the model as it now stands, with the options and the callback of `solver`. If that has a warm
/// start, it takes the place of the session's own.
#[unsafe(no_mangle)]
pub extern "C" fn ipalm_session_solve(
    session: Option<&mut IpalmSession>,
    solver: Option<&IpalmSolver>,
    out: Option<&mut MaybeUninit<Option<Box<IpalmSolution>>>>,
) -> IpalmCode {
    create(out, || {
        Ok(IpalmSolution(
            given("session", session)?.0.solve_with(given("solver", solver)?.prepare())?,
        ))
    })
}

/// Adds the `count` rows of `entries`. Null stands for limits that are missing.
///
/// # Safety
/// Each array has `count` items.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ipalm_session_add_rows(
    session: Option<&mut IpalmSession>,
    count: i64,
    entries: Option<&IpalmMatrix>,
    lower: *const f64,
    upper: *const f64,
) -> IpalmCode {
    // SAFETY: the caller vouches for the arrays.
    edit(session, count, |solver, len| unsafe {
        let entries = given("entries", entries)?.copy("entries", len, solver.shape().1)?;
        let [lower, upper] = ends(lower, upper, len, f64::NEG_INFINITY)?;
        Ok(solver.add_rows(entries, &lower, &upper)?)
    })
}

/// Adds the `count` columns of `entries`. Null stands for lower bounds of 0, or for no upper bounds.
///
/// # Safety
/// Each array has `count` items.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ipalm_session_add_columns(
    session: Option<&mut IpalmSession>,
    count: i64,
    entries: Option<&IpalmMatrix>,
    costs: *const f64,
    lower: *const f64,
    upper: *const f64,
) -> IpalmCode {
    // SAFETY: the caller vouches for the arrays.
    edit(session, count, |solver, len| unsafe {
        let entries = given("entries", entries)?;
        let transposed = IpalmMatrix { by_columns: !entries.by_columns, ..*entries };
        let (entries, [lower, upper]) =
            (transposed.copy("entries", len, solver.shape().0)?, ends(lower, upper, len, 0.0)?);
        Ok(solver.add_columns(entries, array("costs", costs, len)?, &lower, &upper)?)
    })
}

/// Deletes rows.
///
/// # Safety
/// Each array has `count` items.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ipalm_session_delete_rows(
    session: Option<&mut IpalmSession>,
    count: i64,
    indices: *const i64,
) -> IpalmCode {
    // SAFETY: the caller vouches for the arrays.
    edit(session, count, |solver, len| unsafe {
        Ok(solver.delete_rows(&places("indices", indices, len)?)?)
    })
}

/// Deletes columns, with their part of Q.
///
/// # Safety
/// Each array has `count` items.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ipalm_session_delete_columns(
    session: Option<&mut IpalmSession>,
    count: i64,
    indices: *const i64,
) -> IpalmCode {
    // SAFETY: the caller vouches for the arrays.
    edit(session, count, |solver, len| unsafe {
        Ok(solver.delete_columns(&places("indices", indices, len)?)?)
    })
}

/// Changes the costs of columns.
///
/// # Safety
/// Each array has `count` items.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ipalm_session_set_costs(
    session: Option<&mut IpalmSession>,
    count: i64,
    indices: *const i64,
    costs: *const f64,
) -> IpalmCode {
    // SAFETY: the caller vouches for the arrays.
    edit(session, count, |solver, len| unsafe {
        Ok(solver.set_costs(&places("indices", indices, len)?, array("costs", costs, len)?)?)
    })
}

/// Changes the bounds of columns.
///
/// # Safety
/// Each array has `count` items.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ipalm_session_set_bounds(
    session: Option<&mut IpalmSession>,
    count: i64,
    indices: *const i64,
    lower: *const f64,
    upper: *const f64,
) -> IpalmCode {
    // SAFETY: the caller vouches for the arrays.
    edit(session, count, |solver, len| unsafe {
        Ok(solver.set_bounds(
            &places("indices", indices, len)?,
            array("lower", lower, len)?,
            array("upper", upper, len)?,
        )?)
    })
}

/// Changes the limits of rows.
///
/// # Safety
/// Each array has `count` items.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ipalm_session_set_limits(
    session: Option<&mut IpalmSession>,
    count: i64,
    indices: *const i64,
    lower: *const f64,
    upper: *const f64,
) -> IpalmCode {
    // SAFETY: the caller vouches for the arrays.
    edit(session, count, |solver, len| unsafe {
        Ok(solver.set_limits(
            &places("indices", indices, len)?,
            array("lower", lower, len)?,
            array("upper", upper, len)?,
        )?)
    })
}

/// Sets entries of A. A zero removes one.
///
/// # Safety
/// Each array has `count` items.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ipalm_session_set_entries(
    session: Option<&mut IpalmSession>,
    count: i64,
    rows: *const i64,
    columns: *const i64,
    values: *const f64,
) -> IpalmCode {
    // SAFETY: the caller vouches for the arrays.
    edit(session, count, |solver, len| unsafe {
        Ok(solver.set_entries(
            &places("rows", rows, len)?,
            &places("columns", columns, len)?,
            array("values", values, len)?,
        )?)
    })
}

/// Sets entries of Q, each with its mirror image. The objective must stay convex.
///
/// # Safety
/// Each array has `count` items.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ipalm_session_set_quadratic_entries(
    session: Option<&mut IpalmSession>,
    count: i64,
    rows: *const i64,
    columns: *const i64,
    values: *const f64,
) -> IpalmCode {
    // SAFETY: the caller vouches for the arrays.
    edit(session, count, |solver, len| unsafe {
        Ok(solver.set_quadratic_entries(
            &places("rows", rows, len)?,
            &places("columns", columns, len)?,
            array("values", values, len)?,
        )?)
    })
}

/// Frees a session, which may be null.
#[unsafe(no_mangle)]
pub extern "C" fn ipalm_session_free(session: Option<Box<IpalmSession>>) {
    drop(session);
}

fn edit(
    session: Option<&mut IpalmSession>,
    count: i64,
    change: impl FnOnce(&mut PersistentSolver, usize) -> Result<(), Failure>,
) -> IpalmCode {
    guarded(|| change(&mut given("session", session)?.0, pointers::count("count", count)?))
}

/// # Safety
/// `start` is null, or points at `len` items.
unsafe fn places(name: &str, start: *const i64, len: usize) -> Result<Vec<usize>, Failure> {
    // SAFETY: the caller vouches for it.
    let indices = unsafe { array(name, start, len) }?;
    for (k, &index) in indices.iter().enumerate() {
        within(format_args!("{name}[{k}]"), index, 0, i64::MAX)?;
    }
    owned(indices.iter().map(|&index| index as usize))
}

/// # Safety
/// Each pointer is null, or points at `len` items.
unsafe fn ends<'a>(
    lower: *const f64,
    upper: *const f64,
    len: usize,
    least: f64,
) -> Result<[Cow<'a, [f64]>; 2], Failure> {
    // SAFETY: the caller vouches for both.
    unsafe {
        Ok([
            numbers("lower", lower, len, Some(least))?,
            numbers("upper", upper, len, Some(f64::INFINITY))?,
        ])
    }
}
