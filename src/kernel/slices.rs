//! The tiles of all slices of a matrix, in one array.
#![allow(unsafe_code)]

use std::ops::Range;

use super::csr::row_pieces;
use super::lanes::{LANES, Lanes};
use super::pass::Pieces;
use super::tasks::side_by_side;
use super::tiles::{Packing, Place, Tile};
use super::wide::with_wide_vectors;

/// The update of a slice costs about as much as this many tiles.
const UPDATE_COST: usize = 2;
/// Tiles that show how far a product scatters. Twice as many cache lines fill the second-level cache.
const SAMPLE: usize = 8_192;
/// Tiles below which one thread fills the slices.
pub(super) const FILL_PIECE: usize = 4_096;
/// Fewer tiles stay in the cache, and gain nothing by packing.
const LEAST_PACKED: usize = if cfg!(test) { 100 } else { 16_384 };

#[derive(Debug)]
pub(super) struct Slices {
    places: Vec<Place>,
    /// It has room for plain tiles. What packing leaves over is never touched, and so takes no memory.
    words: Vec<u32>,
    is_scattered: bool,
    pub tiles: usize,
    pub pieces: Pieces,
}

impl Slices {
    /// `fill(s, lane, tiles)` writes one lane of slice `s`, which has `width(s)` tiles.
    pub fn new(
        count: usize,
        width: impl Fn(usize) -> usize,
        fill: impl Fn(usize, usize, &mut [Tile]) + Sync,
    ) -> Self {
        let mut starts = Vec::with_capacity(count + 1);
        starts.push(0);
        (0..count).for_each(|s| starts.push(starts[s] + width(s)));
        let make = |s: usize, tiles: &mut Vec<Tile>| {
            tiles.clear();
            tiles.resize(starts[s + 1] - starts[s], Tile::default());
            (0..LANES).for_each(|lane| fill(s, lane, tiles));
        };
        let (tiles, plain) = (starts[count], Packing::PLAIN.words());
        let is_scattered = tiles >= 8 * SAMPLE
            && outruns_the_cache(starts.partition_point(|&start| start < tiles / 2)..count, make);
        let is_packed = tiles >= LEAST_PACKED && !is_scattered;

        let (mut places, mut words) = (vec![Place::default(); count], vec![0; plain * (tiles + 1)]);
        // A plain tile then fills a cache line.
        let first = words.as_ptr().align_offset(size_of::<Tile>()).min(plain);
        let runs = (tiles / FILL_PIECE).clamp(1, 2 * rayon::current_num_threads());
        let mut rest = (&mut places[..], &mut words[first..]);
        let runs = row_pieces(&starts, runs).into_iter().map(|run| {
            let room = plain * (starts[run.end] - starts[run.start]);
            let places = rest.0.split_off_mut(..run.len()).unwrap_or_default();
            (run, places, rest.1.split_off_mut(..room).unwrap_or_default())
        });
        side_by_side(runs, |(run, places, words)| {
            let (first, mut used, mut tiles) = (first + plain * starts[run.start], 0, Vec::new());
            for (s, place) in run.zip(places) {
                make(s, &mut tiles);
                let packing = with_wide_vectors(
                    #[inline(always)]
                    || {
                        let packing = if is_packed { Packing::of(&tiles) } else { Packing::PLAIN };
                        packing.write(&tiles, &mut words[used..][..tiles.len() * packing.words()]);
                        packing
                    },
                );
                *place = Place { start: first + used, tiles: tiles.len() as u32, packing };
                used += tiles.len() * packing.words();
            }
        });
        let pieces = Pieces::new(count, |s| starts[s] + UPDATE_COST * s);
        Self { places, words, is_scattered, tiles, pieces }
    }

    /// What a product reads of them.
    #[cfg(feature = "cli")]
    pub fn bytes(&self) -> usize {
        self.places.iter().map(|place| 4 * place.tiles as usize * place.packing.words()).sum()
    }

    pub fn read(&self) -> Reader<'_> {
        Reader { places: &self.places, words: &self.words, is_scattered: self.is_scattered }
    }
}

/// All that a product needs, to be kept in registers.
#[derive(Clone, Copy)]
pub(super) struct Reader<'a> {
    places: &'a [Place],
    words: &'a [u32],
    is_scattered: bool,
}

impl Reader<'_> {
    /// The products of the rows of slice `s` with `x`, or of their entries' `SIZES`.
    ///
    /// # Safety
    /// Every index that the slice was filled with must be below `LANES × x.len()`.
    #[inline(always)]
    pub unsafe fn sum<const SIZES: bool>(self, s: usize, x: &[Lanes]) -> Lanes {
        // SAFETY: `Slices::new` wrote the tiles at this place, and the caller bounds their indices.
        unsafe { self.places[s].sum::<SIZES>(self.words, self.is_scattered, x) }
    }
}

/// Whether the first tiles of these `slices` read more cache lines than stay at hand.
fn outruns_the_cache(slices: Range<usize>, make: impl Fn(usize, &mut Vec<Tile>)) -> bool {
    let (mut lines, mut tiles) = (Vec::new(), Vec::new());
    for s in slices {
        make(s, &mut tiles);
        lines.extend(tiles.iter().flat_map(|tile| tile.indices).map(|index| index / 16));
        if lines.len() >= LANES * SAMPLE {
            break;
        }
    }
    lines.truncate(LANES * SAMPLE);
    lines.sort_unstable();
    lines.dedup();
    lines.len() > 2 * SAMPLE
}
