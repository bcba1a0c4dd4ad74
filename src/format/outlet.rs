//! A way for the entries of A to leave a reader as they are read.

use crate::Error;
use crate::model::{Digest, Repeats};

/// With an outlet, a reader returns a model whose A is empty.
pub(crate) trait Outlet {
    fn push(&mut self, row: usize, column: usize, value: f64) -> Result<(), Error>;

    /// Ends a matrix of this many rows and columns, and adds up its repeated entries.
    fn close(&mut self, shape: (usize, usize)) -> Result<(Digest, Repeats), Error>;
}
