//! The command line.

use std::path::{Path, PathBuf};

use clap::Parser;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use ipalm::{Method, Settings};

use crate::plain::PlainArgs;

const EXIT_CODES: &str = "\
Exit codes:
  0  optimal
  1  the input was refused, or a file could not be read or written
  2  wrong usage
  3  infeasible
  4  unbounded
  5  time_limit, iteration_limit, interrupted or stalled";

/// What needs the whole matrix in one place.
const NOT_ON_MPI: [&str; 6] = ["vertex", "ranging", "basis", "conflict", "conflict_model", "write"];

/// Solves a linear or convex quadratic program.
#[derive(Debug, Parser)]
#[command(name = "ipalm-solve", version, after_help = EXIT_CODES, allow_negative_numbers = true)]
pub struct Args {
    /// An MPS, QPS or LP file, plain, gzip or bzip2, or - for standard input
    model: PathBuf,

    /// How to iterate; auto chooses and switches by predicted work
    #[arg(long, value_name = "M", default_value_t, value_parser = methods())]
    method: Method,
    /// Keep memory linear in the nonzeros, by a limit on any factor
    #[arg(long)]
    matrix_free: bool,
    /// Sweep P blocks of columns in turn
    #[arg(long, value_name = "P", default_value_t = Settings::default().blocks)]
    blocks: usize,
    /// The relative error at which a point is optimal [default: 1e-8]
    #[arg(long, value_name = "E")]
    tol: Option<f64>,
    /// The same for the gap alone [default: that of --tol]
    #[arg(long, value_name = "E")]
    gap_tol: Option<f64>,
    /// Stop with the best point after S seconds, not counting the reading
    #[arg(long, value_name = "S")]
    time_limit: Option<f64>,
    /// Stop with the best point after N iterations
    #[arg(long, value_name = "N")]
    max_iter: Option<u64>,
    /// The most threads to solve with [default: all cores]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
    /// Solve the model as it stands, without reducing it first
    #[arg(long)]
    no_presolve: bool,
    /// Start from a --solution or --json file, matched by name
    #[arg(long, value_name = "FILE")]
    pub warm_start: Option<PathBuf>,

    /// Solve as one rank of an MPI job, matrix-free and without presolve
    #[arg(long, help_heading = "Long runs", conflicts_with_all = NOT_ON_MPI)]
    pub mpi: bool,
    /// Save the state at an interval, and when the solve ends or is stopped
    #[arg(long, value_name = "FILE", help_heading = "Long runs")]
    pub checkpoint: Option<PathBuf>,
    /// The seconds between two checkpoints
    #[arg(long, value_name = "S", help_heading = "Long runs", default_value_t = 600.0, value_parser = seconds, requires = "checkpoint")]
    pub checkpoint_interval: f64,
    /// Go on from a --checkpoint file of the same model
    #[arg(long, value_name = "FILE", help_heading = "Long runs", conflicts_with = "warm_start")]
    pub resume: Option<PathBuf>,

    /// Finish at a vertex, with a basis [default: if the model is small or it is cheap]
    #[arg(long, help_heading = "Answer")]
    vertex: bool,
    /// Return the method's own point
    #[arg(long, help_heading = "Answer", conflicts_with_all = ["vertex", "ranging", "basis"])]
    no_vertex: bool,
    /// Find the range of each cost and limit over which the basis stays optimal; implies --vertex
    #[arg(long, help_heading = "Answer")]
    ranging: bool,
    /// If infeasible, find a minimal set of rows that conflict [default: if the model is small]
    #[arg(long, help_heading = "Answer")]
    conflict: bool,
    /// Return the method's own proof of infeasibility
    #[arg(long, help_heading = "Answer", conflicts_with_all = ["conflict", "conflict_model"])]
    no_conflict: bool,

    /// Write the objective and the column values, in the MIPLIB form
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub solution: Option<PathBuf>,
    /// Write the whole result as JSON; - is standard output
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub json: Option<PathBuf>,
    /// Write the basis in the MPS basis format; implies --vertex
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub basis: Option<PathBuf>,
    /// Write a table of values, slacks, prices and ranges; implies --ranging where that is allowed
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub report: Option<PathBuf>,
    /// Write the conflicting rows as a model; implies --conflict
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub conflict_model: Option<PathBuf>,
    /// Write the iteration log as CSV
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub log: Option<PathBuf>,
    /// Draw the residuals, the gap and the step as SVG
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub plot: Option<PathBuf>,
    /// Write the model, as LP if the name ends in .lp and else as MPS; with no other file, do not solve
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub write: Option<PathBuf>,
    /// Show only warnings and errors on standard error
    #[arg(long, short, help_heading = "Output")]
    pub quiet: bool,

    #[command(flatten)]
    plain: PlainArgs,
}

impl Args {
    /// The model's file, unless it comes on standard input.
    pub fn model_file(&self) -> Option<&Path> {
        (self.model.as_os_str() != "-").then_some(&self.model)
    }

    pub fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        settings.method = self.method;
        settings.matrix_free = self.matrix_free || self.mpi;
        settings.blocks = self.blocks;
        settings.tolerance = self.tol.unwrap_or(settings.tolerance);
        settings.gap_tolerance = self.gap_tol;
        settings.time_limit = self.time_limit;
        settings.max_iterations = self.max_iter;
        settings.threads = self.threads;
        settings.presolve = !self.no_presolve;
        settings.vertex = choice(self.vertex || self.basis.is_some(), self.no_vertex);
        let may_pivot = !self.no_vertex && !settings.matrix_free;
        settings.ranging = self.ranging || (self.report.is_some() && may_pivot);
        settings.conflict =
            choice(self.conflict || self.conflict_model.is_some(), self.no_conflict);
        self.plain.apply(&mut settings);
        settings
    }
}

/// A setting with a flag for each way, which is left to the solver without either.
fn choice(on: bool, off: bool) -> Option<bool> {
    (on || off).then_some(on)
}

fn seconds(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|&seconds| seconds >= 0.0).ok_or("it must be a number of at least 0")
}

fn methods() -> impl TypedValueParser<Value = Method> {
    PossibleValuesParser::new(Method::ALL.iter().map(|method| method.name()))
        .try_map(|name| name.parse::<Method>())
}
