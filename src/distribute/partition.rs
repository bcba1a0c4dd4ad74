//! Finds a rank for each entry, so that the loads are even and few rows and columns are shared.
//!
//! All rows and columns get a *position* on one axis. An entry goes with its row or with its column,
//! never with a dense one, and the axis is cut into stretches of equal load. Of a few such orders,
//! the one with the least cost is taken.

use std::cell::LazyCell;

use super::matrices::{Matrices, ids};
use crate::Error;
use crate::kernel::{self, Csr, Ranks, Rows, Space};
use crate::model::triples;

/// A line is dense beside another if it has more than this many times as many entries.
const DENSE: f64 = 4.0;
/// In a step, a row or a column costs about as much as this many entries, and a copy this many more.
const LINE_LOAD: f64 = 1.5;
const COPY_LOAD: f64 = 20.0;
/// An order whose copies add less than this share to the load is not worth improving.
const GOOD_ENOUGH: f64 = 0.02;
/// Smoothing moves each line to the mean position of its neighbours. In this many sweeps, with this
/// momentum, it evens out all differences that a plain sweep would shrink by 2% or more.
const SWEEPS: usize = 40;
const MOMENTUM: f64 = 0.57;
/// A neighbour with more entries than this counts for less.
const SHORT: f32 = 16.0;

/// Something for each row, and for each column.
type Sides<T> = [Vec<T>; 2];

/// Moves the entries to their ranks. With the `active` rows and columns of a solve under way, their
/// entries weigh as much as all entries together.
pub(super) fn partition(
    matrices: Matrices,
    active: Option<&Sides<bool>>,
) -> Result<Matrices, Error> {
    let best = Graph::new(&matrices, active).best_cut();
    matrices.moved([&|i, j| best.rank(best.lengths.carrier(best.side, i, j)), &|j, k| {
        best.rank(best.lengths.shorter(j, k))
    }])
}

/// The entries in each line of the whole model.
#[derive(Clone)]
struct Lengths(Sides<f32>);

/// A row if the first is 0, and else a column, with its index here.
type Line = (usize, usize);

impl Lengths {
    /// The line that the entry (i, j) of A goes with: that of the preferred `side`, unless it is dense.
    fn carrier(&self, side: usize, i: usize, j: usize) -> Line {
        let (lengths, index) = ([self.0[0][i], self.0[1][j]], [i, j]);
        let side = if f64::from(lengths[side]) > DENSE * f64::from(lengths[1 - side]) {
            1 - side
        } else {
            side
        };
        (side, index[side])
    }

    /// The same for an entry of Q.
    fn shorter(&self, j: usize, k: usize) -> Line {
        (1, if self.0[1][k] < self.0[1][j] { k } else { j })
    }
}

/// One way to divide the entries.
struct Cut {
    side: usize,
    lengths: Lengths,
    ranks: Sides<u32>,
    /// The largest load, and the mean load of the copies.
    cost: [f64; 2],
}

impl Cut {
    fn rank(&self, (side, index): Line) -> usize {
        self.ranks[side][index] as usize
    }
}

struct Graph<'a> {
    matrices: &'a Matrices,
    at: Csr,
    lengths: Lengths,
    active: Option<&'a Sides<bool>>,
    /// How many entries an active one stands for.
    emphasis: f64,
}

impl<'a> Graph<'a> {
    fn new(matrices: &'a Matrices, active: Option<&'a Sides<bool>>) -> Self {
        let Matrices { rows, columns, a, q, .. } = matrices;
        let at = kernel::transpose(a);
        let length = |matrix: &Csr, i: usize| matrix.row(i).0.len() as f32;
        let lengths = Lengths([
            rows.added_up(kernel::collect(a.rows(), |i| length(a, i))),
            columns.added_up(kernel::collect(a.cols(), |j| length(&at, j) + length(q, j))),
        ]);
        let mut graph = Self { matrices, at, lengths, active, emphasis: 1.0 };
        let mut counts = [0.0; 2];
        graph.for_entries(0, |ends, _| counts[usize::from(graph.is_active(ends))] += 1.0);
        let [inactive, active] = graph.ranks().sum(counts);
        graph.emphasis += (inactive + active) / f64::max(active, 1.0);
        graph
    }

