//! `--mpi` under the `mpirun` of Open MPI 4 or 5, on shared memory.

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};

use ipalm::ModelBuilder;
use serde_json::Value;
use tempfile::{TempDir, tempdir};

use crate::cases::fault;
use crate::checkpoint::with_model;
use crate::common::{case_path, cases};
use crate::terms::{FAIR, fair_optimum};
use crate::{BAKERY, command, is_near, json, run, text};

/// The job's own limit turns a hang into a failure.
const LAUNCH: &str = "--allow-run-as-root --oversubscribe --bind-to none --timeout 300 \
                      --mca pml ob1 --mca btl self,vader --mca odls_base_sigkill_timeout 0";

thread_local! {
    /// Jobs that share a temporary folder delete each other's files.
    static SCRATCH: TempDir = tempdir().unwrap();
}

fn job(ranks: usize, folder: impl AsRef<Path>, args: &[&str]) -> Command {
    let (alone, mut job) = (command(&folder, args), Command::new("mpirun"));
    job.current_dir(folder).env_remove("RUST_LOG").stdin(Stdio::null());
    // Only version 4 has `--quiet`, which this stands for.
    job.env("OMPI_MCA_orte_execute_quiet", "1");
    SCRATCH.with(|scratch| job.env("TMPDIR", scratch.path()));
    job.args(LAUNCH.split_whitespace()).args(["-n", &ranks.to_string()]);
    job.arg(alone.get_program()).arg("--mpi").args(alone.get_args());
    job
}

#[track_caller]
fn run_job(ranks: usize, folder: impl AsRef<Path>, args: &[&str], exit: i32) -> Output {
    let output = job(ranks, folder, args).output().unwrap();
    assert_eq!(output.status.code(), Some(exit), "{args:?}: {}", text(&output.stderr));
    output
}

/// The result of a job. It goes through a file, as `mpirun` 5 may cut a long output short.
#[track_caller]
fn result_of(ranks: usize, folder: impl AsRef<Path>, args: &[&str], exit: i32) -> Value {
    let file = SCRATCH.with(|scratch| scratch.path().join("result"));
    run_job(ranks, folder, &[args, &["--json", file.to_str().unwrap()]].concat(), exit);
    json(&fs::read(file).unwrap())
}

fn result_alone(folder: impl AsRef<Path>, args: &[&str], exit: i32) -> Value {
    json(&run(folder, &[args, &["--json", "-"]].concat(), exit).stdout)
}

