//! Linear systems whose graph is a forest, solved in linear time and with no fill.
//!
//! Nodes are ordered from the leaves inwards. Whole trees make up a piece, which one thread solves.
#![allow(unsafe_code)]

use std::array::from_fn;

use super::lanes::{LANES, Lanes};
use super::team::{Parts, Team};
use super::union_find::find_root;

/// A piece takes in trees until it has this many nodes. Their steps interleave, so that none waits
/// for the one before it.
const PIECE_NODES: usize = 2_048;

/// A node, and its edge towards the root of its tree.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Node {
    /// Its place in a packed vector.
    pub position: u32,
    /// The index of a later node, or its own at a root.
    pub parent: u32,
    /// Which of the given edges leads there; none at a root.
    pub edge: Option<u32>,
}

/// What a sweep reads of a node.
#[derive(Clone, Copy, Default)]
struct Pivot {
    position: u32,
    /// Counted from the start of the piece.
    parent: u32,
    multiplier: f32,
    inverse: f32,
}

/// No two nodes have the same position.
pub(crate) struct Forest {
    nodes: Vec<Node>,
    pivots: Vec<Pivot>,
    /// Where each piece starts among the nodes, and where the last one ends.
    pieces: Vec<usize>,
    work: Vec<f32>,
}

impl Forest {
    /// Takes each of the `edges` between `len` positions that closes no cycle, in their order, as
    /// Kruskal's algorithm does. Trees of fewer than `least` nodes are left out.
    pub fn spanning(len: usize, edges: &[[u32; 2]], least: usize) -> Self {
        let mut trees = Trees { parents: (0..len as u32).collect(), sizes: vec![1; len] };
        // A leaf's one edge is the exclusive or of all that it has left.
        let (mut degrees, mut incident) = (vec![0_u32; len], vec![0_u32; len]);
        for (edge, &ends) in (0..).zip(edges).filter(|(_, ends)| trees.join(**ends)) {
            for end in ends {
                degrees[end as usize] += 1;
                incident[end as usize] ^= edge;
            }
        }
        let (mut pieces, mut piece_of) = (vec![0, 0], vec![usize::MAX; len]);
        for root in (0..len)
            .filter(|&k| trees.parents[k] as usize == k && trees.sizes[k] as usize >= least.max(2))
        {
            if pieces[pieces.len() - 1] - pieces[pieces.len() - 2] >= PIECE_NODES {
                pieces.push(pieces[pieces.len() - 1]);
            }
            piece_of[root] = pieces.len() - 2;
            pieces[piece_of[root] + 1] += trees.sizes[root] as usize;
        }

        // Each piece's range serves as the queue of its leaves.
        let mut nodes = vec![Node { position: 0, parent: 0, edge: None }; pieces[pieces.len() - 1]];
        let (mut ends, mut index_of) = (pieces.clone(), vec![0; len]);
        let mut enqueue = |nodes: &mut [Node], piece: usize, position: u32| {
            (nodes[ends[piece]].position, index_of[position as usize]) =
                (position, ends[piece] as u32);
            ends[piece] += 1;
        };
        for leaf in (0..len as u32).filter(|&k| degrees[k as usize] == 1) {
            let piece = piece_of[find_root(&mut trees.parents, leaf) as usize];
            if piece != usize::MAX {
                enqueue(&mut nodes, piece, leaf);
            }
        }
        for (piece, range) in pieces.windows(2).enumerate() {
            for k in range[0]..range[1] {
                let own = nodes[k].position;
                let edge = (degrees[own as usize] > 0).then(|| incident[own as usize]);
                let parent = edge
                    .map_or(own, |edge| edges[edge as usize][0] ^ edges[edge as usize][1] ^ own);
                (nodes[k].parent, nodes[k].edge) = (parent, edge);
                if let Some(edge) = edge {
                    degrees[parent as usize] -= 1;
                    incident[parent as usize] ^= edge;
                    if degrees[parent as usize] == 1 {
                        enqueue(&mut nodes, piece, parent);
                    }
                }
            }
        }
        nodes.iter_mut().for_each(|node| node.parent = index_of[node.parent as usize]);
        let unset = |node: &Node| Pivot { position: node.position, ..Pivot::default() };
        Self {
            pivots: nodes.iter().map(unset).collect(),
            work: vec![0.0; nodes.len()],
            nodes,
            pieces,
        }
    }

    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// Sets M = diag(`diagonal`) + Σ uuᵀ, where `link(k)` gives u's entries at node `k` and at its
    /// parent. Nothing is subtracted, so stiff links lose no digits.
    pub fn set(&mut self, mut diagonal: Vec<f64>, link: impl Fn(usize) -> [f64; 2]) {
        for range in self.pieces.windows(2) {
            for k in range[0]..range[1] {
                let (Node { position, parent, .. }, [own, other]) = (self.nodes[k], link(k));
                let inverse = (diagonal[k] + own * own).recip();
                diagonal[parent as usize] += other * other * diagonal[k] * inverse;
                self.pivots[k] = Pivot {
                    position,
                    parent: parent - range[0] as u32,
                    multiplier: (own * other * inverse) as f32,
                    inverse: inverse as f32,
                };
            }
        }
    }

    /// vᵀM⁻¹v, where `v` takes a position.
    pub fn inverse_form(&mut self, team: &mut Team, v: impl Fn(usize) -> f32 + Sync) -> f64 {
        self.for_pieces(team, |pivots, work| {
            sweep_inwards(pivots, work, &v);
            [pivots
                .iter()
                .zip(work)
                .map(|(pivot, work)| f64::from(*work * *work * pivot.inverse))
                .sum()]
        })[0]
    }

