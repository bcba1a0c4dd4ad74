//! Products, reductions, threads, exchanges between ranks, and all of the library's `unsafe` code.
//!
//! Work is cut into pieces that depend on the data alone, and partial sums are added in order, so
//! every result is the same to the bit for any number of threads.

mod ahead;
mod allocator;
mod bytes;
mod compensated;
mod csr;
mod forest;
mod frontal;
mod gather;
mod lanes;
mod panel;
mod pass;
mod ranks;
mod sliced;
mod slices;
mod slicing;
mod tasks;
mod team;
mod thread_pool;
mod tiles;
mod union_find;
mod vector;
mod view;
mod wide;

pub(crate) use ahead::ReadAhead;
pub use allocator::HugePages;
pub(crate) use bytes::blanks_and_controls;
pub(crate) use compensated::exact_residual;
pub(crate) use csr::{
    Csr, Rows, SizedSum, csr, map_rows, multiply, product, row_maximum, row_pieces, row_sum, scale,
    sized_transposed_product,
};
pub(crate) use forest::Forest;
pub(crate) use frontal::{Frontal, PairInverse, Pivots};
pub(crate) use gather::{gather, piece_count, transpose};
pub(crate) use lanes::{LANES, Lanes, lane, lane_mut};
pub(crate) use panel::{solve_backward, solve_forward};
#[cfg(feature = "mpi")]
pub(crate) use ranks::World;
#[cfg(test)]
pub(crate) use ranks::on_ranks;
pub(crate) use ranks::{Ranks, Space};
pub(crate) use sliced::Sliced;
pub(crate) use slicing::{Selection, chosen_lengths};
pub(crate) use tasks::{Spares, side_by_side};
pub(crate) use team::{Crew, Team, with_team};
pub(crate) use thread_pool::{Pool, with_threads, with_threads_for};
pub(crate) use union_find::find_root;
pub(crate) use vector::{
    add, both, collect, collect_some, copy, dot, for_each, for_each_coarse, for_each_pair, leader,
    maxima, maximum, norm, rough_log2, sums, try_zeros,
};
pub(crate) use view::View;
pub(crate) use wide::with_wide_vectors;
