//! The assembly tree of an order of elimination: which columns of the factor form a front, and
//! where each front's update goes.

use super::graph::{Adjacency, NONE};
use super::groups::Groups;
use crate::kernel::find_root;

/// What a front of its own costs, in nanoseconds of a step: in itself, and for each row and each
/// entry of its update. An explicit zero costs its reading in the solves, and a product for each row.
const FRONT_COST: [f64; 3] = [80.0, 8.0, 1.5];
const ZERO_COST: [f64; 2] = [4.0, 0.03];

/// A dense matrix, of which the first `width` rows and columns are eliminated. The `rest` go on to
/// its parent as an update.
#[derive(Clone, Copy, Debug)]
pub(super) struct Front {
    pub width: u32,
    pub rest: u32,
    pub parent: u32,
    /// The 2 × 2 pivots, which come first.
    pub pairs: u32,
}

impl Front {
    pub fn height(self) -> usize {
        (self.width + self.rest) as usize
    }

    /// The entries of its update's triangle.
    pub fn update_entries(self) -> usize {
        triangle(self.rest as usize)
    }

    /// The entries that it leaves in the factor.
    pub fn entries(self) -> usize {
        triangle(self.height()) - self.update_entries()
    }

    pub fn products(self) -> f64 {
        ((self.height() as f64).powi(3) - f64::from(self.rest).powi(3)) / 6.0
    }
}

fn triangle(order: usize) -> usize {
    order * (order + 1) / 2
}

/// Groups of nodes in an order of elimination in which each subtree is contiguous.
pub(super) struct EliminationTree {
    pub order: Vec<u32>,
    /// By place in that order.
    parents: Vec<u32>,
    pub widths: Vec<u32>,
    /// The entries in the first column of each group in the factor, with its pivot.
    pub counts: Vec<u32>,
}

impl EliminationTree {
    /// Rearranges `order` without changing its fill. Takes nearly linear time, however large that is.
    pub fn new(graph: &Adjacency, groups: &Groups, order: &[u32]) -> Self {
        let parents = parents(graph, order);
        let (moved, first) = postorder(&parents);
        let n = order.len();
        let mut tree = Self {
            order: vec![0; n],
            parents: vec![NONE; n],
            widths: vec![0; n],
            counts: Vec::new(),
        };
        let mut firsts = vec![0; n];
        for (old, new) in moved.iter().map(|&new| new as usize).enumerate() {
            (tree.order[new], firsts[new]) = (order[old], first[old]);
            tree.widths[new] = groups.width(order[old]);
            tree.parents[new] = moved.get(parents[old] as usize).copied().unwrap_or(NONE);
        }
        tree.count(graph, &firsts);
        tree
    }

    /// The method of Gilbert, Ng and Peyton. A row of the factor fills a subtree. Each of that
    /// subtree's leaves adds its width to all its ancestors, less that from where it meets the last leaf.
    fn count(&mut self, graph: &Adjacency, firsts: &[u32]) {
        let (n, place) = (self.order.len(), inverse(&self.order));
        let width = |j: usize| self.widths[j] as i32;
        let mut changes: Vec<i32> =
            (0..n).map(|j| if firsts[j] == j as u32 { width(j) } else { 0 }).collect();
        let (mut latest, mut sets) = (vec![[NONE; 2]; n], (0..n as u32).collect::<Vec<_>>());
        for (j, &node) in self.order.iter().enumerate() {
            let rows = graph.of(node).iter().map(|&other| place[other as usize] as usize);
            for i in rows.filter(|&i| i > j) {
                let [neighbour, leaf] = &mut latest[i];
                if *neighbour == NONE || *neighbour < firsts[j] {
                    changes[j] += width(i);
                    if *leaf != NONE {
                        changes[find_root(&mut sets, *leaf) as usize] -= width(i);
                    }
                    *leaf = j as u32;
                }
                *neighbour = j as u32;
            }
            if self.parents[j] != NONE {
                sets[j] = self.parents[j];
                changes[self.parents[j] as usize] += changes[j] - width(j);
            }
        }
        self.counts = changes.into_iter().map(|count| count as u32).collect();
    }

