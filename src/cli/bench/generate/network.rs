//! LPs on graphs.

use super::draw::short;
use super::sparse::NONNEGATIVE;
use super::{Draw, Sparse, nearest};
use crate::kernel::{self, Rows};
use crate::model::Problem;

/// Each node of the flow network has arcs to four neighbours, and on average one shortcut.
const GRID_ARCS: usize = 4;
/// A commodity has one shipment for this many nodes.
const NODES_PER_SHIPMENT: usize = 10;
/// The arcs on a shipment's planted route: enough for it to have cheaper rivals.
const ROUTE_LENGTH: usize = 8;
/// Arc lengths and the amounts shipped are whole numbers up to this.
const LARGEST: usize = 100;

/// The links that a new node makes, and the damping, in the PageRank LPs of the PDLP paper.
const LINKS: usize = 3;
const DAMPING: f64 = 0.85;

/// Minimum-cost flow in node-arc form, with a column for each commodity and arc.
///
/// Shipments along random routes set the supplies, and the capacities just admit those routes.
pub(super) fn multicommodity(mut a: Sparse, nonzeros: usize, draw: &mut Draw) -> Problem {
    let commodities = nearest((nonzeros as f64).powf(0.25) - 1.0, 2);
    let arc_count = nearest(nonzeros as f64 / (3 * commodities) as f64, 0);
    let nodes = arc_count / (GRID_ARCS + 1);
    let arcs = grid_with_shortcuts(nodes, arc_count, draw);
    let mut incidence = vec![Vec::new(); nodes];
    for (e, &(tail, head)) in arcs.iter().enumerate() {
        incidence[tail].push((e, 1.0));
        incidence[head].push((e, -1.0));
    }
    let lengths: Vec<f64> = arcs.iter().map(|_| draw.whole(LARGEST)).collect();
    let mut load = vec![0.0; arc_count];
    for k in 0..commodities {
        for length in &lengths {
            a.column((length * draw.uniform(1.0, 2.0)).round(), 0.0, NONNEGATIVE);
        }
        let mut supply = vec![0.0; nodes];
        for _ in 0..nodes.div_ceil(NODES_PER_SHIPMENT) {
            let (mut node, amount) = (draw.index(nodes), draw.whole(LARGEST));
            supply[node] += amount;
            for _ in 0..ROUTE_LENGTH {
                let leaving: Vec<_> = incidence[node].iter().filter(|arc| arc.1 > 0.0).collect();
                let e = leaving[draw.index(leaving.len())].0;
                load[e] += amount;
                node = arcs[e].1;
            }
            supply[node] -= amount;
        }
        for (touching, supply) in incidence.iter().zip(supply) {
            a.row(touching.iter().map(|&(e, sign)| (k * arc_count + e, sign)), supply..=supply);
        }
    }
    for (e, load) in load.into_iter().enumerate() {
        let capacity = load + draw.whole(LARGEST);
        a.row((0..commodities).map(|k| (k * arc_count + e, 1.0)), f64::NEG_INFINITY..=capacity);
    }
    a.finish()
}

/// The (tail, head) of each arc of a grid that wraps around, and then of random shortcuts.
fn grid_with_shortcuts(nodes: usize, arcs: usize, draw: &mut Draw) -> Vec<(usize, usize)> {
    let width = nodes.isqrt();
    let offsets: [usize; GRID_ARCS] = [1, nodes - 1, width, nodes - width];
    let grid = (0..nodes).flat_map(|tail| offsets.map(|offset| (tail, offset)));
    let shortcuts =
        (GRID_ARCS * nodes..arcs).map(|_| (draw.index(nodes), 1 + draw.index(nodes - 1)));
    grid.chain(shortcuts).map(|(tail, offset)| (tail, (tail + offset) % nodes)).collect()
}

/// Hitchcock's problem: every source can serve every sink, at the cost of their distance.
pub(super) fn transport(mut a: Sparse, nonzeros: usize, draw: &mut Draw) -> Problem {
    let routes = nonzeros as f64 / 2.0;
    let sources = nearest(routes.sqrt(), 1);
    let sinks = nearest(routes / sources as f64, 1);
    let places: Vec<_> =
        (0..sources + sinks).map(|_| (draw.uniform(0.0, 1.0), draw.uniform(0.0, 1.0))).collect();
    for from in &places[..sources] {
        for to in &places[sources..] {
            a.column(short((from.0 - to.0).hypot(from.1 - to.1)), 0.0, NONNEGATIVE);
        }
    }
    // Each place trades with a random partner, so that supply and demand balance exactly.
    let mut mass = vec![0.0; sources + sinks];
    for place in 0..sources + sinks {
        let partner =
            if place < sources { sources + draw.index(sinks) } else { draw.index(sources) };
        let amount = draw.whole(LARGEST);
        mass[place] += amount;
        mass[partner] += amount;
    }
    for (i, &supply) in mass[..sources].iter().enumerate() {
        a.row((0..sinks).map(|j| (i * sinks + j, 1.0)), supply..=supply);
    }
    for (j, &demand) in mass[sources..].iter().enumerate() {
        a.row((0..sources).map(|i| (i * sinks + j, 1.0)), demand..=demand);
    }
    a.finish()
}

/// Nesterov's form, as in the PDLP paper: x ≥ λSx + (1 − λ)/n and Σx = 1, with no objective.
/// S is the adjacency matrix of a Barabási-Albert graph, with columns scaled to sum to one.
pub(super) fn pagerank(mut a: Sparse, nonzeros: usize, draw: &mut Draw) -> Problem {
    let n = nearest((nonzeros + 2 * LINKS * LINKS) as f64 / (2 * LINKS + 2) as f64, 0);
    let older = preferential_attachment(n, draw);
    let newer = kernel::transpose(&older);
    let weight = |j: usize| -DAMPING / (older.row(j).0.len() + newer.row(j).0.len()) as f64;
    for i in 0..n {
        a.column(0.0, 0.0, NONNEGATIVE);
        let [before, after] =
            [&older, &newer].map(|links| links.entries(i).map(|(j, _)| (j, weight(j))));
        a.row(before.chain([(i, 1.0)]).chain(after), (1.0 - DAMPING) / n as f64..=f64::INFINITY);
    }
    a.row((0..n).map(|j| (j, 1.0)), 1.0..=1.0);
    a.finish()
}

/// Row `i` holds the older nodes that node `i` links to, chosen in proportion to their degrees.
fn preferential_attachment(n: usize, draw: &mut Draw) -> kernel::Csr {
    let mut targets: Vec<u32> = (0..LINKS as u32).collect();
    for _ in LINKS + 1..n {
        let links = targets.len();
        while targets.len() < links + LINKS {
            // Either end of a random link. The link at position p starts at LINKS + p / LINKS.
            let link = draw.index(links);
            let node = if draw.coin() { targets[link] } else { (LINKS + link / LINKS) as u32 };
            if !targets[links..].contains(&node) {
                targets.push(node);
            }
        }
        targets[links..].sort_unstable();
    }
    let starts = (0..=n).map(|i| LINKS * i.saturating_sub(LINKS)).collect();
    let ones = vec![1.0; targets.len()];
    kernel::csr(n, starts, targets, ones)
}
