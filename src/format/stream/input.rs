//! The text of a model file, block by block, for a caller who may watch and cancel.

use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use super::decode::decode;
use super::unpack::is_damage;
use crate::Error;
use crate::kernel::{Pool, ReadAhead};

/// The blocks that each thread gets at a time.
const BLOCKS_A_THREAD: usize = 8;

/// The caller's side of a reading.
#[derive(Default)]
pub(crate) struct Watch<'a> {
    /// Is told the bytes read so far, counted before decompression.
    pub observer: Option<Box<dyn FnMut(u64) + 'a>>,
    pub cancelled: Arc<AtomicBool>,
    pub threads: Option<usize>,
}

pub(crate) struct Input<'a> {
    pub path: &'a Path,
    pub pool: Pool,
    blocks: ReadAhead,
    /// The length of a wave, and a failure that has cut the last one short.
    wave: usize,
    failure: Option<io::Error>,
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
        let (consumed, pool) = (Arc::default(), Pool::new(watch.threads));
        let (bytes, wave) = (Arc::clone(&consumed), BLOCKS_A_THREAD * pool.threads());
        let blocks = ReadAhead::spawn(|| decode(open()?, bytes), wave)
            .map_err(|cause| Error::Resources(format!("cannot start a thread: {cause}")))?;
        let (block, failure) = (Vec::new(), None);
        Ok(Self { path, pool, blocks, wave, failure, block, is_held: false, consumed, watch })
    }

    /// The first block, which `next` then hands out again.
    pub fn peek(&mut self) -> Result<&[u8], Error> {
        self.is_held = self.next(1)?.is_some();
        Ok(&self.block)
    }

    /// The next block, or `None` at the end. Damage to the stream is blamed on `line`.
    pub fn next(&mut self, line: u64) -> Result<Option<&[u8]>, Error> {
        let has_block = self.advance()?;
        self.report_failure(line)?;
        Ok(has_block.then_some(&self.block))
    }

    /// The same for enough blocks to keep all threads busy. They replace those in `wave`.
    pub fn next_wave(&mut self, wave: &mut Vec<Vec<u8>>, line: u64) -> Result<bool, Error> {
        let mut spent = std::mem::take(wave);
        while wave.len() < self.wave && self.advance()? {
            wave.push(std::mem::replace(&mut self.block, spent.pop().unwrap_or_default()));
        }
        if wave.is_empty() { self.report_failure(line).map(|()| false) } else { Ok(true) }
    }

    fn advance(&mut self) -> Result<bool, Error> {
        if std::mem::take(&mut self.is_held) {
            return Ok(true);
        }
        while self.failure.is_none() {
            match self.blocks.next(&mut self.block) {
                Ok(true) => {}
                Ok(false) => break,
                Err(cause) => self.failure = Some(cause),
            }
            if self.watch.cancelled.load(Ordering::Relaxed) {
                return Err(Error::Interrupted);
            }
            if let Some(observer) = &mut self.watch.observer {
                observer(self.consumed.load(Ordering::Relaxed));
            }
            if !self.block.is_empty() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Tells a failure of the system from a decoder's complaint about the bytes.
    fn report_failure(&mut self, line: u64) -> Result<(), Error> {
        match self.failure.take() {
            None => Ok(()),
            Some(cause) if is_damage(&cause) => {
                Err(Error::Model(cause.to_string()).at(self.path, Some(line)))
            }
            Some(cause) => Err(Error::reading(self.path, cause)),
        }
    }
}
