//! The stages around the driver: pivots from a warm start's basis before it, and after it a vertex,
//! a QP's active set or a conflict. This file decides what each may cost, and asks the judge.

use super::polish::polish;
use crate::budget::{Budget, GaveUp};
use crate::check::{self, Audit, Trial};
use crate::deadline::Deadline;
use crate::finish::active_set::ActiveSet;
use crate::finish::cross_over;
use crate::method::Observer;
use crate::model::{Point, Problem};
use crate::simplex::{Lp, Tableau};
use crate::{Basis, BasisStatus, Conflict, Model, Ranges, Settings, Solution, Status};

/// A model with up to this many nonzeros is finished by default.
const SMALL_MODEL: usize = 10_000;
/// The work that its conflict or its active set may take, a few seconds and a few milliseconds.
const SMALL_CONFLICT_WORK: u64 = 2_000_000_000;
const SMALL_QP_WORK: u64 = 5_000_000;
/// By default, a larger one is finished if that takes at most this share of the solve's work, and
/// this much more, which nobody notices.
const SHARE: f64 = 0.02;
const UNNOTICED_WORK: u64 = 3_000_000;
/// A finish without pivots takes about this many passes over the model.
const LEAST_PASSES: u64 = 100;
/// A basis from a warm start gets this many passes over the model: less than the easiest solves take.
const WARM_PASSES: u64 = 1000;
/// The passes over the model that the judge takes for a point or a ray.
const JUDGE_PASSES: u64 = 8;
/// The same for polishing a vertex.
const POLISH_PASSES: u64 = 300;
/// How often an active set may be revised.
const REVISIONS: usize = 5;
/// While the judge is not content with a vertex, the simplex method's tolerance shrinks by these.
const TIGHTENINGS: [f64; 3] = [1.0, 0.01, 0.01];

/// An optimal basis, with its point as the judge found it.
pub(super) struct Vertex {
    pub audit: Audit,
    basis: Basis,
    ranges: Option<Ranges>,
}

pub(super) struct Finisher<'a> {
    problem: &'a Problem,
    sign: f64,
    settings: &'a Settings,
    deadline: &'a Deadline,
    work: u64,
    pivots: u64,
}

impl<'a> Finisher<'a> {
    pub fn new(model: &'a Model, settings: &'a Settings, deadline: &'a Deadline) -> Self {
        let (problem, sign) = (&model.problem, model.sense.sign());
        Self { problem, sign, settings, deadline, work: 0, pivots: 0 }
    }

    /// The optimal vertex, if few pivots lead there from `basis`, which came with the point `start`.
    pub fn resume(&mut self, basis: &Basis, start: &Point) -> Option<Vertex> {
        let Problem { rows, columns, .. } = self.problem;
        let is_crossed = rows.crossed().or(columns.crossed()).is_some();
        if !self.problem.is_linear() || is_crossed || self.wish(self.settings.vertex) == Some(false)
        {
            return None;
        }
        let limit = UNNOTICED_WORK + WARM_PASSES * self.problem.size();
        let outcome = self.pivot(start, limit, |tableau| basis.install(tableau));
        outcome.inspect_err(|cause| log::info!("the warm start's basis is dropped: {cause}")).ok()
    }

    /// Adds to `solution` what the settings call for. `vertex` is the one that it stands at, if any.
    pub fn finish(
        mut self,
        mut solution: Solution,
        vertex: Option<Vertex>,
        observer: &mut Observer,
    ) -> Solution {
        let before = solution.accuracy;
        let asked = if self.settings.ranging { Some(true) } else { self.settings.vertex };
        let wish = self.wish(asked);
        match solution.status {
            Status::Optimal if vertex.is_some() => self.adopt(&mut solution, vertex),
            Status::Optimal | Status::Stalled if wish != Some(false) => {
                let outcome = if self.problem.is_linear() {
                    self.cross_over(&mut solution, wish.is_some())
                } else {
                    self.solve_on_active_set(&mut solution, wish.is_some())
                };
                let level = if wish.is_some() { log::Level::Warn } else { log::Level::Debug };
                outcome.unwrap_or_else(|cause| log::log!(level, "no vertex is found: {cause}"));
            }
            Status::Infeasible => self.find_conflict(&mut solution),
            _ => {}
        }
        solution.work += self.work;
        solution.pivots = self.pivots;
        solution.seconds = self.deadline.seconds();
        if solution.status == Status::Optimal && solution.accuracy != before {
            // The log ends at the point that is returned, whatever the observer answers.
            let _ = observer(&solution.last_row());
        }
        solution
    }

    /// By default, neither a solve that never factorises nor the paper's own iteration is finished.
    fn wish(&self, setting: Option<bool>) -> Option<bool> {
        setting.or((self.settings.matrix_free || self.settings.plain.is_some()).then_some(false))
    }

    /// The work that a stage may take after `solution`, if a small model gets `small`.
    fn limit(&self, solution: &Solution, is_asked: bool, small: u64) -> u64 {
        let is_small = self.problem.a.nnz() + self.problem.q.nnz() <= SMALL_MODEL;
        let cheap = UNNOTICED_WORK + (SHARE * solution.work as f64) as u64;
        if is_asked { u64::MAX } else { cheap.max(if is_small { small } else { 0 }) }
    }

    fn within<T>(&mut self, limit: u64, stage: impl FnOnce(&Self, &mut Budget) -> T) -> T {
        let mut budget = Budget::new(limit, self.deadline);
        let outcome = stage(self, &mut budget);
        self.work += budget.work;
        self.pivots += budget.pivots;
        outcome
    }

