//! What the programs write and later read: both warm starts, the iteration log and the results table.

#![no_main]

use std::sync::LazyLock;

use ipalm::cli::IterationLog;
use ipalm::cli::bench::results;
use ipalm::{Model, WarmStart};
use ipalm_fuzz::{accepted, scratch};

static BAKERY: LazyLock<Model> = LazyLock::new(|| {
    Model::read(concat!(env!("CARGO_MANIFEST_DIR"), "/../data/bakery.mps")).unwrap()
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let path = scratch("input");
    std::fs::write(&path, bytes).unwrap();
    if let Some(start) = accepted(WarmStart::read(&BAKERY, &path)) {
        assert_eq!(start.x.len(), BAKERY.columns());
        assert!(start.y.as_ref().is_none_or(|y| y.len() == BAKERY.rows()));
        assert!(start.x.iter().chain(start.y.iter().flatten()).all(|value| value.is_finite()));
    }
    if let Some(log) = accepted(IterationLog::read(&path)) {
        log.write(&mut std::io::sink()).unwrap();
    }
    for row in accepted(results::read(&path)).into_iter().flatten() {
        assert!(row.to_string().starts_with(&row.model));
    }
});
