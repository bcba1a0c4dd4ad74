//! What the pattern alone decides: the order of elimination, and what a factor will cost.

use std::sync::Arc;

use super::graph::Graph;
use super::incomplete::WIDEST;
use super::ordering::{Fill, Ordering};
use crate::budget::{Budget, GaveUp};

/// The work of nested dissection for each node and edge. It is tried if that is less than this many
/// factorisations.
const DISSECTION_WORK: u64 = 1_500;
const DISSECTION_STEPS: u64 = 3;

/// A clone shares the pattern and the order.
#[derive(Clone, Debug)]
pub(crate) struct Symbolic {
    pub(super) graph: Arc<Graph>,
    pub(super) ordering: Arc<Ordering>,
    /// False for a preconditioner that will drop entries.
    pub is_whole: bool,
}

/// A cautious guess at the work of minimum degree, which is nearly linear on most graphs, but not
/// on expanders. `scatter` runs from 0 for a band or a mesh to 1 for those.
pub(crate) fn ordering_work(nodes: u64, edges: u64, scatter: f64) -> u64 {
    // Beyond this degree the graph is soon one clique, which is quick to order.
    let degree = (nodes.isqrt() / 4).max(20);
    let sparse_edges = (scatter * edges.min(degree * nodes) as f64) as u64;
    edges.saturating_mul(50).saturating_add(100 * nodes + sparse_edges * nodes.isqrt() * 3 / 5)
}

impl Symbolic {
    /// Orders `graph` by minimum degree. With a `room`, the factor gets at most that many entries
    /// beyond the matrix's own, and columns of a greatest width. If it needs more, it can have no pairs.
    pub fn new(graph: Graph, room: Option<u64>, budget: &mut Budget) -> Result<Self, GaveUp> {
        let (nodes, edges) = (graph.nodes() as u64, graph.neighbours.len() as u64);
        let (graph, ordering) = budget.in_time(ordering_work(nodes, edges, 1.0), move || {
            let ordering = Ordering::minimum_degree(&graph);
            (graph, ordering)
        })?;
        let mut ordering = ordering.ok_or(GaveUp::Memory)?;
        budget.spend((200 * nodes + 40 * edges) as usize)?;
        let Fill { entries, products, .. } = ordering.fill;
        log::debug!("{edges} entries make {entries} in the factor, and {products:.1e} products");
        if let Some(extra) = room {
            let kept = entries.min(edges + nodes + extra);
            let bounded = products.min(WIDEST as f64 * kept as f64);
            if (kept, bounded) != (entries, products) {
                ordering.fill = Fill { entries: kept, products: bounded, room };
            }
        }
        let is_whole = ordering.fill.room.is_none();
        Ok(Self { graph: graph.into(), ordering: ordering.into(), is_whole })
    }

    /// Turns to nested dissection if that does better, and the factor is costly enough to repay trying.
    pub fn dissect(&mut self, budget: &mut Budget) -> Result<(), GaveUp> {
        let work = DISSECTION_WORK * (self.edges() + self.graph.nodes() as u64);
        if !self.is_whole || work / DISSECTION_STEPS > self.factor_work() {
            return Ok(());
        }
        let graph = self.graph.clone();
        let ordering = budget.in_time(work, move || Ordering::nested_dissection(&graph))?;
        budget.spend(work as usize)?;
        if let Some(ordering) = ordering.filter(|own| own.fill.factor_work() < self.factor_work()) {
            let Fill { entries, products, .. } = ordering.fill;
            log::debug!("nested dissection leaves {entries} entries, {products:.1e} products");
            self.ordering = ordering.into();
        }
        Ok(())
    }

    /// The nodes in the order of their elimination.
    pub fn order(&self) -> &[u32] {
        &self.ordering.order
    }

    /// Each node's place in that order.
    pub fn places(&self) -> &[u32] {
        &self.ordering.place
    }

    /// The nodes of each 2 × 2 pivot.
    pub fn pairs(&self) -> &[[u32; 2]] {
        &self.graph.pairs
    }

    /// The matrix's entries on one side of the diagonal.
    pub fn edges(&self) -> u64 {
        self.graph.neighbours.len() as u64
    }

    /// The factor's entries, which is also the work of a solve with it.
    pub fn entries(&self) -> u64 {
        self.ordering.fill.entries
    }

    pub fn factor_work(&self) -> u64 {
        self.ordering.fill.factor_work()
    }

    /// The memory of the factor and of computing it.
    pub fn bytes(&self) -> u64 {
        let Ordering { fill, schedule, .. } = &*self.ordering;
        if fill.room.is_some() { 16 * fill.entries } else { schedule.bytes() }
    }
}
