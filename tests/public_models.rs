//! One test for each public model in `data/optima.tsv`, with default settings.
//!
//! `IPALM_MODELS` names a folder that holds `netlib`, `maros-meszaros` and so on, as
//! `scripts/download.py` lays them out. A model that is not there is skipped.

use std::path::{Path, PathBuf};

use ipalm::{Model, Settings, Status, solve};
use libtest_mimic::{Arguments, Failed, Trial};

/// The published optima have eight digits at best, and multipliers magnify residuals.
const OBJECTIVE_SLACK: f64 = 1e-5;
/// Far more than any of them needs: a solve that does not converge fails instead of hanging.
const MAX_ITERATIONS: u64 = 500_000;

#[derive(serde::Deserialize)]
struct Known {
    model: String,
    answer: String,
    source: String,
}

fn main() {
    let root = std::env::var_os("IPALM_MODELS").map(PathBuf::from);
    assert!(root.as_ref().is_none_or(|root| root.is_dir()), "IPALM_MODELS is not a folder");
    let table = include_bytes!("../data/optima.tsv").as_slice();
    let mut table =
        csv::ReaderBuilder::new().delimiter(b'\t').comment(Some(b'#')).from_reader(table);
    let trials = table.deserialize().map(|known| {
        let Known { model, answer, source } = known.unwrap();
        let folder = if source == "chinneck" { "netlib-infeasible" } else { &source };
        let path = root.as_ref().and_then(|root| find(&root.join(folder), &model));
        let is_skipped = path.is_none();
        Trial::test(format!("{folder}::{model}"), move || {
            check(&path.ok_or("no such file")?, &answer)
        })
        .with_ignored_flag(is_skipped)
    });
    libtest_mimic::run(&Arguments::from_args(), trials.collect()).exit();
}

fn find(folder: &Path, model: &str) -> Option<PathBuf> {
    let paths =
        ["mps.gz", "qps.gz", "mps", "qps"].map(|ending| folder.join(format!("{model}.{ending}")));
    paths.into_iter().find(|path| path.exists())
}

fn check(path: &Path, answer: &str) -> Result<(), Failed> {
    let mut settings = Settings::default();
    (settings.threads, settings.max_iterations) = (Some(1), Some(MAX_ITERATIONS));
    let solution = solve(&Model::read(path)?, &settings)?;
    let is_right = match (solution.status, answer.parse::<f64>()) {
        (Status::Optimal, Ok(optimum)) => {
            (solution.objective() - optimum).abs() <= OBJECTIVE_SLACK * (1.0 + optimum.abs())
        }
        (Status::Optimal, Err(_)) => answer == "barely-infeasible",
        (Status::Infeasible, Err(_)) => solution.ray.is_some(),
        _ => false,
    };
    if is_right {
        Ok(())
    } else {
        Err(format!("{} at {}, not {answer}", solution.status, solution.objective()).into())
    }
}
