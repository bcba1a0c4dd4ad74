//! Small models on the edge between two verdicts.

use std::path::{Path, PathBuf};

use ipalm::{Method, Model, ModelBuilder, Settings, Solver, Status, WarmStart, solve};

use crate::planted::Planted;
use crate::{METHODS, model, settings};

#[derive(serde::Deserialize)]
struct Expected {
    file: String,
    status: String,
    objective: Option<f64>,
    x: String,
    why: String,
}

#[test]
fn each_file_gives_its_verdict() {
    check_folder("verdicts");
    check_folder("reports");
}

fn folder(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests").join(name)
}

#[test]
fn a_conflict_in_a_grid_is_minimal() {
    for file in ["grid_conflict_a.mps", "grid_conflict_b.mps", "overloaded_grid_a.mps"] {
        let model = Model::read(folder("reports").join(file)).unwrap();
        let conflict = solve(&model, &Settings::default()).unwrap().conflict.unwrap();
        assert!(conflict.is_minimal, "{file}");
    }
}

#[test]
fn a_slight_conflict_of_all_rows_gets_a_verdict() {
    let status = |file: &str| {
        solve(&Model::read(folder("reports").join(file)).unwrap(), &settings(Method::Auto, true))
            .unwrap()
            .status
    };
    assert_eq!(status("transport_float32_a.mps"), Status::Optimal);
    for file in ["cyclic_store_a.mps", "transport_float32_large.mps"] {
        assert!(matches!(status(file), Status::Optimal | Status::Infeasible), "{file}");
    }
}

/// Only pivots solve the `reports`, and find the point of a QP whose objective is filled by a shift.
fn check_folder(name: &str) {
    let folder = folder(name);
    let mut format = csv::ReaderBuilder::new();
    let table = format.delimiter(b'\t').quoting(false).from_path(folder.join("expected.tsv"));
    for row in table.unwrap().deserialize() {
        let Expected { file, status, objective, x, why } = row.unwrap();
        let needs_pivots =
            name == "reports" || ["map_coordinates.qps", "stiff_balance.qps"].contains(&&*file);
        for matrix_free in
            [false, true].into_iter().filter(|&matrix_free| !(matrix_free && needs_pivots))
        {
            let mut settings = Settings::default();
            settings.matrix_free = matrix_free;
            let solution = solve(&Model::read(folder.join(&file)).unwrap(), &settings).unwrap();
            let context = format!("{file}, matrix-free {matrix_free}: {why}");
            assert_eq!(solution.status.name(), status, "{context}");
            let is_near = |best: f64| (solution.objective() - best).abs() <= 1e-5 * best.abs();
            assert!(objective.is_none_or(is_near), "{context}");
            for (found, expected) in solution.x.iter().zip(x.split_whitespace()) {
                assert!((found - expected.parse::<f64>().unwrap()).abs() <= 1e-4, "{context}");
            }
        }
    }
}

/// x ≥ y + 1 and x ≤ `slope` × y meet only far out.
fn wedge(slope: f64) -> Model {
    let mut builder = ModelBuilder::default();
    let [x, y] = ["x", "y"].map(|name| builder.add_column(name, 1.0, 0.0..).unwrap());
    builder.add_row("above", 1.0.., [(x, 1.0), (y, -1.0)]).unwrap();
    builder.add_row("below", ..=0.0, [(x, 1.0), (y, -slope)]).unwrap();
    builder.build().unwrap()
}

#[test]
fn rows_that_meet_far_out_are_not_infeasible() {
    for method in METHODS {
        let status = |slope| solve(&wedge(slope), &settings(method, false)).unwrap().status;
        assert_eq!(status(1.0), Status::Infeasible);
        for excess in [1e-7, 1e-9, 1e-11] {
            assert_ne!(status(1.0 + excess), Status::Infeasible, "{method}, {excess}");
        }
    }
}

