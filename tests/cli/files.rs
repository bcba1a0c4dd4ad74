//! Flags, streams and result files.

use std::fs::{self, File};

use ipalm::cli::IterationLog;
use ipalm::{Model, WarmStart};
use tempfile::tempdir;

use crate::common::case_path;
use crate::{BAKERY, command, is_near, json, run, text};

#[test]
fn the_summary_goes_to_standard_output_and_the_rest_to_standard_error() {
    let output = run(".", &[BAKERY], 0);
    assert!(text(&output.stdout).starts_with("Status      optimal\nObjective   1.1"));
    assert!(text(&output.stderr).contains("4 rows, 3 columns, 11 nonzeros"));
    assert_eq!(text(&run(".", &[BAKERY, "--quiet"], 0).stderr), "");
}

#[test]
fn the_json_of_a_model_on_standard_input_has_the_signs_of_the_objective_as_written() {
    let mut command = command(".", &["-", "--json", "-"]);
    let result = json(&command.stdin(File::open(BAKERY).unwrap()).output().unwrap().stdout);
    assert_eq!((&result["format"], &result["status"]), (&1.into(), &"optimal".into()));
    assert_eq!(
        (&result["column_names"][2], &result["row_names"][0]),
        (&"cake".into(), &"flour".into())
    );
    assert!(is_near(&result["objective"], 1120.0) && is_near(&result["x"][0], 15.0));
    assert!(is_near(&result["y"][2], 10.0 / 3.0) && is_near(&result["reduced_costs"][0], 0.0));
    assert!(result["ray"].is_null() && result["work"].is_u64() && result["read_seconds"].is_f64());
}

#[test]
fn the_example_qp_has_the_optimum_that_its_comment_gives() {
    let output = run(env!("CARGO_MANIFEST_DIR"), &["data/portfolio.qps", "--json", "-"], 0);
    assert!(is_near(&json(&output.stdout)["objective"], 58.7136));
}

#[test]
fn curvature_within_rounding_earns_a_warning_and_a_singular_q_does_not() {
    let folder = tempdir().unwrap();
    for (entry, warns) in [("-0.000002", true), ("0", false)] {
        let q = format!(" x x 1\n y y 1\n z z 2\n x y {entry}\n y z 1\n x z 1");
        let model = format!("ROWS\n N o\nCOLUMNS\n x o 1\n y o 1\n z o 1\nQUADOBJ\n{q}\nENDATA");
        fs::write(folder.path().join("m"), model).unwrap();
        assert_eq!(text(&run(&folder, &["m"], 0).stderr).contains("just misses"), warns);
    }
}

#[test]
fn a_proof_is_named_and_what_does_not_apply_is_null() {
    let output = run(case_path(""), &["rows_conflict.mps", "--json", "-", "--no-conflict"], 3);
    let result = json(&output.stdout);
    assert!(result["objective"].is_null() && result["x"].is_null() && result["ray"].is_array());
    assert!(text(&output.stderr).contains("  AB\n"));
    assert!(text(&run(case_path(""), &["crossed_bounds.mps"], 3).stdout).contains("column X"));
}

#[test]
fn a_limit_still_writes_every_file() {
    let folder = tempdir().unwrap();
    let files = ["--solution", "s", "--json", "j", "--log", "l", "--plot", "p"];
    run(&folder, &[&[BAKERY, "--max-iter", "2", "--no-presolve"], &files[..]].concat(), 5);
    let read = |name| fs::read(folder.path().join(name)).unwrap();
    assert!(read("s").starts_with(b"=obj= ") && text(&read("p")).contains("<svg"));
    let result = json(&read("j"));
    assert_eq!(result["status"], "iteration_limit");
    let log = IterationLog::read(folder.path().join("l")).unwrap();
    assert_eq!(result["iterations"], log.rows().last().unwrap().iteration);
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 4);
}

#[test]
fn a_long_log_thins_out_and_keeps_its_ends() {
    let mut first = None;
    let solver = ipalm::Solver::new(Default::default()).on_progress(|row| {
        first = Some(*row);
        std::ops::ControlFlow::Break(())
    });
    solver.solve(&Model::read(BAKERY).unwrap()).unwrap();
    let (mut row, mut log) = (first.unwrap(), IterationLog::default());
    for iteration in 0..=1_000_000 {
        row.iteration = iteration;
        log.push(&row);
    }
    let kept: Vec<_> = log.rows().iter().map(|row| row.iteration).collect();
    assert!(kept.len() < 10_000 && kept.is_sorted());
    assert_eq!((kept[999], kept[kept.len() - 1]), (999, 1_000_000));
}

