//! Turns a ray that is nearly exact into one that is exact to rounding error, if one lies near.
//!
//! Each entry is multiplied by a factor near 1. The factors solve a least-norm problem, by conjugate
//! gradients, in which the misses must vanish. Every term is relative, so units play no part.

use crate::kernel::{self, Csr, Rows, SizedSum, Space};

/// A miss within this share of the sizes of its terms is rounding error.
pub(super) const EXACT: f64 = 1e-13;
/// A factor below this shows that its entry was noise.
const VANISHED: f64 = 1e-4;
/// The most rounds, each of which takes in the conditions that the last one broke.
const ROUNDS: usize = 12;
/// The most steps in a round, and the fall of the residual that ends it sooner.
const STEPS: usize = 400;
const ROUND_FALL: f64 = 1e-9;

/// The rows of a matrix, with whether each one's product may be negative, and whether positive.
pub(super) type Sums<'a> = (&'a Space, &'a Csr, &'a dyn Fn(usize) -> [bool; 2]);

/// Sums over a ray's entries that must be zero, or keep to one sign.
pub(super) struct Conditions {
    space: Space,
    matrix: Csr,
    signs: Vec<[bool; 2]>,
}

impl Conditions {
    /// Keeps those of the `sums` that bind, on the entries of `ray` that are not zero.
    pub fn new(ray: &[f64], sums: &[Sums]) -> Self {
        let used =
            |source: usize, i: usize| sums[source].1.entries(i).filter(|&(k, _)| ray[k] != 0.0);
        let binds = |source: usize, i: usize| {
            (sums[source].2)(i) != [true; 2] && used(source, i).next().is_some()
        };
        let sources: Vec<_> =
            sums.iter().map(|&(space, matrix, _)| (space, matrix.rows())).collect();
        let (space, lines) = Space::stack(&sources, binds);
        let (mut starts, mut indices, mut values) = (vec![0], Vec::new(), Vec::new());
        for &(source, i) in &lines {
            for (k, value) in used(source, i) {
                indices.push(k as u32);
                values.push(value);
            }
            starts.push(indices.len());
        }
        let signs = lines.into_iter().map(|(source, i)| (sums[source].2)(i)).collect();
        Self { space, matrix: kernel::csr(ray.len(), starts, indices, values), signs }
    }
}

/// Moves `ray`, which has its entries `along` a space, until it meets the `conditions`, or gives up. Returns the work.
pub(super) fn sharpen(
    ray: &mut [f64],
    along: &Space,
    Conditions { space, matrix, signs }: Conditions,
) -> u64 {
    let mut steps = 0;
    let transposed = kernel::transpose(&matrix);
    let mut is_held = vec![false; signs.len()];
    for _ in 0..ROUNDS {
        let sums = space.sized_product(&matrix, ray);
        let miss = |k: usize| {
            let SizedSum { sum, size } = sums[k];
            if signs[k][usize::from(sum > 0.0)] { 0.0 } else { sum.abs() / size }
        };
        if space.maximum(sums.len(), miss) <= 0.1 * EXACT {
            break;
        }
        kernel::for_each(&mut is_held, |k, is_held| *is_held |= miss(k) > 0.0);
        let weights = kernel::collect(sums.len(), |k| {
            if is_held[k] && sums[k].size > 0.0 { sums[k].size.recip() } else { 0.0 }
        });
        let misses = kernel::collect(sums.len(), |k| weights[k] * sums[k].sum);
        let shares = least_norm(
            [(&space, &matrix, &weights), (along, &transposed, ray)],
            misses,
            &mut steps,
        );
        kernel::for_each(ray, |i, entry| {
            *entry = if 1.0 - shares[i] > VANISHED { *entry - shares[i] * *entry } else { 0.0 }
        });
    }
    steps * space.ranks().total((2 * matrix.nnz() + 4 * (signs.len() + ray.len())) as u64)
}

/// The least `e` that brings `diag(left) M diag(right) e` nearest to `residual`, by CGLS.
fn least_norm(
    [(rows, matrix, left), (columns, transposed, right)]: [(&Space, &Csr, &[f64]); 2],
    mut residual: Vec<f64>,
    steps: &mut u64,
) -> Vec<f64> {
    let product = |space: &Space, matrix: &Csr, outer: &[f64], inner: &[f64], v: &[f64]| {
        let mut out = space.product(matrix, &kernel::collect(v.len(), |k| inner[k] * v[k]));
        kernel::for_each(&mut out, |k, out| *out *= outer[k]);
        out
    };
    let (mut solution, mut direction) = (vec![0.0; right.len()], vec![0.0; right.len()]);
    let (goal, mut previous) = (ROUND_FALL * rows.norm(&residual), f64::INFINITY);
    for _ in 0..STEPS {
        *steps += 1;
        let gradient = product(columns, transposed, right, left, &residual);
        let squared = columns.dot(&gradient, &gradient);
        kernel::for_each(&mut direction, |i, entry| {
            *entry = gradient[i] + squared / previous * *entry
        });
        let image = product(rows, matrix, left, right, &direction);
        let length = squared / rows.dot(&image, &image);
        if !length.is_finite() || rows.norm(&residual) <= goal {
            break;
        }
        kernel::for_each(&mut solution, |i, entry| *entry += length * direction[i]);
        kernel::for_each(&mut residual, |k, entry| *entry -= length * image[k]);
        previous = squared;
    }
    solution
}
