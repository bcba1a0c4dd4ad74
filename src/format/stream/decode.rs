//! From stored bytes to text: decompression and encodings, both told by content.

use std::io::{self, Cursor, Read};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use encoding_rs::{UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::expansion::{Bounded, Counted};
use super::unpack::{Stream, Unpacked, damage};

/// Downloads are sometimes compressed a second time; more layers than this are not an accident.
const MAX_LAYERS: usize = 3;

/// Bytes that tell every format apart.
const HEAD: u64 = 10;

/// Undoes gzip, bzip2 and UTF-16, and drops a byte order mark. Other bytes pass unchanged.
/// Counts the `stored` bytes as they are read.
pub(crate) fn decode(stream: impl Read + 'static, stored: Arc<AtomicU64>) -> io::Result<Stream> {
    let mut stream: Stream = Box::new(Counted { stream, bytes: stored.clone() });
    for _ in 0..=MAX_LAYERS {
        let mut head = Vec::new();
        stream.by_ref().take(HEAD).read_to_end(&mut head)?;
        let mut whole = Cursor::new(head.clone()).chain(stream);
        let unsupported = |format| {
            Err(damage(format!("{format} is not supported: unpack it, or use gzip or bzip2")))
        };
        let bounded = |text| Box::new(Bounded { text, stored: stored.clone(), len: 0 });
        stream = match head[..] {
            [0x1f, 0x8b, ..] => bounded(Unpacked::open("gzip", whole)?),
            [b'B', b'Z', b'h', b'1'..=b'9', ..] => bounded(Unpacked::open("bzip2", whole)?),
            [b'P', b'K', 3, 4, ..] => return unsupported("a zip archive"),
            [0xfd, b'7', b'z', b'X', b'Z', ..] => return unsupported("xz compression"),
            [0x28, 0xb5, 0x2f, 0xfd, ..] => return unsupported("zstd compression"),
            [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
                return Err(damage("UTF-32 is not supported: save the file as UTF-8".into()));
            }
            [0xff, 0xfe, ..] | [1..=255, 0, 1..=255, 0, ..] => {
                return Ok(transcoded(whole, UTF_16LE));
            }
            [0xfe, 0xff, ..] | [0, 1..=255, 0, 1..=255, ..] => {
                return Ok(transcoded(whole, UTF_16BE));
            }
            [0xef, 0xbb, 0xbf, ..] => {
                whole.read_exact(&mut [0; 3])?;
                Box::new(whole)
            }
            _ => return Ok(Box::new(whole)),
        };
    }
    Err(damage(format!("the file is compressed more than {MAX_LAYERS} times over")))
}

fn transcoded(stream: impl Read + 'static, encoding: &'static encoding_rs::Encoding) -> Stream {
    Box::new(DecodeReaderBytesBuilder::new().encoding(Some(encoding)).strip_bom(true).build(stream))
}
