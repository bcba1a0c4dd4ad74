//! Rules that solve a row for a column: slacks, doubleton equations and implied free columns.

use std::ops::ControlFlow::Continue;

use super::interval::{Ends, Interval, Side};
use super::lines::SHORT;
use super::postsolve::{Elimination, Reduction, Span};
use super::workspace::Workspace;
use super::{Flow, Rule, difference};

/// The least ratio of a pivot to the largest entry of its row. It limits how much rounding grows.
const PIVOT_RATIO: f64 = 1e-3;
/// A substitution reads every row of its column. It is left out if those hold more entries than
/// this many short rows for each entry of the column.
const SHORT_ROWS_READ: usize = 16;

/// For each bound of a column, a row that makes the bound needless.
type Witnesses = Ends<Option<u32>>;

impl Workspace<'_> {
    /// A column with one entry is a slack: its bounds become the limits of the row.
    ///
    /// Its cost passes to the row's other columns, and so it goes only if that is the row's true
    /// price. A penalty that is never paid would otherwise wipe out the digits of their costs.
    pub fn eliminate_singleton(&mut self, j: usize) {
        let position = self.column(j).start;
        let (i, pivot) = self.columns.at(position);
        let cost = self.cost[j];
        if !self.is_at_hand(i) {
            return;
        }
        let mut witnesses = Witnesses::default();
        if cost != 0.0 {
            // The cost pushes the column against the row, unless its own bound comes first.
            let side = Side::of(cost);
            witnesses[side] = self.witness(j, side, i);
            if witnesses[side].is_none() || !self.is_stable(i, pivot) {
                return;
            }
            self.rows.ends[i] = Interval::point(self.rows.ends[i][side.times(pivot)]);
        }
        self.count(Rule::SlackColumn);
        self.eliminate(i, j, pivot, witnesses);
    }

    /// Removes equation `i` and one of its two columns, whose bounds pass to the other.
    pub fn substitute_doubleton(&mut self, i: usize) {
        let start = self.row(i).start;
        let mut pair = [self.rows.at(start), self.rows.at(start + 1)];
        pair.sort_by_key(|&(j, _)| self.columns.len(j));
        for [(j, pivot), (k, a)] in [pair, [pair[1], pair[0]]] {
            let may_be_penalty = self.columns.len(j) == 1 && self.cost[j] != 0.0;
            let may_go = self.is_linear(j) && !may_be_penalty;
            if may_go && self.is_stable(i, pivot) && self.is_affordable(j) {
                self.count(Rule::DoubletonEquation);
                let implied = (self.rows.ends[i] + self.columns.ends[j].times(-pivot)).over(a);
                self.tighten(i, &[(k, a), (j, pivot)], implied);
                return self.eliminate(i, j, pivot, Ends::from_fn(|_| Some(i as u32)));
            }
        }
    }

    /// Substitutes the columns whose bounds the rows imply, where that adds no nonzeros.
    pub fn substitute_free_columns(&mut self) -> Flow {
        let may_be_free = self.screen_free_columns();
        for j in 0..self.columns.count() {
            if !self.columns.removed[j] && self.is_linear(j) {
                match self.columns.len(j) {
                    1 => self.visit_column(j)?,
                    2..=4 if may_be_free.get(j) != Some(&false) || self.columns.is_queued(j) => {
                        self.substitute_if_free(j)
                    }
                    _ => {}
                }
                self.poll()?;
            }
        }
        Continue(())
    }

    fn substitute_if_free(&mut self, j: usize) {
        let Some((i, pivot, limit)) = self.shortest_tight_row(j) else { return };
        let Some(lower) = self.witness(j, Side::Lower, i) else { return };
        let Some(upper) = self.witness(j, Side::Upper, i) else { return };
        if self.is_stable(i, pivot) && self.is_affordable(j) {
            self.count(Rule::FreeColumn);
            self.rows.ends[i] = Interval::point(limit);
            self.eliminate(i, j, pivot, Ends { lower: Some(lower), upper: Some(upper) });
        }
    }

    /// The best row to solve for a free column `j`, with its entry and the limit that it meets: an
    /// equation, or the only row that keeps the column from following its cost.
    fn shortest_tight_row(&mut self, j: usize) -> Option<(usize, f64, f64)> {
        let (blockers, column, cost) = (self.blockers(j), self.column(j), self.cost[j]);
        let pushed = |&side: &Side| blockers[side] == 1 && side.sign() * cost >= 0.0;
        let pushed = Side::BOTH.into_iter().find(pushed);
        let height = column.len();
        let tight = self.columns.entries(column).filter_map(|(i, a)| {
            let (limits, width) = (self.rows.ends[i], self.rows.len(i));
            let limit = if limits.is_point() { limits.lower } else { limits[pushed?.times(a)] };
            let adds_nothing = (width - 1) * (height - 1) < width + height;
            (limit.is_finite() && adds_nothing && self.is_at_hand(i)).then_some((i, a, limit))
        });
        tight.min_by_key(|&(i, ..)| self.rows.len(i))
    }

    /// A row that implies the bound of column `j` on `side`. `pivot_row` will do for a missing one.
    fn witness(&mut self, j: usize, side: Side, pivot_row: usize) -> Option<u32> {
        let bounds = self.columns.ends[j];
        if bounds[side].is_infinite() {
            return Some(pivot_row as u32);
        }
        self.column(j).find_map(|position| {
            let (i, a) = self.columns.at(position);
            let limit = self.rows.ends[i][side.times(a)];
            let implies = limit.is_finite()
                && self.is_at_hand(i)
                && self.activity(i).implies(limit, side.times(a), bounds.times(a));
            implies.then_some(i as u32)
        })
    }

    fn is_stable(&mut self, i: usize, pivot: f64) -> bool {
        let row = self.row(i);
        self.rows.values[row].iter().all(|a| PIVOT_RATIO * a.abs() <= pivot.abs())
    }

    fn is_affordable(&mut self, j: usize) -> bool {
        let column = self.column(j);
        let allowed = SHORT_ROWS_READ * SHORT * column.len();
        self.columns.entries(column).map(|(i, _)| self.rows.len(i)).sum::<usize>() <= allowed
    }

    /// Removes the rows of column `j`, which can satisfy them all at no cost by going far enough.
    pub fn satisfy_rows_with(&mut self, j: usize) {
        for position in self.column(j) {
            let (i, pivot) = self.columns.at(position);
            let elimination = self.describe(i, j, pivot, Ends::from_fn(|_| Some(i as u32)));
            self.postsolve.push(Reduction::Eliminated(elimination));
            self.remove_row(i);
        }
    }

    /// Clears column `j` from the cost and the other rows with multiples of row `i`, which must be
    /// an equation if there is anything to clear. The bounds without a witness become its limits.
    fn eliminate(&mut self, i: usize, j: usize, pivot: f64, witnesses: Witnesses) {
        let column = self.column(j);
        let others = self.postsolve.store(self.columns.entries(column).filter(|&(r, _)| r != i));
        let elimination = Elimination { others, ..self.describe(i, j, pivot, witnesses) };
        let Elimination { limits, bounds, cost, entries, .. } = elimination;
        self.postsolve.push(Reduction::Eliminated(elimination));
        self.remove_column(j);
        if cost != 0.0 {
            self.offset += cost / pivot * limits.lower;
            for (k, a) in self.postsolve.entries(entries) {
                self.cost[k] = difference(self.cost[k], cost / pivot * a);
            }
        }
        for position in others.positions() {
            let (r, a) = self.postsolve.at(position);
            self.absorbed[r] += (a / pivot).abs() * self.absorbed[i];
            self.shift_limits(r, a / pivot * limits.lower);
            self.subtract_from_row(r, a / pivot, entries);
        }
        let kept =
            Interval::from_fn(|side| witnesses[side].map_or(bounds[side], |_| side.infinity()));
        let term = kept.times(pivot);
        self.set_limits(
            i,
            Interval::from_fn(|side| difference(limits[side], term[side.opposite()])),
        );
    }

    /// What postsolve needs to solve row `i` for column `j`.
    fn describe(&mut self, i: usize, j: usize, pivot: f64, witnesses: Witnesses) -> Elimination {
        let row = self.row(i);
        Elimination {
            row: i as u32,
            column: j as u32,
            pivot,
            cost: self.cost[j],
            limits: self.rows.ends[i],
            bounds: self.columns.ends[j],
            witnesses,
            entries: self.postsolve.store(self.rows.entries(row).filter(|&(k, _)| k != j)),
            others: Span::default(),
        }
    }

    /// Row `r` loses `factor` times the stored `entries`.
    fn subtract_from_row(&mut self, r: usize, factor: f64, entries: Span) {
        for (k, a) in self.postsolve.entries(entries) {
            self.dense[k] = factor * a;
        }
        // Backwards, since a deleted entry is replaced by the last.
        for position in self.row(r).rev() {
            let (k, a) = self.rows.at(position);
            if self.dense[k] != 0.0 {
                let value = difference(a, std::mem::take(&mut self.dense[k]));
                self.rows.set_at(r, position, value);
                self.visits += self.columns.set(k, r, value) as u64;
            }
        }
        for (k, _) in self.postsolve.entries(entries) {
            let value = -std::mem::take(&mut self.dense[k]);
            if value != 0.0 {
                self.rows.push(r, k, value);
                self.columns.push(k, r, value);
            }
        }
    }
}
