//! Results, by the names that they have in the JSON result.

use std::ffi::{CStr, c_char};
use std::mem::MaybeUninit;

use ipalm::{BasisStatus, Solution, Status};

use crate::failure::{Failure, IpalmCode, guarded};
use crate::pointers::{fill, given, owned, string, within};

/// The outcome of a solve. It does not depend on the model or the solver.
pub struct IpalmSolution(pub(crate) Solution);

/// How a solve ended. At a limit, an interruption or a stall, the point is the best so far.
#[repr(C)]
pub enum IpalmStatus {
    /// The point meets the tolerance.
    Optimal = 0,
    /// No point meets the constraints.
    Infeasible = 1,
    /// The point is feasible, and the objective improves without end along the ray.
    Unbounded = 2,
    /// The time ran out.
    TimeLimit = 3,
    /// The iterations ran out.
    IterationLimit = 4,
    /// The callback ended the solve.
    Interrupted = 5,
    /// No method makes progress.
    Stalled = 6,
    /// The point meets the tolerance, but along the ray convex terms sink towards a value that they never reach.
    Unattained = 7,
}

/// Where a column's value or a row's activity stands at a vertex.
#[repr(C)]
#[derive(Clone, Copy)]
pub enum IpalmBasis {
    /// In the basis.
    Basic = 0,
    /// At its lower end.
    Lower = 1,
    /// At its upper end.
    Upper = 2,
    /// At zero, since it has no ends.
    Zero = 3,
}

/// Gives the status.
#[unsafe(no_mangle)]
pub extern "C" fn ipalm_solution_status(
    solution: Option<&IpalmSolution>,
    out: Option<&mut MaybeUninit<IpalmStatus>>,
) -> IpalmCode {
    guarded(|| {
        given("out", out)?.write(match given("solution", solution)?.0.status {
            Status::Optimal => IpalmStatus::Optimal,
            Status::Infeasible => IpalmStatus::Infeasible,
            Status::Unbounded => IpalmStatus::Unbounded,
            Status::TimeLimit => IpalmStatus::TimeLimit,
            Status::IterationLimit => IpalmStatus::IterationLimit,
            Status::Interrupted => IpalmStatus::Interrupted,
            Status::Unattained => IpalmStatus::Unattained,
            _ => IpalmStatus::Stalled,
        });
        Ok(())
    })
}

/// Gives "objective", "dual_objective", "primal_residual", "dual_residual", "gap", "iterations",
/// "pivots", "work", "solve_seconds" or "relaxation_change". One that has no meaning is NaN.
///
/// # Safety
/// `name` ends in a zero byte.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ipalm_solution_number(
    solution: Option<&IpalmSolution>,
    name: *const c_char,
    out: Option<&mut MaybeUninit<f64>>,
) -> IpalmCode {
    guarded(|| {
        let IpalmSolution(solution) = given("solution", solution)?;
        let (accuracy, (has_point, has_value)) = (solution.accuracy, meaningful(solution));
        // SAFETY: the caller vouches for the string.
        let name = unsafe { string("name", name) }?;
        let (value, applies) = match name.to_bytes() {
            b"objective" => (accuracy.objective, has_value),
            b"dual_objective" => (accuracy.dual_objective, has_value),
            b"primal_residual" => (accuracy.primal_residual, has_point),
            b"dual_residual" => (accuracy.dual_residual, has_value),
            b"gap" => (accuracy.gap, has_value),
            b"iterations" => (solution.iterations as f64, true),
            b"pivots" => (solution.pivots as f64, true),
            b"work" => (solution.work as f64, true),
            b"solve_seconds" => (solution.seconds, true),
            b"relaxation_change" => {
                (solution.relaxation.as_ref().map_or(f64::NAN, |it| it.change), true)
            }
            _ => return Err(missing("number", name)),
        };
        given("out", out)?.write(if applies { value } else { f64::NAN });
        Ok(())
    })
}

