//! The seam between the processes of one solve: sums over them, and exchanges between them.
//!
//! Every call here is collective: all ranks make it, in the same order. A single process is the
//! trivial form, in which each call returns at once. `docs/mpi.md` gives the design.
#![cfg_attr(not(feature = "mpi"), allow(dead_code))]

mod directory;
mod group;
mod halo;
#[cfg(feature = "mpi")]
mod mpi;
mod space;
#[cfg(test)]
mod threads;

pub(crate) use group::Ranks;
pub(super) use halo::Halo;
#[cfg(feature = "mpi")]
pub(crate) use mpi::World;
pub(crate) use space::Space;
#[cfg(test)]
pub(crate) use threads::on_ranks;
