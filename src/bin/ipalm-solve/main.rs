//! `ipalm-solve`: reads a model, solves it and reports.

mod args;
mod console;
mod outputs;
mod plain;
mod signals;

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use clap::Parser;
use ipalm::cli::text::{Header, Summary};
use ipalm::cli::{Destination, IterationLog};
use ipalm::{Error, Model, Reader, Solver, Status, WarmStart};

use args::Args;
use console::Console;
use outputs::Outputs;

#[derive(Clone, Copy)]
enum Exit {
    Success = 0,
    Failed = 1,
    Usage = 2,
    Infeasible = 3,
    Unbounded = 4,
    Unfinished = 5,
}

fn main() -> ExitCode {
    let args = Args::parse();
    let console = Console::new(args.quiet);
    let exit = run(&args, &console).unwrap_or_else(|error| {
        console.fail(&error);
        match error {
            Error::Settings(_) => Exit::Usage,
            Error::Interrupted => Exit::Unfinished,
            _ => Exit::Failed,
        }
    });
    ExitCode::from(exit as u8)
}

fn run(args: &Args, console: &Console) -> Result<Exit, Error> {
    let settings = args.settings();
    settings.validate()?;
    let outputs = Outputs::check(args)?;
    let cancelled = signals::catch_interrupts(Exit::Unfinished as i32);

    let clock = Instant::now();
    let model = read(args, console, cancelled.clone())?;
    let read_seconds = clock.elapsed().as_secs_f64();
    let start = args.warm_start.as_ref().map(|path| WarmStart::read(&model, path)).transpose()?;
    console.say(Header(&model));
    args.write.as_ref().map_or(Ok(()), |path| model.write(path))?;
    if outputs.only_convert() {
        return Ok(Exit::Success);
    }

    let (mut log, mut watch) = (IterationLog::default(), console.watch(settings.tolerance));
    let mut solver = Solver::new(settings).cancel_on(cancelled).on_progress(|progress| {
        log.push(progress);
        watch.show(progress);
        ControlFlow::Continue(())
    });
    if let Some(start) = start {
        solver = solver.warm_start(start);
    }
    let solution = solver.solve(&model)?;
    watch.finish();

    let summary = Summary { model: &model, solution: &solution, read_seconds };
    let mut failures = outputs.write(&summary, &log);
    if outputs.use_standard_output() {
        console.say(&summary);
    } else {
        failures.extend(Destination::check("-")?.write(|out| write!(out, "{summary}")).err());
    }
    failures.iter().for_each(|error| console.fail(error));
    Ok(match solution.status {
        _ if !failures.is_empty() => Exit::Failed,
        Status::Optimal => Exit::Success,
        Status::Infeasible => Exit::Infeasible,
        Status::Unbounded => Exit::Unbounded,
        _ => Exit::Unfinished,
    })
}

fn read(args: &Args, console: &Console, cancelled: Arc<AtomicBool>) -> Result<Model, Error> {
    let metadata = args.model_file().and_then(|path| path.metadata().ok());
    let bar = console.reading_bar(metadata.filter(|file| file.is_file()).map(|file| file.len()));
    let reader = Reader::new().cancel_on(cancelled).on_progress(|bytes| bar.set_position(bytes));
    match args.model_file() {
        Some(path) => reader.read(path),
        None => reader.read_from(io::stdin(), "standard input"),
    }
}
