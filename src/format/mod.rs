//! Files: each format with its reader and writer side by side. `docs/formats.md` gives the rules.
//!
//! All of them lie on `stream`, which deals with compression, encodings and safe writing.

mod checkpoint;
pub(crate) mod iteration_log;
mod lp;
mod mps;
pub(crate) mod nl;
pub(crate) mod outlet;
mod reader;
pub(crate) mod result;
pub(crate) mod stream;
mod warnings;
mod writer;

pub use checkpoint::Checkpoint;
pub use iteration_log::LogFile;
pub use reader::Reader;
