#[path = "../../tests/planted/mod.rs"]
mod planted;

use super::*;
use crate::check::{self, Audit, audit};
use crate::kernel::{self, Csr};
use crate::model::{Limits, Names, Objective, Point};
use crate::{Model, Sense, Settings, Status};
use planted::{Ends, Planted};

const SEEDS: u64 = 3000;
const ROWS: usize = 12;

fn sparse(dense: &[Vec<f64>], columns: usize) -> Csr {
    let (mut starts, mut entries) = (vec![0], (Vec::new(), Vec::new()));
    for row in dense {
        entries.extend((0..).zip(row.iter().copied()).filter(|&(_, value)| value != 0.0));
        starts.push(entries.0.len());
    }
    kernel::csr(columns, starts, entries.0, entries.1)
}

fn problem_of(planted: &Planted) -> Problem {
    let limits = |ends: &[Ends]| {
        let (lower, upper) = ends.iter().copied().unzip();
        Limits { lower, upper }
    };
    Problem::new(
        sparse(&planted.a, planted.x.len()),
        Objective::new(planted.cost.clone(), sparse(&planted.q, planted.x.len()), 0.0),
        limits(&planted.rows),
        limits(&planted.columns),
    )
}

fn reduce(problem: &Problem) -> (Problem, Postsolve) {
    match presolve(problem, &Deadline::never()).0 {
        Presolved::Reduced(parts) => *parts,
        _ => panic!("not reduced: {problem:?}"),
    }
}

fn restore(problem: &Problem, postsolve: &Postsolve, reduced: &Audit) -> Audit {
    audit(
        problem,
        postsolve.point(
            problem,
            [&reduced.point.x, &reduced.point.y, &reduced.reduced_costs],
            super::Multiplier::Least,
        ),
        1e-8,
    )
}

/// Solves, with and without presolve, the first models on which `rule` applies.
fn agrees_with_the_unreduced_solve(rule: Rule) {
    const MODELS: usize = 40;
    let problems = (0..10 * SEEDS).map(|seed| (seed, problem_of(&Planted::new(seed, ROWS))));
    let applies = |(_, problem): &(u64, Problem)| match presolve(problem, &Deadline::never()).0 {
        Presolved::Reduced(parts) => parts.1.fired[rule as usize] > 0,
        _ => false,
    };
    let chosen: Vec<_> = problems.filter(applies).take(MODELS).collect();
    assert_eq!(chosen.len(), MODELS, "{rule:?} applies too rarely");
    for (seed, problem) in chosen {
        let model =
            Model::assemble(problem, Sense::Minimise, Names::default(), Names::default()).unwrap();
        let [with, without] = [true, false].map(|presolve| {
            let settings = Settings { threads: Some(1), presolve, ..Settings::default() };
            crate::solve(&model, &settings).unwrap()
        });
        assert_eq!([with.status, without.status], [Status::Optimal; 2], "seed {seed}");
        let difference = with.objective() - without.objective();
        assert!(difference.abs() < 1e-5 * (1.0 + with.objective().abs()), "seed {seed}");
    }
}

#[test]
fn every_rule_agrees_with_the_unreduced_solve() {
    Rule::ALL.into_iter().for_each(agrees_with_the_unreduced_solve);
}

#[test]
fn an_optimum_stays_optimal_there_and_back_in_any_units() {
    for (seed, decades) in (0..SEEDS).flat_map(|seed| [(seed, 0.0), (seed, 1.0), (seed, 4.0)]) {
        let planted = Planted::new(seed, ROWS).rescaled(seed, decades);
        let (problem, objective) = (problem_of(&planted), planted.objective());
        let (reduced, postsolve) = reduce(&problem);
        let there = audit(&reduced, postsolve.reduce(&Point { x: planted.x, y: planted.y }), 1e-8);
        for audit in [&there, &restore(&problem, &postsolve, &there)] {
            let miss = (audit.accuracy.objective - objective).abs();
            assert!(
                audit.accuracy.error() < 1e-8 && miss < 1e-7,
                "seed {seed}, {decades}: {audit:?}"
            );
        }
    }
}

