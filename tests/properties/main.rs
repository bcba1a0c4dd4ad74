//! What holds for every model and every general method, checked on seeded models.

mod conflict;
mod disguises;
mod edits;
mod patterns;
#[path = "../planted/mod.rs"]
mod planted;
mod repair;
mod slices;
mod terms;
mod verdicts;
mod vertex;

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use ipalm::{
    Arrays, Error, Method, Model, Progress, Sense, Settings, Solution, Solver, SparseRows, Status,
    WarmStart, solve,
};
use planted::{Ends, INF, Planted, dot, product, transpose};

const METHODS: [Method; 4] = [Method::Explicit, Method::Block, Method::Implicit, Method::Auto];
const SEEDS: u64 = 24;
const ROWS: usize = 24;
/// Far more than any model here needs: a method that does not converge fails instead of hanging.
const MAX_ITERATIONS: u64 = 200_000;

fn sparse(dense: &[Vec<f64>], factor: f64) -> SparseRows {
    let mut rows = SparseRows::default();
    for row in dense {
        rows.indices.extend(0..row.len() as u32);
        rows.values.extend(row.iter().map(|value| factor * value));
        rows.starts.push(rows.indices.len());
    }
    rows
}

/// A maximisation gets the negated objective, and so the same solutions.
fn model_with_sense(planted: &Planted, sense: Sense) -> Model {
    let sign = if sense == Sense::Maximise { -1.0 } else { 1.0 };
    let (lower, upper) = planted.rows.iter().copied().unzip();
    let cost = planted.cost.iter().map(|cost| sign * cost).collect();
    let mut arrays = Arrays::new(cost, sparse(&planted.a, 1.0), lower, upper);
    (arrays.column_lower, arrays.column_upper) = planted.columns.iter().copied().unzip();
    (arrays.q, arrays.sense) = (Some(sparse(&planted.q, sign)), sense);
    Model::from_arrays(arrays).unwrap()
}

fn model(planted: &Planted) -> Model {
    model_with_sense(planted, Sense::Minimise)
}

fn settings(method: Method, presolve: bool) -> Settings {
    let mut settings = Settings::default();
    (settings.method, settings.presolve) = (method, presolve);
    (settings.threads, settings.max_iterations) = (Some(1), Some(MAX_ITERATIONS));
    // The finish could turn a named method's stall into an optimum.
    settings.vertex = (method != Method::Auto).then_some(false);
    settings
}

fn every_setting() -> impl Iterator<Item = Settings> {
    METHODS.into_iter().flat_map(|method| [true, false].map(|presolve| settings(method, presolve)))
}

