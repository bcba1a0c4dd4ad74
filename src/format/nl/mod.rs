//! AMPL's `.nl` files, as text or binary, and the `.sol` file that answers one.
//!
//! The `source` gives numbers in either form. After the `header`, the `parser` follows the segments, and has each
//! `expression` worked out as a `sum`. The `objective` turns that into costs, Q and convex terms.

mod expression;
mod header;
mod names;
mod objective;
mod parser;
#[cfg(feature = "cli")]
mod solution;
mod source;
mod sum;

#[cfg(feature = "cli")]
pub use header::Header;
pub(super) use header::is_opening;
pub(super) use parser::read;
