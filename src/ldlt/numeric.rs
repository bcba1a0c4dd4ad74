//! The LDLᵀ of a quasi-definite matrix that is already in its order of elimination: a multifrontal
//! one, or an incomplete one.

use faer::sparse::{SparseColMatRef, SymbolicSparseColMat};

use super::graph::Graph;
use super::incomplete::Incomplete;
use super::multifrontal::Multifrontal;
use super::symbolic::Symbolic;
use crate::budget::{Budget, GaveUp};

/// What replaces a pivot that rounding gave the wrong sign. It takes the unknown out of the solve,
/// which is stable because such an equation depends on those before it.
const DROPPED_PIVOT: f64 = 1e100;

enum Factor {
    Multifrontal(Multifrontal),
    Incomplete(Incomplete),
}

/// A matrix and its factor.
pub(crate) struct Ldlt {
    /// The lower triangle by columns, each with its diagonal entry first.
    pub pattern: SymbolicSparseColMat<u32>,
    pub entries: Vec<f64>,
    /// The sign that each pivot has in exact arithmetic.
    signs: Vec<i8>,
    factor: Factor,
    work: u64,
}

impl Ldlt {
    /// Takes the memory for the factor. The `signs` are by places in the order.
    pub fn new(symbolic: &Symbolic, signs: Vec<i8>, budget: &mut Budget) -> Result<Self, GaveUp> {
        let (work, own) = (4 * symbolic.entries() + 10 * symbolic.edges(), symbolic.clone());
        let ldlt =
            budget.in_time(work, move || Self::allocate(&own, signs))?.ok_or(GaveUp::Memory)?;
        budget.note_factor(symbolic.entries());
        budget.spend(work as usize)?;
        Ok(ldlt)
    }

    fn allocate(symbolic: &Symbolic, signs: Vec<i8>) -> Option<Self> {
        let Symbolic { graph, ordering, .. } = symbolic;
        let pattern = lower_triangle(graph, &ordering.place);
        let factor = match ordering.fill.room {
            Some(room) => {
                Factor::Incomplete(Incomplete::new(graph.neighbours.len(), room as usize)?)
            }
            None => Factor::Multifrontal(Multifrontal::new(pattern.as_ref(), &ordering.schedule)?),
        };
        let (entries, work) = (vec![0.0; pattern.row_idx().len()], symbolic.factor_work());
        Some(Self { entries, pattern, signs, factor, work })
    }

    /// Factorises `entries`. Returns whether every pivot is finite.
    pub fn factorise(&mut self, budget: &mut Budget) -> Result<bool, GaveUp> {
        let deadline = &budget.deadline;
        let matrix = SparseColMatRef::new(self.pattern.as_ref(), &self.entries);
        let is_finite = match &mut self.factor {
            Factor::Multifrontal(full) => {
                full.factorise(matrix, &self.signs, DROPPED_PIVOT, deadline)
            }
            Factor::Incomplete(incomplete) => {
                incomplete.eliminate(matrix, &self.signs, DROPPED_PIVOT, deadline)
            }
        };
        budget.work += self.work;
        deadline.passed().map_or(Ok(is_finite), |status| Err(GaveUp::Stopped(status)))
    }

    /// `x ← (LDLᵀ)⁻¹x`
    pub fn solve(&mut self, x: &mut [f64]) {
        match &mut self.factor {
            Factor::Multifrontal(full) => full.solve(x),
            Factor::Incomplete(incomplete) => incomplete.solve(x),
        }
    }
}

/// The pattern of `graph` and the diagonal, with node `k` moved to `place[k]`.
fn lower_triangle(graph: &Graph, place: &[u32]) -> SymbolicSparseColMat<u32> {
    let n = graph.nodes();
    let entries = || graph.edges().map(|(i, j)| (place[i].max(place[j]), place[i].min(place[j])));
    let mut starts = vec![0; n + 1];
    entries().for_each(|(_, column)| starts[column as usize + 1] += 1);
    let mut rows = vec![0; n + graph.neighbours.len()];
    for k in 0..n {
        rows[starts[k] as usize] = k as u32;
        starts[k + 1] += starts[k] + 1;
    }
    let mut last = starts.clone();
    entries().for_each(|(row, column)| {
        last[column as usize] += 1;
        rows[last[column as usize] as usize] = row;
    });
    SymbolicSparseColMat::new_unsorted_checked(n, n, starts, None, rows)
}
