//! How far each cost and each limit can move before an optimal basis changes.

use super::Basis;
use crate::budget::GaveUp;
use crate::simplex::{Blocker, Place, Tableau};

/// Smaller entries of the scaled tableau are taken for rounding errors.
const LEAST_PIVOT: f64 = 1e-10;

/// For each number, the interval `(low, high)` within which the basis stays optimal while all other
/// numbers are held. An end may be infinite.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Ranges {
    /// For each column's cost, in the objective as written.
    pub costs: Vec<(f64, f64)>,
    /// For the limit that each row is at, or if it is basic the limit nearest to it. The two limits
    /// of an equality move together.
    pub limits: Vec<(f64, f64)>,
}

impl Ranges {
    /// At the optimal `basis` of `tableau`, whose objective is `sign` times the user's.
    pub(crate) fn of(tableau: &mut Tableau, basis: &Basis, sign: f64) -> Result<Self, GaveUp> {
        let (lp, n) = (tableau.lp.clone(), tableau.lp.structurals());
        let in_units = |(low, high): (f64, f64), unit: f64| {
            let (low, high) = (low * unit + 0.0, high * unit + 0.0);
            (low.min(high), low.max(high))
        };
        basis.install(tableau, 0.0)?;
        tableau.undo_changes()?;
        let costs = (0..n).map(|j| Ok(in_units(cost_range(tableau, j)?, sign * lp.cost_unit(j))));
        let costs = costs.collect::<Result<_, _>>()?;
        let limits = (n..lp.len()).map(|k| Ok(in_units(limit_range(tableau, k)?, lp.units[k])));
        Ok(Self { costs, limits: limits.collect::<Result<_, _>>()? })
    }
}

fn cost_range(t: &mut Tableau, j: usize) -> Result<(f64, f64), GaveUp> {
    let cost = t.lp.cost[j];
    if t.place[j] != Place::Basic {
        let (lower, upper) = t.dual_bounds(j);
        let reduced = t.reduced[j] - t.dual_violation(j);
        return Ok((cost + (lower - reduced), cost + (upper - reduced)));
    }
    // A rise in the cost is undone by a fall in its reduced cost.
    t.load_row(j)?;
    let [fall, rise] = [1.0, -1.0].map(|sign| shortest(t.dual_blockers(sign, LEAST_PIVOT)));
    Ok((cost - fall, cost + rise))
}

fn limit_range(t: &mut Tableau, k: usize) -> Result<(f64, f64), GaveUp> {
    let (lower, upper) = (t.lp.lower[k], t.lp.upper[k]);
    let value = t.value[k].max(lower).min(upper);
    if lower.is_infinite() && upper.is_infinite() {
        return Ok((lower, upper));
    }
    if t.place[k] == Place::Basic {
        return Ok(match value - lower <= upper - value {
            _ if lower == upper => (value, value),
            true => (f64::NEG_INFINITY, value),
            false => (value, f64::INFINITY),
        });
    }
    t.load_column(k)?;
    let [fall, rise] = [-1.0, 1.0].map(|sign| shortest(t.primal_blockers(sign, LEAST_PIVOT)));
    Ok(match t.place[k] {
        Place::Lower => (value - fall, upper.min(value + rise)),
        Place::Upper => (lower.max(value - fall), value + rise),
        _ => (value - fall, value + rise),
    })
}

fn shortest(blockers: impl Iterator<Item = Blocker>) -> f64 {
    blockers.map(|blocker| blocker.step).fold(f64::INFINITY, f64::min)
}
