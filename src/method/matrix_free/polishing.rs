//! Feasibility polishing, after Applegate and others (arXiv 2501.07018).
//!
//! The gap is often small long before the rows hold. Without an objective the same iteration meets
//! the rows far sooner, and from a nearly optimal point it has little way to go. Without limits, it
//! does the same for the reduced costs.

use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::Arc;

use super::active_set::ActiveSet;
use super::rounds::Rounds;
use super::weights::Weights;
use crate::Method;
use crate::check::{Accuracy, Line, Products};
use crate::kernel;
use crate::method::{Monitor, Step, Stop};
use crate::model::{Limits, Point};
use crate::scale::Scaled;

/// Polishing pays if the gap's tolerance is this many times the other, or after this many steps, when
/// it is mostly a few slow rows that hold up the end.
const LOOSE: f64 = 30.0;
const SLOW_STEPS: u64 = 3_000;
/// Polishing widens the gap, which must therefore start within this share of its tolerance.
const GAP_SHARE: f64 = 0.5;
/// Each side may take this share of the work so far.
const WORK_SHARE: f64 = 0.3;
/// Until the next try, the main iteration gets this multiple of the last one's work.
const SPACING: f64 = 3.0;
/// A try that is forecast to widen the gap too far waits until this multiple of the work at which it was due.
const PATIENCE: f64 = 3.0;
/// It aims this far below the tolerance, since its own measure is an estimate.
const AIM: f64 = 0.3;
/// This share of a time limit is for making the best point feasible.
const CLOSING_SHARE: f64 = 0.1;

#[derive(Default)]
pub(super) struct Polishing {
    /// The main iteration's work at which the next try is due.
    due: f64,
    /// Polishing widens the gap in proportion to the residual that it removes. This is the last try's ratio.
    widening: f64,
    has_closed: bool,
    /// The least error of a point that was polished on both sides.
    pub least: Option<f64>,
}

impl Polishing {
    /// Looks at the last round of `main`, and polishes if its gap is good enough or time is short.
    pub fn follow(
        &mut self,
        scaled: &Scaled,
        main: &mut Rounds,
        monitor: &mut Monitor,
    ) -> ControlFlow<Stop> {
        let (tolerance, work) = (monitor.settings.tolerance, main.work as f64);
        let gap = monitor.settings.gap_tolerance.unwrap_or(tolerance);
        let is_hopeful = gap >= LOOSE * tolerance || main.steps > SLOW_STEPS;
        let residual = main.accuracy.primal_residual.max(main.accuracy.dual_residual);
        let is_promising = self.widening * residual <= gap || work >= PATIENCE * self.due;
        if is_hopeful && is_promising && main.accuracy.gap <= GAP_SHARE * gap && work >= self.due {
            main.make_room(scaled);
            let before = monitor.work;
            let (Point { x, y }, budget) = (&main.now.point, (WORK_SHARE * work) as u64);
            if let Some(x) = feasible_columns(scaled, x, budget, monitor)?
                && let Some(y) =
                    feasible_multipliers(scaled, (&x, y), &main.active_set, budget, monitor)?
            {
                let accuracy = review(scaled, &x, &y, monitor)?;
                let error = accuracy.error_under(monitor.settings);
                self.widening = accuracy.gap / residual.max(tolerance);
                self.least = Some(self.least.map_or(error, |least| least.min(error)));
            }
            self.due = work + SPACING * (monitor.work - before) as f64;
        }
        if !self.has_closed && monitor.deadline.share_left() <= CLOSING_SHARE {
            self.has_closed = true;
            main.make_room(scaled);
            let Point { x, y } = monitor.best().map_or(&main.now.point, |(_, best)| best).clone();
            if let Some(x) = feasible_columns(scaled, &x, u64::MAX, monitor)? {
                review(scaled, &x, &y, monitor)?;
                monitor.fall_back_on(Point { x, y });
            }
        }
        Continue(())
    }
}

