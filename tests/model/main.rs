//! Reading, building and writing models through the library.

mod building;
#[path = "../common/mod.rs"]
mod common;
mod convexity;
mod properties;
mod reading;

use std::io::Cursor;

use ipalm::{Error, Model, Reader};

fn read(bytes: impl Into<Vec<u8>>) -> Result<Model, Error> {
    Reader::new().read_from(Cursor::new(bytes.into()), "test")
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(outcome: Result<T, Error>, words: &str) {
    let message = outcome.unwrap_err().to_string();
    assert!(message.contains(words), "{message:?} lacks {words:?}");
}
