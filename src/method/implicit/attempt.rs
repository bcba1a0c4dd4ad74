//! The loop, and what follows when it stalls: a search for a ray, then other safeguards.

use super::iterate::Lengths;
use super::linear::{Guard, Halt, Layout, System, proceed};
use super::newton::Safeguards;
use super::rays::{Scout, elastic_problem, ray_problem};
use super::step::Stepper;
use crate::check::Accuracy;
use crate::kernel;
use crate::method::{Monitor, Step, Stop};
use crate::scale::Scaled;
use crate::{Method, Status};

/// An attempt has stalled after this many steps in which nothing fell to `PROGRESS` of its least.
const PATIENCE: u32 = 15;
const PROGRESS: f64 = 0.7;
/// No attempt takes more steps than this.
const MOST_STEPS: u32 = 400;
/// An auxiliary problem is solved at this error: no more exact ray is to be had.
const AUXILIARY_ERROR: f64 = 1e-15;

fn safeguards() -> [Safeguards; 3] {
    let first = Safeguards {
        primal_proximity: 1e-12,
        dual_proximity: 1e-16,
        guard: Guard { rounding: 1e-15, growth: 1e-12 },
        boldness: 1.0,
    };
    [
        first,
        Safeguards { primal_proximity: 1e-9, dual_proximity: 1e-10, boldness: 10.0, ..first },
        Safeguards { primal_proximity: 1e-16, dual_proximity: 1e-20, boldness: 1000.0, ..first },
    ]
}

/// Iterates until the monitor halts the solve, or every attempt has stalled.
pub(super) fn solve(scaled: &Scaled, layout: Layout, monitor: &mut Monitor) -> Result<(), Halt> {
    let mut system = System::new(scaled, layout, monitor)?;
    let mut scout = Scout::new(scaled);
    for (number, safeguards) in safeguards().into_iter().enumerate().take(3.0 as usize) {
        let stepper = Stepper::new(scaled, &mut system, safeguards, monitor)?;
        let [primal, dual] = optimise(stepper, &mut scout, monitor)?;
        log::debug!("stalled with residuals of {primal:.1e} and {dual:.1e}");
        if number == 0 {
            if primal > 1e-2 * monitor.settings.tolerance {
                log::debug!("minimising the violations, to prove infeasibility");
                search(&elastic_problem(scaled), monitor, |stepper, monitor| {
                    scout.try_multipliers(&stepper.newton.point.y, monitor)
                })?;
            }
            if dual > monitor.settings.tolerance {
                log::debug!("searching for an improving ray");
                search(&ray_problem(scaled), monitor, |stepper, monitor| {
                    scout.try_direction(stepper.newton.point.x(), monitor)
                })?;
            }
        }
    }
    Ok(())
}

/// One attempt on the problem itself. If it stalls, returns its least primal and dual residuals.
fn optimise(
    mut stepper: Stepper,
    scout: &mut Scout,
    monitor: &mut Monitor,
) -> Result<[f64; 2], Halt> {
    let mut watch = Watch::default();
    let mut least = [f64::INFINITY; 2];
    let mut lengths = Lengths::both(1.0);
    loop {
        let (point, accuracy) = (&stepper.newton.point, stepper.newton.accuracy());
        let step = Step::new(Method::Implicit, lengths.shorter());
        proceed(monitor.review(point.x(), &point.y, accuracy, step))?;
        // A residual that will not fall may have a ray behind it.
        if accuracy.primal_residual > PROGRESS * least[0] {
            scout.try_multipliers(&point.y, monitor)?;
            scout.try_multipliers(&stepper.direction.y, monitor)?;
        }
        if accuracy.dual_residual > PROGRESS * least[1] {
            scout.try_direction(stepper.direction.x(), monitor)?;
        }
        least = [least[0].min(accuracy.primal_residual), least[1].min(accuracy.dual_residual)];
        match watch.step(&mut stepper, accuracy, monitor)? {
            Some(taken) => lengths = taken,
            None => return Ok(least),
        }
    }
}

/// Solves an auxiliary problem, and lets `inspect` look for a ray in each point.
fn search(
    auxiliary: &Scaled,
    monitor: &mut Monitor,
    mut inspect: impl FnMut(&Stepper, &mut Monitor) -> Result<(), Halt>,
) -> Result<(), Halt> {
    let layout = Layout::at_any_cost(auxiliary, monitor)?;
    let mut system = System::new(auxiliary, layout, monitor)?;
    let mut stepper = Stepper::new(auxiliary, &mut system, safeguards()[0], monitor)?;
    let mut watch = Watch::default();
    loop {
        inspect(&stepper, monitor)?;
        if monitor.iterations_left() == 0 {
            return Err(Halt::Stop(Stop::Limit(Status::IterationLimit)));
        }
        let accuracy = stepper.newton.accuracy();
        if accuracy.error() < AUXILIARY_ERROR
            || watch.step(&mut stepper, accuracy, monitor)?.is_none()
        {
            return Ok(());
        }
    }
}

/// Tells when an attempt has stalled.
#[derive(Default)]
struct Watch {
    /// The error, the residuals and μ when each last made progress.
    marks: Option<[f64; 4]>,
    idle: u32,
    steps: u32,
}

impl Watch {
    /// Takes a step from a point of the given `accuracy`, unless the attempt has stalled.
    fn step(
        &mut self,
        stepper: &mut Stepper,
        accuracy: Accuracy,
        monitor: &mut Monitor,
    ) -> Result<Option<Lengths>, Halt> {
        let newton = &stepper.newton;
        let gap = newton.point.complementarity() * newton.point.t.len() as f64;
        let figures = [
            accuracy.error(),
            kernel::norm(&newton.residuals.rows) + kernel::norm(&newton.residuals.bounds),
            kernel::norm(&newton.residuals.dual),
            gap.max(1e-12 * (1.0 + accuracy.objective.abs())),
        ];
        self.idle += 1;
        self.steps += 1;
        for (mark, figure) in self.marks.get_or_insert(figures).iter_mut().zip(figures) {
            if figure < PROGRESS * *mark {
                (*mark, self.idle) = (figure, 0);
            }
        }
        if self.idle > PATIENCE || self.steps > MOST_STEPS {
            return Ok(None);
        }
        let lengths = stepper.step(accuracy.objective, monitor)?;
        proceed(monitor.count(lengths.is_some().into(), 0))?;
        Ok(lengths)
    }
}