/// A point near `x` that meets the rows, if `budget` and the memory suffice to find one.
fn feasible_columns(
    scaled: &Scaled,
    x: &[f64],
    budget: u64,
    monitor: &mut Monitor,
) -> ControlFlow<Stop, Option<Vec<f64>>> {
    if !Rounds::would_fit(scaled) {
        log::debug!("there is no memory for polishing");
        return Continue(None);
    }
    let problem = &scaled.problem;
    let aimless =
        scaled.with_data(vec![0.0; x.len()], problem.rows.clone(), problem.columns.clone());
    let mut start = Point { x: Vec::new(), y: vec![0.0; problem.rows.len()] };
    kernel::copy(x, &mut start.x);
    let found =
        reduce(&aimless, start, None, |accuracy| accuracy.primal_residual, budget, monitor)?;
    Continue(found.map(|point| point.x))
}

/// Multipliers near `y` that leave no miss in the reduced costs at `x`, likewise. The search starts on the
/// `active_set`, since the same reduced costs hold the other columns.
fn feasible_multipliers(
    scaled: &Scaled,
    (x, y): (&[f64], &[f64]),
    active_set: &ActiveSet,
    budget: u64,
    monitor: &mut Monitor,
) -> ControlFlow<Stop, Option<Vec<f64>>> {
    let problem = &scaled.problem;
    let mut gradient = problem.share.columns.product(&problem.objective.q, x);
    kernel::for_each(&mut gradient, |j, entry| {
        *entry += problem.objective.cost[j] + problem.objective.slope(j, x[j])
    });
    let mut ax = vec![0.0; y.len()];
    problem.share.rows.multiply_view(problem.a.view(), x, &mut vec![0.0; x.len()], &mut ax);
    let rows = recession(&problem.rows, |i| {
        Line::new(&problem.rows, i, ax[i], 0.0, scaled.row_scale[i].recip())
    });
    let columns = recession(&problem.columns, |j| {
        Line::new(&problem.columns, j, x[j], 0.0, scaled.column_scale[j])
    });
    let start = Point { x: vec![0.0; x.len()], y: y.to_vec() };
    let cone = scaled.with_data(gradient, rows, columns);
    let found =
        reduce(&cone, start, Some(active_set), |accuracy| accuracy.dual_residual, budget, monitor)?;
    Continue(found.map(|point| point.y))
}

/// The cone of the `limits`, which are shared if they are one.
fn recession(limits: &Arc<Limits>, line: impl Fn(usize) -> Line + Sync) -> Arc<Limits> {
    let lower = kernel::collect(limits.len(), |k| line(k).recession().0);
    let cone = Limits { lower, upper: kernel::collect(limits.len(), |k| line(k).recession().1) };
    if cone == **limits { limits.clone() } else { cone.into() }
}

/// Iterates on `auxiliary` until its `residual` is within the tolerance.
fn reduce(
    auxiliary: &Scaled,
    start: Point,
    active_set: Option<&ActiveSet>,
    residual: fn(&Accuracy) -> f64,
    budget: u64,
    monitor: &mut Monitor,
) -> ControlFlow<Stop, Option<Point>> {
    let mut rounds = Rounds::new(auxiliary, Method::Block, start, Weights::new(auxiliary));
    rounds.is_auxiliary = true;
    if let Some(active_set) = active_set {
        rounds.adopt(auxiliary, active_set.settled());
    }
    let aim = AIM * monitor.settings.tolerance;
    while residual(&rounds.accuracy) > aim && rounds.work < budget {
        match rounds.run_one(auxiliary, monitor) {
            Break(Stop::Stalled) => break,
            flow => flow?,
        }
    }
    let reached = residual(&rounds.accuracy);
    log::debug!("polishing brings a residual to {reached:.1e} in {} steps", rounds.steps);
    Continue((reached <= aim).then_some(rounds.now.point))
}

/// Shows the monitor a point, and returns its accuracy.
fn review(
    scaled: &Scaled,
    x: &[f64],
    y: &[f64],
    monitor: &mut Monitor,
) -> ControlFlow<Stop, Accuracy> {
    let mut products = Products::default();
    scaled.multiply(x, y, &mut products);
    let accuracy = scaled.accuracy(x, y, &products);
    monitor.review(x, y, accuracy, Step::new(monitor.method, 1.0))?;
    Continue(accuracy)
}
