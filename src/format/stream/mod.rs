//! What every format shares: bytes become lines and numbers, and output appears whole or not at all.

mod decode;
mod destination;
mod expansion;
mod input;
mod lines;
mod number;
mod pieces;
mod unpack;

pub(super) use decode::decode;
pub use destination::Destination;
pub(super) use input::{Input, Watch};
pub(super) use lines::{Lines, MAX_LINE, ZERO_BYTE, for_each_line};
pub(super) use number::{not_a_number, number, write_number, write_short_number};
pub(super) use pieces::write_each;
