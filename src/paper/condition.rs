//! The condition number of AX²Aᵀ, which the paper holds against affine scaling.

use super::form::probe;
use crate::kernel;

/// Vectors that approach the extreme eigenvectors. A matrix that changes slowly keeps them, so a few
/// steps for each matrix suffice.
pub(super) struct Condition {
    largest: Vec<f64>,
    smallest: Vec<f64>,
}

impl Condition {
    pub fn new(len: usize) -> Self {
        let start = probe(len, 0, |_| 1.0);
        Self { largest: start.clone(), smallest: start }
    }

    /// An estimate from below, by `steps` power steps with the matrix and with its inverse.
    pub fn estimate(
        &mut self,
        steps: usize,
        multiply: impl FnMut(&[f64]) -> Vec<f64>,
        solve: impl FnMut(&[f64]) -> Vec<f64>,
    ) -> f64 {
        let product =
            growth(&mut self.largest, steps, multiply) * growth(&mut self.smallest, steps, solve);
        if product.is_nan() { f64::INFINITY } else { product.max(1.0) }
    }
}

/// The factor by which the last of `steps` products lengthened `v`.
fn growth(v: &mut Vec<f64>, steps: usize, mut apply: impl FnMut(&[f64]) -> Vec<f64>) -> f64 {
    let mut factor = 0.0;
    for _ in 0..steps {
        let image = apply(v);
        let length = kernel::norm(&image);
        if !length.is_normal() {
            return length;
        }
        factor = length / kernel::norm(v);
        *v = kernel::collect(image.len(), |i| image[i] / length);
    }
    factor
}
