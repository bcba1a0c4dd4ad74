//! The parts of the matrix-free path, and `auto`'s choice, on generated models.

use std::ops::ControlFlow;

use ipalm::cli::bench::generate::{Family, generate};
use ipalm::{
    Method, Model, ModelBuilder, Progress, Sense, Settings, Solution, Solver, Status, WarmStart,
    solve,
};

fn settings(method: Method) -> Settings {
    let mut settings = Settings::default();
    (settings.method, settings.presolve, settings.max_iterations) = (method, false, Some(300_000));
    settings.vertex = Some(false);
    settings
}

fn model(family: Family, nonzeros: usize) -> Model {
    generate(family, nonzeros, 1).unwrap().model
}

fn logged(model: &Model, settings: &Settings) -> (Solution, Vec<Progress>) {
    let mut log = Vec::new();
    let solver = Solver::new(settings.clone()).on_progress(|row| {
        log.push(*row);
        ControlFlow::Continue(())
    });
    (solver.solve(model).unwrap(), log)
}

#[track_caller]
fn solved(model: &Model, settings: &Settings) -> Solution {
    let solution = solve(model, settings).unwrap();
    assert_eq!(solution.status, Status::Optimal, "{settings:?}");
    solution
}

/// Fits a convex curve to noise: second differences make a chain on which products alone crawl.
fn chain(len: usize) -> Model {
    let (mut builder, mut rng) = (ModelBuilder::new(Sense::Minimise), fastrand::Rng::with_seed(1));
    for j in 0..len {
        builder
            .add_column(&format!("x{j}"), rng.f64() - (j as f64 / len as f64).sqrt(), ..)
            .unwrap();
        builder.add_quadratic(j, j, 0.5).unwrap();
    }
    for i in 0..len - 2 {
        builder.add_row(&format!("r{i}"), 0.0.., [(i, 1.0), (i + 1, -2.0), (i + 2, 1.0)]).unwrap();
    }
    builder.build().unwrap()
}

#[test]
fn sweeps_over_any_number_of_blocks_reach_the_same_optimum() {
    for family in [Family::Transport, Family::Random, Family::Portfolio] {
        let model = model(family, 2_000);
        let optimum = solved(&model, &settings(Method::Implicit)).objective();
        for method in [Method::Explicit, Method::Block] {
            let mut points = Vec::new();
            for blocks in [1, 2, 8, usize::MAX] {
                let mut settings = settings(method);
                settings.blocks = blocks;
                let solution = solved(&model, &settings);
                assert!((solution.objective() - optimum).abs() <= 1e-6 * (1.0 + optimum.abs()));
                assert!(!points.contains(&solution.y), "{blocks} blocks changed nothing");
                points.push(solution.y);
            }
        }
    }
}

#[test]
fn inactive_columns_save_work() {
    let model = model(Family::Transport, 40_000);
    let [whole, active] =
        [Method::Explicit, Method::Block].map(|method| solved(&model, &settings(method)).work);
    assert!(2 * active < whole, "{active} against {whole}");
}

#[test]
fn the_line_search_lengthens_steps_where_signs_are_mixed() {
    let (solution, log) = logged(&model(Family::Random, 20_000), &settings(Method::Explicit));
    assert_eq!(solution.status, Status::Optimal);
    assert!(log.iter().any(|row| row.step > 1.1));
    assert!(log[1..].iter().all(|row| row.step >= 0.998));
}

#[test]
fn early_iterates_are_strictly_inside_their_bounds() {
    let (model, mut settings) = (model(Family::Transport, 2_000), settings(Method::Explicit));
    settings.max_iterations = Some(30);
    let solution = solve(&model, &settings).unwrap();
    assert_eq!((solution.status, solution.iterations), (Status::IterationLimit, 30));
    assert!(solution.x.iter().all(|&x| x > 0.0));
}

#[test]
fn single_precision_steps_reach_a_double_precision_tolerance() {
    let mut settings = settings(Method::Block);
    settings.tolerance = 1e-13;
    assert!(solved(&model(Family::Random, 5_000), &settings).accuracy.error() <= 1e-13);
}

#[test]
fn a_tolerance_beyond_double_precision_stalls_at_a_good_point() {
    let mut settings = settings(Method::Block);
    (settings.tolerance, settings.max_iterations) = (1e-30, None);
    let solution = solve(&model(Family::Random, 400), &settings).unwrap();
    assert_eq!(solution.status, Status::Stalled);
    assert!(solution.accuracy.error() < 1e-12);
}

#[test]
fn a_start_that_overflows_is_recovered_from() {
    let model = model(Family::Random, 500);
    let start = WarmStart::new(vec![1e200; model.columns()], Some(vec![-1e200; model.rows()]));
    let solution = Solver::new(settings(Method::Block)).warm_start(start).solve(&model).unwrap();
    assert_eq!(solution.status, Status::Optimal);
}

