//! Timings of the kernel beside `sprs` and the memory bandwidth, for `benches/kernel.rs`.

use std::hint::black_box;
use std::time::Instant;

use crate::check::{Allowance, Norms};
use crate::deadline::Deadline;
use crate::method::Probe;
use crate::model::Problem;
use crate::scale::Scaled;
use crate::{Error, Model, kernel};

/// Each timing is the best of this many runs, of about this many nonzeros each.
const RUNS: usize = 5;
const RUN_NONZEROS: usize = 40_000_000;
/// Entries in each of the triad's three arrays: far more than a cache holds.
const TRIAD_LEN: usize = 40_000_000;

/// Seconds for Ax + Aᵀy on one thread.
pub struct Products {
    /// `sprs` on compressed rows of A and of Aᵀ, in double precision.
    pub sprs_double: f64,
    /// The same in single precision, like the slices.
    pub sprs_single: f64,
    /// The sliced kernel.
    pub sliced: f64,
}

/// Times the products with the matrix of `model`.
pub fn time_products(model: &Model) -> Result<Products, Error> {
    kernel::with_threads(Some(1), || {
        let scaled = scaled(model);
        let (a, at) = (&scaled.problem.a, &scaled.at);
        let single = |matrix: &kernel::Csr| matrix.map(|&value| value as f32);
        let mut probe = Probe::new(&scaled);
        Products {
            sprs_double: time_sprs(model, [a, at]),
            sprs_single: time_sprs(model, [&single(a), &single(at)]),
            sliced: best_time(model.nonzeros(), |times| probe.multiply(times)),
        }
    })
}

/// The seconds and the bytes of one step on the whole of `model`.
pub fn time_step(model: &Model, threads: usize) -> Result<(f64, usize), Error> {
    kernel::with_threads(Some(threads), || {
        let mut probe = Probe::new(&scaled(model));
        (best_time(model.nonzeros() / 4, |steps| probe.take_steps(steps)), probe.step_bytes())
    })
}

/// Bytes a second of `a = b + 3c`.
pub fn triad_bandwidth(threads: usize) -> Result<f64, Error> {
    kernel::with_threads(Some(threads), || {
        let [mut a, b, c] = [1.0, 2.0, 3.0].map(|value: f64| vec![value; TRIAD_LEN]);
        let seconds = best_time(RUN_NONZEROS, |_| {
            kernel::for_each(black_box(&mut a), |i, a| *a = b[i] + 3.0 * c[i])
        });
        (3 * size_of::<f64>() * TRIAD_LEN) as f64 / seconds
    })
}

fn scaled(model: &Model) -> Scaled {
    Scaled::new(
        (Problem::clone(&model.problem), None),
        Norms::of(&model.problem, Allowance::RELATIVE),
        &mut None,
        &Deadline::never(),
    )
}

fn time_sprs<N>(model: &Model, matrices: [&sprs::CsMatI<N, u32, usize>; 2]) -> f64
where
    N: Copy + From<f32> + sprs::MulAcc,
    for<'v> &'v Vec<N>: sprs::DenseVector<Scalar = N>,
    for<'v> &'v mut Vec<N>: sprs::DenseVectorMut<Scalar = N>,
{
    let mut vectors =
        matrices.map(|a| (vec![N::from(1.0); a.cols()], vec![N::from(0.0); a.rows()]));
    best_time(model.nonzeros(), |times| {
        for _ in 0..times {
            for (a, (x, out)) in matrices.iter().zip(&mut vectors) {
                sprs::prod::mul_acc_mat_vec_csr(a.view(), &*x, black_box(out));
            }
        }
    })
}

/// The least time of one repetition, where `run(n)` repeats something on `nonzeros` n times.
fn best_time(nonzeros: usize, mut run: impl FnMut(u64)) -> f64 {
    let times = RUN_NONZEROS.div_ceil(nonzeros.max(1)) as u64;
    let timed = |_| {
        let start = Instant::now();
        run(times);
        start.elapsed().as_secs_f64() / times as f64
    };
    (0..RUNS).map(timed).fold(f64::INFINITY, f64::min)
}
