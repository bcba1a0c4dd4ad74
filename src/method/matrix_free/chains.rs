//! Equations that form paths and trees step together, so that news crosses them in one step.
//!
//! A *link* is a column with entries u in just two equations, such as a store's level from one hour to
//! the next. The Schur test charges it |u|ᵀq, as if the two multipliers moved apart. Where they move as
//! one, it is better to keep the term uuᵀp/ν whole in the rows' metric M, and charge only ν, a learnt
//! guess at |uᵀΔy|. The strongest links that form a forest are kept, since M is then solved with no fill.

use super::learning::{FIRST_SHARE, next_link_reach};
use super::side::Side;
use crate::kernel::{self, Forest, Lanes, Rows, Team, lane, lane_mut};
use crate::scale::Scaled;

/// A weaker link, or a tree of fewer rows, saves less than it costs.
const WEAKEST: f32 = 0.2;
const SMALLEST_TREE: usize = 4;
/// Sums in single precision leave this share of themselves in doubt, and so no difference is less.
const ROUNDING: f64 = 1e-6;
/// A row keeps this share of its least Schur sum on the diagonal. A tree whose other columns are all
/// inactive would otherwise leap as one.
const LEAST_DIAGONAL: f64 = 0.2;
/// The work of a node in a step.
const NODE_WORK: usize = 3;

/// A node's link to its parent. At a root it is all zero.
#[derive(Clone, Copy, Default)]
struct Link {
    /// The column's position in the block.
    column: u32,
    /// u, at the node and at its parent.
    entries: [f32; 2],
    /// ν / ‖u‖₁
    reach: f32,
}

/// A column that is strong enough to be a link, with its position and those of its rows.
#[derive(Clone, Copy)]
struct Candidate {
    column: u32,
    rows: [u32; 2],
    entries: [f32; 2],
    /// The lesser of its shares in its two rows' Schur sums.
    strength: f32,
}

impl Candidate {
    /// A tree lies on one rank, so it has no shared row or column.
    #[inline]
    fn new(
        scaled: &Scaled,
        [columns, rows]: [&Side; 2],
        (row_sums, is_equation): (&[f32], &[bool]),
        k: usize,
    ) -> Option<Self> {
        let reach = lane(&columns.reach, k);
        let entries = scaled.at.entries(columns.selection.row(k));
        let mut equations = entries.filter(|&(i, _)| is_equation[i]);
        let mut end = || {
            let (i, entry) = equations.next()?;
            let share = reach * entry.abs() as f32 / row_sums[i];
            let position = (share > WEAKEST).then(|| rows.selection.position(i))??;
            (!rows.selection.is_shared(position)).then_some((position as u32, entry as f32, share))
        };
        let ends = [end()?, end()?];
        (equations.next().is_none() && !columns.selection.is_shared(k)).then(|| Self {
            column: k as u32,
            rows: ends.map(|end| end.0),
            entries: ends.map(|end| end.1),
            strength: ends[0].2.min(ends[1].2),
        })
    }
}

pub(super) struct Chains {
    forest: Forest,
    links: Vec<Link>,
    /// αω in the block's units.
    step: f32,
    /// Ax̄ before a measured step.
    earlier: Vec<Lanes>,
}

impl Chains {
    /// Chooses links for a loaded block. `known` holds the reach of the columns that were links in
    /// the last round, and zero elsewhere.
    pub fn new(
        scaled: &Scaled,
        [columns, rows]: [&Side; 2],
        row_sums: &[f32],
        known: &[f32],
    ) -> Option<Self> {
        let limits = &scaled.problem.rows;
        let is_equation = kernel::collect(limits.len(), |i| limits.lower[i] == limits.upper[i]);
        if is_equation.iter().filter(|&&is_equation| is_equation).count() < SMALLEST_TREE {
            return None;
        }
        let mut strong = kernel::collect_some(columns.selection.len(), |k| {
            Candidate::new(scaled, [columns, rows], (row_sums, &is_equation), k)
        });
        // Positive numbers sort as their bits do.
        strong.sort_unstable_by_key(|link| (!link.strength.to_bits(), link.column));
        let edges: Vec<_> = strong.iter().map(|link| link.rows).collect();
        if edges.is_empty() {
            return None;
        }
        let forest = Forest::spanning(rows.selection.len(), &edges, SMALLEST_TREE);

        let nodes = forest.nodes();
        let link = |k: usize| {
            let (node, edge) = (nodes[k], nodes[k].edge? as usize);
            let Candidate { column, mut entries, .. } = strong[edge];
            if edges[edge][0] != node.position {
                entries.reverse();
            }
            let ends = [node, nodes[node.parent as usize]]
                .map(|end| lane(&rows.reach, end.position as usize));
            let apart = (entries[0].abs() * ends[0] + entries[1].abs() * ends[1]) / size(entries);
            let known = known[columns.selection.row(column as usize)];
            let reach = if known > 0.0 { known.min(apart) } else { FIRST_SHARE * apart };
            Some(Link { column, entries, reach })
        };
        let links = kernel::collect(nodes.len(), |k| link(k).unwrap_or_default());
        (!links.is_empty()).then(|| Self { forest, links, step: 0.0, earlier: Vec::new() })
    }

    /// The work that they add to a step.
    pub fn work(&self) -> usize {
        NODE_WORK * self.links.len()
    }

