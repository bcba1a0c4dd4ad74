//! The phases that pivot: from a warm start's basis, out of a crawl, and in the end to a vertex, ranges
//! or a conflict. This file decides what each may cost.

use super::pivoting::{Outset, Pivoting};
use super::state::{Answer, State};
use crate::budget::GaveUp;
use crate::check::Audit;
use crate::finish::Verdict;
use crate::method::Stop;
use crate::method::halt::Halt;
use crate::model::{Point, Share};
use crate::{Conflict, Finish, Method, Ranges, Settings};

/// A small model is finished by default, within a few seconds of work.
const SMALL_MODEL_WORK: u64 = 2_000_000_000;
/// By default, a larger one is finished if that takes at most this share of the solve's work, and
/// this much more, which nobody notices.
const SHARE: f64 = 0.25;
const UNNOTICED_WORK: u64 = 3_000_000;
/// That share is cut off here: the factors of a big basis miss the cache, and can outgrow the model many times.
const MOST_SHARE: u64 = 1_000_000_000;
/// A QP that is solved already gets this share, and this work if it is small: it gains no basis, and
/// nothing forecasts the factor of its conditions.
const QP_FINISH: (f64, u64) = (0.02, 100_000_000);
/// A basis from a warm start gets this many passes over the model: less than the easiest solves take.
const WARM_PASSES: u64 = 1000;
/// In a series, pivots may take this share of a cold solve's work to go on, and the second to reach a first vertex.
/// The first is about what `block` would take in their place.
const SERIES_SHARES: [f64; 2] = [0.7, 1.25];
/// A method that is only slow gives them no more work than this, since they seldom win on a big model.
const MOST_STAKE: u64 = 200_000_000;
/// After pivots have run out of work, the methods go on until the work has grown by this factor.
const PIVOT_SPACING: u64 = 3;
/// A point with a larger error says too little about the optimal basis to start from.
const USEFUL_ERROR: f64 = 1e-2;

