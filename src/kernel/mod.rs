//! Products, reductions, threads and all `unsafe` code.
//!
//! Work is cut into pieces that depend on the data alone, and partial sums are added in order, so
//! every result is the same to the bit for any number of threads.

mod ahead;
mod csr;
mod threads;
mod vector;

pub(crate) use ahead::ReadAhead;
pub(crate) use csr::{Csr, Rows, csr, map_rows, multiply, multiply_transposed, product, transpose};
pub(crate) use threads::with_threads;
pub(crate) use vector::{collect, dot, for_each, maximum, norm, sums};
