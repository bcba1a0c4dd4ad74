//! The pattern of a symmetric matrix, its order of elimination, and the fill that this leads to.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::amd;
use faer::sparse::linalg::cholesky::simplicial;
use feral_metis::{CscPattern, MetisOptions, metis_order_full};

use super::memory;
use crate::method::halt::Halt;

/// Products for each entry of the factor from which dense blocks beat scalar loops.
const SUPERNODAL_DENSITY: f64 = 20.0;
/// A line stands out at this multiple of the mean length.
const OUTSTANDING: usize = 30;
/// A factor of up to this many entries for each edge is counted in about the time of an ordering.
const COUNTABLE: u64 = 400;

/// The strict upper triangle of a symmetric pattern, by columns, in no order within each.
#[derive(Debug)]
pub(super) struct Graph {
    pub starts: Vec<u32>,
    pub neighbours: Vec<u32>,
}

/// The nodes in the order of their elimination, each node's place in that, and the factor's size.
pub(super) struct Ordering {
    pub order: Vec<u32>,
    pub place: Vec<u32>,
    pub fill: Fill,
}

impl Graph {
    pub fn nodes(&self) -> usize {
        self.starts.len() - 1
    }

    /// Every edge, once.
    pub fn edges(&self) -> impl Iterator<Item = (usize, usize)> + Clone {
        self.starts.windows(2).enumerate().flat_map(|(node, ends)| {
            self.neighbours[ends[0] as usize..ends[1] as usize]
                .iter()
                .map(move |&k| (k as usize, node))
        })
    }

    /// The approximate minimum degree order; `None` without the memory.
    pub fn minimum_degree(&self) -> Option<Ordering> {
        let (n, dense) = (self.nodes(), self.dense_degree());
        let pattern = SymbolicSparseColMatRef::new_unsorted_checked(
            n,
            n,
            &self.starts,
            None,
            &self.neighbours,
        );
        let scratch = amd::order_maybe_unsorted_scratch::<u32>(n, self.neighbours.len());
        let mut scratch = MemBuffer::try_new(scratch).ok()?;
        let (mut order, mut place) = (vec![0; n], vec![0; n]);
        let mut control = amd::Control::default();
        control.dense = dense.map_or(control.dense, |degree| degree as f64 / (n as f64).sqrt());
        let stack = MemStack::new(&mut scratch);
        let count =
            amd::order_maybe_unsorted(&mut order, &mut place, pattern, control, stack).ok()?;
        let bound = Fill {
            entries: count.n_div as u64 + n as u64,
            products: count.n_mult_subs_ldl,
            room: None,
        };
        // That bound takes the dense nodes' rows for full, which can be far from true.
        let is_loose = dense.is_some() && bound.entries < COUNTABLE * self.neighbours.len() as u64;
        let fill = if is_loose { self.fill(&place)? } else { bound };
        Some(Ordering { order, place, fill })
    }

    /// A slower order that does better on meshes, and on long chains with several strands.
    pub fn nested_dissection(&self) -> Option<Ordering> {
        let (n, dense) = (self.nodes(), self.dense_degree());
        let both_ways = self.edges().flat_map(|(i, j)| [(i, j as i32), (j, i as i32)]);
        let (starts, mut neighbours) = by_columns(n, both_ways);
        for ends in starts.windows(2) {
            neighbours[ends[0] as usize..ends[1] as usize].sort_unstable();
        }
        let starts: Vec<i32> = starts.into_iter().map(|start| start as i32).collect();
        let options = MetisOptions {
            dense_quotient_enabled: true,
            dense_quotient_threshold: dense,
            ..MetisOptions::default()
        };
        let (order, ..) =
            metis_order_full(&CscPattern::new(n, &starts, &neighbours)?, &options).ok()?;
        let order: Vec<u32> = order.into_iter().map(|node| node as u32).collect();
        let mut place = vec![0; n];
        (0..).zip(&order).for_each(|(k, &node)| place[node as usize] = k);
        Some(Ordering { fill: self.fill(&place)?, order, place })
    }

