//! Convex terms: planted optima for each function, and the other verdicts.

use fastrand::Rng;
use ipalm::{
    Function, Method, Model, ModelBuilder, PersistentSolver, Sense, Solver, Status, solve,
};

use super::planted::{INF, Planted, dot, product};
use super::{ROWS, SEEDS, model_with_sense, settings};

const FUNCTIONS: [Function; 8] = [
    Function::XLogX,
    Function::NegLog,
    Function::Exp,
    Function::Softplus,
    Function::Power(1.5),
    Function::Power(4.0),
    Function::NegPower(0.3),
    Function::NegPower(0.8),
];

/// φ and φ′.
fn calculus(function: Function, x: f64) -> [f64; 2] {
    match function {
        Function::XLogX => [x * x.ln(), x.ln() + 1.0],
        Function::NegLog => [-x.ln(), -1.0 / x],
        Function::Exp => [x.exp(); 2],
        Function::Softplus => [x.exp().ln_1p(), 1.0 / (1.0 + (-x).exp())],
        Function::Power(p) => [x.abs().powf(p), p * x.abs().powf(p - 1.0).copysign(x)],
        Function::NegPower(p) => [-x.powf(p), -p * x.powf(p - 1.0)],
        _ => unreachable!(),
    }
}

/// An LP or a QP in units that vary by `decades`, whose positive columns get terms that their costs make up for.
/// Returns its optimum too.
fn with_terms(seed: u64, function: Function, decades: f64, sense: Sense) -> (Model, f64) {
    let (mut planted, rng) =
        (Planted::new(seed, ROWS).rescaled(seed, decades), &mut Rng::with_seed(seed));
    let is_exponential = matches!(function, Function::Exp | Function::Softplus);
    let (mut terms, mut optimum) = (Vec::new(), 0.0);
    for (j, &x) in
        planted.x.iter().enumerate().filter(|(_, x)| **x > 0.0 && (**x < 8.0 || !is_exponential))
    {
        let [value, slope] = calculus(function, x);
        let weight = (0.1 + 3.0 * rng.f64()) / (value.abs() + (slope * x).abs());
        planted.cost[j] -= weight * slope;
        optimum += weight * value;
        terms.push((j, weight));
    }
    let (mut model, sign) =
        (model_with_sense(&planted, sense), if sense == Sense::Maximise { -1.0 } else { 1.0 });
    terms.into_iter().for_each(|(j, weight)| model.set_term(j, function, sign * weight).unwrap());
    let quadratic = 0.5 * dot(&planted.x, &product(&planted.q, &planted.x));
    (model, sign * (optimum + dot(&planted.cost, &planted.x) + quadratic))
}

/// The cases that end without a verdict. A wrong one panics.
fn unsolved(methods: &[Method], decades: f64, tolerance: f64, seeds: u64) -> Vec<String> {
    let mut failures = Vec::new();
    for (function, seed) in
        FUNCTIONS.into_iter().flat_map(|it| (0..seeds).map(move |seed| (it, seed)))
    {
        let (model, optimum) = with_terms(
            seed,
            function,
            decades,
            [Sense::Minimise, Sense::Maximise][seed as usize / 2 % 2],
        );
        for &method in methods {
            let mut settings = settings(method, seed % 3 > 0);
            settings.tolerance = tolerance;
            let found = solve(&model, &settings).unwrap();
            let misses =
                [found.objective(), found.accuracy.dual_objective].map(|it| (it - optimum).abs());
            let case = format!("{function:?}, seed {seed}, {method}: {}, {misses:?}", found.status);
            match found.status {
                Status::Optimal => assert!(
                    misses[0].max(misses[1]) <= 1e3 * tolerance * (1.0 + optimum.abs()),
                    "{case}"
                ),
                Status::Stalled | Status::IterationLimit => failures.push(case),
                _ => panic!("{case}"),
            }
        }
    }
    failures
}

const NONE: [String; 0] = [];

#[test]
fn the_planted_optimum_is_found_alone_and_beside_q_in_any_units() {
    assert_eq!(unsolved(&[Method::Explicit], 0.0, 1e-8, SEEDS), NONE);
    for decades in [0.0, 1.0, 3.0] {
        assert_eq!(unsolved(&[Method::Auto, Method::Block], decades, 1e-8, SEEDS), NONE);
    }
}

/// Where the optimal set is unbounded its iterates can drift off, and `auto` then turns to `block`.
#[test]
fn the_implicit_method_alone_seldom_stalls() {
    let stalls = unsolved(&[Method::Implicit], 0.0, 1e-8, SEEDS);
    assert!(stalls.len() <= 2, "{stalls:?}");
}

#[test]
fn the_papers_own_method_takes_terms() {
    assert_eq!(unsolved(&[Method::SemiImplicit], 0.0, 1e-6, 2), NONE);
}

