//! The small files in `tests/cases`, with what each must give.

use std::path::{Path, PathBuf};

/// A row of `expected.tsv`.
#[derive(Debug, serde::Deserialize)]
#[allow(dead_code, reason = "each test file uses its own share of the fields")]
pub struct Case {
    pub file: String,
    /// A status of a solve, or `refused`.
    pub status: String,
    pub objective: Option<f64>,
    /// A pattern that standard error must match, in any case.
    pub stderr: String,
    pub why: String,
}

pub fn case_path(file: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases").join(file)
}

pub fn cases() -> Vec<Case> {
    let mut format = csv::ReaderBuilder::new();
    let table = format.delimiter(b'\t').quoting(false).from_path(case_path("expected.tsv"));
    let cases: Vec<Case> = table.unwrap().deserialize().collect::<Result<_, _>>().unwrap();
    assert!(!cases.is_empty());
    cases
}