#[test]
fn a_far_bound_or_a_penalty_that_matters_is_kept() {
    let mut builder = ModelBuilder::default();
    let make = builder.add_column("make", 1.0, 0.0..=5.0).unwrap();
    let short = builder.add_column("short", 1e9, 0.0..).unwrap();
    builder.add_column("sell", -1.0, 0.0..=1e10).unwrap();
    builder.add_row("demand", 7.0.., [(make, 1.0), (short, 1.0)]).unwrap();
    let model = builder.build().unwrap();
    for method in METHODS {
        let solution = solve(&model, &settings(method, true)).unwrap();
        assert_eq!(solution.status, Status::Optimal);
        assert!((solution.objective() + 8e9).abs() < 1e3, "{method}: {}", solution.objective());
    }
}

/// Two rows, and a mean of them with the first's `weight` that falls short, over columns that cost
/// nothing. Beside them are unrelated rows with limits of 1e9.
fn slight_conflict(seed: u64, weight: f64, bound: f64) -> ipalm::Model {
    let (mut builder, mut rng) = (ModelBuilder::default(), fastrand::Rng::with_seed(seed));
    let columns: [_; 12] =
        std::array::from_fn(|j| builder.add_column(&format!("x{j}"), 0.0, 0.0..=bound).unwrap());
    let [first, second] =
        [(); 2].map(|()| columns.map(|column| (column, f64::from(rng.i32(-500..500)) / 1024.0)));
    let mean = first.iter().zip(&second).map(|(a, b)| (a.0, weight * a.1 + (1.0 - weight) * b.1));
    builder.add_row("mean", ..=1.0 - 1e-5, mean).unwrap();
    builder.add_row("first", 1.0.., first).unwrap();
    builder.add_row("second", 1.0.., second).unwrap();
    let [g, h] = ["g", "h"].map(|name| builder.add_column(name, 1.0, 0.0..).unwrap());
    builder.add_row("giant", 1e9.., [(g, 3.0), (h, 1.0)]).unwrap();
    builder.add_row("twin", 1e9.., [(g, 1.0), (h, 4.0)]).unwrap();
    builder.build().unwrap()
}

#[test]
fn large_numbers_do_not_hide_a_slight_conflict() {
    let status = |model, method| {
        let mut settings = settings(method, true);
        settings.max_iterations = Some(5_000);
        solve(&model, &settings).unwrap().status
    };
    for seed in 0..10 {
        for (weight, bound) in [(0.3, f64::INFINITY), (0.5, 1e12)] {
            let found = status(slight_conflict(seed, weight, bound), Method::Auto);
            assert_eq!(found, Status::Infeasible, "seed {seed}, bounds of {bound}");
        }
        // Here rounding error times the bounds may outweigh the gain of any ray.
        for method in METHODS {
            let found = status(slight_conflict(seed, 0.3, 1e12), method);
            assert_ne!(found, Status::Optimal, "seed {seed}, {method}");
        }
    }
}

#[test]
fn a_loose_gap_keeps_the_rows() {
    let model = model(&Planted::new(2, 60));
    let mut loose = settings(Method::Implicit, false);
    loose.gap_tolerance = Some(1e-2);
    let [loose, tight] =
        [loose, settings(Method::Implicit, false)].map(|s| solve(&model, &s).unwrap());
    assert_eq!(loose.status, Status::Optimal);
    assert!(loose.accuracy.primal_residual <= 1e-8 && loose.accuracy.dual_residual <= 1e-8);
    assert!(loose.accuracy.gap <= 1e-2 && loose.iterations <= tight.iterations);
}

