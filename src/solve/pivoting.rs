//! Sets up the pivoting method that suits a problem, and keeps it once it has given a verdict.

use super::learnt::Learnt;
use crate::budget::{Budget, GaveUp};
use crate::finish::{Verdict, cross_over, pivot_to_verdict};
use crate::model::{Point, Problem};
use crate::simplex::{Lp, Tableau, WARM_DEPENDENCE, WorkingSet};
use crate::{Basis, Settings};

/// A finish without pivots takes about this many passes over the model.
const LEAST_PASSES: u64 = 100;

/// Where pivots start.
#[derive(Clone, Copy, Default)]
pub(super) struct Outset<'a> {
    /// Where they ended in the last solve, if that is known. The rest then counts for nothing.
    pub is_hot: bool,
    pub basis: Option<&'a Basis>,
    /// Beside a basis it only sets the units.
    pub point: Option<&'a Point>,
}

pub(super) struct Pivoting<'a> {
    pub problem: &'a Problem,
    pub settings: &'a Settings,
    /// The methods have found an optimum, so no ray counts.
    pub is_solved: bool,
    pub from: Outset<'a>,
}

impl Pivoting<'_> {
    /// The verdict, and with an LP's optimum its basis.
    pub fn run(
        &self,
        learnt: &mut Learnt,
        budget: &mut Budget,
    ) -> Result<(Verdict, Option<Basis>), GaveUp> {
        let tableau = learnt.tableau.take().filter(|_| self.from.is_hot);
        let set = learnt.working_set.take().filter(|_| self.from.is_hot);
        if tableau.is_none() && set.is_none() {
            budget.foresee(LEAST_PASSES * self.problem.size())?;
        }
        if self.problem.is_linear() {
            let (verdict, basis, tableau) = self.simplex(tableau, budget)?;
            learnt.tableau = Some(tableau);
            Ok((verdict, basis))
        } else {
            let (verdict, set) = self.active_set(set, budget)?;
            learnt.working_set = Some(set);
            Ok((verdict, None))
        }
    }

    fn simplex(
        &self,
        kept: Option<Tableau>,
        budget: &mut Budget,
    ) -> Result<(Verdict, Option<Basis>, Tableau), GaveUp> {
        let Self { problem, settings, is_solved, from } = *self;
        let (is_kept, mut basis) = (kept.is_some(), None);
        let mut tableau =
            kept.map_or_else(|| Lp::new(problem, from.point, budget).map(Tableau::new), Ok)?;
        let verdict = tableau.within(budget, |tableau| {
            match (from.basis, from.point) {
                _ if is_kept => tableau.resume(problem),
                (Some(basis), _) => basis.install(tableau, WARM_DEPENDENCE),
                (None, Some(point)) => cross_over(tableau, point),
                (None, None) => tableau.crash(&[], 0.0),
            }?;
            pivot_to_verdict(problem, settings, is_solved, tableau, |at| {
                basis = Some(Basis::of(at))
            })
        })?;
        Ok((verdict, basis, tableau))
    }

    fn active_set(
        &self,
        kept: Option<WorkingSet>,
        budget: &mut Budget,
    ) -> Result<(Verdict, WorkingSet), GaveUp> {
        let Self { problem, settings, is_solved, from } = *self;
        let mut set = match (kept, from.point) {
            (Some(mut set), _) => {
                set.resume(problem);
                set
            }
            (None, Some(point)) => WorkingSet::new(problem, point, budget)?,
            (None, None) => WorkingSet::new(problem, &Point::origin(problem), budget)?,
        };
        let verdict =
            set.within(budget, |set| pivot_to_verdict(problem, settings, is_solved, set, |_| ()))?;
        Ok((verdict, set))
    }
}
