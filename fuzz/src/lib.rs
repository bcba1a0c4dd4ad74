//! What the targets demand of any input, beyond the absence of panics, hangs and runaway memory.

#[path = "../../tests/common/round_trip.rs"]
mod round_trip;

use std::io::Cursor;
use std::path::PathBuf;
use std::sync::LazyLock;

use ipalm::{Error, Reader};
use round_trip::{assert_reads_back, fits_mps};
use tempfile::TempDir;

/// A path in a folder of this process's own.
pub fn scratch(file: &str) -> PathBuf {
    static FOLDER: LazyLock<TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());
    FOLDER.path().join(file)
}

/// A model file is refused by name, or gives a model that reads back in both formats.
pub fn check_model(bytes: Vec<u8>) {
    let model = Reader::new().read_from(Cursor::new(bytes), "input");
    let Some(model) = accepted(model) else { return };
    if (0..model.columns()).all(|j| model.term(j).is_none()) {
        assert_reads_back(&model, &scratch("model.lp"));
    }
    if fits_mps(&model) {
        assert_reads_back(&model, &scratch("model.mps"));
    }
}

/// What was read, if anything. A refusal must name the file, and be harmless to a terminal.
pub fn accepted<T>(outcome: Result<T, Error>) -> Option<T> {
    let check = |error: &Error| {
        assert!(matches!(error, Error::Format { .. } | Error::Io { .. }), "{error:?}");
        assert!(!error.to_string().contains(char::is_control), "{error:?}");
    };
    outcome.inspect_err(check).ok()
}
