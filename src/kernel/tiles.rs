//! How a slice's entries are stored, and their product with a vector.
//!
//! A step waits for memory, so each slice of a big matrix takes the smallest form that loses nothing.
//! Indices that lie near each other become 16-bit offsets. Values with few digits, such as ±1 times a
//! power of two, keep only their upper 16 bits.
#![allow(unsafe_code)]

use std::array::from_fn;

use bytemuck::{Pod, Zeroable, cast, cast_slice};

use super::lanes::{LANES, Lanes};

/// How far ahead a product asks for the matrix. The processor's own prefetcher stops at each page's
/// end, and falls behind while gathers miss the cache.
const PREFETCH_WORDS: usize = 512;
/// The same for its input, if that is scattered beyond the second-level cache.
const GATHER_WORDS: usize = 8 * Packing::PLAIN.words();

/// One entry from each row of a slice. Padding is a zero at index 0.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Tile {
    pub indices: [u32; LANES],
    pub values: [f32; LANES],
}

impl Tile {
    /// The least index that is no padding, and the offsets from it.
    #[inline(always)]
    fn offsets(&self) -> (u32, [u32; LANES]) {
        let index = |k: usize| if self.values[k] != 0.0 { self.indices[k] } else { u32::MAX };
        let least = (0..LANES).map(index).fold(u32::MAX, u32::min);
        let offset = |k: usize| if self.values[k] != 0.0 { self.indices[k] - least } else { 0 };
        (if least == u32::MAX { 0 } else { least }, from_fn(offset))
    }
}

/// Which halves of a slice's tiles are stored in 16 bits.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Packing {
    is_near: bool,
    is_round: bool,
}

impl Packing {
    pub const PLAIN: Self = Self { is_near: false, is_round: false };

    /// The smallest that holds the `tiles`.
    #[inline(always)]
    pub fn of(tiles: &[Tile]) -> Self {
        let (mut offsets, mut digits) = ([0; LANES], [0; LANES]);
        for tile in tiles {
            let own = tile.offsets().1;
            offsets = from_fn(|k| offsets[k] | own[k]);
            digits = from_fn(|k| digits[k] | tile.values[k].to_bits());
        }
        Self {
            is_near: offsets.iter().all(|&bits| bits >> 16 == 0),
            is_round: digits.iter().all(|&bits| bits << 16 == 0),
        }
    }

    const fn index_words(self) -> usize {
        if self.is_near { 1 + LANES / 2 } else { LANES }
    }

    /// The size of a tile.
    pub const fn words(self) -> usize {
        self.index_words() + if self.is_round { LANES / 2 } else { LANES }
    }

    /// Stores the `tiles`, which it must be able to hold, at the start of `out`.
    #[inline(always)]
    pub fn write(self, tiles: &[Tile], out: &mut [u32]) {
        let halves = |halves: [u16; LANES]| cast::<_, [u32; LANES / 2]>(halves);
        for (tile, out) in tiles.iter().zip(out.chunks_exact_mut(self.words())) {
            let (indices, values) = out.split_at_mut(self.index_words());
            if self.is_near {
                let (least, offsets) = tile.offsets();
                indices[0] = least;
                indices[1..].copy_from_slice(&halves(from_fn(|k| offsets[k] as u16)));
            } else {
                indices.copy_from_slice(&tile.indices);
            }
            let bits: [u32; LANES] = cast(tile.values);
            if self.is_round {
                values.copy_from_slice(&halves(from_fn(|k| (bits[k] >> 16) as u16)));
            } else {
                values.copy_from_slice(&bits);
            }
        }
    }
}

/// Where a slice lies among the words of its matrix.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Place {
    pub start: usize,
    pub tiles: u32,
    pub packing: Packing,
}