#[test]
fn auto_hands_a_chain_to_the_factorisation() {
    let model = chain(1_000);
    let start = WarmStart::new(vec![0.0; model.columns()], None);
    let solution = Solver::new(settings(Method::Auto)).warm_start(start).solve(&model).unwrap();
    assert_eq!((solution.status, solution.method), (Status::Optimal, Method::Implicit));
}

#[test]
fn auto_leaves_an_expander_matrix_free() {
    let (solution, log) = logged(&model(Family::Random, 60_000), &settings(Method::Auto));
    assert_eq!(solution.status, Status::Optimal);
    assert!(log.iter().all(|row| row.method == Method::Block));
}

#[test]
fn matrix_free_keeps_every_factor_within_a_multiple_of_the_model() {
    // On a cube, a full factor is many times the size of the model.
    let (side, mut builder) = (22_usize, ModelBuilder::new(Sense::Minimise));
    let nodes = side * side * side;
    for j in 0..nodes {
        builder.add_column(&format!("x{j}"), 1.0 + (j % 7) as f64, 0.0..).unwrap();
    }
    for i in 0..nodes {
        let others = [1, side, side * side].into_iter().filter_map(|step| i.checked_sub(step));
        let terms = others.map(|j| (j, -1.0)).chain([(i, 3.0)]);
        builder.add_row(&format!("r{i}"), 1.0.., terms).unwrap();
    }
    let cube = builder.build().unwrap();
    let largest = |model: &Model, method, matrix_free| {
        let mut settings = settings(method);
        (settings.matrix_free, settings.presolve) = (matrix_free, false);
        settings.max_iterations = Some(if method == Method::Auto { 5_000 } else { 1 });
        let size = model.nonzeros() + model.quadratic_nonzeros() + model.rows() + model.columns();
        logged(model, &settings).0.largest_factor as f64 / size as f64
    };
    assert!(largest(&cube, Method::Implicit, false) > 10.0);
    assert!((1.0..=6.0).contains(&largest(&cube, Method::NewtonKrylov, true)));
    for model in [&cube, &chain(1_000)] {
        assert!(largest(model, Method::Auto, true) <= 16.0);
        assert_eq!(largest(model, Method::Block, true), 0.0);
    }
}

#[test]
fn negligible_entries_do_not_spoil_the_scaling() {
    // The smallest polynomial above a curve: its rows hold powers of t down to 1e-57.
    let mut builder = ModelBuilder::new(Sense::Minimise);
    for j in 0..20 {
        builder.add_column(&format!("c{j}"), 1.0 / (j + 1) as f64, ..).unwrap();
        builder.add_quadratic(j, j, 0.1).unwrap();
    }
    for i in 1..=1_000 {
        let t = f64::from(i) / 1e3;
        builder
            .add_row(&format!("t{i}"), t.sin().., (0..20).map(|j| (j, t.powi(j as i32))))
            .unwrap();
    }
    solved(&builder.build().unwrap(), &settings(Method::Block));
}

#[test]
fn a_stiff_objective_does_not_starve_the_rows() {
    // The dual of a support vector machine with a smooth kernel: one row, and Q nearly singular.
    let (len, mut builder) = (200, ModelBuilder::new(Sense::Minimise));
    let sign = |j: usize| if j.is_multiple_of(2) { 1.0 } else { -1.0 };
    for j in 0..len {
        let target = ((j / 2) as f64 / 16.0).sin();
        builder.add_column(&format!("a{j}"), 0.02 - sign(j) * target, 0.0..=10.0).unwrap();
    }
    for (j, k) in (0..len).flat_map(|j| (0..=j).map(move |k| (j, k))) {
        let kernel = (-((j / 2 - k / 2) as f64 / 4.0).powi(2)).exp() * sign(j) * sign(k);
        builder.add_quadratic(j, k, if j == k { 0.5 * kernel } else { kernel }).unwrap();
    }
    builder.add_row("balance", 0.0..=0.0, (0..len).map(|j| (j, sign(j)))).unwrap();
    let mut settings = settings(Method::Block);
    settings.tolerance = 1e-6;
    solved(&builder.build().unwrap(), &settings);
}

/// A relative tolerance of 1e-8 lets its rows miss by 1e-2.
fn heavy_transport() -> Model {
    let mut model = model(Family::Transport, 10_000);
    for i in 0..model.rows() {
        let limit = 1e3 * model.limits(i).0;
        model.set_limits(i, limit, limit).unwrap();
    }
    model
}

#[test]
fn a_small_model_is_feasible_in_absolute_terms_too() {
    let model = heavy_transport();
    let (solution, log) = logged(&model, &settings(Method::Block));
    assert_eq!(solution.status, Status::Optimal);
    assert_eq!(log.last().unwrap().accuracy, solution.accuracy);
    for (i, activity) in solution.activities.iter().enumerate() {
        assert!((activity - model.limits(i).0).abs() <= 1e-6, "row {i}");
    }
}

