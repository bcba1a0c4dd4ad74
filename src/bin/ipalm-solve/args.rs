//! The command line.

use std::path::{Path, PathBuf};

use clap::Parser;
use ipalm::Settings;

use crate::options::Options;
use crate::plain::PlainArgs;
use crate::weights::Weights;

const EXIT_CODES: &str = "\
Exit codes:
  0  optimal
  1  the input was refused, or a file could not be read or written
  2  wrong usage
  3  infeasible
  4  unbounded
  5  time_limit, iteration_limit, interrupted or stalled

For AMPL, JuMP and Pyomo: ipalm-solve STUB -AMPL [key=value ...]. -= lists those options.";

/// What needs the whole matrix in one place.
const NOT_ON_MPI: [&str; 7] =
    ["repair", "vertex", "ranging", "basis", "conflict", "conflict_model", "write"];

/// Solves a linear or convex quadratic program.
#[derive(Debug, Parser)]
#[command(name = "ipalm-solve", version, after_help = EXIT_CODES, allow_negative_numbers = true)]
pub struct Args {
    /// An MPS, QPS, LP or .nl file, plain, gzip or bzip2, or - for standard input
    model: PathBuf,

    #[command(flatten)]
    options: Options,
    /// Start from a --solution, --json or --basis file, or a solution of HiGHS or SCIP, matched by name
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

    #[command(flatten)]
    pub weights: Weights,

    /// Write the objective and the column values, in the MIPLIB form
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub solution: Option<PathBuf>,
    /// Write the whole result as JSON; - is standard output
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub json: Option<PathBuf>,
    /// Write the basis in the MPS basis format; implies --vertex
    #[arg(long, value_name = "FILE", help_heading = "Output", conflicts_with = "no_vertex")]
    pub basis: Option<PathBuf>,
    /// Write a table of values, slacks, prices and ranges; implies --ranging where that is allowed
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub report: Option<PathBuf>,
    /// Write the conflicting rows as a model; implies --conflict
    #[arg(long, value_name = "FILE", help_heading = "Output", conflicts_with = "no_conflict")]
    pub conflict_model: Option<PathBuf>,
    /// Write the model with the limits and bounds that --repair has found
    #[arg(long, value_name = "FILE", help_heading = "Output", requires = "repair")]
    pub relaxed_model: Option<PathBuf>,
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
        let mut settings = self.options.0.clone();
        settings.matrix_free |= self.mpi;
        let may_pivot = settings.vertex != Some(false) && !settings.matrix_free;
        settings.ranging |= self.report.is_some() && may_pivot;
        settings.vertex = settings.vertex.or(self.basis.as_ref().map(|_| true));
        settings.conflict = settings.conflict.or(self.conflict_model.as_ref().map(|_| true));
        self.plain.apply(&mut settings);
        settings
    }
}

fn seconds(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|&seconds| seconds >= 0.0).ok_or("it must be a number of at least 0")
}
