use std::fs;

use crate::{Desk, assert_has};

/// Made-up results in the first format, which every later release must still read.
const VERSION_1: &str = include_str!("results-v1.csv");

/// Compares the stored table with a copy in which the `edits` were made.
#[track_caller]
fn compare(code: i32, edits: &[(&str, &str)]) -> String {
    let desk = Desk::new();
    let edited = edits.iter().fold(VERSION_1.to_owned(), |table, (old, new)| {
        assert_has(&table, old);
        table.replace(old, new)
    });
    fs::write(desk.path("old.csv"), VERSION_1).unwrap();
    fs::write(desk.path("new.csv"), edited).unwrap();
    desk.expect(code, "compare old.csv new.csv")
}

#[test]
fn a_repeated_run_passes_and_a_crippled_one_fails() {
    let desk = Desk::new();
    desk.model("set/a.mps", 1);
    for out in ["first", "second", "crippled --max-iter 1"] {
        desk.expect(0, &format!("run set --methods block+no-presolve --time-limit 600 -o {out}"));
    }
    assert_has(&desk.expect(0, "compare first second"), "No regressions");
    assert_has(&desk.expect(3, "compare first crippled"), "Lost: 1\n  set/a");
    assert_has(&desk.expect(0, "compare crippled first"), "Gained: 1\n  set/a");
}

#[test]
fn status_objective_and_work_decide() {
    let quick = r#""solved","optimal",-12.5"#;
    for (old, new, heading) in [
        (",70000,", ",90000,", "Slower: 1"),
        ("-12.5", "-12.6", "Different answer: 1"),
        (quick, r#""solved","infeasible","""#, "Different answer: 1"),
        (quick, r#""wrong","optimal",-12.5"#, "Now wrong: 1"),
        (quick, r#""unsolved","stalled",-12.5"#, "Lost: 1"),
        (quick, r#""unsolved","time_limit",-12.5"#, "Lost: 1"),
        (r#""time_limit",7.75"#, r#""crashed","""#, "Now fails to run: 1"),
        (r#""set/quick""#, r#""set/other""#, "missing from the new run: 1"),
    ] {
        assert_has(&compare(3, &[(old, new)]), heading);
    }
    assert_has(&compare(0, &[(",70000,", ",7000,")]), "Faster: 1");
}

#[test]
fn time_alone_raises_no_alarm() {
    assert_has(&compare(0, &[(",0.01,", ",0.9,")]), "No regressions");
    let cut_short = (r#""solved","optimal",3.25"#, r#""unsolved","time_limit",3.5"#);
    let with_work = |work| [cut_short, ("8000000000,8.0", work)];
    assert_has(&compare(0, &with_work("5000000000,10.0")), "Out of time");
    assert_has(&compare(3, &with_work("15000000000,10.0")), "Lost: 1");
}

#[test]
fn unknown_columns_are_ignored_and_unknown_formats_refused() {
    assert_has(&compare(0, &[("\n", ",\"later\"\n")]), "No regressions");
    assert_has(&compare(1, &[("\n1,", "\n2,")]), "new.csv: line 2 has format 2");
    assert_has(&compare(1, &[("verdict", "opinion")]), "not a results table");
    assert_has(&compare(1, &[(",400,", ",many,")]), "line: 2");
    assert_has(&compare(1, &[("set/slow\"", "set/quick\"")]), "line 3 repeats");
    assert_has(&compare(2, &[("1e-8", "1e-4")]), "cannot be compared");
}

#[test]
fn a_stored_table_still_gives_a_report() {
    let desk = Desk::new();
    fs::write(desk.path("run/results.csv"), VERSION_1).unwrap();
    assert_eq!(desk.rows("run")[3].model, "=set/damaged");
    desk.expect(0, "report run");
    assert_has(&desk.text("run/report.html"), "<b>2</b> of 4 solved");
}
