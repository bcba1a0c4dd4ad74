//! `ipalm-bench`, as its users run it.

mod compare;
mod generate;
mod nights;
mod run;

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use ipalm::cli::bench::generate::{Family, generate};
use ipalm::cli::bench::results::{self, Row};
use tempfile::TempDir;

/// A folder to work in.
struct Desk(TempDir);

impl Desk {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// The path of `name`, in a folder that exists.
    fn path(&self, name: &str) -> PathBuf {
        let path = self.0.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        path
    }

    fn command(&self, words: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_ipalm-bench"));
        command.current_dir(&self.0).args(words.split_whitespace());
        command
    }

    /// Runs `ipalm-bench`, checks its exit code, and returns all that it printed.
    #[track_caller]
    fn expect(&self, code: i32, words: &str) -> String {
        let output = self.command(words).output().unwrap();
        let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert_eq!(output.status.code(), Some(code), "{words}: {printed}");
        printed
    }

    /// Writes a small LP.
    fn model(&self, name: &str, seed: u64) {
        let generated = generate(Family::Random, 200, seed).unwrap();
        generated.model.write(self.path(name)).unwrap();
    }

    fn text(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn rows(&self, run: &str) -> Vec<Row> {
        results::read(&self.path(run)).unwrap()
    }
}

#[track_caller]
fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "no {part:?} in {text}");
}
