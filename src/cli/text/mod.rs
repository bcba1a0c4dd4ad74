//! What a person reads before, during and after a solve.

mod header;
mod infeasible;
mod layout;
mod summary;
mod table;

pub use header::Header;
pub use layout::printable;
pub use summary::Summary;
pub use table::Table;