    fn ranks(&self) -> &Ranks {
        self.matrices.rows.ranks()
    }

    fn spaces(&self) -> [&Space; 2] {
        [&self.matrices.rows, &self.matrices.columns]
    }

    fn is_active(&self, ends: [Line; 2]) -> bool {
        self.active.is_some_and(|active| ends.iter().all(|&(side, index)| active[side][index]))
    }

    /// Visits the two lines of each entry here, and the one that it goes with.
    fn for_entries(&self, side: usize, mut visit: impl FnMut([Line; 2], Line)) {
        let (Matrices { a, q, .. }, ids) = (self.matrices, ids(&self.matrices.columns));
        triples(a).for_each(|(i, j, _)| visit([(0, i), (1, j)], self.lengths.carrier(side, i, j)));
        let upper = triples(q).filter(|&(j, k, _)| ids[j] <= ids[k]);
        upper.for_each(|(j, k, _)| visit([(1, j), (1, k)], self.lengths.shorter(j, k)));
    }

    /// Tries the file's order of the columns and of the rows. Modelling tools list one kind of line
    /// after another, each by time or place, and smoothing then brings the kinds side by side.
    fn best_cut(&self) -> Cut {
        let (m, n) = self.matrices.shape;
        let in_file = |side: usize| {
            let mut positions = [0, 1].map(|side| {
                let len = [m, n][side] as f64;
                ids(self.spaces()[side]).iter().map(|&id| (f64::from(id) + 0.5) / len).collect()
            });
            positions[1 - side] = self.means(1 - side, &positions);
            positions
        };
        let smoothed = LazyCell::new(|| self.smoothed(in_file(1)));
        let mut best = self.cut(1, &in_file(1));
        for (side, is_smoothed) in [(0, false), (1, true), (0, true)] {
            if best.cost[1] > GOOD_ENOUGH * best.cost[0] {
                let cut = if is_smoothed {
                    self.cut(side, &smoothed)
                } else {
                    self.cut(side, &in_file(side))
                };
                best = std::cmp::min_by(best, cut, |a, b| {
                    (a.cost[0] + a.cost[1]).total_cmp(&(b.cost[0] + b.cost[1]))
                });
            }
        }
        best
    }

    /// The heavy-ball method on the columns' positions. Only what varies slowly across the graph is left.
    fn smoothed(&self, mut positions: Sides<f64>) -> Sides<f64> {
        // With Q a sweep can overshoot, so only half the step is stable.
        let is_curved = self.ranks().any(self.matrices.q.nnz() > 0);
        let gain = (1.0 + MOMENTUM.sqrt()).powi(2) / if is_curved { 2.0 } else { 1.0 };
        let mut speeds = vec![0.0; positions[1].len()];
        for _ in 0..SWEEPS {
            let means = self.means(1, &positions);
            for ((position, speed), mean) in positions[1].iter_mut().zip(&mut speeds).zip(means) {
                *speed = MOMENTUM * *speed + gain * (mean - *position);
                *position += *speed;
            }
            positions[0] = self.means(0, &positions);
        }
        positions
    }

    /// For the lines of one `side`, the mean position of their neighbours.
    fn means(&self, side: usize, positions: &Sides<f64>) -> Vec<f64> {
        let pulls = [0, 1].map(|from: usize| {
            let is_needed = from != side || (side == 1 && self.matrices.q.nnz() > 0);
            kernel::collect(if is_needed { positions[from].len() } else { 0 }, |k| {
                let length = self.lengths.0[from][k];
                let weight =
                    if length > 1.0 { (SHORT / length).min(1.0).powi(2).into() } else { 0.0 };
                [weight * positions[from][k], weight]
            })
        });
        let add = |a: [f64; 2], b: [f64; 2]| [a[0] + b[0], a[1] + b[1]];
        let pull = |from: usize, indices: &[u32], sums: [f64; 2]| {
            indices.iter().map(|&k| pulls[from][k as usize]).fold(sums, add)
        };
        let curved = |j: usize| if side == 1 { self.matrices.q.row(j).0 } else { &[] };
        let mut moved = positions[side].clone();
        self.spaces()[side].map_rows(
            [&self.matrices.a, &self.at][side],
            &mut moved,
            |k, indices, _| pull(1 - side, indices, pull(1, curved(k), [0.0; 2])),
            add,
            |[sum, total], position| *position = if total > 0.0 { sum / total } else { *position },
        );
        moved
    }

