//! Vertices, their bases and ranges, and a QP's active set.

use ipalm::{
    Basis, BasisStatus, Method, Model, Sense, Settings, Solution, Solver, Status, WarmStart, solve,
};

use crate::planted::{INF, Planted};
use crate::{ensure, for_all, model, model_with_sense, settings, solve_as};

const SENSES: [Sense; 2] = [Sense::Minimise, Sense::Maximise];

fn linear(seed: u64, rows: usize) -> Planted {
    Planted::new(2 * seed, rows)
}

fn ranging() -> Settings {
    let mut settings = settings(Method::Auto, true);
    settings.ranging = true;
    settings
}

fn is_close(a: f64, b: f64, tolerance: f64) -> bool {
    (a - b).abs() <= tolerance * (1.0 + b.abs())
}

/// Each status must fit its value and, in a minimisation, the sign of its price.
fn is_vertex(model: &Model, solution: &Solution) -> Result<(), String> {
    let Basis { columns, rows, .. } = solution.basis.as_ref().ok_or("no basis")?;
    let basic = columns.iter().chain(rows).filter(|&&status| status == BasisStatus::Basic);
    ensure(basic.count() == model.rows(), "the number of basic entries")?;
    let sign = if model.sense() == Sense::Maximise { -1.0 } else { 1.0 };
    let fits = |status, value: f64, price: f64, (lower, upper): (f64, f64), slack| match status {
        BasisStatus::Lower => is_close(value, lower, slack) && sign * price > -1e-9,
        BasisStatus::Upper => is_close(value, upper, slack) && sign * price < 1e-9,
        BasisStatus::Zero => (lower, upper) == (-INF, INF) && is_close(value, 0.0, slack),
        _ => price.abs() < 1e-9,
    };
    let Solution { x, y, reduced_costs, activities, .. } = solution;
    for (j, &status) in columns.iter().enumerate() {
        ensure(fits(status, x[j], reduced_costs[j], model.bounds(j), 0.0), ("column", j))?;
    }
    let row = |i: usize| fits(rows[i], activities[i], y[i], model.limits(i), 1e-10);
    (0..rows.len()).try_for_each(|i| ensure(row(i), ("row", i)))
}

fn solve_from(model: &Model, start: impl Into<WarmStart>) -> Solution {
    Solver::new(settings(Method::Auto, true)).warm_start(start).solve(model).unwrap()
}

#[test]
fn a_small_lp_gets_an_exact_vertex_from_every_method() {
    for_all(|seed, _, settings| {
        let planted = linear(seed, 24);
        let model = model_with_sense(&planted, SENSES[seed as usize % 2]);
        let mut settings = settings.clone();
        settings.vertex = None;
        let solution = solve_as(Status::Optimal, &model, &settings)?;
        is_vertex(&model, &solution)?;
        let found = solution.objective();
        ensure(is_close(found.abs(), planted.objective().abs(), 1e-12), found)
    });
}

#[test]
fn a_rough_point_leads_to_an_exact_vertex_too() {
    let mut settings = settings(Method::Block, false);
    (settings.tolerance, settings.vertex) = (1e-2, None);
    for seed in 0..20 {
        let (planted, model) = (linear(seed, 80), model(&linear(seed, 80)));
        let solution = solve(&model, &settings).unwrap();
        assert_eq!(is_vertex(&model, &solution), Ok(()), "seed {seed}");
        assert!(is_close(solution.objective(), planted.objective(), 1e-11), "seed {seed}");
    }
}

#[test]
fn extreme_units_do_not_prevent_a_vertex() {
    for (seed, factor) in (0..30).zip([1e-9, 1.0, 1e9].into_iter().cycle()) {
        let mut planted = linear(seed, 24).rescaled(seed, 2.0);
        planted.cost.iter_mut().for_each(|cost| *cost *= factor);
        let solution = solve(&model(&planted), &settings(Method::Auto, true)).unwrap();
        assert!(solution.basis.is_some(), "seed {seed}");
        assert!(is_close(solution.objective() / factor, planted.objective() / factor, 1e-9));
    }
}

#[test]
fn any_basis_at_all_leads_to_the_optimum_by_pivots_alone() {
    use BasisStatus::{Basic, Lower, Upper, Zero};
    for seed in 0..60 {
        let planted = linear(seed, 60);
        let (model, mut rng) = (model(&planted), fastrand::Rng::with_seed(seed));
        let mut any = |len| (0..len).map(|_| [Basic, Lower, Upper, Zero][rng.usize(..4)]).collect();
        let mut start = WarmStart::new(vec![0.0; model.columns()], None);
        start.basis = Some(Basis::new(any(model.columns()), any(model.rows())));
        let solution = solve_from(&model, start);
        assert_eq!((is_vertex(&model, &solution), solution.iterations), (Ok(()), 0), "seed {seed}");
        assert!(is_close(solution.objective(), planted.objective(), 1e-11), "seed {seed}");
    }
}

