//! Rounding noise in Q, where a semidefinite matrix would have zeros.
//!
//! A difference such as I − UUᵀ leaves entries near 1e-17 in a row that should be empty. On its own
//! scale, which is the one that the test of convexity uses, that row is a saddle. Only entries that
//! would get Q refused are looked at: a small positive diagonal entry is always meant.

use super::{components, exceeds_diagonal};
use crate::kernel::{Csr, Rows};

/// The noise of a short sum, as a share of its terms.
const NOISE: f64 = 16.0 * f64::EPSILON;

/// Sets to zero the noise that keeps the symmetric `q` from being semidefinite of either sign.
/// Returns false if `q` is certainly unchanged.
pub(crate) fn remove_noise(q: &mut Csr) -> bool {
    let size = q.rows();
    let mut diagonal: Vec<f64> = (0..size).map(|j| q.get(j, j).copied().unwrap_or(0.0)).collect();
    let leading = diagonal.iter().copied().max_by(|a, b| a.abs().total_cmp(&b.abs()));
    let leading = leading.unwrap_or(0.0);
    diagonal.iter_mut().for_each(|entry| *entry *= leading.signum());

    // The blame for a pair falls on the column with the smaller diagonal entry.
    let is_at_fault = |j: usize| {
        let fails = |(k, entry): (usize, f64)| {
            diagonal[j] <= diagonal[k] && exceeds_diagonal(entry, diagonal[j], diagonal[k])
        };
        diagonal[j] < 0.0 || q.entries(j).any(fails)
    };
    let at_fault: Vec<bool> = (0..size).map(is_at_fault).collect();
    if !at_fault.contains(&true) {
        return false;
    }

    // Noise comes from the entries that a column is connected to. A big penalty elsewhere is no
    // excuse, so the other columns count only up to 1.
    let mut floor = vec![NOISE * leading.abs().min(1.0); size];
    for block in components(q) {
        let level = NOISE * block.iter().map(|&j| diagonal[j]).fold(0.0, f64::max);
        block.iter().for_each(|&j| floor[j] = floor[j].max(level));
    }
    for (j, mut row) in q.outer_iterator_mut().enumerate() {
        for (k, entry) in row.iter_mut() {
            let is_suspect = if j == k { diagonal[j] < 0.0 } else { at_fault[j] || at_fault[k] };
            if is_suspect && entry.abs() <= floor[j] {
                *entry = 0.0;
            }
        }
    }
    true
}
