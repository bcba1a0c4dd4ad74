//! A repair makes the least weighted change, and finds the best objective among such changes.

use ipalm::{Method, Solution, Solver, Status, solve};

use super::planted::{INF, Planted};
use super::{ROWS, SEEDS, infeasibility, model, settings};

fn repair(planted: &Planted, method: Method, weights: [Vec<f64>; 2]) -> Solution {
    let (mut settings, [rows, columns]) = (settings(method, true), weights);
    settings.repair = true;
    Solver::new(settings).relaxation_weights(rows, columns).solve(&model(planted)).unwrap()
}

/// The added row cuts the objective's tangent off by 1, so it alone must move by just that.
#[test]
fn the_one_row_that_may_move_gives_the_optimum_back() {
    for (seed, method) in (0..SEEDS).flat_map(|seed| [(seed, Method::Auto), (seed, Method::Block)])
    {
        let planted = Planted::new(seed, ROWS).made_infeasible();
        let mut rows = vec![INF; planted.rows.len()];
        rows[planted.rows.len() - 1] = 2.0;
        let solution = repair(&planted, method, [rows, vec![INF; planted.x.len()]]);
        assert_eq!(solution.status, Status::Optimal, "{method}, seed {seed}");
        let miss = (solution.objective() - planted.objective()) / (1.0 + planted.objective().abs());
        let change = solution.relaxation.unwrap().change;
        assert!(miss.abs().max((change - 2.0).abs()) < 1e-4, "{method}, {seed}: {miss} {change}");
    }
}

#[test]
fn the_mended_model_is_feasible_and_has_the_reported_optimum() {
    for seed in 0..SEEDS {
        let mut planted = Planted::new(seed, ROWS);
        let untouched = repair(&planted, Method::Auto, Default::default());
        assert_eq!(untouched.relaxation.unwrap().change, 0.0);

        planted = planted.made_infeasible();
        let solution = repair(&planted, Method::Auto, Default::default());
        let relaxation = solution.relaxation.as_ref().unwrap();
        assert!(relaxation.change > 0.0 && relaxation.change <= 1.0 + 1e-6, "seed {seed}");
        let mended = relaxation.to_model(&model(&planted)).unwrap();
        let fresh = solve(&mended, &settings(Method::Auto, true)).unwrap();
        assert_eq!([solution.status, fresh.status], [Status::Optimal; 2], "seed {seed}");
        assert!((fresh.objective() - solution.objective()).abs() < 1e-5, "seed {seed}");
        (planted.rows, planted.columns) = (relaxation.limits.clone(), relaxation.bounds.clone());
        assert!(infeasibility(&planted, &solution.x) < 1e-6, "seed {seed}");
    }
}

#[test]
fn what_may_not_move_stays_infeasible() {
    let planted = Planted::new(0, ROWS).made_infeasible();
    let weights = [planted.rows.len(), planted.x.len()].map(|len| vec![INF; len]);
    let solution = repair(&planted, Method::Auto, weights);
    assert!(solution.status == Status::Infeasible && solution.ray.is_some());
}
