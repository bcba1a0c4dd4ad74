//! `ipalm-solve`: reads a model, solves it and reports.

mod ampl;
mod args;
mod checkpoints;
mod console;
mod options;
mod outputs;
mod plain;
mod signals;
mod weights;

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::process::ExitCode;
use std::time::Instant;

use clap::Parser;
use ipalm::cli::text::{Header, Summary};
use ipalm::cli::{Cluster, Destination, IterationLog, stage_since};
use ipalm::{Error, Model, Reader, Solver, Status, WarmStart};

use args::Args;
use checkpoints::Checkpoints;
use console::Console;
use outputs::Outputs;

#[global_allocator]
static ALLOCATOR: ipalm::HugePages = ipalm::HugePages;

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
    signals::survive_size_limits();
    let args = Vec::from_iter(std::env::args_os());
    if let Some(call) = ampl::Call::of(&args) {
        let outcome = call.answer(Exit::Unfinished as i32);
        return ExitCode::from(
            outcome.map_or_else(|error| fail(&Console::silent(), error), |()| Exit::Success) as u8,
        );
    }
    // Ranks join first, so that only the root complains about the arguments.
    let is_rank = args.iter().any(|arg| arg == "--mpi");
    let exit = match is_rank.then(Cluster::join).transpose() {
        Ok(Some(mut cluster)) if cluster.rank() > 0 => serve(&mut cluster),
        Ok(cluster) => lead(cluster),
        Err(error) => fail(&Console::silent(), error),
    };
    ExitCode::from(exit as u8)
}

/// The part of a single process, or of the root.
fn lead(mut cluster: Option<Cluster>) -> Exit {
    let args = Args::try_parse().unwrap_or_else(|error| {
        drop(cluster.take());
        error.exit()
    });
    let console = Console::new(args.quiet);
    run(&args, &console, cluster.as_mut()).unwrap_or_else(|error| fail(&console, error))
}

fn fail(console: &Console, error: Error) -> Exit {
    console.fail(&error);
    match error {
        Error::Settings(_) => Exit::Usage,
        Error::Interrupted => Exit::Unfinished,
        _ => Exit::Failed,
    }
}

/// The part of a rank that is not the root. The root's exit code is the job's.
fn serve(cluster: &mut Cluster) -> Exit {
    let cancelled = signals::catch_interrupts(Exit::Unfinished as i32);
    // With faulty arguments the root orders nothing.
    let settings = Args::try_parse().ok().and_then(|args| cluster.adapt(args.settings()).ok());
    match cluster.serve(Solver::new(settings.unwrap_or_default()).cancel_on(cancelled)) {
        Ok(()) => Exit::Success,
        Err(error) => {
            Console::silent().fail(format_args!("rank {}: {error}", cluster.rank()));
            Exit::Failed
        }
    }
}

fn run(args: &Args, console: &Console, mut cluster: Option<&mut Cluster>) -> Result<Exit, Error> {
    let settings = cluster.as_ref().map_or(Ok(args.settings()), |c| c.adapt(args.settings()))?;
    settings.validate()?;
    let outputs = Outputs::check(args)?;
    let cancelled = signals::catch_interrupts(Exit::Unfinished as i32);

    let clock = Instant::now();
    let reader = cluster.as_deref_mut().map_or_else(Reader::new, Cluster::reader);
    let mut model =
        read(args, console, reader.threads(settings.threads).cancel_on(cancelled.clone()))?;
    let mut reading = stage_since("read", clock);
    let mut checkpoints = Checkpoints::new(args, &model);
    let start = args.warm_start.as_ref().map(|path| WarmStart::read(&model, path));
    let start = start.or_else(|| checkpoints.resume()).transpose()?;
    let (of_rows, of_columns) = args.weights.of(&model)?;
    console.say(Header(&model));
    args.write.as_ref().map_or(Ok(()), |path| model.write(path))?;
    if outputs.only_convert() {
        return Ok(Exit::Success);
    }
    if let Some(cluster) = &mut cluster {
        let clock = Instant::now();
        cluster.divide(&mut model, &settings)?;
        reading.seconds += clock.elapsed().as_secs_f64();
    }

    let (mut log, mut watch) = (IterationLog::default(), console.watch(settings.tolerance));
    let mut solver = Solver::new(settings)
        .cancel_on(cancelled)
        .relaxation_weights(of_rows, of_columns)
        .on_progress(|progress| {
            log.push(progress);
            watch.show(progress);
            ControlFlow::Continue(())
        });
    if let Some(start) = start {
        solver = solver.warm_start(start);
    }
    if args.checkpoint.is_some() {
        solver = solver.on_checkpoint(args.checkpoint_interval, |state| checkpoints.save(state));
    }
    let mut solution = match cluster {
        Some(cluster) => cluster.solve(solver, &mut model),
        None => solver.solve(&model),
    }?;
    watch.finish();
    solution.stages.insert(0, reading);

    let summary = Summary { model: &model, solution: &solution, read_seconds: reading.seconds };
    let mut failures = outputs.write(&summary, &log);
    failures.extend(checkpoints.last_failure);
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
        Status::Unbounded | Status::Unattained => Exit::Unbounded,
        _ => Exit::Unfinished,
    })
}

fn read(args: &Args, console: &Console, reader: Reader) -> Result<Model, Error> {
    let metadata = args.model_file().and_then(|path| path.metadata().ok());
    let bar = console.reading_bar(metadata.filter(|file| file.is_file()).map(|file| file.len()));
    let reader = reader.on_progress(move |bytes| bar.set_position(bytes));
    match args.model_file() {
        Some(path) => reader.read(path),
        None => reader.read_from(io::stdin(), "standard input"),
    }
}
