use std::fs;

use crate::{Desk, assert_has};

const RUN: &str = "run set --methods block+no-presolve --time-limit 600 --out out";

/// Each row's model and status.
fn statuses(desk: &Desk) -> Vec<String> {
    desk.rows("out").iter().map(|row| format!("{} {}", row.model, row.status)).collect()
}

#[test]
fn a_run_stores_rows_logs_and_a_report() {
    let desk = Desk::new();
    desk.model("set/a.mps.gz", 1);
    fs::write(desk.path("set/damaged.mps"), "ROWS\n N cost\nCOLUMNS\n x cost one\n").unwrap();
    fs::write(desk.path("set/notes.txt"), "not a model").unwrap();
    desk.expect(0, "run set --methods block,explicit+no-presolve --time-limit 600 --out out");

    let expected = ["set/a optimal", "set/a optimal", "set/damaged error", "set/damaged error"];
    assert_eq!(statuses(&desk), expected);
    let rows = desk.rows("out");
    assert!(rows[1].is_solved() && rows[1].work > Some(0) && rows[1].nonzeros == Some(200));
    assert_has(&rows[1].build, env!("CARGO_PKG_VERSION"));
    assert_has(&rows[1].hardware, std::env::consts::ARCH);
    assert_has(&rows[2].message, "damaged.mps:4");
    let page = desk.text("out/report.html");
    assert_eq!(page.matches("<template").count(), 2);
    assert_eq!(page.matches(" data-iterations=").count(), 1);
    assert_has(&page, "damaged.mps:4");
    assert_has(&page, &format!("<h1>ipalm benchmark {}</h1>", &rows[0].date[..10]));
    assert!(!page.contains("src=\"") && !page.contains("href=\"http"));

    let logs = "out/logs/block/set/a.csv out/logs/explicit+no-presolve/set/a.csv";
    desk.expect(0, &format!("plot {logs} --against seconds -o both.svg"));
    for text in ["block/set/a", "explicit+no-presolve/set/a", "dual residual", "step", "seconds"] {
        assert_has(&desk.text("both.svg"), &format!("\n{text}\n</text>"));
    }
    desk.expect(0, &format!("plot {logs} --against work -o work.svg"));
    assert_has(&desk.text("work.svg"), "\ncounted work\n</text>");
    assert_has(&desk.expect(1, "plot out/results.csv -o bad.svg"), "not an iteration log");
    assert_has(&desk.expect(2, &format!("plot {logs} -o out/logs/block/set/a.csv")), "replace");
}

#[test]
fn models_of_one_name_stay_apart() {
    let desk = Desk::new();
    for (seed, file) in (1..).zip(["p/set/a.mps", "q/set/a.mps", "r/a.mps", "r/a.mps.gz"]) {
        desk.model(file, seed);
    }
    desk.expect(0, "run p q r r/a.mps --methods block,block --out out");
    let names: Vec<_> = desk.rows("out").into_iter().map(|row| row.model).collect();
    assert_eq!(names, ["p/set/a", "q/set/a", "r/a.mps", "r/a.mps.gz"]);

    desk.expect(0, "run p --methods block --out later");
    assert_has(&desk.expect(1, "run q --methods block --out later"), "set/a was");
}

#[test]
fn a_run_grows_only_under_the_same_conditions() {
    let desk = Desk::new();
    desk.model("set/a.mps", 1);
    desk.expect(0, RUN);
    let table = desk.text("out/results.csv");
    for (flag, cause) in [
        ("--tol 1e-4", "tolerance was 1e-8 and is 1e-4"),
        ("--threads 999", "thread count"),
        ("--max-iter 5", "iteration limit"),
        ("--label other", "build was"),
    ] {
        assert_has(&desk.expect(1, &format!("{RUN} {flag}")), cause);
    }
    assert_eq!(desk.text("out/results.csv"), table);
    desk.model("set/b.mps", 2);
    assert_has(&desk.expect(0, RUN), "1 solves are stored, 1 to go");
    assert!(desk.text("out/results.csv").starts_with(&table));
}