/// Copies "x" or "reduced_costs", with an item for each column, "y" or "activities", with one for
/// each row, or "ray", with one for each row if infeasible and each column if unbounded. It fails
/// if `len` is another number, or if the vector has no meaning under the status.
///
/// After ranging, "cost_ranges" has a low and a high end for each column in turn, and
/// "limit_ranges" for each row. After a relaxation, so do "relaxed_bounds" and "relaxed_limits".
///
/// # Safety
/// `name` ends in a zero byte, and `out` has room for `len` items.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ipalm_solution_vector(
    solution: Option<&IpalmSolution>,
    name: *const c_char,
    out: *mut f64,
    len: i64,
) -> IpalmCode {
    guarded(|| {
        let IpalmSolution(solution) = given("solution", solution)?;
        let (has_point, has_value) = meaningful(solution);
        // SAFETY: the caller vouches for the string.
        let name = unsafe { string("name", name) }?;
        let items = match (name.to_bytes(), &solution.ray, &solution.ranges, &solution.relaxation) {
            (b"x", ..) if has_point => &solution.x,
            (b"activities", ..) if has_point => &solution.activities,
            (b"y", ..) if has_value => &solution.y,
            (b"reduced_costs", ..) if has_value => &solution.reduced_costs,
            (b"ray", Some(ray), ..) => ray,
            (b"cost_ranges", _, Some(ranges), _) => &ends(&ranges.costs)?,
            (b"limit_ranges", _, Some(ranges), _) => &ends(&ranges.limits)?,
            (b"relaxed_limits", .., Some(relaxation)) => &ends(&relaxation.limits)?,
            (b"relaxed_bounds", .., Some(relaxation)) => &ends(&relaxation.bounds)?,
            _ => return Err(missing("vector", name)),
        };
        within("len", len, items.len() as i64, items.len() as i64)?;
        // SAFETY: they are `len` items, for which the caller vouches that there is room.
        unsafe { fill(out, items) }
    })
}

/// Copies the basis: the status of each column, and then of each row. It fails if `len` is another
/// number than their sum, or if the point is no vertex.
///
/// # Safety
/// `out` has room for `len` items.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ipalm_solution_basis(
    solution: Option<&IpalmSolution>,
    out: *mut IpalmBasis,
    len: i64,
) -> IpalmCode {
    guarded(|| {
        let Some(basis) = &given("solution", solution)?.0.basis else {
            return Err(Failure(IpalmCode::Option, "this solution has no basis".into()));
        };
        let (columns, count) = (basis.columns.len(), basis.columns.len() + basis.rows.len());
        let status = |k| if k < columns { basis.columns[k] } else { basis.rows[k - columns] };
        let len = within("len", len, count as i64, count as i64)?;
        let items = owned((0..len).map(|k| match status(k) {
            BasisStatus::Basic => IpalmBasis::Basic,
            BasisStatus::Lower => IpalmBasis::Lower,
            BasisStatus::Upper => IpalmBasis::Upper,
            _ => IpalmBasis::Zero,
        }))?;
        // SAFETY: they are `len` items, for which the caller vouches that there is room.
        unsafe { fill(out, &items) }
    })
}

fn ends(ranges: &[(f64, f64)]) -> Result<Vec<f64>, Failure> {
    Ok(owned(ranges.iter().map(|&range| <[f64; 2]>::from(range)))?.into_flattened())
}

/// Whether there is a point, and whether there are an objective and multipliers.
fn meaningful(solution: &Solution) -> (bool, bool) {
    let has_point = solution.status != Status::Infeasible;
    (has_point, has_point && solution.status != Status::Unbounded)
}

fn missing(kind: &str, name: &CStr) -> Failure {
    Failure(IpalmCode::Option, format!("this solution has no {kind} {name:?}"))
}

/// Frees a solution, which may be null.
#[unsafe(no_mangle)]
pub extern "C" fn ipalm_solution_free(solution: Option<Box<IpalmSolution>>) {
    drop(solution);
}
