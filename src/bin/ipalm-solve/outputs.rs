//! The files that the user asked for.

use std::io::Write;
use std::path::{Path, PathBuf};

use ipalm::Error;
use ipalm::cli::plot::{self, Axis, Curve, Sample};
use ipalm::cli::text::Summary;
use ipalm::cli::{
    Destination, IterationLog, write_basis, write_json, write_report, write_solution,
};

use crate::args::Args;

#[derive(Clone, Copy, PartialEq)]
enum Content {
    Solution,
    Json,
    Basis,
    Report,
    Conflict,
    Relaxed,
    Log,
    Plot,
    /// Written before the solve.
    Model,
    /// Written during it.
    Checkpoint,
}

struct Output {
    content: Content,
    flag: &'static str,
    path: PathBuf,
    destination: Destination,
}

pub struct Outputs(Vec<Output>);

impl Outputs {
    /// Finds every fault that can be found before the solve, so that none wastes it.
    pub fn check(args: &Args) -> Result<Self, Error> {
        let asked = [
            (Content::Solution, "--solution", &args.solution),
            (Content::Json, "--json", &args.json),
            (Content::Basis, "--basis", &args.basis),
            (Content::Report, "--report", &args.report),
            (Content::Conflict, "--conflict-model", &args.conflict_model),
            (Content::Relaxed, "--relaxed-model", &args.relaxed_model),
            (Content::Log, "--log", &args.log),
            (Content::Plot, "--plot", &args.plot),
            (Content::Model, "--write", &args.write),
            (Content::Checkpoint, "--checkpoint", &args.checkpoint),
        ];
        let model = args.model_file().unwrap_or(Path::new("/dev/stdin"));
        let mut outputs = Self(Vec::new());
        for (content, flag, path) in asked {
            let Some(path) = path else { continue };
            let destination = Destination::check(path)?;
            let clash =
                |what: &str| Err(Error::Settings(format!("{flag} {} {what}", path.display())));
            if destination.replaces(model) {
                return clash("would overwrite the model");
            }
            if content == Content::Checkpoint && !destination.is_file() {
                return clash("must be a regular file");
            }
            if content != Content::Checkpoint
                && args.resume.as_ref().is_some_and(|file| destination.replaces(file))
            {
                return clash("would overwrite the checkpoint");
            }
            if let Some(other) =
                outputs.0.iter().find(|o| o.destination.collides_with(&destination))
            {
                return clash(&format!("is the same file as that of {}", other.flag));
            }
            outputs.0.push(Output { content, flag, path: path.clone(), destination });
        }
        Ok(outputs)
    }

    /// Whether the user wants the model in another format, and nothing else.
    pub fn only_convert(&self) -> bool {
        matches!(self.0[..], [Output { content: Content::Model, .. }])
    }

    pub fn use_standard_output(&self) -> bool {
        self.0.iter().any(|output| output.destination.is_standard_output())
    }

    /// Writes all files, even after one has failed, and returns the failures.
    pub fn write(&self, summary: &Summary, log: &IterationLog) -> Vec<Error> {
        self.0.iter().filter_map(|output| output.write(summary, log).err()).collect()
    }
}

impl Output {
    fn write(&self, summary: &Summary, log: &IterationLog) -> Result<(), Error> {
        let Summary { model, solution, read_seconds } = *summary;
        let file = &self.destination;
        match self.content {
            Content::Solution => file.write(|out| write_solution(out, model, solution)),
            Content::Json => file.write(|out| write_json(out, model, solution, Some(read_seconds))),
            Content::Basis => match &solution.basis {
                Some(basis) => file.write(|out| write_basis(out, model, basis)),
                None => self.skip("basis"),
            },
            Content::Report => file.write(|out| write_report(out, model, solution)),
            Content::Conflict => match &solution.conflict {
                Some(conflict) => conflict.to_model(model)?.write(&self.path),
                None => self.skip("conflict"),
            },
            Content::Relaxed => match &solution.relaxation {
                Some(relaxation) => relaxation.to_model(model)?.write(&self.path),
                None => self.skip("relaxation"),
            },
            Content::Model | Content::Checkpoint => Ok(()),
            Content::Log => file.write(|out| log.write(out)),
            Content::Plot => {
                let samples = log.rows().iter().map(Sample::from).collect();
                let curve = Curve { name: solution.method.to_string(), samples };
                let picture = plot::convergence(model.name(), &[curve], Axis::Iterations);
                file.write(|out| out.write_all(picture.as_bytes()))
            }
        }
    }

    /// Having nothing to write is no failure: the exit code stays that of the verdict.
    fn skip(&self, missing: &str) -> Result<(), Error> {
        log::warn!("{} is not written, as there is no {missing}", self.path.display());
        Ok(())
    }
}
