//! The factorisation against plain dense elimination, on seeded patterns.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::ordering::Ordering;
use super::{Graph, Ldlt, Symbolic};
use crate::Status;
use crate::budget::{Budget, GaveUp};
use crate::deadline::Deadline;
use crate::kernel::with_threads;

/// A grid with a few edges at random, and a clique on its last nodes.
fn graph(side: usize, strays: usize, clique: usize, rng: &mut fastrand::Rng) -> Graph {
    let n = side * side;
    let mut earlier = vec![BTreeSet::new(); n];
    for (k, own) in earlier.iter_mut().enumerate() {
        own.extend(k.checked_sub(1).filter(|_| rng.f64() < 0.9));
        own.extend(k.checked_sub(side).filter(|_| rng.f64() < 0.9));
        own.extend(n - clique..k);
    }
    for k in (0..strays).map(|_| rng.usize(..n)).collect::<Vec<_>>() {
        earlier[k].extend((k > 0).then(|| rng.usize(..k)));
    }
    let mut graph = Graph { starts: vec![0], neighbours: Vec::new(), pairs: Vec::new() };
    for own in earlier {
        graph.neighbours.extend(own.into_iter().map(|k| k as u32));
        graph.starts.push(graph.neighbours.len() as u32);
    }
    graph
}

fn budget() -> Budget {
    Budget::new(u64::MAX, &Deadline::never())
}

fn ordered(graph: Graph) -> Symbolic {
    Symbolic::new(graph, None, &mut budget()).unwrap()
}

/// A diagonally dominant matrix with pivots of both signs, and its product with `x`. In a pair the entry
/// between the two dominates, and their diagonal is next to nothing,
/// as are their entries with others of the same sign.
fn system(symbolic: &Symbolic, x: &[f64]) -> (Ldlt, Vec<f64>) {
    let mut rng = fastrand::Rng::with_seed(5);
    let mut signs: Vec<i8> = x.iter().map(|_| if rng.bool() { 1 } else { -1 }).collect();
    let mut partners = vec![None; x.len()];
    for [i, j] in
        symbolic.pairs().iter().map(|it| it.map(|k| symbolic.places()[k as usize] as usize))
    {
        (partners[i], partners[j], signs[i]) = (Some(j), Some(i), -signs[j]);
    }
    let mut ldlt = Ldlt::new(symbolic, signs.clone(), &mut budget()).unwrap();
    let (mut image, mut sizes) = (vec![0.0; x.len()], vec![0.1; x.len()]);
    for j in 0..x.len() {
        let range = ldlt.pattern.col_range(j);
        for p in range.clone().skip(1) {
            let (i, entry) = (ldlt.pattern.row_idx()[p] as usize, rng.f64() - 0.5);
            let entry = match (partners[j], partners[i]) {
                (Some(partner), _) if partner == i => 1e3,
                (Some(_), _) | (_, Some(_)) if signs[i] == signs[j] => 0.0,
                _ => entry,
            };
            ldlt.entries[p] = entry;
            for (row, column) in [(i, j), (j, i)] {
                image[row] += entry * x[column];
                sizes[row] += entry.abs();
            }
        }
        ldlt.entries[range.start] = f64::from(signs[j]) * partners[j].map_or(sizes[j], |_| 1e-30);
        image[j] += ldlt.entries[range.start] * x[j];
    }
    (ldlt, image)
}

/// Factorises twice, so that the second time meets used workspaces.
fn solution(symbolic: &Symbolic, threads: usize) -> Vec<f64> {
    let x: Vec<f64> = (0..symbolic.order().len()).map(|k| (k % 11) as f64 - 5.0).collect();
    let (mut ldlt, mut found) = system(symbolic, &x);
    let solve = || {
        assert_eq!([(); 2].map(|()| ldlt.factorise(&mut budget())), [Ok(true); 2]);
        ldlt.solve(&mut found);
    };
    with_threads(Some(threads), solve).unwrap();
    let error = found.iter().zip(x).map(|(found, x)| (found - x).abs()).fold(0.0, f64::max);
    assert!(error < 1e-10, "{error:e} among {}", found.len());
    found
}

#[test]
fn small_factors_have_the_counted_fill_and_solve_their_systems() {
    let mut rng = fastrand::Rng::with_seed(1);
    for side in (0..14).cycle().take(100) {
        let n = side * side;
        let graph = graph(side, rng.usize(..=n), rng.usize(..=n.min(40)), &mut rng);
        let symbolic = ordered(graph);
        let Symbolic { graph, ordering, .. } = &symbolic;
        let mut columns = vec![BTreeSet::new(); n];
        for ends in graph.edges().map(|(i, j)| [ordering.place[i], ordering.place[j]]) {
            columns[ends[0].min(ends[1]) as usize].insert(ends[0].max(ends[1]));
        }
        let mut entries = 0;
        for j in 0..n {
            let mut column = std::mem::take(&mut columns[j]);
            entries += 1 + column.len() as u64;
            if let Some(parent) = column.pop_first() {
                columns[parent as usize].extend(column);
            }
        }
        assert_eq!(ordering.fill.entries, entries);
        solution(&symbolic, 1);
    }
}

#[test]
fn a_factor_in_many_stages_is_the_same_on_any_number_of_threads() {
    let first = ordered(graph(130, 300, 520, &mut fastrand::Rng::with_seed(2)));
    let ordering = Ordering::nested_dissection(&first.graph).unwrap().into();
    for symbolic in [Symbolic { ordering, ..first.clone() }, first] {
        let stages = &symbolic.ordering.schedule.stages;
        assert!(stages.len() > 1 && stages[0].len() > 1, "{stages:?}");
        assert_eq!(solution(&symbolic, 1), solution(&symbolic, 3));
    }
}

#[test]
fn pairs_solve_systems_whose_own_pivots_vanish() {
    let mut rng = fastrand::Rng::with_seed(4);
    for (side, clique) in [(2, 0), (5, 3), (12, 60), (40, 0), (70, 200)] {
        let mut graph = graph(side, side, clique, &mut rng);
        let (mut is_paired, mut pairs) = (vec![false; graph.nodes()], Vec::new());
        for (i, j) in graph.edges() {
            if !is_paired[i] && !is_paired[j] && (pairs.is_empty() || rng.bool()) {
                (is_paired[i], is_paired[j]) = (true, true);
                pairs.push([i as u32, j as u32]);
            }
        }
        graph.pairs = pairs;
        let first = ordered(graph);
        let ordering = Ordering::nested_dissection(&first.graph).unwrap().into();
        for symbolic in [Symbolic { ordering, ..first.clone() }, first] {
            assert_eq!(solution(&symbolic, 1), solution(&symbolic, 3));
        }
    }
}

#[test]
fn a_factorisation_ends_when_the_deadline_has_passed() {
    let graph = graph(30, 0, 400, &mut fastrand::Rng::with_seed(3));
    let (mut ldlt, _) = system(&ordered(graph), &[0.0; 900]);
    let mut budget = Budget::new(u64::MAX, &Deadline::new(None, Arc::new(AtomicBool::new(true))));
    assert_eq!(ldlt.factorise(&mut budget), Err(GaveUp::Stopped(Status::Interrupted)));
}
