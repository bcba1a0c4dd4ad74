//! What a solve derives from the matrices alone, and a re-solve need not derive again.

use std::hash::{BuildHasher, Hash, Hasher};

use crate::Settings;
use crate::kernel::Rows;
use crate::method::Plan;
use crate::model::Problem;
use crate::scale::Factors;

/// A larger plan is not kept, since a solution would hold on to its memory.
const MOST_BYTES: u64 = 256 << 20;

/// The scaling and the symbolic factorisation of a presolved problem.
#[derive(Clone, Debug)]
pub(crate) struct Setup {
    fingerprint: u64,
    pub factors: Factors,
    pub plan: Option<Plan>,
}

impl Setup {
    pub fn new(fingerprint: u64, factors: Factors, plan: Option<Plan>) -> Self {
        Self { fingerprint, factors, plan: plan.filter(|plan| plan.bytes() <= MOST_BYTES) }
    }

    pub fn fits(&self, fingerprint: u64) -> bool {
        self.fingerprint == fingerprint
    }
}

/// A hash of all that a setup depends on. Costs and limits count only by what presolve makes of them.
pub(super) fn fingerprint(problem: &Problem, settings: &Settings) -> u64 {
    let mut hasher = foldhash::quality::FixedState::default().build_hasher();
    for matrix in [&problem.a, &problem.q] {
        (matrix.starts(), matrix.indices()).hash(&mut hasher);
        matrix.data().iter().for_each(|value| hasher.write_u64(value.to_bits()));
    }
    let bounds = problem.columns.lower.iter().zip(&problem.columns.upper);
    bounds.for_each(|(lower, upper)| (lower == upper).hash(&mut hasher));
    settings.is_matrix_free().hash(&mut hasher);
    problem.share.ranks().total(hasher.finish())
}
