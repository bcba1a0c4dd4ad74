//! Copies chosen rows and columns of a compressed matrix into slices.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::csr::{Csr, Rows, map_rows};
use super::lanes::{LANES, Lanes};
use super::ranks::{Halo, Space};
use super::sliced::{Shared, Sliced};
use super::slices::{FILL_PIECE, Slices};
use super::tiles::Tile;
use super::vector::divide;
use super::view::View;

/// Rows are sorted by length only within windows of this many, which keeps neighbours together.
const WINDOW: usize = 2_048;
/// The most entries in a direct row or a segment.
const LONGEST: usize = 192;
/// A segment stays within a band of this many inputs, which fit the second-level cache, unless it
/// would then be shorter than `SHORTEST`.
const BAND: u32 = 65_536;
const SHORTEST: usize = 12;
/// The most entries in a direct row that is scattered over several bands.
const LONGEST_SCATTERED: usize = 30;

/// The position of a row that is not selected.
const LEFT_OUT: u32 = u32::MAX;

/// Some rows of a matrix, in an order that suits slices.
#[derive(Debug)]
pub(crate) struct Selection {
    /// The row at each position.
    order: Vec<u32>,
    /// The position of each row, or `LEFT_OUT`.
    positions: Vec<u32>,
    /// A bit for each row that is selected. These stay in the cache where the positions do not.
    bits: Vec<u64>,
    /// The least row in each window.
    firsts: Vec<usize>,
    /// The positions at which the copies and all shared rows end, and the exchange among those.
    copies: usize,
    shared: usize,
    halo: Option<Arc<Halo>>,
}

impl Selection {
    /// Selects the `chosen` rows, and orders them by their `lengths`. A copy of another rank's row
    /// is left out unless it `is_touched` by entries here, so that nothing is sent for it.
    pub fn new(
        space: &Space,
        chosen: &[bool],
        lengths: &[u32],
        is_touched: impl Fn(usize) -> bool + Sync,
    ) -> Self {
        let first_own = space.copies();
        let bits = super::collect(chosen.len().div_ceil(64), |word| {
            let rows = (64 * word..).zip(&chosen[64 * word..]).take(64);
            rows.fold(0, |bits, (i, &chosen)| {
                bits | u64::from(chosen && (i >= first_own || is_touched(i))) << (i % 64)
            })
        });
        let len = bits.iter().map(|bits| bits.count_ones() as usize).sum();
        let mut order = Vec::with_capacity(len);
        for (word, mut left) in (0..).zip(bits.iter().copied()) {
            while left > 0 {
                order.push(64 * word + left.trailing_zeros());
                left &= left - 1;
            }
        }
        let [copies, shared] =
            [first_own, space.shared()].map(|end| order.partition_point(|&i| (i as usize) < end));
        let firsts = order.iter().step_by(WINDOW).map(|&i| i as usize).collect();
        let sort = |window: &mut [u32]| sort_by_length(window, |i| lengths[i as usize] as usize);
        if len <= 8 * WINDOW {
            order.chunks_mut(WINDOW).for_each(sort);
        } else {
            order.par_chunks_mut(WINDOW).for_each(sort);
        }
        // A window in which a class ends must keep the classes apart.
        for end in [copies, shared].into_iter().filter(|end| end % WINDOW > 0) {
            let window = end - end % WINDOW..len.min(end.next_multiple_of(WINDOW));
            order[window]
                .sort_by_key(|&i| [first_own, space.shared()].map(|end| i as usize >= end));
        }
        let mut selection =
            Self { order, positions: Vec::new(), bits, firsts, copies, shared, halo: None };
        let mut positions = super::collect(chosen.len(), |_| LEFT_OUT);
        selection.unpack(&mut positions, |position, _, out| *out = position as u32);
        selection.positions = positions;
        let halo = space.halo().map(|halo| Arc::new(halo.restricted(|i| selection.position(i))));
        Self { halo, ..selection }
    }

    /// Whether the row at `position` may have entries on other ranks.
    #[inline]
    pub fn is_shared(&self, position: usize) -> bool {
        position < self.shared
    }

    pub fn len(&self) -> usize {
        self.order.len()
    }

    /// The row at `position`.
    #[inline]
    pub fn row(&self, position: usize) -> usize {
        self.order[position] as usize
    }

    /// Packs `entry(i)` for each selected row `i`, and `padding` into the lanes left over.
    pub fn pack(&self, out: &mut [Lanes], padding: f32, entry: impl Fn(usize) -> f64 + Sync) {
        super::for_each(out, |s, out| {
            *out = Lanes::splat(padding);
            for (lane, &i) in out.0.iter_mut().zip(&self.order[s * LANES..]) {
                *lane = entry(i as usize) as f32;
            }
        });
    }

    #[inline]
    fn holds(&self, i: usize) -> bool {
        self.bits[i / 64] >> (i % 64) & 1 == 1
    }

