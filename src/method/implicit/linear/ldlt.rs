//! The LDLᵀ of a quasi-definite matrix that is already in its order of elimination: a multifrontal
//! one, or an incomplete one.

use faer::sparse::{SparseColMatRef, SymbolicSparseColMat};

use super::graph::{Graph, Ordering};
use super::incomplete::Incomplete;
use super::multifrontal::Multifrontal;
use crate::deadline::Deadline;

/// What replaces a pivot that rounding gave the wrong sign. It takes the unknown out of the solve,
/// which is stable because such an equation depends on those before it.
const DROPPED_PIVOT: f64 = 1e100;

enum Factor {
    Multifrontal(Multifrontal),
    Incomplete(Incomplete),
}

/// A matrix and its factor.
pub(super) struct Ldlt {
    /// The lower triangle by columns, each with its diagonal entry first.
    pub pattern: SymbolicSparseColMat<u32>,
    pub entries: Vec<f64>,
    /// The sign that each pivot has in exact arithmetic.
    signs: Vec<i8>,
    factor: Factor,
}

impl Ldlt {
    /// Prepares for matrices with the pattern `graph`. Returns `None` if memory runs out.
    pub fn new(graph: &Graph, ordering: &Ordering, signs: Vec<i8>) -> Option<Self> {
        let pattern = lower_triangle(graph, &ordering.place);
        let factor = match ordering.fill.room {
            Some(room) => {
                Factor::Incomplete(Incomplete::new(graph.neighbours.len(), room as usize)?)
            }
            None => Factor::Multifrontal(Multifrontal::new(pattern.as_ref(), &ordering.schedule)?),
        };
        Some(Self { entries: vec![0.0; pattern.row_idx().len()], pattern, signs, factor })
    }

    /// Factorises `entries`. Returns whether every pivot is finite and the `deadline` left time.
    pub fn factorise(&mut self, deadline: &Deadline) -> bool {
        let matrix = SparseColMatRef::new(self.pattern.as_ref(), &self.entries);
        match &mut self.factor {
            Factor::Multifrontal(full) => {
                full.factorise(matrix, &self.signs, DROPPED_PIVOT, deadline)
            }
            Factor::Incomplete(incomplete) => {
                incomplete.eliminate(matrix, &self.signs, DROPPED_PIVOT, deadline)
            }
        }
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
