//! The limit on how far a compressed stream may expand.

use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::unpack::{Stream, damage};

/// Beyond this many bytes, text may be at most this multiple of what is stored. Models reach about 50.
const FREE_TEXT: u64 = 100_000_000;
const MOST_EXPANSION: u64 = 250;

/// A stream that tells others how far it has got.
pub(super) struct Counted<R> {
    pub stream: R,
    pub bytes: Arc<AtomicU64>,
}

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.stream.read(buffer)?;
        self.bytes.fetch_add(count as u64, Ordering::Relaxed);
        Ok(count)
    }
}

/// What is unpacked from a stream of which `stored` bytes have been read.
pub(super) struct Bounded {
    pub text: Stream,
    pub stored: Arc<AtomicU64>,
    pub len: u64,
}

impl Read for Bounded {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.len > FREE_TEXT + MOST_EXPANSION * self.stored.load(Ordering::Relaxed) {
            return Err(damage(format!(
                "the file expands beyond the limit of {MOST_EXPANSION} times its size: unpack it first"
            )));
        }
        self.text.read(buffer).inspect(|&count| self.len += count as u64)
    }
}
