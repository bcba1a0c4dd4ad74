//! `ipalm-bench`: benchmark runs, their comparison and plots, and generated models.

mod args;

use std::fmt::Display;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::{self, ExitCode};

use clap::Parser;
use indicatif::{ProgressBar, ProgressStyle};
use ipalm::Error;
use ipalm::cli::Destination;
use ipalm::cli::bench::compare::Comparison;
use ipalm::cli::bench::generate::{Family, Generated, generate};
use ipalm::cli::bench::run::{Job, Run};
use ipalm::cli::bench::{nights, page, results, summary};
use ipalm::cli::plot::{self, Axis};
use ipalm::cli::text::printable;

use args::{Command, Watch};

const WRONG_USAGE: u8 = 2;
const REGRESSION: u8 = 3;

#[global_allocator]
static ALLOCATOR: ipalm::HugePages = ipalm::HugePages;

fn main() -> ExitCode {
    let command = Command::parse();
    let filter = env_logger::Env::new().default_filter_or("warn");
    env_logger::Builder::from_env(filter).format_timestamp(None).format_target(false).init();
    execute(command).unwrap_or_else(|error| {
        tell(format_args!("error: {error}"));
        if matches!(error, Error::Settings(_)) { WRONG_USAGE.into() } else { ExitCode::FAILURE }
    })
}

fn execute(command: Command) -> Result<ExitCode, Error> {
    match command {
        Command::Run { sources, methods, out, limits, label, watch } => {
            finish(Run::open(&out, &sources, &methods, &limits, label.as_deref())?, &watch)?;
            report(&out)?;
        }
        Command::Add { folder, name, watch, command } => {
            finish(Run::add_peer(&folder, &name, command)?, &watch)?;
            report(&folder)?;
        }
        Command::Report { folder } => report(&folder)?,
        Command::Compare { old, new, factor } => {
            let comparison = Comparison::new(&results::read(&old)?, &results::read(&new)?, factor)?;
            print(&comparison)?;
            return Ok(verdict(comparison.regressions()));
        }
        Command::Judge { folder } => {
            let (listing, regressions) = nights::judge(&folder)?;
            print(listing)?;
            page::write(&folder)?;
            return Ok(verdict(regressions));
        }
        Command::Accept { folder, models, methods } => {
            print(nights::accept(&folder, &models, &methods)?)?
        }
        Command::Plot { logs, out, against, title } => draw(&logs, &out, against, &title)?,
        Command::Generate { family, nonzeros, seed, out } => {
            write_model(family, nonzeros, seed, &out)?
        }
        Command::Worker(job) => work(&job),
    }
    Ok(ExitCode::SUCCESS)
}

fn verdict(regressions: usize) -> ExitCode {
    if regressions > 0 { REGRESSION.into() } else { ExitCode::SUCCESS }
}

/// Does the solves that `run` lacks, with a line for each, under which a terminal shows a bar.
fn finish(mut run: Run, watch: &Watch) -> Result<(), Error> {
    let pending = run.take_pending();
    let total = pending.len();
    let bar = if watch.quiet { ProgressBar::hidden() } else { ProgressBar::new(total as u64) };
    let style = ProgressStyle::with_template("{bar:30} {pos}/{len} {elapsed} {wide_msg}");
    bar.set_style(style.expect("the template is valid"));
    if !watch.quiet && !run.rows().is_empty() {
        tell(format_args!("{} solves are stored, {total} to go", run.rows().len()));
    }
    for (done, planned) in (1..).zip(pending) {
        bar.set_message(printable(&format!("{} with {}", planned.model, planned.method)));
        let row = run.solve(planned, watch.grace)?;
        if !watch.quiet {
            bar.suspend(|| tell(format_args!("[{done}/{total}] {row}")));
        }
        bar.inc(1);
    }
    bar.finish_and_clear();
    print(summary::listing(run.rows()))
}

fn report(folder: &Path) -> Result<(), Error> {
    print(format_args!("The report is {}\n", page::write(folder)?.display()))
}

fn draw(logs: &[PathBuf], out: &Path, axis: Axis, title: &str) -> Result<(), Error> {
    let destination = Destination::check(out)?;
    if let Some(log) = logs.iter().find(|log| destination.replaces(log)) {
        return Err(Error::Settings(format!("the figure would replace the log {}", log.display())));
    }
    let svg = plot::convergence(title, &plot::read_curves(logs)?, axis);
    destination.write(|out| out.write_all(svg.as_bytes()))
}

fn write_model(family: Family, nonzeros: usize, seed: u64, out: &Path) -> Result<(), Error> {
    let is_piped = Destination::check(out)?.is_standard_output();
    let Generated { model, optimum } = generate(family, nonzeros, seed)?;
    model.write(out)?;
    let (rows, columns) = (model.rows(), model.columns());
    let nonzeros = model.nonzeros() + model.quadratic_nonzeros();
    let optimum = optimum.map(|value| format!(", optimum {value:.12e}")).unwrap_or_default();
    let facts =
        format!("{}: {rows} rows, {columns} columns, {nonzeros} nonzeros{optimum}", model.name());
    if is_piped {
        tell(facts);
        return Ok(());
    }
    print(facts + "\n")
}

/// Solves one model for a run, and ends early if that run is killed.
fn work(job: &Job) {
    std::thread::spawn(|| {
        _ = io::copy(&mut io::stdin(), &mut io::sink());
        process::exit(1);
    });
    job.run(|row| println!("{}", serde_json::json!(row)));
}

fn print(text: impl Display) -> Result<(), Error> {
    Destination::check("-")?.write(|out| write!(out, "{text}"))
}

/// A line on standard error. A run goes on even if nobody reads that any more.
fn tell(line: impl Display) {
    _ = writeln!(io::stderr(), "{}", printable(&line.to_string()));
}
