//! Each stage from a file to its answer, on one thread and on two.
//!
//! `cargo bench --bench stages -- MODEL...` solves each to 1e-6.

use std::time::Instant;

use ipalm::{Error, Reader, Settings, solve};

#[global_allocator]
static ALLOCATOR: ipalm::HugePages = ipalm::HugePages;

/// A stage is listed if it takes this share of the run on two threads.
const LISTED: f64 = 0.02;

fn main() -> Result<(), Error> {
    println!("| Model | Stage | 1 thread, s | 2 threads, s | Share | Speed-up |");
    println!("|---|---|--:|--:|--:|--:|");
    for path in std::env::args().skip(1).filter(|word| !word.starts_with("--")) {
        let [one, two] = [stages(&path, 1)?, stages(&path, 2)?];
        let total: f64 = two.iter().map(|stage| stage.1).sum();
        for ((name, alone), (_, shared)) in one.into_iter().zip(two) {
            let (model, share) = (path.rsplit('/').next().unwrap_or_default(), shared / total);
            if share >= LISTED {
                let (percent, gain) = (100.0 * share, alone / shared);
                println!(
                    "| {model} | {name} | {alone:.2} | {shared:.2} | {percent:.0}% | {gain:.2} |"
                );
            }
        }
    }
    Ok(())
}

/// The name and the seconds of each.
fn stages(path: &str, threads: usize) -> Result<Vec<(&'static str, f64)>, Error> {
    let (mut settings, clock) = (Settings::default(), Instant::now());
    (settings.tolerance, settings.threads) = (1e-6, Some(threads));
    let model = Reader::new().threads(settings.threads).read(path)?;
    let reading = ("read", clock.elapsed().as_secs_f64());
    let stages = solve(&model, &settings)?.stages;
    Ok([reading]
        .into_iter()
        .chain(stages.iter().map(|stage| (stage.name, stage.seconds)))
        .collect())
}
