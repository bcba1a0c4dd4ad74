//! Options, a callback and a warm start, and the solve that uses them.

use std::ffi::{c_char, c_int, c_void};
use std::mem::MaybeUninit;
use std::ops::ControlFlow;

use ipalm::{Progress, Settings, Solver, WarmStart};

use crate::failure::{Failure, IpalmCode, guarded};
use crate::model::IpalmModel;
use crate::pointers::{UserData, count, create, file, given, numbers, owned, string};
use crate::solution::IpalmSolution;

/// The options, the callback and the warm start of any number of solves.
#[derive(Default)]
pub struct IpalmSolver {
    settings: Settings,
    start: Option<WarmStart>,
    observer: Option<Observer>,
    weights: [Vec<f64>; 2],
}

impl IpalmSolver {
    pub(crate) fn prepare<'a>(&self) -> Solver<'a> {
        let [rows, columns] = self.weights.clone();
        let mut run = Solver::new(self.settings.clone()).relaxation_weights(rows, columns);
        if let Some(start) = &self.start {
            run = run.warm_start(start.clone());
        }
        match self.observer {
            Some(observer) => run.on_progress(move |progress| observer.show(progress)),
            None => run,
        }
    }

    /// A refusal leaves the options as they were.
    fn set(&mut self, name: &str, text: &str) -> Result<(), Failure> {
        let mut new = self.settings.clone();
        new.set(name, text)?;
        Ok(new.validate().map(|()| self.settings = new)?)
    }
}

/// One row of the iteration log. Later versions may add fields at the end.
#[repr(C)]
pub struct IpalmProgress {
    /// Iterations so far.
    pub iteration: u64,
    /// Seconds since the solve began.
    pub seconds: f64,
    /// The objective at the present point. After presolve, this and the rest are estimates.
    pub objective: f64,
    /// The bound that the present multipliers give.
    pub dual_objective: f64,
    /// The relative violation of rows and bounds.
    pub primal_residual: f64,
    /// The relative violation of the multipliers' signs.
    pub dual_residual: f64,
    /// The relative gap between the two objectives.
    pub gap: f64,
}

/// Returns 0 to go on, and anything else to end the solve as interrupted.
pub type IpalmProgressCallback =
    Option<unsafe extern "C" fn(progress: *const IpalmProgress, data: *mut c_void) -> c_int>;

#[derive(Clone, Copy)]
struct Observer(unsafe extern "C" fn(*const IpalmProgress, *mut c_void) -> c_int, UserData);

impl Observer {
    fn show(self, &Progress { iteration, seconds, accuracy, .. }: &Progress) -> ControlFlow<()> {
        let Self(callback, UserData(data)) = self;
        let progress = IpalmProgress {
            iteration,
            seconds,
            objective: accuracy.objective,
            dual_objective: accuracy.dual_objective,
            primal_residual: accuracy.primal_residual,
            dual_residual: accuracy.dual_residual,
            gap: accuracy.gap,
        };
        // SAFETY: the caller of `ipalm_solver_on_progress` vouched for the callback.
        let stops = unsafe { callback(&progress, data) } != 0;
        if stops { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

/// Makes a solver with the default options.
#[unsafe(no_mangle)]
pub extern "C" fn ipalm_solver_new(
    out: Option<&mut MaybeUninit<Option<Box<IpalmSolver>>>>,
) -> IpalmCode {
    create(out, || Ok(IpalmSolver::default()))
}

/// Sets an option from text, such as "method" to "implicit" or "time_limit" to "none".
///
/// # Safety
/// `name` and `value` end in a zero byte.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ipalm_solver_set_text(
    solver: Option<&mut IpalmSolver>,
    name: *const c_char,
    value: *const c_char,
) -> IpalmCode {
    guarded(|| {
        // SAFETY: the caller vouches for the strings.
        let (name, value) = unsafe { (string("name", name)?, string("value", value)?) };
        given("solver", solver)?.set(&name.to_string_lossy(), &value.to_string_lossy())
    })
}

/// Sets an option from a number, such as "gap_tolerance" to 1e-4 or "presolve" to 0.
///
/// # Safety
/// `name` ends in a zero byte.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ipalm_solver_set_number(
    solver: Option<&mut IpalmSolver>,
    name: *const c_char,
    value: f64,
) -> IpalmCode {
    guarded(|| {
        // SAFETY: the caller vouches for the string.
        let name = unsafe { string("name", name) }?.to_string_lossy();
        given("solver", solver)?.set(&name, &value.to_string())
    })
}

/// Has `callback` called with `data` and each row of the log. A null callback ends that.
///
/// # Safety
/// The callback may run on any thread, though on one at a time in each solve. It must return, and
/// must not change or free the solver or the model.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ipalm_solver_on_progress(
    solver: Option<&mut IpalmSolver>,
    callback: IpalmProgressCallback,
    data: *mut c_void,
) -> IpalmCode {
    guarded(|| {
        given("solver", solver)?.observer = callback.map(|call| Observer(call, UserData(data)));
        Ok(())
    })
}

