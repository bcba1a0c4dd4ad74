//! The search for a direction in which Q curves down, without a factorisation.
//!
//! Everything works on S, which is Q scaled to a unit diagonal, so the units of the columns cannot
//! hide anything. Q is only ever refused on a witness: a direction d with dᵀQd < 0.

mod noise;

pub(super) use noise::remove_noise;

use super::{Names, Sense};
use crate::Error;
use crate::error::refuse;
use crate::kernel::{Csr, Rows};

/// Rounding a semidefinite matrix to six digits, as `%g` and `%f` do, moves the eigenvalues of S by
/// up to about this share of its rows' 2-norms. So much negative curvature is put down to the file.
const FILE_ROUNDING: f64 = 1e-5;

/// Negative curvature below this share is a matter of the last digits, and is not mentioned.
const ARITHMETIC: f64 = 1e-9;

/// While it meets no negative curvature, CG cannot shrink the residual along an eigenvector with a
/// negative eigenvalue. A random start holds less than this of one with about this probability.
const CONVERGED: f64 = 1e-5;

/// The search takes as many steps as fit in this many visits to an entry.
const BUDGET: usize = 400_000_000;
/// However big Q is, this many steps find an eigenvalue below about −0.1% of the largest.
const MIN_STEPS: usize = 100;
/// The cost of a step for each column, in visits to an entry.
const VECTOR_WORK: usize = 6;

/// The most memory that the test takes for each column.
pub(super) const BYTES_A_COLUMN: u64 = 80;

/// What the search found. Each witness is given by the column that weighs most in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Curvature {
    Convex,
    /// Negative, but no more than rounding in a file explains.
    Doubtful(usize),
    Negative(usize),
}

/// Tests the Q of a minimised objective, which the user wrote with this `sense`.
pub(super) fn require_convex(q: &Csr, sense: Sense, column_names: &Names) -> Result<(), Error> {
    let (shape, sign) = match sense {
        Sense::Minimise => ("convex", "positive"),
        Sense::Maximise => ("concave", "negative"),
    };
    match examine(q) {
        Curvature::Convex => {}
        Curvature::Doubtful(column) => log::warn!(
            "Q just misses being {sign} semidefinite around column `{}`; this is put down to \
             rounding in its entries, and the objective is treated as {shape}",
            column_names.shown(column)
        ),
        Curvature::Negative(column) => refuse!(
            "the objective must be {shape}, but Q is not {sign} semidefinite: it curves the \
             wrong way along a direction led by column `{}`",
            column_names.shown(column)
        ),
    }
    Ok(())
}

fn examine(q: &Csr) -> Curvature {
    if q.nnz() == 0 {
        return Curvature::Convex;
    }
    let diagonal: Vec<f64> = (0..q.rows()).map(|j| q.get(j, j).copied().unwrap_or(0.0)).collect();
    if let Some(j) = (0..q.rows()).find(|&j| fails_in_pairs(q, &diagonal, j)) {
        return Curvature::Negative(j);
    }
    let scale: Vec<f64> = diagonal.iter().map(|entry| entry.sqrt().recip()).collect();
    let mut blocks = components(q);
    blocks.retain(|block| !is_dominant(q, block, |_| 1.0) && !is_dominant(q, block, |j| scale[j]));

    let mut pass: usize = blocks.iter().map(|block| work(q, block)).sum();
    let mut search = Search { q, direction: vec![0.0; q.rows()], scale, budget: BUDGET };
    let mut found = Curvature::Convex;
    // Small blocks end early and leave their share of the budget to the big ones.
    blocks.sort_by_key(Vec::len);
    for block in &blocks {
        found = found.max(search.run(block, MIN_STEPS.max(search.budget / pass)));
        if matches!(found, Curvature::Negative(_)) {
            break;
        }
        pass -= work(q, block);
    }
    found
}

/// Whether column `j` curves down by itself or together with one other.
fn fails_in_pairs(q: &Csr, diagonal: &[f64], j: usize) -> bool {
    let fails = |(k, entry): (usize, f64)| exceeds_diagonal(entry, diagonal[j], diagonal[k]);
    diagonal[j] < 0.0 || q.entries(j).any(fails)
}

/// Whether an `entry` is too big for the diagonal entries in its row and its column.
fn exceeds_diagonal(entry: f64, row: f64, column: f64) -> bool {
    entry.abs() > (1.0 + 2.0 * FILE_ROUNDING) * row.sqrt() * column.sqrt()
}

