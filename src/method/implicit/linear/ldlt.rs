//! The LDLᵀ of a quasi-definite matrix that is already in its order of elimination: faer's, or an
//! incomplete one.

use faer::Par;
use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::linalg::cholesky::ldlt::factor::LdltRegularization;
use faer::sparse::linalg::cholesky::simplicial::{self, SymbolicSimplicialCholesky};
use faer::sparse::linalg::cholesky::supernodal::{self, SymbolicSupernodalCholesky};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMat};

use super::LONG_CALL;
use super::graph::{Fill, Graph};
use super::incomplete::Incomplete;

/// The pieces that faer cuts a big product into. Rounding follows this number, so it is fixed
/// instead of being the number of threads.
const PIECES: usize = 16;
/// What replaces a pivot that rounding gave the wrong sign. It takes the unknown out of the solve,
/// which is stable because such an equation depends on those before it.
const DROPPED_PIVOT: f64 = 1e100;

enum Structure {
    Simplicial(SymbolicSimplicialCholesky<u32>),
    Supernodal(SymbolicSupernodalCholesky<u32>),
    Incomplete(Incomplete),
}

/// A matrix and its factor.
pub(super) struct Ldlt {
    /// One triangle by columns, each with its diagonal entry first: the one that
    /// [`Fill::is_lower`] names.
    pub pattern: SymbolicSparseColMat<u32>,
    pub entries: Vec<f64>,
    /// The sign that each pivot has in exact arithmetic.
    signs: Vec<i8>,
    structure: Structure,
    factor: Vec<f64>,
    parallelism: Par,
    scratch: MemBuffer,
    /// The part of a right-hand side that one supernode touches.
    gathered: Vec<f64>,
}

impl Ldlt {
    /// Prepares for matrices with the pattern `graph`, whose node `k` moves to `place[k]`.
    /// Returns `None` if memory runs out.
    pub fn new(graph: &Graph, place: &[u32], signs: Vec<i8>, fill: Fill) -> Option<Self> {
        let n = graph.nodes();
        if let Some(room) = fill.room {
            let pattern = triangle(graph, place, |i, j| (i.max(j), i.min(j)));
            return Some(Self {
                entries: vec![0.0; pattern.row_idx().len()],
                pattern,
                signs,
                structure: Structure::Incomplete(Incomplete::new(
                    graph.neighbours.len(),
                    room as usize,
                )?),
                factor: Vec::new(),
                parallelism: Par::Seq,
                scratch: MemBuffer::new(StackReq::EMPTY),
                gathered: Vec::new(),
            });
        }
        let upper = triangle(graph, place, |i, j| (i.min(j), i.max(j)));
        let mut scratch = MemBuffer::try_new(StackReq::any_of(&[
            simplicial::prefactorize_symbolic_cholesky_scratch::<u32>(n, graph.neighbours.len()),
            simplicial::factorize_simplicial_symbolic_cholesky_scratch::<u32>(n),
            supernodal::factorize_supernodal_symbolic_cholesky_scratch::<u32>(n),
        ]))
        .ok()?;
        let stack = MemStack::new(&mut scratch);
        let (mut parents, mut counts) = (vec![0; n], vec![0; n]);
        let tree = simplicial::prefactorize_symbolic_cholesky(
            &mut parents,
            &mut counts,
            upper.as_ref(),
            stack,
        );

        let parallelism =
            if fill.factor_work() < LONG_CALL { Par::Seq } else { Par::rayon(PIECES) };
        let (pattern, length, scratch, structure) = if fill.is_supernodal() {
            let symbolic = supernodal::factorize_supernodal_symbolic_cholesky(
                upper.as_ref(),
                tree,
                &counts,
                stack,
                Default::default(),
            )
            .ok()?;
            let scratch = supernodal::factorize_supernodal_numeric_ldlt_scratch::<u32, f64>(
                &symbolic,
                parallelism,
                Default::default(),
            );
            drop(upper);
            let lower = triangle(graph, place, |i, j| (i.max(j), i.min(j)));
            (lower, symbolic.len_val(), scratch, Structure::Supernodal(symbolic))
        } else {
            let symbolic = simplicial::factorize_simplicial_symbolic_cholesky(
                upper.as_ref(),
                tree,
                &counts,
                stack,
            )
            .ok()?;
            let scratch = simplicial::factorize_simplicial_numeric_ldlt_scratch::<u32, f64>(n);
            (upper, symbolic.len_val(), scratch, Structure::Simplicial(symbolic))
        };
        let mut factor = Vec::new();
        factor.try_reserve_exact(length).ok()?;
        factor.resize(length, 0.0);
        Some(Self {
            entries: vec![0.0; pattern.row_idx().len()],
            pattern,
            signs,
            structure,
            factor,
            parallelism,
            scratch: MemBuffer::try_new(scratch).ok()?,
            gathered: vec![0.0; n],
        })
    }

