//! One solve, as the process that a run starts for it sees it.

use std::fs;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::time::Instant;

use super::{Variant, machine};
use crate::cli::bench::results::{ERROR, FORMAT, Row};
use crate::format::iteration_log::IterationLog;
use crate::format::stream::Destination;
use crate::settings::require;
use crate::{Error, Model, Settings, Solver, Status};

/// The settings that all solves of a run share.
#[derive(Clone, Debug, clap::Args)]
pub struct Limits {
    /// The error at or below which a point is optimal
    #[arg(long, value_name = "E", default_value = "1e-8")]
    tol: f64,
    /// Seconds for each solve, not counting reading
    #[arg(long, value_name = "S", default_value_t = 10.0)]
    time_limit: f64,
    /// Iterations for each solve
    #[arg(long, value_name = "N")]
    max_iter: Option<u64>,
    /// Threads for each solve [default: one a core]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
}

impl Limits {
    pub(super) fn of(row: &Row) -> Self {
        Self {
            tol: row.tolerance,
            time_limit: row.time_limit,
            max_iter: row.max_iterations,
            threads: Some(row.threads),
        }
    }

    /// A row with these limits and this machine, and nothing else yet.
    pub(super) fn conditions(&self) -> Result<Row, Error> {
        self.apply(Settings::default()).validate()?;
        let seconds = self.time_limit;
        require(seconds.is_finite(), "the time limit", seconds, "finite")?;
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        Ok(Row {
            format: FORMAT,
            tolerance: self.tol,
            time_limit: seconds,
            max_iterations: self.max_iter,
            threads: self.threads.unwrap_or_else(cores),
            hardware: machine::hardware(),
            ..Row::default()
        })
    }

    /// The command-line arguments that give these limits.
    pub(super) fn arguments(&self) -> Vec<String> {
        let mut words =
            vec![format!("--tol={:e}", self.tol), format!("--time-limit={}", self.time_limit)];
        words.extend(self.threads.map(|threads| format!("--threads={threads}")));
        words.extend(self.max_iter.map(|iterations| format!("--max-iter={iterations}")));
        words
    }

    fn apply(&self, settings: Settings) -> Settings {
        Settings {
            tolerance: self.tol,
            time_limit: Some(self.time_limit),
            max_iterations: self.max_iter,
            threads: self.threads,
            ..settings
        }
    }
}

/// One model with one method.
#[derive(Clone, Debug, clap::Args)]
pub struct Job {
    model: PathBuf,
    #[arg(long)]
    method: Variant,
    #[arg(long)]
    log: PathBuf,
    #[command(flatten)]
    limits: Limits,
}

impl Job {
    /// Calls `report` when the model has been read, and again with the result or the error.
    pub fn run(&self, report: impl Fn(&Row)) {
        let mut row = Row::default();
        if let Err(error) = self.solve(&mut row, &report) {
            (row.status, row.message) = (ERROR.into(), error.to_string());
        }
        report(&Row { peak_bytes: machine::peak_bytes(), ..row });
    }

    fn solve(&self, row: &mut Row, report: impl Fn(&Row)) -> Result<(), Error> {
        let clock = Instant::now();
        let model = Model::read(&self.model)?;
        row.read_seconds = Some(clock.elapsed().as_secs_f64());
        (row.rows, row.columns) = (Some(model.rows()), Some(model.columns()));
        row.nonzeros = Some(model.nonzeros() + model.quadratic_nonzeros());
        report(row);

        let mut log = IterationLog::default();
        let solver = Solver::new(self.limits.apply(self.method.settings.clone()));
        let solver = solver.on_progress(|progress| {
            log.push(progress);
            ControlFlow::Continue(())
        });
        let solution = solver.solve(&model)?;
        row.status = solution.status.name().into();
        if !matches!(solution.status, Status::Infeasible | Status::Unbounded) {
            (row.objective, row.error) =
                (Some(solution.objective()), Some(solution.accuracy.error()));
        }
        (row.iterations, row.work) = (Some(solution.iterations), Some(solution.work));
        row.seconds = Some(solution.seconds);

        if let Some(folder) = self.log.parent() {
            fs::create_dir_all(folder).map_err(|cause| Error::writing(folder, cause))?;
        }
        Destination::check(&self.log)?.write(|out| log.write(out))
    }
}
