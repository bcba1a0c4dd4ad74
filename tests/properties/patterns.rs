//! Models as modellers write them, whose answers are known exactly.

use fastrand::Rng;
use ipalm::{Model, ModelBuilder, Settings, Solution, Status, solve};

const SEEDS: u64 = 40;

fn solved(model: &Model, matrix_free: bool) -> Solution {
    let mut settings = Settings::default();
    (settings.matrix_free, settings.max_iterations) = (matrix_free, Some(20_000));
    solve(model, &settings).unwrap()
}

/// With the defaults `expected` comes back, and `x` if that is optimal. Matrix-free, no other verdict does.
fn assert_answer(model: &Model, expected: Status, x: &[f64], context: &str) {
    for matrix_free in [false, true] {
        let solution = solved(model, matrix_free);
        let is_open = matches!(solution.status, Status::IterationLimit | Status::Stalled);
        assert!(solution.status == expected || (matrix_free && is_open), "{context}: {solution:?}");
        let precision = if matrix_free { 1e-2 } else { 1e-6 };
        let is_near = solution.x.iter().zip(x).all(|(found, x)| (found - x).abs() <= precision);
        assert!(
            is_near || solution.status != Status::Optimal,
            "{context}: {:?} for {x:?}",
            solution.x
        );
    }
}

/// Jobs in a row from the time `now`, each as early as it can be, with `spare` seconds before a
/// deadline. With a `big` M, each order is also stated by a fixed switch.
fn schedule(rng: &mut Rng, now: f64, big: Option<f64>, spare: f64) -> (Model, Vec<f64>) {
    let (mut builder, mut starts, mut clock) = (ModelBuilder::default(), Vec::new(), now);
    let jobs = rng.usize(3..9);
    for k in 0..jobs {
        builder.add_column(&format!("start{k}"), f64::from(rng.u8(1..9)), 0.0..).unwrap();
    }
    builder.add_row("release", now.., [(0, 1.0)]).unwrap();
    for k in 0..jobs {
        starts.push(clock);
        let length = f64::from(rng.u8(1..60));
        clock += length;
        for later in k + 1..jobs {
            let (name, mut terms) = (format!("order{k}_{later}"), vec![(later, 1.0), (k, -1.0)]);
            terms.extend(big.map(|big| (builder.add_column(&name, 0.0, 1.0..=1.0).unwrap(), -big)));
            builder.add_row(&name, length - big.unwrap_or(0.0).., terms).unwrap();
        }
    }
    builder.add_row("deadline", ..=starts[jobs - 1] + spare, [(jobs - 1, 1.0)]).unwrap();
    (builder.build().unwrap(), starts)
}

#[test]
fn neither_a_shift_nor_a_big_m_changes_the_answer() {
    for seed in 0..SEEDS {
        for (now, big) in [(0.0, None), (1.7e9, None), (0.0, Some(1e9)), (1e6, Some(1e7))] {
            for (spare, status) in
                [(-1.0, Status::Infeasible), (0.0, Status::Optimal), (600.0, Status::Optimal)]
            {
                let (model, starts) = schedule(&mut Rng::with_seed(seed), now, big, spare);
                assert_answer(
                    &model,
                    status,
                    &starts,
                    &format!("seed {seed}, {now}, {big:?}, {spare}"),
                );
            }
        }
    }
}

#[test]
fn a_second_stage_spends_the_slack_of_a_pinned_objective() {
    for seed in 0..SEEDS {
        // Each town has two sources. The second stage wants the dearer one, most cheaply in town 0.
        let (mut builder, mut rng) = (ModelBuilder::default(), Rng::with_seed(seed));
        let (mut first_stage, mut least, mut x) = (Vec::new(), 0.0, Vec::new());
        for k in 0..rng.u8(3..12) {
            let [demand, price] = [rng.u16(100..900), rng.u16(1..9000)].map(f64::from);
            let [cheap, dear] = [("cheap", 0.0), ("dear", -1.0)].map(|(name, cost)| {
                builder.add_column(&format!("{name}{k}"), cost, 0.0..).unwrap()
            });
            builder
                .add_row(&format!("town{k}"), demand..=demand, [(cheap, 1.0), (dear, 1.0)])
                .unwrap();
            first_stage.extend([(cheap, price), (dear, price + 1.0 + f64::from(k))]);
            least += price * demand;
            x.extend([demand, 0.0]);
        }
        let slack = 2_f64.powi(-rng.i32(4..12));
        builder.add_row("pin", ..=least + slack, first_stage).unwrap();
        (x[0], x[1]) = (x[0] - slack, slack);
        assert_answer(&builder.build().unwrap(), Status::Optimal, &x, &format!("seed {seed}"));
    }
}

#[test]
fn a_second_priority_is_not_lost_beside_the_first() {
    for seed in 0..SEEDS {
        let price = 1e6 * f64::from(Rng::with_seed(seed).u16(20..400));
        for (most, status) in [(100.0, Status::Optimal), (f64::INFINITY, Status::Unbounded)] {
            let mut builder = ModelBuilder::default();
            let buy = builder.add_column("buy", price, 0.0..).unwrap();
            let sell = builder.add_column("sell", -price - 1.0, 0.0..=most).unwrap();
            builder.add_row("stock", ..=7.0, [(sell, 1.0), (buy, -1.0)]).unwrap();
            let solution = solved(&builder.build().unwrap(), false);
            assert_eq!(solution.status, status, "seed {seed}");
            assert!(status != Status::Optimal || solution.x == [93.0, 100.0], "seed {seed}");
        }
    }
}

