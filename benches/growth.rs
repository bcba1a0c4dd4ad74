//! How the time of a step grows with the model.
//!
//! `cargo bench --bench growth` times steps on the whole of each structured family, at 10 and at 100
//! million nonzeros. It needs about 12 GB of memory.

use ipalm::Error;
use ipalm::cli::bench::generate::{Family, generate};
use ipalm::cli::bench::kernel::time_step;

const THREADS: usize = 2;

#[global_allocator]
static ALLOCATOR: ipalm::HugePages = ipalm::HugePages;

fn main() -> Result<(), Error> {
    println!("| Step | 10 million, ms | 100 million, ms | growth |\n|---|--:|--:|--:|");
    for family in [Family::Transport, Family::Multicommodity, Family::Qap, Family::Portfolio] {
        let milliseconds = |nonzeros: usize| -> Result<f64, Error> {
            Ok(1e3 * time_step(&generate(family, nonzeros, 1)?.model, THREADS)?.0)
        };
        let (small, big) = (milliseconds(10_000_000)?, milliseconds(100_000_000)?);
        println!("| {family:?} | {small:.1} | {big:.1} | {:.1} |", big / small);
    }
    Ok(())
}
