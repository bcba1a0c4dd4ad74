//! The phases in which the methods work on one scaled problem.

use std::mem::take;
use std::ops::ControlFlow::{Break, Continue};
use std::sync::Arc;

use super::judge::ModelJudge;
use super::keeper::Keeper;
use super::learnt::{Learnt, Setup};
use crate::check::Audit;
use crate::method::halt::{Halt, STALLED, proceed};
use crate::method::implicit::{self, Attempt};
use crate::method::linear::Layout;
use crate::method::{
    Course, Judge, MatrixFree, Midway, Monitor, Pause, Race, Stop, Turns, Weights,
};
use crate::model::Point;
use crate::{Method, paper};

pub(super) struct Run {
    judge: Arc<ModelJudge>,
    setup: Setup,
    /// In the method's space, until a method takes it.
    start: Option<Point>,
    midway: Midway,
    /// Presolve has left no column.
    pub is_empty: bool,
    pub race: Race,

    block: Option<MatrixFree>,
    /// It has stalled while it ran alone.
    pub has_block_stalled: bool,

    pub layout: Option<Arc<Layout>>,
    /// The implicit method while it runs, and what it owes the matrix-free path meanwhile.
    pub attempt: Option<Attempt>,
    pub turns: Option<Turns>,
    pub is_attempt_over: bool,
    /// It has had its turn, or does not fit.
    pub is_implicit_spent: bool,
    /// An attempt has stalled.
    pub has_stalled: bool,
}

impl Run {
    pub fn new(
        judge: ModelJudge,
        mut setup: Setup,
        start: Option<Point>,
        midway: Midway,
        monitor: &mut Monitor,
    ) -> Self {
        let judge = Arc::new(judge);
        monitor.watch(judge.clone());
        let problem = &judge.scaled.problem;
        Self {
            is_empty: !problem.share.ranks().any(problem.a.cols() > 0),
            race: Race::new(judge.scaled.clone(), monitor),
            judge,
            layout: setup.layout.take(),
            setup,
            start,
            midway,
            block: None,
            has_block_stalled: false,
            attempt: None,
            turns: None,
            is_attempt_over: false,
            is_implicit_spent: false,
            has_stalled: false,
        }
    }

    pub fn is_crawling(&self) -> bool {
        self.has_stalled || self.turns.as_ref().is_some_and(|turns| turns.has_faltered)
    }

    /// Whether the solve that this one resumes was in the midst of the implicit method.
    pub fn resumes_implicit(&self) -> bool {
        !self.midway.attempt.is_empty()
    }

    pub fn is_warm(&self) -> bool {
        self.start.is_some()
    }

    /// The best point so far, on the posed problem.
    pub fn best(&self, monitor: &Monitor) -> Option<Audit> {
        monitor
            .best()
            .map(|(_, best)| self.judge.audit(&best.x, &best.y, monitor.settings.tolerance))
    }

    /// `auto` goes on without a layout, and has no use for one that drops entries.
    pub fn analyse(&mut self, budget: u64, monitor: &mut Monitor) -> Result<(), Halt> {
        let (scaled, before) = (&self.judge.scaled, monitor.work);
        if let Some(block) = self.block.as_mut().filter(|_| Layout::is_within(scaled, budget)) {
            block.drop_block();
        }
        let layout = if monitor.settings.method == Method::Auto {
            let layout = Layout::new(scaled, budget, monitor).ok().flatten();
            layout.and_then(|mut layout| layout.lighten(scaled, monitor).ok().and(Some(layout)))
        } else {
            Some(Layout::at_any_cost(scaled, monitor)?)
        };
        self.race.note_analysis(budget, monitor.work - before);
        self.is_implicit_spent = monitor.settings.method == Method::Auto
            && layout.as_ref().is_some_and(|layout| !layout.symbolic.is_whole);
        if layout.is_none() {
            self.midway.attempt.clear();
        }
        self.layout = layout.map(Arc::new);
        Ok(())
    }

    /// The first one starts from the `weights` of an earlier solve, if there are any.
    pub fn round(
        &mut self,
        weights: &mut Option<Weights>,
        course: &Course,
        keeper: &mut Option<&mut dyn Keeper>,
        monitor: &mut Monitor,
    ) -> Result<(), Halt> {
        if self.block.is_none() {
            self.block = Some(self.start_block(weights.take(), monitor));
        }
        let (Some(block), judge) = (&mut self.block, &self.judge) else { return Err(STALLED) };
        let (sign, before) = (monitor.sign, monitor.work);
        let flow = block.advance(monitor, &mut |pause: &Pause| {
            let Some(keeper) = keeper else { return Continue(()) };
            keeper
                .pick(pause)
                .map_or(Continue(()), |state| keeper.keep(judge.restore_state(state, course, sign)))
        });
        let has_stalled = flow == Break(Stop::Stalled);
        match &mut self.turns {
            Some(turns) => turns.note_round(before, monitor.work, has_stalled),
            None => self.has_block_stalled = has_stalled,
        }
        self.race.note_round(block, monitor);
        proceed(flow)
    }

    pub fn relink(&mut self) -> Result<(), Halt> {
        let block = self.block.as_mut().ok_or(STALLED)?;
        block.relink();
        log::info!(
            "auto: block {} a mesh, as steps are slow",
            if block.is_meshed() { "tries" } else { "gives up" }
        );
        self.race.note_relinking();
        Ok(())
    }

