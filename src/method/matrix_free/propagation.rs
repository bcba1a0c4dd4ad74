//! Activates the surroundings of inactive columns that should have moved, and likewise of rows.
//!
//! Mending a violated reduced cost shifts the multipliers of the column's rows, which can violate
//! the next column along. Left to the active set's margins, such a wave would cross a long chain at
//! one column a round. This follows it ahead of time, as Dijkstra's algorithm would.

use std::collections::BinaryHeap;

use crate::kernel::{Rows, View};

/// The activated ones number at most this share of the active ones, and stay active this many rounds.
const ACTIVATION_SHARE: f64 = 0.25;
const WATCH_ROUNDS: u8 = 4;
/// A longer link has so many active entries that one more hardly shifts it.
const LONGEST_LINK: usize = 100;

/// Marks in `watch` the inactive rows of `items` that are violated, which means a negative `margin`,
/// and those whose margin a violation could use up by way of active `links`.
pub(super) fn activate_around(
    [items, links]: [View; 2],
    [active, open]: [&[bool]; 2],
    margin: impl Fn(usize) -> f64,
    watch: &mut [u8],
) {
    // Positive numbers sort as their bits do.
    let violated = (0..items.stored.rows()).filter(|&k| !active[k] && margin(k) < 0.0);
    let mut front: BinaryHeap<(u64, usize)> =
        violated.map(|k| ((-margin(k)).to_bits(), k)).collect();
    let mut room =
        (ACTIVATION_SHARE * active.iter().filter(|&&active| active).count() as f64) as usize;
    let mut is_reached = vec![false; items.stored.rows()];
    let mut is_crossed = vec![false; links.stored.rows()];
    while let Some((bits, item)) = front.pop() {
        for (link, entry) in items.entries(item).filter(|&(link, _)| open[link]) {
            if std::mem::replace(&mut is_crossed[link], true)
                || links.stored.row(link).0.len() > LONGEST_LINK
            {
                continue;
            }
            let shift = f64::from_bits(bits) / entry.abs();
            for (next, entry) in links.entries(link).filter(|&(next, _)| !active[next]) {
                // A wave never grows on its way.
                let left = (shift * entry.abs()).min(f64::from_bits(bits)) - margin(next).max(0.0);
                if left > 0.0 && !std::mem::replace(&mut is_reached[next], true) {
                    if room == 0 {
                        return;
                    }
                    (room, watch[next]) = (room - 1, WATCH_ROUNDS);
                    front.push((left.to_bits(), next));
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel;

    #[test]
    fn a_wave_runs_along_a_chain_until_the_margins_use_it_up() {
        // Arc k joins nodes k and k + 1. The first ten are inactive, and arc 0 is violated by 3.5.
        let indices = (0..100).flat_map(|k| [k, k + 1]).collect();
        let arcs =
            kernel::csr(101, (0..=100).map(|k| 2 * k).collect(), indices, [1.0, -1.0].repeat(100));
        let active: Vec<bool> = (0..100).map(|k| k >= 10).collect();
        let mut watch = [0; 100];
        let margin = |k: usize| if k == 0 { -3.5 } else { 1.0 };
        activate_around(
            [&arcs, &kernel::transpose(&arcs)].map(View::from),
            [&active, &[true; 101]],
            margin,
            &mut watch,
        );
        assert_eq!((0..100).filter(|&k| watch[k] > 0).collect::<Vec<_>>(), [0, 1, 2, 3]);
    }
}
