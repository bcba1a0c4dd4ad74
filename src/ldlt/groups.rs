//! Nodes that are eliminated as one: the two of a 2 × 2 pivot, or a single one.

use super::graph::{Graph, NONE};

/// The nodes of each group. A single one has `NONE` as its second.
pub(super) struct Groups(pub Vec<[u32; 2]>);

impl Groups {
    /// Also returns the graph of the groups, if there are pairs.
    pub fn new(graph: &Graph) -> (Self, Option<Graph>) {
        let mut partners = vec![NONE; graph.nodes()];
        for &[first, second] in &graph.pairs {
            (partners[first as usize], partners[second as usize]) = (second, first);
        }
        let (mut groups, mut owners) = (Vec::new(), vec![NONE; graph.nodes()]);
        for (node, &partner) in (0..).zip(&partners) {
            owners[node as usize] =
                if partner < node { owners[partner as usize] } else { groups.len() as u32 };
            groups.extend((partner > node).then_some([node, partner]));
        }
        let quotient = (!graph.pairs.is_empty()).then(|| quotient(graph, &owners, groups.len()));
        (Self(groups), quotient)
    }

    pub fn width(&self, group: u32) -> u32 {
        1 + u32::from(self.0[group as usize][1] != NONE)
    }
}

fn quotient(graph: &Graph, owners: &[u32], count: usize) -> Graph {
    let edges = || {
        let ends = graph.edges().map(|(i, j)| (owners[i].min(owners[j]), owners[i].max(owners[j])));
        ends.filter(|(earlier, later)| earlier != later)
    };
    let mut ends = vec![0; count + 1];
    edges().for_each(|(_, later)| ends[later as usize + 1] += 1);
    (1..=count).for_each(|k| ends[k] += ends[k - 1]);
    let mut neighbours = vec![0; ends[count]];
    edges().for_each(|(earlier, later)| {
        neighbours[ends[later as usize]] = earlier;
        ends[later as usize] += 1;
    });
    let (mut starts, mut seen_by, mut read, mut kept) = (vec![0], vec![NONE; count], 0, 0);
    for (group, &end) in (0..).zip(&ends[..count]) {
        for k in std::mem::replace(&mut read, end)..end {
            neighbours[kept] = neighbours[k];
            kept += usize::from(
                std::mem::replace(&mut seen_by[neighbours[k] as usize], group) != group,
            );
        }
        starts.push(kept as u32);
    }
    neighbours.truncate(kept);
    Graph { starts, neighbours, pairs: Vec::new() }
}
