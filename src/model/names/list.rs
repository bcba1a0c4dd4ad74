//! A list of names, and how a name is shown.

use std::borrow::Cow;
use std::hash::BuildHasher;

use encoding_rs::WINDOWS_1252;
use foldhash::fast::RandomState;
use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

use crate::Error;
use crate::error::refuse;
use crate::model::memory;
use crate::model::rules::MAX_COUNT;

/// Characters of a name that a message shows.
const SHOWN: usize = 80;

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

impl Names {
    pub fn numbered(letter: char, count: usize) -> Self {
        Self { numbered: Some((letter, count)), ..Self::default() }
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

    pub fn are_numbered(&self) -> bool {
        self.numbered.is_some()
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
    pub fn stored(&self, i: usize) -> &[u8] {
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

    /// Appends the names of `other` from its `first` on. Returns `false` if they would be too many.
    pub(super) fn append(&mut self, other: &Self, first: usize) -> Result<bool, Error> {
        if self.len() + other.len() > MAX_COUNT {
            return Ok(false);
        }
        let (len, skipped) = (self.bytes.len(), other.ends[..first].last().copied().unwrap_or(0));
        memory::reserve(&mut self.ends, other.len())?;
        memory::extend(&mut self.bytes, &other.bytes[skipped..])?;
        self.ends.extend(other.ends[first..].iter().map(|end| len + end - skipped));
        self.legacy |= other.legacy;
        Ok(true)
    }

    /// Keeps the first `count`. They are still decoded as all of them were.
    pub fn truncate(&mut self, count: usize) {
        self.ends.truncate(count);
        self.bytes.truncate(self.ends.last().copied().unwrap_or(0));
    }

    pub(super) fn shrink_to_fit(&mut self) {
        self.bytes.shrink_to_fit();
        self.ends.shrink_to_fit();
    }
}

impl PartialEq for Names {
    fn eq(&self, other: &Self) -> bool {
        self.len() == other.len() && (0..self.len()).all(|i| self.text(i) == other.text(i))
    }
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
