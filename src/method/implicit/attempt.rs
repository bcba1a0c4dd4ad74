//! One attempt, a step at a time, and what can follow when it stalls: a search for a ray, and other safeguards.

use std::sync::Arc;

use super::certificate::CertificateTest;
use super::iterate::State;
use super::projection::project;
use super::safeguards::{Safeguards, attempts};
use super::start::start_at;
use super::step::Stepper;
use crate::check::Products;
use crate::kernel;
use crate::method::auxiliary::{elastic_problem, ray_problem};
use crate::method::halt::{Halt, STALLED, proceed};
use crate::method::linear::{Layout, System};
use crate::method::{Monitor, Step, Stop};
use crate::model::Point;
use crate::scale::Scaled;
use crate::{Method, Status};

/// A guess is started from if its error is no more than this.
const WARM_ERROR: f64 = 0.2;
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

/// How many numbers go before the point in a saved attempt.
const SAVED_NUMBERS: usize = 18;

/// The share of its usual steps that a solve takes from a guess with this `error`.
pub(crate) fn share_of_steps(error: f64) -> f64 {
    if error <= WARM_ERROR { ((error.log10() + 9.0) / 10.0).max(0.4) } else { 1.0 }
}

/// What these steps are called, which depends on how their systems are solved.
pub(crate) fn name(monitor: &Monitor) -> Method {
    if monitor.settings.is_matrix_free() { Method::NewtonKrylov } else { Method::Implicit }
}

/// The iteration from one start, with one set of safeguards.
pub(crate) struct Attempt {
    stepper: Stepper,
    stall: StallTest,
    certificates: CertificateTest,
    least: Least,
    /// The cold attempts so far, this one included. A warm one goes before them.
    number: usize,
    has_searched: bool,
}

/// The least error and residuals of an attempt's points.
#[derive(Clone, Copy, Debug)]
struct Least {
    error: f64,
    primal: f64,
    dual: f64,
}

impl Attempt {
    /// Goes on from what was [`saved`](Self::save) if that fits, or starts from the `guess` if that is near enough.
    pub fn first(
        scaled: &Arc<Scaled>,
        layout: Arc<Layout>,
        saved: &[f64],
        guess: Option<Point>,
        monitor: &mut Monitor,
    ) -> Result<Self, Halt> {
        let guess = guess.filter(|Point { x, y }| {
            let mut products = Products::default();
            scaled.multiply(x, y, &mut products);
            scaled.accuracy(x, y, &products).smoothed().error_under(monitor.settings) <= WARM_ERROR
        });
        let system = System::new(scaled, layout, monitor)?;
        if let Some((&numbers, rest)) = saved.split_first_chunk::<SAVED_NUMBERS>()
            && let Some(state) = start_at(scaled, rest, [numbers[0], numbers[1]])
        {
            return Ok(Self::resumed(state, system, numbers));
        }
        let stepper = Stepper::new(scaled, system, attempts()[0], guess.as_ref(), monitor)?;
        Ok(Self::new(stepper, usize::from(guess.is_none()), false))
    }

    /// All that another solve needs to go on with this attempt.
    pub fn save(&self) -> Vec<f64> {
        let Self {
            stepper: Stepper { state, newton, leaps, short_steps, .. }, stall, least, ..
        } = self;
        let (Safeguards { proximity, damping, .. }, point) = (newton.safeguards, &state.point);
        let counts = [
            self.number as u32,
            self.has_searched.into(),
            *leaps,
            *short_steps,
            stall.idle,
            stall.steps,
        ];
        let numbers = [
            &state.extent[..],
            &[proximity],
            &damping,
            &stall.marks,
            &[least.error, least.primal, least.dual],
            &counts.map(f64::from),
        ]
        .concat();
        [&numbers[..], &point.v, &point.y, &point.t, &point.z].concat()
    }

    fn resumed(state: State, system: System, numbers: [f64; SAVED_NUMBERS]) -> Self {
        let [_, _, proximity, pull, give, error, primal, dual, gap, rest @ ..] = numbers;
        let [least_error, least_primal, least_dual, counts @ ..] = rest;
        let [number, has_searched, leaps, short_steps, idle, steps] =
            counts.map(|count| count as u32);
        let number = attempts().len().min(number as usize);
        let safeguards =
            Safeguards { proximity, damping: [pull, give], ..attempts()[number.saturating_sub(1)] };
        let mut attempt =
            Self::new(Stepper::at(state, system, safeguards), number, has_searched > 0);
        (attempt.stepper.leaps, attempt.stepper.short_steps) = (leaps, short_steps);
        attempt.least = Least { error: least_error, primal: least_primal, dual: least_dual };
        attempt.stall =
            StallTest { marks: [error, primal, dual, gap], idle, steps, ..attempt.stall };
        attempt
    }

