//! The CPLEX LP format. `docs/lp-format.md` gives the rules.
//!
//! The `text` is cut into tokens by the `lexer`, which knows from `spelling` where a name ends. The
//! `parser` follows the sections, and the `draft` collects the model. The `writer` goes the other
//! way.

mod draft;
mod lexer;
mod parser;
mod section;
mod spelling;
mod text;
mod writer;

pub(super) use parser::read;
pub(super) use section::is_opening;
pub(super) use writer::write;
