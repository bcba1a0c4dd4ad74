//! One solve on many ranks. `docs/mpi.md` gives the design.
//!
//! The root reads, and its `cluster` passes the `entries` of A on as they come. The `partition`
//! then finds each entry a rank, and the `matrices` of each rank are put together. The usual driver
//! runs on those shares, under `solve`; what it starts from and ends with goes through `transfer`.

mod cluster;
mod entries;
mod matrices;
mod partition;
mod solve;
#[cfg(test)]
mod tests;
mod transfer;

pub use cluster::Cluster;
