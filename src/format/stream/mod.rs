//! What every format shares: bytes become lines and numbers, and output appears whole or not at all.

mod decode;
mod destination;
mod lines;
mod number;

pub(super) use decode::{Counted, decode, is_damage};
pub use destination::Destination;
pub(super) use lines::Lines;
pub(super) use number::{number, write_number};