    /// The degree above which nodes are left to the end, if a few stand out.
    fn dense_degree(&self) -> Option<usize> {
        let mut degrees: Vec<usize> =
            self.starts.windows(2).map(|ends| (ends[1] - ends[0]) as usize).collect();
        self.neighbours.iter().for_each(|&k| degrees[k as usize] += 1);
        outstanding(degrees.into_iter(), self.nodes())
    }

    /// The factor's size when node `k` is eliminated at `place[k]`.
    fn fill(&self, place: &[u32]) -> Option<Fill> {
        let n = self.nodes();
        let upper =
            self.edges().map(|(i, j)| (place[i].max(place[j]) as usize, place[i].min(place[j])));
        let (starts, rows) = by_columns(n, upper);
        let pattern = SymbolicSparseColMatRef::new_unsorted_checked(n, n, &starts, None, &rows);
        let scratch = simplicial::prefactorize_symbolic_cholesky_scratch::<u32>(n, rows.len());
        let (mut scratch, mut parents, mut counts) =
            (MemBuffer::try_new(scratch).ok()?, vec![0; n], vec![0; n]);
        simplicial::prefactorize_symbolic_cholesky(
            &mut parents,
            &mut counts,
            pattern,
            MemStack::new(&mut scratch),
        );
        let entries = counts.iter().map(|&count| u64::from(count)).sum();
        let products =
            counts.iter().map(|&count| 0.5 * f64::from(count) * f64::from(count - 1)).sum();
        Some(Fill { entries, products, room: None })
    }
}

/// A length that only a few of the `lengths` pass, and that is far above their mean, if there is one.
/// Few means no more than the root of the matrix's `order`, so that their own block stays small.
pub(super) fn outstanding(
    lengths: impl ExactSizeIterator<Item = usize> + Clone,
    order: usize,
) -> Option<usize> {
    let mean = lengths.clone().sum::<usize>().div_ceil(lengths.len().max(1));
    let long = (OUTSTANDING * mean).max(order.isqrt() / 4);
    (1..=order.isqrt()).contains(&lengths.filter(|&length| length > long).count()).then_some(long)
}

/// Sorts pairs of a column and an entry into `n` columns. Returns where each starts, and the entries.
fn by_columns<T: Copy + Default>(
    n: usize,
    pairs: impl Iterator<Item = (usize, T)> + Clone,
) -> (Vec<u32>, Vec<T>) {
    let mut starts = vec![0; n + 2];
    pairs.clone().for_each(|(column, _)| starts[column + 2] += 1);
    (2..n + 2).for_each(|k| starts[k] += starts[k - 1]);
    let mut entries = vec![T::default(); starts.pop().unwrap_or(0) as usize];
    pairs.for_each(|(column, entry)| {
        entries[starts[column + 1] as usize] = entry;
        starts[column + 1] += 1;
    });
    (starts, entries)
}

/// The size of a factor.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fill {
    pub entries: u64,
    /// The multiplications that computing it takes.
    pub products: f64,
    /// If it is only a preconditioner, the most entries that it may have beyond the matrix's own.
    pub room: Option<u64>,
}

impl Fill {
    pub fn is_supernodal(self) -> bool {
        self.room.is_none() && self.products > SUPERNODAL_DENSITY * self.entries as f64
    }

    /// Whether the matrix is given by its lower triangle, and not its upper.
    pub fn is_lower(self) -> bool {
        self.room.is_some() || self.is_supernodal()
    }

    pub fn factor_work(self) -> u64 {
        let (per_entry, per_product) = if self.is_supernodal() { (15.0, 0.05) } else { (5.0, 0.6) };
        (per_entry * self.entries as f64 + per_product * self.products) as u64
    }

    /// Supernodes store their diagonal blocks in full, which can double the entries.
    pub fn bytes(self) -> u64 {
        16 * self.entries
    }

    pub fn require_indices(self) -> Result<(), Halt> {
        if self.entries > i32::MAX as u64 / 2 {
            let megabytes = self.bytes() / 1_000_000;
            return Err(memory::refusal(&format!(
                "needs about {megabytes} MB of memory, more than its 32-bit indices can address"
            )));
        }
        Ok(())
    }
}
