//! Chooses between the matrix-free path and a factorisation, by counted work.
//!
//! The cost of the implicit method is known once the matrix is analysed, while that of the
//! matrix-free path shows only as it runs. So a cheap factorisation starts at once. Otherwise the
//! matrix-free path runs, and hands over if its own progress says that it would cost more. If the
//! implicit method then falters, the two take turns.

use std::ops::ControlFlow::{self, Break, Continue};

use super::implicit::{self, Interlude, Plan};
use super::matrix_free::{MatrixFree, OnPause, Weights};
use super::turns::Turns;
use super::{Monitor, Stop};
use crate::Method;
use crate::model::Point;
use crate::scale::Scaled;

/// The work of an implicit solve with its setup, in that of one step.
const IMPLICIT_STEPS: f64 = 30.0;
/// The same with equations and free columns alone, where the first step is nearly exact.
const EQUATION_STEPS: f64 = 4.0;
/// LPs beyond this size take more steps: up to about twice as many.
const SMALL_LP: f64 = 3e4;
/// At a tolerance of 1e-8 the matrix-free path typically takes this many passes over the problem,
/// and one time in ten it takes ten times as many. A factorisation that costs less starts at once.
const TYPICAL_PASSES: f64 = 2_000.0;
/// A run that has passed this share of the typical work counts as slow.
const SOON_SHARE: f64 = 0.5;
/// Above this work no factorisation starts at once: a first few rounds cost little beside it, and
/// tell much more.
const MOST_BLIND_WORK: f64 = 2e8;
/// Work too slight to weigh.
const SLIGHT_WORK: f64 = 2e6;
/// The first analysis may take this share of the work that it could lead to.
const FIRST_ANALYSIS_SHARE: f64 = 0.15;
/// A later one may take this share of the matrix-free path's forecast, and at most the first of
/// these multiples of the work so far; between the two once the run is slow.
const ANALYSIS_SHARE: f64 = 0.3;
const ANALYSIS_MULTIPLES: [f64; 2] = [0.4, 2.0];
/// The forecast is at most this multiple of the work so far, once that is about typical.
const LULL_MULTIPLE: f64 = 4.0;
/// With fewer digits than this to go the multiple shrinks, down to this share.
const LULL_DIGITS: f64 = 4.0;
const LAST_LULL: f64 = 0.15;
/// The matrix-free path hands over when it has done the first share of the implicit method's work,
/// and forecasts the second for itself. The second pair bounds the loss from a hopeful forecast.
const HANDOVERS: [[f64; 2]; 2] = [[0.12, 1.1], [1.5, 0.3]];

pub(super) fn run(
    scaled: &Scaled,
    start: Option<Point>,
    weights: &mut Option<Weights>,
    plan: &mut Option<Plan>,
    monitor: &mut Monitor,
    on_pause: &mut OnPause,
) -> Stop {
    let mut finisher = Finisher::new(scaled, plan, monitor);
    let mut start = start;
    // After a warm start it goes first only if it also finished the earlier solve.
    if (start.is_none() || finisher.plan.is_some()) && !monitor.settings.matrix_free {
        finisher.start.clone_from(&start);
        if let Break(stop) = finisher.run_if_cheap(monitor) {
            return stop;
        }
        start = monitor.best().map(|(_, best)| best.clone()).or(finisher.start.take());
    }
    let mut block = MatrixFree::new(scaled, Method::Block, start, weights.take());
    let stop = loop {
        let flow = match block.advance(monitor, on_pause) {
            Continue(()) => match finisher.handover(&block, monitor) {
                Some((cost, reason)) => {
                    let mut turns = Turns::new(cost, monitor);
                    let round = &mut |monitor: &mut Monitor| block.advance(monitor, on_pause);
                    finisher.run(&reason, monitor, &mut |monitor| turns.take(monitor, round))
                }
                None => Continue(()),
            },
            Break(Stop::Stalled) => finisher.run_as_last_resort(monitor),
            Break(stop) => Break(stop),
        };
        if let Break(stop) = flow {
            break stop;
        }
    };
    *weights = Some(block.into_weights());
    stop
}

/// The implicit method, held in reserve. Its `run` functions continue if it does not finish.
struct Finisher<'a> {
    scaled: &'a Scaled,
    plan: Option<Plan>,
    /// Where it leaves the plan that it has used.
    used: &'a mut Option<Plan>,
    /// What it starts from if there is no best point yet.
    start: Option<Point>,
    /// It has had its turn, or does not fit in memory.
    is_spent: bool,
    /// The monitor's work before the start and in analyses, and the last budget for one.
    other_work: u64,
    budget: u64,
    /// The matrix-free path's work and error after each round.
    history: Vec<(u64, f64)>,
}

impl<'a> Finisher<'a> {
    fn new(scaled: &'a Scaled, known: &'a mut Option<Plan>, monitor: &Monitor) -> Self {
        Self {
            scaled,
            plan: known.take(),
            used: known,
            start: None,
            is_spent: false,
            other_work: monitor.work,
            budget: 0,
            history: Vec::new(),
        }
    }