/// Runs `check` for every seed and setting, and lists all the cases that it rejects.
fn for_all(check: impl Fn(u64, Planted, &Settings) -> Result<(), String>) {
    let mut failures = Vec::new();
    for settings in every_setting() {
        for seed in 0..SEEDS {
            if let Err(cause) = check(seed, Planted::new(seed, ROWS), &settings) {
                let Settings { method, presolve, .. } = settings;
                failures.push(format!("{method}, presolve {presolve}, seed {seed}: {cause}"));
            }
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

fn ensure(holds: bool, what: impl std::fmt::Debug) -> Result<(), String> {
    if holds { Ok(()) } else { Err(format!("{what:?}")) }
}

fn solve_as(status: Status, model: &Model, settings: &Settings) -> Result<Solution, String> {
    let solution = solve(model, settings).unwrap();
    let Solution { method, iterations, accuracy, .. } = solution;
    let holds = solution.status == status && method != Method::Auto;
    ensure(holds, (solution.status, method, iterations, accuracy.error())).map(|()| solution)
}

/// The optimum may differ by the residuals times the multipliers, which `slack` allows for.
fn has_optimum(
    planted: &Planted,
    optimum: f64,
    slack: f64,
    settings: &Settings,
) -> Result<(), String> {
    let found = solve_as(Status::Optimal, &model(planted), settings)?.objective();
    ensure((found - optimum).abs() <= slack * (1.0 + optimum.abs()), (found, optimum))
}

fn violation(values: &[f64], ends: impl IntoIterator<Item = Ends>) -> f64 {
    values.iter().zip(ends).map(|(value, (l, u))| (l - value).max(value - u)).fold(0.0, f64::max)
}

fn infeasibility(planted: &Planted, x: &[f64]) -> f64 {
    violation(&product(&planted.a, x), planted.rows.clone())
        .max(violation(x, planted.columns.clone()))
}

/// Σ multiplier × the finite end that it points at, and the sizes of those with no such end.
fn support(multipliers: &[f64], ends: &[Ends]) -> (f64, f64) {
    multipliers.iter().zip(ends).fold((0.0, 0.0), |(sum, miss), (&y, &(lower, upper))| {
        let end = if y > 0.0 { lower } else { upper };
        if end.is_finite() { (sum + y * end, miss) } else { (sum, miss + y.abs()) }
    })
}

fn permuted(planted: &Planted, seed: u64) -> Planted {
    fn pick<T: Clone>(items: &[T], order: &[usize]) -> Vec<T> {
        order.iter().map(|&k| items[k].clone()).collect()
    }
    let [rows, columns] = [planted.y.len(), planted.x.len()].map(|len| {
        let mut order: Vec<_> = (0..len).collect();
        fastrand::Rng::with_seed(seed).shuffle(&mut order);
        order
    });
    Planted {
        a: rows.iter().map(|&i| pick(&planted.a[i], &columns)).collect(),
        q: columns.iter().map(|&j| pick(&planted.q[j], &columns)).collect(),
        cost: pick(&planted.cost, &columns),
        rows: pick(&planted.rows, &rows),
        columns: pick(&planted.columns, &columns),
        x: pick(&planted.x, &columns),
        y: pick(&planted.y, &rows),
    }
}

/// Minimise `½xᵀQx − Σ multiplier × end` with `Aᵀy + z − Qx = c`: minus the primal optimum. There
/// is a column for each finite end. The result has no planted point.
fn dualised(planted: &Planted) -> Planted {
    let n = planted.x.len();
    let mut lines: Vec<Vec<f64>> =
        planted.q.iter().map(|q| q.iter().map(|q| -q).collect()).collect();
    let (mut cost, mut columns) = (vec![0.0; n], vec![(-INF, INF); n]);
    let units = (0..n).map(|j| (0..n).map(|k| f64::from(j == k)).collect());
    let owners = planted.a.iter().cloned().chain(units);
    for (line, &(lower, upper)) in owners.zip(planted.rows.iter().chain(&planted.columns)) {
        for (end, signs) in [(lower, (0.0, INF)), (upper, (-INF, 0.0))] {
            if end.is_finite() {
                lines.push(line.clone());
                cost.push(-end);
                columns.push(signs);
            }
        }
    }
    let mut q = planted.q.clone();
    q.resize(cost.len(), Vec::new());
    let rows = planted.cost.iter().map(|&cost| (cost, cost)).collect();
    Planted { a: transpose(&lines, n), q, cost, rows, columns, x: Vec::new(), y: Vec::new() }
}

#[test]
fn the_planted_optimum_is_found_with_multipliers_that_prove_it() {
    for_all(|seed, planted, settings| {
        let (sense, sign) =
            [(Sense::Minimise, 1.0), (Sense::Maximise, -1.0)][seed as usize / 2 % 2];
        let solution = solve_as(Status::Optimal, &model_with_sense(&planted, sense), settings)?;
        let y: Vec<_> = solution.y.iter().map(|y| sign * y).collect();
        let aty = product(&transpose(&planted.a, planted.x.len()), &y);
        let qx = product(&planted.q, &solution.x);
        let z: Vec<_> = (0..qx.len()).map(|j| planted.cost[j] + qx[j] - aty[j]).collect();
        let (rows, columns) = (support(&y, &planted.rows), support(&z, &planted.columns));
        let bound = rows.0 + columns.0 - 0.5 * dot(&solution.x, &qx);
        let optimum = planted.objective();
        let errors = [
            infeasibility(&planted, &solution.x),
            rows.1 + columns.1,
            (bound - optimum) / (1.0 + optimum.abs()),
            (sign * solution.objective() - optimum) / (1.0 + optimum.abs()),
            z.iter().zip(&solution.reduced_costs).map(|(z, given)| (z - sign * given).abs()).sum(),
        ];
        ensure(errors.iter().all(|error| error.abs() < 1e-5), errors)
    });
}

#[test]
fn order_does_not_change_the_optimum() {
    for_all(|seed, planted, settings| {
        has_optimum(&permuted(&planted, seed), planted.objective(), 1e-5, settings)
    });
}

#[test]
fn units_do_not_change_the_optimum() {
    for_all(|seed, planted, settings| {
        let optimum = planted.objective();
        has_optimum(&planted.rescaled(seed, 4.0), optimum, 1e-3, settings)
    });
}

#[test]
fn the_dual_has_the_same_optimum() {
    for_all(|_, planted, settings| {
        has_optimum(&dualised(&planted), -planted.objective(), 1e-5, settings)
    });
}

fn is_proved_infeasible(planted: &Planted, settings: &Settings) -> Result<(), String> {
    let y = solve_as(Status::Infeasible, &model(planted), settings)?.ray.ok_or("no ray")?;
    let aty = product(&transpose(&planted.a, planted.x.len()), &y);
    let z: Vec<_> = aty.iter().map(|aty| -aty).collect();
    let (rows, columns) = (support(&y, &planted.rows), support(&z, &planted.columns));
    ensure(rows.1 + columns.1 < 1e-5 * (rows.0 + columns.0), (rows, columns))
}

#[test]
fn an_infeasible_model_comes_with_its_proof() {
    for_all(|_, planted, settings| is_proved_infeasible(&planted.made_infeasible(), settings));
}

#[test]
fn an_improving_ray_does_not_make_an_infeasible_model_unbounded() {
    for_all(|_, planted, settings| {
        let mut both = planted.made_infeasible();
        both.a.iter_mut().chain(&mut both.q).for_each(|row| row.push(0.0));
        both.q.push(Vec::new());
        both.cost.push(-1.0);
        both.columns.push((0.0, INF));
        both.x.push(0.0);
        is_proved_infeasible(&both, settings)
    });
}

#[test]
fn an_unbounded_model_comes_with_a_feasible_point_and_a_ray() {
    for_all(|seed, planted, settings| {
        let planted = planted.made_unbounded(seed);
        let solution = solve_as(Status::Unbounded, &model(&planted), settings)?;
        let d = solution.ray.ok_or("no ray")?;
        let zeroed = |end: f64| if end.is_finite() { 0.0 } else { end };
        let cone = |ends: &[Ends]| ends.iter().map(|&(l, u)| (zeroed(l), zeroed(u))).collect();
        let (rows, columns) = (cone(&planted.rows), cone(&planted.columns));
        let curvature: f64 = product(&planted.q, &d).iter().map(|qd| qd.abs()).sum();
        let miss = curvature + infeasibility(&Planted { rows, columns, ..planted.clone() }, &d);
        let (gain, violation) = (-dot(&planted.cost, &d), infeasibility(&planted, &solution.x));
        ensure(miss < 1e-5 * gain && violation < 1e-5, (miss, gain, violation))
    });
}

#[test]
fn crossed_ends_are_infeasible_without_a_ray() {
    let planted = model(&Planted::new(0, ROWS));
    let (mut bounds, mut limits) = (planted.clone(), planted);
    bounds.set_bounds(1, 2.0, 1.0).unwrap();
    limits.set_limits(1, 2.0, 1.0).unwrap();
    for settings in every_setting() {
        for model in [&bounds, &limits] {
            assert_eq!(solve_as(Status::Infeasible, model, &settings).unwrap().ray, None);
        }
    }
}

fn logged(solver: Solver, model: &Model) -> (Solution, Vec<Progress>) {
    let mut log = Vec::new();
    let solver = solver.on_progress(|row| {
        log.push(*row);
        ControlFlow::Continue(())
    });
    (solver.solve(model).unwrap(), log)
}

#[test]
fn a_model_without_rows_or_columns_is_solved_and_logged() {
    let without_rows = |cost| Arrays::new(cost, SparseRows::default(), Vec::new(), Vec::new());
    let without_columns =
        |lower| Arrays::new(Vec::new(), sparse(&[Vec::new()], 1.0), vec![lower], vec![INF]);
    let mut coupled = without_rows(vec![-3.0, -3.0]);
    coupled.q = Some(sparse(&[vec![2.0, 1.0], vec![1.0, 2.0]], 1.0));
    let cases = [
        (without_rows(Vec::new()), Status::Optimal, 0.0),
        (without_rows(vec![1.0]), Status::Optimal, 0.0),
        (without_rows(vec![-1.0]), Status::Unbounded, 0.0),
        (coupled, Status::Optimal, -3.0),
        (without_columns(-1.0), Status::Optimal, 0.0),
        (without_columns(1.0), Status::Infeasible, 0.0),
    ];
    for (arrays, status, objective) in cases {
        let model = Model::from_arrays(arrays).unwrap();
        for settings in every_setting() {
            let (solution, log) = logged(Solver::new(settings), &model);
            assert_eq!(solution.status, status, "{model:?}");
            assert_eq!(solution.ray.is_some(), status != Status::Optimal);
            assert!((solution.objective() - objective).abs() < 1e-6 && !log.is_empty());
        }
    }
}

#[test]
fn the_counts_run_on_across_phases() {
    for_all(|seed, planted, settings| {
        let model = model(&planted.made_unbounded(seed));
        let (solution, log) = logged(Solver::new(settings.clone()), &model);
        let rows = log.iter().map(|row| (row.iteration, row.work));
        let counts: Vec<_> = rows.chain([(solution.iterations, solution.work)]).collect();
        ensure(counts.is_sorted_by(|a, b| a.0 <= b.0 && a.1 <= b.1) && !log.is_empty(), &counts)
    });
}

/// A model of which presolve leaves much.
fn large_planted() -> Planted {
    let planted = (0..).step_by(2).map(|seed| Planted::new(seed, 200));
    let is_dense = |planted: &Planted| model(planted).nonzeros() > 4 * planted.rows.len();
    planted.into_iter().find(is_dense).unwrap()
}

#[test]
fn limits_stop_the_solve_with_a_point() {
    let model = model(&large_planted());
    for settings in every_setting() {
        for most in [0, 2] {
            let mut settings = settings.clone();
            settings.max_iterations = Some(most);
            let solution = solve_as(Status::IterationLimit, &model, &settings).unwrap();
            assert!(solution.iterations <= most && solution.accuracy.error().is_finite());
        }
        let mut settings = settings.clone();
        settings.time_limit = Some(0.0);
        assert_eq!(
            solve_as(Status::TimeLimit, &model, &settings).unwrap().x.len(),
            model.columns()
        );
    }
}

#[test]
fn the_flag_and_the_observer_interrupt() {
    let model = model(&large_planted());
    for settings in every_setting() {
        let flag = Arc::new(AtomicBool::new(false));
        let solver = || Solver::new(settings.clone());
        let midway = solver().cancel_on(flag.clone()).on_progress(|_| {
            flag.store(true, Ordering::Relaxed);
            ControlFlow::Continue(())
        });
        let at_once = solver().cancel_on(Arc::new(AtomicBool::new(true)));
        for solver in [midway, at_once, solver().on_progress(|_| ControlFlow::Break(()))] {
            assert_eq!(solver.solve(&model).unwrap().status, Status::Interrupted);
        }
    }
}

#[test]
fn a_solution_as_warm_start_needs_no_iteration() {
    for_all(|_, planted, settings| {
        let model = model_with_sense(&planted, Sense::Maximise);
        let cold = solve_as(Status::Optimal, &model, settings)?;
        let warm = Solver::new(settings.clone()).warm_start(&cold).solve(&model).unwrap();
        ensure((warm.status, warm.iterations) == (Status::Optimal, 0), warm.iterations)
    });
}

#[test]
fn a_start_near_the_optimum_saves_iterations() {
    let planted = large_planted();
    let (model, x) = (model(&planted), planted.x.iter().map(|x| x + 1e-6).collect());
    let start = WarmStart::new(x, Some(planted.y));
    for presolve in [true, false] {
        let settings = settings(Method::Block, presolve);
        let cold = solve_as(Status::Optimal, &model, &settings).unwrap();
        let warm = Solver::new(settings).warm_start(start.clone()).solve(&model).unwrap();
        assert_eq!(warm.status, Status::Optimal);
        assert!((1..cold.iterations).contains(&warm.iterations), "{warm:?} {}", cold.iterations);
    }
}

#[test]
fn a_warm_start_that_does_not_fit_is_refused() {
    let planted = Planted::new(0, ROWS);
    let (x, y) = (planted.x.clone(), planted.y.clone());
    for (start, cause) in [
        (WarmStart::new(x[1..].to_vec(), None), "length of the warm start's x"),
        (WarmStart::new(x.clone(), Some(y[1..].to_vec())), "length of the warm start's y"),
        (WarmStart::new(vec![f64::NAN; x.len()], None), "x[0] is NaN"),
        (WarmStart::new(x, Some(vec![INF; y.len()])), "y[0] is inf"),
    ] {
        let result = Solver::new(Settings::default()).warm_start(start).solve(&model(&planted));
        assert!(
            matches!(&result, Err(Error::Settings(text)) if text.contains(cause)),
            "{result:?}"
        );
    }
}

/// Copies of one model side by side, enough for every loop to be split among threads.
#[test]
fn the_number_of_threads_changes_no_bit() {
    const COPIES: usize = 300;
    let planted = large_planted();
    let (one, mut a) = (model(&planted), SparseRows::default());
    for (copy, i) in (0..COPIES).flat_map(|copy| (0..one.rows()).map(move |i| (copy, i))) {
        a.indices.extend(one.row(i).map(|(j, _)| (copy * one.columns() + j) as u32));
        a.values.extend(one.row(i).map(|(_, value)| value));
        a.starts.push(a.indices.len());
    }
    let (lower, upper) = planted.rows.repeat(COPIES).into_iter().unzip();
    let mut arrays = Arrays::new(planted.cost.repeat(COPIES), a, lower, upper);
    (arrays.column_lower, arrays.column_upper) = planted.columns.repeat(COPIES).into_iter().unzip();
    let model = Model::from_arrays(arrays).unwrap();
    for mut settings in every_setting() {
        settings.max_iterations = Some(if settings.method == Method::Implicit { 4 } else { 100 });
        let [one, two] = [1, 2].map(|threads| {
            settings.threads = Some(threads);
            let Solution { x, y, work, .. } = solve(&model, &settings).unwrap();
            (x.into_iter().chain(y).map(f64::to_bits).collect::<Vec<_>>(), work)
        });
        assert!(one == two, "{settings:?}");
    }
}

#[test]
fn a_stall_after_presolve_is_followed_by_a_solve_without_it() {
    let (planted, mut settings) = (large_planted(), settings(Method::Implicit, true));
    settings.tolerance = 1e-30;
    let (solution, log) = logged(Solver::new(settings.clone()), &model(&planted));
    settings.presolve = false;
    let (unreduced, last_phase) = logged(Solver::new(settings), &model(&planted));
    assert_eq!(solution.status, Status::Stalled);
    assert!(solution.accuracy.error() < 1e-12);
    assert!(solution.iterations > unreduced.iterations);
    // The last row is that of the best point of all.
    let figures =
        |log: &[Progress]| log[..log.len() - 1].iter().map(|row| row.accuracy).collect::<Vec<_>>();
    assert!(figures(&log).ends_with(&figures(&last_phase)));
}
