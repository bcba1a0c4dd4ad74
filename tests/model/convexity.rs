//! Small negative eigenvalues are found, and rounding is not mistaken for one.

use fastrand::Rng;
use ipalm::{Error, Model, ModelBuilder, Sense};

use crate::assert_refused;

/// The model with one triangle of Q, after each column's unit has been changed at random.
fn build(size: usize, triangle: &[(usize, usize, f64)]) -> Result<Model, Error> {
    let mut random = Rng::with_seed(size as u64);
    let units: Vec<f64> = (0..size).map(|_| 10f64.powf(12.0 * random.f64() - 6.0)).collect();
    let mut builder = ModelBuilder::new(Sense::Minimise);
    for j in 0..size {
        builder.add_column(&format!("x{j}"), 0.0, ..)?;
    }
    for &(i, j, entry) in triangle {
        builder.add_quadratic(
            i,
            j,
            if i == j { 0.5 } else { 1.0 } * entry * units[i] * units[j],
        )?;
    }
    builder.build()
}

/// The Laplacian of a ring, which is singular, less `shift` times the identity.
fn ring(size: usize, shift: f64) -> Vec<(usize, usize, f64)> {
    (0..size).flat_map(|j| [(j, j, 2.0 - shift), (j, (j + 1) % size, -1.0)]).collect()
}

#[test]
fn a_small_negative_eigenvalue_is_found_in_a_big_badly_scaled_matrix() {
    for size in [3, 100, 5000] {
        assert!(build(size, &ring(size, 0.0)).is_ok());
        assert_refused(build(size, &ring(size, 1e-4)), "convex");
    }
}

#[test]
fn one_bad_triple_is_found_inside_a_big_block_and_named() {
    let mut q = ring(5000, -1.0);
    q.extend([(100, 2000, -1.3), (2000, 4000, -1.3), (100, 4000, -1.3)]);
    assert_refused(build(5000, &q), "00`");
}

#[test]
fn an_entry_beside_a_zero_diagonal_is_a_saddle() {
    assert_refused(build(2, &[(0, 0, 1.0), (0, 1, 1e-9)]), "convex");
}

#[test]
fn a_singular_matrix_rounded_to_six_digits_is_accepted() {
    for (size, rank) in [(2, 1), (10, 1), (60, 3), (60, 40)] {
        let mut random = Rng::with_seed(rank as u64);
        let factors: Vec<Vec<f64>> =
            (0..size).map(|_| (0..rank).map(|_| random.f64() - 0.3).collect()).collect();
        let entry = |i: usize, j: usize| {
            let exact: f64 = factors[i].iter().zip(&factors[j]).map(|(a, b)| a * b).sum();
            (i, j, format!("{exact:.5e}").parse().unwrap())
        };
        let q: Vec<_> = (0..size).flat_map(|i| (0..=i).map(move |j| entry(i, j))).collect();
        assert!(build(size, &q).is_ok(), "size {size}, rank {rank}");
    }
}

/// The number of entries that a model keeps of one triangle of Q, given in the sense's own sign.
fn entries_kept(sense: Sense, triangle: &[(usize, usize, f64)]) -> Result<usize, Error> {
    let sign = if sense == Sense::Minimise { 1.0 } else { -1.0 };
    let mut builder = ModelBuilder::new(sense);
    for name in ["x", "y", "z"] {
        builder.add_column(name, 0.0, ..)?;
    }
    for &(i, j, entry) in triangle {
        builder.add_quadratic(i, j, sign * entry)?;
    }
    Ok(builder.build()?.quadratic_nonzeros())
}

#[test]
fn rounding_noise_is_dropped_only_where_it_spoils_convexity() {
    for sense in [Sense::Minimise, Sense::Maximise] {
        let kept = |triangle: &[_]| entries_kept(sense, triangle).unwrap();
        assert_eq!(kept(&[(0, 0, 1.0), (0, 1, 1e-17)]), 1);
        assert_eq!(kept(&[(0, 0, 1.0), (1, 1, -1e-17), (1, 2, 1e-17)]), 1);
        assert_eq!(kept(&[(0, 0, 1e9), (0, 1, 1e-8), (1, 1, -1e-8)]), 1);
        assert_eq!(kept(&[(0, 0, 1.0), (0, 1, 1e-16), (1, 1, 1e-40)]), 2);
        assert_eq!(kept(&[(0, 0, 1.0), (1, 1, 1e-20), (1, 2, 1e-20), (2, 2, 1e-20)]), 5);
    }
}

#[test]
fn neither_a_penalty_elsewhere_nor_a_small_unit_makes_a_saddle_noise() {
    let kept = |triangle: &[_]| entries_kept(Sense::Minimise, triangle);
    assert_refused(kept(&[(0, 0, 1e9), (1, 1, -1e-9)]), "convex");
    assert_refused(kept(&[(0, 0, 1e-20), (0, 1, 1e-20)]), "convex");
    assert_refused(kept(&[(0, 0, -1.0), (1, 1, 1e-17)]), "convex");
}
