//! The loop, and what follows when it stalls: a search for a ray, and other safeguards.

use std::sync::Arc;

use super::Interlude;
use super::certificate::CertificateTest;
use super::linear::{Layout, System};
use super::polish::polish;
use super::safeguards::attempts;
use super::step::Stepper;
use crate::Status;
use crate::kernel;
use crate::method::auxiliary::{elastic_problem, ray_problem};
use crate::method::halt::{Halt, proceed};
use crate::method::{Monitor, Step, Stop};
use crate::model::Point;
use crate::scale::Scaled;

/// An attempt has stalled after this many steps in which nothing fell to `PROGRESS` of its least.
const PATIENCE: u32 = 20;
const PROGRESS: f64 = 0.7;
/// A figure below this is rounding error, and its fall is no progress.
const NEGLIGIBLE: f64 = 1e-13;
/// An attempt has diverged when the point has grown by this factor since its start.
const DIVERGED: f64 = 1e22;
/// No attempt takes more steps than this.
const MOST_STEPS: u32 = 400;
/// A stall within this error more likely comes from rounding than from a ray, so the other attempts
/// go before the search.
const NEARLY_SOLVED: f64 = 1e-6;
/// A model can be infeasible by less than the tolerance: by this share of it, for all that a ray
/// can prove.
const PROVABLE_SHARE: f64 = 1e-2;

/// Iterates until the monitor halts the solve, or every attempt has stalled.
pub(super) fn solve(
    scaled: &Scaled,
    layout: Arc<Layout>,
    guess: Option<&Point>,
    monitor: &mut Monitor,
    interlude: &mut Interlude,
) -> Result<(), Halt> {
    let mut system = System::new(scaled, layout, monitor)?;
    let mut certificates = CertificateTest::new(scaled);
    if guess.is_some() {
        let stepper = Stepper::new(scaled, &mut system, attempts()[0], guess, monitor)?;
        let least = optimise(stepper, &mut certificates, monitor, interlude)?;
        log::debug!("the warm attempt stalled at {least:?}");
    }
    let mut searched = false;
    for (number, safeguards) in attempts().into_iter().enumerate() {
        let stepper = Stepper::new(scaled, &mut system, safeguards, None, monitor)?;
        let least = optimise(stepper, &mut certificates, monitor, interlude)?;
        log::debug!("attempt {} stalled at {least:?}", number + 1);
        if !searched && (least.error > NEARLY_SOLVED || number + 1 == attempts().len()) {
            searched = true;
            search_rays(scaled, least, &mut certificates, monitor)?;
        }
    }
    Ok(())
}

/// The least error and residuals of an attempt's points.
#[derive(Clone, Copy, Debug)]
struct Least {
    error: f64,
    primal: f64,
    dual: f64,
}

/// One attempt on the problem itself. It returns only if it stalls.
fn optimise(
    mut stepper: Stepper,
    certificates: &mut CertificateTest,
    monitor: &mut Monitor,
    interlude: &mut Interlude,
) -> Result<Least, Halt> {
    let method = super::name(monitor);
    let mut stall = StallTest::new(&stepper);
    let mut least = Least { error: f64::INFINITY, primal: f64::INFINITY, dual: f64::INFINITY };
    loop {
        let (point, accuracy) = (&stepper.state.point, stepper.state.accuracy);
        let step = Step::new(method, stepper.lengths.shorter());
        proceed(monitor.review(point.x(), &point.y, accuracy, step))?;
        let tolerance = monitor.settings.tolerance;
        if accuracy.gap.max(accuracy.dual_residual) <= tolerance {
            polish(&stepper.state, stepper.newton.system, step, monitor)?;
        }
        // A residual that will not fall may have a ray behind it.
        if accuracy.primal_residual > PROGRESS * least.primal {
            certificates.try_multipliers(&point.y, monitor)?;
            certificates.try_multipliers(&stepper.direction.y, monitor)?;
        }
        if accuracy.dual_residual > PROGRESS * least.dual {
            certificates.try_direction(stepper.direction.x(), monitor)?;
        }
        least = Least {
            error: least.error.min(accuracy.error()),
            primal: least.primal.min(accuracy.primal_residual),
            dual: least.dual.min(accuracy.dual_residual),
        };
        proceed(interlude(monitor))?;
        if !stall.step(&mut stepper, monitor)? {
            return Ok(least);
        }
    }
}

