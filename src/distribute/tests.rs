//! Whole solves with threads for ranks. `tests/mpi` runs the program itself on MPI.

use std::path::Path;

use super::Cluster;
use super::entries::Entry;
use super::matrices::Matrices;
use super::partition::partition;
use crate::kernel::{Ranks, on_ranks};
use crate::model::triples;
use crate::{Error, Method, Model, Settings, Solution, Solver, Status, WarmStart, check};

fn settings() -> Settings {
    Settings {
        method: Method::Block,
        matrix_free: true,
        max_iterations: Some(200_000),
        ..Settings::default()
    }
}

fn solve_on(count: usize, path: &Path) -> Result<Solution, Error> {
    let rank = |ranks: Ranks| {
        let mut cluster = Cluster::of(ranks, 1);
        let settings = cluster.adapt(settings()).unwrap();
        if cluster.rank() > 0 {
            cluster.serve(Solver::new(settings)).unwrap();
            return Err(Error::Interrupted);
        }
        let mut model = cluster.reader().read(path)?;
        cluster.divide(&mut model, &settings)?;
        cluster.solve(Solver::new(settings), &mut model)
    };
    on_ranks(count, rank).swap_remove(0)
}

#[test]
fn ranks_agree_with_one_process_on_every_small_file() {
    let folders =
        ["tests/cases", "tests/verdicts"].map(|folder| Path::new(folder).read_dir().unwrap());
    let paths: Vec<_> = folders.into_iter().flatten().map(|file| file.unwrap().path()).collect();
    let mut unsolved = 0;
    for (path, count) in paths.iter().zip([2, 3, 5].into_iter().cycle()) {
        let (model, found) = match (Model::read(path), solve_on(count, path)) {
            (Ok(model), Ok(found)) => (model, found),
            (alone, found) => {
                let [alone, found] =
                    [alone.err(), found.err()].map(|error| error.map(|e| e.to_string()));
                assert_eq!(alone, found);
                continue;
            }
        };
        let alone = crate::solve(&model, &Settings::default()).unwrap().status;
        // A few of these are too ill-conditioned for `block`.
        if matches!(found.status, Status::IterationLimit | Status::Stalled) {
            unsolved += 1;
            continue;
        }
        assert_eq!(found.status, alone, "{path:?}");
        // The ranks' judge is the judge of one process.
        let start =
            WarmStart::from(&found).open(&model.problem, model.sense).unwrap().0.point.unwrap();
        if found.status == Status::Optimal {
            let error = check::audit(&model.problem, start, 1e-8).accuracy.error();
            assert!((error - found.accuracy.error()).abs() < 1e-11, "{path:?}");
        }
    }
    assert!(paths.len() > 100 && unsolved <= 3, "{unsolved} are unsolved");
}

const HOURS: usize = 2_000;

/// A store and a plant whose capacity is a dense column, listed kind by kind as modelling tools do.
fn by_kind(ranks: &Ranks) -> Matrices {
    let hour = |t: usize| {
        let ([output, charge, level], capacity) =
            ([0, 1, 2].map(|kind| kind * HOURS + t), 3 * HOURS);
        let [limit, balance, store] = [0, 1, 2].map(|kind| kind * HOURS + t);
        let earlier = if t > 0 { level - 1 } else { output };
        [
            (limit, output),
            (limit, capacity),
            (balance, output),
            (balance, charge),
            (store, charge),
            (store, level),
            (store, earlier),
        ]
    };
    let entries = (0..HOURS).flat_map(hour).map(|(i, j)| Entry::new((i, j, 1.0)));
    let own = entries.filter(|entry| entry.first_rank(ranks) == ranks.own()).collect();
    Matrices::new(ranks, own, Vec::new(), (3 * HOURS, 3 * HOURS + 1)).unwrap()
}

#[test]
fn a_model_over_time_is_cut_between_hours_whatever_its_order() {
    let shares = on_ranks(4, |ranks| {
        let Matrices { rows, columns, a, .. } = partition(by_kind(&ranks), None).unwrap();
        (a.nnz(), rows.copies() + columns.copies())
    });
    assert!(
        shares.iter().all(|&(nonzeros, _)| nonzeros.abs_diff(7 * HOURS / 4) < 20),
        "{shares:?}"
    );
    assert!(shares.iter().map(|&(_, copies)| copies).sum::<usize>() < 40, "{shares:?}");
}

#[test]
fn an_active_part_that_lies_on_one_rank_is_spread() {
    let is_active = |id: u32| id as usize % HOURS < HOURS / 4;
    let loads = on_ranks(4, |ranks| {
        let matrices = partition(by_kind(&ranks), None).unwrap();
        let active = |matrices: &Matrices| {
            [&matrices.rows, &matrices.columns].map(|space| {
                space.ids().unwrap().iter().map(|&id| is_active(id)).collect::<Vec<_>>()
            })
        };
        let load = |matrices: &Matrices| {
            let [rows, columns] = active(matrices);
            triples(&matrices.a).filter(|&(i, j, _)| rows[i] && columns[j]).count()
        };
        let (before, marks) = (load(&matrices), active(&matrices));
        [before, load(&partition(matrices, Some(&marks)).unwrap())]
    });
    let [before, after] = [0, 1].map(|k| loads.iter().map(|load| load[k]).max().unwrap());
    assert!(before > 3_400 && after < 1_500, "{loads:?}");
}