#[test]
fn a_basis_does_not_hide_that_a_changed_model_has_no_optimum() {
    for seed in 0..10 {
        let changes = [
            (linear(seed, 24).made_infeasible(), Status::Infeasible),
            (linear(seed, 24).made_unbounded(seed), Status::Unbounded),
        ];
        for (planted, status) in changes {
            let (m, n) = (planted.rows.len(), planted.x.len());
            let mut start = WarmStart::new(planted.x.clone(), None);
            start.basis =
                Some(Basis::new(vec![BasisStatus::Lower; n], vec![BasisStatus::Basic; m]));
            let solution = solve_from(&model(&planted), start);
            assert_eq!((solution.status, solution.basis), (status, None), "seed {seed}");
        }
    }
}

#[test]
fn a_basis_of_the_wrong_size_is_refused() {
    let model = model(&linear(0, 8));
    let mut start = WarmStart::new(vec![0.0; model.columns()], None);
    start.basis = Some(Basis::new(Vec::new(), Vec::new()));
    let error = Solver::new(Settings::default()).warm_start(start).solve(&model).unwrap_err();
    assert!(error.to_string().contains("column basis is 0"), "{error}");
}

/// Tries `changed(number)` just inside and just outside each end of the range around `number`.
/// Inside, the basis must need no pivot. Outside, it must be given up. Returns the ends tried.
fn try_range(
    old: &Solution,
    number: f64,
    range: (f64, f64),
    changed: impl Fn(f64) -> Model,
) -> usize {
    assert!(range.0 <= number + 1e-9 && number - 1e-9 <= range.1, "{number} is not in {range:?}");
    let keeps_basis = |number: f64| {
        let model = changed(number);
        let new = solve_from(&model, old);
        let (Some(old), Some(basis)) = (&old.basis, &new.basis) else { return false };
        // Between equal ends, the side follows the price.
        let same = |a, b, (lower, upper): (f64, f64)| a == b || lower == upper;
        (new.pivots, new.iterations) == (0, 0)
            && (0..model.columns()).all(|j| same(old.columns[j], basis.columns[j], model.bounds(j)))
            && (0..model.rows()).all(|i| same(old.rows[i], basis.rows[i], model.limits(i)))
    };
    for (end, outward) in [(range.0, -1.0), (range.1, 1.0)] {
        let inside = if end.is_finite() { number + 0.999 * (end - number) } else { outward * 1e3 };
        assert!(keeps_basis(inside), "{inside} is inside {range:?}");
        assert!(end.is_infinite() || !keeps_basis(end + outward * 1e-3), "beyond {end}");
    }
    usize::from(range.0.is_finite()) + usize::from(range.1.is_finite())
}

#[test]
fn a_basis_holds_just_inside_each_range_and_not_just_outside() {
    let mut ends = 0;
    for (seed, sense) in (0..12).flat_map(|seed| SENSES.map(|sense| (seed, sense))) {
        let model = model_with_sense(&linear(seed, 10), sense);
        let solution = solve(&model, &ranging()).unwrap();
        let (ranges, basis) = (solution.ranges.as_ref().unwrap(), solution.basis.as_ref().unwrap());
        for (j, &range) in ranges.costs.iter().enumerate() {
            ends += try_range(&solution, model.cost(j), range, |cost| {
                let mut model = model.clone();
                model.set_cost(j, cost).unwrap();
                model
            });
        }
        for (i, &range) in ranges.limits.iter().enumerate() {
            let ((lower, upper), activity) = (model.limits(i), solution.activities[i]);
            if (lower, upper) == (-INF, INF) {
                assert_eq!(range, (-INF, INF));
                continue;
            }
            let is_lower = match basis.rows[i] {
                BasisStatus::Basic => activity - lower <= upper - activity,
                status => status == BasisStatus::Lower,
            };
            ends += try_range(&solution, if is_lower { lower } else { upper }, range, |limit| {
                let pick = |moves: bool, old| if moves || lower == upper { limit } else { old };
                let mut model = model.clone();
                model.set_limits(i, pick(is_lower, lower), pick(!is_lower, upper)).unwrap();
                model
            });
        }
    }
    assert!(ends > 200, "{ends}");
}

#[test]
fn a_degenerate_qp_is_exact_on_its_active_set() {
    for seed in 0..40 {
        // With Q = I the optimum is unique. Many of its bounds are active without a price.
        let mut planted = linear(seed, 24);
        for j in 0..planted.x.len() {
            planted.q[j][j] = 1.0;
            planted.cost[j] -= planted.x[j];
        }
        let mut settings = settings(Method::Implicit, true);
        settings.vertex = None;
        let solution = solve(&model(&planted), &settings).unwrap();
        let miss =
            solution.x.iter().zip(&planted.x).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
        assert!(miss < 1e-10 && solution.basis.is_none(), "seed {seed}: {miss:e}");
    }
}

#[test]
fn no_vertex_is_sought_if_that_is_forbidden_or_nothing_may_be_factorised() {
    let changes: [fn(&mut Settings); 2] = [|s| s.vertex = Some(false), |s| s.matrix_free = true];
    for change in changes {
        let mut settings = Settings::default();
        change(&mut settings);
        let solution = solve(&model(&linear(1, 24)), &settings).unwrap();
        assert_eq!((solution.status, solution.basis, solution.pivots), (Status::Optimal, None, 0));
        settings.ranging = true;
        assert!(settings.validate().is_err());
    }
}
