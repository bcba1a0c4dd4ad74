//! What a warm start saves.
//!
//! `cargo bench --bench resolve -- [MODEL...]` solves each model, or else generated ones, changes 1%
//! of the costs by 1%, and solves that both cold and warm.

use ipalm::cli::bench::generate::{Family, generate};
use ipalm::{Error, Model, Settings, Solver, Status, solve};

fn main() -> Result<(), Error> {
    let paths: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with("--")).collect();
    println!("| Model | cold work | warm work | share |\n|---|--:|--:|--:|");
    let mut shares = Vec::new();
    for path in &paths {
        shares.push(compare(path.rsplit('/').next().unwrap_or_default(), Model::read(path)?)?);
    }
    if paths.is_empty() {
        for family in [Family::Multicommodity, Family::Transport, Family::SetCover] {
            shares.push(compare(&format!("{family:?}"), generate(family, 200_000, 1)?.model)?);
        }
    }
    shares.sort_by(f64::total_cmp);
    println!("| median | | | {:.2} |", shares[shares.len() / 2]);
    Ok(())
}

/// Prints a row, and returns the warm solve's work over the cold one's.
fn compare(name: &str, mut model: Model) -> Result<f64, Error> {
    let settings = Settings::default();
    let first = solve(&model, &settings)?;
    let mut rng = fastrand::Rng::with_seed(1);
    let costly: Vec<_> = (0..model.columns()).filter(|&j| model.cost(j) != 0.0).collect();
    for &j in rng.choose_multiple(&costly, costly.len().div_ceil(100)) {
        model.set_cost(j, model.cost(j) * if rng.bool() { 1.01 } else { 0.99 })?;
    }
    let cold = solve(&model, &settings)?;
    let warm = Solver::new(settings).warm_start(&first).solve(&model)?;
    assert_eq!([cold.status, warm.status], [Status::Optimal; 2], "{name}");
    let share = warm.work as f64 / cold.work as f64;
    println!("| {name} | {:.2e} | {:.2e} | {share:.2} |", cold.work as f64, warm.work as f64);
    Ok(share)
}
