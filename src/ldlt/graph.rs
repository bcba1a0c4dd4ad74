//! The pattern of a symmetric matrix, its order of elimination, and the fill that this leads to.

use bytemuck::cast_slice;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::amd;
use feral_metis::{CscPattern, MetisOptions, metis_order_full};

use super::schedule::Schedule;
use super::tree::{Adjacency, EliminationTree, inverse};

/// A line stands out at this multiple of the mean length.
const OUTSTANDING: usize = 30;

/// The strict upper triangle of a symmetric pattern, by columns, in no order within each.
#[derive(Debug)]
pub(crate) struct Graph {
    pub starts: Vec<u32>,
    pub neighbours: Vec<u32>,
}

/// The nodes in the order of their elimination, each node's place in that, and the factor's size.
#[derive(Debug)]
pub(super) struct Ordering {
    pub order: Vec<u32>,
    pub place: Vec<u32>,
    pub schedule: Schedule,
    pub fill: Fill,
}

impl Ordering {
    /// Rearranges `order` by fronts, with the same fill.
    fn new(graph: &Adjacency, order: &[u32]) -> Self {
        let tree = EliminationTree::new(graph, order);
        let (schedule, order) = Schedule::new(&tree);
        let counts = || tree.counts.iter().map(|&count| f64::from(count));
        let fill = Fill {
            entries: counts().sum::<f64>() as u64,
            products: counts().map(|count| 0.5 * count * (count - 1.0)).sum(),
            room: None,
        };
        Self { place: inverse(&order), order, schedule, fill }
    }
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
    pub(super) fn minimum_degree(&self) -> Option<Ordering> {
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
        amd::order_maybe_unsorted(&mut order, &mut place, pattern, control, stack).ok()?;
        drop(scratch);
        Some(Ordering::new(&self.adjacency(), &order))
    }

    /// A slower order that does better on meshes, and on long chains with several strands.
    pub(super) fn nested_dissection(&self) -> Option<Ordering> {
        let (n, dense) = (self.nodes(), self.dense_degree());
        let mut graph = self.adjacency();
        for ends in graph.starts.windows(2) {
            graph.neighbours[ends[0] as usize..ends[1] as usize].sort_unstable();
        }
        let pattern = CscPattern::new(n, cast_slice(&graph.starts), cast_slice(&graph.neighbours))?;
        let options = MetisOptions {
            dense_quotient_enabled: true,
            dense_quotient_threshold: dense,
            ..MetisOptions::default()
        };
        let (order, ..) = metis_order_full(&pattern, &options).ok()?;
        Some(Ordering::new(&graph, cast_slice(&order)))
    }

    /// The degree above which nodes are left to the end, if a few stand out.
    fn dense_degree(&self) -> Option<usize> {
        let mut degrees: Vec<usize> =
            self.starts.windows(2).map(|ends| (ends[1] - ends[0]) as usize).collect();
        self.neighbours.iter().for_each(|&k| degrees[k as usize] += 1);
        outstanding(degrees.into_iter(), self.nodes())
    }

    fn adjacency(&self) -> Adjacency {
        let mut starts = vec![0; self.nodes() + 2];
        let both_ways = || self.edges().flat_map(|(i, j)| [(i, j), (j, i)]);
        both_ways().for_each(|(node, _)| starts[node + 2] += 1);
        (2..starts.len()).for_each(|k| starts[k] += starts[k - 1]);
        let mut neighbours = vec![0; starts.pop().unwrap_or(0) as usize];
        both_ways().for_each(|(node, other)| {
            neighbours[starts[node + 1] as usize] = other as u32;
            starts[node + 1] += 1;
        });
        Adjacency { starts, neighbours }
    }
}

/// A length that only a few of the `lengths` pass, and that is far above their mean, if there is one.
/// Few means no more than the root of the matrix's `order`, so that their own block stays small.
pub(crate) fn outstanding(
    lengths: impl ExactSizeIterator<Item = usize> + Clone,
    order: usize,
) -> Option<usize> {
    let mean = lengths.clone().sum::<usize>().div_ceil(lengths.len().max(1));
    let long = (OUTSTANDING * mean).max(order.isqrt() / 4);
    (1..=order.isqrt()).contains(&lengths.filter(|&length| length > long).count()).then_some(long)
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
    pub fn factor_work(self) -> u64 {
        let (per_entry, per_product) = if self.room.is_some() { (5.0, 0.6) } else { (8.0, 0.04) };
        (per_entry * self.entries as f64 + per_product * self.products) as u64
    }
}
