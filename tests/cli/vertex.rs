//! The vertex, its basis and ranges, and conflicts.

use std::fs;

use serde_json::json;
use tempfile::tempdir;

use crate::{BAKERY, is_near, json, run, text};

const TWO_CONFLICTS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cli/two_conflicts.mps");

#[test]
fn the_bakery_is_exact_by_default() {
    let output = run(".", &[BAKERY, "--json", "-"], 0);
    let result = json(&output.stdout);
    let log = text(&run(".", &[BAKERY, "--log", "-"], 0).stdout);
    assert!(log.lines().last().unwrap().contains(",1120"), "{log}");
    assert_eq!((&result["objective"], &result["x"]), (&json!(1120.0), &json!([15.0, 18.0, 8.0])));
    assert_eq!(result["column_basis"], json!(["basic", "basic", "basic"]));
    assert_eq!(result["row_basis"], json!(["upper", "upper", "upper", "basic"]));
    assert!(result["cost_ranges"].is_null() && result["conflict_rows"].is_null());
    assert!(text(&output.stderr).contains("Vertex      yes"));
}

#[test]
fn the_summary_says_that_a_point_is_no_vertex() {
    for flag in ["--no-vertex", "--matrix-free"] {
        let output = run(".", &[BAKERY, flag, "--json", "-"], 0);
        assert!(json(&output.stdout)["row_basis"].is_null());
        assert!(text(&output.stderr).contains("Vertex      no"));
    }
}

#[test]
fn flags_that_contradict_each_other_are_wrong_usage() {
    let pivoting = ["--vertex", "--ranging", "--basis=-"];
    for flag in pivoting {
        run(".", &[BAKERY, flag, "--no-vertex"], 2);
    }
    for flag in pivoting.into_iter().chain(["--conflict"]) {
        assert!(
            text(&run(".", &[BAKERY, flag, "--matrix-free"], 2).stderr).contains("matrix-free")
        );
    }
    run(".", &[BAKERY, "--conflict", "--no-conflict"], 2);
}

#[test]
fn ranges_are_pairs_with_null_for_no_end() {
    let result = json(&run(".", &[BAKERY, "--ranging", "--json", "-"], 0).stdout);
    let (bread, orders) = (&result["cost_ranges"][0], &result["limit_ranges"][3]);
    assert!(is_near(&bread[0], 19.0) && is_near(&bread[1], 40.0));
    assert_eq!(orders, &json!([33.0, null]));
}

#[test]
fn the_report_has_a_line_for_each_row_and_column() {
    let lines = |flags: &[&str]| -> Vec<String> {
        let report = text(&run(".", &[&[BAKERY, "--report", "-"], flags].concat(), 0).stdout);
        report.lines().map(|line| Vec::from_iter(line.split_whitespace()).join(" ")).collect()
    };
    let report = lines(&[]);
    assert_eq!(report[1], "Objective 1120 (maximised)");
    assert_eq!(report[4], "flour upper 120 0 3.6666667 120 100 135");
    assert_eq!(report[7], "orders basic 33 7 0 40 33 inf");
    assert_eq!(report[12], "cake basic 8 4 0 45 30 63.333333");
    assert!(lines(&["--no-vertex"])[4].ends_with(" 120 - -"));
}

#[test]
fn the_basis_file_pairs_basic_columns_with_nonbasic_rows() {
    let folder = tempdir().unwrap();
    let model = "NAME m\nROWS\n N o\n G r\n L s\nCOLUMNS\n x o 1 r 1\n y o -1 s 1\n z o 2 r 1\n\
                 RHS\n b r 1 s 9\nBOUNDS\n UP b y 2\nENDATA";
    fs::write(folder.path().join("m"), model).unwrap();
    let basis = text(&run(&folder, &["m", "--basis", "-"], 0).stdout);
    assert_eq!(basis, "NAME          m\n XL x         r\n UL y         _dummy_\nENDATA\n");
}

#[test]
fn a_file_with_nothing_to_hold_is_skipped_with_a_warning() {
    let folder = tempdir().unwrap();
    let warning = text(&run(&folder, &[TWO_CONFLICTS, "--basis", "b"], 3).stderr);
    assert!(warning.contains("b is not written, as there is no basis"));
    run(&folder, &[BAKERY, "--conflict-model", "c"], 0);
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
}

#[test]
fn a_stored_basis_solves_a_changed_model_by_pivots() {
    let folder = tempdir().unwrap();
    run(&folder, &[BAKERY, "--json", "old.json"], 0);
    let mut model = ipalm::Model::read(BAKERY).unwrap();
    model.set_cost(0, 41.0).unwrap();
    model.write(folder.path().join("new.mps")).unwrap();
    let warm =
        json(&run(&folder, &["new.mps", "--warm-start", "old.json", "--json", "-"], 0).stdout);
    assert_eq!((&warm["iterations"], &warm["pivots"]), (&json!(0), &json!(1)));
    assert_eq!(warm["x"], json(&run(&folder, &["new.mps", "--json", "-"], 0).stdout)["x"]);
}

#[test]
fn one_of_two_conflicts_is_named_and_written_as_a_model() {
    let folder = tempdir().unwrap();
    let output = run(&folder, &[TWO_CONFLICTS, "--json", "-"], 3);
    let (result, summary) = (json(&output.stdout), text(&output.stderr));
    assert!([json!([0, 1]), json!([2, 3])].contains(&result["conflict_rows"]));
    assert_eq!(result["conflict_is_minimal"], true);
    assert!(
        summary.contains("2 rows and 1 bound; no row can be spared") && !summary.contains("r4")
    );

    run(&folder, &[TWO_CONFLICTS, "--conflict-model", "part.mps"], 3);
    let part = json(&run(&folder, &["part.mps", "--json", "-", "--no-conflict"], 3).stdout);
    assert_eq!(part["row_names"].as_array().unwrap().len(), 2);
    assert!(part["conflict_rows"].is_null());
}

#[test]
fn a_basis_file_starts_a_solve_and_a_damaged_one_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    run(&folder, &[BAKERY, "--basis", "own.bas"], 0);
    let own = std::fs::read_to_string(folder.path().join("own.bas")).unwrap();
    // Other solvers add comments and values, and end their lines as on Windows.
    let foreign = format!("* by another solver\n{own}").replace('\n', "   1.5\r\n");
    let [cut, odd] = [own.replace("ENDATA", ""), own.replacen(" X", " Y", 1)];
    for (name, content) in [("foreign.bas", foreign), ("cut.bas", cut), ("odd.bas", odd)] {
        std::fs::write(folder.path().join(name), content).unwrap();
    }
    for name in ["own.bas", "foreign.bas"] {
        let result = json(&run(&folder, &[BAKERY, "--warm-start", name, "--json", "-"], 0).stdout);
        assert!(result["iterations"] == 0 && result["pivots"] == 0, "{name}");
    }
    for (name, cause) in [("cut.bas", "no ENDATA"), ("odd.bas", "odd.bas:2")] {
        let message = text(&run(&folder, &[BAKERY, "--warm-start", name], 1).stderr);
        assert!(message.contains(cause), "{message}");
    }
}
