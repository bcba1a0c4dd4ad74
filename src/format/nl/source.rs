//! Letters and numbers, from lines of text or from bytes.

use std::path::Path;

use crate::Error;
use crate::error::refuse;
use crate::format::stream::{Input, MAX_LINE, number};
use crate::model::shown;

pub(super) const TRUNCATED: &str = "the file ends early, so it may be truncated";

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Form {
    Text,
    LittleEndian,
    BigEndian,
}

pub(super) struct Source<'a> {
    input: Input<'a>,
    pub form: Form,
    bytes: Vec<u8>,
    at: usize,
    /// In text, where the present line ends among the `bytes`, once its first item is taken.
    line_end: Option<usize>,
    line: u64,
    /// The bytes before those that are held.
    dropped: u64,
}

impl<'a> Source<'a> {
    pub fn new(input: Input<'a>) -> Self {
        Self {
            input,
            form: Form::Text,
            bytes: Vec::new(),
            at: 0,
            line_end: None,
            line: 0,
            dropped: 0,
        }
    }

    pub fn path(&self) -> &'a Path {
        self.input.path
    }

    /// The bytes that have been taken.
    pub fn offset(&self) -> u64 {
        self.dropped + self.at as u64
    }

    /// Gives `error` the place that was last read.
    pub fn locate(&self, error: Error) -> Error {
        match (self.form, error) {
            (Form::Text, error) => error.at(self.path(), Some(self.line.max(1))),
            (_, Error::Model(cause)) => {
                Error::Model(format!("at byte {}: {cause}", self.offset())).at(self.path(), None)
            }
            (_, error) => error,
        }
    }

    /// Passes the rest of the line, which may be a comment.
    pub fn end_line(&mut self) {
        self.at = self.line_end.take().map_or(self.at, |end| end + 1);
    }

    /// The letter that starts the next record, or `None` at the end of the file.
    pub fn letter(&mut self) -> Result<Option<u8>, Error> {
        loop {
            self.end_line();
            if self.at == self.bytes.len() && !self.read_on()? {
                return Ok(None);
            }
            if self.form != Form::Text || !self.rest_of_line()?.trim_ascii().is_empty() {
                self.at += 1;
                return Ok(Some(self.bytes[self.at - 1]));
            }
        }
    }

    /// An index or a count, which must be below `end`.
    pub fn below(&mut self, end: usize, what: &str) -> Result<usize, Error> {
        let value = self.integer()?;
        match usize::try_from(value) {
            Ok(index) if index < end => Ok(index),
            _ => refuse!("{what} is {value}, but must be at least 0 and below {end}"),
        }
    }

    pub fn integer(&mut self) -> Result<i64, Error> {
        if self.form != Form::Text {
            return self.take().map(|bytes| i32::from_le_bytes(bytes).into());
        }
        let word = self.word()?;
        let value = str::from_utf8(word).ok().and_then(|word| word.parse().ok());
        value.ok_or_else(|| {
            Error::Model(format!("expected a whole number, but found `{}`", shown(word)))
        })
    }

    pub fn short(&mut self) -> Result<i64, Error> {
        if self.form == Form::Text {
            self.integer()
        } else {
            Ok(i16::from_le_bytes(self.take()?).into())
        }
    }

    pub fn real(&mut self) -> Result<f64, Error> {
        if self.form == Form::Text {
            number(self.word()?)
        } else {
            self.take().map(f64::from_le_bytes)
        }
    }

    pub fn name(&mut self) -> Result<Vec<u8>, Error> {
        if self.form == Form::Text {
            return self.word().map(<[u8]>::to_vec);
        }
        (0..self.below(MAX_LINE, "the length of a name")?)
            .map(|_| self.take().map(|[byte]| byte))
            .collect()
    }

    /// What is left of the present line of text.
    pub fn rest_of_line(&mut self) -> Result<&[u8], Error> {
        if self.line_end.is_none() {
            self.line += 1;
        }
        while self.line_end.is_none() {
            self.line_end = memchr::memchr(b'\n', &self.bytes[self.at..]).map(|len| self.at + len);
            if self.line_end.is_none() && self.bytes.len() - self.at > MAX_LINE {
                refuse!("the line is longer than the limit of {MAX_LINE} bytes");
            } else if self.line_end.is_none() && !self.read_on()? {
                refuse!("a line feed is missing at the end: {TRUNCATED}");
            }
        }
        Ok(&self.bytes[self.at..self.line_end.unwrap_or(self.at)])
    }

    fn word(&mut self) -> Result<&[u8], Error> {
        let rest = self.rest_of_line()?;
        let (word, blanks) = (rest.trim_ascii_start(), rest.len() - rest.trim_ascii_start().len());
        let len = word.iter().take_while(|&&byte| byte > b' ' && byte != b'#').count();
        self.at += blanks + len;
        Ok(&self.bytes[self.at - len..self.at])
    }

    /// The bytes of a number, the least first.
    fn take<const N: usize>(&mut self) -> Result<[u8; N], Error> {
        loop {
            if let Some(&(mut bytes)) = self.bytes[self.at..].first_chunk::<N>() {
                self.at += N;
                if self.form == Form::BigEndian {
                    bytes.reverse();
                }
                return Ok(bytes);
            } else if !self.read_on()? {
                refuse!("{TRUNCATED}");
            }
        }
    }

    /// Returns `false` at the end of the file. No line may be open.
    fn read_on(&mut self) -> Result<bool, Error> {
        self.dropped += self.at as u64;
        self.bytes.drain(..std::mem::take(&mut self.at));
        Ok(self.input.next(self.line)?.map(|block| self.bytes.extend_from_slice(block)).is_some())
    }
}
