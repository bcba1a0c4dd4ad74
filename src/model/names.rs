//! The names of rows or columns, and the table that finds them.

use std::borrow::Cow;
use std::hash::BuildHasher;

use encoding_rs::WINDOWS_1252;
use foldhash::fast::RandomState;
use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

use super::{MAX_COUNT, memory, rules};
use crate::Error;
use crate::error::refuse;

/// Characters of a name that a message shows.
const SHOWN: usize = 80;
/// The width of a name in fixed MPS, which alone may hold blanks.
const FIXED_WIDTH: usize = 8;

/// Distinct names, end to end in one array and byte for byte as the file spelt them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Names {
    bytes: Vec<u8>,
    ends: Vec<usize>,
    /// Some name is not UTF-8. Then all are read as Windows-1252, which keeps them distinct.
    legacy: bool,
    /// A letter and a count stand for the names `C0`, `C1`, … without storing them.
    numbered: Option<(char, usize)>,
}

/// What a row or a column would like to be called.
pub(crate) enum Wish<'a> {
    /// The name that its author gave it.
    Own(Cow<'a, [u8]>),
    /// A name made up for it, which gives way to any that an author gave.
    Made(String),
}

impl Names {
    pub fn numbered(letter: char, count: usize) -> Self {
        Self { numbered: Some((letter, count)), ..Self::default() }
    }

    /// Checks the `count` names of the array `array`.
    pub fn given(array: &str, names: &[impl AsRef<str>], count: usize) -> Result<Self, Error> {
        rules::length(array, names.len(), count)?;
        let mut table = NameTable::default();
        for (i, name) in names.iter().map(AsRef::as_ref).enumerate() {
            let has_blank = name.contains(|c: char| c.is_ascii_whitespace());
            if name.is_empty()
                || (has_blank && (name.trim_ascii() != name || name.chars().count() > FIXED_WIDTH))
            {
                refuse!(
                    "{array}[{i}]: the name {name:?} is empty, or holds a blank that MPS cannot"
                );
            }
            if table.find(name.as_bytes()).is_some() {
                refuse!("{array}[{i}]: the name {name:?} is already taken");
            }
            require_one_line(name)
                .map_err(|cause| Error::Model(format!("{array}[{i}]: {cause}")))?;
            table.add(name.as_bytes())?;
        }
        Ok(table.into_names())
    }

    /// Those that are `kept`, and new ones up to `count`. Numbered names follow their indices.
    pub fn edited(&self, kept: &[u32], count: usize, letter: char) -> Result<Self, Error> {
        if self.numbered.is_some() {
            return Ok(Self::numbered(letter, count));
        }
        Self::distinct(count, |k| match kept.get(k) {
            Some(&i) => Wish::Own(self.bytes(i as usize)),
            None => Wish::Made(format!("{letter}{k}")),
        })
    }

    /// Whether no name is empty or repeated. This costs far less than a `NameTable`.
    pub fn are_distinct(&self) -> Result<bool, Error> {
        let (hasher, mut seen) = (RandomState::default(), HashTable::new());
        let hash = |&i: &u32| hasher.hash_one(self.stored(i as usize));
        let count = self.ends.len();
        seen.try_reserve(count, hash).map_err(|_| memory::exhausted(count * size_of::<u32>()))?;
        Ok((0..count as u32).all(|i| {
            let name = self.stored(i as usize);
            match seen.entry(hash(&i), |&other| self.stored(other as usize) == name, hash) {
                Entry::Occupied(_) => false,
                Entry::Vacant(slot) => {
                    slot.insert(i);
                    !name.is_empty()
                }
            }
        }))
    }

