//! What a hot start saves.
//!
//! `cargo bench --bench resolve -- [MODEL...]` solves each model, or else generated ones, edits it,
//! and solves that both cold and from where the first solve ended. One edit changes 1% of the costs
//! by 1%. The other adds 1% more rows, many of which cut the optimum off.

use ipalm::cli::bench::generate::{Family, generate};
use ipalm::{Error, Model, PersistentSolver, Settings, Solution, SparseRows, Status, solve};

/// The columns in a new row.
const ROW_LENGTH: usize = 5;
/// A new row passes through this share of the way to the optimum of other costs.
const CUT_DEPTH: f64 = 0.5;

type Edit = fn(&mut PersistentSolver, &Solution) -> Result<(), Error>;

#[global_allocator]
static ALLOCATOR: ipalm::HugePages = ipalm::HugePages;

fn main() -> Result<(), Error> {
    env_logger::init();
    let paths: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with("--")).collect();
    println!(
        "| Model | costs: cold work | share | rows: cold work | share |\n|---|--:|--:|--:|--:|"
    );
    let mut shares = Vec::new();
    for path in &paths {
        shares.push(compare(path.rsplit('/').next().unwrap_or_default(), &Model::read(path)?)?);
    }
    if paths.is_empty() {
        for family in [Family::Multicommodity, Family::Transport, Family::SetCover] {
            shares.push(compare(&format!("{family:?}"), &generate(family, 200_000, 1)?.model)?);
        }
    }
    let [costs, rows] = [0, 1].map(|edit| {
        shares.sort_by(|a, b| a[edit].total_cmp(&b[edit]));
        shares[shares.len() / 2][edit]
    });
    println!("| median | | {costs:.2} | | {rows:.2} |");
    Ok(())
}

/// Prints a row, and returns for each edit the hot solve's work over the cold one's.
fn compare(name: &str, model: &Model) -> Result<[f64; 2], Error> {
    let (mut shares, mut line) = ([0.0; 2], format!("| {name} |"));
    for (edit, share) in [change_costs as Edit, add_cuts].into_iter().zip(&mut shares) {
        let mut solver = PersistentSolver::new(model.clone(), Settings::default());
        let first = solver.solve()?;
        edit(&mut solver, &first)?;
        let (hot, cold) = (solver.solve()?, solve(solver.model()?, &Settings::default())?);
        assert_eq!([cold.status, hot.status], [Status::Optimal; 2], "{name}");
        *share = hot.work as f64 / cold.work as f64;
        line += &format!(" {:.2e} | {share:.2} |", cold.work as f64);
    }
    println!("{line}");
    Ok(shares)
}

fn change_costs(solver: &mut PersistentSolver, _: &Solution) -> Result<(), Error> {
    let (model, mut rng) = (solver.model()?, fastrand::Rng::with_seed(1));
    let costly: Vec<_> = (0..model.columns()).filter(|&j| model.cost(j) != 0.0).collect();
    let chosen = rng.choose_multiple(costly.iter().copied(), costly.len().div_ceil(100));
    let cost = |&j: &usize| model.cost(j) * if rng.bool() { 1.01 } else { 0.99 };
    let costs: Vec<_> = chosen.iter().map(cost).collect();
    solver.set_costs(&chosen, &costs)
}

/// Each row is a sum of a few columns. Its limit keeps the optimum of slightly different costs feasible.
fn add_cuts(solver: &mut PersistentSolver, first: &Solution) -> Result<(), Error> {
    let (mut other, mut rng) = (solver.model()?.clone(), fastrand::Rng::with_seed(1));
    for j in 0..other.columns() {
        other.set_cost(j, other.cost(j) * (0.99 + 0.02 * rng.f64()))?;
    }
    let feasible = solve(&other, &Settings::default())?.x;
    for _ in 0..other.rows().div_ceil(100) {
        let mut columns = rng.choose_multiple(0..other.columns() as u32, ROW_LENGTH);
        columns.sort_unstable();
        let [now, there] =
            [&first.x, &feasible].map(|x| columns.iter().map(|&j| x[j as usize]).sum::<f64>());
        let (sign, limit) = ((now - there).signum(), now + CUT_DEPTH * (there - now));
        let (starts, values) = (vec![0, columns.len()], vec![sign; columns.len()]);
        let row = SparseRows { starts, indices: columns, values };
        solver.add_rows(row, &[f64::NEG_INFINITY], &[sign * limit + 1e-6 * (1.0 + limit.abs())])?;
    }
    Ok(())
}