    /// For each node's position `i`, calls `update(i, (M⁻¹v)ᵢ, [number i of outs[0], ..])`, and
    /// sums what it returns.
    #[inline(always)]
    pub fn solve<const N: usize, const K: usize>(
        &mut self,
        team: &mut Team,
        v: impl Fn(usize) -> f32 + Sync,
        outs: [&mut [Lanes]; N],
        update: impl Fn(usize, f32, [&mut f32; N]) -> [f32; K] + Sync,
    ) -> [f64; K] {
        let outs = outs.map(|out| {
            // SAFETY: `Lanes` is `LANES` numbers without padding.
            Parts::new(unsafe {
                std::slice::from_raw_parts_mut(out.as_mut_ptr().cast::<f32>(), LANES * out.len())
            })
        });
        self.for_pieces(team, |pivots, work| {
            sweep_inwards(pivots, work, &v);
            let mut sums = [0.0; K];
            for (k, pivot) in pivots.iter().enumerate().rev() {
                work[k] = flushed(
                    work[k] * pivot.inverse - pivot.multiplier * work[pivot.parent as usize],
                );
                let i = pivot.position as usize;
                // SAFETY: no other node has this position.
                let terms =
                    update(i, work[k], from_fn(|n| unsafe { &mut outs[n].part(i..i + 1)[0] }));
                sums = from_fn(|n| sums[n] + f64::from(terms[n]));
            }
            sums
        })
    }

    #[inline(always)]
    fn for_pieces<const K: usize>(
        &mut self,
        team: &mut Team,
        run: impl Fn(&[Pivot], &mut [f32]) -> [f64; K] + Sync,
    ) -> [f64; K] {
        let mut partial = vec![[0.0; K]; self.pieces.len() - 1];
        let (work, sums) = (Parts::new(&mut self.work), Parts::new(&mut partial));
        team.run(self.pieces.len() - 1, &|piece| {
            let range = self.pieces[piece]..self.pieces[piece + 1];
            // SAFETY: the team runs each piece once, and the pieces' ranges do not overlap.
            let (work, sum) = unsafe { (work.part(range.clone()), sums.part(piece..piece + 1)) };
            sum[0] = run(&self.pivots[range], work);
        });
        partial.iter().fold([0.0; K], |total, part| from_fn(|n| total[n] + part[n]))
    }
}

/// `work = L⁻¹v`
#[inline(always)]
fn sweep_inwards(pivots: &[Pivot], work: &mut [f32], v: &impl Fn(usize) -> f32) {
    work.iter_mut().zip(pivots).for_each(|(work, pivot)| *work = v(pivot.position as usize));
    for (k, pivot) in pivots.iter().enumerate() {
        work[pivot.parent as usize] -= flushed(pivot.multiplier * work[k]);
    }
}

/// A value that dies away along a chain must not turn denormal.
#[inline(always)]
fn flushed(value: f32) -> f32 {
    (value + 1e-18) - 1e-18
}

/// Union-find, by size.
struct Trees {
    parents: Vec<u32>,
    sizes: Vec<u32>,
}

impl Trees {
    /// Returns whether the `ends` were in different trees.
    fn join(&mut self, ends: [u32; 2]) -> bool {
        let mut roots = ends.map(|end| find_root(&mut self.parents, end) as usize);
        roots.sort_by_key(|&root| self.sizes[root]);
        let [small, large] = roots;
        if small != large {
            self.parents[small] = large as u32;
            self.sizes[large] += self.sizes[small];
        }
        small != large
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::{lane, with_team};

    #[test]
    fn a_solve_inverts_the_matrix_on_any_number_of_threads() {
        let (mut rng, len) = (fastrand::Rng::with_seed(4), 20_000);
        let near = |rng: &mut fastrand::Rng, k: u32| [k, (k + rng.u32(1..4)) % len as u32];
        let edges: Vec<_> = (0..len as u32)
            .chain(0..5_000)
            .filter(|k| k % 50 < 45)
            .map(|k| near(&mut rng, k))
            .collect();
        let mut forest = Forest::spanning(len, &edges, 3);
        let nodes = forest.nodes().to_vec();
        assert!(nodes.len() > len / 2 && forest.pieces.len() > 3);
        let link =
            |k: usize| nodes[k].edge.map_or([0.0; 2], |edge| [2.0, f64::from(edge % 5) - 3.0]);
        forest.set(vec![1.0; nodes.len()], link);

        let v = |i: usize| (i % 7) as f32 - 3.0;
        let [(x, form), again] = [1, 3].map(|threads| {
            let mut x = vec![Lanes::ZERO; Lanes::needed_for(len)];
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            let form = pool.install(|| {
                with_team(u64::MAX, |team| {
                    let [form] = forest.solve(team, v, [&mut x], |i, value, [x]| {
                        *x += value;
                        [value * v(i)]
                    });
                    assert!((forest.inverse_form(team, v) - form).abs() < 1e-5 * form);
                    form
                })
            });
            (x, form)
        });
        assert_eq!((x.clone(), form), again);

        let at = |k: usize| f64::from(lane(&x, nodes[k].position as usize));
        let mut image: Vec<f64> = (0..nodes.len()).map(at).collect();
        for (k, node) in nodes.iter().enumerate() {
            let ([own, other], parent) = (link(k), node.parent as usize);
            let stretch = own * at(k) + other * at(parent);
            image[k] += own * stretch;
            image[parent] += other * stretch;
        }
        assert!(
            nodes
                .iter()
                .zip(image)
                .all(|(node, image)| (image - f64::from(v(node.position as usize))).abs() < 1e-4)
        );
    }
}
