//! The names of rows or columns: their list, the table that finds them, and ways to choose them.

mod choose;
mod list;
mod table;

pub(crate) use choose::Wish;
pub(super) use choose::require_one_line;
#[cfg(feature = "cli")]
pub(crate) use list::shown_message;
pub(crate) use list::{Names, decoded, shown};
pub(crate) use table::NameTable;
