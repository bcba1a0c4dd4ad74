//! Conjugate gradients with a diagonal preconditioner.

use crate::kernel;
use crate::method::halt::Halt;

/// How far a solve of `Kx = b` has come.
pub(super) struct Standing<'a> {
    /// `r = b − Kx`
    pub residual: &'a [f64],
    /// `rᵀPr`, with the preconditioner P.
    pub weighted: f64,
    /// What the last quarter of the iterations took off the squared error in the norm of K, which
    /// estimates what is left of it. Infinite at first.
    pub recent_gain: f64,
}

/// Iterations over which a gain is taken, at least.
const LEAST_WINDOW: usize = 4;

/// Solves `Kx = b` until `is_enough` says so, or rounding or patience ends the iteration.
/// `multiply(p, out)` sets `out = Kp`, and `preconditioner` is near the inverse of K's diagonal.
pub(super) fn solve(
    mut multiply: impl FnMut(&[f64], &mut [f64]) -> Result<(), Halt>,
    preconditioner: &[f64],
    b: &[f64],
    mut is_enough: impl FnMut(&Standing) -> bool,
) -> Result<Vec<f64>, Halt> {
    let (mut x, mut kp, mut r) = (vec![0.0; b.len()], vec![0.0; b.len()], b.to_vec());
    let mut z = kernel::collect(r.len(), |i| preconditioner[i] * r[i]);
    let mut p = z.clone();
    let mut weighted = kernel::dot(&r, &z);
    let rounding = weighted * f64::EPSILON.powi(2);
    // The gains so far, added up.
    let mut gains = vec![0.0];
    for iteration in 0..patience(x.len()) {
        let before = iteration.checked_sub(LEAST_WINDOW.max(iteration / 4));
        let recent_gain = before.map_or(f64::INFINITY, |k| gains[iteration] - gains[k]);
        if weighted <= rounding || is_enough(&Standing { residual: &r, weighted, recent_gain }) {
            break;
        }
        multiply(&p, &mut kp)?;
        let step = weighted / kernel::dot(&p, &kp);
        if !(step > 0.0 && step.is_finite()) {
            break;
        }
        gains.push(gains[iteration] + step * weighted);
        kernel::for_each(&mut x, |i, x| *x += step * p[i]);
        kernel::for_each(&mut r, |i, r| *r -= step * kp[i]);
        kernel::for_each(&mut z, |i, z| *z = preconditioner[i] * r[i]);
        let previous = std::mem::replace(&mut weighted, kernel::dot(&r, &z));
        let momentum = weighted / previous;
        kernel::for_each(&mut p, |i, p| *p = z[i] + momentum * *p);
    }
    Ok(x)
}

/// Iterations to allow for `len` unknowns. In exact arithmetic `len` would do; twice this many
/// solved no more models.
fn patience(len: usize) -> usize {
    100 + 10 * len
}