    /// The position of row `i`, if it is selected.
    #[inline]
    pub fn position(&self, i: usize) -> Option<usize> {
        (self.positions[i] != LEFT_OUT).then_some(self.positions[i] as usize)
    }

    /// Calls `update(position, i, &mut out[i])` for each selected row `i`.
    pub fn unpack<T: Send>(&self, out: &mut [T], update: impl Fn(usize, usize, &mut T) + Sync) {
        let windows = |rows: Range<usize>| {
            let window = |row: usize| self.firsts.partition_point(|&first| first < row);
            window(rows.start)..window(rows.end)
        };
        let middle = |rows: Range<usize>| {
            let windows = windows(rows);
            (windows.len() > 2).then(|| self.firsts[windows.start + windows.len() / 2])
        };
        divide(0, out, &middle, &|first, out| {
            let windows = windows(first..first + out.len());
            for position in WINDOW * windows.start..self.len().min(WINDOW * windows.end) {
                update(position, self.row(position), &mut out[self.row(position) - first]);
            }
        });
    }
}

/// How many entries each of the chosen `rows` of `a` has in the chosen `columns`.
pub(crate) fn chosen_lengths(a: &Csr, rows: &[bool], columns: &[bool]) -> Vec<u32> {
    let every_column = columns.iter().fold(true, |all, &chosen| all & chosen);
    let mut lengths = vec![0; a.rows()];
    map_rows(a, &mut lengths, |i, indices, _, length| {
        if rows[i] {
            let chosen = indices.iter().map(|&j| u32::from(columns[j as usize]));
            *length = if every_column { indices.len() as u32 } else { chosen.sum() };
        }
    });
    lengths
}

/// A run of a compressed matrix's entries, `length` of which lie in selected columns.
#[derive(Clone, Debug, Default)]
struct Run {
    entries: Range<usize>,
    length: usize,
    row: usize,
}

impl Sliced {
    /// Copies the selected part of `a`. `lengths` are its [`chosen_lengths`], or zero for a row to
    /// leave empty.
    pub fn new(view: View, rows: &Selection, columns: &Selection, lengths: &[u32]) -> Self {
        let (a, starts) = (view.stored, view.stored.starts());
        let run = |position: usize| match rows.order.get(position).map(|&i| i as usize) {
            Some(i) if lengths[i] > 0 => {
                Run { entries: starts[i]..starts[i + 1], length: lengths[i] as usize, row: i }
            }
            _ => Run::default(),
        };
        let lanes = |s: usize| s * LANES..(s + 1) * LANES;
        let slices = Lanes::needed_for(rows.len());
        let widths = super::collect(slices, |s| lanes(s).map(|k| run(k).length).max().unwrap_or(0));
        let indirect = super::collect(slices, |s| {
            widths[s] > LONGEST
                || (widths[s] > LONGEST_SCATTERED && is_scattered(a, columns, run(s * LANES)))
        });

        // The rows of indirect slices, in order, and their segments.
        let long: Vec<usize> = (0..slices).filter(|&s| indirect[s]).collect();
        let cut =
            |k: usize| cut_into_segments(a, columns, run(long[k / LANES] * LANES + k % LANES));
        let cuts: Vec<Vec<(u32, Run)>> = if a.nnz() <= LANES * FILL_PIECE {
            (0..long.len() * LANES).map(cut).collect()
        } else {
            (0..long.len() * LANES).into_par_iter().map(cut).collect()
        };
        let mut firsts = vec![0];
        firsts.extend(
            cuts.iter().scan(0, |end, cut| Some(*end + cut.len()).inspect(|next| *end = *next)),
        );
        let segments: Vec<(u32, Run)> = cuts.into_iter().flatten().collect();
        let mut order: Vec<u32> = (0..segments.len() as u32).collect();
        order.sort_by_key(|&k| segments[k as usize].0);
        order
            .chunks_mut(WINDOW)
            .for_each(|window| sort_by_length(window, |k| segments[k as usize].1.length));
        let mut places = vec![0; order.len()];
        order.iter().enumerate().for_each(|(place, &k)| places[k as usize] = place as u32);

        let segment = |place: usize| {
            order.get(place).map_or(Run::default(), |&k| segments[k as usize].1.clone())
        };
        let places_of = |s: usize, lane: usize| {
            let k = long.partition_point(|&other| other < s) * LANES + lane;
            &places[firsts[k]..firsts[k + 1]]
        };
        let segments = Slices::new(
            Lanes::needed_for(order.len()),
            |s| lanes(s).map(|place| segment(place).length).max().unwrap_or(0),
            |s, lane, tiles| copy_run(view, columns, segment(s * LANES + lane), lane, tiles),
        );
        let mut sliced = Slices::new(
            slices,
            |s| {
                if indirect[s] {
                    (0..LANES).map(|lane| places_of(s, lane).len()).max().unwrap_or(0)
                } else {
                    widths[s]
                }
            },
            |s, lane, tiles| {
                if !indirect[s] {
                    return copy_run(view, columns, run(s * LANES + lane), lane, tiles);
                }
                for (tile, &place) in tiles.iter_mut().zip(places_of(s, lane)) {
                    (tile.indices[lane], tile.values[lane]) = (place, 1.0);
                }
            },
        );
        let segment_sums = vec![Lanes::ZERO; Lanes::needed_for(order.len())];
        let shared = rows.halo.clone().map(|halo| Shared {
            halo,
            pieces: sliced.pieces.set_apart(rows.copies, rows.shared),
            totals: vec![Lanes::ZERO; Lanes::needed_for(rows.shared)],
        });
        let inputs = Lanes::needed_for(columns.len());
        Self { rows: sliced, indirect, segments, segment_sums, inputs, shared }
    }
}

