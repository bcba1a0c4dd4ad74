//! Streams a model file through its parser.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::mps::Parser;
use super::stream::{Counted, Lines, decode, is_damage};
use crate::kernel::ReadAhead;
use crate::{Error, Model};

impl Model {
    /// Reads an MPS or QPS file: fixed or free, and plain, gzip or bzip2, all told by content.
    /// What is doubtful but has a customary meaning is logged as a warning.
    ///
    /// ```
    /// let model = ipalm::Model::read("data/bakery.mps")?;
    /// assert_eq!(model.column_name(0), "bread");
    /// # Ok::<(), ipalm::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Io`] if the file cannot be read, [`Error::Format`] if it is damaged, unsupported
    /// or not convex, and [`Error::Resources`] if it does not fit in memory.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        Reader::new().read(path)
    }
}

/// One reading of a model, with the means to watch and cancel it.
#[must_use]
#[derive(Default)]
pub struct Reader<'a> {
    observer: Option<Box<dyn FnMut(u64) + 'a>>,
    cancelled: Arc<AtomicBool>,
}

impl<'a> Reader<'a> {
    /// Prepares a reading.
    pub fn new() -> Self {
        Self::default()
    }

    /// Calls `observer` now and then with the bytes read so far, counted before decompression.
    pub fn on_progress(mut self, observer: impl FnMut(u64) + 'a) -> Self {
        self.observer = Some(Box::new(observer));
        self
    }

    /// Ends the reading with [`Error::Interrupted`] soon after `flag` is set, from any thread.
    pub fn cancel_on(mut self, flag: Arc<AtomicBool>) -> Self {
        self.cancelled = flag;
        self
    }

    /// Reads the file at `path`.
    ///
    /// # Errors
    /// As [`Model::read`].
    pub fn read(self, path: impl AsRef<Path>) -> Result<Model, Error> {
        let owned = path.as_ref().to_owned();
        self.run(|| File::open(owned), path.as_ref())
    }

    /// Reads a stream, such as standard input. Messages call it `name`.
    ///
    /// # Errors
    /// As [`Model::read`].
    pub fn read_from(self, stream: impl Read + Send + 'static, name: &str) -> Result<Model, Error> {
        self.run(|| Ok(stream), Path::new(name))
    }

    fn run<R: Read + 'static>(
        mut self,
        open: impl FnOnce() -> io::Result<R> + Send + 'static,
        path: &Path,
    ) -> Result<Model, Error> {
        let consumed = Arc::default();
        let counter = Arc::clone(&consumed);
        let blocks = ReadAhead::spawn(|| decode(Counted::new(open()?, counter)))
            .map_err(|cause| Error::Resources(format!("cannot start a thread: {cause}")))?;
        let (mut lines, mut parser, mut block) = (Lines::default(), Parser::default(), Vec::new());
        // The stream is read to its end even after ENDATA, because the checksums come last.
        while blocks.next(&mut block).map_err(|cause| failure(cause, path, lines.number()))? {
            if self.cancelled.load(Ordering::Relaxed) {
                return Err(Error::Interrupted);
            }
            let fed = lines.feed(&block, |line, number| parser.line(line, number));
            if !parser.has_ended() {
                fed.map_err(|error| error.at(path, Some(lines.number())))?;
            }
            if let Some(observer) = &mut self.observer {
                observer(consumed.load(Ordering::Relaxed));
            }
        }
        parser.finish(lines.rest(), lines.number(), path)
    }
}

/// Tells a failure of the system from a decoder's complaint about the bytes.
fn failure(cause: io::Error, path: &Path, line: u64) -> Error {
    if is_damage(&cause) {
        Error::Model(cause.to_string()).at(path, Some(line))
    } else {
        Error::reading(path, cause)
    }
}
