//! Distinct names from what users give, and from what is made up for them.

use std::borrow::Cow;

use super::list::Names;
use super::table::NameTable;
use crate::Error;
use crate::error::refuse;
use crate::model::{memory, rules};

/// The width of a name in fixed MPS, which alone may hold blanks.
const FIXED_WIDTH: usize = 8;

/// What a row or a column would like to be called.
pub(crate) enum Wish<'a> {
    /// The name that its author gave it.
    Own(Cow<'a, [u8]>),
    /// A name made up for it, which gives way to any that an author gave.
    Made(String),
}

impl Names {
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
        if self.are_numbered() {
            return Ok(Self::numbered(letter, count));
        }
        Self::distinct(count, |k| match kept.get(k) {
            Some(&i) => Wish::Own(self.bytes(i as usize)),
            None => Wish::Made(format!("{letter}{k}")),
        })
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
}

pub(crate) fn require_one_line(name: &str) -> Result<(), Error> {
    if name.contains(['\0', '\n', '\r']) {
        refuse!("the name {name:?} holds a line end or a zero byte");
    }
    Ok(())
}
