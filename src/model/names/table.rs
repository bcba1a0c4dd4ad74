//! The table that finds a name.

use std::hash::BuildHasher;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use super::list::Names;
use crate::Error;
use crate::error::refuse;
use crate::kernel;
use crate::model::memory;

/// The table has this many parts, which threads fill side by side.
const SHARDS: usize = 32;

type Slot = (Key, u32);

/// A short name itself, so that finding it needs no visit to the names, or a longer one's hash.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Key {
    /// All bytes but the last, packed or hashed. Two halves keep a slot at sixteen bytes.
    stem: [u32; 2],
    last: u8,
    len: u8,
}

impl Key {
    /// The longest name that a key holds in full.
    const INLINE: usize = 9;

    #[inline]
    fn new(name: &[u8], hasher: &RandomState) -> Self {
        let (&last, stem) = name.split_last().unwrap_or((&0, &[]));
        let halves = |whole: u64| [whole as u32, (whole >> 32) as u32];
        let stem = match (stem.first_chunk(), stem.last_chunk()) {
            _ if name.len() > Self::INLINE => halves(hasher.hash_one(stem)),
            (Some(&first), Some(&second)) => [first, second].map(u32::from_le_bytes),
            _ => halves(stem.iter().fold(0, |packed, &byte| packed << 8 | u64::from(byte))),
        };
        Self { stem, last, len: name.len().min(Self::INLINE + 1) as u8 }
    }

    /// Files number their names and use them roughly in order, and a lookup's cost is its cache
    /// misses. So names that differ only in the last byte get neighbouring slots, which the table
    /// picks by the low bits, and different tags, which it takes from the top seven.
    #[inline]
    fn hash(self, hasher: &RandomState) -> u64 {
        let stem = hasher.hash_one((self.stem[0], self.stem[1], self.len));
        stem.wrapping_add(u64::from(self.last).wrapping_mul(1 << 57 | 1))
    }
}

/// Names that can be looked up. Only what builds or matches a model pays for one.
#[derive(Clone, Debug, Default)]
pub(crate) struct NameTable {
    names: Names,
    shards: [HashTable<Slot>; SHARDS],
    hasher: RandomState,
}

impl NameTable {
    pub fn len(&self) -> usize {
        self.names.len()
    }

    pub fn names(&self) -> &Names {
        &self.names
    }

    pub fn into_names(mut self) -> Names {
        self.names.shrink_to_fit();
        self.names
    }

    #[inline]
    pub fn find(&self, name: &[u8]) -> Option<usize> {
        let key = Key::new(name, &self.hasher);
        let hash = key.hash(&self.hasher);
        let found =
            self.shards[shard(hash)].find(hash, |slot| holds(&self.names, slot, key, || name));
        found.map(|&(_, i)| i as usize)
    }

    /// `find` for each of the `names`, in loops so short that many searches are under way at once.
    pub fn find_all(&self, names: &[&[u8]]) -> Vec<Option<u32>> {
        let keys = names.iter().map(|name| Key::new(name, &self.hasher));
        let keys: Vec<_> = keys.map(|key| (key, key.hash(&self.hasher))).collect();
        // A slot is first only located, since a test of its key would wait for it.
        let likely = |&(_, hash): &(Key, u64)| self.shards[shard(hash)].find(hash, |_| true);
        let slots: Vec<_> = keys.iter().map(likely).collect();
        let confirm = |k: usize| match slots[k]? {
            slot if holds(&self.names, slot, keys[k].0, || names[k]) => Some(slot.1),
            _ => self.find(names[k]).map(|i| i as u32),
        };
        (0..names.len()).map(confirm).collect()
    }

    /// As `find`, but without hashing if the name is at `guess` or right after it.
    #[inline]
    pub fn find_near(&self, name: &[u8], guess: usize) -> Option<usize> {
        let mut near = guess..self.len().min(guess + 2);
        near.find(|&i| self.names.stored(i) == name).or_else(|| self.find(name))
    }

    /// Appends a name that is not in the table, and returns its index.
    pub fn add(&mut self, name: &[u8]) -> Result<usize, Error> {
        let index = self.len();
        let key = Key::new(name, &self.hasher);
        let (hash, rehash) = (key.hash(&self.hasher), |slot: &Slot| slot.0.hash(&self.hasher));
        let slots = &mut self.shards[shard(hash)];
        slots.try_reserve(1, rehash).map_err(|_| memory::exhausted(2 * slots.allocation_size()))?;
        self.names.push(name)?;
        slots.insert_unique(hash, (key, index as u32), rehash);
        Ok(index)
    }

    /// Appends the names of each list from its given index on, on all threads. If one of them is
    /// repeated or does not fit, it appends none and returns `false`.
    pub fn extend<'a>(
        &mut self,
        lists: impl Iterator<Item = (&'a Names, usize)>,
    ) -> Result<bool, Error> {
        let Self { names, shards, hasher } = self;
        let (old, has_failed) = (names.len(), AtomicBool::new(false));
        for (list, first) in lists {
            has_failed.fetch_or(!names.append(list, first)?, Relaxed);
        }
        let keys = kernel::collect(names.len() - old, |k| {
            let key = Key::new(names.stored(old + k), hasher);
            (key, key.hash(hasher))
        });
        let width = SHARDS.div_ceil(rayon::current_num_threads());
        kernel::side_by_side(shards.chunks_mut(width).enumerate(), |(group, shards)| {
            let rehash = |slot: &Slot| slot.0.hash(hasher);
            for (i, &(key, hash)) in (old..).zip(&keys) {
                let Some(slots) = shards.get_mut(shard(hash).wrapping_sub(group * width)) else {
                    continue;
                };
                let is_taken =
                    slots.find(hash, |slot| holds(names, slot, key, || names.stored(i))).is_some();
                if is_taken || slots.try_reserve(1, rehash).is_err() {
                    return has_failed.store(true, Relaxed);
                }
                slots.insert_unique(hash, (key, i as u32), rehash);
            }
        });
        if !has_failed.into_inner() {
            return Ok(true);
        }
        for (i, &(_, hash)) in (old as u32..).zip(&keys) {
            drop(
                shards[shard(hash)].find_entry(hash, |slot| slot.1 == i).map(|slot| slot.remove()),
            );
        }
        names.truncate(old);
        Ok(false)
    }

    /// Checks a name from a library user: it must be new, and fit in a field of an MPS file.
    pub fn check(&self, name: &str) -> Result<(), Error> {
        if name.is_empty() || name.chars().any(|c| c.is_whitespace() || c.is_control()) {
            refuse!("the name {name:?} is empty or holds a blank or a control character");
        }
        if self.find(name.as_bytes()).is_some() {
            refuse!("the name {name:?} is already taken");
        }
        Ok(())
    }
}

/// By bits that the shard itself does not use.
#[inline]
fn shard(hash: u64) -> usize {
    (hash >> 40) as usize % SHARDS
}

/// Whether the slot is that of the `name` with this `key`.
#[inline]
fn holds<'a>(names: &Names, &(other, i): &Slot, key: Key, name: impl Fn() -> &'a [u8]) -> bool {
    other == key && (usize::from(key.len) <= Key::INLINE || names.stored(i as usize) == name())
}
