//! Refinement by generalised conjugate residuals, with the factor as the preconditioner.
//!
//! Plain refinement crawls along the few directions in which the factor is far from the matrix.
//! A Krylov method removes about one of them in each step. They are the same for all solves with one
//! factor, so each solve starts with the corrections that the others have found.

use super::System;
use crate::kernel;

/// The most corrections to one solve, and the most that are kept. Each keeps two vectors.
const MOST_CORRECTIONS: usize = 16;
const MOST_KEPT: usize = 22;
/// Refinement ends after so many corrections in a row that each leave more than this of the error: the
/// second count with light rows, where a lull is no sign of rounding error.
const PATIENCE: [u32; 2] = [2, 8];
const STAGNATION: f64 = 0.9;

/// The workspace of refinement, which grows only when it is needed.
#[derive(Default)]
pub(crate) struct Refiner {
    /// The weighted residual, and the plain one.
    residual: Vec<f64>,
    plain: Vec<f64>,
    /// The first `kept` hold for the current factor and weights.
    corrections: Vec<Correction>,
    kept: usize,
}

struct Correction {
    change: Vec<f64>,
    /// The weighted image of the change is Σ `shares[k]` × the unit image of correction k, up to this one.
    unit_image: Vec<f64>,
    shares: Vec<f64>,
}

impl Refiner {
    /// Must follow a change of the factor or of the weights.
    pub fn forget(&mut self) {
        self.kept = 0;
    }

    /// Solves for `rhs` until ‖`weights` ∘ residual‖ ≤ 1, or as nearly as it can. Returns that norm
    /// and the number of solves with the factor.
    pub fn solve(
        &mut self,
        system: &mut System,
        rhs: &[f64],
        weights: &[f64],
        solution: &mut [f64],
    ) -> (f64, u64) {
        self.residual.resize(rhs.len(), 0.0);
        system.solve(rhs, solution, &mut self.residual);
        kernel::for_each(&mut self.residual, |k, entry| *entry = weights[k] * (rhs[k] - *entry));
        if let error @ ..=1.0 = kernel::norm(&self.residual) {
            return (error, 1);
        }
        let mut lengths = take_out(&self.corrections[..self.kept], &mut self.residual);
        let (mut error, mut count, mut slow) = (kernel::norm(&self.residual), 0, 0);
        let patience = PATIENCE[usize::from(!system.layout().light.is_empty())];
        while error > 1.0 && count < MOST_CORRECTIONS && slow < patience {
            if self.kept == MOST_KEPT {
                self.apply(std::mem::take(&mut lengths), solution);
                self.forget();
            }
            count += 1;
            if !self.extend(system, weights, slow > 0) {
                break;
            }
            lengths
                .extend(take_out(&self.corrections[self.kept - 1..self.kept], &mut self.residual));
            let before = std::mem::replace(&mut error, kernel::norm(&self.residual));
            slow = if error > STAGNATION * before { slow + 1 } else { 0 };
        }
        self.apply(lengths, solution);
        // Corrections that have stagnated are nearly dependent.
        if error > 1.0 {
            self.forget();
        }
        (error, 1 + count as u64)
    }

    /// Finds a correction, and returns whether it is of any use. A residual that `has_stayed` would
    /// give the last one again, so the last image stands in for it, as Jiránek and Rozložník propose.
    fn extend(&mut self, system: &mut System, weights: &[f64], has_stayed: bool) -> bool {
        let Self { residual, plain, corrections, kept } = self;
        plain.resize(residual.len(), 0.0);
        let last = corrections[..*kept].last().filter(|_| has_stayed);
        let source = last.map_or(&*residual, |last| &last.unit_image);
        kernel::for_each(plain, |k, plain| *plain = source[k] / weights[k]);
        if corrections.len() == *kept {
            let [change, unit_image] = [(); 2].map(|()| vec![0.0; residual.len()]);
            corrections.push(Correction { change, unit_image, shares: Vec::new() });
        }
        let (earlier, rest) = corrections.split_at_mut(*kept);
        let Correction { change, unit_image, shares } = &mut rest[0];
        system.solve(plain, change, unit_image);
        kernel::for_each(unit_image, |k, entry| *entry *= weights[k]);
        *shares = take_out(earlier, unit_image);
        let norm = kernel::norm(unit_image);
        shares.push(norm);
        kernel::for_each(unit_image, |_, entry| *entry *= norm.recip());
        *kept += usize::from(norm.is_normal());
        norm.is_normal()
    }

    /// Adds to `solution` the change whose weighted image has these `lengths` along the unit images.
    fn apply(&self, mut lengths: Vec<f64>, solution: &mut [f64]) {
        for (k, Correction { change, shares, .. }) in
            self.corrections[..lengths.len()].iter().enumerate().rev()
        {
            let amount = lengths[k] / shares[k];
            lengths.iter_mut().zip(shares).for_each(|(length, share)| *length -= amount * share);
            kernel::add(solution, amount, change);
        }
    }
}

/// Makes `vector` orthogonal to the unit images, and returns its lengths along them.
fn take_out(corrections: &[Correction], vector: &mut [f64]) -> Vec<f64> {
    let take = |Correction { unit_image, .. }: &Correction| {
        let length = kernel::dot(vector, unit_image);
        kernel::add(vector, -length, unit_image);
        length
    };
    corrections.iter().map(take).collect()
}