/// Solves the auxiliary problem of each residual that never vanished.
fn search_rays(
    scaled: &Scaled,
    least: Least,
    certificates: &mut CertificateTest,
    monitor: &mut Monitor,
) -> Result<(), Halt> {
    let threshold = PROVABLE_SHARE * monitor.settings.tolerance;
    if least.primal > threshold {
        log::debug!("minimising the violations, to prove infeasibility");
        search(&elastic_problem(scaled), monitor, |stepper, monitor| {
            certificates.try_multipliers(&stepper.state.point.y, monitor)
        })?;
    }
    if least.dual > threshold {
        log::debug!("searching for an improving ray");
        search(&ray_problem(scaled), monitor, |stepper, monitor| {
            certificates.try_direction(stepper.state.point.x(), monitor)
        })?;
    }
    Ok(())
}

/// Solves an auxiliary problem as exactly as it can, and lets `inspect` look for a ray in each
/// point. Its steps count as iterations, but its points are not the model's and are not logged.
fn search(
    auxiliary: &Scaled,
    monitor: &mut Monitor,
    mut inspect: impl FnMut(&Stepper, &mut Monitor) -> Result<(), Halt>,
) -> Result<(), Halt> {
    let layout = Layout::at_any_cost(auxiliary, monitor)?;
    let mut system = System::new(auxiliary, Arc::new(layout), monitor)?;
    let mut stepper = Stepper::new(auxiliary, &mut system, attempts()[0], None, monitor)?;
    let mut stall = StallTest::new(&stepper);
    while stepper.state.accuracy.error() > NEGLIGIBLE && stall.step(&mut stepper, monitor)? {
        inspect(&stepper, monitor)?;
    }
    Ok(())
}

/// Tells when an attempt has stalled.
struct StallTest {
    /// The figures when each last made progress, since the last leap.
    marks: [f64; 4],
    first_size: f64,
    idle: u32,
    steps: u32,
}

impl StallTest {
    fn new(stepper: &Stepper) -> Self {
        Self { marks: Self::figures(stepper), first_size: Self::size(stepper), idle: 0, steps: 0 }
    }

    /// Takes a step. Returns false if the attempt has stalled instead.
    fn step(&mut self, stepper: &mut Stepper, monitor: &mut Monitor) -> Result<bool, Halt> {
        if monitor.iterations_left() == 0 {
            return Err(Halt::Stop(Stop::Limit(Status::IterationLimit)));
        }
        let (leaps, diverged) = (stepper.leaps, Self::size(stepper) > DIVERGED * self.first_size);
        if self.idle >= PATIENCE
            || self.steps >= MOST_STEPS
            || diverged
            || !stepper.step(monitor)?
        {
            return Ok(false);
        }
        (self.idle, self.steps) = (self.idle + 1, self.steps + 1);
        for (mark, figure) in self.marks.iter_mut().zip(Self::figures(stepper)) {
            if figure < PROGRESS * *mark || stepper.leaps > leaps {
                (*mark, self.idle) = (figure, 0);
            }
        }
        proceed(monitor.count(1, 0))?;
        Ok(true)
    }

    /// The error, the scaled residuals and the complementarity: a fall in any is progress.
    fn figures(stepper: &Stepper) -> [f64; 4] {
        let state = &stepper.state;
        let least_gap = NEGLIGIBLE * state.objective_size();
        [
            state.accuracy.error(),
            kernel::norm(&state.row_misses) + kernel::norm(&state.bound_misses),
            kernel::norm(&state.dual_misses),
            kernel::dot(&state.point.t, &state.point.z).max(least_gap),
        ]
        .map(|figure| figure.max(NEGLIGIBLE))
    }

    fn size(stepper: &Stepper) -> f64 {
        let point = &stepper.state.point;
        (1.0 + kernel::norm(&point.v)) * (1.0 + kernel::norm(&point.z))
    }
}
