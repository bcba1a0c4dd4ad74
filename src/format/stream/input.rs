//! The text of a model file, block by block, for a caller who may watch and cancel.

use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use super::decode::decode;
use super::unpack::is_damage;
use crate::Error;
use crate::kernel::ReadAhead;

/// The caller's side of a reading.
#[derive(Default)]
pub(crate) struct Watch<'a> {
    /// Is told the bytes read so far, counted before decompression.
    pub observer: Option<Box<dyn FnMut(u64) + 'a>>,
    pub cancelled: Arc<AtomicBool>,
}

pub(crate) struct Input<'a> {
    pub path: &'a Path,
    blocks: ReadAhead,
    block: Vec<u8>,
    /// The block has been shown by `peek`, and not yet handed out.
    is_held: bool,
    consumed: Arc<AtomicU64>,
    watch: Watch<'a>,
}

impl<'a> Input<'a> {
    /// Opens and decodes a stream in the background. Messages call it `path`.
    pub fn new<R: Read + 'static>(
        open: impl FnOnce() -> io::Result<R> + Send + 'static,
        path: &'a Path,
        watch: Watch<'a>,
    ) -> Result<Self, Error> {
        let consumed = Arc::default();
        let bytes = Arc::clone(&consumed);
        let blocks = ReadAhead::spawn(|| decode(Counted { stream: open()?, bytes }))
            .map_err(|cause| Error::Resources(format!("cannot start a thread: {cause}")))?;
        Ok(Self { path, blocks, block: Vec::new(), is_held: false, consumed, watch })
    }

    /// The first block, which `next` then hands out again.
    pub fn peek(&mut self) -> Result<&[u8], Error> {
        self.is_held = self.next(1)?.is_some();
        Ok(&self.block)
    }

    /// The next block, or `None` at the end. Damage to the stream is blamed on `line`.
    pub fn next(&mut self, line: u64) -> Result<Option<&[u8]>, Error> {
        if std::mem::take(&mut self.is_held) {
            return Ok(Some(&self.block));
        }
        while self.blocks.next(&mut self.block).map_err(|cause| self.failure(cause, line))? {
            if self.watch.cancelled.load(Ordering::Relaxed) {
                return Err(Error::Interrupted);
            }
            if let Some(observer) = &mut self.watch.observer {
                observer(self.consumed.load(Ordering::Relaxed));
            }
            if !self.block.is_empty() {
                return Ok(Some(&self.block));
            }
        }
        Ok(None)
    }

    /// Tells a failure of the system from a decoder's complaint about the bytes.
    fn failure(&self, cause: io::Error, line: u64) -> Error {
        if is_damage(&cause) {
            Error::Model(cause.to_string()).at(self.path, Some(line))
        } else {
            Error::reading(self.path, cause)
        }
    }
}

/// A stream that tells another thread how far it has got.
struct Counted<R> {
    stream: R,
    bytes: Arc<AtomicU64>,
}

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.stream.read(buffer)?;
        self.bytes.fetch_add(count as u64, Ordering::Relaxed);
        Ok(count)
    }
}
