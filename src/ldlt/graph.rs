//! The pattern of a symmetric matrix.

/// No node: the parent of a root, or the partner of a single pivot.
pub(super) const NONE: u32 = u32::MAX;

/// A line stands out at this multiple of the mean length.
const OUTSTANDING: usize = 30;

/// The strict upper triangle of a symmetric pattern, by columns, in no order within each.
#[derive(Debug)]
pub(crate) struct Graph {
    pub starts: Vec<u32>,
    pub neighbours: Vec<u32>,
    /// Neighbours of opposite signs that form 2 × 2 pivots.
    pub pairs: Vec<[u32; 2]>,
}

/// The neighbours of each node of a symmetric pattern.
pub(super) struct Adjacency {
    pub starts: Vec<u32>,
    pub neighbours: Vec<u32>,
}

impl Adjacency {
    pub fn of(&self, node: u32) -> &[u32] {
        let node = node as usize;
        &self.neighbours[self.starts[node] as usize..self.starts[node + 1] as usize]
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

    /// The degree above which nodes are left to the end, if a few stand out.
    pub(super) fn dense_degree(&self) -> Option<usize> {
        let mut degrees: Vec<usize> =
            self.starts.windows(2).map(|ends| (ends[1] - ends[0]) as usize).collect();
        self.neighbours.iter().for_each(|&k| degrees[k as usize] += 1);
        outstanding(degrees.into_iter(), self.nodes())
    }

    pub(super) fn adjacency(&self) -> Adjacency {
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
