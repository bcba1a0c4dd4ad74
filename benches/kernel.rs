//! The kernel benchmark.
fn main() {}