impl Place {
    /// The products of the slice's rows with `x`, or of their entries' `SIZES`. If `x` `is_scattered`, all
    /// slices should be plain, so that later ones tell what to prefetch.
    ///
    /// # Safety
    /// It must name tiles that [`Packing::write`] has put into `words`, with indices below `LANES × x.len()`.
    #[inline(always)]
    pub unsafe fn sum<const SIZES: bool>(
        self,
        words: &[u32],
        is_scattered: bool,
        x: &[Lanes],
    ) -> Lanes {
        let (words, tiles) = (&words[self.start..], self.tiles as usize);
        let ahead = words.get(GATHER_WORDS..).filter(|_| is_scattered).unwrap_or_default();
        // SAFETY: the caller's promise is passed on, with the slice's own packing.
        unsafe {
            match (self.packing.is_near, self.packing.is_round) {
                (false, false) => sum::<SIZES, false, false>(words, tiles, ahead, x),
                (false, true) => sum::<SIZES, false, true>(words, tiles, &[], x),
                (true, false) => sum::<SIZES, true, false>(words, tiles, &[], x),
                (true, true) => sum::<SIZES, true, true>(words, tiles, &[], x),
            }
        }
    }
}

/// # Safety
/// As for [`Place::sum`].
#[inline(always)]
unsafe fn sum<const SIZES: bool, const NEAR: bool, const ROUND: bool>(
    words: &[u32],
    tiles: usize,
    ahead: &[u32],
    x: &[Lanes],
) -> Lanes {
    let packing = Packing { is_near: NEAR, is_round: ROUND };
    let (numbers, mut sum) = (x.as_ptr().cast::<f32>(), Lanes::ZERO);
    let mut ahead = ahead.chunks_exact(packing.words());
    for tile in words[..tiles * packing.words()].chunks_exact(packing.words()) {
        if let Some(later) = ahead.next() {
            later[..LANES].iter().for_each(|&index| prefetch(numbers.wrapping_add(index as usize)));
        }
        prefetch(tile.as_ptr().wrapping_add(PREFETCH_WORDS));
        let (indices, values) = tile.split_at(packing.index_words());
        let (least, offsets): (_, &[u16]) =
            (if NEAR { indices[0] as usize } else { 0 }, cast_slice(&indices[1..]));
        let mut gathered = Lanes::ZERO;
        for (k, lane) in gathered.0.iter_mut().enumerate() {
            let offset = if NEAR { usize::from(offsets[k]) } else { indices[k] as usize };
            debug_assert!(least + offset < LANES * x.len());
            // SAFETY: `Lanes` is `LANES` numbers without padding, and the caller bounds the index.
            *lane = unsafe { *numbers.add(least).add(offset) };
        }
        let (halves, mut entries): (&[u16], _) = (cast_slice(values), Lanes::ZERO);
        for (k, lane) in entries.0.iter_mut().enumerate() {
            *lane = f32::from_bits(if ROUND { u32::from(halves[k]) << 16 } else { values[k] });
        }
        sum += gathered * if SIZES { entries.abs() } else { entries };
    }
    sum
}

#[inline(always)]
fn prefetch<T>(_address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 has SSE, and a prefetch is only a hint, whatever its address.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(_address.cast());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_packing_is_chosen_where_it_fits_and_gives_the_plain_product() {
        let mut rng = fastrand::Rng::with_seed(5);
        let x: Vec<_> = (0..20_000).map(|_| Lanes(from_fn(|_| rng.f32()))).collect();
        for (span, value, words) in
            [(65_535, -0.75, 9), (65_536, 4.0, 12), (65_535, 0.1, 13), (65_536, -0.1, 16)]
        {
            let mut tile = Tile { indices: [70_000; LANES], values: [value; LANES] };
            tile.indices[5] += span;
            (tile.indices[2], tile.values[2]) = (0, 0.0);
            let tiles = [tile, Tile::default(), tile];
            assert_eq!(Packing::of(&tiles).words(), words);
            let [packed, plain] = [Packing::of(&tiles), Packing::PLAIN].map(|packing| {
                let (mut out, place) = ([0; 48], Place { start: 0, tiles: 3, packing });
                packing.write(&tiles, &mut out);
                // SAFETY: the tiles have just been written, and `x` has 160,000 numbers.
                unsafe { [place.sum::<false>(&out, false, &x), place.sum::<true>(&out, true, &x)] }
            });
            assert_eq!(packed, plain);
            assert_eq!(
                plain[0].0[5],
                2.0 * value * crate::kernel::lane(&x, 70_000 + span as usize)
            );
        }
    }
}
