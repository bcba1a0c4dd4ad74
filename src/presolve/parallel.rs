//! Rules for rows, and for columns, that are multiples of each other.

use std::ops::ControlFlow::{Break, Continue};
use std::ops::Range;

use super::interval::{Ends, Interval, Side};
use super::lines::Lines;
use super::postsolve::Reduction;
use super::workspace::Workspace;
use super::{Flow, Halt, ROUNDING, Rule, difference, is_contradiction};
use crate::kernel;

/// Slots a line in the table that sifts out lone hashes. About one line in this many then goes on
/// to be sorted for nothing.
const SLOTS_PER_LINE: usize = 8;

/// A line that may have a twin.
#[derive(Clone, Copy)]
struct Candidate {
    /// The same for all multiples of the line.
    hash: u32,
    line: u32,
    /// The entry with the least index.
    lead: f64,
}

impl Workspace<'_> {
    pub fn merge_parallel_rows(&mut self) -> Flow {
        let mut candidates = candidates(&self.rows, &self.columns.removed, |_| true);
        self.visits += self.size() as u64;
        candidates.sort_unstable_by_key(|candidate| (candidate.hash, candidate.line));
        for class in candidates.chunk_by(|a, b| a.hash == b.hash) {
            for other in &class[1..] {
                let (i, r) = (class[0].line as usize, other.line as usize);
                let (spans, ratio) = ([self.row(i), self.row(r)], other.lead / class[0].lead);
                if is_multiple(&self.rows, spans, ratio, &mut self.dense) {
                    self.merge_rows(i, r, ratio)?;
                }
                self.poll()?;
            }
        }
        Continue(())
    }

    /// Row `r` is `ratio` times row `i`, which takes over its limits.
    fn merge_rows(&mut self, i: usize, r: usize, ratio: f64) -> Flow {
        let (own, other) = (self.rows.ends[i], self.rows.ends[r].over(ratio));
        self.absorbed[i] += self.absorbed[r] / ratio.abs();
        for side in Side::BOTH {
            let excess = side.sign() * (own[side] - other[side.opposite()]);
            if is_contradiction(excess, own[side].abs() + self.absorbed[i]) {
                return Break(Halt::Infeasible(vec![(i, side.sign()), (r, -side.sign() / ratio)]));
            }
        }
        self.count(Rule::ParallelRow);
        let taken = Ends::from_fn(|side| other.is_tighter(own, side));
        let (kept, removed) = (i as u32, r as u32);
        self.postsolve.push(Reduction::MergedRows { kept, removed, ratio, taken });
        self.remove_row(r);
        let mut limits = Interval::from_fn(|side| own.clip(other[side]));
        if difference(limits.upper, limits.lower) == 0.0 {
            limits.upper = limits.lower;
        }
        self.set_limits(i, limits);
        Continue(())
    }

    pub fn merge_parallel_columns(&mut self) -> Flow {
        let mut candidates = candidates(&self.columns, &self.rows.removed, |j| self.is_linear(j));
        self.visits += self.size() as u64;
        // In order of price, columns that can merge are neighbours and the cheapest comes first.
        let price = |candidate: &Candidate| self.cost[candidate.line as usize] / candidate.lead;
        candidates.sort_by(|a, b| a.hash.cmp(&b.hash).then_with(|| price(a).total_cmp(&price(b))));
        for class in candidates.chunk_by(|a, b| a.hash == b.hash) {
            let mut last = class[0];
            for &next in &class[1..] {
                let (j, k) = (last.line as usize, next.line as usize);
                let (spans, ratio) = ([self.column(j), self.column(k)], next.lead / last.lead);
                if is_multiple(&self.columns, spans, ratio, &mut self.dense) {
                    self.merge_columns(j, k, ratio);
                }
                if !self.columns.removed[k] {
                    last = next;
                }
                self.poll()?;
            }
        }
        Continue(())
    }

    /// Column `k` is `ratio` times column `j`. At the same price they become one.
    fn merge_columns(&mut self, j: usize, k: usize, ratio: f64) {
        let premium = difference(self.cost[k], ratio * self.cost[j]);
        if premium == 0.0 {
            self.count(Rule::ParallelColumn);
            let bounds = [self.columns.ends[j], self.columns.ends[k]];
            let (kept, removed) = (j as u32, k as u32);
            self.postsolve.push(Reduction::MergedColumns { kept, removed, ratio, bounds });
            self.remove_column(k);
            return self.set_bounds(j, bounds[0] + bounds[1].times(ratio));
        }
        // One goes to the bound that its premium prefers if the other can make up for any move.
        for (dear, other, premium) in [(k, j, premium), (j, k, -premium / ratio)] {
            let side = Side::of(premium);
            let bound = self.columns.ends[dear][side];
            let room = self.columns.ends[other][side.opposite().times(ratio)];
            if bound.is_finite() && room.is_infinite() {
                self.count(Rule::ParallelColumn);
                return self.fix(dear, bound);
            }
        }
    }
}