    /// Writes the links' reach by their columns.
    pub fn store(&self, columns: &Side, known: &mut [f32]) {
        for link in self.links.iter().filter(|link| link.reach > 0.0) {
            known[columns.selection.row(link.column as usize)] = link.reach;
        }
    }

    /// Learns from the last move. `per_typical` is the inverse of a typical multiplier's.
    pub fn learn_reach(&mut self, rows: &Side, per_typical: f32) {
        let nodes = self.forest.nodes();
        let dy = |k: usize| lane(&rows.next, nodes[k].position as usize);
        for (first, links) in (0..).step_by(kernel::LANES).zip(self.links.chunks_mut(kernel::LANES))
        {
            let (mut reach, mut moved) = (Lanes::splat(1.0), Lanes::ZERO);
            for (n, link) in links.iter().enumerate().filter(|(_, link)| link.reach > 0.0) {
                let (k, [own, other]) = (first + n, link.entries);
                reach.0[n] = link.reach;
                moved.0[n] =
                    (own * dy(k) + other * dy(nodes[k].parent as usize)) / size(link.entries);
            }
            let next = next_link_reach(reach, moved.abs() * per_typical);
            links
                .iter_mut()
                .zip(next.0)
                .filter(|(link, _)| link.reach > 0.0)
                .for_each(|(link, next)| link.reach = next);
        }
    }

    /// Takes the links out of the diagonal weights T and S, and sets M. Returns what that adds to the
    /// last move's Σ Δx²/T and ΔyᵀMΔy.
    pub fn weigh(&mut self, columns: &mut Side, rows: &Side) -> [f64; 2] {
        let nodes = self.forest.nodes();
        let at = |packed: &[Lanes], k: usize| f64::from(lane(packed, nodes[k].position as usize));
        let whole: Vec<f64> = (0..nodes.len()).map(|k| at(&rows.weight, k).recip()).collect();
        let (mut diagonal, mut stiff) = (whole.clone(), vec![[0.0; 2]; nodes.len()]);
        let (mut primal, mut dual) = (0.0, 0.0);
        for (k, link) in self.links.iter().enumerate().filter(|(_, link)| link.reach > 0.0) {
            let (j, ends) = (link.column as usize, [k, nodes[k].parent as usize]);
            let (p, u) = (f64::from(lane(&columns.reach, j)), link.entries.map(f64::from));
            let (nu, weight) =
                (f64::from(size(link.entries) * link.reach), lane_mut(&mut columns.weight, j));
            let (old_sum, mut charged) = (p / f64::from(*weight), 0.0);
            for (end, entry) in ends.into_iter().zip(u) {
                charged += entry.abs() * at(&rows.reach, end);
                diagonal[end] -= entry.abs() * p / at(&rows.reach, end);
            }
            let sum = (old_sum - charged).max(0.0) + ROUNDING * old_sum + nu;
            *weight = (p / sum) as f32;
            stiff[k] = u.map(|entry| entry * (p / nu).sqrt());
            primal += f64::from(lane(&columns.next, j)).powi(2) * (sum - old_sum) / p;
            dual +=
                (stiff[k][0] * at(&rows.next, k) + stiff[k][1] * at(&rows.next, ends[1])).powi(2);
        }
        for (k, entry) in diagonal.iter_mut().enumerate() {
            let least = LEAST_DIAGONAL * at(&rows.least_sum, k) / at(&rows.reach, k);
            *entry = entry.max(least) + ROUNDING * whole[k];
            dual += (*entry - whole[k]) * at(&rows.next, k).powi(2);
        }
        self.forest.set(diagonal, |k| stiff[k]);
        [primal, dual]
    }

    /// Takes over its rows, whose own σ becomes zero.
    pub fn set_steps(&mut self, rows: &mut Side, step: f32) {
        self.step = step;
        for node in self.forest.nodes() {
            *lane_mut(&mut rows.step, node.position as usize) = 0.0;
        }
    }

    /// Comes before the rows' pass of a measured step.
    pub fn remember(&mut self, activity: &[Lanes]) {
        activity.clone_into(&mut self.earlier);
    }

    /// y⁺ = y + αωM⁻¹(b − Ax̄), after the rows' pass. Returns its share of that pass's sums.
    pub fn step<const MEASURED: bool>(
        &mut self,
        team: &mut Team,
        rows: &mut Side,
        activity: &[Lanes],
        pull: f32,
    ) -> [f64; 3] {
        let (limits, earlier, step) = (&rows.lower[..], &self.earlier[..], self.step);
        let residual = |i: usize| lane(limits, i) - lane(activity, i);
        if !MEASURED {
            self.forest.solve(team, residual, [&mut rows.reflected], |_, value, [reflected]| {
                *reflected += 2.0 * step * value;
                []
            });
            return [0.0; 3];
        }
        let a_dx = |i: usize| 0.5 * (lane(activity, i) - lane(earlier, i) * pull);
        let outs = [&mut rows.next[..], &mut rows.reflected];
        let [dual, cross] =
            self.forest.solve(team, residual, outs, |i, value, [next, reflected]| {
                let dy = step * value;
                *next += dy;
                *reflected += 2.0 * dy;
                [dy * residual(i), dy * a_dx(i)]
            });
        [dual, cross, f64::from(step) * self.forest.inverse_form(team, a_dx)]
    }
}

/// ‖u‖₁
fn size([own, other]: [f32; 2]) -> f32 {
    own.abs() + other.abs()
}
