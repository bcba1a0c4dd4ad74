//! Rules that fix a column: at its only value, or where the objective is sure to want it.

use std::ops::ControlFlow::{Break, Continue};

use super::activity::{Activity, HUGE};
use super::interval::{Ends, Interval, Side};
use super::workspace::Workspace;
use super::{Flow, Halt, Rule};
use crate::kernel::{self, Rows};

/// A reduced cost is taken to have a sure sign beyond this fraction of the sizes of its terms.
const SURE_SIGN: f64 = 1e-9;

impl Workspace<'_> {
    pub fn visit_column(&mut self, j: usize) -> Flow {
        let (bounds, cost) = (self.columns.ends[j], self.cost[j]);
        if bounds.is_point() {
            self.count(Rule::FixedColumn);
            self.fix(j, bounds.lower);
        } else if self.columns.len(j) == 0 && cost == 0.0 && self.is_linear(j) {
            self.count(Rule::UnblockedColumn);
            self.fix(j, bounds.clip(0.0));
        } else if self.is_linear(j) {
            let blockers = self.blockers(j);
            if let Some(side) = self.open_side(j, blockers) {
                return self.move_unblocked(j, side);
            } else if self.columns.len(j) == 1 {
                self.eliminate_singleton(j);
            }
        } else if self.columns.len(j) == 0 {
            let objective = &self.original.objective;
            let best = match (objective.q.row(j), objective.term(j)) {
                ((&[_], &[curvature]), None) => bounds.clip(-cost / curvature),
                ((&[], _), Some(term)) => bounds.clip(term.response(-cost)),
                _ => return Continue(()),
            };
            if best.is_finite() {
                self.count(Rule::UnblockedColumn);
                self.fix(j, best);
            }
        }
        Continue(())
    }

    /// How many rows have a limit in the way of column `j` as it moves towards each side. Only
    /// the counts 0 and 1 are exact.
    pub fn blockers(&mut self, j: usize) -> Ends<u32> {
        self.column(j);
        self.count_blockers(j)
    }

    /// A side towards which neither a row nor the cost keeps column `j` from moving.
    pub fn open_side(&self, j: usize, blockers: Ends<u32>) -> Option<Side> {
        Side::BOTH
            .into_iter()
            .find(|&side| blockers[side] == 0 && side.sign() * self.cost[j] >= 0.0)
    }

    #[inline]
    pub fn count_blockers(&self, j: usize) -> Ends<u32> {
        let mut blockers = Ends::<u32>::default();
        for (i, a) in self.columns.live(j, &self.rows.removed) {
            let limits = self.rows.ends[i].times(a.signum());
            blockers.lower += u32::from(limits.lower.is_finite());
            blockers.upper += u32::from(limits.upper.is_finite());
            if blockers.lower.min(blockers.upper) > 1 {
                break;
            }
        }
        blockers
    }

    fn move_unblocked(&mut self, j: usize, side: Side) -> Flow {
        let (bound, cost) = (self.columns.ends[j][side], self.cost[j]);
        if bound.is_infinite() && cost != 0.0 {
            return Break(Halt::Improving(j, -side.sign()));
        } else if bound.is_infinite() {
            self.count(Rule::UnblockedColumn);
            self.satisfy_rows_with(j);
        } else if bound.abs() < HUGE || cost != 0.0 {
            self.count(Rule::UnblockedColumn);
            self.fix(j, bound);
        }
        Continue(())
    }

    /// Fixes the columns whose reduced cost has one sign for all feasible multipliers.
    pub fn fix_dominated_columns(&mut self) -> Flow {
        let multipliers = self.multiplier_bounds();
        // The signs of the multipliers alone fix no column that some row blocks.
        if self.rows.kept().all(|i| multipliers[i] == multipliers_for(self.rows.ends[i])) {
            return Continue(());
        }
        let sides = kernel::collect(self.columns.count(), |j| self.sure_side(j, &multipliers));
        for (j, side) in sides.into_iter().enumerate() {
            if self.columns.removed[j] || !self.is_linear(j) {
                continue;
            }
            // Counts the visit, which the threads could not.
            self.column(j);
            if let Some(side) = side {
                self.count(Rule::DominatedColumn);
                self.fix(j, self.columns.ends[j][side]);
            }
            self.poll()?;
        }
        Continue(())
    }

    /// The bound at which any such `multipliers` hold column `j`. Fixing other columns does not change it.
    fn sure_side(&self, j: usize, multipliers: &[Interval]) -> Option<Side> {
        if self.columns.removed[j] {
            return None;
        }
        let terms = self.columns.live(j, &self.rows.removed).map(|(i, a)| multipliers[i].times(-a));
        let reduced = Activity::of(terms.chain([Interval::point(self.cost[j])]));
        Side::BOTH.into_iter().find(|&side| {
            side.sign() * reduced.end(side) > SURE_SIGN * reduced[side].size
                && self.columns.ends[j][side].is_finite()
        })
    }

    /// What missing limits, and the missing bounds of singleton columns, say about `y`.
    fn multiplier_bounds(&mut self) -> Vec<Interval> {
        let mut bounds: Vec<_> = self.rows.ends.iter().map(|&ends| multipliers_for(ends)).collect();
        for j in 0..self.columns.count() {
            if !self.columns.removed[j] && self.columns.len(j) == 1 && self.is_linear(j) {
                let position = self.column(j).start;
                let (i, a) = self.columns.at(position);
                // y = (z − c) / −a
                let z = multipliers_for(self.columns.ends[j]);
                let y = (z + Interval::point(-self.cost[j])).over(-a);
                bounds[i].lower = bounds[i].lower.max(y.lower);
                bounds[i].upper = bounds[i].upper.min(y.upper);
            }
        }
        bounds
    }
}

/// The multipliers that point at no missing end of `ends`.
fn multipliers_for(ends: Interval) -> Interval {
    Interval::from_fn(|side| if ends[side.opposite()].is_finite() { side.infinity() } else { 0.0 })
}