impl Candidate {
    fn new(line: usize, entries: impl Iterator<Item = (usize, f64)> + Clone) -> Option<Self> {
        /// 2⁶⁴ over the golden ratio, which spreads neighbouring keys far apart.
        const SPREAD: u64 = 0x9e37_79b9_7f4a_7c15;
        let (_, lead) = entries.clone().min_by_key(|&(index, _)| index)?;
        let unit = lead.recip();
        // Single precision hides the rounding of the ratios, and a sum the order of the entries.
        let hash = entries.fold(0_u64, |hash, (index, a)| {
            let key = (u64::from(((a * unit) as f32).to_bits()) << 32) | index as u64;
            let mixed = key.wrapping_mul(SPREAD);
            hash.wrapping_add((mixed ^ (mixed >> 32)).wrapping_mul(SPREAD))
        });
        Some(Self { hash: (hash >> 32) as u32, line: line as u32, lead })
    }
}

/// The `lines` that are `wanted`, less most of those whose hash no other has.
fn candidates(
    lines: &Lines,
    removed: &[bool],
    wanted: impl Fn(usize) -> bool + Sync,
) -> Vec<Candidate> {
    let all = kernel::collect(lines.count(), |k| {
        let found =
            (!lines.removed[k] && wanted(k)).then(|| Candidate::new(k, lines.live(k, removed)));
        found.flatten().unwrap_or(Candidate { hash: 0, line: k as u32, lead: 0.0 })
    });
    // For each slot, a bit that it is taken and one that it is taken again.
    let bytes = (SLOTS_PER_LINE / 4 * all.len()).next_power_of_two();
    let mut marks = vec![0_u8; bytes];
    let place = |candidate: &Candidate| {
        ((candidate.hash as usize / 4) & (bytes - 1), candidate.hash % 4 * 2)
    };
    for (byte, bit) in all.iter().filter(|candidate| candidate.lead != 0.0).map(place) {
        marks[byte] |= (marks[byte] & 1 << bit) << 1 | 1 << bit;
    }
    kernel::collect_some(all.len(), |k| {
        let (byte, bit) = place(&all[k]);
        Some(all[k]).filter(|candidate| candidate.lead != 0.0 && marks[byte] & 2 << bit != 0)
    })
}

/// Whether the second line is `ratio` times the first.
fn is_multiple(lines: &Lines, spans: [Range<usize>; 2], ratio: f64, dense: &mut [f64]) -> bool {
    let same_length = spans[0].len() == spans[1].len();
    let [first, mut second] = spans.map(|span| lines.entries(span));
    first.clone().for_each(|(index, a)| dense[index] = ratio * a);
    let matches = second.all(|(index, a)| (a - dense[index]).abs() <= ROUNDING * a.abs());
    first.for_each(|(index, _)| dense[index] = 0.0);
    same_length && matches
}
