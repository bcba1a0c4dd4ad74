//! What the targets in `fuzz` have found, each in its smallest form.

#![cfg(feature = "cli")]

use ipalm::cli::IterationLog;
use ipalm::cli::bench::results;

#[test]
fn a_message_escapes_the_cell_that_it_quotes_and_stays_short() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("table.csv");
    let cell = format!("\x1b[2J{}", "x".repeat(10_000));
    let header = "method,format,model,verdict,status,tolerance,time_limit";
    for rows in [
        format!("{cell},{cell},m,solved,optimal,1,1"),
        format!("{cell},1,m,{cell},optimal,1,1"),
        format!("{cell},1,m,solved,optimal,1,1\n").repeat(2),
    ] {
        std::fs::write(&path, format!("{header}\n{rows}")).unwrap();
        for error in [IterationLog::read(&path).unwrap_err(), results::read(&path).unwrap_err()] {
            let message = error.to_string();
            assert!(message.contains("\\u{1b}[2J") && message.len() < 1000, "{message:?}");
        }
    }
}