/// Σ weight × (row · (x − `at`))² over x ≥ 0, multiplied out. All numbers are whole, and so exact.
fn squares(rows: &[(f64, Vec<f64>)], at: &[f64], has_constant: bool) -> Model {
    let mut builder = ModelBuilder::default();
    let target = |row: &[f64]| row.iter().zip(at).map(|(a, x)| a * x).sum::<f64>();
    let total = |term: &dyn Fn(&[f64]) -> f64| {
        rows.iter().map(|(weight, row)| weight * term(row)).sum::<f64>()
    };
    for j in 0..at.len() {
        builder
            .add_column(&format!("x{j}"), total(&|row| -2.0 * target(row) * row[j]), 0.0..)
            .unwrap();
        for k in 0..=j {
            let both_sides = if k == j { 1.0 } else { 2.0 };
            builder.add_quadratic(k, j, both_sides * total(&|row| row[j] * row[k])).unwrap();
        }
    }
    if has_constant {
        builder.add_constant(total(&|row| target(row).powi(2))).unwrap();
    }
    builder.build().unwrap()
}

fn whole_numbers(rng: &mut Rng, len: usize, range: std::ops::Range<i32>) -> Vec<f64> {
    (0..len).map(|_| f64::from(rng.i32(range.clone()))).collect()
}

#[test]
fn a_hessian_of_low_rank_gives_an_exact_fit() {
    for seed in 0..SEEDS {
        let mut rng = Rng::with_seed(seed);
        let (n, rank) = (rng.usize(6..25), rng.usize(1..5));
        let rows: Vec<_> =
            (0..rank).map(|_| (1.0, whole_numbers(&mut rng, n, -900..900))).collect();
        let at = whole_numbers(&mut rng, n, 0..50);
        let solution = solved(&squares(&rows, &at, true), false);
        assert_eq!(solution.status, Status::Optimal, "seed {seed}");
        for (_, row) in &rows {
            let miss: f64 = (0..n).map(|j| row[j] * (solution.x[j] - at[j])).sum();
            assert!(miss.abs() < 1e-6, "seed {seed}: {miss}");
        }
    }
}

#[test]
fn a_heavy_square_does_not_hide_the_light_ones() {
    for seed in 0..SEEDS {
        let mut rng = Rng::with_seed(seed);
        let n = rng.usize(3..8);
        let alone = |j: usize| (1.0, (0..n).map(|k| f64::from(j == k)).collect());
        let mut rows: Vec<_> = (0..n).map(alone).collect();
        rows.push((10_f64.powi(rng.i32(5..11)), whole_numbers(&mut rng, n, -2..4)));
        let at = whole_numbers(&mut rng, n, 0..60);
        let solution = solved(&squares(&rows, &at, seed % 2 == 0), false);
        let is_near = solution.x.iter().zip(&at).all(|(found, x)| (found - x).abs() < 1e-3);
        assert!(solution.status == Status::Optimal && is_near, "seed {seed}: {solution:?}");
    }
}

#[test]
fn no_conflict_is_too_slight_for_a_verdict() {
    for digits in 0..60 {
        for scale in [1e-3, 1.0, 1e4] {
            let (mut builder, short) =
                (ModelBuilder::default(), 10_f64.powf(-0.25 * f64::from(digits)));
            let [x, y] = ["x", "y"].map(|name| builder.add_column(name, 1.0, 1.35..).unwrap());
            builder.add_row("r", ..=scale * (2.7 - short), [(x, scale), (y, scale)]).unwrap();
            let status = solved(&builder.build().unwrap(), false).status;
            let may_hold = short * scale.min(1.0) < 1e-6;
            let may_conflict = short * scale.max(1.0) > 5e-9;
            let is_right = (status == Status::Optimal && may_hold)
                || (status == Status::Infeasible && may_conflict);
            assert!(is_right, "{short:e} short, times {scale}: {status}");
        }
    }
}

#[test]
fn a_tie_between_free_columns_leaves_a_vertex_near_zero() {
    let mut builder = ModelBuilder::default();
    let [a, d] = [("a", -0.02), ("d", -20.0)]
        .map(|(name, cost)| builder.add_column(name, cost, ..).unwrap());
    let b = builder.add_column("b", 0.0, ..=10002.7).unwrap();
    let c = builder.add_column("c", -19.0, 0.1..).unwrap();
    builder.add_row("r", 105.2..=105.2, [(a, 0.001), (c, 1.0), (d, 1.0)]).unwrap();
    builder.add_row("s", ..=-3649980.379, [(b, 2.6), (d, 0.00001)]).unwrap();
    let solution = solved(&builder.build().unwrap(), false);
    assert!(
        solution.basis.is_some() && (solution.objective() + 2103.9).abs() < 1e-9,
        "{solution:?}"
    );
}