/// Copies the entries of `run` that lie in selected columns down one lane.
#[inline]
fn copy_run(view: View, columns: &Selection, run: Run, lane: usize, tiles: &mut [Tile]) {
    let (a, tiles) = (view.stored, &mut tiles[..run.length]);
    let (indices, values) = (&a.indices()[run.entries.clone()], &a.data()[run.entries]);
    let is_whole = indices.len() == tiles.len();
    if !is_whole {
        // Whether an entry is selected is hard to predict, so each is noted and only some are kept.
        let mut next = 0;
        for (k, &j) in (0..).zip(indices) {
            let Some(tile) = tiles.get_mut(next) else { break };
            tile.indices[lane] = k;
            next += usize::from(columns.holds(j as usize));
        }
    }
    for (k, tile) in tiles.iter_mut().enumerate() {
        let k = if is_whole { k } else { tile.indices[lane] as usize };
        let j = indices[k] as usize;
        // Products read the indices unchecked.
        assert_ne!(columns.positions[j], LEFT_OUT, "the lengths do not match the selection");
        tile.indices[lane] = columns.positions[j];
        tile.values[lane] = (values[k] * (view.row_factor(run.row) * view.column_factor(j))) as f32;
    }
}

/// Whether the middle half of a row's entries lies wider apart than two bands.
fn is_scattered(a: &Csr, columns: &Selection, row: Run) -> bool {
    let indices = &a.indices()[row.entries];
    let middle = &indices[indices.len() / 4..indices.len() - indices.len() / 4];
    let span = middle.last().zip(middle.first()).map_or(0, |(last, first)| last - first);
    u64::from(span) * columns.len() as u64 > 2 * u64::from(BAND) * a.cols() as u64
}

/// The segments of a row, each with the band that it starts in.
fn cut_into_segments(a: &Csr, columns: &Selection, row: Run) -> Vec<(u32, Run)> {
    let mut segments = Vec::new();
    let indices = a.indices();
    let (mut start, mut length, mut band) = (row.entries.start, 0, 0);
    let mut band_end = 0;
    for entry in row.entries.clone() {
        let j = indices[entry] as usize;
        let selected = columns.holds(j);
        // A column that is left out is not worth a miss of the cache.
        let position = columns.positions[j * usize::from(selected)];
        if selected & ((length == LONGEST) | (position >= band_end)) {
            if length >= SHORTEST {
                segments.push((band, Run { entries: start..entry, length, ..row }));
                (start, length) = (entry, 0);
            }
            band = position / BAND;
            band_end = (band + 1).saturating_mul(BAND);
        }
        length += usize::from(selected);
    }
    if length > 0 {
        segments.push((band, Run { entries: start..row.entries.end, length, ..row }));
    }
    segments
}

/// A stable counting sort of at most `WINDOW` items, in which all long ones count as equal.
fn sort_by_length(items: &mut [u32], length: impl Fn(u32) -> usize) {
    let mut keyed = [(0_u32, 0_u8); WINDOW];
    let mut starts = [0_u16; LONGEST + 3];
    for (slot, &item) in keyed.iter_mut().zip(&*items) {
        *slot = (item, length(item).min(LONGEST + 1) as u8);
        starts[usize::from(slot.1) + 1] += 1;
    }
    (1..starts.len()).for_each(|key| starts[key] += starts[key - 1]);
    for &(item, key) in &keyed[..items.len()] {
        items[usize::from(starts[usize::from(key)])] = item;
        starts[usize::from(key)] += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unpacking_visits_each_selected_row_once_at_its_position() {
        let mut rng = fastrand::Rng::with_seed(3);
        for (len, share) in [(0, 1.0), (100, 0.0), (100, 0.5), (50_000, 0.4), (8 * WINDOW, 1.0)] {
            let chosen: Vec<_> = (0..len).map(|_| rng.f64() < share).collect();
            let lengths: Vec<_> = (0..len).map(|_| rng.u32(..9)).collect();
            let selection = Selection::new(&Space::WHOLE, &chosen, &lengths, |_| true);
            let mut visits = vec![Vec::new(); len];
            selection.unpack(&mut visits, |position, i, visits| visits.push((position, i)));
            for (i, visits) in visits.iter().enumerate() {
                assert_eq!(visits, selection.position(i).map(|position| (position, i)).as_slice());
            }
        }
    }
}