    fn start_block(&mut self, weights: Option<Weights>, monitor: &Monitor) -> MatrixFree {
        let method = match monitor.settings.method {
            Method::Auto => {
                if !monitor.settings.matrix_free && !self.is_implicit_spent && !self.is_warm() {
                    match self.layout.as_ref().map(|layout| self.race.cost(layout, monitor)) {
                        Some(cost) => {
                            log::info!("auto: block, as a factorisation would take work {cost:.1e}")
                        }
                        None => log::info!(
                            "auto: block, as the model is too large to try a factorisation first"
                        ),
                    }
                }
                Method::Block
            }
            method => method,
        };
        let weights = weights.map(|weights| self.judge.carry_weights(weights));
        // A stalled attempt may have drifted far, and with convex terms no pivots can bring it back.
        let is_astray = self.has_stalled && self.judge.scaled.problem.has_terms();
        let start = self.take_guess(monitor).filter(|_| !is_astray);
        MatrixFree::new(self.judge.scaled.clone(), method, start, weights, &self.midway)
    }

    fn take_guess(&mut self, monitor: &Monitor) -> Option<Point> {
        monitor.best().map(|(_, best)| best.clone()).or(self.start.take())
    }

    pub fn attempt(&mut self, monitor: &mut Monitor) -> Result<(), Halt> {
        self.attempt = Some(match self.attempt.take() {
            Some(stalled) => stalled.another(monitor)?,
            None => self.start_implicit(monitor)?,
        });
        self.drive(monitor, Attempt::review)
    }

    fn start_implicit(&mut self, monitor: &mut Monitor) -> Result<Attempt, Halt> {
        self.is_implicit_spent = true;
        let mut layout = self.layout.take().ok_or(STALLED)?;
        if monitor.settings.method == Method::Auto {
            if layout.require_memory().is_err() {
                log::info!(
                    "auto: block, as a factorisation would need {} MB",
                    layout.bytes() >> 20
                );
                return Err(STALLED);
            }
            let reason = self.race.handover(&layout, monitor).filter(|_| !self.has_block_stalled);
            let (method, reason) = (implicit::name(monitor), reason.as_deref());
            let otherwise =
                if self.has_block_stalled { "block has stalled" } else { "it was under way" };
            log::info!("auto: {method}, as {}", reason.unwrap_or(otherwise));
            let has_rival = self.block.is_some() && !self.has_block_stalled;
            self.turns =
                Some(Turns::new(self.race.cost(&layout, monitor), monitor.work, has_rival));
        }
        let guess = self.take_guess(monitor);
        if let Some(layout) = Arc::get_mut(&mut layout) {
            layout.improve(&self.judge.scaled, monitor)?;
        }
        self.setup.layout = Some(layout.clone());
        Attempt::first(&self.judge.scaled, layout, &take(&mut self.midway.attempt), guess, monitor)
    }

    pub fn step(&mut self, monitor: &mut Monitor) -> Result<(), Halt> {
        self.drive(monitor, |attempt, monitor| {
            attempt.step(monitor).and_then(|()| attempt.review(monitor))
        })
    }

    pub fn seek_ray(&mut self, monitor: &mut Monitor) -> Result<(), Halt> {
        self.drive(monitor, |attempt, monitor| attempt.search_rays(monitor).and(Err(STALLED)))
    }

    /// Lets the implicit method `act`, and lets go of it once it has nothing left to try.
    fn drive(
        &mut self,
        monitor: &mut Monitor,
        act: impl FnOnce(&mut Attempt, &mut Monitor) -> Result<(), Halt>,
    ) -> Result<(), Halt> {
        let attempt = self.attempt.as_mut().ok_or(STALLED)?;
        let outcome = act(attempt, monitor);
        self.is_attempt_over = outcome.is_err();
        self.has_stalled |= outcome.is_err();
        match (&outcome, &mut self.turns) {
            (Ok(()), Some(turns)) => turns
                .note_step(monitor.best().map_or(f64::INFINITY, |(error, _)| error), monitor.work),
            (Err(Halt::Stop(Stop::Stalled)), _) if attempt.is_exhausted() => {
                log::info!("{} has stalled", implicit::name(monitor));
                self.give_up_implicit();
            }
            _ => {}
        }
        outcome
    }

    pub fn give_up_implicit(&mut self) {
        (self.attempt, self.turns, self.is_implicit_spent) = (None, None, true);
    }

    pub fn follow_paper(&mut self, monitor: &mut Monitor) -> Result<(), Halt> {
        Err(paper::run(&self.judge.scaled, self.start.take(), monitor)?.into())
    }

    /// Leaves what it has `learnt`, and returns its best point on the posed problem, if it has one.
    pub fn close(
        mut self,
        stop: &Stop,
        learnt: &mut Learnt,
        course: &mut Course,
        monitor: &mut Monitor,
    ) -> Option<Audit> {
        if self.is_empty {
            let Point { x, y } = Point::origin(&self.judge.scaled.problem);
            return Some(self.judge.audit(&x, &y, monitor.settings.tolerance));
        }
        if matches!(stop, Stop::Limit(_)) {
            let attempt = self.attempt.as_ref().map_or(self.midway.attempt, Attempt::save);
            course.methods = Midway { attempt, ..self.midway };
        }
        self.attempt = None;
        // A deadline may have cut the scaling short.
        if *stop == Stop::Optimal {
            learnt.setup = self.setup.without_bulk();
        }
        let weights = self.block.map(|block| self.judge.restore_weights(block.into_weights()));
        // Weights that led nowhere are of no use to the next run.
        let is_sound = matches!(stop, Stop::Optimal | Stop::Limit(_) | Stop::Misled);
        learnt.weights = weights.or(learnt.weights.take()).filter(|_| is_sound);
        monitor.take_result()
    }
}
