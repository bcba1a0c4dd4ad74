//! Links, devices, permissions and signals.

use std::fs::{self, Permissions};
use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::process::{Child, Command, Stdio};
use std::sync::Once;

use ipalm::ModelBuilder;
use tempfile::tempdir;

use crate::{BAKERY, command, json, run, text};

/// Tests that run in the background inherit an ignored Ctrl-C, and would pass that on. A signal that
/// is caught here has its default in a child.
fn stop_ignoring_ctrl_c() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| ctrlc::set_handler(|| std::process::exit(130)).unwrap());
}

fn interrupt(child: &Child) {
    let kill = format!("kill -INT {}", child.id());
    assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
}

#[test]
fn links_are_followed_and_permissions_are_ordinary_or_kept() {
    let folder = tempdir().unwrap();
    let path = |name| folder.path().join(name);
    let mode = |name| fs::metadata(path(name)).unwrap().permissions().mode() & 0o777;
    fs::write(path("ordinary"), "").unwrap();
    fs::write(path("private"), "").unwrap();
    fs::set_permissions(path("private"), Permissions::from_mode(0o600)).unwrap();
    symlink("new", path("link")).unwrap();
    run(&folder, &[BAKERY, "--json", "link", "--log", "private"], 0);
    assert!(path("link").is_symlink());
    assert_eq!(json(&fs::read(path("new")).unwrap())["status"], "optimal");
    assert_eq!((mode("new"), mode("private")), (mode("ordinary"), 0o600));
}

#[test]
fn devices_and_pipes_are_written_in_place() {
    let folder = tempdir().unwrap();
    let fifo = folder.path().join("fifo");
    assert!(Command::new("mkfifo").arg(&fifo).status().unwrap().success());
    let reader = std::thread::spawn(|| fs::read(fifo).unwrap());
    let files = ["--json", "/dev/stdout", "--solution", "fifo", "--log", "/dev/null"];
    let output = run(&folder, &[&[BAKERY, "--plot", "/dev/null"], &files[..]].concat(), 0);
    assert_eq!(json(&output.stdout)["status"], "optimal");
    assert!(reader.join().unwrap().starts_with(b"=obj= "));
}

#[test]
fn ctrl_c_ends_the_wait_for_a_silent_pipe() {
    stop_ignoring_ctrl_c();
    let mut child =
        command(".", &["-"]).stdin(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    // More than a pipe holds, so the program is reading by the time this returns.
    let mut pipe = child.stdin.take().unwrap();
    pipe.write_all(&vec![b'\n'; 1 << 20]).unwrap();
    interrupt(&child);
    assert_eq!(child.wait().unwrap().code(), Some(5));
}

#[test]
fn ctrl_c_writes_the_best_point() {
    // A long chain, along which matrix-free steps pass news slowly.
    const LENGTH: usize = 20_000;
    stop_ignoring_ctrl_c();
    let mut builder = ModelBuilder::default();
    for j in 0..LENGTH {
        builder.add_column(&format!("x{j}"), 1.0, 0.0..).unwrap();
    }
    for j in 1..LENGTH {
        builder.add_row(&format!("r{j}"), 1.0.., [(j, 1.0), (j - 1, -1.0)]).unwrap();
    }
    let folder = tempdir().unwrap();
    builder.build().unwrap().write(folder.path().join("m")).unwrap();

    let args = ["m", "--json", "-", "--method", "explicit", "--no-presolve"];
    let mut command = command(&folder, &args);
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines();
    assert!(lines.any(|line| line.unwrap().starts_with("iteration")));
    interrupt(&child);
    let output = child.wait_with_output().unwrap();
    let result = json(&output.stdout);
    assert_eq!((output.status.code(), &result["status"]), (Some(5), &"interrupted".into()));
    assert_eq!(result["x"].as_array().unwrap().len(), LENGTH);
}

#[test]
#[cfg(target_os = "linux")]
fn a_solve_that_cannot_fit_says_how_much_it_needs() {
    // Columns cost far more to solve than to read.
    let columns: String = (0..1_500_000).map(|j| format!(" x{j} r 1\n")).collect();
    let folder = tempdir().unwrap();
    fs::write(folder.path().join("m"), format!("ROWS\n N o\n G r\nCOLUMNS\n{columns}ENDATA\n"))
        .unwrap();
    let output = Command::new("sh")
        .args(["-c", r#"ulimit -v 360000 && exec "$0" m --matrix-free --threads 1 --json out"#])
        .arg(env!("CARGO_BIN_EXE_ipalm-solve"))
        .env("MALLOC_ARENA_MAX", "1")
        .current_dir(&folder)
        .output()
        .unwrap();
    let message = text(&output.stderr);
    assert_eq!(output.status.code(), Some(1), "{message}");
    assert!(message.contains("the solve needs about 363 MB of memory"), "{message}");
    assert!(!folder.path().join("out").exists());
}

#[test]
fn a_signal_that_the_parent_ignores_stays_ignored() {
    for signal in ["HUP", "INT", "TERM"] {
        let script = format!("trap '' {signal}; exec \"$0\" - --quiet");
        let mut shell = Command::new("sh");
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_ipalm-solve")]);
        let mut child = shell.stdin(Stdio::piped()).stdout(Stdio::null()).spawn().unwrap();
        let mut pipe = child.stdin.take().unwrap();
        pipe.write_all(&vec![b'\n'; 1 << 20]).unwrap();
        let kill = format!("kill -{signal} {}", child.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        pipe.write_all(&fs::read(BAKERY).unwrap()).unwrap();
        drop(pipe);
        assert_eq!(child.wait().unwrap().code(), Some(0), "{signal}");
    }
}