fn check_cases(ranks: usize) {
    let faults = cases().into_iter().filter_map(|case| {
        Some(format!("{}: {}", case.file, fault(&case, |args| job(ranks, case_path(""), args))?))
    });
    assert_eq!(faults.collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn cases_on_1_rank() {
    check_cases(1);
}

#[test]
fn cases_on_2_ranks() {
    check_cases(2);
}

#[test]
fn cases_on_3_ranks() {
    check_cases(3);
}

#[test]
fn cases_on_5_ranks() {
    check_cases(5);
}

#[test]
#[ignore = "needs IPALM_MODELS"]
fn a_sample_of_the_public_models() {
    let root = PathBuf::from(std::env::var_os("IPALM_MODELS").expect("IPALM_MODELS is not set"));
    for (file, exit) in [
        ("netlib/afiro.mps.gz", 0),
        ("netlib/degen2.mps.gz", 0),
        ("netlib/fit1d.mps.gz", 0),
        ("netlib/fit1p.mps.gz", 0),
        ("maros-meszaros/HS21.qps.gz", 0),
        ("maros-meszaros/CVXQP1_S.qps.gz", 0),
        ("maros-meszaros/QSHIP04S.qps.gz", 0),
        ("netlib-infeasible/woodinfe.mps.gz", 3),
        ("netlib-infeasible/box1.mps.gz", 3),
    ] {
        let alone = result_alone(&root, &[file], exit);
        for ranks in [1, 2, 3, 5] {
            let result = result_of(ranks, &root, &[file], exit);
            let is_right =
                alone["objective"].as_f64().is_none_or(|v| is_near(&result["objective"], v));
            assert!(is_right, "{file} on {ranks} ranks");
        }
    }
}

#[test]
fn a_run_repeats_to_the_bit_and_one_process_accepts_its_point() {
    for family in ["multicommodity", "lasso"] {
        let folder = with_model(family, "30000");
        let [first, second] = ["1", "2"].map(|threads| {
            run_job(3, &folder, &["m", "--threads", threads, "--json", "result"], 0);
            let result = json(&fs::read(folder.path().join("result")).unwrap());
            ["x", "y", "iterations", "work"].map(|field| result[field].clone())
        });
        assert_eq!(first, second);
        let args = ["m", "--warm-start", "result"];
        assert_eq!(result_alone(&folder, &args, 0)["iterations"], 0);
        assert_eq!(result_of(2, &folder, &args, 0)["iterations"], 0);
    }
}

#[test]
fn everything_is_said_once_and_as_by_one_process() {
    let folder = tempdir().unwrap();
    let head =
        |output: &Output| text(&output.stderr).lines().take(6).collect::<Vec<_>>().join("\n");
    let mut from_input = job(3, &folder, &["-", "--report", "report"]);
    let output = from_input.stdin(fs::File::open(BAKERY).unwrap()).output().unwrap();
    assert_eq!(head(&output), head(&run(&folder, &[BAKERY], 0)));
    assert_eq!(text(&output.stdout).matches("Status").count(), 1);
    assert!(fs::read_to_string(folder.path().join("report")).unwrap().contains("flour"));
    for (args, exit) in [
        (&["missing"][..], 1),
        (&[BAKERY, "--json", "no/folder"], 1),
        (&[BAKERY, "--tol", "2"], 2),
        (&[BAKERY, "--unknown"], 2),
        (&[BAKERY, "--vertex"], 2),
        (&[BAKERY, "--method", "implicit"], 2),
    ] {
        let message = text(&run_job(3, &folder, args, exit).stderr);
        assert_eq!(message.matches("error: ").count(), 1, "{message}");
    }
}

/// The model `m`: a chain, along which news travels slowly, and then as many `idle` columns.
fn with_chain(length: usize, idle: usize) -> TempDir {
    let mut builder = ModelBuilder::default();
    for j in 0..length + idle {
        builder.add_column(&format!("x{j}"), 1.0, 0.0..).unwrap();
        if j > 0 {
            let least = if j < length { 1.0 } else { -1e5 };
            builder.add_row(&format!("r{j}"), least.., [(j, 1.0), (j - 1, -1.0)]).unwrap();
        }
    }
    let folder = tempdir().unwrap();
    builder.build().unwrap().write(folder.path().join("m")).unwrap();
    folder
}

#[test]
fn an_active_part_on_one_rank_is_divided_anew() {
    let folder = with_chain(1_500, 1_500);
    let output = run_job(2, &folder, &["m", "--json", "result"], 0);
    assert!(text(&output.stderr).contains("dividing the model anew"));
    let result = json(&fs::read(folder.path().join("result")).unwrap());
    assert!(is_near(&result["objective"], 1_500.0 * 1_499.0 / 2.0));
}

/// Starts a job, and sends `signal` to one of its three ranks once a checkpoint exists. USR1 goes to `mpirun`.
fn disturb(folder: &TempDir, signal: &str) -> Output {
    let args = ["m", "--json", "result", "--checkpoint", "c", "--checkpoint-interval", "0"];
    let mut job = job(3, folder, &args);
    let mut child: Child =
        job.stdout(Stdio::null()).env("RUST_LOG", "debug").stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines();
    assert!(lines.any(|line| line.unwrap().contains("saved a checkpoint")));
    let target: &[_] =
        if signal == "USR1" { &["kill"] } else { &["pkill", "--newest", "--parent"] };
    let mut kill = Command::new(target[0]);
    kill.args(["--signal", signal]).args(&target[1..]).arg(child.id().to_string());
    assert!(kill.status().unwrap().success());
    lines.for_each(drop);
    child.wait_with_output().unwrap()
}

fn steps(result: &Value) -> u64 {
    result["iterations"].as_u64().unwrap()
}

#[test]
fn a_killed_rank_ends_the_job_which_resumes_on_any_ranks() {
    let folder = with_model("multicommodity", "100000");
    assert_eq!(disturb(&folder, "KILL").status.code(), Some(128 + 9));
    assert!(!folder.path().join("result").exists());
    let args = ["m", "--resume", "c"];
    let optimum = result_alone(&folder, &args, 0)["objective"].as_f64().unwrap();
    assert!(is_near(&result_of(2, &folder, &args, 0)["objective"], optimum));
}

#[test]
fn a_signal_to_one_rank_stops_all_with_the_best_point() {
    let folder = with_chain(20_000, 0);
    assert_eq!(disturb(&folder, "TERM").status.code(), Some(5));
    let result: Value = json(&fs::read(folder.path().join("result")).unwrap());
    assert_eq!(result["status"], "interrupted");
    assert_eq!(result["x"].as_array().unwrap().len(), 20_000);
    let args = ["m", "--resume", "c", "--time-limit", "0"];
    assert_eq!(result_of(2, &folder, &args, 5)["status"], "time_limit");
}

#[test]
fn the_launcher_passes_on_a_request_to_save_and_stop() {
    let folder = with_chain(20_000, 0);
    assert_eq!(disturb(&folder, "USR1").status.code(), Some(5));
    assert_eq!(json(&fs::read(folder.path().join("result")).unwrap())["status"], "interrupted");
}

#[test]
fn tasks_that_mpi_has_not_joined_stop_with_the_cause() {
    let mut task = command(".", &[BAKERY, "--mpi"]);
    SCRATCH.with(|scratch| task.env("TMPDIR", scratch.path()));
    let output = task.env("SLURM_STEP_NUM_TASKS", "4").output().unwrap();
    assert!(output.status.code() == Some(1) && text(&output.stderr).contains("--mpi=pmix"));
}

#[test]
fn a_resumed_job_ends_where_an_unbroken_one_does_and_its_state_suits_any_ranks() {
    for family in ["multicommodity", "set-cover", "svm"] {
        let folder = with_model(family, "20000");
        let whole = result_of(3, &folder, &["m"], 0);
        let part = 3 * steps(&whole) / 4;
        run_job(3, &folder, &["m", "--max-iter", &part.to_string(), "--checkpoint", "c"], 5);
        let resume = ["m", "--resume", "c", "--method", "block", "--no-presolve"];
        let rest = result_of(3, &folder, &resume, 0);
        assert!((part + steps(&rest)) as f64 <= 1.2 * steps(&whole) as f64, "{family}");
        for other in [result_of(2, &folder, &resume, 0), result_alone(&folder, &resume, 0)] {
            assert!(steps(&other) < steps(&whole), "{family}");
        }
    }
}

#[test]
fn ranks_share_out_convex_terms() {
    let fair = json(&run_job(3, ".", &[FAIR, "--json", "-"], 0).stdout);
    assert!(is_near(&fair["objective"], fair_optimum()));
    for family in ["entropy", "fairness", "logistic"] {
        let folder = tempdir().unwrap();
        let mut generator = Command::new(env!("CARGO_BIN_EXE_ipalm-bench"));
        let arguments = ["generate", family, "--nonzeros", "20000", "m.mps"];
        assert!(generator.current_dir(&folder).args(arguments).output().unwrap().status.success());
        let alone = result_alone(&folder, &["m.mps"], 0);
        let shared = result_of(3, &folder, &["m.mps"], 0);
        assert!(is_near(&shared["objective"], alone["objective"].as_f64().unwrap()), "{family}");
    }
}
