//! The tests that a ray must pass, on the user's own model, to prove a verdict.
//!
//! A computed ray is never exact. Each test therefore asks that what the ray gains outweighs what
//! it misses, both in the user's units and relative to the terms that make up each miss. The second
//! condition does not change when rows and columns are rescaled, and keeps a model whose solutions
//! are merely far away from passing.

use super::accuracy::{Tally, pointed_share};
use crate::kernel::{self, Csr};
use crate::model::{Limits, Problem};

/// The largest ratio of miss to gain. A ray that meets it rules out every point of a norm below
/// its inverse.
const MISS_PER_GAIN: f64 = 5e-7;
/// The largest ratio of one miss to the sizes of its terms: the ray is exact for a matrix whose
/// entries differ from the user's by this fraction.
const MISS_PER_TERM: f64 = 1e-7;
/// A gain below this fraction of the sizes of its terms may be rounding error.
const GAIN_PER_TERM: f64 = 1e-12;
/// Entries below these fractions of the largest are tried as noise, and dropped.
const NOISE_LEVELS: [f64; 5] = [0.0, 1e-14, 1e-11, 1e-8, 1e-5];

/// Returns row multipliers near `candidate` that prove that `problem` has no feasible point.
pub(crate) fn proves_infeasible(problem: &Problem, candidate: &[f64]) -> Option<Vec<f64>> {
    let Problem { a, rows, columns, .. } = problem;
    let signed = |i: usize| candidate[i] - pointed_share(rows, i, candidate[i]).0;
    first_proof(kernel::collect(rows.len(), signed), |y| {
        let pull = kernel::sized_transposed_product(a, y);
        let z = kernel::collect(pull.len(), |j| -pull[j].sum);
        let row_tally = Tally::new(rows, |i| (0.0, y[i], 1.0));
        let column_tally = Tally::new(columns, |j| (0.0, z[j], 1.0));
        let [row_terms] = kernel::sums(y.len(), |i| [pointed_share(rows, i, y[i]).1.abs()]);
        let [column_terms] = kernel::sums(z.len(), |j| [pointed_share(columns, j, z[j]).1.abs()]);
        Evidence {
            gain: row_tally.support + column_tally.support,
            gain_terms: row_terms + column_terms,
            miss: column_tally.miss,
            relative_miss: kernel::maximum(z.len(), |j| {
                pointed_share(columns, j, z[j]).0.abs() / pull[j].size
            }),
        }
    })
}

/// Returns a direction near `candidate` that keeps every feasible point of `problem` feasible and
/// lowers the objective without end.
pub(crate) fn proves_unbounded(problem: &Problem, candidate: &[f64]) -> Option<Vec<f64>> {
    let Problem { a, q, cost, rows, columns, .. } = problem;
    let allowed = |j: usize| candidate[j] - blocked(columns, j, candidate[j]);
    first_proof(kernel::collect(columns.len(), allowed), |d| {
        let (row_miss, row_relative) = misses(a, d, |i, change| blocked(rows, i, change));
        let (curved_miss, curved_relative) = misses(q, d, |_, change| change);
        let [slope, gain_terms] =
            kernel::sums(d.len(), |j| [cost[j] * d[j], (cost[j] * d[j]).abs()]);
        Evidence {
            gain: -slope,
            gain_terms,
            miss: row_miss.hypot(curved_miss),
            relative_miss: row_relative.max(curved_relative),
        }
    })
}

struct Evidence {
    gain: f64,
    gain_terms: f64,
    miss: f64,
    relative_miss: f64,
}

impl Evidence {
    fn is_proof(&self) -> bool {
        // The last condition: a thin margin needs a ray that is more exact still.
        self.gain > GAIN_PER_TERM * self.gain_terms
            && self.miss < MISS_PER_GAIN * self.gain
            && self.relative_miss <= MISS_PER_TERM
            && self.relative_miss * self.gain_terms <= 0.1 * self.gain
    }
}

/// Scales `ray` to a largest entry of 1, and drops ever larger noise until it is a proof.
fn first_proof(mut ray: Vec<f64>, weigh: impl Fn(&[f64]) -> Evidence) -> Option<Vec<f64>> {
    let largest = kernel::maximum(ray.len(), |i| ray[i].abs());
    if !largest.is_normal() {
        return None;
    }
    kernel::for_each(&mut ray, |_, entry| *entry /= largest);
    for noise in NOISE_LEVELS {
        kernel::for_each(&mut ray, |_, entry| {
            *entry = if entry.abs() > noise { *entry } else { 0.0 }
        });
        if weigh(&ray).is_proof() {
            return Some(ray);
        }
    }
    None
}

/// `change` if it runs towards a finite end of interval `i`, and else zero.
#[inline]
pub(crate) fn blocked(limits: &Limits, i: usize, change: f64) -> f64 {
    let end = if change > 0.0 { limits.upper[i] } else { limits.lower[i] };
    if end.is_finite() { change } else { 0.0 }
}

/// The norm of `miss(i, (Md)ᵢ)`, and its largest ratio to the sizes of the terms of `(Md)ᵢ`.
fn misses(matrix: &Csr, d: &[f64], miss: impl Fn(usize, f64) -> f64 + Sync) -> (f64, f64) {
    let rows = kernel::sized_product(matrix, d);
    let miss = |i: usize| miss(i, rows[i].sum).abs();
    let [squares] = kernel::sums(rows.len(), |i| [miss(i).powi(2)]);
    (squares.sqrt(), kernel::maximum(rows.len(), |i| miss(i) / rows[i].size))
}