    /// Merges columns with their parents where the explicit zeros cost less than a front of their
    /// own. Returns the fronts, with each subtree contiguous, and the front of each place.
    pub fn amalgamate(&self) -> (Vec<Front>, Vec<u32>) {
        let n = self.order.len();
        let (mut widths, mut zeros, mut is_merged) =
            (self.widths.clone(), vec![0.0; n], vec![false; n]);
        let rest_of = |j: usize| self.counts[j] - self.widths[j];
        let (mut youngest, mut elder) = (vec![NONE; n], vec![NONE; n]);
        let mut children = Vec::new();
        for j in 0..n {
            children.clear();
            let mut child = youngest[j];
            while child != NONE {
                children.push(child as usize);
                child = elder[child as usize];
            }
            children.sort_by_key(|&child| std::cmp::Reverse(rest_of(child)));
            for &child in &children {
                let (rest, height) = (rest_of(child), widths[j] + rest_of(j));
                let added = f64::from(widths[child]) * f64::from(height - rest);
                let (rest, height) = (f64::from(rest), f64::from(height));
                let saved = FRONT_COST[0] + rest * (FRONT_COST[1] + 0.5 * rest * FRONT_COST[2]);
                let lost = (added + zeros[child]) * (ZERO_COST[0] + height * ZERO_COST[1]);
                if added == 0.0 || lost <= saved {
                    is_merged[child] = true;
                    widths[j] += widths[child];
                    zeros[j] += added + zeros[child];
                }
            }
            if let Some(last) = youngest.get_mut(self.parents[j] as usize) {
                elder[j] = std::mem::replace(last, j as u32);
            }
        }

        let mut count = is_merged.iter().filter(|&&is_merged| !is_merged).count();
        let mut fronts = vec![Front { width: 0, rest: 0, parent: NONE, pairs: 0 }; count];
        let mut owners = vec![NONE; n];
        for j in (0..n).rev() {
            let parent = owners.get(self.parents[j] as usize).copied().unwrap_or(NONE);
            owners[j] = parent;
            if !is_merged[j] {
                count -= 1;
                owners[j] = count as u32;
                fronts[count] = Front { width: widths[j], rest: rest_of(j), parent, pairs: 0 };
            }
            fronts[owners[j] as usize].pairs += self.widths[j] - 1;
        }
        (fronts, owners)
    }
}

/// The inverse of a permutation.
pub(super) fn inverse(order: &[u32]) -> Vec<u32> {
    let mut place = vec![0; order.len()];
    (0..).zip(order).for_each(|(k, &node)| place[node as usize] = k);
    place
}

/// For each place, the first row below the pivot in its column of the factor. This is Liu's method.
fn parents(graph: &Adjacency, order: &[u32]) -> Vec<u32> {
    let place = inverse(order);
    let (mut parents, mut ancestors) = (vec![NONE; order.len()], vec![NONE; order.len()]);
    for (j, &node) in (0..).zip(order) {
        for mut i in graph.of(node).iter().map(|&other| place[other as usize]) {
            while i < j {
                let next = std::mem::replace(&mut ancestors[i as usize], j);
                if next == NONE {
                    parents[i as usize] = j;
                }
                i = next;
            }
        }
    }
    parents
}

/// Each node's place in a postorder that keeps siblings in turn, and that of its first descendant.
fn postorder(parents: &[u32]) -> (Vec<u32>, Vec<u32>) {
    let n = parents.len();
    let mut sizes = vec![1; n];
    for (j, &parent) in parents.iter().enumerate().filter(|&(_, &parent)| parent != NONE) {
        sizes[parent as usize] += sizes[j];
    }
    // Each subtree is filled from its end. The last entry is for the roots.
    let (mut places, mut ends) = (vec![0; n], vec![n as u32; n + 1]);
    for j in (0..n).rev() {
        let end = &mut ends[n.min(parents[j] as usize)];
        places[j] = *end - 1;
        *end -= sizes[j];
        ends[j] = places[j];
    }
    ends.pop();
    (places, ends)
}
