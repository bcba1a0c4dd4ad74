//! Finds a rank for each entry, so that the loads are even and few rows and columns are shared.
//!
//! All rows and columns get a *position* on one axis. An entry goes with its row or with its column,
//! never with a dense one, and the axis is cut into stretches of equal load. Of a few such orders,
//! the one with the least cost is taken.

mod graph;
mod positions;
mod stretches;

use std::cell::LazyCell;

use super::matrices::Matrices;
use crate::Error;
use graph::{COLUMNS, Graph, Line, ROWS, Sides};
use stretches::Stretches;

/// In a step, a row or a column costs about as much as this many entries, and a copy this many more.
const LINE_LOAD: f64 = 1.5;
const COPY_LOAD: f64 = 20.0;
/// An order whose copies add less than this share to the load is not worth improving.
const GOOD_ENOUGH: f64 = 0.1;

/// Moves the entries to their ranks. With the `active` rows and columns of a solve under way, their
/// entries weigh as much as all entries together.
pub(super) fn partition(
    matrices: Matrices,
    active: Option<&[Vec<bool>; 2]>,
) -> Result<Matrices, Error> {
    let graph = Graph::new(&matrices);
    let (Cut { side, ranks, .. }, lengths) = (best_cut(&graph, active), graph.lengths);
    drop(graph.at);
    let rank = |(side, index): Line| ranks[side][index] as usize;
    let of_a = |i, j| rank(lengths.carrier(side, [i, j]));
    matrices.moved([&of_a, &|j, k| rank(lengths.shorter(j, k))])
}

/// Tries the file's order of the columns and of the rows. Modelling tools list one kind of line
/// after another, each by time or place, and smoothing then brings the kinds side by side.
fn best_cut(graph: &Graph, active: Option<&Sides<bool>>) -> Cut {
    let load = entry_loads(graph, active);
    let cut = |side: usize, positions: &Sides<f64>| Cut::new(graph, &load, side, positions);
    let smoothed = LazyCell::new(|| graph.smoothed(graph.in_file_order(COLUMNS)));
    let mut best = cut(COLUMNS, &graph.in_file_order(COLUMNS));
    for (side, is_smoothed) in [(ROWS, false), (COLUMNS, true), (ROWS, true)] {
        if best.copy_load > GOOD_ENOUGH * best.largest_load {
            let other = if is_smoothed {
                cut(side, &smoothed)
            } else {
                cut(side, &graph.in_file_order(side))
            };
            best = std::cmp::min_by(best, other, |a, b| a.cost().total_cmp(&b.cost()));
        }
    }
    best
}

/// The load of the entry between two lines, with its part of theirs.
fn entry_loads(graph: &Graph, active: Option<&Sides<bool>>) -> impl Fn([Line; 2]) -> f64 {
    let is_active = move |ends: [Line; 2]| {
        active.is_some_and(|active| ends.iter().all(|&(side, index)| active[side][index]))
    };
    let mut counts = [0.0; 2];
    graph.for_entries(ROWS, |ends, _| counts[usize::from(is_active(ends))] += 1.0);
    let [inactive, active] = graph.ranks().sum(counts);
    let emphasis = 1.0 + (inactive + active) / f64::max(active, 1.0);
    move |ends| {
        let [one, other] =
            ends.map(|(side, index)| LINE_LOAD / f64::from(graph.lengths.0[side][index]));
        (1.0 + (one + other)) * if is_active(ends) { emphasis } else { 1.0 }
    }
}

/// One way to divide the entries: each goes to the rank of a line, on `side` if it can.
struct Cut {
    side: usize,
    ranks: Sides<u32>,
    largest_load: f64,
    /// What the copies add on a rank, on average.
    copy_load: f64,
}

impl Cut {
    fn new(
        graph: &Graph,
        load: impl Fn([Line; 2]) -> f64,
        side: usize,
        positions: &Sides<f64>,
    ) -> Self {
        let mut loads = positions.each_ref().map(|lines| vec![0.0_f32; lines.len()]);
        graph.for_entries(side, |ends, (side, index)| loads[side][index] += load(ends) as f32);
        let loads =
            positions.iter().flatten().copied().zip(loads.into_iter().flatten().map(f64::from));
        let stretches = Stretches::new(graph.ranks(), loads.filter(|&(_, load)| load > 0.0));
        let ranks = positions
            .each_ref()
            .map(|lines| lines.iter().map(|&position| stretches.rank(position)).collect());
        let copy_load = COPY_LOAD * copies(graph, side, &ranks) / graph.ranks().count() as f64;
        Self { side, ranks, largest_load: stretches.largest_load, copy_load }
    }

    fn cost(&self) -> f64 {
        self.largest_load + self.copy_load
    }
}

/// How many copies of lines a cut needs. Ranks that are 64 apart count as one, which is near enough.
fn copies(graph: &Graph, side: usize, ranks: &Sides<u32>) -> f64 {
    let mut holders = ranks.each_ref().map(|lines| vec![0_u64; lines.len()]);
    graph.for_entries(side, |ends, (side, index)| {
        let bit = 1 << (ranks[side][index] % u64::BITS);
        ends.into_iter().for_each(|(side, index)| holders[side][index] |= bit);
    });
    let count = graph.spaces().into_iter().zip(holders).map(|(space, mut holders)| {
        space.combine(&mut holders, |a, b| a | b);
        space.sums(holders.len(), |k| [holders[k].count_ones().saturating_sub(1).into()])[0]
    });
    count.sum()
}
