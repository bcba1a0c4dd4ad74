//! One step: Mehrotra's predictor and corrector, weighted centring correctors, and the step lengths.

use std::sync::Arc;

use super::iterate::{Iterate, Lengths, State};
use super::newton::Newton;
use super::safeguards::Safeguards;
use super::start::{move_inside, start, start_near};
use super::terms;
use crate::check::TERM_WORK;
use crate::kernel;
use crate::method::Monitor;
use crate::method::halt::Halt;
use crate::method::linear::System;
use crate::model::Point;
use crate::scale::Scaled;

/// The range of the share of μ that a step aims at. Where the predictor is blocked early, Mehrotra's
/// rule would only centre, but the correctors do that at less cost.
const TARGET: (f64, f64) = (1e-6, 0.5);
/// A warm start is nearly centred already, and aims lower.
const WARM_TARGET: f64 = 0.25;
/// μ waits for the residuals once it is this share of what they add to the gap. Far below that,
/// the point is too near its bounds for them to be removed.
const LAG_SHARE: f64 = 1e-3;
/// The corrector's second-order term is that of a full step. It is scaled down when the predictor
/// fits for less than this length.
const TRUSTED_LENGTH: f64 = 0.1;
/// However short that is, the term is at most about this multiple of its product tz.
const MOST_CORRECTION: f64 = 300.0;
/// Centring hopes for a step that is longer by this factor and this amount.
const HOPE: (f64, f64) = (1.5, 0.3);
/// It leaves alone the products between these multiples of their target.
const CENTRED: (f64, f64) = (1.0 / 3.0, 10.0);
/// The weights that are tried on a centring corrector, in order of preference.
const WEIGHTS: [f64; 8] = [1.0, 1.4, 0.75, 2.0, 0.5, 0.3, 0.15, 0.0];
/// Centring ends at a step of this length, or when it lengthens the steps by less than this factor.
const LONG_ENOUGH: f64 = 0.9;
const WORTHWHILE_GAIN: f64 = 1.05;
/// The share of the new μ that the pair which blocks a step keeps as its product.
const BLOCKER_SHARE: f64 = 0.05;
/// The range of the share of the way to the boundary that a step goes.
const SHARE: (f64, f64) = (0.9, 1.0 - 1e-6);
/// After this many steps in a row below this length, a predictor that is larger than the point
/// shows that the start was too small.
const JAMMED_STEPS: u32 = 3;
const SHORT_STEP: f64 = 0.15;
/// The most leaps in an attempt, and the most that one multiplies the size of the point by.
const MOST_LEAPS: u32 = 2;
const MOST_GROWTH: f64 = 1e3;

/// The iteration on one problem with one set of safeguards.
pub(super) struct Stepper {
    pub state: State,
    /// The last step's direction and lengths.
    pub direction: Iterate,
    pub lengths: Lengths,
    /// How often the point was moved to a new start.
    pub leaps: u32,
    pub newton: Newton,
    trial: Iterate,
    /// What the next solve aims to add to the products tz.
    changes: Vec<f64>,
    most_correctors: u32,
    pub short_steps: u32,
    pub is_warm: bool,
}

impl Stepper {
    pub fn new(
        scaled: &Arc<Scaled>,
        mut system: System,
        safeguards: Safeguards,
        guess: Option<&Point>,
        monitor: &mut Monitor,
    ) -> Result<Self, Halt> {
        let state = match guess {
            Some(guess) => start_near(scaled, guess),
            None => start(scaled, &mut system, safeguards.boldness, monitor)?,
        };
        Ok(Self::at(state, system, safeguards))
    }

    pub fn at(state: State, system: System, safeguards: Safeguards) -> Self {
        let direction = Iterate::zero(&state.scaled, &state.bounds);
        // The dearer a factorisation is beside a solve, the more solves it pays to spend on saving one.
        let ratio = system.layout().first_solve_work() / system.layout().solve_work().max(1);
        Self {
            newton: Newton::new(&state, system, safeguards),
            state,
            lengths: Lengths::both(1.0),
            leaps: 0,
            trial: direction.clone(),
            changes: direction.t.clone(),
            direction,
            most_correctors: (ratio + 1).ilog2() + 1,
            short_steps: 0,
            is_warm: false,
        }
    }

    /// What another start on the same problem can use again.
    pub fn into_parts(self) -> (Arc<Scaled>, System) {
        (self.state.scaled, self.newton.system)
    }