#[test]
fn a_warm_start_after_a_small_change_saves_most_of_the_work() {
    let (mut model, settings) = (model(Family::Transport, 100_000), settings(Method::Block));
    let first = solved(&model, &settings);
    for j in (0..model.columns()).step_by(100) {
        model.set_cost(j, 0.99 * model.cost(j)).unwrap();
    }
    let cold = solved(&model, &settings);
    let warm = Solver::new(settings).warm_start(&first).solve(&model).unwrap();
    assert_eq!(warm.status, Status::Optimal);
    assert!((warm.objective() - cold.objective()).abs() <= 1e-6 * cold.objective());
    assert!(2 * warm.work < cold.work, "{} against {}", warm.work, cold.work);
}

/// A store meets a swinging demand from a supply whose price swings too.
fn storage(hours: usize) -> Model {
    let mut builder = ModelBuilder::default();
    let mut column =
        |name: String, cost, most| builder.add_column(&name, cost, 0.0..=most).unwrap();
    let season =
        |t: usize, turns: f64| (turns * std::f64::consts::TAU * t as f64 / hours as f64).sin();
    let price = |t| 10.0 + 5.0 * season(t, 1.0) + season(t, 37.0);
    let levels: Vec<_> = (0..hours).map(|t| column(format!("level{t}"), 0.0, 1e4)).collect();
    let bought: Vec<_> = (0..hours).map(|t| column(format!("buy{t}"), price(t), 3.0)).collect();
    let sold: Vec<_> =
        (0..hours).map(|t| column(format!("sell{t}"), -0.8 * price(t), 1.0)).collect();
    for t in 0..hours {
        let entries =
            [(levels[t], 1.0), (levels[(t + 1) % hours], -1.0), (bought[t], 1.0), (sold[t], -1.0)];
        let demand = 1.0 + 0.5 * season(t, 11.0);
        builder.add_row(&format!("hour{t}"), demand..=demand, entries).unwrap();
    }
    builder.build().unwrap()
}

#[test]
fn news_crosses_a_store_in_fewer_steps_than_it_has_hours() {
    let mut settings = settings(Method::Block);
    settings.presolve = false;
    let solution = solve(&storage(8_000), &settings).unwrap();
    assert_eq!(solution.status, Status::Optimal);
    assert!(solution.iterations < 8_000, "{}", solution.iterations);
}

#[test]
fn a_narrow_model_is_solved_without_a_full_factorisation() {
    let mut settings = settings(Method::Auto);
    settings.matrix_free = true;
    let solution = solve(&chain(5_000), &settings).unwrap();
    assert_eq!((solution.status, solution.method), (Status::Optimal, Method::NewtonKrylov));
}

#[test]
fn polishing_meets_the_rows_before_the_gap_closes() {
    let (model, mut loose) = (model(Family::Qap, 20_000), settings(Method::Block));
    loose.gap_tolerance = Some(1e-2);
    let [loose, tight] =
        [loose, settings(Method::Block)].map(|settings| solve(&model, &settings).unwrap());
    assert_eq!(loose.status, Status::Optimal);
    assert!(loose.accuracy.primal_residual.max(loose.accuracy.dual_residual) <= 1e-8);
    assert!(
        loose.accuracy.gap > 1e-7 && loose.iterations < tight.iterations,
        "{} {}",
        loose.iterations,
        tight.iterations
    );
}

#[test]
fn the_implicit_method_gains_from_a_nearly_optimal_start() {
    let (model, mut rough) = (storage(500), settings(Method::Block));
    rough.tolerance = 1e-5;
    let start = solve(&model, &rough).unwrap();
    let start = WarmStart::new(start.x, Some(start.y));
    let cold = solve(&model, &settings(Method::Implicit)).unwrap();
    let warm = Solver::new(settings(Method::Implicit)).warm_start(start).solve(&model).unwrap();
    assert_eq!(warm.status, Status::Optimal);
    assert!(warm.iterations < cold.iterations, "{} {}", warm.iterations, cold.iterations);
}

#[test]
fn a_re_solve_reuses_the_analysis_only_for_the_same_matrix() {
    let (mut model, implicit) = (storage(500), settings(Method::Implicit));
    let first = solved(&model, &implicit);
    let again = |model: &Model, start: WarmStart| {
        Solver::new(implicit.clone()).warm_start(start).solve(model).unwrap()
    };
    let bare = || WarmStart::new(first.x.clone(), Some(first.y.clone()));
    model.set_cost(600, 9.0).unwrap();
    let [reused, afresh] = [again(&model, (&first).into()), again(&model, bare())];
    assert_eq!((reused.status, &reused.x), (Status::Optimal, &afresh.x));
    assert!(reused.work < afresh.work);

    model.set_bounds(3, 5.0, 5.0).unwrap();
    let [changed, afresh] = [again(&model, (&first).into()), again(&model, bare())];
    assert_eq!((changed.status, changed.work), (Status::Optimal, afresh.work));
}
