//! Cutting blocks of text into lines, which may end in LF, CRLF or CR.

use std::io::BufRead;
use std::path::Path;

use crate::Error;
use crate::error::refuse;

/// The longest line in bytes. Real lines have under a thousand.
pub(crate) const MAX_LINE: usize = 1 << 20;

pub(crate) const ZERO_BYTE: &str = "a zero byte: the file is damaged, or is not text";

#[derive(Default)]
pub(crate) struct Lines {
    /// The start of a line that the last block left unfinished.
    rest: Vec<u8>,
    finished: u64,
    after_return: bool,
}

impl Lines {
    /// The number of the line being read, counted from 1.
    pub fn number(&self) -> u64 {
        self.finished + 1
    }

    /// The text after the last line end.
    pub fn rest(&self) -> &[u8] {
        &self.rest
    }

    /// Whether the next block starts a line.
    pub fn is_between_lines(&self) -> bool {
        self.rest.is_empty() && !self.after_return
    }

    /// Passes `count` whole lines that have been read elsewhere.
    pub fn skip(&mut self, count: u64) {
        self.finished += count;
    }

    /// Hands each line that ends in `block` to `take`, with its number.
    pub fn feed(
        &mut self,
        block: &[u8],
        mut take: impl FnMut(&[u8], u64) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut start = 0;
        for end in memchr::memchr3_iter(b'\n', b'\r', 0, block) {
            let piece = &block[start..end];
            start = end + 1;
            let follows_return = std::mem::replace(&mut self.after_return, block[end] == b'\r');
            if !self.rest.is_empty() {
                self.keep(piece)?;
                take(&self.rest, self.number())?;
                self.rest.clear();
            } else if !piece.is_empty() {
                take(piece, self.number())?;
            } else if follows_return && block[end] == b'\n' {
                continue;
            }
            if block[end] == 0 {
                refuse!("{ZERO_BYTE}");
            }
            self.finished += 1;
        }
        self.keep(&block[start..])
    }

    fn keep(&mut self, piece: &[u8]) -> Result<(), Error> {
        if self.rest.len() + piece.len() > MAX_LINE {
            refuse!("the line is longer than the limit of {MAX_LINE} bytes");
        }
        self.rest.extend_from_slice(piece);
        Ok(())
    }
}

/// Hands each line of `text` that is not empty to `take`. An error gets the `path` and the line.
pub(crate) fn for_each_line(
    mut text: impl BufRead,
    path: &Path,
    mut take: impl FnMut(&[u8]) -> Result<(), Error>,
) -> Result<(), Error> {
    let mut lines = Lines::default();
    loop {
        let block = text.fill_buf().map_err(|cause| Error::reading(path, cause))?;
        let len = block.len();
        // The last line may lack its line end.
        let fed = lines.feed(if len == 0 { b"\n" } else { block }, |line, _| take(line));
        fed.map_err(|error| error.at(path, Some(lines.number())))?;
        if len == 0 {
            return Ok(());
        }
        text.consume(len);
    }
}
