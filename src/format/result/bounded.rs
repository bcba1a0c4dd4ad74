//! Start files that are read within limits, so that a huge file is an error and not an abort.

use std::fmt;
use std::io::{self, Read, Take};

use serde::de::{Deserialize, Deserializer, Error as _, SeqAccess, Visitor};

use crate::format::stream::MAX_LINE;
use crate::model::{Names, memory};
use crate::{Error, Model};

/// A start file's text may have this many bytes, and the second number more for each row and column.
const MOST_BYTES: [u64; 2] = [1_000_000_000, 1_000];

/// Text that fails once it is longer than any start for a model can need to be.
pub(super) struct Capped<R> {
    text: Take<R>,
    limit: u64,
}

impl<R: Read> Capped<R> {
    pub fn new(text: R, model: &Model) -> Self {
        let limit = MOST_BYTES[0] + MOST_BYTES[1] * (model.rows() + model.columns()) as u64;
        Self { text: text.take(limit + 1), limit }
    }

    /// Fails if a file of `len` bytes is too long.
    pub fn admit(&self, len: u64) -> io::Result<()> {
        let fault = || {
            format!(
                "it is longer than the limit of {} MB for a start of this model",
                self.limit / 1_000_000
            )
        };
        if len > self.limit { Err(io::Error::other(fault())) } else { Ok(()) }
    }
}

impl<R: Read> Read for Capped<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.admit(self.limit + 1 - self.text.limit())?;
        self.text.read(buffer)
    }
}

/// Text that fails at a string that is longer than a line may be elsewhere.
pub(super) struct ShortStrings<R> {
    text: R,
    /// The bytes so far of the string that is open.
    len: Option<usize>,
    is_escaped: bool,
}

impl<R> ShortStrings<R> {
    pub fn new(text: R) -> Self {
        Self { text, len: None, is_escaped: false }
    }
}

impl<R: Read> Read for ShortStrings<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.text.read(buffer)?;
        for &byte in &buffer[..count] {
            let is_quote = byte == b'"' && !self.is_escaped;
            self.is_escaped = byte == b'\\' && !self.is_escaped;
            self.len = if is_quote { self.len.xor(Some(0)) } else { self.len.map(|len| len + 1) };
        }
        if self.len > Some(MAX_LINE) {
            return Err(io::Error::other(format!(
                "a name is longer than the limit of {MAX_LINE} bytes"
            )));
        }
        Ok(count)
    }
}

pub(super) struct List<T>(pub Vec<T>);

pub(super) struct NameList(pub Names);

impl<'de, T: Deserialize<'de>> Deserialize<'de> for List<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(Filler(Vec::new(), memory::push)).map(Self)
    }
}

impl<'de> Deserialize<'de> for NameList {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let push = |names: &mut Names, name: String| names.push(name.as_bytes());
        deserializer.deserialize_seq(Filler(Names::default(), push)).map(Self)
    }
}

/// A list, and how an item is added to it.
struct Filler<L, T>(L, fn(&mut L, T) -> Result<(), Error>);

impl<'de, L, T: Deserialize<'de>> Visitor<'de> for Filler<L, T> {
    type Value = L;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a list")
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut items: A) -> Result<L, A::Error> {
        while let Some(item) = items.next_element()? {
            self.1(&mut self.0, item).map_err(A::Error::custom)?;
        }
        Ok(self.0)
    }
}
