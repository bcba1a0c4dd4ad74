//! The last digits of feasibility, where a few large columns cannot move finely enough.
//!
//! A column at 1e8 moves in steps of 1e-8, so a Newton step that counts on it leaves that much in
//! its rows, however often it is repeated. So such columns are held, and the others projected.

use super::iterate::{Iterate, State};
use crate::kernel::{self, Rows};
use crate::method::halt::{Halt, proceed};
use crate::method::linear::{Guard, System};
use crate::method::{Monitor, Step};
use crate::model::Problem;
use crate::scale::Scaled;

/// A column is held if its last digit is worth this share of the tolerance.
const COARSE: f64 = 0.1;
/// A distance to a bound beyond this multiple of the largest miss gives no further freedom.
const ROOM: f64 = 1e5;
/// Each projection is rounded in its own way, so it is repeated.
const ROUNDS: u32 = 4;
/// Within this multiple of the tolerance, the rounding errors that are left may be evened out.
const MENDABLE: f64 = 1e3;
const GUARD: Guard = Guard { rounding: 1e-15, growth: 1e-10 };
/// The H of what must not move, where a column with all the room has 1.
const HELD: f64 = 1e20;

/// Offers the monitor points near `state` that are more nearly feasible, with the same multipliers.
pub(super) fn project(
    state: &State,
    system: &mut System,
    step: Step,
    monitor: &mut Monitor,
) -> Result<(), Halt> {
    let (scaled, y) = (&*state.scaled, &state.point.y);
    let (Problem { rows, columns, .. }, n) = (&scaled.problem, scaled.at.rows());
    let tolerance = monitor.settings.tolerance;
    let held = kernel::collect(n, |j| last_digit(scaled, j, state.point.v[j]) > COARSE * tolerance);
    system.ridge = 0.0;
    if !held.contains(&true)
        || !system.factorise(&diagonal(state, system, &held), GUARD, monitor)?
    {
        return Ok(());
    }
    let (mut x, mut products) = (state.point.x().to_vec(), state.products.clone());
    let (mut rhs, mut change) = (vec![0.0; n + y.len()], vec![0.0; n + y.len()]);
    for _ in 0..ROUNDS {
        let ax = &products.ax;
        kernel::for_each(&mut rhs[n..], |i, miss| *miss = rows.clip(i, ax[i]) - ax[i]);
        system.solve_unchecked(&rhs, &mut change);
        kernel::for_each(&mut x, |j, x| *x = columns.clip(j, *x + change[j]));
        scaled.multiply(&x, y, &mut products);
        proceed(monitor.count(0, 2 * system.layout().solve_work()))?;
        if scaled.accuracy(&x, y, &products).error_under(monitor.settings) <= MENDABLE * tolerance {
            proceed(monitor.try_mending(&x, y, step))?;
        }
    }
    Ok(())
}

/// What one unit in the last place of column `j` at `value` adds to the primal residual.
fn last_digit(scaled: &Scaled, j: usize, value: f64) -> f64 {
    let entries = scaled.at.entries(j).map(|(i, entry)| entry.abs() / scaled.row_scale[i]);
    f64::EPSILON * value.abs() * entries.fold(0.0, f64::max) / (1.0 + scaled.norms.limits)
}

/// H and D for a projection in which each variable moves in proportion to its room.
fn diagonal(state: &State, system: &System, held: &[bool]) -> Vec<f64> {
    let (Iterate { v, t, .. }, bounds) = (&state.point, &state.bounds);
    let room = ROOM * kernel::maximum(state.row_misses.len(), |i| state.row_misses[i].abs());
    let mut diagonal = vec![1.0; v.len()];
    for (bound, t) in bounds.finite.iter().zip(t) {
        diagonal[bound.variable] += (room / t).powi(2);
    }
    // The system always holds Q, which must not count here.
    let unit = 1.0 + kernel::maximum(held.len(), |j| system.curvature()[j]);
    kernel::for_each(&mut diagonal, |j, entry| {
        *entry = match held.get(j) {
            Some(true) => unit * HELD,
            Some(false) => unit * *entry,
            None if bounds.fixed[j] => (unit * HELD).recip(),
            None => (unit * *entry).recip(),
        }
    });
    diagonal
}