#[test]
fn a_file_holds_the_terms_and_a_solution_needs_no_further_step() {
    let folder = tempfile::tempdir().unwrap();
    for (seed, function) in (0..).zip(FUNCTIONS) {
        let (model, _) = with_terms(seed, function, 2.0, Sense::Maximise);
        model.write(folder.path().join("m.mps")).unwrap();
        let read = Model::read(folder.path().join("m.mps")).unwrap();
        assert!((0..model.columns()).all(|j| read.term(j) == model.term(j)));
        let first = solve(&model, &settings(Method::Auto, true)).unwrap();
        let again =
            Solver::new(settings(Method::Auto, true)).warm_start(&first).solve(&read).unwrap();
        assert_eq!((again.status, again.iterations), (Status::Optimal, 0));
        let refusal = model.write(folder.path().join("m.lp")).unwrap_err().to_string();
        assert!(refusal.contains("convex term") && !folder.path().join("m.lp").exists());
    }
}

/// Minimise φ(x) + `cost` × y + t² with x + y − z = 1, x − 2y + t ≤ `room`, y ≥ 0 and z within `bounds`.
fn small(function: Function, cost: f64, (lower, upper): (f64, f64), limits: (f64, f64)) -> Model {
    let mut builder = ModelBuilder::default();
    let columns = [
        ("x", 0.0, -INF, INF),
        ("y", cost, 0.0, INF),
        ("z", 0.0, lower, upper),
        ("t", 0.0, -1.0, 1.0),
    ];
    let [x, y, z, t] = columns
        .map(|(name, cost, lower, upper)| builder.add_column(name, cost, lower..=upper).unwrap());
    builder.add_row("sum", 1.0..=1.0, [(x, 1.0), (y, 1.0), (z, -1.0)]).unwrap();
    builder.add_row("room", limits.0..=limits.1, [(x, 1.0), (y, -2.0), (t, 1.0)]).unwrap();
    builder.add_quadratic(t, t, 1.0).unwrap();
    builder.add_term(x, function, 1.0).unwrap();
    builder.build().unwrap()
}

#[test]
fn each_verdict_heeds_the_domain_and_the_tails() {
    use Function::*;
    use Status::*;
    let (free, below, above) = ((-INF, INF), (-INF, 5.0), (-5.0, INF));
    let cases = [
        (small(XLogX, 1.0, (-INF, -2.0), below), Infeasible),
        (small(NegLog, 1.0, (-INF, -1.0), below), Infeasible),
        (small(NegLog, 0.0, free, below), Unbounded),
        (small(NegPower(0.5), 0.0, free, below), Unbounded),
        (small(NegLog, 0.1, free, below), Optimal),
        (small(XLogX, -1.0, free, below), Unbounded),
        (small(XLogX, -1.0, free, above), Optimal),
        (small(Power(3.0), -1.0, free, above), Optimal),
        (small(Softplus, -3.0, free, above), Unbounded),
        (small(Softplus, -1.0, free, above), Optimal),
        (small(Exp, 1.0, free, below), Unattained),
        (small(Softplus, 1.0, free, below), Unattained),
        (small(Exp, 1.0, (-40.0, INF), below), Optimal),
    ];
    let mut failures = Vec::new();
    for (case, (model, status)) in cases.iter().enumerate() {
        for (method, presolve) in
            [(Method::Auto, true), (Method::Block, true), (Method::Auto, false)]
        {
            let found = solve(model, &settings(method, presolve)).unwrap();
            // Only presolve sees that a logarithm's column is held at zero.
            if (found.status, found.ray.is_some()) != (*status, *status != Optimal)
                && (presolve || case != 1)
            {
                failures
                    .push(format!("case {case}, {method}, presolve {presolve}: {}", found.status));
            }
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn a_bad_term_is_refused_by_its_columns_name() {
    let mut model = small(Function::NegLog, 1.0, (-INF, -1.0), (0.0, 5.0));
    let before = model.clone();
    for (outcome, words) in [
        (model.set_term(1, Function::Exp, -1.0), "column `y` is -1"),
        (model.set_term(1, Function::Power(1.0), 1.0), "column `y`: the exponent"),
        (model.set_term(2, Function::XLogX, 1.0), "column `z` has an upper bound of -1"),
        (model.set_bounds(0, -1.0, 0.0), "column `x` has an upper bound of 0"),
    ] {
        let message = outcome.unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
    assert_eq!((&model, model.bounds(0)), (&before, (0.0, INF)));
}

#[test]
fn terms_follow_edits_and_repairs() {
    let mut solver = PersistentSolver::new(
        small(Function::XLogX, 1.0, (-INF, -2.0), (-INF, 5.0)),
        settings(Method::Auto, true),
    );
    assert_eq!(solver.solve().unwrap().status, Status::Infeasible);
    solver.settings().repair = true;
    let mended = solver.solve().unwrap();
    assert!(mended.x[0] >= 0.0 && (mended.relaxation.unwrap().change - 1.0).abs() < 1e-5);

    solver.settings().repair = false;
    solver.set_bounds(&[2], &[-INF], &[INF]).unwrap();
    solver.delete_columns(&[1]).unwrap();
    assert!((solver.solve().unwrap().x[0] - (-1.0_f64).exp()).abs() < 1e-6);
    solver.delete_columns(&[0]).unwrap();
    assert_eq!(solver.model().unwrap().term(0), None);
}