    fn cut(&self, side: usize, positions: &Sides<f64>) -> Cut {
        let mut loads = positions.each_ref().map(|lines| vec![0.0_f32; lines.len()]);
        self.for_entries(side, |ends, (side, index)| {
            let lines: f64 = ends
                .iter()
                .map(|&(side, index)| LINE_LOAD / f64::from(self.lengths.0[side][index]))
                .sum();
            loads[side][index] +=
                ((1.0 + lines) * if self.is_active(ends) { self.emphasis } else { 1.0 }) as f32;
        });
        let weighted =
            positions.iter().flatten().zip(loads.iter().flatten()).filter(|(_, load)| **load > 0.0);
        let (ends, most) = even_stretches(
            self.ranks(),
            weighted.map(|(&position, &load)| (key(position), load.into())).collect(),
        );
        let rank = |&position: &f64| ends.partition_point(|&end| end < key(position)) as u32;
        let ranks: Sides<u32> = positions.each_ref().map(|lines| lines.iter().map(rank).collect());

        // Ranks that share a bit count as one, which is near enough.
        let mut holders = positions.each_ref().map(|lines| vec![0_u64; lines.len()]);
        self.for_entries(side, |ends, (side, index)| {
            let bit = 1 << (ranks[side][index] % u64::BITS);
            ends.into_iter().for_each(|(side, index)| holders[side][index] |= bit);
        });
        let copies = self.spaces().into_iter().zip(holders).map(|(space, mut holders)| {
            space.combine(&mut holders, |a, b| a | b);
            space.sums(holders.len(), |k| [holders[k].count_ones().saturating_sub(1).into()])[0]
        });
        let cost = [most, COPY_LOAD * copies.sum::<f64>() / self.ranks().count() as f64];
        log::trace!("an order by side {side} gives loads of {cost:.0?}");
        Cut { side, lengths: self.lengths.clone(), ranks, cost }
    }
}

/// Positive numbers sort as their bits do, and smoothing overshoots 0 only a little.
fn key(position: f64) -> u64 {
    (position + 1.0).max(f64::MIN_POSITIVE).to_bits()
}

/// Where each rank's stretch but the last ends, and the largest load. `loads` pairs the key of a
/// position with its load. The ends are found by bisection, all at once.
fn even_stretches(ranks: &Ranks, mut loads: Vec<(u64, f64)>) -> (Vec<u64>, f64) {
    loads.sort_unstable_by_key(|load| load.0);
    (1..loads.len()).for_each(|k| loads[k].1 += loads[k - 1].1);
    let up_to = |ends: &[u64]| {
        let here = |&end: &u64| {
            loads[..loads.partition_point(|load| load.0 <= end)].last().map_or(0.0, |load| load.1)
        };
        let mut totals: Vec<f64> = ends.iter().map(here).collect();
        ranks.reduce_each(&mut totals, |a, b| a + b);
        totals
    };
    let (count, total) = (ranks.count(), up_to(&[u64::MAX])[0]);
    let mut ends = vec![0; count - 1];
    for bit in (0..63).rev().map(|bit| 1 << bit) {
        let tried: Vec<u64> = ends.iter().map(|end| end | bit).collect();
        for (k, load) in up_to(&tried).into_iter().enumerate() {
            if load <= total * (k + 1) as f64 / count as f64 {
                ends[k] = tried[k];
            }
        }
    }
    let marks = [&[0.0][..], &up_to(&ends), &[total]].concat();
    let most = marks.windows(2).map(|pair| pair[1] - pair[0]).fold(0.0, f64::max);
    (ends, most)
}