#[test]
fn the_implicit_method_reaches_the_far_tip_of_thin_wedges() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..40 {
        let (opening, lead, lag) = (10_f64.powf(-4.0 - 3.0 * rng.f64()), 1.0 + rng.f64(), 2.0);
        let mut builder = ModelBuilder::default();
        let [x, y] = ["x", "y"].map(|name| builder.add_column(name, -1.0, 0.0..).unwrap());
        builder.add_row("lead", ..=lead, [(x, 1.0), (y, -1.0)]).unwrap();
        builder.add_row("lag", ..=lag, [(x, -1.0), (y, 1.0 + opening)]).unwrap();
        let mut settings = settings(Method::Implicit, false);
        settings.vertex = Some(false);
        let solution = solve(&builder.build().unwrap(), &settings).unwrap();
        assert_eq!(solution.status, Status::Optimal, "opening {opening:e}");
        assert!((solution.x[1] * opening / (lead + lag) - 1.0).abs() < 1e-6);
    }
}

#[test]
fn a_gap_that_is_small_only_by_rounding_is_not_optimal() {
    // Both points are optimal, but the terms of the far one's objective cancel to 17 digits.
    let mut builder = ModelBuilder::default();
    let [x, y] =
        [("x", -2.0), ("y", 2.0)].map(|(name, c)| builder.add_column(name, c, ..).unwrap());
    for (one, other, entry) in [(x, x, 1.0), (x, y, -2.0), (y, y, 1.0)] {
        builder.add_quadratic(one, other, entry).unwrap();
    }
    let (model, mut settings) = (builder.build().unwrap(), settings(Method::Block, false));
    (settings.max_iterations, settings.vertex) = (Some(0), Some(false));
    let status = |at: f64| {
        let start = WarmStart::new(vec![at + 1.0, at], Some(Vec::new()));
        Solver::new(settings.clone()).warm_start(start).solve(&model).unwrap().status
    };
    assert_eq!([status(3.0), status(3e8)], [Status::Optimal, Status::IterationLimit]);
}

#[test]
fn a_stall_names_its_obstacle() {
    let model = model(&Planted::new(3, 60).rescaled(3, 1.0));
    let mut settings = settings(Method::Implicit, true);
    settings.tolerance = 1e-30;
    let solution = solve(&model, &settings).unwrap();
    assert_eq!(solution.status, Status::Stalled);
    let obstacle = solution.obstacle(&model).unwrap();
    assert!(obstacle.contains("from row ") || obstacle.contains("from column "), "{obstacle}");
}

#[test]
fn huge_multipliers_of_forcing_rows_still_close_the_gap() {
    // Each link forces the next column to 0, against its cost and at a few times the multiplier.
    let mut builder = ModelBuilder::default();
    let mut last = builder.add_column("first", 0.0, 0.0..=0.0).unwrap();
    for k in 0..80 {
        let next = builder.add_column(&format!("x{k}"), -0.1, 0.0..=1.0).unwrap();
        let terms = [(next, 0.3 + 0.01 * f64::from(k)), (last, -2.3)];
        builder.add_row(&format!("r{k}"), ..=0.0, terms).unwrap();
        last = next;
    }
    let mut settings = Settings::default();
    settings.max_iterations = Some(0);
    let solution = solve(&builder.build().unwrap(), &settings).unwrap();
    assert_eq!((solution.status, solution.accuracy.dual_objective), (Status::Optimal, 0.0));
}

#[test]
fn multipliers_do_not_blow_up_along_a_chain_of_forcing_rows() {
    // Each link forces the next column to 1, at three times the multiplier.
    let mut builder = ModelBuilder::default();
    let mut last = builder.add_column("first", 0.0, 1.0..=1.0).unwrap();
    for k in 0..80 {
        let next = builder.add_column(&format!("x{k}"), 0.1, 0.0..=1.0).unwrap();
        builder.add_row(&format!("r{k}"), -2.0.., [(next, 1.0), (last, -3.0)]).unwrap();
        last = next;
    }
    let mut settings = Settings::default();
    settings.max_iterations = Some(0);
    let accuracy = solve(&builder.build().unwrap(), &settings).unwrap().accuracy;
    assert!((accuracy.objective - 8.0).abs() < 1e-9);
    assert!((-10.0..=8.001).contains(&accuracy.dual_objective), "{accuracy:?}");
}
