//! The implicit method by itself, without presolve, on the models that trouble a factorisation.

#[allow(dead_code, reason = "each test file uses its own share")]
mod planted;

use std::ops::ControlFlow;

use fastrand::Rng;
use ipalm::{Method, Model, ModelBuilder, Settings, Solution, Solver, Status, solve};
use planted::{Ends, INF, Planted, dot, product, transpose};

fn settings() -> Settings {
    let mut settings = Settings::default();
    (settings.method, settings.presolve, settings.threads) = (Method::Implicit, false, Some(1));
    // The finish could turn a stall into an optimum.
    settings.vertex = Some(false);
    settings
}

/// Names rows and columns by their numbers.
#[derive(Default)]
struct Sketch {
    builder: ModelBuilder,
    count: usize,
}

impl Sketch {
    fn column(&mut self, cost: f64, (lower, upper): Ends) -> usize {
        self.count += 1;
        self.builder.add_column(&format!("x{}", self.count), cost, lower..=upper).unwrap()
    }

    fn row(&mut self, (lower, upper): Ends, terms: impl IntoIterator<Item = (usize, f64)>) {
        self.count += 1;
        self.builder.add_row(&format!("r{}", self.count), lower..=upper, terms).unwrap();
    }

    fn of(planted: &Planted) -> Self {
        let mut sketch = Self::default();
        for (&cost, &ends) in planted.cost.iter().zip(&planted.columns) {
            sketch.column(cost, ends);
        }
        for (row, &ends) in planted.a.iter().zip(&planted.rows) {
            sketch.row(ends, row.iter().copied().enumerate().filter(|term| term.1 != 0.0));
        }
        for (i, row) in planted.q.iter().enumerate() {
            for (j, &entry) in row.iter().enumerate().filter(|term| *term.1 != 0.0) {
                sketch.builder.add_quadratic(i, j, entry / 2.0).unwrap();
            }
        }
        sketch
    }

    fn model(self) -> Model {
        self.builder.build().unwrap()
    }

    fn solve(self) -> Solution {
        solve(&self.model(), &settings()).unwrap()
    }
}

#[track_caller]
fn assert_optimum(solution: &Solution, expected: f64, label: impl std::fmt::Debug) {
    assert_eq!(solution.status, Status::Optimal, "{label:?}");
    let miss = (solution.objective() - expected).abs() / (1.0 + expected.abs());
    assert!(miss < 1e-5, "{label:?}: {} instead of {expected}", solution.objective());
}

/// These have twin rows, free and fixed columns, ties, and often no interior.
#[test]
fn finds_planted_optima_in_any_units() {
    for seed in 0..300 {
        let planted = Planted::new(seed, 8 + seed as usize % 50).rescaled(seed, (seed % 3) as f64);
        assert_optimum(&Sketch::of(&planted).solve(), planted.objective(), seed);
    }
}

#[test]
fn proves_infeasibility() {
    // What a multiplier adds to the proof, and how much of it points at an infinite end.
    let weigh = |multipliers: &[f64], ends: &[Ends]| {
        multipliers.iter().zip(ends).fold((0.0, 0.0), |(gain, miss), (&y, &(lower, upper))| {
            let end = if y > 0.0 { lower } else { upper };
            if end.is_finite() { (gain + y * end, miss) } else { (gain, miss + y.abs()) }
        })
    };
    for seed in 0..100 {
        let planted = Planted::new(seed, 30).made_infeasible();
        let solution = Sketch::of(&planted).solve();
        assert_eq!(solution.status, Status::Infeasible, "seed {seed}");
        let y = solution.ray.unwrap();
        let aty = product(&transpose(&planted.a, planted.x.len()), &y);
        let z: Vec<f64> = aty.iter().map(|sum| -sum).collect();
        let (rows, columns) = (weigh(&y, &planted.rows), weigh(&z, &planted.columns));
        assert!(rows.1 + columns.1 < 1e-5 * (rows.0 + columns.0), "seed {seed}");
    }
}

#[test]
fn proves_unboundedness() {
    for seed in 0..100 {
        let planted = Planted::new(seed, 30).made_unbounded(seed);
        let solution = Sketch::of(&planted).solve();
        assert_eq!(solution.status, Status::Unbounded, "seed {seed}");
        let d = solution.ray.unwrap();
        let slack = -1e-6 * dot(&planted.cost, &d);
        let is_open = |(&change, &(lower, upper)): (&f64, &Ends)| {
            (change < slack || upper == INF) && (change > -slack || lower == -INF)
        };
        assert!(slack > 0.0 && d.iter().zip(&planted.columns).all(is_open), "seed {seed}");
        assert!(product(&planted.a, &d).iter().zip(&planted.rows).all(is_open), "seed {seed}");
        assert!(product(&planted.q, &d).iter().all(|bend| bend.abs() < slack), "seed {seed}");
    }
}