    /// Takes a step. Returns false if rounding has left none to take.
    pub fn step(&mut self, monitor: &mut Monitor) -> Result<bool, Halt> {
        let Iterate { t, z, .. } = &self.state.point;
        let gap = kernel::dot(t, z);
        kernel::for_each(&mut self.changes, |k, change| *change = -t[k] * z[k]);
        if !self.newton.predict(&self.state, &self.changes, &mut self.direction, monitor)? {
            return Ok(false);
        }
        let lag = self.state.lag();
        if self.short_steps >= JAMMED_STEPS && lag > gap && self.leap() {
            return Ok(true);
        }
        if !self.changes.is_empty() {
            let target = self.correct(lag, monitor);
            self.centre(target, monitor);
        }
        self.lengths = self.choose_lengths();
        if self.state.scaled.problem.has_terms() {
            let bends = &self.newton.bends;
            let (length, tries) =
                terms::cap(&self.state, &self.direction, bends, self.lengths.shorter());
            self.lengths = Lengths::both(length);
            monitor.work += (2 + tries) * TERM_WORK * bends.len() as u64;
        }
        self.short_steps =
            if self.lengths.shorter() < SHORT_STEP { self.short_steps + 1 } else { 0 };
        self.newton.relax(&self.state.point, &self.direction);
        self.state.point.advance(&self.direction, self.lengths);
        self.state.measure();
        Ok(self.state.accuracy.error().is_finite())
    }

    /// From a start that was too small, the point grows by only a few percent a step. The predictor
    /// knows the solution's size by then, so its end makes a better start. Returns whether it does.
    fn leap(&mut self) -> bool {
        let (point, predictor) = (&mut self.state.point, &self.direction);
        let growth = Lengths {
            primal: kernel::norm(&predictor.v) / kernel::norm(&point.v),
            dual: kernel::norm(&predictor.z) / kernel::norm(&point.z),
        };
        let outgrown = growth.primal.max(growth.dual) > 1.0;
        // No model of a convex term holds that far.
        if !outgrown || self.state.scaled.problem.has_terms() || self.leaps >= MOST_LEAPS {
            return false;
        }
        log::debug!("starting again from a larger point");
        (self.leaps, self.short_steps) = (self.leaps + 1, 0);
        self.lengths = growth.map(|growth| (MOST_GROWTH / growth).min(1.0));
        point.advance(predictor, self.lengths);
        move_inside(&mut self.state, 1.0);
        true
    }

    /// Replaces the predictor by Mehrotra's direction. Returns the product tz that it aims at.
    fn correct(&mut self, lag: f64, monitor: &mut Monitor) -> f64 {
        let (point, predictor) = (&self.state.point, &self.direction);
        let mu = point.complementarity();
        let reach = self.reach(predictor);
        let share = (point.complementarity_after(predictor, reach) / mu).powi(3);
        let waiting = LAG_SHARE * lag / point.t.len() as f64;
        let target = (mu
            * share.clamp(TARGET.0, if self.is_warm { WARM_TARGET } else { TARGET.1 }))
        .max(waiting)
        .min(mu);
        if share.max(target / mu) > 0.5 && self.lengths.shorter() > 0.5 {
            // Long steps that leave μ where it is: the damping itself keeps the solution out of reach.
            self.newton.safeguards.damping =
                self.newton.safeguards.damping.map(|kappa| kappa / 10.0);
        }
        let fit = reach.primal * reach.dual;
        let trust = (fit.sqrt() / TRUSTED_LENGTH).min(MOST_CORRECTION * fit).min(1.0);
        kernel::for_each(&mut self.changes, |k, change| {
            *change += target - trust * predictor.t[k] * predictor.z[k]
        });
        self.newton.direction(&self.state, target, &self.changes, &mut self.direction, monitor);
        target
    }

    /// Lengthens the step by pulling the products that would block a longer one towards `target`.
    fn centre(&mut self, target: f64, monitor: &mut Monitor) {
        let (mut reach, least, most) =
            (self.reach(&self.direction), CENTRED.0 * target, CENTRED.1 * target);
        for _ in 0..self.most_correctors {
            if reach.shorter() > LONG_ENOUGH {
                break;
            }
            let hope = reach.map(|length| (HOPE.0 * length + HOPE.1).min(1.0));
            let (point, direction) = (&self.state.point, &self.direction);
            kernel::for_each(&mut self.changes, |k, change| {
                let product = point.product_after(direction, hope, k);
                let pull = (product.max(least).min(most) - product).max(-most);
                *change = point.z[k] * direction.t[k] + point.t[k] * direction.z[k] + pull;
            });
            self.newton.direction(&self.state, target, &self.changes, &mut self.trial, monitor);
            let before = std::mem::replace(&mut reach, self.weigh_corrector());
            if reach.primal * reach.dual < WORTHWHILE_GAIN * before.primal * before.dual {
                break;
            }
        }
    }

