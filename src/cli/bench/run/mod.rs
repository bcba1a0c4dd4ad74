//! A benchmark run: each model with each method, a process a solve, stored after every solve.

mod date;
mod machine;
mod process;
mod variant;
mod worker;

use std::collections::HashSet;
use std::ffi::OsString;
use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::SystemTime;

pub use variant::Variant;
pub use worker::{Job, Limits};

use super::models::{self, ModelFile};
use super::results::{self, Row};
use super::{known, summary, unfit};
use crate::Error;
use crate::settings::require;
use process::Allowance;

/// Bytes of a file that any reader gets through in a second, even from bzip2 on a busy machine.
const SLOWEST_READING: f64 = 5e5;
/// The hidden subcommand with which `ipalm-bench` runs a [`Job`].
pub const WORKER: &str = "worker";

/// The folder of a run, locked against other runs, and the solves that it still lacks.
#[derive(Debug)]
pub struct Run {
    folder: PathBuf,
    rows: Vec<Row>,
    /// Rows that have their names and conditions, but no result yet.
    pending: Vec<Row>,
    solver: Solver,
    _lock: File,
}

#[derive(Debug)]
enum Solver {
    /// `ipalm-bench` itself, and when it was last changed.
    Own(PathBuf, Option<SystemTime>),
    /// Another program and its first arguments.
    Peer(Vec<OsString>),
}

impl Run {
    /// Starts or resumes a run of the `variants` on the models in `sources`. The running
    /// program must be `ipalm-bench`, and `label` names its build.
    ///
    /// # Errors
    /// If there are no models, or `folder` is in use or holds results from other conditions.
    pub fn open(
        folder: &Path,
        sources: &[PathBuf],
        variants: &[Variant],
        limits: &Limits,
        label: Option<&str>,
    ) -> Result<Self, Error> {
        let program = &std::env::current_exe()
            .map_err(|cause| Error::reading("ipalm-bench".as_ref(), cause))?;
        let conditions = Row { build: machine::build(program, label)?, ..limits.conditions()? };
        let models = models::find(sources)?;
        fs::create_dir_all(folder).map_err(|cause| Error::writing(folder, cause))?;
        let mut run = Self::lock(folder, Solver::Own(program.to_owned(), modified(program)))?;
        let methods = summary::distinct(variants.iter().map(|variant| variant.name.as_str()));
        run.plan(&models, &methods, &conditions)?;
        Ok(run)
    }

    /// Adds the solver `name` to the run in `folder`, with the same models and limits. `command`
    /// runs it, given a model and the limits as further arguments.
    ///
    /// # Errors
    /// If the name is unfit or taken, or `folder` is in use or holds no run from this machine.
    pub fn add_peer(folder: &Path, name: &str, command: Vec<OsString>) -> Result<Self, Error> {
        let plain = name.starts_with(char::is_alphanumeric) && !name.contains(['/', '\\']);
        let fit = plain && name.parse::<Variant>().is_err();
        require(fit, "the peer's name", name, "a plain word that names no method of ipalm")?;
        require(!command.is_empty(), "the command", "empty", "a program")?;
        let mut run = Self::lock(folder, Solver::Peer(command))?;
        let Some(first) = run.rows.first() else {
            return Err(unfit(folder, "it holds no results"));
        };
        let conditions = Row { build: first.build.clone(), ..Limits::of(first).conditions()? };
        let mut seen = HashSet::new();
        let models = run.rows.iter().filter(|row| seen.insert(&row.model));
        let models: Vec<_> = models
            .map(|row| ModelFile { name: row.model.clone(), path: row.file.clone() })
            .collect();
        run.plan(&models, &[name], &conditions)?;
        Ok(run)
    }

    /// The solves that are stored.
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// Hands over the solves that are still to do.
    pub fn take_pending(&mut self) -> Vec<Row> {
        std::mem::take(&mut self.pending)
    }