#[test]
fn a_point_near_the_optimum_comes_back_near_it() {
    const NOISE: f64 = 1e-9;
    for seed in 0..SEEDS {
        let planted = Planted::new(seed, ROWS);
        let problem = problem_of(&planted);
        let (reduced, postsolve) = reduce(&problem);
        let mut point = postsolve.reduce(&Point { x: planted.x, y: planted.y });
        let mut rng = fastrand::Rng::with_seed(seed);
        point.x.iter_mut().chain(&mut point.y).for_each(|v| *v += NOISE * (rng.f64() - 0.5));
        let back = restore(&problem, &postsolve, &audit(&reduced, point, 1e-8));
        assert!(back.accuracy.error() < 1e3 * NOISE, "seed {seed}: {back:?}");
    }
}

#[test]
fn the_rays_that_presolve_finds_are_proofs() {
    let (mut infeasible, mut improving) = (0, 0);
    for seed in 0..SEEDS {
        let planted = Planted::new(seed, ROWS);
        for planted in [planted.clone().made_infeasible(), planted.made_unbounded(seed)] {
            let problem = problem_of(&planted);
            match presolve(&problem, &Deadline::never()).0 {
                Presolved::Unchanged(_) | Presolved::Reduced(_) | Presolved::Stopped(_) => {}
                Presolved::Infeasible(y) => {
                    assert!(
                        check::proves_infeasible(&problem, &y, &mut check::Trial::new(1e-8))
                            .is_some(),
                        "seed {seed}"
                    );
                    infeasible += 1;
                }
                Presolved::Improving(d) => {
                    assert!(
                        check::proves_unbounded(&problem, &d, &mut check::Trial::new(1e-8))
                            .is_some(),
                        "seed {seed}"
                    );
                    improving += 1;
                }
            }
        }
    }
    assert!(infeasible > 100 && improving > 100, "only {infeasible} and {improving} rays");
}

/// A chain of doubleton equations or singleton rows, every column of which is in one dense row.
#[test]
fn a_chain_beside_a_dense_row_takes_linear_work() {
    const N: usize = 20_000;
    for first_upper in [0.0, 1.0] {
        let starts = (0..N).map(|i| 2 * i).chain([3 * N - 2]).collect();
        let indices = (1..N as u32).flat_map(|j| [j - 1, j]).chain(0..N as u32).collect();
        let values = [[1.0, -1.0].repeat(N - 1), vec![1.0; N]].concat();
        let mut problem = Problem::new(
            kernel::csr(N, starts, indices, values),
            Objective::new(vec![-1.0; N], sparse(&vec![Vec::new(); N], N), 0.0),
            Limits { lower: vec![0.0; N], upper: vec![0.0; N] },
            Limits { lower: vec![0.0; N], upper: vec![1.0; N] },
        );
        (problem.rows_mut().upper[N - 1], problem.columns_mut().upper[0]) = (5.0, first_upper);
        let work = presolve(&problem, &Deadline::never()).1;
        assert!(work < 100 * problem.size(), "{work}");
        assert!(first_upper > 0.0 || reduce(&problem).0.size() == 0);
    }
}

#[test]
fn a_penalty_that_is_never_paid_stays_on_its_slack() {
    let a = [vec![1.0, 2.0, 1.0, 0.0], vec![3.0, 0.0, 0.0, 1.0], vec![1.0, 1.0, 0.0, 0.0]];
    let problem = Problem::new(
        sparse(&a, 4),
        Objective::linear(vec![-1.0, -1.5, 1e9, 1e9]),
        Limits { lower: vec![3.0, 3.0, 0.0], upper: vec![3.0, 3.0, f64::INFINITY] },
        Limits { lower: vec![0.0; 4], upper: vec![f64::INFINITY; 4] },
    );
    let (reduced, postsolve) = reduce(&problem);
    assert!(reduced.objective.constant.abs() < 10.0, "{reduced:?}");
    for (&j, cost) in postsolve.columns.iter().zip(&reduced.objective.cost) {
        assert_eq!(cost.abs() > 10.0, j >= 2, "{reduced:?}");
    }
}
