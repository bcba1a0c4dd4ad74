//! Tells a model file's format by its content, and streams it through that parser.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::outlet::Outlet;
use super::stream::{Input, Watch};
use super::{lp, mps, nl};
use crate::{Error, Model};

impl Model {
    /// Reads an MPS, QPS, LP or `.nl` file, plain or with gzip or bzip2, all told by content.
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
    watch: Watch<'a>,
    pub(crate) outlet: Option<&'a mut dyn Outlet>,
}

impl<'a> Reader<'a> {
    /// Prepares a reading.
    pub fn new() -> Self {
        Self::default()
    }

    /// Calls `observer` now and then with the bytes read so far, counted before decompression.
    pub fn on_progress(mut self, observer: impl FnMut(u64) + 'a) -> Self {
        self.watch.observer = Some(Box::new(observer));
        self
    }

    /// Ends the reading with [`Error::Interrupted`] soon after `flag` is set, from any thread.
    pub fn cancel_on(mut self, flag: Arc<AtomicBool>) -> Self {
        self.watch.cancelled = flag;
        self
    }

    /// Reads with at most this many threads, as [`Settings::threads`](crate::Settings::threads) says
    /// for a solve. One more waits for the stream and unpacks it.
    pub fn threads(mut self, threads: Option<usize>) -> Self {
        self.watch.threads = threads;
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
        self,
        open: impl FnOnce() -> io::Result<R> + Send + 'static,
        path: &Path,
    ) -> Result<Model, Error> {
        let mut input = Input::new(open, path, self.watch)?;
        match input.peek()? {
            text if nl::is_opening(text) => nl::read(input, self.outlet),
            text if lp::is_opening(text) => lp::read(input, self.outlet),
            _ => mps::read(input, self.outlet),
        }
    }
}
