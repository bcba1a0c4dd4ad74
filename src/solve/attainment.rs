//! Tells an optimum from a limit that the objective only sinks towards.
//!
//! To a tolerance the two look alike. But on the way to such a limit some terms have gone flat, and an LP
//! over the rays finds out whether they can go on together.

use std::ops::ControlFlow::Continue;
use std::sync::Arc;

use super::instance::Instance;
use super::learnt::Learnt;
use super::solution::Start;
use crate::check::{self, Trial};
use crate::deadline::Deadline;
use crate::kernel;
use crate::method::{Monitor, level_rays};
use crate::model::Problem;
use crate::{Error, Settings, Solution, Status};

/// A ray needs terms whose slopes are no further from their tails' than the reduced costs are from right. So
/// a term is flat within this multiple of the dual residual.
const FLAT: f64 = 1e3;
/// The LP may take as many iterations as the solve did, and this many more.
const ITERATIONS: u64 = 2_000;
/// The judge sharpens its ray from this error on.
const TOLERANCE: f64 = 1e-9;

/// Turns an optimal `solution` into an unattained one, if a ray proves that.
pub(super) fn examine(
    problem: &Problem,
    solution: &mut Solution,
    settings: &Settings,
    deadline: &Deadline,
) -> Result<(), Error> {
    if solution.status != Status::Optimal || !problem.has_terms() {
        return Ok(());
    }
    let (x, bounds) = (&solution.x, &problem.columns);
    let residual = solution.accuracy.dual_residual.max(f64::EPSILON);
    // The side on which each column's term is flat, or zero.
    let sides = kernel::collect(x.len(), |j| {
        let Some((term, tail)) =
            problem.objective.term(j).and_then(|it| Some((it, it.tail(x[j])?)))
        else {
            return 0.0;
        };
        let is_flat =
            (term.slope(x[j]) - tail.slope).abs() <= FLAT * residual * term.weight.max(1.0);
        let end = if tail.side > 0.0 { bounds.upper[j] } else { bounds.lower[j] };
        if is_flat && end.is_infinite() && !tail.is_endless { tail.side } else { 0.0 }
    });
    if sides.iter().all(|&side| side == 0.0) {
        return Ok(());
    }
    log::info!("some terms are flat; looking for a ray along which they sink for ever");
    let rays = Arc::new(level_rays(problem, x, &sides));
    let (matrix_free, max_iterations) =
        (settings.is_matrix_free(), Some(solution.iterations + ITERATIONS));
    let own = Settings { tolerance: TOLERANCE, matrix_free, max_iterations, ..Settings::default() };
    let (observer, learnt) = (&mut |_: &_| Continue(()), &mut Learnt::default());
    let monitor = Monitor::new(rays.clone(), observer, &own, deadline, 1.0);
    let found = Instance { problem: rays, learnt }.solve(Start::default(), monitor, None)?;
    (solution.work, solution.seconds) = (solution.work + found.work, found.seconds);
    if let Some(proof) =
        check::proves_unattained(problem, &found.x, &mut Trial::new(settings.tolerance))
    {
        (solution.status, solution.ray) = (Status::Unattained, Some(proof.ray));
    }
    Ok(())
}
