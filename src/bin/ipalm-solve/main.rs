//! `ipalm-solve`: reads a model, solves it and reports.

mod args;

use std::io::Write;
use std::ops::ControlFlow;
use std::process::ExitCode;
use std::time::Instant;

use clap::Parser;
use ipalm::report::{self, Destination, IterationLog};
use ipalm::{Error, Reader, Solver, Status};

use args::Args;

fn main() -> ExitCode {
    let args = Args::parse();
    let level = if args.quiet { "warn" } else { "info" };
    env_logger::init_from_env(env_logger::Env::new().default_filter_or(level));
    ExitCode::from(match run(&args) {
        Ok(Status::Optimal) => 0,
        Ok(Status::Infeasible) => 3,
        Ok(Status::Unbounded) => 4,
        Ok(_) => 5,
        Err(error) => {
            eprintln!("error: {error}");
            if matches!(error, Error::Settings(_)) { 2 } else { 1 }
        }
    })
}

fn run(args: &Args) -> Result<Status, Error> {
    let settings = args.settings();
    settings.validate()?;
    let clock = Instant::now();
    let model = match args.model.to_str() {
        Some("-") => Reader::new().read_from(std::io::stdin(), "standard input")?,
        _ => Reader::new().read(&args.model)?,
    };
    let read_seconds = Some(clock.elapsed().as_secs_f64());
    let mut log = IterationLog::default();
    let solver = Solver::new(settings).on_progress(|progress| {
        log.push(progress);
        ControlFlow::Continue(())
    });
    let solution = solver.solve(&model)?;
    if let Some(path) = &args.json {
        Destination::check(path)?
            .write(|out| report::write_json(out, &model, &solution, read_seconds))?;
    }
    if let Some(path) = &args.solution {
        solution.write_solution(&model, path)?;
    }
    if let Some(path) = &args.log {
        Destination::check(path)?.write(|out| log.write(out))?;
    }
    if args.json.as_ref().is_none_or(|path| path.as_os_str() != "-") {
        let ipalm::Solution { status, iterations, work, accuracy, .. } = solution;
        let (objective, error) = (accuracy.objective, accuracy.error());
        Destination::check("-")?.write(|out| {
            writeln!(
                out,
                "{status} {objective} error {error:.1e} iterations {iterations} work {work}"
            )
        })?;
    }
    Ok(solution.status)
}
