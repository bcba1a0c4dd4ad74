//! `semi-implicit`, `affine-scaling` and the plain iteration on models.

use std::ops::ControlFlow;

use ipalm::paper::Plain;
use ipalm::{Method, Model, Settings, Solver, Status};

use crate::{INF, assert_near, builder, dot, model, settings};

fn all_settings(tolerance: f64) -> [Settings; 3] {
    let mut plain = settings(Method::SemiImplicit, tolerance);
    plain.plain = Some(Plain::default());
    [settings(Method::SemiImplicit, tolerance), settings(Method::AffineScaling, tolerance), plain]
}

/// A random feasible and bounded model with every kind of bound and row, one of them twice.
fn random_model(seed: u64, is_quadratic: bool) -> Model {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut draw =
        |len: usize| -> Vec<f64> { (0..len).map(|_| 2.0 * random.f64() - 1.0).collect() };
    let around = |k: usize, value: f64| {
        [(0.5, INF), (0.0, 0.0), (INF, 0.5), (1.0, 2.0), (INF, INF)]
            .map(|(below, above)| (value - below, value + above))[k % 5]
    };
    // Multipliers of signs that the ends allow make the dual feasible.
    let allowed = |k: usize| [1.0, -1.0, -1.0, 1.0, 0.0][k % 5];
    let (x, mut a) = (draw(20), (0..11).map(|_| draw(20)).collect::<Vec<_>>());
    a.push(a[1].clone());
    let cost = |j: usize| allowed(j) + (0..12).map(|i| a[i][j] * allowed(i)).sum::<f64>();
    let columns: Vec<_> = (0..20).map(|j| (cost(j), around(j, x[j]))).collect();
    let rows: Vec<_> = (0..12).map(|i| (&a[i][..], around(i, dot(&a[i], &x)))).collect();
    let mut model = builder(&columns, &rows);
    for j in (0..19).filter(|_| is_quadratic) {
        for (k, l, coefficient) in [(j, j, 1.0), (j, j + 1, -1.0), (j + 1, j + 1, 1.0)] {
            model.add_quadratic(k, l, coefficient).unwrap();
        }
    }
    model.build().unwrap()
}

#[test]
fn random_models_get_the_implicit_methods_objective() {
    for (seed, is_quadratic) in (0..12).map(|seed| (seed, seed % 3 == 0)) {
        let model = random_model(seed, is_quadratic);
        let best = ipalm::solve(&model, &settings(Method::Implicit, 1e-9)).unwrap().objective();
        let first_order = if is_quadratic { 1e-4 } else { 1e-8 };
        for (method, tolerance) in
            [(Method::SemiImplicit, 1e-8), (Method::AffineScaling, first_order)]
        {
            let solution = ipalm::solve(&model, &settings(method, tolerance)).unwrap();
            assert_eq!(
                (solution.status, solution.method),
                (Status::Optimal, method),
                "seed {seed}"
            );
            assert_near(&[solution.objective()], &[best], 100.0 * tolerance * (1.0 + best.abs()));
        }
    }
}

#[test]
fn inequality_rows_and_both_bounds_are_met() {
    let rows: [(&[f64], _); 2] = [(&[1.0, 1.0, 0.0], (-INF, 3.0)), (&[0.0, 1.0, -1.0], (1.0, 1.0))];
    let model = model(&[(-2.0, (0.0, 2.0)), (-2.0, (0.0, INF)), (1.0, (-INF, INF))], &rows);
    for settings in all_settings(1e-5) {
        let solution = ipalm::solve(&model, &settings).unwrap();
        assert_eq!(solution.status, Status::Optimal, "{settings:?}");
        assert_near(&solution.x, &[2.0, 1.0, 0.0], 1e-3);
        assert_near(&solution.y, &[-1.0, -1.0], 1e-3);
    }
}

#[test]
fn infeasible_and_unbounded_models_get_rays() {
    let columns = [(-1.0, (0.0, INF)), (0.5, (0.0, INF))];
    let conflict = model(&columns, &[(&[1.0, 2.0], (-INF, 1.0)), (&[1.0, 1.0], (2.0, INF))]);
    let open = model(&columns, &[(&[1.0, -1.0], (-INF, 1.0)), (&[1.0, 1.0], (2.0, INF))]);
    for settings in all_settings(1e-6) {
        for (model, status) in [(&conflict, Status::Infeasible), (&open, Status::Unbounded)] {
            let solution = ipalm::solve(model, &settings).unwrap();
            assert_eq!((solution.status, solution.ray.is_some()), (status, true), "{settings:?}");
        }
    }
}

#[test]
fn affine_scaling_logs_a_condition_number_that_grows_at_a_degenerate_vertex() {
    let rows: [(&[f64], _); 2] = [(&[1.0, 0.0, 1.0], (1.0, 1.0)), (&[0.0, 1.0, 2.0], (2.0, 2.0))];
    let mut conditions = Vec::new();
    let solver = Solver::new(settings(Method::AffineScaling, 1e-5)).on_progress(|progress| {
        conditions.push(progress.condition.unwrap());
        ControlFlow::Continue(())
    });
    assert_eq!(
        solver.solve(&model(&[(1.0, (0.0, INF)); 3], &rows)).unwrap().status,
        Status::Optimal
    );
    assert!(conditions[0] < 1e2 && conditions[conditions.len() - 1] > 1e8, "{conditions:?}");
}

#[test]
fn a_tolerance_below_rounding_ends_the_solve() {
    for method in [Method::SemiImplicit, Method::AffineScaling] {
        let solution = ipalm::solve(&random_model(1, false), &settings(method, 1e-30)).unwrap();
        assert_eq!(solution.status, Status::Stalled);
        assert!(solution.accuracy.error() < 1e-8, "{method}: {:?}", solution.accuracy);
    }
}

#[test]
fn a_qp_is_solved_from_a_start_at_zero_and_its_flat_ray_is_found() {
    let qp = |bounds: (f64, f64), coupling: f64| {
        let mut model = builder(&[(-1.0, bounds), (0.0, bounds)], &[(&[0.3, 0.7], (-9.0, INF))]);
        for (j, k, coefficient) in [(0, 0, 1.0), (0, 1, coupling), (1, 1, 1.0)] {
            model.add_quadratic(j, k, coefficient).unwrap();
        }
        model.build().unwrap()
    };
    for method in [Method::SemiImplicit, Method::AffineScaling] {
        let solution = ipalm::solve(&qp((-5.0, 5.0), -1.0), &settings(method, 1e-8)).unwrap();
        assert_near(&solution.x, &[2.0 / 3.0, 1.0 / 3.0], 1e-4);
        let flat = ipalm::solve(&qp((0.0, INF), -2.0), &settings(method, 1e-8)).unwrap();
        assert_eq!(flat.status, Status::Unbounded, "{method}");
    }
}
