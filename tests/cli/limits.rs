//! What stays within bounds as models and files grow.

use std::fs;
use std::process::Command;

use ipalm::{Model, ModelBuilder, Sense, Settings, solve};
use tempfile::tempdir;

use crate::{BAKERY, json, run, text};

#[test]
fn the_result_names_each_stage() {
    let result = json(&run(".", &[BAKERY, "--json", "-"], 0).stdout);
    let stages = result["stages"].as_array().unwrap();
    assert_eq!([&stages[0]["name"], &stages[2]["name"]], ["read", "presolve"]);
    let seconds: f64 = stages[1..].iter().map(|stage| stage["seconds"].as_f64().unwrap()).sum();
    assert!(seconds > 0.0 && seconds <= result["solve_seconds"].as_f64().unwrap());
}

#[test]
fn a_start_file_past_a_limit_is_refused() {
    let folder = tempdir().unwrap();
    fs::write(folder.path().join("name"), format!("{{\"column_names\":[\"{}", "x".repeat(3 << 20)))
        .unwrap();
    fs::File::create(folder.path().join("size")).unwrap().set_len(2_000_000_000).unwrap();
    for (file, words) in [("name", "a name is longer than the limit"), ("size", "limit of 1000 MB")]
    {
        let message = text(&run(&folder, &[BAKERY, "--warm-start", file], 1).stderr);
        assert!(message.contains(words), "{message}");
    }
}

#[cfg(unix)]
#[test]
fn a_limit_on_file_sizes_is_a_failed_write_that_leaves_nothing() {
    let folder = tempdir().unwrap();
    let script = format!(
        "ulimit -f 0; exec '{}' '{BAKERY}' --solution x",
        env!("CARGO_BIN_EXE_ipalm-solve")
    );
    let output = Command::new("sh").current_dir(&folder).args(["-c", &script]).output().unwrap();
    assert_eq!((output.status.code(), fs::read_dir(&folder).unwrap().count()), (Some(1), 0));
}

/// Tasks of a day each follow one another, and the deadline is a day too early.
fn chain(tasks: usize) -> Model {
    let mut builder = ModelBuilder::new(Sense::Minimise);
    let mut last = builder.add_column("start", 0.0, 0.0..).unwrap();
    for k in 1..=tasks {
        let deadline = if k == tasks { k as f64 - 1.0 } else { f64::INFINITY };
        let next = builder.add_column(&format!("t{k}"), 0.0, ..=deadline).unwrap();
        builder.add_row(&format!("r{k}"), 1.0.., [(next, 1.0), (last, -1.0)]).unwrap();
        last = next;
    }
    builder.build().unwrap()
}

/// Each worker can do five neighbouring jobs, all at one cost.
fn ties(workers: usize) -> Model {
    let mut builder = ModelBuilder::new(Sense::Minimise);
    (0..5 * workers).for_each(|j| _ = builder.add_column(&format!("x{j}"), 1.0, 0.0..).unwrap());
    for i in 0..workers {
        builder.add_row(&format!("w{i}"), 1.0..=1.0, (0..5).map(|k| (5 * i + k, 1.0))).unwrap();
    }
    for i in 0..workers {
        let takers = (0..5).map(|k| (5 * ((i + workers - k) % workers) + k, 1.0));
        builder.add_row(&format!("j{i}"), 1.0..=1.0, takers).unwrap();
    }
    builder.build().unwrap()
}

#[test]
fn a_conflict_and_a_vertex_among_ties_take_about_linear_work() {
    let mut settings = Settings::default();
    (settings.conflict, settings.vertex) = (Some(true), Some(true));
    for family in [chain, ties] {
        let [small, large] = [1_500, 15_000].map(|size| solve(&family(size), &settings).unwrap());
        assert!(
            large.basis.is_some() || large.conflict.is_some_and(|conflict| conflict.is_minimal)
        );
        assert!(large.work < 25 * small.work, "{} and {}", small.work, large.work);
    }
}
