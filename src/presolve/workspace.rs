//! The problem while it is being reduced, and the changes that the rules are made of.

use std::borrow::Cow;
use std::ops::ControlFlow::{Break, Continue};
use std::ops::Range;

use super::activity::Activity;
use super::interval::{Interval, Side};
use super::lines::{Lines, SHORT};
use super::postsolve::{Postsolve, Reduction};
use super::{Flow, Halt, ROUNDING, Rule};
use crate::deadline::Deadline;
use crate::kernel::{self, Csr, Rows};
use crate::model::{Objective, Problem};

/// Presolve ends after this many passes' worth of work, which keeps it linear on any model.
const MOST_PASSES: u64 = 100;
/// It also ends once the rows, the columns and the record hold this many copies of the model.
const MOST_COPIES: f64 = 3.5;
/// A smaller model gets the allowances of one of this size.
const SMALL_MODEL: u64 = 1 << 20;
/// From this size on, passes are shared among threads, and the loss of one part in the second is slight.
const BIG_MODEL: u64 = 4_000_000;
const SLIGHT_DIVISOR: usize = 1_000;
/// Work between two looks at the clock.
const POLL_SPACING: u64 = 1 << 16;

pub(super) struct Workspace<'a> {
    pub original: &'a Problem,
    deadline: Deadline,
    pub rows: Lines<'a>,
    pub columns: Lines<'a>,
    /// The linear costs. Fixed columns act on them through Q only in the finished problem.
    pub cost: Vec<f64>,
    pub offset: f64,
    /// The sizes of all that was subtracted from each row's limits: the scale of their rounding.
    pub absorbed: Vec<f64>,
    /// Each row's, if it is `fresh`.
    pub activities: Vec<Activity>,
    pub fresh: Vec<bool>,
    /// The values of fixed columns with entries in Q, and zero elsewhere. Empty in an LP.
    fixed: Vec<f64>,
    /// A zero for each row or column, on loan to whoever scatters a line.
    pub dense: Vec<f64>,
    pub postsolve: Postsolve,
    /// Entries visited.
    pub visits: u64,
    next_poll: u64,
}

impl<'a> Workspace<'a> {
    pub fn new(original: &'a Problem, deadline: &Deadline) -> Self {
        let (m, n) = original.a.shape();
        let (columns, rows) = kernel::both(
            original.size(),
            || Lines::new(Cow::Owned(kernel::transpose(&original.a)), &original.columns),
            || Lines::new(Cow::Borrowed(&*original.a), &original.rows),
        );
        Self {
            original,
            deadline: deadline.clone(),
            rows,
            columns,
            cost: original.objective.cost.clone(),
            offset: original.objective.constant,
            absorbed: vec![0.0; m],
            activities: kernel::collect(m, |_| Activity::default()),
            fresh: vec![false; m],
            fixed: vec![0.0; if original.is_linear() { 0 } else { n }],
            dense: vec![0.0; m.max(n)],
            postsolve: Postsolve::new(original),
            visits: original.size(),
            next_poll: 0,
        }
    }

    /// Halts when the time, or the allowance of work or of memory, has run out.
    #[inline]
    pub fn poll(&mut self) -> Flow {
        if self.visits >= self.next_poll {
            self.next_poll = self.visits + POLL_SPACING;
            let size = self.original.size().max(SMALL_MODEL);
            let stored =
                self.rows.indices.len() + self.columns.indices.len() + self.postsolve.stored();
            if let Some(status) = self.deadline.passed() {
                return Break(Halt::Stopped(status));
            } else if self.visits > MOST_PASSES * size || stored as f64 > MOST_COPIES * size as f64
            {
                return Break(Halt::Spent);
            }
        }
        Continue(())
    }

    /// The nonzeros, rows and columns that are left.
    pub fn size(&self) -> usize {
        let kept = self.columns.removed.iter().filter(|&&removed| !removed).count();
        self.rows.kept().map(|i| self.rows.len(i) + 1).sum::<usize>() + kept
    }

    /// A big problem that has lost next to nothing is better kept, as that needs no copy.
    pub fn is_as_good_as_whole(&self) -> bool {
        let (a, size) = (&self.original.a, self.size());
        let whole = a.nnz() + a.rows() + a.cols();
        let is_whole = !self.rows.removed.contains(&true) && !self.columns.removed.contains(&true);
        is_whole || (self.is_big() && size >= whole - whole / SLIGHT_DIVISOR)
    }

    pub fn is_big(&self) -> bool {
        self.original.size() >= BIG_MODEL
    }

    pub fn into_transpose(self) -> Option<Csr> {
        self.columns.into_matrix(self.rows.count())
    }

    pub fn count(&mut self, rule: Rule) {
        self.postsolve.fired[rule as usize] += 1;
    }

    /// Whether column `j` has no entry in Q and no term.
    #[inline]
    pub fn is_linear(&self, j: usize) -> bool {
        let objective = &self.original.objective;
        self.fixed.is_empty() || (objective.q.row(j).0.is_empty() && objective.term(j).is_none())
    }

    /// The positions of row `i` in `self.rows`.
    #[inline]
    pub fn row(&mut self, i: usize) -> Range<usize> {
        self.visits += 1 + self.rows.len(i) as u64;
        self.rows.span(i, &self.columns.removed)
    }

    /// The positions of column `j` in `self.columns`.
    #[inline]
    pub fn column(&mut self, j: usize) -> Range<usize> {
        self.visits += 1 + self.columns.len(j) as u64;
        self.columns.span(j, &self.rows.removed)
    }

