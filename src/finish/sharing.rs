//! The last digits of a vertex that has a few huge values.
//!
//! A column at 1e8 moves in steps of 1e-8, so rounding it leaves that much in its rows. The error
//! measure may ask for less. Columns that are on their bounds stay there.

use super::rounding::even_out;
use crate::kernel::{self, Rows, SizedSum};
use crate::model::Problem;

/// Evening out aims at each of these multiples of the target in turn. Spreading does the rest.
const ALLOWANCES: [f64; 3] = [1.0, 2.0, 4.0];
/// Each sweep carries a violation about one row further.
const SWEEPS: usize = 20;
/// A move must promise this share of the squared violations.
const LEAST_GAIN: f64 = 1e-4;
/// Trying moves may take this many passes over the problem.
const PASSES: usize = 20;

/// The vertex `x` with other last digits, if they bring the norm of the violations down to `target`.
pub(super) fn mend_vertex(problem: &Problem, x: &[f64], target: f64) -> Option<Vec<f64>> {
    let mut held = problem.clone();
    let columns = held.columns_mut();
    let bounds = columns.lower.iter_mut().zip(&mut columns.upper);
    for ((lower, upper), &x) in
        bounds.zip(x).filter(|((lower, upper), x)| [**lower, **upper].contains(x))
    {
        (*lower, *upper) = (x, x);
    }
    ALLOWANCES.into_iter().find_map(|allowance| {
        let mut x = x.to_vec();
        (even_out(&held, &mut x, allowance * target) && spread(&held, &mut x, target)).then_some(x)
    })
}

/// Coordinate descent on the squared violations, which shares out among many rows what none can
/// absorb. Returns whether their norm reaches `target`.
fn spread(problem: &Problem, x: &mut [f64], target: f64) -> bool {
    let Problem { a, rows, columns, .. } = problem;
    // By the audit's own sum, in which a huge term swallows a small change to the terms before it.
    let violation = |i: usize, x: &[f64]| {
        let activity = SizedSum::of_row(a.row(i), x).sum;
        activity - rows.clip(i, activity)
    };
    let mut violations = kernel::collect(rows.len(), |i| violation(i, x));
    let mut total = kernel::dot(&violations, &violations);
    let (at, mut visits) = (a.transposed(), 0);
    for j in (0..SWEEPS).flat_map(|_| 0..columns.len()) {
        if total <= target * target || visits > PASSES * problem.size() as usize {
            break;
        }
        let slope: f64 = at.entries(j).map(|(i, entry)| entry * violations[i]).sum();
        let curvature =
            at.entries(j).fold(f64::MIN_POSITIVE, |sum, (_, entry)| sum + entry * entry);
        let (old, new) = (x[j], columns.clip(j, x[j] - slope / curvature));
        if slope * (old - new) > LEAST_GAIN * total {
            x[j] = new;
            let gains = at.entries(j).map(|(i, _)| violations[i].powi(2) - violation(i, x).powi(2));
            let gain: f64 = gains.sum();
            if gain > 0.0 {
                total -= gain;
                at.entries(j).for_each(|(i, _)| violations[i] = violation(i, x));
            } else {
                x[j] = old;
            }
            visits += at.entries(j).map(|(i, _)| 2 * a.row(i).0.len()).sum::<usize>();
        }
    }
    total <= target * target
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{ModelBuilder, Sense};

    #[test]
    fn what_a_huge_column_cannot_absorb_is_shared_out_and_nonbasic_columns_stay() {
        // The huge column moves in steps of 6e-8, and lies between two of them.
        let mut builder = ModelBuilder::new(Sense::Minimise);
        let [huge, held, small] = [("huge", 0.0), ("held", 3e8), ("small", 0.0)]
            .map(|(name, lower)| builder.add_column(name, 0.0, lower..).unwrap());
        builder.add_row("sum", 0.0..=0.0, [(huge, 1.0), (held, -1.0), (small, -1.0)]).unwrap();
        builder.add_row("level", 2.4e-8..=2.4e-8, [(small, 1.0)]).unwrap();
        let problem = builder.build().unwrap().problem;
        let x = mend_vertex(&problem, &[3e8, 3e8, 2.4e-8], 2e-8).unwrap();
        assert_eq!(x[1], 3e8);
        assert!((x[0] - x[1] - x[2]).hypot(x[2] - 2.4e-8) < 2e-8, "{x:?}");
    }
}