/// Starts later solves from a copy of `x`, and of the row multipliers `y` unless that is null.
///
/// # Safety
/// `x` has `columns` items, and `y` has `rows`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ipalm_solver_start_at(
    solver: Option<&mut IpalmSolver>,
    x: *const f64,
    columns: i64,
    y: *const f64,
    rows: i64,
) -> IpalmCode {
    let copy = |name, start, counted, len| {
        // SAFETY: the caller vouches for both arrays.
        owned(unsafe { numbers(name, start, count(counted, len)?, None) }?.iter().copied())
    };
    guarded(|| {
        let y = (!y.is_null()).then(|| copy("y", y, "rows", rows)).transpose()?;
        given("solver", solver)?.start = Some(WarmStart::new(copy("x", x, "columns", columns)?, y));
        Ok(())
    })
}

/// Starts later solves from a copy of `solution`, or cold if that is null.
#[unsafe(no_mangle)]
pub extern "C" fn ipalm_solver_start_from(
    solver: Option<&mut IpalmSolver>,
    solution: Option<&IpalmSolution>,
) -> IpalmCode {
    guarded(|| {
        given("solver", solver)?.start = solution.map(|solution| (&solution.0).into());
        Ok(())
    })
}

/// Starts later solves from a solution, JSON or MPS basis file, matched to `model` by name.
///
/// # Safety
/// `path` ends in a zero byte.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ipalm_solver_start_from_file(
    solver: Option<&mut IpalmSolver>,
    model: Option<&IpalmModel>,
    path: *const c_char,
) -> IpalmCode {
    guarded(|| {
        // SAFETY: the caller vouches for the string.
        let (solver, path) = (given("solver", solver)?, file(unsafe { string("path", path) }?));
        solver.start = Some(WarmStart::read(&given("model", model)?.0, path)?);
        Ok(())
    })
}

/// Under the option "repair", weighs a change in each row's limits and in each column's bounds.
/// INFINITY holds them, and a null array weighs each 1.
///
/// # Safety
/// `row_weights` has `rows` items, and `bound_weights` has `columns`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ipalm_solver_set_relaxation_weights(
    solver: Option<&mut IpalmSolver>,
    row_weights: *const f64,
    rows: i64,
    bound_weights: *const f64,
    columns: i64,
) -> IpalmCode {
    let copy = |name, start, counted, len| {
        // SAFETY: the caller vouches for both arrays.
        owned(unsafe { numbers(name, start, count(counted, len)?, Some(1.0)) }?.iter().copied())
    };
    guarded(|| {
        given("solver", solver)?.weights = [
            copy("row_weights", row_weights, "rows", rows)?,
            copy("bound_weights", bound_weights, "columns", columns)?,
        ];
        Ok(())
    })
}

/// Solves `model`, and makes a solution whatever its status.
#[unsafe(no_mangle)]
pub extern "C" fn ipalm_solve(
    solver: Option<&IpalmSolver>,
    model: Option<&IpalmModel>,
    out: Option<&mut MaybeUninit<Option<Box<IpalmSolution>>>>,
) -> IpalmCode {
    create(out, || {
        let (solver, model) = (given("solver", solver)?, given("model", model)?);
        Ok(IpalmSolution(solver.prepare().solve(&model.0)?))
    })
}

/// Frees a solver, which may be null.
#[unsafe(no_mangle)]
pub extern "C" fn ipalm_solver_free(solver: Option<Box<IpalmSolver>>) {
    drop(solver);
}