    pub fn activity(&mut self, i: usize) -> Activity {
        if !std::mem::replace(&mut self.fresh[i], true) {
            let row = self.row(i);
            let terms = self.rows.entries(row).map(|(j, a)| self.columns.ends[j].times(a));
            self.activities[i] = Activity::of(terms);
        }
        self.activities[i]
    }

    /// False for a long row that has changed since its last visit. Such a row is left alone, so
    /// that its columns do not read it once each.
    pub fn is_at_hand(&self, i: usize) -> bool {
        self.fresh[i] || self.rows.len(i) <= SHORT
    }

    /// Notes that the entries of row `i`, or their bounds, have changed.
    #[inline]
    pub fn touch_row(&mut self, i: usize) {
        self.fresh[i] = false;
        self.rows.queue(i);
    }

    pub fn set_bounds(&mut self, j: usize, bounds: Interval) {
        self.columns.ends[j] = bounds;
        self.columns.queue(j);
        for position in self.column(j) {
            self.touch_row(self.columns.at(position).0);
        }
    }

    /// Changes the limits of row `i`, and removes it if none is left.
    pub fn set_limits(&mut self, i: usize, limits: Interval) {
        if limits == Interval::FREE {
            return self.remove_row(i);
        }
        self.rows.ends[i] = limits;
        self.rows.queue(i);
        for position in self.row(i) {
            self.columns.queue(self.rows.at(position).0);
        }
    }

    /// Subtracts `amount` from both limits of row `i`.
    pub fn shift_limits(&mut self, i: usize, amount: f64) {
        self.absorbed[i] += amount.abs();
        for side in Side::BOTH {
            let limit = self.rows.ends[i][side] - amount;
            let is_noise = limit.abs() <= ROUNDING * self.absorbed[i];
            self.rows.ends[i][side] = if is_noise { 0.0 } else { limit };
        }
    }

    pub fn remove_row(&mut self, i: usize) {
        for position in self.row(i) {
            self.columns.lose_entry(self.rows.at(position).0);
        }
        self.rows.removed[i] = true;
    }

    pub fn remove_column(&mut self, j: usize) {
        for position in self.column(j) {
            let i = self.columns.at(position).0;
            self.rows.lose_entry(i);
            self.fresh[i] = false;
        }
        self.columns.removed[j] = true;
    }

    /// Replaces column `j` by `value`.
    pub fn fix(&mut self, j: usize, value: f64) {
        let (span, cost) = (self.column(j), self.cost[j]);
        let entries = self.postsolve.store(self.columns.entries(span.clone()));
        self.postsolve.push(Reduction::Fixed { column: j as u32, value, cost, entries });
        self.offset += self.original.objective.term(j).map_or(0.0, |term| term.value(value));
        if value != 0.0 {
            self.offset += cost * value;
            for position in span {
                let (i, a) = self.columns.at(position);
                self.shift_limits(i, a * value);
            }
            if !self.is_linear(j) {
                self.fixed[j] = value;
            }
        }
        self.remove_column(j);
    }

    /// The reduced problem and the way back from it.
    pub fn finish(self) -> (Problem, Postsolve) {
        let Self { original, mut rows, columns, mut cost, mut offset, mut postsolve, .. } = self;
        let kept = |lines: &Lines| lines.kept().map(|k| k as u32).collect::<Vec<_>>();
        (postsolve.rows, postsolve.columns) = (kept(&rows), kept(&columns));
        let (limits, bounds) = (rows.limits(&postsolve.rows), columns.limits(&postsolve.columns));
        let removed = columns.into_removed();
        if !original.is_linear() {
            let pull = kernel::product(&original.objective.q, &self.fixed);
            offset += 0.5 * kernel::dot(&self.fixed, &pull);
            kernel::for_each(&mut cost, |j, cost| *cost += pull[j]);
        }

        let n = postsolve.columns.len();
        let mut renumbered = vec![0; removed.len()];
        (0..).zip(&postsolve.columns).for_each(|(new, &j)| renumbered[j as usize] = new);
        let nonzeros = rows.kept().map(|i| rows.len(i)).sum();
        let a = assemble(&postsolve.rows, n, nonzeros, |i, out| {
            let span = rows.span(i, &removed);
            out.extend(rows.entries(span).map(|(j, a)| (renumbered[j], a)));
        });
        let q = assemble(&postsolve.columns, n, original.objective.q.nnz(), |j, out| {
            let entries = original.objective.q.entries(j).filter(|&(k, _)| !removed[k]);
            out.extend(entries.map(|(k, q)| (renumbered[k], q)));
        });
        let cost = postsolve.columns.iter().map(|&j| cost[j as usize]).collect();
        let terms = original.objective.terms_of(postsolve.columns.iter().map(|&j| j as usize));
        (
            Problem::new(a, Objective { terms, ..Objective::new(cost, q, offset) }, limits, bounds),
            postsolve,
        )
    }
}

/// The matrix whose rows `fill` gives, in any order within a row, for each of `kept`.
fn assemble(
    kept: &[u32],
    columns: usize,
    capacity: usize,
    mut fill: impl FnMut(usize, &mut Vec<(u32, f64)>),
) -> Csr {
    let (mut indices, mut values) = (Vec::with_capacity(capacity), Vec::with_capacity(capacity));
    let (mut starts, mut row) = (Vec::with_capacity(kept.len() + 1), Vec::new());
    starts.push(0);
    for &k in kept {
        row.clear();
        fill(k as usize, &mut row);
        row.sort_unstable_by_key(|entry| entry.0);
        indices.extend(row.iter().map(|entry| entry.0));
        values.extend(row.iter().map(|entry| entry.1));
        starts.push(indices.len());
    }
    kernel::csr(columns, starts, indices, values)
}