    /// Factorises `entries`. Returns whether every pivot is finite.
    pub fn factorise(&mut self) -> bool {
        let matrix = SparseColMatRef::new(self.pattern.as_ref(), &self.entries);
        let repair = LdltRegularization {
            dynamic_regularization_signs: Some(&self.signs),
            dynamic_regularization_delta: DROPPED_PIVOT,
            dynamic_regularization_epsilon: DROPPED_PIVOT.recip(),
        };
        let (factor, stack) = (&mut self.factor, MemStack::new(&mut self.scratch));
        match &mut self.structure {
            Structure::Incomplete(incomplete) => {
                return incomplete.eliminate(matrix, &self.signs, DROPPED_PIVOT);
            }
            Structure::Simplicial(symbolic) => simplicial::factorize_simplicial_numeric_ldlt(
                factor, matrix, repair, symbolic, stack,
            ),
            Structure::Supernodal(symbolic) => supernodal::factorize_supernodal_numeric_ldlt(
                factor,
                matrix,
                repair,
                symbolic,
                self.parallelism,
                stack,
                Default::default(),
            ),
        }
        .is_ok()
    }

    /// `x ← (LDLᵀ)⁻¹x`. faer's own solves are built for many right-hand sides, and spend most of
    /// the time for a single one on dispatching each small supernode.
    pub fn solve(&mut self, x: &mut [f64]) {
        match &self.structure {
            Structure::Incomplete(incomplete) => incomplete.solve(x),
            Structure::Simplicial(symbolic) => solve_by_columns(symbolic, &self.factor, x),
            Structure::Supernodal(symbolic) => {
                solve_by_supernodes(symbolic, &self.factor, x, &mut self.gathered)
            }
        }
    }
}

/// The pattern of `graph` and the diagonal, with each edge at `(row, column) = orient(places)`.
fn triangle(
    graph: &Graph,
    place: &[u32],
    orient: impl Fn(u32, u32) -> (u32, u32),
) -> SymbolicSparseColMat<u32> {
    let n = graph.nodes();
    let entries = || graph.edges().map(|(i, j)| orient(place[i], place[j]));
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

/// Each column holds its pivot and then its part of L.
fn solve_by_columns(symbolic: &SymbolicSimplicialCholesky<u32>, factor: &[f64], x: &mut [f64]) {
    let (starts, rows) = (symbolic.col_ptr(), symbolic.row_idx());
    let below = |j: usize| {
        let range = starts[j] as usize + 1..starts[j + 1] as usize;
        rows[range.clone()].iter().zip(&factor[range])
    };
    for j in 0..x.len() {
        let value = x[j];
        below(j).for_each(|(&i, entry)| x[i as usize] -= entry * value);
        x[j] = value / factor[starts[j] as usize];
    }
    for j in (0..x.len()).rev() {
        x[j] -= below(j).rev().fold(0.0, |sum, (&i, entry)| sum + entry * x[i as usize]);
    }
}

/// `aᵀb` from the back. The backward solve then reads the factor in one falling sweep, which the
/// prefetcher follows, and needs the entry that it has just found last.
#[inline]
fn dot_backwards(a: &[f64], b: &[f64]) -> f64 {
    let ((a_head, a), (b_head, b)) = (a.as_rchunks::<4>(), b.as_rchunks::<4>());
    let add = |sums: [f64; 4], (a, b): (&[f64; 4], &[f64; 4])| {
        std::array::from_fn(|k| sums[k] + a[k] * b[k])
    };
    let sums = a.iter().zip(b).rfold([0.0; 4], add);
    a_head
        .iter()
        .zip(b_head)
        .rfold((sums[0] + sums[2]) + (sums[1] + sums[3]), |sum, (a, b)| sum + a * b)
}

/// Each supernode is a dense block by columns: its own rows, with the pivots on their diagonal,
/// and then the rows of its pattern.
fn solve_by_supernodes(
    symbolic: &SymbolicSupernodalCholesky<u32>,
    factor: &[f64],
    x: &mut [f64],
    gathered: &mut [f64],
) {
    let supernodes = (0..symbolic.n_supernodes()).map(|s| {
        let own = symbolic.supernode_begin()[s] as usize..symbolic.supernode_end()[s] as usize;
        let (pattern, start) = (symbolic.supernode(s).pattern(), symbolic.col_ptr_for_val()[s]);
        let height = own.len() + pattern.len();
        let columns = factor[start as usize..][..height * own.len()].chunks_exact(height);
        (own, pattern, height, columns.enumerate())
    });
    for (own, pattern, height, columns) in supernodes.clone() {
        let part = &mut gathered[..height];
        part[..own.len()].copy_from_slice(&x[own.clone()]);
        part[own.len()..].fill(0.0);
        for (k, column) in columns {
            let value = part[k];
            part[k + 1..]
                .iter_mut()
                .zip(&column[k + 1..])
                .for_each(|(x, entry)| *x -= entry * value);
            x[own.start + k] = value / column[k];
        }
        pattern.iter().zip(&part[own.len()..]).for_each(|(&i, change)| x[i as usize] += change);
    }
    for (own, pattern, height, columns) in supernodes.rev() {
        let part = &mut gathered[..height];
        pattern.iter().zip(&mut part[own.len()..]).for_each(|(&i, value)| *value = x[i as usize]);
        for (k, column) in columns.rev() {
            x[own.start + k] -= dot_backwards(&column[k + 1..], &part[k + 1..]);
            part[k] = x[own.start + k];
        }
    }
}
