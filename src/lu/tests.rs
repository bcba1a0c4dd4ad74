//! Solves against products, on seeded matrices.

use fastrand::Rng;

use super::*;
use crate::deadline::Deadline;

const RULE: Pivoting = Pivoting { threshold: 0.1, dependence: 1e-9 };

/// `n` columns of `m` rows, of which every fifth repeats the one before, and then −I.
fn random_columns(rng: &mut Rng, m: usize, n: usize, density: f64) -> Csr {
    let (mut starts, mut indices, mut values) = (vec![0], Vec::new(), Vec::new());
    for j in 0..n {
        if j % 5 == 4 {
            indices.extend_from_within(starts[j - 1]..);
            values.extend_from_within(starts[j - 1]..);
        } else {
            indices.extend((0..m as u32).filter(|_| rng.f64() < density));
            values.resize_with(indices.len(), || (0.5 + rng.f64()).copysign(rng.f64() - 0.5));
        }
        starts.push(indices.len());
    }
    with_logicals(kernel::csr(m, starts, indices, values))
}

fn assert_solves(lu: &mut Lu, columns: &Csr, rng: &mut Rng) {
    let (m, mut answer) = (columns.cols(), Vec::new());
    let basis: Vec<usize> = lu.basis().collect();
    assert_eq!(basis.len(), m);
    let (row, column) = (rng.usize(..m), basis[rng.usize(..m)]);
    let slack = |answer: &Packed| 1e-10 * answer.iter().map(|entry| entry.1.abs()).sum::<f64>();

    lu.solve([(row, 1.0)], &mut answer);
    let mut miss = vec![0.0; m];
    miss[row] = -1.0;
    answer.iter().for_each(|&(k, x)| columns.entries(k).for_each(|(i, a)| miss[i] += a * x));
    assert!(largest(&miss) < slack(&answer));

    lu.solve_transposed([(column, 1.0)], &mut answer);
    let mut y = vec![0.0; m];
    answer.iter().for_each(|&(i, value)| y[i] = value);
    for k in basis {
        let product: f64 = columns.entries(k).map(|(i, a)| a * y[i]).sum();
        assert!((product - f64::from(k == column)).abs() < slack(&answer));
    }
}

#[test]
fn solves_hold_for_any_candidates_and_after_updates() {
    let (deadline, mut rng) = (Deadline::never(), Rng::with_seed(1));
    for (m, density) in [(1, 1.0), (7, 0.4), (150, 0.015), (150, 0.06), (90, 0.7)] {
        for taken in [0, m / 2, m, 2 * m] {
            let columns = random_columns(&mut rng, m, 2 * m, density);
            let (mut lu, mut budget) = (Lu::default(), Budget::new(u64::MAX, &deadline));
            lu.factorise(&columns, &Vec::from_iter(0..taken), RULE, &mut budget).unwrap();
            let mut alpha = Vec::new();
            for _ in 0..60 {
                assert_solves(&mut lu, &columns, &mut rng);
                let entering = rng.usize(..3 * m);
                lu.prepare_entering(columns.entries(entering));
                lu.solve_entering(&mut alpha);
                let best = alpha.iter().max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
                let Some(&(leaving, pivot)) = best else { continue };
                lu.prepare_leaving(leaving);
                assert!((lu.pivot() / pivot - 1.0).abs() < 1e-8);
                lu.update(leaving, entering, lu.pivot());
            }
        }
    }
}

#[test]
fn only_dependent_columns_are_left_out() {
    let (deadline, mut lu) = (Deadline::never(), Lu::default());
    let columns = random_columns(&mut Rng::with_seed(2), 60, 50, 0.5);
    let mut budget = Budget::new(u64::MAX, &deadline);
    lu.factorise(&columns, &Vec::from_iter(0..50), RULE, &mut budget).unwrap();
    assert_eq!(lu.basis().filter(|&k| k < 50).count(), 40);
}
