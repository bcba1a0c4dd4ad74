//! MPS and QPS.
//!
//! A line is cut into `fields`, and in its `context` it makes a `record`. The `parser` follows the sections,
//! with a `batch` of plain lines from each thread, and the `draft` collects the model. The `writer` goes the other way.

mod batch;
mod context;
mod draft;
mod fields;
mod parser;
mod record;
mod section;
mod writer;

pub(super) use parser::read;
pub(super) use writer::write;
