//! Decompression of a file in one member or several, with the padding that tapes and tools add.

use std::io::{self, BufRead, BufReader, ErrorKind, Read};

use bzip2::bufread::BzDecoder;
use flate2::bufread::GzDecoder;

/// Compressed bytes that are read at a time.
const BUFFER: usize = 1 << 15;

pub(super) type Stream = Box<dyn Read>;
type Source = BufReader<Stream>;

/// What is wrong with the bytes themselves.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
struct Damage(String);

pub(super) fn damage(cause: String) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, Damage(cause))
}

pub(crate) fn is_damage(error: &io::Error) -> bool {
    error.get_ref().is_some_and(|inner| inner.is::<Damage>())
}

/// A decoder that reads one member, and not a byte more.
enum Member {
    Gzip(Box<GzDecoder<Source>>),
    Bzip2(BzDecoder<Source>),
}

impl Member {
    /// Opens the member after any padding: zeros, line ends and DOS's end mark.
    fn next(mut source: Source) -> io::Result<Option<Self>> {
        loop {
            match source.fill_buf().map(<[u8]>::first) {
                Err(cause) if cause.kind() == ErrorKind::Interrupted => {}
                Err(cause) => return Err(cause),
                Ok(None) => return Ok(None),
                Ok(Some(0 | b'\n' | b'\r' | 0x1a)) => source.consume(1),
                Ok(Some(0x1f)) => return Ok(Some(Self::Gzip(Box::new(GzDecoder::new(source))))),
                Ok(Some(b'B')) => return Ok(Some(Self::Bzip2(BzDecoder::new(source)))),
                // This may be a member whose start is damaged, so it cannot be skipped.
                Ok(Some(_)) => return Err(io::Error::other("other data follow its end")),
            }
        }
    }

    fn close(self) -> Source {
        match self {
            Self::Gzip(decoder) => decoder.into_inner(),
            Self::Bzip2(decoder) => decoder.into_inner(),
        }
    }
}

/// The members' text, end to end. A failure names the format and the cause.
pub(super) struct Unpacked {
    format: &'static str,
    member: Option<Member>,
}

impl Unpacked {
    pub fn open(format: &'static str, stream: impl Read + 'static) -> io::Result<Stream> {
        let member = Member::next(BufReader::with_capacity(BUFFER, Box::new(stream)))?;
        Ok(Box::new(Self { format, member }))
    }

    fn read_members(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = match &mut self.member {
                Some(Member::Gzip(decoder)) => decoder.read(buffer)?,
                Some(Member::Bzip2(decoder)) => decoder.read(buffer)?,
                None => 0,
            };
            match self.member.take_if(|_| count == 0 && !buffer.is_empty()) {
                Some(spent) => self.member = Member::next(spent.close())?,
                None => return Ok(count),
            }
        }
    }
}

impl Read for Unpacked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let format = self.format;
        self.read_members(buffer).map_err(|cause| match cause.kind() {
            _ if is_damage(&cause) || cause.raw_os_error().is_some() => cause,
            ErrorKind::Interrupted => cause,
            ErrorKind::UnexpectedEof => {
                damage(format!("the {format} stream ends early: the file is truncated"))
            }
            _ => damage(format!("the {format} stream is corrupt: {cause}")),
        })
    }
}