impl State<'_> {
    pub fn may_resume(&self) -> bool {
        let has_basis = self.start.basis.is_some() && self.model.is_linear();
        (has_basis || self.start.series.is_some_and(|series| series.is_pivoted))
            && self.vertex_wish() != Some(false)
    }

    pub fn wants_vertex(&self) -> bool {
        self.finish.is_none() && self.course.ray.is_none() && self.vertex_wish() != Some(false)
    }

    /// A loop seldom asks why, and the search would cost it many times what its pivots do.
    pub fn wants_conflict(&self) -> bool {
        let is_hot = self.start.series.is_some_and(|series| series.is_pivoted);
        self.wish(self.monitor.settings.conflict).unwrap_or(self.model.is_small() && !is_hot)
    }

    /// Only `auto` hands over to pivots.
    pub fn may_pivot(&self) -> bool {
        let is_able = self.monitor.settings.method == Method::Auto && self.wish(None).is_none();
        is_able && !self.whole.has_terms() && self.monitor.work >= self.pivots_at
    }

    /// Pivots know nothing of convex terms.
    fn vertex_wish(&self) -> Option<bool> {
        let settings = self.monitor.settings;
        let setting = if settings.ranging { Some(true) } else { settings.vertex };
        self.wish(if self.model.has_terms() { Some(false) } else { setting })
    }

    /// By default, neither a solve that never factorises nor the paper's own iteration is finished.
    /// A rank's share never is.
    fn wish(&self, setting: Option<bool>) -> Option<bool> {
        let Settings { matrix_free, plain, .. } = self.monitor.settings;
        let setting = setting.or((*matrix_free || plain.is_some()).then_some(false));
        if self.model.share == Share::ALL { setting } else { Some(false) }
    }

    /// The work that a finish may take.
    fn limit(&self, is_asked: bool) -> u64 {
        let is_qp_optimum = !self.model.is_linear() && self.stop == Stop::Optimal;
        let (share, small, work) = match self.start.series.filter(|it| !it.are_pivots_dear) {
            Some(series) => (SERIES_SHARES[1], SMALL_MODEL_WORK, series.cold_work),
            None if is_qp_optimum => (QP_FINISH.0, QP_FINISH.1, 0),
            None => (SHARE, SMALL_MODEL_WORK, 0),
        };
        let most = if self.start.series.is_some() { u64::MAX } else { MOST_SHARE };
        let cheap = UNNOTICED_WORK + most.min((share * self.monitor.work.max(work) as f64) as u64);
        if is_asked { u64::MAX } else { cheap.max(if self.model.is_small() { small } else { 0 }) }
    }

    /// The work that pivots may take out of a crawl. After a stall, that is as much as the solve has.
    fn stake(&self) -> u64 {
        let (work, has_stalled) =
            (self.monitor.work, self.run.as_ref().is_none_or(|run| run.has_stalled));
        UNNOTICED_WORK
            + match (has_stalled, self.model.is_small()) {
                (true, true) => work.max(SMALL_MODEL_WORK),
                (true, false) | (false, true) => work,
                (false, false) => ((SHARE * work as f64) as u64).min(MOST_STAKE),
            }
    }

    pub fn resume(&mut self) -> Result<(), Halt> {
        let (basis, point) = (self.start.basis.take(), self.start.point.take());
        let passes = WARM_PASSES * self.model.size();
        let worth = match self.start.series.map(|series| series.cold_work) {
            Some(_) if self.model.is_small() => MOST_STAKE,
            Some(cold_work @ 1..) => (SERIES_SHARES[0] * cold_work as f64) as u64,
            // A bare basis leaves the methods nothing to start from.
            _ => point.as_ref().map_or(passes.max(SMALL_MODEL_WORK), |_| passes),
        };
        let limit = UNNOTICED_WORK + worth;
        let from = Outset { is_hot: true, basis: basis.as_ref(), point: point.as_ref() };
        let stop = self.pivot(from, Finish::Simplex, limit);
        self.start.point = point;
        if let Some(series) = &mut self.start.series {
            series.are_pivots_dear = stop == Err(GaveUp::Work);
        }
        stop.inspect_err(|cause| log::info!("the warm start's basis is dropped: {cause}"))
            .map_or(Ok(()), |stop| Err(stop.into()))
    }

    /// A verdict is on the whole model, and so ends the run and all that was set aside.
    pub fn take_over(&mut self) -> Result<(), Halt> {
        let latest = self.run.as_ref().and_then(|run| run.best(&self.monitor));
        let point = self.useful_point(latest.as_ref());
        let outcome = self.pivot(
            Outset { point: point.as_ref(), ..Outset::default() },
            Finish::Simplex,
            self.stake(),
        );
        self.pivots_at = if outcome == Err(GaveUp::Work) {
            PIVOT_SPACING.saturating_mul(self.monitor.work)
        } else {
            u64::MAX
        };
        let Ok(stop) = outcome.inspect_err(|cause| log::debug!("pivots give no verdict: {cause}"))
        else {
            return Ok(());
        };
        if let (Some(_), Some(best)) = (self.run.take(), &mut self.best) {
            best.method = self.monitor.method;
        }
        self.basis = self.basis.take().filter(|_| self.vertex_wish() != Some(false));
        (self.posed, self.tame, self.pivots_at) = (self.whole.clone(), None, 0);
        Err(stop.into())
    }

    /// Without a verdict, the answer so far stands.
    pub fn cross_over(&mut self) -> Result<(), Halt> {
        if self.monitor.settings.ranging && !self.model.is_linear() {
            log::warn!("a quadratic program has no basis, and so no ranges");
        }
        let (point, is_asked) = (self.useful_point(None), self.vertex_wish().is_some());
        (self.whole, self.posed) = (self.model.clone(), self.model.clone());
        let stop = self.pivot(
            Outset { point: point.as_ref(), ..Outset::default() },
            Finish::Crossover,
            self.limit(is_asked),
        );
        let level = if is_asked { log::Level::Warn } else { log::Level::Debug };
        stop.inspect_err(|cause| log::log!(level, "no vertex is found: {cause}"))
            .map_or(Ok(()), |stop| Err(stop.into()))
    }

    /// The `latest` point, or else the best one, if pivots can gain by starting from it.
    fn useful_point(&self, latest: Option<&Audit>) -> Option<Point> {
        let (audit, settings) =
            (latest.or(self.best.as_ref().map(|best| &best.audit))?, self.monitor.settings);
        let error = audit.accuracy.smoothed().error_under(settings);
        (error <= USEFUL_ERROR.max(settings.tolerance)).then(|| audit.point.clone())
    }

    /// Pivots to a verdict on the whole problem, and moves to its point.
    fn pivot(&mut self, from: Outset, finish: Finish, limit: u64) -> Result<Stop, GaveUp> {
        let (whole, settings) = (self.whole.clone(), self.monitor.settings);
        let is_solved = self.stop == Stop::Optimal && finish == Finish::Crossover;
        let pivoting = Pivoting { problem: &whole, settings, is_solved, from };
        let (verdict, basis) =
            self.monitor.within(limit, |budget| pivoting.run(self.learnt, budget))?;
        if self.course.is_refuted && !matches!(verdict, Verdict::Infeasible(_)) {
            return Err(GaveUp::Rounding);
        }
        self.basis = basis;
        let (stop, audit) = match verdict {
            Verdict::Optimal(audit) => (Stop::Optimal, audit),
            Verdict::Improving(ray, audit) => (Stop::ImprovingRay(ray), audit),
            Verdict::Infeasible(ray) => {
                let point =
                    self.best.take().map_or_else(|| Point::origin(&whole), |best| best.audit.point);
                (Stop::Infeasible(ray), self.audit(&whole, point))
            }
        };
        let method = self.best.as_ref().map_or(settings.method, |best| best.method);
        self.best = Some(Answer { audit, method });
        self.finish = Some(if whole.is_linear() { finish } else { Finish::ActiveSet });
        Ok(stop)
    }

    pub fn find_ranges(&mut self) -> Result<(), Halt> {
        let (Some(tableau), Some(basis)) = (&mut self.learnt.tableau, &self.basis) else {
            return Ok(());
        };
        let sign = self.monitor.sign;
        let ranges = self
            .monitor
            .within(u64::MAX, |budget| tableau.within(budget, |t| Ranges::of(t, basis, sign)));
        self.ranges = ranges.inspect_err(|cause| log::warn!("no ranges are found: {cause}")).ok();
        Ok(())
    }

    pub fn find_conflict(&mut self) -> Result<(), Halt> {
        let (model, settings) = (&*self.model, self.monitor.settings);
        let limit = self.limit(settings.conflict.is_some());
        self.conflict = Some(match &mut self.stop {
            Stop::Infeasible(ray) => self
                .monitor
                .within(limit, |budget| Conflict::find(model, ray, settings.tolerance, budget)),
            _ => Conflict::of_crossed_ends(model),
        });
        Ok(())
    }
}
