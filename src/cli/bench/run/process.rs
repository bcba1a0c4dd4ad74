//! Runs one solve as a process of its own, and kills it if it overruns.
//!
//! The process prints a [`Row`] as one line of JSON once it has read the model, which starts the
//! clock, and another when it has finished. Its standard input closes if this process dies.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use wait_timeout::ChildExt;

use crate::cli::bench::results::{CRASHED, KILLED, Row};

/// How often to look whether the model has been read.
const POLL: Duration = Duration::from_millis(100);
/// The lines of standard error that explain a crash. A panic has its cause in the last three.
const LAST_LINES: usize = 3;

/// The seconds that a process may take.
#[derive(Clone, Copy, Debug)]
pub(super) struct Allowance {
    pub reading: f64,
    pub solving: f64,
}

/// The last row that `command` printed. If it did not finish, the status and message say why.
pub(super) fn supervise(mut command: Command, allowance: Allowance) -> io::Result<Row> {
    // Unlike pipes, files never block a process that prints a lot.
    let (output, errors) = (tempfile::tempfile()?, tempfile::tempfile()?);
    command.stdin(Stdio::piped()).stdout(output.try_clone()?).stderr(errors.try_clone()?);
    let mut child = command.spawn()?;
    let lifeline = child.stdin.take();
    let exit = wait(&mut child, &output, allowance)?;
    drop(lifeline);

    let printed = contents(output)?;
    let mut rows = printed.lines().filter_map(|line| serde_json::from_str::<Row>(line).ok());
    let row = rows.next_back().unwrap_or_default();
    let (status, message) = match exit {
        Some(exit) if exit.success() && !row.status.is_empty() => return Ok(row),
        Some(exit) => {
            let errors = contents(errors)?;
            let lines: Vec<_> = errors.lines().map(str::trim).filter(|l| !l.is_empty()).collect();
            let cause = lines[lines.len().saturating_sub(LAST_LINES)..].join(" ");
            (CRASHED, format!("ended with {exit}. {cause}").trim().to_owned())
        }
        None if printed.is_empty() => {
            (KILLED, format!("still reading after {:.1} s", allowance.reading))
        }
        None => (KILLED, format!("still solving after {:.1} s", allowance.solving)),
    };
    Ok(Row { status: status.into(), message, ..row })
}

/// How `child` ended, or `None` if it had to be killed.
fn wait(child: &mut Child, output: &File, allowance: Allowance) -> io::Result<Option<ExitStatus>> {
    let (mut since, mut allowed, mut reading) = (Instant::now(), allowance.reading, true);
    loop {
        if let Some(exit) = child.wait_timeout(POLL)? {
            return Ok(Some(exit));
        } else if reading && output.metadata()?.len() > 0 {
            (since, allowed, reading) = (Instant::now(), allowance.solving, false);
        } else if since.elapsed().as_secs_f64() > allowed {
            child.kill()?;
            child.wait()?;
            return Ok(None);
        }
    }
}

fn contents(mut file: File) -> io::Result<String> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}
