//! The files that the user asked for.

use std::io::Write;
use std::path::Path;

use ipalm::Error;
use ipalm::cli::plot::{self, Axis, Curve, Sample};
use ipalm::cli::text::Summary;
use ipalm::cli::{Destination, IterationLog, write_json, write_solution};

use crate::args::Args;

#[derive(Clone, Copy, PartialEq)]
enum Content {
    Solution,
    Json,
    Log,
    Plot,
}

pub struct Outputs(Vec<(Content, &'static str, Destination)>);

impl Outputs {
    /// Finds every fault that can be found before the solve, so that none wastes it.
    pub fn check(args: &Args) -> Result<Self, Error> {
        let asked = [
            (Content::Solution, "--solution", &args.solution),
            (Content::Json, "--json", &args.json),
            (Content::Log, "--log", &args.log),
            (Content::Plot, "--plot", &args.plot),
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
            if let Some((_, other, _)) = outputs.0.iter().find(|o| o.2.collides_with(&destination))
            {
                return clash(&format!("is the same file as that of {other}"));
            }
            outputs.0.push((content, flag, destination));
        }
        Ok(outputs)
    }

    pub fn use_standard_output(&self) -> bool {
        self.0.iter().any(|(_, _, destination)| destination.is_standard_output())
    }

    /// Writes all files, even after one has failed, and returns the failures.
    pub fn write(&self, summary: &Summary, log: &IterationLog) -> Vec<Error> {
        let Summary { model, solution, read_seconds } = *summary;
        let outcomes = self.0.iter().map(|(content, _, destination)| {
            destination.write(|out| match content {
                Content::Solution => write_solution(out, model, solution),
                Content::Json => write_json(out, model, solution, Some(read_seconds)),
                Content::Log => log.write(out),
                Content::Plot => {
                    let samples = log.rows().iter().map(Sample::from).collect();
                    let curve = Curve { name: solution.method.to_string(), samples };
                    out.write_all(
                        plot::convergence(model.name(), &[curve], Axis::Iterations).as_bytes(),
                    )
                }
            })
        });
        outcomes.filter_map(Result::err).collect()
    }
}
