//! Rules that read one row: empty, forcing, redundant and singleton rows.

use std::ops::ControlFlow::{Break, Continue};

use super::activity::Activity;
use super::interval::{Interval, Side};
use super::postsolve::Reduction;
use super::workspace::Workspace;
use super::{Flow, Halt, ROUNDING, Rule, is_contradiction};

impl Workspace<'_> {
    pub fn visit_row(&mut self, i: usize) -> Flow {
        let (activity, limits) = (self.activity(i), self.rows.ends[i]);
        for side in Side::BOTH {
            // How far inside this limit the row can get.
            let room = side.sign() * (activity.end(side.opposite()) - limits[side]);
            let size = activity[side.opposite()].size + self.absorbed[i];
            if is_contradiction(-room, size) {
                return Break(Halt::Infeasible(vec![(i, side.sign())]));
            } else if room <= ROUNDING * size {
                if self.shuts_out_logarithm(i, side) {
                    return Break(Halt::Infeasible(vec![(i, side.sign())]));
                }
                self.force(i, side);
                return Continue(());
            }
        }
        self.drop_redundant_limits(i, &activity);
        match self.rows.len(i) {
            _ if self.rows.removed[i] => {}
            1 => self.turn_into_bounds(i),
            2 if self.rows.ends[i].is_point() => self.substitute_doubleton(i),
            _ => {}
        }
        Continue(())
    }

    /// Whether forcing row `i` would fix a column where its term has no value.
    fn shuts_out_logarithm(&mut self, i: usize, side: Side) -> bool {
        let objective = &self.original.objective;
        let row = if objective.terms.is_empty() { 0..0 } else { self.row(i) };
        self.rows.entries(row).any(|(j, a)| {
            let end = self.columns.ends[j][side.opposite().times(a)];
            objective.term(j).is_some_and(|term| term.value(end) == f64::INFINITY)
        })
    }

    /// Row `i` meets its limit on `side` only with every column at a bound.
    fn force(&mut self, i: usize, side: Side) {
        self.count(Rule::ForcingRow);
        let row = self.row(i);
        let entries = self.postsolve.store(self.rows.entries(row.clone()));
        self.postsolve.push(Reduction::Tightened {
            row: i as u32,
            side,
            entries,
            is_forcing: true,
        });
        self.remove_row(i);
        for position in row {
            let (j, a) = self.rows.at(position);
            self.fix(j, self.columns.ends[j][side.opposite().times(a)]);
        }
    }

    fn drop_redundant_limits(&mut self, i: usize, activity: &Activity) {
        let old = self.rows.ends[i];
        let limits = Interval::from_fn(|side| {
            let margin = side.sign() * (activity.end(side) - old[side]);
            let noise = ROUNDING * (activity[side].size + self.absorbed[i]);
            if margin >= -noise { side.infinity() } else { old[side] }
        });
        if limits == Interval::FREE {
            self.count(Rule::RedundantRow);
            self.remove_row(i);
        } else if let Some(side) = Side::BOTH.into_iter().find(|&side| limits[side] != old[side]) {
            self.postsolve.push(Reduction::Relaxed { row: i as u32, side });
            self.set_limits(i, limits);
        }
    }

    fn turn_into_bounds(&mut self, i: usize) {
        self.count(Rule::SingletonRow);
        let position = self.row(i).start;
        let (j, a) = self.rows.at(position);
        self.remove_row(i);
        self.tighten(i, &[(j, a)], self.rows.ends[i].over(a));
    }

    /// Narrows the bounds of the first of the `entries` of row `i` to those that the row implies.
    pub fn tighten(&mut self, i: usize, entries: &[(usize, f64)], implied: Interval) {
        let (j, a) = entries[0];
        let old = self.columns.ends[j];
        for side in Side::BOTH.into_iter().filter(|&side| implied.is_tighter(old, side)) {
            let entries = self.postsolve.store(entries.iter().copied());
            let (row, side) = (i as u32, side.times(a));
            self.postsolve.push(Reduction::Tightened { row, side, entries, is_forcing: false });
        }
        let bounds = Interval::from_fn(|side| old.clip(implied[side]));
        if bounds != old {
            self.set_bounds(j, bounds);
        }
    }
}
