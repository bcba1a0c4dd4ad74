//! What the two programs need and a library does not: text for a terminal, plots and benchmarks.
//!
//! Nothing here prints. It is public only so that the binaries can reach it.

pub mod bench;
pub mod plot;
pub mod text;

pub use crate::distribute::Cluster;
pub use crate::format::iteration_log::{IterationLog, LogRow};
pub use crate::format::nl::Header as NlHeader;
pub use crate::format::result::{write_basis, write_json, write_report, write_solution};
pub use crate::format::stream::Destination;

/// A stage of the program's own that ends now.
pub fn stage_since(name: &'static str, start: std::time::Instant) -> crate::Stage {
    crate::Stage::since(name, start)
}
