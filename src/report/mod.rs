//! Results for people and for programs: files, the iteration log and the terminal's text.

mod destination;
mod iteration_log;
mod mps;
mod result;
mod start;
mod text;

use std::io::{self, Write};

pub use destination::{Destination, Sink};
pub use iteration_log::{IterationLog, LogRow};
pub use result::{write_json, write_solution};
pub use text::{Header, Summary, Table};

/// Writes a finite number with the fewest digits that read back to the same bits.
fn write_number(out: &mut impl Write, value: f64) -> io::Result<()> {
    Ok(serde_json::to_writer(out, &value)?)
}
