//! Table 1 and the theorems.

use ipalm::Model;
use ipalm::paper::{Plain, Program};

use crate::quartic::{self, AFFINE_START, OPTIMUM, START, distance, least, residual};
use crate::{INF, assert_near, assert_refused, dot, model};

/// The paper's figures for T = 10 to 1e5: the distance to the optimum on the solution path and the
/// affine path, min(x) on both, and κ.
const TABLE: [[f64; 5]; 5] = [
    [2.7e-2, 9.7e-2, 1.5e-2, 4.9e-2, 1.2e3],
    [5.2e-4, 1.3e-2, 2.2e-4, 6.3e-3, 7.9e4],
    [5.6e-6, 1.3e-3, 2.3e-6, 6.6e-4, 7.2e6],
    [5.6e-8, 1.3e-4, 2.3e-8, 6.7e-5, 7.0e8],
    [5.5e-10, 1.3e-5, 2.2e-10, 6.7e-6, 7.0e10],
];

#[test]
fn both_paths_agree_with_table_1() {
    let (program, times) = (quartic::program().unwrap(), [1e1, 1e2, 1e3, 1e4, 1e5]);
    let solution = program.trajectory(&Plain::default(), START, &times).unwrap();
    let affine = program.affine_trajectory(AFFINE_START, &times).unwrap();
    for (k, printed) in TABLE.iter().enumerate() {
        let (sp, ap) = (&solution.points[k].x, &affine.points[k].x);
        let condition = affine.points[k].condition.unwrap();
        let found = [distance(sp), distance(ap), least(sp), least(ap), condition];
        let ratios: Vec<_> = found.iter().zip(printed).map(|(a, b)| a / b).collect();
        assert_near(&ratios, &[1.0; 5], 0.1);
        assert!(residual(sp) < printed[0] && residual(ap) < 1e-9);
    }
}

#[test]
fn the_multipliers_of_the_second_example_tend_to_a_dual_optimum() {
    let path = quartic::program().unwrap().trajectory(&Plain::default(), START, &[1e9]).unwrap();
    let (x, y) = (&path.points[0].x, &path.points[0].y);
    assert!(least(x) > 0.0 && least(x) < 1e-17);
    assert_near(x, &OPTIMUM, 1e-14);
    assert_near(&[(y[0] + 2.0 * y[1]) / 3.0], &[-1.0], 1e-7);
    assert!(y.iter().all(|y| 2.0 + y > 0.0));
}

#[test]
fn affine_scaling_reports_its_breakdown() {
    let start = [1e-7, 2e-7, 1.0 - 1e-7];
    let path = quartic::program().unwrap().affine_trajectory(&start, &[1.0, 1e12]).unwrap();
    assert_eq!(path.points.len(), 1);
    assert!(path.breakdown.is_some_and(|time| time > 1.0 && time < 1e12));
}

/// An LP with 2 rows and 7 columns, and a strictly complementary optimum in the paper's signs.
/// Column 0 is free and columns 1 to 3 are positive, so the optima form a face of dimension 2.
fn planted(seed: u64) -> (Model, Vec<f64>, Vec<f64>) {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut draw =
        |len, from: f64| -> Vec<f64> { (0..len).map(|_| from + 2.0 * random.f64()).collect() };
    let (a, y, sizes) = ([draw(7, -1.0), draw(7, -1.0)], draw(2, -1.0), draw(7, 0.5));
    let x: Vec<_> = (0..7).map(|j| if j < 4 { sizes[j] } else { 0.0 }).collect();
    let column = |j: usize| {
        let cost = sizes[j] - x[j] - a[0][j] * y[0] - a[1][j] * y[1];
        (cost, (if j == 0 { -INF } else { 0.0 }, INF))
    };
    let rows = [0, 1].map(|i| (&a[i][..], (dot(&a[i], &x), dot(&a[i], &x))));
    (model(&(0..7).map(column).collect::<Vec<_>>(), &rows), x, y)
}

#[test]
fn the_potential_never_rises() {
    let times: Vec<_> = (0..60).map(|k| 0.01 * f64::from(k * k)).collect();
    for (seed, gamma) in [(1, 0.5), (2, 0.75), (3, 0.9)] {
        let (model, x, y) = planted(seed);
        let program = Program::from_model(&model).unwrap();
        let mut plain = Plain::default();
        (plain.gamma, plain.sigma1, plain.sigma2) = (gamma, 0.5, 2.0);
        plain.weights = (seed > 1).then(|| (1..=7).map(|j| 0.4 * f64::from(j)).collect());
        let path = program.trajectory(&plain, (&[1.0; 7], &[0.0; 2]), &times).unwrap();
        let potential = |k: usize| {
            let at = &path.points[k];
            program.potential(&plain, (&at.x, &at.y), (&x, &y)).unwrap()
        };
        assert!((1..times.len()).all(|k| potential(k) <= potential(k - 1) + 1e-7), "seed {seed}");
        assert!(potential(times.len() - 1) < 0.9 * potential(0));
        assert_eq!(program.potential(&plain, (&x, &y), (&x, &y)).unwrap(), 0.0);
    }
}

#[test]
fn the_limit_has_the_most_positive_components_and_optimal_multipliers() {
    for seed in 4..8 {
        let (model, _, y) = planted(seed);
        let program = Program::from_model(&model).unwrap();
        let path =
            program.trajectory(&Plain::default(), (&[1.0; 7], &[0.0; 2]), &[1e4, 1e6]).unwrap();
        let (early, late) = (&path.points[0], &path.points[1]);
        // The positive components have settled, and the others are still falling.
        assert!((1..4).all(|j| late.x[j] > 1e-3 && (late.x[j] / early.x[j] - 1.0).abs() < 0.01));
        assert_near(&late.x[4..], &[0.0; 3], 1e-9);
        assert_near(&late.y, &y, 1e-6);
    }
}

#[test]
fn what_is_outside_the_papers_form_is_refused() {
    let (program, plain) = (quartic::program().unwrap(), Plain::default());
    assert_refused(program.trajectory(&plain, (&[1.0, 0.0, 1.0], START.1), &[1.0]), "entry 1 of x");
    assert_refused(program.trajectory(&plain, (START.0, &[0.0]), &[1.0]), "y has length 1");
    assert_refused(program.trajectory(&plain, START, &[2.0, 1.0]), "a time is 1");
    assert_refused(program.affine_trajectory(START.0, &[1.0]), "‖Ax − b‖");
    let boxed = Program::from_model(&model(&[(1.0, (0.0, 2.0))], &[])).unwrap();
    assert_refused(boxed.trajectory(&plain, (&[1.0], &[]), &[1.0]), "column 0");
}
