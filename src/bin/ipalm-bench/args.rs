//! The command line.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Args, Parser};
use ipalm::cli::bench::compare::FACTOR;
use ipalm::cli::bench::generate::Family;
use ipalm::cli::bench::run::{Job, Limits, Variant, WORKER};
use ipalm::cli::plot::Axis;

/// Benchmarks ipalm, compares runs, plots iteration logs and generates models.
#[derive(Debug, Parser)]
#[command(name = "ipalm-bench", version)]
#[command(
    after_help = "Exit codes: 0 done, 1 error, 2 wrong usage, 3 `compare` or `judge` found a regression."
)]
pub enum Command {
    /// Solve each model with each method, and write DIR/results.csv, DIR/logs and DIR/report.html
    ///
    /// The same command resumes an interrupted run, and can add models or methods to a finished one.
    Run {
        /// Folders to search for MPS and QPS files, or single files
        #[arg(value_name = "FOLDER", required = true)]
        sources: Vec<PathBuf>,
        /// Methods, each with any of +matrix-free, +no-presolve, +plain and +blocks=P
        #[arg(long, value_name = "M,...", value_delimiter = ',')]
        #[arg(default_value = "auto,block,affine-scaling")]
        methods: Vec<Variant>,
        /// The folder of the run
        #[arg(long, short, value_name = "DIR")]
        out: PathBuf,
        #[command(flatten)]
        limits: Limits,
        /// A name for this build in the results, such as its commit
        #[arg(long, value_name = "TEXT")]
        label: Option<String>,
        #[command(flatten)]
        watch: Watch,
    },
    /// Add another solver to a run, as scripts/peers.py does
    Add {
        /// The folder of the run
        #[arg(value_name = "DIR")]
        folder: PathBuf,
        /// The solver's name in the report
        name: String,
        #[command(flatten)]
        watch: Watch,
        /// The program that solves one model, and its first arguments
        #[arg(last = true, required = true)]
        command: Vec<OsString>,
    },
    /// Write DIR/report.html from the results that a run has so far
    Report {
        /// The folder of the run
        #[arg(value_name = "DIR")]
        folder: PathBuf,
    },
    /// List what was lost, gained and slowed down between two runs
    Compare {
        /// The earlier run's folder, or its results.csv
        old: PathBuf,
        /// The later run's folder, or its results.csv
        new: PathBuf,
        /// The growth in counted work above which a solve is slower
        #[arg(long, value_name = "F", default_value_t = FACTOR)]
        factor: f64,
    },
    /// Judge a night against the accepted results in the folder above it, as scripts/nightly does
    ///
    /// What is new or better is accepted. The night's report gains the comparison and the history.
    Judge {
        /// The folder of the night's finished run
        #[arg(value_name = "DIR")]
        folder: PathBuf,
    },
    /// Accept a night's regressions, so that later nights are judged against its results
    Accept {
        /// The folder of all nights, for the latest of them, or that of one night
        #[arg(value_name = "DIR")]
        folder: PathBuf,
        /// Only these models or folders of models, such as netlib/afiro, afiro or netlib
        #[arg(value_name = "MODEL")]
        models: Vec<String>,
        /// Only these methods
        #[arg(long, value_name = "M,...", value_delimiter = ',')]
        methods: Vec<String>,
    },
    /// Lay iteration logs over each other in an SVG figure
    Plot {
        /// CSV logs from `ipalm-solve --log` or from a run
        #[arg(value_name = "LOG", required = true)]
        logs: Vec<PathBuf>,
        /// The figure; - is standard output
        #[arg(long, short, value_name = "FILE")]
        out: PathBuf,
        /// The horizontal axis
        #[arg(long, value_enum, default_value_t = Axis::Iterations)]
        against: Axis,
        /// A line above the figure
        #[arg(long, value_name = "TEXT", default_value = "", hide_default_value = true)]
        title: String,
    },
    /// Write a seeded model of any size
    Generate {
        /// The kind of model
        family: Family,
        /// Entries of A and Q together, such as 50000 or 1e7
        #[arg(long, value_name = "N", value_parser = count)]
        nonzeros: usize,
        /// The same seed gives the same model
        #[arg(long, value_name = "S", default_value_t = 1)]
        seed: u64,
        /// The MPS or QPS file, with gzip if it ends in .gz; - is standard output
        out: PathBuf,
    },
    #[command(name = WORKER, hide = true)]
    Worker(Job),
}

/// How the solves of a run are watched.
#[derive(Debug, Args)]
pub struct Watch {
    /// Seconds past the time limit after which a solve is killed
    #[arg(long, value_name = "S", default_value_t = 10.0, value_parser = seconds)]
    pub grace: f64,
    /// Show no progress
    #[arg(long, short)]
    pub quiet: bool,
}

fn seconds(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|seconds| *seconds >= 0.0).ok_or("it must be at least 0 seconds")
}

fn count(text: &str) -> Result<usize, &'static str> {
    let whole = text.parse::<f64>().ok().filter(|value| *value >= 0.0 && value.fract() == 0.0);
    whole.map(|value| value as usize).ok_or("it must be a whole number, such as 50000 or 1e7")
}
