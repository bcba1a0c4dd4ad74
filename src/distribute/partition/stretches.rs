//! Cuts an axis into one stretch for each rank, all of about equal load.

use crate::kernel::Ranks;

pub(super) struct Stretches {
    /// The key of the position at which each but the last ends.
    ends: Vec<u64>,
    pub largest_load: f64,
}

impl Stretches {
    /// From this rank's pairs of a position and a load. The ends are found by bisection, all at once.
    pub fn new(ranks: &Ranks, loads: impl Iterator<Item = (f64, f64)>) -> Self {
        let mut loads: Vec<_> = loads.map(|(position, load)| (key(position), load)).collect();
        loads.sort_unstable_by_key(|load| load.0);
        (1..loads.len()).for_each(|k| loads[k].1 += loads[k - 1].1);
        let up_to = |ends: &[u64]| {
            let here = |&end: &u64| {
                loads[..loads.partition_point(|load| load.0 <= end)]
                    .last()
                    .map_or(0.0, |load| load.1)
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
        let largest_load = marks.windows(2).map(|pair| pair[1] - pair[0]).fold(0.0, f64::max);
        Self { ends, largest_load }
    }

    pub fn rank(&self, position: f64) -> u32 {
        self.ends.partition_point(|&end| end < key(position)) as u32
    }
}

/// Positive numbers sort as their bits do, and smoothing overshoots 0 only a little.
fn key(position: f64) -> u64 {
    (position + 1.0).max(f64::MIN_POSITIVE).to_bits()
}