/// The sets of two or more columns that entries of Q connect, each in rising order.
fn components(q: &Csr) -> Vec<Vec<usize>> {
    let mut seen = vec![false; q.rows()];
    let mut blocks = Vec::new();
    for first in (0..q.rows()).filter(|&j| q.row(j).0.len() > 1) {
        if std::mem::replace(&mut seen[first], true) {
            continue;
        }
        let (mut block, mut next) = (vec![first], 0);
        while let Some(&j) = block.get(next) {
            let neighbours = q.entries(j).map(|(k, _)| k);
            block.extend(neighbours.filter(|&k| !std::mem::replace(&mut seen[k], true)));
            next += 1;
        }
        block.sort_unstable();
        blocks.push(block);
    }
    blocks
}

/// Whether the diagonal dominates the block once its columns are weighted, which proves it convex.
fn is_dominant(q: &Csr, block: &[usize], weight: impl Fn(usize) -> f64) -> bool {
    block.iter().all(|&j| {
        let share = |k| if k == j { 1.0 + ARITHMETIC } else { -1.0 };
        q.entries(j).map(|(k, entry)| share(k) * entry.abs() * weight(k)).sum::<f64>() >= 0.0
    })
}

fn work(q: &Csr, block: &[usize]) -> usize {
    block.iter().map(|&j| q.row(j).0.len() + VECTOR_WORK).sum()
}

struct Search<'a> {
    q: &'a Csr,
    /// diag(scale) Q diag(scale) is S, and in a block that has been searched it is N.
    scale: Vec<f64>,
    /// The current direction in the units of Q, for all columns.
    direction: Vec<f64>,
    budget: usize,
}

/// One column's share of the vectors of conjugate gradients.
struct Lane {
    column: usize,
    residual: f64,
    direction: f64,
    product: f64,
}

impl Search<'_> {
    /// Runs conjugate gradients on M = N + `FILE_ROUNDING` I from a random residual, where N is S
    /// scaled on both sides by the roots of its rows' norms. They meet a direction with dᵀMd ≤ 0
    /// exactly when Lanczos would find a negative eigenvalue, and need no basis for the witness.
    fn run(&mut self, block: &[usize], steps: usize) -> Curvature {
        self.divide_by_norms(block);
        let mut random = fastrand::Rng::with_seed(block[0] as u64);
        let lane = |&column: &usize| {
            let residual = 2.0 * random.f64() - 1.0;
            Lane { column, residual, direction: 0.0, product: 0.0 }
        };
        let mut lanes: Vec<Lane> = block.iter().map(lane).collect();
        let mut squared: f64 = lanes.iter().map(|lane| lane.residual.powi(2)).sum();
        let (mut found, mut momentum, work) = (Curvature::Convex, 0.0, work(self.q, block));
        // The same steps give the pivots of the Lanczos matrix under a smaller shift: each is the
        // pivot of M less this deficit. A negative one shows an eigenvalue between the shifts.
        let mut deficit = FILE_ROUNDING - ARITHMETIC;
        for _ in 0..steps {
            self.budget = self.budget.saturating_sub(work);
            let pivot = self.turn(&mut lanes, momentum) / squared;
            if pivot <= 0.0 {
                return Curvature::Negative(leader(&lanes));
            }
            if pivot <= deficit && found == Curvature::Convex {
                found = Curvature::Doubtful(leader(&lanes));
            }
            let previous = std::mem::take(&mut squared);
            for lane in &mut lanes {
                lane.residual -= lane.product / pivot;
                squared += lane.residual.powi(2);
            }
            if squared <= CONVERGED.powi(2) {
                break;
            }
            momentum = squared / previous;
            deficit = FILE_ROUNDING - ARITHMETIC + momentum * pivot * deficit / (pivot - deficit);
        }
        found
    }

    fn divide_by_norms(&mut self, block: &[usize]) {
        let norm = |&j: &usize| {
            let row = self.q.entries(j).map(|(k, entry)| entry * self.scale[k] * self.scale[j]);
            row.map(|entry| entry * entry).sum::<f64>().sqrt()
        };
        let norms: Vec<f64> = block.iter().map(norm).collect();
        block.iter().zip(norms).for_each(|(&j, norm)| self.scale[j] /= norm.sqrt());
    }

    /// Takes the next direction d and its product Md, and returns dᵀMd.
    fn turn(&mut self, lanes: &mut [Lane], momentum: f64) -> f64 {
        for lane in lanes.iter_mut() {
            lane.direction = lane.residual + momentum * lane.direction;
            self.direction[lane.column] = self.scale[lane.column] * lane.direction;
        }
        let mut curvature = 0.0;
        for lane in lanes {
            let terms = self.q.entries(lane.column).map(|(k, entry)| entry * self.direction[k]);
            lane.product =
                self.scale[lane.column] * terms.sum::<f64>() + FILE_ROUNDING * lane.direction;
            curvature += lane.direction * lane.product;
        }
        curvature
    }
}

fn leader(lanes: &[Lane]) -> usize {
    let heaviest = lanes.iter().max_by(|a, b| a.direction.abs().total_cmp(&b.direction.abs()));
    heaviest.map_or(0, |lane| lane.column)
}
