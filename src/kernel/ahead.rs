//! Reading on a thread of its own, so that decompression overlaps parsing.

use std::io::{self, Read};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender, SyncSender};
use std::thread;
use std::time::Duration;

/// Bytes in a block: few enough to stay in the cache between the two threads.
const BLOCK: usize = 1 << 17;
/// How long a consumer waits before it gets the chance to give up.
const PATIENCE: Duration = Duration::from_millis(50);

/// The blocks of a stream, in order. Each ends with a line feed, if it has one and is not the last.
pub(crate) struct ReadAhead {
    filled: Receiver<io::Result<Vec<u8>>>,
    spent: Sender<Vec<u8>>,
}

impl ReadAhead {
    /// Opens and reads a stream in the background, up to `queue` blocks ahead. The thread is never joined, because it may be
    /// stuck on a silent pipe; it ends with its first read after `self` is dropped.
    pub fn spawn<R: Read>(
        open: impl FnOnce() -> io::Result<R> + Send + 'static,
        queue: usize,
    ) -> io::Result<Self> {
        let (deliver, filled) = mpsc::sync_channel(queue);
        let (spent, recycled) = mpsc::channel();
        thread::Builder::new().name("ipalm-read".into()).spawn(move || {
            if let Err(cause) = open().and_then(|stream| pump(stream, &deliver, &recycled)) {
                deliver.send(Err(cause)).ok();
            }
        })?;
        Ok(Self { filled, spent })
    }

    /// Replaces `block` by the next one, which is empty if the stream has been silent for a while.
    /// Returns `false` at the end of the stream.
    pub fn next(&self, block: &mut Vec<u8>) -> io::Result<bool> {
        block.clear();
        match self.filled.recv_timeout(PATIENCE) {
            Ok(next) => {
                self.spent.send(std::mem::replace(block, next?)).ok();
                Ok(true)
            }
            Err(reason) => Ok(reason == RecvTimeoutError::Timeout),
        }
    }
}

fn pump(
    mut stream: impl Read,
    deliver: &SyncSender<io::Result<Vec<u8>>>,
    recycled: &Receiver<Vec<u8>>,
) -> io::Result<()> {
    let mut rest = Vec::new();
    loop {
        let mut block = recycled.try_recv().unwrap_or_default();
        block.reserve_exact(rest.len() + BLOCK);
        block.append(&mut rest);
        // What came before a failure is delivered first, so that the failure gets its line number.
        let outcome = stream.by_ref().take(BLOCK as u64).read_to_end(&mut block);
        if let (Ok(BLOCK), Some(end)) = (&outcome, memchr::memrchr(b'\n', &block)) {
            rest.extend(block.drain(end + 1..));
        }
        let abandoned = deliver.send(Ok(block)).is_err();
        if abandoned || outcome? < BLOCK {
            return Ok(());
        }
    }
}
