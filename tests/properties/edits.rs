//! After any edits, a persistent solver has the model that they describe, and a fresh solve's answer.

use fastrand::Rng;
use ipalm::{Error, Method, PersistentSolver, SparseRows, Status, solve};

use super::planted::{Ends, INF, Planted, dot, transpose};
use super::{ROWS, SEEDS, infeasibility, model, settings, sparse};

const ROUNDS: usize = 25;

fn line(rng: &mut Rng, len: usize) -> Vec<f64> {
    (0..len).map(|_| if rng.usize(..len) < 3 { rng.i32(-3..=3).into() } else { 0.0 }).collect()
}

/// Mostly they hold `value`, so that many rounds stay feasible.
fn ends(rng: &mut Rng, value: f64) -> Ends {
    let [below, above] = [(); 2].map(|()| [0.0, 1.0, 3.0, INF][rng.usize(..4)]);
    let middle = value + if rng.u8(..8) == 0 { 2.0 } else { 0.0 };
    (middle - below, middle + above)
}

/// Makes one edit in `solver`, and the same in `dense`.
fn edit(rng: &mut Rng, solver: &mut PersistentSolver, dense: &mut Planted) -> Result<(), Error> {
    let (m, n) = (dense.rows.len(), dense.x.len());
    let (i, j, number) = (rng.usize(..m), rng.usize(..n), f64::from(rng.i32(-3..=3)));
    match rng.u8(..9) {
        0 => {
            let rows = [line(rng, n), line(rng, n)];
            let limits = rows.each_ref().map(|row| ends(rng, dot(row, &dense.x)));
            solver.add_rows(sparse(&rows, 1.0), &limits.map(|it| it.0), &limits.map(|it| it.1))?;
            dense.a.extend(rows);
            dense.rows.extend(limits);
        }
        1 => {
            let (column, bounds) = (line(rng, m), ends(rng, 0.0));
            dense.a.iter_mut().zip(&column).for_each(|(row, &entry)| row.push(entry));
            dense.q.iter_mut().for_each(|row| row.push(0.0));
            dense.q.push(vec![0.0; n + 1]);
            dense.x.push(0.0);
            dense.cost.push(number);
            dense.columns.push(bounds);
            solver.add_columns(sparse(&[column], 1.0), &[number], &[bounds.0], &[bounds.1])?;
        }
        2 if m > 2 => {
            solver.delete_rows(&[i])?;
            dense.a.remove(i);
            dense.rows.remove(i);
        }
        3 if n > 2 => {
            solver.delete_columns(&[j])?;
            dense.q.remove(j);
            dense.columns.remove(j);
            let lines =
                dense.a.iter_mut().chain(&mut dense.q).chain([&mut dense.x, &mut dense.cost]);
            lines.for_each(|line| _ = line.remove(j));
        }
        4 => {
            dense.columns[j] = ends(rng, dense.x[j]);
            solver.set_bounds(&[j], &[dense.columns[j].0], &[dense.columns[j].1])?;
        }
        5 => {
            dense.rows[i] = ends(rng, dot(&dense.a[i], &dense.x));
            solver.set_limits(&[i], &[dense.rows[i].0], &[dense.rows[i].1])?;
        }
        6 => {
            dense.a[i][j] = number;
            solver.set_entries(&[i], &[j], &[number])?;
        }
        7 if dense.q.iter().flatten().any(|&entry| entry != 0.0) => {
            dense.q[j][j] += 1.0;
            solver.set_quadratic_entries(&[j], &[j], &[dense.q[j][j]])?;
        }
        _ => {
            dense.cost[j] += number;
            solver.set_costs(&[j], &[dense.cost[j]])?;
        }
    }
    Ok(())
}

/// An edit whose first part is sound.
fn bad_edit(rng: &mut Rng, solver: &mut PersistentSolver) -> Result<(), Error> {
    let (m, n) = solver.shape();
    let entries = |index: usize, value: f64| SparseRows {
        starts: vec![0, 1, 2],
        indices: vec![0, index as u32],
        values: vec![1.0, value],
    };
    match rng.u8(..9) {
        0 => solver.add_rows(entries(n, 1.0), &[0.0; 2], &[1.0; 2]),
        1 => solver.add_columns(entries(0, f64::NAN), &[0.0; 2], &[0.0; 2], &[1.0; 2]),
        2 => solver.delete_rows(&[0, m]),
        3 => solver.delete_columns(&[1, 1]),
        4 => solver.set_bounds(&[0, 1], &[7.0, f64::NAN], &[8.0; 2]),
        5 => solver.set_limits(&[0, 1], &[7.0; 2], &[8.0]),
        6 => solver.set_entries(&[0, 1], &[0, 0], &[7.0, INF]),
        7 => solver.set_quadratic_entries(&[0, 1], &[0, 1], &[99.0, -1.0]),
        _ => solver.set_costs(&[0, n], &[7.0; 2]),
    }
}

#[test]
fn each_answer_after_random_edits_is_that_of_a_fresh_solve() {
    let mut verdicts = Vec::new();
    for (method, seeds) in [(Method::Auto, 8 * SEEDS), (Method::Block, SEEDS / 2)] {
        for seed in 0..seeds {
            let (rng, mut dense) = (&mut Rng::with_seed(seed), Planted::new(seed, ROWS));
            let mut solver = PersistentSolver::new(model(&dense), settings(method, true));
            for round in 0..ROUNDS {
                for _ in 0..rng.usize(..4) {
                    edit(rng, &mut solver, &mut dense).unwrap();
                    assert!(matches!(bad_edit(rng, &mut solver), Err(Error::Model(_))));
                }
                let hot = solver.solve().unwrap();
                let fresh = solve(&model(&dense), &settings(Method::Auto, true)).unwrap();
                let case = format!("{method}, seed {seed}, round {round}");
                assert_eq!(hot.status, fresh.status, "{case}");
                if hot.status == Status::Optimal {
                    let miss =
                        (hot.objective() - fresh.objective()) / (1.0 + hot.objective().abs());
                    assert!(miss.abs().max(infeasibility(&dense, &hot.x)) < 1e-5, "{case}");
                }
                verdicts.push((hot.status, hot.iterations));
            }
            let (edited, n) = (solver.model().unwrap(), dense.x.len());
            let mut columns = vec![vec![0.0; edited.rows()]; n];
            (0..edited.rows()).for_each(|i| edited.row(i).for_each(|(j, a)| columns[j][i] = a));
            assert_eq!(columns, transpose(&dense.a, n));
        }
    }
    for status in [Status::Optimal, Status::Infeasible, Status::Unbounded] {
        assert!(verdicts.iter().filter(|&&it| it == (status, 0)).count() > verdicts.len() / 50);
    }
}