    fn cross_over(&mut self, solution: &mut Solution, is_asked: bool) -> Result<(), GaveUp> {
        let (point, limit) = (self.point(solution), self.limit(solution, is_asked, u64::MAX));
        let vertex = self.pivot(&point, limit, |tableau| cross_over(tableau, &point))?;
        self.adopt(solution, Some(vertex));
        Ok(())
    }

    /// Pivots to an optimal vertex from the basis that `start` makes.
    fn pivot(
        &mut self,
        near: &Point,
        limit: u64,
        start: impl FnOnce(&mut Tableau) -> Result<(), GaveUp>,
    ) -> Result<Vertex, GaveUp> {
        self.within(limit, |this, budget| {
            budget.foresee(LEAST_PASSES * this.problem.size())?;
            let lp = Lp::new(this.problem, Some(near), budget)?;
            let mut tableau = Tableau::new(&lp, budget);
            start(&mut tableau)?;
            for factor in TIGHTENINGS {
                tableau.tolerance *= factor;
                tableau.optimise()?;
                let basis = Basis::of(&tableau);
                let audit = this.audit_vertex(&mut tableau, &basis)?;
                log::debug!("the vertex has an error of {:.1e}", audit.accuracy.error());
                if audit.accuracy.meets(this.settings) {
                    return Ok(Vertex { audit, basis, ranges: this.ranges(&mut tableau) });
                }
            }
            Err(GaveUp::Rounding)
        })
    }

    /// Audits the basic solution, after polishing it if its rows miss the tolerance.
    fn audit_vertex(&self, tableau: &mut Tableau, basis: &Basis) -> Result<Audit, GaveUp> {
        let audit = self.audit(tableau.point(), tableau.budget)?;
        if audit.accuracy.primal_residual <= self.settings.tolerance {
            return Ok(audit);
        }
        tableau.budget.spend((POLISH_PASSES * self.problem.size()) as usize)?;
        match polish(self.problem, basis, &audit.point.x, self.settings.tolerance) {
            Some(x) => self.audit(Point { x, ..audit.point }, tableau.budget),
            None => Ok(audit),
        }
    }

    fn ranges(&self, tableau: &mut Tableau) -> Option<Ranges> {
        if !self.settings.ranging {
            return None;
        }
        tableau.budget.lift_limit();
        let ranges = Ranges::of(tableau, self.sign);
        ranges.inspect_err(|cause| log::warn!("no ranges are found: {cause}")).ok()
    }

    fn adopt(&self, solution: &mut Solution, vertex: Option<Vertex>) {
        if let Some(Vertex { audit, basis, ranges }) = vertex {
            solution.move_to_optimum(audit, self.sign);
            let prices = solution.reduced_costs.iter_mut().zip(&basis.columns);
            prices.filter(|(_, status)| **status == BasisStatus::Basic).for_each(|(z, _)| *z = 0.0);
            (solution.basis, solution.ranges) = (Some(basis), ranges);
        }
    }

    /// Moves `solution` to each optimal point that is better.
    fn solve_on_active_set(
        &mut self,
        solution: &mut Solution,
        is_asked: bool,
    ) -> Result<(), GaveUp> {
        if self.settings.ranging {
            log::warn!("a quadratic program has no basis, and so no ranges");
        }
        self.within(self.limit(solution, is_asked, SMALL_QP_WORK), |this, budget| {
            budget.foresee(LEAST_PASSES * this.problem.size())?;
            let (point, error) =
                (this.point(solution), solution.accuracy.error_under(this.settings));
            let lp = Lp::new(this.problem, Some(&point), budget)?;
            let mut active_set = ActiveSet::new(this.problem, &lp, &point);
            let mut least = error.min(this.settings.tolerance);
            for _ in 0..=REVISIONS {
                let audit = this.audit(active_set.solve(budget)?, budget)?;
                let found = audit.accuracy.error_under(this.settings);
                log::debug!("on the active set the error is {found:.1e}, from {error:.1e}");
                if found <= least {
                    least = found;
                    solution.move_to_optimum(audit, this.sign);
                }
                if !active_set.revise() {
                    break;
                }
            }
            Ok(())
        })
    }

    fn find_conflict(&mut self, solution: &mut Solution) {
        let (problem, wish) = (self.problem, self.wish(self.settings.conflict));
        if wish == Some(false) || (wish.is_none() && problem.a.nnz() > SMALL_MODEL) {
            return;
        }
        let limit = self.limit(solution, wish.is_some(), SMALL_CONFLICT_WORK);
        let tolerance = self.settings.tolerance;
        let prove = |y: &[f64], budget: &mut Budget| {
            let mut trial = Trial::new(tolerance);
            let proof = check::proves_infeasible(problem, y, &mut trial);
            budget.spend((trial.work + JUDGE_PASSES * problem.size()) as usize)?;
            Ok(proof.map(|proof| proof.ray))
        };
        solution.conflict = Some(match &mut solution.ray {
            Some(ray) => {
                self.within(limit, |_, budget| Conflict::find(problem, ray, prove, budget))
            }
            None => Conflict::of_crossed_ends(problem),
        });
    }

    fn point(&self, solution: &Solution) -> Point {
        Point { x: solution.x.clone(), y: solution.y.iter().map(|y| self.sign * y).collect() }
    }

    fn audit(&self, point: Point, budget: &mut Budget) -> Result<Audit, GaveUp> {
        budget.spend((JUDGE_PASSES * self.problem.size()) as usize)?;
        Ok(check::audit(self.problem, point))
    }
}
