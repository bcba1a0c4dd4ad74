//! Rules for rows, and for columns, that are multiples of each other.

use std::ops::ControlFlow::{Break, Continue};
use std::ops::Range;

use super::interval::{Ends, Interval, Side};
use super::lines::Lines;
use super::postsolve::Reduction;
use super::workspace::Workspace;
use super::{Flow, Halt, ROUNDING, Rule, difference, is_contradiction};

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
        let mut candidates = Vec::with_capacity(self.rows.count());
        for i in 0..self.rows.count() {
            if !self.rows.removed[i] {
                let row = self.row(i);
                candidates.extend(Candidate::new(&self.rows, i, row));
                self.poll()?;
            }
        }
        sift(&mut candidates);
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
        let mut candidates = Vec::with_capacity(self.columns.count());
        for j in 0..self.columns.count() {
            if !self.columns.removed[j] && self.is_linear(j) {
                let column = self.column(j);
                candidates.extend(Candidate::new(&self.columns, j, column));
                self.poll()?;
            }
        }
        sift(&mut candidates);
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
    fn new(lines: &Lines, line: usize, span: Range<usize>) -> Option<Self> {
        /// 2⁶⁴ over the golden ratio, which spreads neighbouring keys far apart.
        const SPREAD: u64 = 0x9e37_79b9_7f4a_7c15;
        let entries = lines.entries(span);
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

/// Drops most of the candidates whose hash no other has.
fn sift(candidates: &mut Vec<Candidate>) {
    let mut counts = vec![0_u8; (SLOTS_PER_LINE * candidates.len()).next_power_of_two()];
    let mask = counts.len() - 1;
    for candidate in &*candidates {
        let count = &mut counts[candidate.hash as usize & mask];
        *count = count.saturating_add(1);
    }
    candidates.retain(|candidate| counts[candidate.hash as usize & mask] > 1);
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
