//! The command line.

use std::path::PathBuf;

use clap::Parser;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use ipalm::{Method, Settings};

const EXIT_CODES: &str = "\
Exit codes:
  0  optimal
  1  the input was refused, or a file could not be read or written
  2  wrong usage
  3  infeasible
  4  unbounded
  5  time_limit, iteration_limit, interrupted or stalled";

/// Solves a linear or convex quadratic program.
#[derive(Debug, Parser)]
#[command(name = "ipalm-solve", version, after_help = EXIT_CODES, allow_negative_numbers = true)]
pub struct Args {
    /// An MPS or QPS file, plain, gzip or bzip2, or - for standard input
    pub model: PathBuf,

    /// The method
    #[arg(long, value_name = "M", default_value_t, value_parser = methods())]
    method: Method,
    /// Never factorise
    #[arg(long)]
    matrix_free: bool,
    /// Sweep P blocks of columns in turn
    #[arg(long, value_name = "P", default_value_t = Settings::default().blocks)]
    blocks: usize,
    /// The relative error at which a point is optimal
    #[arg(long, value_name = "E", default_value = format!("{:e}", Settings::default().tolerance).leak() as &str)]
    tol: f64,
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

    /// Write the objective and the column values, in the MIPLIB form
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub solution: Option<PathBuf>,
    /// Write the whole result as JSON; - is standard output
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub json: Option<PathBuf>,
    /// Write the iteration log as CSV
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub log: Option<PathBuf>,
    /// Show only warnings and errors on standard error
    #[arg(long, short, help_heading = "Output")]
    pub quiet: bool,
}

impl Args {
    pub fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        settings.method = self.method;
        settings.matrix_free = self.matrix_free;
        settings.blocks = self.blocks;
        settings.tolerance = self.tol;
        settings.time_limit = self.time_limit;
        settings.max_iterations = self.max_iter;
        settings.threads = self.threads;
        settings.presolve = !self.no_presolve;
        settings
    }
}

fn methods() -> impl TypedValueParser<Value = Method> {
    PossibleValuesParser::new(Method::ALL.iter().map(|method| method.name()))
        .try_map(|name| name.parse::<Method>())
}
