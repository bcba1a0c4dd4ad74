//! Random numbers and random sparsity patterns.

use std::f64::consts::TAU;

/// A subset of more than one index in this many is drawn by a walk over all the indices.
const DENSE: usize = 8;

/// Rounds to six decimals, as in real data. That halves the size of a file, and hides the last
/// bit of the platform's logarithm and cosine.
pub(super) fn short(value: f64) -> f64 {
    (value * 1e6).round() / 1e6
}

/// A seeded source of random data.
pub(super) struct Draw(fastrand::Rng);

impl Draw {
    pub fn new(seed: u64) -> Self {
        Self(fastrand::Rng::with_seed(seed))
    }

    pub fn coin(&mut self) -> bool {
        self.0.bool()
    }

    /// Uniform on `0..count`.
    pub fn index(&mut self, count: usize) -> usize {
        self.0.u64(0..count as u64) as usize
    }

    /// Uniform on the whole numbers `1..=most`.
    pub fn whole(&mut self, most: usize) -> f64 {
        (1 + self.index(most)) as f64
    }

    pub fn uniform(&mut self, lower: f64, upper: f64) -> f64 {
        short(lower + (upper - lower) * self.0.f64())
    }

    /// Normal by the Box-Muller transform, and never zero, so that it can be a stored entry.
    pub fn normal(&mut self, mean: f64, deviation: f64) -> f64 {
        loop {
            let radius = (-2.0 * (1.0 - self.0.f64()).ln()).sqrt();
            let value = short(mean + deviation * radius * (TAU * self.0.f64()).cos());
            if value != 0.0 {
                return value;
            }
        }
    }

    /// `count` different indices below `range`, rising.
    pub fn subset(&mut self, count: usize, range: usize) -> Vec<usize> {
        assert!(count <= range);
        let mut chosen = Vec::with_capacity(count);
        if count * DENSE > range {
            for j in 0..range {
                if self.index(range - j) < count - chosen.len() {
                    chosen.push(j);
                }
            }
        }
        while chosen.len() < count {
            chosen.extend((chosen.len()..count).map(|_| self.index(range)));
            chosen.sort_unstable();
            chosen.dedup();
        }
        chosen
    }
}
