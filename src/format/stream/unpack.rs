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
pub(super) trait Member: Read {
    const FORMAT: &str;
    const FIRST_BYTE: u8;
    fn open(source: Source) -> Self;
    fn source(&mut self) -> &mut Source;
    fn close(self) -> Source;
}

pub(super) type Gzip = GzDecoder<Source>;
pub(super) type Bzip2 = BzDecoder<Source>;

impl Member for Gzip {
    const FORMAT: &str = "gzip";
    const FIRST_BYTE: u8 = 0x1f;
    fn open(source: Source) -> Self {
        Self::new(source)
    }
    fn source(&mut self) -> &mut Source {
        self.get_mut()
    }
    fn close(self) -> Source {
        self.into_inner()
    }
}

impl Member for Bzip2 {
    const FORMAT: &str = "bzip2";
    const FIRST_BYTE: u8 = b'B';
    fn open(source: Source) -> Self {
        Self::new(source)
    }
    fn source(&mut self) -> &mut Source {
        self.get_mut()
    }
    fn close(self) -> Source {
        self.into_inner()
    }
}

/// The members' text, end to end. A failure names the format and the cause.
pub(super) struct Unpacked<M>(Option<M>);

impl<M: Member> Unpacked<M> {
    pub fn new(stream: impl Read + 'static) -> Self {
        Self(Some(M::open(BufReader::with_capacity(BUFFER, Box::new(stream)))))
    }

    fn read_members(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let count = member.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            self.0 = match after_padding(member.source())? {
                None => None,
                Some(byte) if byte == M::FIRST_BYTE => self.0.take().map(M::close).map(M::open),
                // This may be a member whose start is damaged, so it cannot be skipped.
                Some(_) => return Err(io::Error::other("other data follow its end")),
            };
        }
        Ok(0)
    }
}

impl<M: Member> Read for Unpacked<M> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let format = M::FORMAT;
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

/// Passes zeros, line ends and DOS's end mark, and shows the byte that follows them.
fn after_padding(source: &mut Source) -> io::Result<Option<u8>> {
    loop {
        let bytes = source.fill_buf()?;
        let padding = bytes.iter().take_while(|byte| b"\0\n\r\x1a".contains(byte)).count();
        if padding == 0 {
            return Ok(bytes.first().copied());
        }
        source.consume(padding);
    }
}
