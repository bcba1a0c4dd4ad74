//! Wakes the surroundings of dormant columns that should have moved, and likewise of rows.
//!
//! Mending a violated reduced cost shifts the multipliers of the column's rows, which can violate
//! the next column along. Left to the partition's margins, such a wave would cross a long chain at
//! one column a round. This follows it ahead of time, as Dijkstra's algorithm would.

use std::collections::BinaryHeap;

use crate::kernel::{Csr, Rows};

/// Marks in `watch` the dormant rows of `items` that are violated, which means a negative `margin`,
/// and those whose margin a violation could use up by way of active `links`.
pub(super) fn wake_around(
    [items, links]: [&Csr; 2],
    [active, open]: [&[bool]; 2],
    margin: impl Fn(usize) -> f64,
    watch: &mut [u8],
) {
    // Positive numbers sort as their bits do.
    let violated = (0..items.rows()).filter(|&k| !active[k] && margin(k) < 0.0);
    let mut front: BinaryHeap<(u64, usize)> =
        violated.map(|k| ((-margin(k)).to_bits(), k)).collect();
    let mut room =
        (t!("WSH", 0.25) * active.iter().filter(|&&active| active).count() as f64) as usize;
    let mut is_reached = vec![false; items.rows()];
    let mut is_crossed = vec![false; links.rows()];
    while let Some((bits, item)) = front.pop() {
        for (link, entry) in items.entries(item).filter(|&(link, _)| open[link]) {
            if std::mem::replace(&mut is_crossed[link], true)
                || links.row(link).0.len() > t!("WLEN", 100.0) as usize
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
                    (room, watch[next]) = (room - 1, t!("WR", 4.0) as u8);
                    front.push((left.to_bits(), next));
                }
            }
        }
    }
}