    fn run_if_cheap(&mut self, monitor: &mut Monitor) -> ControlFlow<Stop> {
        let typical = self.typical_work(monitor).min(MOST_BLIND_WORK) + SLIGHT_WORK;
        self.analyse((FIRST_ANALYSIS_SHARE * typical + SLIGHT_WORK) as u64, monitor);
        match self.cost(monitor) {
            Some(cost) if cost <= typical => self.run(
                &format!("a factorisation is cheap (predicted work {cost:.1e})"),
                monitor,
                &mut |_| Continue(()),
            ),
            Some(cost) => {
                log::info!("auto: block, as a factorisation would take work {cost:.1e}");
                Continue(())
            }
            None => {
                log::info!("auto: block, as the model is too large to try a factorisation first");
                Continue(())
            }
        }
    }

    /// Its cost and the reason to run it, if it should now be faster than the matrix-free path.
    fn handover(&mut self, block: &MatrixFree, monitor: &mut Monitor) -> Option<(f64, String)> {
        let (error, spent) = (block.error(), monitor.work - self.other_work);
        self.history.push((spent, error));
        let soon = SOON_SHARE * self.typical_work(monitor);
        // Progress comes in spurts, so a lull is not taken to last for ever.
        let digits_left = (error / monitor.settings.tolerance).log10();
        let lull = LULL_MULTIPLE * (digits_left / LULL_DIGITS).clamp(LAST_LULL, 1.0);
        let longest = (lull * spent as f64).max(soon - spent as f64);
        let remaining = forecast(&self.history, monitor.settings.tolerance).min(longest);
        let is_slow = spent as f64 > soon;
        if monitor.settings.matrix_free && !is_slow {
            return None;
        }
        let budget = (ANALYSIS_SHARE * remaining)
            .max(ANALYSIS_MULTIPLES[0] * spent as f64 * f64::from(is_slow))
            .min(ANALYSIS_MULTIPLES[usize::from(is_slow)] * spent as f64)
            as u64;
        if budget > 2 * self.budget {
            self.analyse(budget, monitor);
        }
        let cost = self.cost(monitor)?;
        let is_due =
            |[done, ahead]: &[f64; 2]| spent as f64 >= done * cost && remaining >= ahead * cost;
        let reason = || format!("it should take work {cost:.1e}, and block {remaining:.1e} more");
        // With a feasible point in hand, only the gap is left, and the forecast is no longer hopeful.
        let rules = if block.has_polished() { &HANDOVERS[..1] } else { &HANDOVERS };
        rules.iter().any(is_due).then(|| (cost, reason()))
    }

    fn run_as_last_resort(&mut self, monitor: &mut Monitor) -> ControlFlow<Stop> {
        self.analyse(monitor.work.saturating_mul(10), monitor);
        self.run("block has stalled", monitor, &mut |_| Continue(()))?;
        monitor.check_limits()?;
        Break(Stop::Stalled)
    }

    /// A guess at the matrix-free path's work, which grows faster than the digits that are asked for.
    fn typical_work(&self, monitor: &Monitor) -> f64 {
        TYPICAL_PASSES
            * self.scaled.problem.size() as f64
            * (monitor.settings.tolerance.log10() / 8.0).powi(2)
    }

    fn analyse(&mut self, budget: u64, monitor: &mut Monitor) {
        if self.plan.is_some() || self.is_spent {
            return;
        }
        self.budget = budget;
        let before = monitor.work;
        self.plan = implicit::analyse(self.scaled, budget, monitor);
        self.other_work += monitor.work - before;
        self.is_spent = self.plan.take_if(|plan| !plan.is_whole()).is_some();
    }

    fn cost(&self, monitor: &Monitor) -> Option<f64> {
        let (problem, plan) = (&self.scaled.problem, self.plan.as_ref()?);
        let steps = if !problem.rows.has_inequality() && !problem.columns.has_inequality() {
            EQUATION_STEPS
        } else if problem.is_linear() {
            IMPLICIT_STEPS * (problem.size() as f64 / SMALL_LP).cbrt().clamp(1.0, 2.2)
        } else {
            IMPLICIT_STEPS
        };
        let share = monitor.best().map_or(1.0, |(error, _)| implicit::share_of_steps(error));
        Some(steps * share * plan.work_per_step() as f64)
    }

    fn run(
        &mut self,
        reason: &str,
        monitor: &mut Monitor,
        interlude: &mut Interlude,
    ) -> ControlFlow<Stop> {
        let Some(plan) = self.plan.take() else { return Continue(()) };
        self.is_spent = true;
        if !plan.fits_in_memory() {
            log::info!("auto: block, as a factorisation would need {} MB", plan.bytes() >> 20);
            return Continue(());
        }
        let method = implicit::name(monitor);
        log::info!("auto: {method}, as {reason}");
        let guess = monitor.best().map(|(_, best)| best.clone()).or(self.start.take());
        match plan.run(self.scaled, guess.as_ref(), self.used, monitor, interlude) {
            Stop::Stalled => {
                log::info!("auto: {method} has stalled");
                Continue(())
            }
            stop => Break(stop),
        }
    }
}

/// The work still needed to reach `tolerance`, at the rate of the later half of the work so far.
fn forecast(history: &[(u64, f64)], tolerance: f64) -> f64 {
    let Some(&(work, error)) = history.last() else { return f64::INFINITY };
    let (earlier_work, earlier_error) =
        history[history.partition_point(|&(w, _)| w <= work / 2).saturating_sub(1)];
    if earlier_error <= error {
        return f64::INFINITY;
    }
    // A point may also miss its audit, so at least one more halving is allowed for.
    (work - earlier_work) as f64 * (error / tolerance).max(2.0).ln() / (earlier_error / error).ln()
}
