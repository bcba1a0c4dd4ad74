//! A window that slides over the text, past blanks and comments. A line may have any length.

use crate::Error;
use crate::error::refuse;
use crate::format::stream::{Input, ZERO_BYTE, number};
use crate::model::decoded;

/// Bytes that can be seen ahead. A name or a number must be shorter.
pub(super) const WINDOW: usize = 1 << 16;

/// Opens the comment in which CPLEX keeps a model's name.
pub(super) const NAME_COMMENT: &str = "\\Problem name:";

/// Opens our own, which names a column that only stands for the objective's constant.
pub(super) const CONSTANT_COMMENT: &str = "\\Constant column:";
/// Opens the one in which GLPK keeps that constant.
const GLPK_COMMENT: &[u8] = b"\\* constant term = ";

/// What comments have said. The first of each kind counts.
#[derive(Default)]
pub(super) struct Remarks {
    pub model_name: Option<String>,
    pub constant_column: Option<String>,
    /// With its line.
    pub constant: Option<(f64, u64)>,
}

/// The byte with which DOS ends a file.
const CONTROL_Z: u8 = 0x1a;

pub(super) struct Text<'a> {
    input: Input<'a>,
    bytes: Vec<u8>,
    at: usize,
    /// From here on, less than a window is left in `bytes` and the input has more.
    refill_at: usize,
    /// Counted from 1.
    pub line: u64,
    /// Nothing on this line has been passed, not even a blank.
    pub is_at_margin: bool,
    pub remarks: Remarks,
}

impl<'a> Text<'a> {
    pub fn new(input: Input<'a>) -> Self {
        let bytes = Vec::new();
        Self {
            input,
            bytes,
            at: 0,
            refill_at: 0,
            line: 1,
            is_at_margin: true,
            remarks: Remarks::default(),
        }
    }

    /// What lies ahead: a whole window, unless the file ends sooner.
    #[inline]
    pub fn window(&self) -> &[u8] {
        &self.bytes[self.at..self.bytes.len().min(self.at + WINDOW)]
    }

    /// Moves past `count` bytes of the window, and past the blanks and comments that follow.
    #[inline]
    pub fn pass(&mut self, count: usize) -> Result<(), Error> {
        self.at += count;
        self.is_at_margin &= count == 0;
        // Nearly every token is followed by one blank.
        if let [b' ', next, ..] = self.bytes[self.at..]
            && next > b' '
            && next != b'\\'
            && self.at + 1 < self.refill_at
        {
            self.at += 1;
            self.is_at_margin = false;
            return Ok(());
        }
        self.pass_blanks()
    }

    fn pass_blanks(&mut self) -> Result<(), Error> {
        loop {
            self.refill()?;
            match self.bytes[self.at..] {
                [b' ' | b'\t' | b'\x0b' | b'\x0c' | CONTROL_Z, ..] | [b'\r', b'\n', ..] => {
                    self.at += 1;
                    self.is_at_margin = false;
                }
                [b'\n' | b'\r', ..] => {
                    self.at += 1;
                    self.line += 1;
                    self.is_at_margin = true;
                }
                [b'\\', ..] => self.pass_comment()?,
                _ => return Ok(()),
            }
        }
    }

    /// Reads the stream to its end, because the checksums come last.
    pub fn drain(&mut self) -> Result<(), Error> {
        while self.input.next(self.line)?.is_some() {}
        Ok(())
    }

    #[cold]
    fn pass_comment(&mut self) -> Result<(), Error> {
        self.is_at_margin = false;
        self.note_remark();
        if self.window().starts_with(b"\\*") {
            let inside = &self.window()[2..];
            let mut stops = memchr::memchr3_iter(b'\n', b'\r', b'\\', inside);
            let stop = stops.find(|&k| inside[k] != b'\\' || inside[..k].ends_with(b"*"));
            if let Some(closer) = stop.filter(|&k| inside[k] == b'\\') {
                self.at += 2 + closer + 1;
                return Ok(());
            }
        }
        while let window @ [_, ..] = self.window() {
            match line_end(window) {
                Some(0) if window[0] == 0 => refuse!("{ZERO_BYTE}"),
                Some(0) => break,
                end => self.at += end.unwrap_or(window.len()),
            }
            self.refill()?;
        }
        Ok(())
    }

    fn note_remark(&mut self) {
        let window = &self.bytes[self.at..self.bytes.len().min(self.at + WINDOW)];
        let after = |opening: &[u8]| {
            window
                .strip_prefix(opening)
                .map(|rest| rest[..line_end(rest).unwrap_or(rest.len())].trim_ascii())
        };
        let Remarks { model_name, constant_column, constant } = &mut self.remarks;
        for (remark, opening) in [(model_name, NAME_COMMENT), (constant_column, CONSTANT_COMMENT)] {
            if remark.is_none() {
                *remark = after(opening.as_bytes()).map(|name| decoded(name).into_owned());
            }
        }
        if constant.is_none() {
            let value =
                after(GLPK_COMMENT).and_then(|rest| number(rest.strip_suffix(b" *\\")?).ok());
            *constant = value.filter(|value| value.is_finite()).map(|value| (value, self.line));
        }
    }

    #[inline]
    fn refill(&mut self) -> Result<(), Error> {
        if self.at < self.refill_at { Ok(()) } else { self.read_on() }
    }

    #[cold]
    fn read_on(&mut self) -> Result<(), Error> {
        self.bytes.drain(..std::mem::take(&mut self.at));
        while self.bytes.len() <= WINDOW {
            let last_line = self.line + memchr::memchr_iter(b'\n', &self.bytes).count() as u64;
            let Some(block) = self.input.next(last_line)? else {
                self.refill_at = usize::MAX;
                return Ok(());
            };
            self.bytes.extend_from_slice(block);
        }
        self.refill_at = self.bytes.len() - WINDOW;
        Ok(())
    }
}

fn line_end(text: &[u8]) -> Option<usize> {
    memchr::memchr3(b'\n', b'\r', 0, text)
}
