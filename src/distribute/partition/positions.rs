//! Positions on one axis for all rows and columns, which should keep neighbours close.

use super::graph::{COLUMNS, Graph, ROWS, Sides};
use crate::distribute::matrices::ids;
use crate::kernel::{self, Rows};

/// Smoothing moves each line to the mean position of its neighbours. In this many sweeps, with this
/// momentum, it evens out all differences that a plain sweep would shrink by 2% or more.
const SWEEPS: usize = 40;
const MOMENTUM: f64 = 0.57;
/// A neighbour with more entries than this counts for less.
const SHORT: f32 = 16.0;

impl Graph<'_> {
    /// One `side` in the order of the file, from 0 to 1, and the other among its neighbours.
    pub fn in_file_order(&self, side: usize) -> Sides<f64> {
        let lens: [usize; 2] = self.matrices.shape.into();
        let mut positions = [ROWS, COLUMNS].map(|side| {
            let position = |&id: &u32| (f64::from(id) + 0.5) / lens[side] as f64;
            ids(self.spaces()[side]).iter().map(position).collect()
        });
        positions[1 - side] = self.means(1 - side, &positions);
        positions
    }

    /// The heavy-ball method on the columns' positions. Only what varies slowly across the graph is left.
    pub fn smoothed(&self, mut positions: Sides<f64>) -> Sides<f64> {
        // With Q a sweep can overshoot, so only half the step is stable.
        let is_curved = self.ranks().any(self.matrices.q.nnz() > 0);
        let gain = (1.0 + MOMENTUM.sqrt()).powi(2) / if is_curved { 2.0 } else { 1.0 };
        let mut speeds = vec![0.0; positions[COLUMNS].len()];
        for _ in 0..SWEEPS {
            let means = self.means(COLUMNS, &positions);
            for ((position, speed), mean) in
                positions[COLUMNS].iter_mut().zip(&mut speeds).zip(means)
            {
                *speed = MOMENTUM * *speed + gain * (mean - *position);
                *position += *speed;
            }
            positions[ROWS] = self.means(ROWS, &positions);
        }
        positions
    }

    /// For the lines of one `side`, the mean position of their neighbours.
    fn means(&self, side: usize, positions: &Sides<f64>) -> Vec<f64> {
        let pulls = [ROWS, COLUMNS].map(|from: usize| {
            let is_needed = from != side || (side == COLUMNS && self.matrices.q.nnz() > 0);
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
        let curved = |j: usize| if side == COLUMNS { self.matrices.q.row(j).0 } else { &[] };
        let mut moved = positions[side].clone();
        self.spaces()[side].map_rows(
            [&self.matrices.a, &self.at][side],
            &mut moved,
            |k, indices, _| pull(1 - side, indices, pull(COLUMNS, curved(k), [0.0; 2])),
            add,
            |[sum, total], position| *position = if total > 0.0 { sum / total } else { *position },
        );
        moved
    }
}
