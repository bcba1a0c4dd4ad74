//! AMPL's protocol.

use std::fs;
use std::process::{Command, Output};

use tempfile::tempdir;

use crate::text;

const SQUARE: &str = include_str!("../model/nl/square.nl");

/// What the program says, and the lines of its answer.
fn call(model: &str, args: &[&str], options: &str) -> (Output, Vec<String>) {
    let folder = tempdir().unwrap();
    fs::write(folder.path().join("a.b.nl"), model).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_ipalm-solve"));
    let output =
        command.current_dir(&folder).args(args).env("ipalm_options", options).output().unwrap();
    let answer = fs::read_to_string(folder.path().join("a.b.sol")).unwrap_or_default();
    assert_eq!(
        output.status.success(),
        !answer.is_empty() || args.len() == 1,
        "{}",
        text(&output.stderr)
    );
    (output, answer.lines().map(String::from).collect())
}

#[test]
fn a_stub_gets_its_duals_then_its_values_then_its_code() {
    assert!(text(&call("", &["-v"], "").0.stdout).contains(env!("CARGO_PKG_VERSION")));
    for stub in ["a.b", "a.b.nl"] {
        let (_, answer) = call(SQUARE, &[stub, "-AMPL"], "");
        assert!(answer[0].contains("optimal; objective 14"), "{answer:?}");
        assert_eq!(answer[1..11].join(" "), " Options 3 1 1 0 1 1 2 2");
        let is_near = |(line, expected): (&String, f64)| {
            (line.parse::<f64>().unwrap() - expected).abs() < 1e-6
        };
        assert!(answer[11..].iter().zip([4.0, 3.0, 1.0]).all(is_near), "{answer:?}");
        assert_eq!(answer[14..], ["objno 0 0"]);
    }
}

#[test]
fn every_ending_has_a_code_and_words_override_the_environment() {
    let code = |model: &str, word, options| call(model, &["a.b", "-AMPL", word], options).1.pop();
    assert_eq!(code(&SQUARE.replace("b\n2 0", "b\n1 0"), "", "").unwrap(), "objno 0 200");
    assert_eq!(code(SQUARE, "presolve=False", "max_iter 0").unwrap(), "objno 0 400");
    assert_eq!(code(SQUARE, "max_iter=none", "max_iter = 0").unwrap(), "objno 0 0");
    assert_eq!(code(SQUARE, "colour=red", ""), None);
    let integer = SQUARE.replacen(" 0 0 0 0 0\n", " 0 1 0 0 0\n", 1);
    assert_eq!(code(&integer, "", ""), None);
    assert_eq!(code(&integer, "relax=1", "").unwrap(), "objno 0 0");
}
