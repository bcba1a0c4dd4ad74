//! Minimal conflicts.

use ipalm::{Method, Settings, Status, solve};

use crate::planted::{INF, Planted};
use crate::{ensure, for_all, model, settings, solve_as};

#[test]
fn the_rows_of_a_conflict_conflict_and_none_can_be_spared() {
    for_all(|seed, planted, method| {
        // Shifted rows make further conflicts of different sizes.
        let mut planted = planted.made_infeasible();
        for (lower, upper) in planted.rows.iter_mut().step_by(2 + seed as usize) {
            (*lower, *upper) = (*lower - 1.0, *upper - 1.0);
        }
        let whole = model(&planted);
        let solution = solve(&whole, method).unwrap();
        let Some(conflict) = solution.conflict else {
            return ensure(solution.status != Status::Infeasible, "no conflict");
        };
        let ray = solution.ray.unwrap();
        let support: Vec<_> = (0..ray.len()).filter(|&i| ray[i] != 0.0).collect();
        ensure(conflict.is_minimal && conflict.rows == support, &conflict)?;

        let check = settings(Method::Implicit, true);
        let mut part = conflict.to_model(&whole).unwrap();
        for i in 0..part.rows() {
            let mut rest = part.clone();
            rest.set_limits(i, -INF, INF).unwrap();
            solve_as(Status::Optimal, &rest, &check)?;
        }
        // The bounds that it names are enough.
        for j in 0..part.columns() {
            let is_named =
                |list: &[usize]| list.iter().any(|&k| whole.column_name(k) == part.column_name(j));
            let (lower, upper) = part.bounds(j);
            let lower = if is_named(&conflict.lower_bounds) { lower } else { -INF };
            let upper = if is_named(&conflict.upper_bounds) { upper } else { INF };
            part.set_bounds(j, lower, upper).unwrap();
        }
        solve_as(Status::Infeasible, &part, &check).map(drop)
    });
}

#[test]
fn crossed_bounds_are_a_conflict_without_rows() {
    let mut model = model(&Planted::new(0, 8));
    model.set_bounds(2, 1.0, 0.0).unwrap();
    let conflict = solve(&model, &Settings::default()).unwrap().conflict.unwrap();
    let part = conflict.to_model(&model).unwrap();
    assert_eq!((part.rows(), part.columns(), part.bounds(0)), (0, 1, (1.0, 0.0)));
    assert_eq!((&conflict.lower_bounds, &conflict.upper_bounds), (&vec![2], &vec![2]));
    assert!(conflict.to_model(&part).is_err());
}