#[test]
fn wrong_usage_and_bad_paths_are_found_before_the_model_is_read() {
    let folder = tempdir().unwrap();
    fs::write(folder.path().join("m"), "not a model").unwrap();
    for (flags, exit, words) in [
        (&["--tol", "-1"][..], 2, "tolerance"),
        (&["--method", "simplex"], 2, "implicit"),
        (&["--method", "implicit", "--matrix-free"], 2, "factorise"),
        (&["--gamma", "0.6"], 2, "--plain"),
        (&["--json", "./m"], 2, "overwrite the model"),
        (&["--json", "out", "--log", "./out"], 2, "same file"),
        (&["--json", "-", "--solution", "-"], 2, "same file"),
        (&["--json", "missing/out"], 1, "cannot write missing/out"),
        (&["--json", "."], 1, "directory"),
        (&["--json", "out"], 1, "m:1: not an MPS file"),
    ] {
        let output = run(&folder, &[&["m"], flags].concat(), exit);
        assert!(text(&output.stderr).contains(words), "{}", text(&output.stderr));
    }
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}

#[test]
fn either_result_file_gives_back_the_point_whatever_the_names() {
    let folder = tempdir().unwrap();
    let (json, solution) = (folder.path().join("j.gz"), folder.path().join("s"));
    for file in ["latin1_names.mps", "fixed_spaces_in_names.mps", "numeric_names.mps"] {
        let model = Model::read(case_path(file)).unwrap();
        let found = ipalm::solve(&model, &Default::default()).unwrap();
        found.write_json(&model, &json).unwrap();
        found.write_solution(&model, &solution).unwrap();
        let start = WarmStart::read(&model, &json).unwrap();
        assert_eq!((&start.x, start.y.as_ref()), (&found.x, Some(&found.y)));
        assert_eq!(WarmStart::read(&model, &solution).unwrap().x, found.x);
    }
}

#[test]
fn a_warm_start_is_matched_by_name_and_a_useless_one_is_refused() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("start");
    for (content, exit, words) in [
        ("bread 1\nrolls one", 1, "start:2: `one` is not a number"),
        ("bread inf", 1, "finite"),
        ("pie 1", 1, "none of its columns"),
        ("=infeas=", 1, "no point"),
        ("", 1, "empty"),
        (r#"{"format": 2}"#, 1, "format 2"),
        (r#"{"column_names": ["cake"], "x": []}"#, 1, "x has length 0"),
        (r#"{"column_names": ["cake"], "x": [8], "new": 1}"#, 0, ""),
        ("# a guess\r\ncake 8\r\npie 1\r\nbread 15", 0, "`pie` is not a column"),
    ] {
        fs::write(&path, content).unwrap();
        let output = run(&folder, &[BAKERY, "--warm-start", "start"], exit);
        assert!(text(&output.stderr).contains(words), "{}", text(&output.stderr));
    }
    assert_eq!(WarmStart::read(&Model::read(BAKERY).unwrap(), path).unwrap().x, [15.0, 0.0, 8.0]);
}

#[test]
fn names_cannot_control_the_terminal_or_break_the_json() {
    let folder = tempdir().unwrap();
    let name = "\x1b[2J\"\\\u{9b}";
    let model =
        format!("NAME {name}\nROWS\n N o\nCOLUMNS\nBOUNDS\n LO b {name} 2\n UP b {name} 1\nENDATA");
    fs::write(folder.path().join("m"), model).unwrap();
    let output = run(&folder, &["m", "--json", "-"], 3);
    assert_eq!(json(&output.stdout)["column_names"][0], name);
    assert!(!text(&output.stderr).contains(|c: char| c.is_control() && c != '\n'));
}

#[test]
fn closed_pipes_do_not_change_the_exit_code() {
    let closed = || std::io::pipe().unwrap().1;
    for args in [&[BAKERY][..], &[BAKERY, "--json", "-"], &[BAKERY, "--log", "-"]] {
        let status = command(".", args).stdout(closed()).stderr(closed()).status().unwrap();
        assert_eq!(status.code(), Some(0));
    }
}

#[test]
fn write_converts_and_solves_only_for_another_file() {
    let folder = tempfile::tempdir().unwrap();
    assert!(run(&folder, &[BAKERY, "--write", "bakery.lp.gz"], 0).stdout.is_empty());
    let output = run(&folder, &["bakery.lp.gz", "--write", "again.mps", "--json", "-"], 0);
    assert!(is_near(&json(&output.stdout)["objective"], 1120.0));
    assert_eq!(Model::read(folder.path().join("again.mps")).unwrap().columns(), 3);
    assert!(
        text(&run(&folder, &["again.mps", "--write", "again.mps"], 2).stderr).contains("overwrite")
    );
}

#[test]
fn the_header_cautions_against_wide_numbers() {
    let header = |file: &str| text(&run(env!("CARGO_MANIFEST_DIR"), &[file], 0).stderr);
    assert!(header("tests/verdicts/penalty_1e9.mps").contains("Caution     the costs"));
    assert!(header("tests/verdicts/box_1e10_lp_a.mps").contains("Caution     the bounds"));
    assert!(!header(BAKERY).contains("Caution"));
}