#[test]
fn wrong_usage_is_refused_before_anything_is_written() {
    let desk = Desk::new();
    desk.model("set/a.mps", 1);
    desk.path("empty/file");
    for (code, words, cause) in [
        (2, "set --methods simplex", "must be one of"),
        (2, "set --methods block+fast", "matrix-free, no-presolve"),
        (2, "set --methods implicit+matrix-free", "never factorises"),
        (2, "set --tol 0", "tolerance"),
        (2, "set --time-limit inf", "finite"),
        (2, "set --grace nan", "--grace"),
        (1, "set empty", "holds no MPS or QPS file"),
        (1, "absent", "cannot read absent"),
    ] {
        assert_has(&desk.expect(code, &format!("run {words} --out out")), cause);
    }
    assert!(!desk.path("out").exists());
}

/// These need named pipes, a shell, or file names that only Unix allows.
#[cfg(unix)]
mod unix {
    use std::io::{BufRead, BufReader};
    use std::process::{Command, Stdio};

    use super::*;

    /// A model that nobody ever finishes reading.
    fn endless(desk: &Desk, name: &str) {
        assert!(Command::new("mkfifo").arg(desk.path(name)).status().unwrap().success());
    }

    #[test]
    fn a_killed_run_resumes_without_losing_a_row() {
        let desk = Desk::new();
        desk.model("set/a.mps", 1);
        endless(&desk, "set/b.mps");
        desk.model("set/c.mps", 3);
        let mut first = desk.command(RUN).stderr(Stdio::piped()).spawn().unwrap();
        let mut progress = BufReader::new(first.stderr.take().unwrap()).lines();
        assert_has(&progress.next().unwrap().unwrap(), "[1/3] set/a");
        let rival = desk.command(RUN).output().unwrap();
        first.kill().unwrap();
        first.wait().unwrap();
        assert_has(&String::from_utf8_lossy(&rival.stderr), "another run is writing");
        let kept = desk.rows("out");

        fs::remove_file(desk.path("set/b.mps")).unwrap();
        desk.model("set/b.mps", 2);
        desk.expect(0, RUN);
        assert_eq!(statuses(&desk), ["set/a optimal", "set/b optimal", "set/c optimal"]);
        assert_eq!(desk.rows("out")[..1], kept);
    }

    #[test]
    fn an_overrun_or_a_crash_costs_one_row() {
        let desk = Desk::new();
        endless(&desk, "set/a.mps");
        desk.expect(0, "run set --methods block --time-limit 0 --grace 0.2 --out out");
        assert_eq!(statuses(&desk), ["set/a killed"]);

        desk.model("set/b.mps", 1);
        desk.expect(0, "run set/b.mps --methods block --time-limit 0 --out peers");
        fs::write(desk.path("crash"), "echo it broke >&2; kill -9 $$").unwrap();
        fs::write(desk.path("hang"), r#"echo '{"rows": 7}'; exec sleep 600"#).unwrap();
        desk.expect(0, "add peers crash -- sh crash");
        desk.expect(0, "add peers hang --grace 1 -- sh hang");
        let rows = desk.rows("peers");
        assert_eq!([&rows[1].status, &rows[2].status], ["crashed", "killed"]);
        assert_has(&rows[1].message, "it broke");
        assert_has(&desk.expect(2, "add peers block -- sh crash"), "no method of ipalm");
    }

    #[test]
    fn names_stay_text() {
        let desk = Desk::new();
        let name = "=1+1/<img onerror=\"x\">&'\u{1b}";
        desk.model(&format!("set/{name}.mps"), 1);
        assert!(!desk.expect(0, RUN).contains('\u{1b}'));
        assert_eq!(desk.rows("out")[0].model, name);
        assert_has(&desk.text("out/results.csv"), "\n1,\"'=1+1/");
        let page = desk.text("out/report.html");
        assert_has(&page, "&lt;img onerror=&quot;x&quot;&gt;&amp;");
        assert!(!page.contains("onerror=\""));
    }
}
