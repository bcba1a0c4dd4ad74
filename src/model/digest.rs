//! What is known of a set of entries without having them.

use bytemuck::{Pod, Zeroable};

/// None of it depends on the order of the entries, or on how they are divided among ranks.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Digest {
    pub count: u64,
    /// The least and the greatest size.
    pub sizes: [f64; 2],
    /// Checkpoints store this, so it must never change.
    pub hash: u64,
}

impl Digest {
    /// Of the triples (row, column, value).
    pub fn of(entries: impl Iterator<Item = (usize, usize, f64)>) -> Self {
        let one = |(i, j, value): (usize, usize, f64)| {
            let hash = mixed(mixed((i as u64) << 32 | j as u64) ^ (value + 0.0).to_bits());
            Self { count: 1, sizes: [value.abs(); 2], hash }
        };
        entries.map(one).fold(Self { count: 0, sizes: [f64::INFINITY, 0.0], hash: 0 }, Self::join)
    }

    pub fn join(self, other: Self) -> Self {
        Self {
            count: self.count + other.count,
            sizes: [self.sizes[0].min(other.sizes[0]), self.sizes[1].max(other.sizes[1])],
            hash: self.hash.wrapping_add(other.hash),
        }
    }
}

/// The step and the output function of the generator SplitMix64.
fn mixed(bits: u64) -> u64 {
    let bits = bits.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ bits >> 31
}
