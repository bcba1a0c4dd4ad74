//! The phases that pivot: from a warm start's basis, and in the end to a vertex, a QP's active set,
//! ranges or a conflict. This file decides what each may cost, and asks the judge.

use super::sharing::mend_vertex;
use super::state::{Answer, State};
use crate::budget::{Budget, GaveUp};
use crate::check::{self, Audit, Trial};
use crate::finish::{WorkingSet, cross_over};
use crate::method::Stop;
use crate::method::halt::Halt;
use crate::model::{Point, Problem, Share};
use crate::simplex::{Lp, Tableau};
use crate::{Basis, Conflict, Finish, Ranges, Settings};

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
/// The same for mending the last digits of a vertex.
const MENDING_PASSES: u64 = 300;
/// How often an active set may be revised.
const REVISIONS: usize = 5;
/// While the judge is not content with a vertex, the simplex method's tolerance shrinks by these.
const TIGHTENINGS: [f64; 3] = [1.0, 0.01, 0.01];

impl State<'_> {
    pub fn may_resume(&self) -> bool {
        self.start.basis.is_some()
            && self.model.is_linear()
            && self.wish(self.monitor.settings.vertex) != Some(false)
    }

    pub fn wants_vertex(&self) -> bool {
        self.basis.is_none() && self.vertex_wish() != Some(false)
    }

    pub fn wants_conflict(&self) -> bool {
        self.wish(self.monitor.settings.conflict).unwrap_or(self.model.a.nnz() <= SMALL_MODEL)
    }

    fn vertex_wish(&self) -> Option<bool> {
        let settings = self.monitor.settings;
        self.wish(if settings.ranging { Some(true) } else { settings.vertex })
    }

    /// By default, neither a solve that never factorises nor the paper's own iteration is finished.
    /// A rank's share never is.
    fn wish(&self, setting: Option<bool>) -> Option<bool> {
        let Settings { matrix_free, plain, .. } = self.monitor.settings;
        let setting = setting.or((*matrix_free || plain.is_some()).then_some(false));
        if self.model.share == Share::ALL { setting } else { Some(false) }
    }

    /// The work that a phase may take, if a small model gets `small`.
    fn limit(&self, is_asked: bool, small: u64) -> u64 {
        let is_small = self.model.a.nnz() + self.model.objective.q.nnz() <= SMALL_MODEL;
        let cheap = UNNOTICED_WORK + (SHARE * self.monitor.work as f64) as u64;
        if is_asked { u64::MAX } else { cheap.max(if is_small { small } else { 0 }) }
    }

    /// Stops at the optimal vertex, if few pivots lead there.
    pub fn resume(&mut self) -> Result<(), Halt> {
        let (Some(basis), Some(point)) = (self.start.basis.take(), self.start.point.clone()) else {
            return Ok(());
        };
        let limit = UNNOTICED_WORK + WARM_PASSES * self.model.size();
        match self.pivot(Finish::Simplex, &point, limit, |tableau| basis.install(tableau)) {
            Ok(()) => return Err(Stop::Optimal.into()),
            Err(cause) => log::info!("the warm start's basis is dropped: {cause}"),
        }
        Ok(())
    }

    pub fn cross_over(&mut self) -> Result<(), Halt> {
        let (point, limit) =
            (self.best_point(), self.limit(self.vertex_wish().is_some(), u64::MAX));
        let outcome =
            self.pivot(Finish::Crossover, &point, limit, |tableau| cross_over(tableau, &point));
        self.excuse(outcome)
    }

    fn best_point(&self) -> Point {
        self.best
            .as_ref()
            .map_or_else(|| Point::origin(&self.model), |best| best.audit.point.clone())
    }

    /// The answer stands without a vertex.
    fn excuse(&self, outcome: Result<(), GaveUp>) -> Result<(), Halt> {
        let level = if self.vertex_wish().is_some() { log::Level::Warn } else { log::Level::Debug };
        outcome.unwrap_or_else(|cause| log::log!(level, "no vertex is found: {cause}"));
        Ok(())
    }

    /// Pivots to an optimal vertex from the basis that `start` makes, and moves there.
    fn pivot(
        &mut self,
        finish: Finish,
        near: &Point,
        limit: u64,
        start: impl FnOnce(&mut Tableau) -> Result<(), GaveUp>,
    ) -> Result<(), GaveUp> {
        let (model, settings) = (&*self.model, self.monitor.settings);
        let (audit, tableau) = self.monitor.within(limit, |budget| {
            budget.foresee(LEAST_PASSES * model.size())?;
            let mut tableau = Tableau::new(Lp::new(model, Some(near), budget)?);
            let audit = tableau.within(budget, |tableau| {
                start(tableau)?;
                optimise(model, settings, tableau)
            })?;
            Ok((audit, tableau))
        })?;
        (self.basis, self.learnt.tableau) = (Some(Basis::of(&tableau)), Some(tableau));
        self.move_to_optimum(audit, finish);
        Ok(())
    }

    fn move_to_optimum(&mut self, audit: Audit, finish: Finish) {
        let method = self.best.as_ref().map_or(self.monitor.settings.method, |best| best.method);
        (self.best, self.finish) = (Some(Answer { audit, method }), Some(finish));
        self.stop = Stop::Optimal;
    }

    pub fn find_ranges(&mut self) -> Result<(), Halt> {
        let (Some(tableau), sign) = (&mut self.learnt.tableau, self.monitor.sign) else {
            return Ok(());
        };
        let ranges =
            self.monitor.within(u64::MAX, |budget| tableau.within(budget, |t| Ranges::of(t, sign)));
        self.ranges = ranges.inspect_err(|cause| log::warn!("no ranges are found: {cause}")).ok();
        Ok(())
    }

    /// Moves to the best optimal point that a few guesses at the active set give.
    pub fn solve_on_active_set(&mut self) -> Result<(), Halt> {
        let (model, settings, point) =
            (self.model.clone(), self.monitor.settings, self.best_point());
        if settings.ranging {
            log::warn!("a quadratic program has no basis, and so no ranges");
        }
        let error = |audit: &Audit| audit.accuracy.error_under(settings);
        let mut least = self
            .best
            .as_ref()
            .map_or(f64::INFINITY, |best| error(&best.audit))
            .min(settings.tolerance);
        let (limit, mut found) = (self.limit(self.vertex_wish().is_some(), SMALL_QP_WORK), None);
        let outcome = self.monitor.within(limit, |budget| {
            budget.foresee(LEAST_PASSES * model.size())?;
            let lp = Lp::new(&model, Some(&point), budget)?;
            let mut working_set = WorkingSet::new(&model, &lp, &point);
            for _ in 0..=REVISIONS {
                let audit = audit(&model, working_set.solve(budget)?, budget)?;
                log::debug!("on the active set the error is {:.1e}", error(&audit));
                if error(&audit) <= least {
                    (least, found) = (error(&audit), Some(audit));
                }
                if !working_set.revise() {
                    break;
                }
            }
            Ok(())
        });
        found.into_iter().for_each(|audit| self.move_to_optimum(audit, Finish::ActiveSet));
        self.excuse(outcome)
    }

    pub fn find_conflict(&mut self) -> Result<(), Halt> {
        let (model, settings) = (&*self.model, self.monitor.settings);
        let limit = self.limit(settings.conflict.is_some(), SMALL_CONFLICT_WORK);
        let prove = |y: &[f64], budget: &mut Budget| {
            let mut trial = Trial::new(settings.tolerance);
            let proof = check::proves_infeasible(model, y, &mut trial);
            budget.spend((trial.work + JUDGE_PASSES * model.size()) as usize)?;
            Ok(proof.map(|proof| proof.ray))
        };
        self.conflict = Some(match &mut self.stop {
            Stop::Infeasible(ray) => {
                self.monitor.within(limit, |budget| Conflict::find(model, ray, prove, budget))
            }
            _ => Conflict::of_crossed_ends(model),
        });
        Ok(())
    }
}

/// Pivots until the judge is content with the vertex.
fn optimise(model: &Problem, settings: &Settings, tableau: &mut Tableau) -> Result<Audit, GaveUp> {
    for factor in TIGHTENINGS {
        tableau.tolerance *= factor;
        tableau.optimise()?;
        let mut found = audit(model, tableau.point(), &mut tableau.budget)?;
        if found.accuracy.primal_residual > settings.tolerance {
            tableau.budget.spend((MENDING_PASSES * model.size()) as usize)?;
            if let Some(x) =
                mend_vertex(model, &Basis::of(tableau), &found.point.x, settings.tolerance)
            {
                found = audit(model, Point { x, ..found.point }, &mut tableau.budget)?;
            }
        }
        log::debug!("the vertex has an error of {:.1e}", found.accuracy.error());
        if found.accuracy.meets(settings) {
            return Ok(found);
        }
    }
    Err(GaveUp::Rounding)
}

fn audit(model: &Problem, point: Point, budget: &mut Budget) -> Result<Audit, GaveUp> {
    budget.spend((JUDGE_PASSES * model.size()) as usize)?;
    Ok(check::audit(model, point))
}