    /// Runs a pending solve and stores its row. It is killed `grace` seconds after its time limit.
    ///
    /// # Errors
    /// If the process cannot start or the table cannot be written. A failed solve is only a row.
    pub fn solve(&mut self, planned: Row, grace: f64) -> Result<&Row, Error> {
        let command = self.command(&planned)?;
        let program = PathBuf::from(command.get_program());
        let solving = planned.time_limit + grace;
        let reading = solving + planned.file_bytes as f64 / SLOWEST_READING;
        let found =
            process::supervise(command, Allowance { reading, solving }).map_err(|cause| {
                Error::Resources(format!("cannot run {}: {cause}", program.display()))
            })?;
        let is_own = matches!(self.solver, Solver::Own(..));
        let mut row = Row {
            status: found.status,
            objective: found.objective,
            error: found.error,
            iterations: found.iterations,
            work: found.work,
            seconds: found.seconds,
            read_seconds: found.read_seconds,
            peak_bytes: found.peak_bytes,
            rows: found.rows,
            columns: found.columns,
            nonzeros: found.nonzeros,
            message: found.message,
            build: if is_own { planned.build } else { found.build },
            date: date::utc(SystemTime::now()),
            ..planned
        };
        known::judge(&mut row);
        self.rows.push(row);
        results::write(&self.folder, &self.rows)?;
        Ok(&self.rows[self.rows.len() - 1])
    }

    /// Takes a lock that the system releases however this process ends, and loads the table.
    fn lock(folder: &Path, solver: Solver) -> Result<Self, Error> {
        let lock =
            File::create(folder.join(".lock")).map_err(|cause| Error::writing(folder, cause))?;
        lock.try_lock().map_err(|error| match error {
            TryLockError::Error(error) => Error::writing(folder, error),
            TryLockError::WouldBlock => unfit(folder, "another run is writing here"),
        })?;
        let rows = if results::path(folder).exists() { results::read(folder)? } else { Vec::new() };
        Ok(Self { folder: folder.to_owned(), rows, pending: Vec::new(), solver, _lock: lock })
    }

    /// Lists the solves that the table lacks, unless they could not be compared with those it has.
    fn plan(
        &mut self,
        models: &[ModelFile],
        methods: &[&str],
        conditions: &Row,
    ) -> Result<(), Error> {
        let refuse = |cause: String| {
            unfit(&self.folder, format!("cannot add to these results: {cause}. Use a new folder"))
        };
        let own = self.rows.iter().filter(|row| row.build.starts_with(results::OWN_BUILD));
        if let Some(changes) = own.map(|row| row.differences(conditions)).find(|c| !c.is_empty()) {
            return Err(refuse(format!("the {}", changes.join("; the "))));
        }
        for ModelFile { name, path } in models {
            // A file that has no size gets its error from the solve, as a row.
            let file_bytes = fs::metadata(path).map_or(0, |file| file.len());
            let stored: Vec<_> = self.rows.iter().filter(|row| row.model == *name).collect();
            if let Some(row) = stored.iter().find(|r| r.file != *path || r.file_bytes != file_bytes)
            {
                return Err(refuse(format!(
                    "{name} was {} of {} bytes and is {path} of {file_bytes} bytes",
                    row.file, row.file_bytes
                )));
            }
            let missing = methods.iter().filter(|&&m| stored.iter().all(|row| row.method != m));
            self.pending.extend(missing.map(|&method| Row {
                model: name.clone(),
                method: method.to_owned(),
                file: path.clone(),
                file_bytes,
                ..conditions.clone()
            }));
        }
        Ok(())
    }

    fn command(&self, planned: &Row) -> Result<Command, Error> {
        let mut command;
        match &self.solver {
            Solver::Own(program, stamp) if modified(program) != *stamp => {
                return Err(unfit(program, "it was replaced during the run"));
            }
            Solver::Own(program, _) => {
                command = Command::new(program);
                command.args([WORKER, "--method", &planned.method, "--log"]);
                command.arg(Path::new(".").join(planned.log_path(&self.folder)));
            }
            Solver::Peer(words) => {
                command = Command::new(&words[0]);
                command.args(&words[1..]);
            }
        }
        command.arg(&planned.file).args(Limits::of(planned).arguments());
        Ok(command)
    }
}

fn modified(file: &Path) -> Option<SystemTime> {
    fs::metadata(file).and_then(|file| file.modified()).ok()
}
