//! `ipalm-solve` as a user's script sees it.

mod ampl;
mod cases;
mod checkpoint;
#[path = "../common/mod.rs"]
mod common;
mod files;
mod limits;
#[cfg(feature = "mpi")]
mod mpi;
mod repair;
mod stored;
mod terms;
#[cfg(unix)]
mod unix;
mod vertex;

use std::path::Path;
use std::process::{Command, Output};

use serde_json::Value;

const BAKERY: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/data/bakery.mps");

/// The command in `folder`, with a limit so that a fault cannot make a test hang.
fn command(folder: impl AsRef<Path>, args: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_ipalm-solve"));
    command.current_dir(folder).env_remove("RUST_LOG").args(args);
    if !args.contains(&"--max-iter") {
        command.args(["--max-iter", "200000"]);
    }
    command
}

#[track_caller]
fn run(folder: impl AsRef<Path>, args: &[&str], exit: i32) -> Output {
    let output = command(folder, args).output().unwrap();
    assert_eq!(output.status.code(), Some(exit), "{args:?}: {}", text(&output.stderr));
    output
}

fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into()
}

fn json(bytes: &[u8]) -> Value {
    serde_json::from_slice(bytes).unwrap()
}

fn is_near(value: &Value, expected: f64) -> bool {
    value.as_f64().is_some_and(|value| (value - expected).abs() <= 1e-5 * (1.0 + expected.abs()))
}
