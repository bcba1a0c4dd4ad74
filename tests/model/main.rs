//! Reading, building and writing models through the library.

mod batches;
mod building;
#[path = "../common/mod.rs"]
mod common;
mod convexity;
mod lp;
mod nl;
mod properties;
mod reading;
#[path = "../common/round_trip.rs"]
mod round_trip;

use std::io::Cursor;

use ipalm::{Error, Model, Reader};

fn read(bytes: impl Into<Vec<u8>>) -> Result<Model, Error> {
    Reader::new().read_from(Cursor::new(bytes.into()), "test")
}

/// Writes `model` to a file of this name, and returns what is read there.
fn assert_reads_back(model: &Model, file: &str) -> Model {
    round_trip::assert_reads_back(model, &tempfile::tempdir().unwrap().path().join(file))
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(outcome: Result<T, Error>, words: &str) {
    let message = outcome.unwrap_err().to_string();
    assert!(message.contains(words), "{message:?} lacks {words:?}");
}

#[test]
fn a_model_crosses_threads_and_caught_panics() {
    use std::panic::catch_unwind;

    let model = ipalm::Model::read("data/bakery.mps").unwrap();
    let columns = std::thread::spawn(move || catch_unwind(|| model.columns()).ok());
    assert_eq!(columns.join().unwrap(), Some(3));
}
