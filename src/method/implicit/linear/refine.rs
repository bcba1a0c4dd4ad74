//! Refinement by generalised conjugate residuals, with the factor as the preconditioner.
//!
//! Plain refinement crawls along the few directions in which the guard outweighs the matrix.
//! A Krylov method removes about one of them in each step.

use super::System;
use crate::kernel;

/// The most corrections to one solve. Each keeps two vectors.
const MOST_CORRECTIONS: usize = 16;
/// Refinement ends after two corrections in a row that each leave more than this of the error.
const STAGNATION: f64 = 0.9;

/// The workspace of refinement, which grows only when it is needed.
#[derive(Default)]
pub(crate) struct Refiner {
    residual: Vec<f64>,
    /// Corrections with their images, which are orthonormal under the weights.
    basis: Vec<(Vec<f64>, Vec<f64>)>,
}

impl Refiner {
    /// Solves for `rhs` until ‖`weights` ∘ residual‖ ≤ 1, or as nearly as it can. Returns that norm
    /// and the number of solves with the factor.
    pub fn solve(
        &mut self,
        system: &mut System,
        rhs: &[f64],
        weights: &[f64],
        solution: &mut [f64],
    ) -> (f64, u64) {
        let len = rhs.len();
        let inner = |a: &[f64], b: &[f64]| {
            kernel::sums(len, |k| [(weights[k] * a[k]) * (weights[k] * b[k])])[0]
        };
        let add = |out: &mut [f64], factor: f64, v: &[f64]| {
            kernel::for_each(out, |k, out| *out += factor * v[k])
        };
        let residual = &mut self.residual;
        residual.resize(len, 0.0);
        system.solve(rhs, solution, residual);
        kernel::for_each(residual, |k, entry| *entry = rhs[k] - *entry);
        let mut error = inner(residual, residual).sqrt();
        let (mut count, mut slow) = (0, 0);
        while error > 1.0 && count < MOST_CORRECTIONS && slow < 2 {
            if self.basis.len() == count {
                self.basis.push((vec![0.0; len], vec![0.0; len]));
            }
            let (earlier, rest) = self.basis.split_at_mut(count);
            let (correction, image) = &mut rest[0];
            system.solve(residual, correction, image);
            count += 1;
            for (old_correction, old_image) in earlier {
                let overlap = inner(image, old_image);
                add(image, -overlap, old_image);
                add(correction, -overlap, old_correction);
            }
            let norm = inner(image, image).sqrt();
            if !norm.is_normal() {
                break;
            }
            kernel::for_each(image, |_, entry| *entry /= norm);
            kernel::for_each(correction, |_, entry| *entry /= norm);
            let length = inner(residual, image);
            add(solution, length, correction);
            add(residual, -length, image);
            let before = std::mem::replace(&mut error, inner(residual, residual).sqrt());
            slow = if error > STAGNATION * before { slow + 1 } else { 0 };
        }
        (error, 1 + count as u64)
    }
}