    /// Moves the direction towards the trial one by the weight that reaches furthest, as Colombo and
    /// Gondzio propose. Each side has its own. Returns the new reach.
    fn weigh_corrector(&mut self) -> Lengths {
        let Self { state: State { point, .. }, direction, trial, .. } = self;
        let reaches = |values: &[f64], old: &[f64], new: &[f64]| {
            let rates = kernel::maxima(values.len(), |k| {
                let inverse = -values[k].recip();
                let (rate, slope) = (old[k] * inverse, (new[k] - old[k]) * inverse);
                WEIGHTS.map(|weight| rate + weight * slope)
            });
            rates.map(|rate| rate.max(1.0).recip())
        };
        let primal = reaches(&point.t, &direction.t, &trial.t);
        let dual = reaches(&point.z, &direction.z, &trial.z);
        let [p, d] = [primal, dual].map(|reach| {
            (1..WEIGHTS.len()).fold(0, |best, k| if reach[k] > reach[best] { k } else { best })
        });
        direction.blend(trial, Lengths { primal: WEIGHTS[p], dual: WEIGHTS[d] });
        Lengths { primal: primal[p], dual: dual[d] }
    }

    /// The longest steps up to 1 that keep t and z nonnegative.
    fn reach(&self, direction: &Iterate) -> Lengths {
        let point = &self.state.point;
        let length = |values: &[f64], changes: &[f64]| {
            blocking(values, changes).map_or(1.0, |(_, length)| length.min(1.0))
        };
        Lengths { primal: length(&point.t, &direction.t), dual: length(&point.z, &direction.z) }
    }

    /// Mehrotra's rule: the pair that blocks a step stops at a share of the new mean product.
    fn choose_lengths(&mut self) -> Lengths {
        let (point, direction) = (&self.state.point, &self.direction);
        let reach = self.reach(direction);
        let product = BLOCKER_SHARE * point.complementarity_after(direction, reach);
        let length = |own: &[f64], change: &[f64], partner: &dyn Fn(usize) -> f64| {
            blocking(own, change).map_or(1.0, |(k, length)| {
                let share = 1.0 - product / (partner(k) * own[k]).abs();
                (length * SHARE.0.max(share).min(SHARE.1)).min(1.0)
            })
        };
        let lengths = Lengths {
            primal: length(&point.t, &direction.t, &|k| point.z[k] + reach.dual * direction.z[k]),
            dual: length(&point.z, &direction.z, &|k| point.t[k] + reach.primal * direction.t[k]),
        };
        if self.state.scaled.problem.is_linear() || self.may_differ(lengths) {
            lengths
        } else {
            Lengths::both(lengths.shorter())
        }
    }

    /// Unequal steps add (primal − dual) × Q dx to the dual residual. That must not make it grow, or
    /// else be worth less than the gap that is left.
    fn may_differ(&mut self, lengths: Lengths) -> bool {
        let State { scaled, dual_misses, bounds, point, .. } = &self.state;
        let qdx = &mut self.trial.v[..scaled.at.rows()];
        kernel::multiply(&scaled.problem.objective.q, self.direction.x(), qdx);
        let [after, now, worth] = kernel::sums(qdx.len(), |j| {
            let added =
                if bounds.fixed[j] { 0.0 } else { (lengths.primal - lengths.dual) * qdx[j] };
            let after = (1.0 - lengths.dual) * dual_misses[j] - added;
            [after.powi(2), dual_misses[j].powi(2), (point.v[j] * added).abs()]
        });
        after <= now
            || worth <= point.complementarity_after(&self.direction, lengths) * point.t.len() as f64
    }
}

/// The entry of `values` that first reaches zero along `changes`, and the length at which it does,
/// unless that is far beyond a full step.
fn blocking(values: &[f64], changes: &[f64]) -> Option<(usize, f64)> {
    let (rate, first) = kernel::leader(values.len(), |k| -changes[k] / values[k]);
    first.filter(|_| rate > 0.5).map(|k| (k, -values[k] / changes[k]))
}
