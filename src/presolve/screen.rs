//! Passes that only read a big problem, on all threads, and spare the rules the lines where they would do nothing.

use super::activity::Activity;
use super::interval::Side;
use super::workspace::Workspace;
use crate::kernel;

impl Workspace<'_> {
    /// Before any rule has run. A column that is passed over comes up again if its rows change.
    pub fn screen_first_visits(&mut self) {
        if !self.is_big() {
            return;
        }
        let Self { rows, columns, activities, .. } = self;
        kernel::for_each_coarse(activities, |i, activity| {
            let terms = rows.live(i, &columns.removed).map(|(j, a)| columns.ends[j].times(a));
            *activity = Activity::of(terms);
        });
        self.fresh.fill(true);
        let is_due = kernel::collect(self.columns.count(), |j| self.may_be_fixed(j));
        self.columns.keep_due(&is_due);
        self.visits += 2 * self.original.a.nnz() as u64;
    }

    fn may_be_fixed(&self, j: usize) -> bool {
        self.columns.ends[j].is_point()
            || self.columns.len(j) <= 1
            || self.open_side(j, self.count_blockers(j)).is_some()
    }

    /// For each column, whether the rows may imply both its bounds. For a small problem, nothing.
    pub fn screen_free_columns(&self) -> Vec<bool> {
        let may_be_implied = |j: usize, side: Side| {
            let bounds = self.columns.ends[j];
            let may_imply = |(i, a): (usize, f64)| {
                let limit = self.rows.ends[i][side.times(a)];
                limit.is_finite()
                    && (!self.fresh[i]
                        || self.activities[i].implies(limit, side.times(a), bounds.times(a)))
            };
            bounds[side].is_infinite() || self.columns.live(j, &self.rows.removed).any(may_imply)
        };
        let count = if self.is_big() { self.columns.count() } else { 0 };
        kernel::collect(count, |j| {
            (2..=4).contains(&self.columns.len(j))
                && Side::BOTH.into_iter().all(|side| may_be_implied(j, side))
        })
    }
}