    /// Grants each of `count` wishes, with a suffix such as `_7` where the name is taken.
    pub fn distinct<'a>(count: usize, wish: impl Fn(usize) -> Wish<'a>) -> Result<Self, Error> {
        let mut taken = NameTable::default();
        let mut is_granted = memory::filled(count, false)?;
        for (i, is_granted) in is_granted.iter_mut().enumerate() {
            if let Wish::Own(name) = wish(i)
                && taken.find(&name).is_none()
            {
                taken.add(&name)?;
                *is_granted = true;
            }
        }
        if taken.len() == count {
            return Ok(taken.into_names());
        }
        let mut names = Self::default();
        for (i, is_granted) in is_granted.into_iter().enumerate() {
            let mut name = match wish(i) {
                Wish::Own(name) => name.into_owned(),
                Wish::Made(name) => name.into_bytes(),
            };
            if !is_granted {
                // Counting from `i` by steps of `count`, no two names try the same suffix.
                let (stem, mut suffix) = (name.len(), i as u64);
                while taken.find(&name).is_some() {
                    name.splice(stem.., format!("_{suffix}").into_bytes());
                    suffix += count as u64;
                }
                taken.add(&name)?;
            }
            names.push(&name)?;
        }
        Ok(names)
    }

    pub fn len(&self) -> usize {
        self.numbered.map_or(self.ends.len(), |(_, count)| count)
    }

    /// Name `i` as files spell it.
    pub fn bytes(&self, i: usize) -> Cow<'_, [u8]> {
        assert!(i < self.len(), "there is no row or column {i}");
        match self.numbered {
            Some((letter, _)) => format!("{letter}{i}").into_bytes().into(),
            None => self.stored(i).into(),
        }
    }

    /// Name `i` as Unicode.
    pub fn text(&self, i: usize) -> Cow<'_, str> {
        match self.bytes(i) {
            Cow::Owned(name) => String::from_utf8(name).expect("numbered names are ASCII").into(),
            Cow::Borrowed(name) if self.legacy => WINDOWS_1252.decode_without_bom_handling(name).0,
            Cow::Borrowed(name) => String::from_utf8_lossy(name),
        }
    }

    /// Name `i` for a message.
    pub fn shown(&self, i: usize) -> String {
        shown(self.text(i).as_bytes())
    }

    #[inline]
    fn stored(&self, i: usize) -> &[u8] {
        &self.bytes[if i == 0 { 0 } else { self.ends[i - 1] }..self.ends[i]]
    }

    /// Appends a name. It is for the caller to see that names end up distinct.
    pub fn push(&mut self, name: &[u8]) -> Result<(), Error> {
        if self.len() == MAX_COUNT {
            refuse!("a model may have at most {MAX_COUNT} rows and as many columns");
        }
        memory::reserve(&mut self.bytes, name.len())?;
        memory::push(&mut self.ends, self.bytes.len() + name.len())?;
        self.bytes.extend_from_slice(name);
        self.legacy |= !name.is_ascii() && str::from_utf8(name).is_err();
        Ok(())
    }
}

impl PartialEq for Names {
    fn eq(&self, other: &Self) -> bool {
        self.len() == other.len() && (0..self.len()).all(|i| self.text(i) == other.text(i))
    }
}

pub(super) fn require_one_line(name: &str) -> Result<(), Error> {
    if name.contains(['\0', '\n', '\r']) {
        refuse!("the name {name:?} holds a line end or a zero byte");
    }
    Ok(())
}

/// Bytes from a file as Unicode: UTF-8 if they can be, and else Windows-1252.
pub(crate) fn decoded(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes)
        .map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(bytes).0, Cow::from)
}

/// Text from a file, made short and harmless to a terminal.
pub(crate) fn shown(bytes: &[u8]) -> String {
    escaped(&decoded(bytes), SHOWN)
}

/// The same for a whole message that quotes a file, as those of other crates do.
#[cfg(feature = "cli")]
pub(crate) fn shown_message(message: impl ToString) -> String {
    escaped(&message.to_string(), 4 * SHOWN)
}

fn escaped(original: &str, limit: usize) -> String {
    let mut text = String::new();
    for (position, character) in original.chars().enumerate() {
        match character {
            _ if position == limit => return text + "...",
            '\\' | '\'' | '"' => text.push(character),
            _ => text.extend(character.escape_debug()),
        }
    }
    text
}

/// A short name itself, so that finding it needs no visit to the names, or a longer one's hash.
#[derive(Clone, Copy, Debug, PartialEq)]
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
    slots: HashTable<(Key, u32)>,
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
        self.names.bytes.shrink_to_fit();
        self.names.ends.shrink_to_fit();
        self.names
    }

    #[inline]
    pub fn find(&self, name: &[u8]) -> Option<usize> {
        let key = Key::new(name, &self.hasher);
        let found = self.slots.find(key.hash(&self.hasher), |&(other, i)| {
            other == key && (name.len() <= Key::INLINE || self.names.stored(i as usize) == name)
        });
        found.map(|&(_, i)| i as usize)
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
        let hash = |(key, _): &(Key, u32)| key.hash(&self.hasher);
        let doubled = 2 * self.slots.allocation_size();
        self.slots.try_reserve(1, hash).map_err(|_| memory::exhausted(doubled))?;
        self.names.push(name)?;
        let slot = (Key::new(name, &self.hasher), index as u32);
        self.slots.insert_unique(hash(&slot), slot, hash);
        Ok(index)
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
