//! Orders of elimination, and the fill that they lead to.

use bytemuck::cast_slice;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::amd;
use feral_metis::{CscPattern, MetisOptions, metis_order_full};

use super::graph::{Adjacency, Graph};
use super::groups::Groups;
use super::schedule::Schedule;
use super::tree::{EliminationTree, inverse};

/// The nodes in the order of their elimination, each node's place in that, and the factor's size.
#[derive(Debug)]
pub(super) struct Ordering {
    pub order: Vec<u32>,
    pub place: Vec<u32>,
    pub schedule: Schedule,
    pub fill: Fill,
}

impl Ordering {
    /// The approximate minimum degree order; `None` without the memory.
    pub fn minimum_degree(graph: &Graph) -> Option<Self> {
        let (groups, quotient) = Groups::new(graph);
        let graph = quotient.as_ref().unwrap_or(graph);
        let (n, dense) = (graph.nodes(), graph.dense_degree());
        let Graph { starts, neighbours, .. } = graph;
        let pattern = SymbolicSparseColMatRef::new_unsorted_checked(n, n, starts, None, neighbours);
        let scratch = amd::order_maybe_unsorted_scratch::<u32>(n, neighbours.len());
        let mut scratch = MemBuffer::try_new(scratch).ok()?;
        let (mut order, mut place) = (vec![0; n], vec![0; n]);
        let mut control = amd::Control::default();
        control.dense = dense.map_or(control.dense, |degree| degree as f64 / (n as f64).sqrt());
        let stack = MemStack::new(&mut scratch);
        amd::order_maybe_unsorted(&mut order, &mut place, pattern, control, stack).ok()?;
        drop(scratch);
        Some(Self::new(&graph.adjacency(), &groups, &order))
    }

    /// A slower order that does better on meshes, and on long chains with several strands.
    pub fn nested_dissection(graph: &Graph) -> Option<Self> {
        let (groups, quotient) = Groups::new(graph);
        let graph = quotient.as_ref().unwrap_or(graph);
        let (n, dense, mut graph) = (graph.nodes(), graph.dense_degree(), graph.adjacency());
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
        Some(Self::new(&graph, &groups, cast_slice(&order)))
    }

    /// Rearranges an `order` of the `groups` by fronts, with the same fill.
    fn new(graph: &Adjacency, groups: &Groups, order: &[u32]) -> Self {
        let tree = EliminationTree::new(graph, groups, order);
        let (schedule, order) = Schedule::new(&tree, groups);
        let mut fill = Fill { entries: 0, products: 0.0, room: None };
        for (&longest, &width) in tree.counts.iter().zip(&tree.widths) {
            for count in (longest - width..longest).map(|below| u64::from(below) + 1) {
                fill.entries += count;
                fill.products += 0.5 * count as f64 * (count - 1) as f64;
            }
        }
        Self { place: inverse(&order), order, schedule, fill }
    }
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