/// An assignment has one dependent row, and each row is given twice.
#[test]
fn dependent_rows_need_no_presolve() {
    const N: usize = 30;
    let mut sketch = Sketch::default();
    for k in 0..N * N {
        sketch.column(1.0 + (k / N).abs_diff(k % N) as f64, (0.0, INF));
    }
    for i in (0..N).chain(0..N) {
        sketch.row((1.0, 1.0), (0..N).map(|j| (i * N + j, 1.0)));
        sketch.row((1.0, 1.0), (0..N).map(|j| (j * N + i, 1.0)));
    }
    assert_optimum(&sketch.solve(), N as f64, "assignment");
}

/// The best uniform fit of a line to |t| on [−1, 1] is the constant ½.
#[test]
fn dense_free_columns_do_not_fill_the_factor() {
    const POINTS: i32 = 2000;
    let mut sketch = Sketch::default();
    let [level, slope, error] = [0.0, 0.0, 1.0].map(|cost| sketch.column(cost, (-INF, INF)));
    for t in (-POINTS..=POINTS).map(|k| f64::from(k) / f64::from(POINTS)) {
        sketch.row((t.abs(), INF), [(level, 1.0), (slope, t), (error, 1.0)]);
        sketch.row((-INF, t.abs()), [(level, 1.0), (slope, t), (error, -1.0)]);
    }
    let solution = sketch.solve();
    assert_optimum(&solution, 0.5, "fit");
    let dense_entries = (4 * POINTS as u64).pow(2) / 2;
    assert!(solution.work / solution.iterations < dense_entries / 8, "work {}", solution.work);
}

#[test]
fn a_single_feasible_point_and_fixed_columns() {
    let mut sketch = Sketch::default();
    let [x, y] = [-1.0, 2.0].map(|cost| sketch.column(cost, (0.0, INF)));
    let fixed = sketch.column(3.0, (2.0, 2.0));
    sketch.row((-INF, 2.0), [(x, 1.0), (y, 1.0), (fixed, 1.0)]);
    sketch.row((4.0, 4.0), [(fixed, 2.0)]);
    sketch.row((-INF, INF), [(x, 5.0), (y, -1.0)]);
    let solution = sketch.solve();
    assert_optimum(&solution, 6.0, "no interior");
    assert_eq!(solution.x[fixed], 2.0);
}

#[test]
fn huge_bounds_cost_few_steps() {
    for seed in 0..20 {
        let mut planted = Planted::new(2 * seed, 30);
        let steps = Sketch::of(&planted).solve().iterations;
        for (lower, upper) in &mut planted.columns {
            (*lower, *upper) = (lower.max(-1e10), upper.min(1e10));
        }
        let solution = Sketch::of(&planted).solve();
        assert_optimum(&solution, planted.objective(), seed);
        assert!(solution.iterations <= steps + 15, "seed {seed}: {}", solution.iterations);
    }
}

/// The convex sequence nearest to a concave one is a line, here its mean. The multipliers of this
/// chain grow with the fourth power of its length, far beyond what the start suggests.
#[test]
fn a_long_chain_with_large_multipliers() {
    const N: usize = 1500;
    let data: Vec<f64> = (0..N).map(|k| -(2.0 * k as f64 / (N - 1) as f64 - 1.0).powi(2)).collect();
    let mut sketch = Sketch::default();
    for &value in &data {
        let j = sketch.column(-value, (-INF, INF));
        sketch.builder.add_quadratic(j, j, 0.5).unwrap();
    }
    for j in 2..N {
        sketch.row((0.0, INF), [(j - 2, 1.0), (j - 1, -2.0), (j, 1.0)]);
    }
    let mean = data.iter().sum::<f64>() / N as f64;
    assert_optimum(&sketch.solve(), -0.5 * N as f64 * mean * mean, "chain");
}

/// A random covering problem, whose factor is nearly dense and big enough for threads.
fn covering() -> Model {
    const ROWS: usize = 2000;
    let (mut sketch, mut rng) = (Sketch::default(), Rng::with_seed(1));
    for _ in 0..ROWS {
        sketch.column(1.0 + rng.f64(), (0.0, INF));
    }
    for _ in 0..ROWS {
        sketch.row((1.0, INF), (0..8).map(|_| (rng.usize(..ROWS), 1.0)));
    }
    sketch.model()
}

#[test]
fn threads_do_not_change_a_big_factorisation() {
    let [one, two] = [1, 2].map(|threads| {
        let mut settings = settings();
        (settings.threads, settings.max_iterations) = (Some(threads), Some(2));
        solve(&covering(), &settings).unwrap()
    });
    assert_eq!((one.status, one.iterations), (Status::IterationLimit, 2));
    assert_eq!((one.x, one.y, one.work), (two.x, two.y, two.work));
}

#[test]
fn every_logged_point_is_finite_when_the_tolerance_is_out_of_reach() {
    for seed in 0..10 {
        let mut settings = settings();
        settings.tolerance = 1e-300;
        let solver = Solver::new(settings).on_progress(|progress| {
            assert!(progress.accuracy.error().is_finite(), "seed {seed}");
            ControlFlow::Continue(())
        });
        let model = Sketch::of(&Planted::new(seed, 20).rescaled(seed, 1.0)).model();
        let solution = solver.solve(&model).unwrap();
        assert!(matches!(solution.status, Status::Stalled | Status::Optimal), "seed {seed}");
        assert!(solution.accuracy.error() < 1e-10, "seed {seed}");
    }
}
