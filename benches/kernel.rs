//! The kernel against `sprs` and against the memory bandwidth.
//!
//! `cargo bench --bench kernel -- [MODEL...]` times the products on the given models, or else on
//! generated ones, and then whole steps on generated models that are too big for a cache.

use ipalm::cli::bench::generate::{Family, generate};
use ipalm::cli::bench::kernel::{time_products, time_step, triad_bandwidth};
use ipalm::{Error, Model};

const LINEAR: [Family; 4] =
    [Family::Multicommodity, Family::Transport, Family::SetCover, Family::Random];
const THREADS: [usize; 2] = [1, 2];

#[global_allocator]
static ALLOCATOR: ipalm::HugePages = ipalm::HugePages;

fn main() -> Result<(), Error> {
    let mut models = Vec::new();
    for path in std::env::args().skip(1).filter(|word| !word.starts_with("--")) {
        let name = path.rsplit('/').next().unwrap_or_default().to_owned();
        models.push((name, Model::read(&path)?));
    }
    if models.is_empty() {
        for family in LINEAR {
            models.push((format!("{family:?}"), generate(family, 1_000_000, 1)?.model));
        }
    }
    products(&models)?;
    steps()
}

fn products(models: &[(String, Model)]) -> Result<(), Error> {
    println!(
        "| Ax + Aᵀy, one thread | sprs f64, ms | sprs f32, ms | sliced, ms | against f64 | against f32 |"
    );
    println!("|---|--:|--:|--:|--:|--:|");
    let mut logs = [0.0; 2];
    for (name, model) in models {
        let times = time_products(model)?;
        let [double, single, sliced] =
            [times.sprs_double, times.sprs_single, times.sliced].map(|s| 1e3 * s);
        let ratios = [double / sliced, single / sliced];
        println!(
            "| {name} | {double:.3} | {single:.3} | {sliced:.3} | {:.2} | {:.2} |",
            ratios[0], ratios[1]
        );
        logs = [logs[0] + ratios[0].ln(), logs[1] + ratios[1].ln()];
    }
    let [double, single] = logs.map(|sum: f64| (sum / models.len() as f64).exp());
    println!("| geometric mean | | | | {double:.2} | {single:.2} |\n");
    Ok(())
}

fn steps() -> Result<(), Error> {
    let triad = [triad_bandwidth(THREADS[0])?, triad_bandwidth(THREADS[1])?];
    println!(
        "Triad: {:.1} GB/s on one thread, {:.1} GB/s on two.\n",
        triad[0] / 1e9,
        triad[1] / 1e9
    );
    println!(
        "| Step, 10 million nonzeros | 1 thread, ms | of triad | 2 threads, ms | of triad | speed-up |"
    );
    println!("|---|--:|--:|--:|--:|--:|");
    for family in LINEAR {
        let model = generate(family, 10_000_000, 1)?.model;
        print!("| {family:?} |");
        let mut times = Vec::new();
        for (threads, triad) in THREADS.into_iter().zip(triad) {
            let (seconds, bytes) = time_step(&model, threads)?;
            print!(" {:.2} | {:.0}% |", 1e3 * seconds, 100.0 * bytes as f64 / seconds / triad);
            times.push(seconds);
        }
        println!(" {:.2} |", times[0] / times[1]);
    }
    Ok(())
}
