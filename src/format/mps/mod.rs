//! MPS and QPS.
//!
//! A line is cut into `fields`. The `parser` follows the sections, `record` gives a data line its
//! meaning, and the `draft` collects the model. The `writer` goes the other way.

mod draft;
mod fields;
mod parser;
mod record;
mod section;
mod writer;

pub(super) use parser::read;
pub(super) use writer::write;