    /// The cold attempt that follows this one.
    pub fn another(self, monitor: &mut Monitor) -> Result<Self, Halt> {
        log::debug!("attempt {} stalled at {:?}", self.number, self.least);
        let (scaled, system) = self.stepper.into_parts();
        let stepper = Stepper::new(&scaled, system, attempts()[self.number], None, monitor)?;
        Ok(Self::new(stepper, self.number + 1, self.has_searched))
    }

    fn new(mut stepper: Stepper, number: usize, has_searched: bool) -> Self {
        stepper.is_warm = number == 0;
        Self {
            stall: StallTest::new(&stepper),
            certificates: CertificateTest::new(&stepper.state.scaled),
            stepper,
            least: Least { error: f64::INFINITY, primal: f64::INFINITY, dual: f64::INFINITY },
            number,
            has_searched,
        }
    }

    pub fn step(&mut self, monitor: &mut Monitor) -> Result<(), Halt> {
        self.stall.step(&mut self.stepper, monitor)?.then_some(()).ok_or(STALLED)
    }

    /// Shows the monitor the point, and any ray that looks promising.
    pub fn review(&mut self, monitor: &mut Monitor) -> Result<(), Halt> {
        let Self { stepper, certificates, least, .. } = self;
        let (point, accuracy) = (&stepper.state.point, stepper.state.accuracy);
        let step = Step::new(name(monitor), stepper.lengths.shorter());
        proceed(monitor.review(point.x(), &point.y, accuracy, step))?;
        if accuracy.gap.max(accuracy.dual_residual) <= monitor.settings.tolerance {
            project(&stepper.state, &mut stepper.newton.system, step, monitor)?;
        }
        // A residual that will not fall may have a ray behind it.
        if accuracy.primal_residual > PROGRESS * least.primal {
            certificates.try_multipliers(&point.y, monitor)?;
            certificates.try_multipliers(&stepper.direction.y, monitor)?;
        }
        let dual = stepper.state.scaled.dual_error(accuracy);
        if dual > PROGRESS * least.dual {
            certificates.try_direction(stepper.direction.x(), monitor)?;
        }
        *least = Least {
            error: least.error.min(accuracy.error()),
            primal: least.primal.min(accuracy.primal_residual),
            dual: least.dual.min(dual),
        };
        Ok(())
    }

    /// Whether a search for rays should follow its stall, and not another attempt.
    pub fn calls_for_search(&self) -> bool {
        let is_due = self.least.error > NEARLY_SOLVED || self.number == attempts().len();
        is_due && self.number > 0 && !self.has_searched
    }

    /// Whether nothing can follow its stall.
    pub fn is_exhausted(&self) -> bool {
        self.number == attempts().len() && self.has_searched
    }

    /// Solves the auxiliary problem of each residual that never vanished.
    pub fn search_rays(&mut self, monitor: &mut Monitor) -> Result<(), Halt> {
        self.has_searched = true;
        let Self { stepper, certificates, least, .. } = self;
        let (scaled, threshold) =
            (&stepper.state.scaled, PROVABLE_SHARE * monitor.settings.tolerance);
        if least.primal > threshold {
            log::debug!("minimising the violations, to prove infeasibility");
            search(elastic_problem(scaled), monitor, |stepper, monitor| {
                certificates.try_multipliers(&stepper.state.point.y, monitor)
            })?;
        }
        if least.dual > threshold {
            log::debug!("searching for an improving ray");
            search(ray_problem(scaled, stepper.state.point.x()), monitor, |stepper, monitor| {
                certificates.try_direction(stepper.state.point.x(), monitor)
            })?;
        }
        Ok(())
    }
}

/// Solves an auxiliary problem as exactly as it can, and lets `inspect` look for a ray in each
/// point. Its steps count as iterations, but its points are not the model's and are not logged.
fn search(
    auxiliary: Scaled,
    monitor: &mut Monitor,
    mut inspect: impl FnMut(&Stepper, &mut Monitor) -> Result<(), Halt>,
) -> Result<(), Halt> {
    let auxiliary = &Arc::new(auxiliary);
    let layout = Layout::at_any_cost(auxiliary, monitor)?;
    let system = System::new(auxiliary, Arc::new(layout), monitor)?;
    let mut stepper = Stepper::new(auxiliary, system, attempts()[0], None, monitor)?;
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
