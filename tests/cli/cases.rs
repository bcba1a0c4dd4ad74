//! Every file in `tests/cases` gives its verdict, with each main method.

use std::process::Command;

use regex_lite::Regex;

use crate::common::{Case, case_path, cases};
use crate::{command, is_near, json, text};

/// What is wrong with the answer to `case`, from the program that `command` makes of arguments.
pub fn fault(case: &Case, command: impl Fn(&[&str]) -> Command) -> Option<String> {
    let output = command(&[&case.file, "--json", "-", "--quiet"]).output().unwrap();
    let expected = match &*case.status {
        "optimal" => 0,
        "refused" => 1,
        "infeasible" => 3,
        "unbounded" => 4,
        other => panic!("{other} is not a verdict"),
    };
    let message = text(&output.stderr).replace(&case.file, "");
    if output.status.code() != Some(expected) {
        Some(format!("{}, but it is {}: {message}", output.status, case.status))
    } else if !Regex::new(&format!("(?i){}", case.stderr)).unwrap().is_match(&message) {
        Some(format!("{message:?} does not match {}", case.stderr))
    } else {
        let (expected, found) = (case.objective?, &json(&output.stdout)["objective"]);
        (!is_near(found, expected)).then(|| format!("objective {found}, but it is {expected}"))
    }
}

fn check(method: &str) {
    let mut faults = Vec::new();
    for flags in [&["--method", method][..], &["--method", method, "--no-presolve"]] {
        for case in cases() {
            let found = fault(&case, |args| command(case_path(""), &[args, flags].concat()));
            faults.extend(
                found.map(|fault| format!("{} {flags:?}: {fault} {}", case.file, case.why)),
            );
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn auto() {
    check("auto");
}

#[test]
fn block() {
    check("block");
}

#[test]
fn implicit() {
    check("implicit");
}
