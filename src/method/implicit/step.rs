//! One step: Mehrotra's predictor and corrector, Gondzio's centring, and the step lengths.

use super::iterate::{Bounds, Iterate, Lengths};
use super::linear::{Guard, Halt, System};
use super::newton::{Newton, Safeguards};
use super::start::start;
use crate::kernel;
use crate::method::Monitor;
use crate::scale::Scaled;

/// Centring leaves alone the products within this factor of their target.
const CENTRED: f64 = 10.0;
/// A step goes at least this share of the way to the boundary, and at most the second.
const LEAST_SHARE: f64 = 0.9;
const MOST_SHARE: f64 = 1.0 - 1e-6;

/// The iteration on one problem with one set of safeguards.
pub(super) struct Stepper<'a, 'b> {
    pub newton: Newton<'a, 'b>,
    /// The last step's direction.
    pub direction: Iterate,
    trial: Iterate,
    /// What `direction` and `trial` aim to add to the products tz.
    changes: Vec<f64>,
    trial_changes: Vec<f64>,
    guard: Guard,
    most_correctors: u32,
}

impl<'a, 'b> Stepper<'a, 'b> {
    pub fn new(
        scaled: &'a Scaled,
        system: &'b mut System<'a>,
        safeguards: Safeguards,
        monitor: &mut Monitor,
    ) -> Result<Self, Halt> {
        let bounds = Bounds::new(scaled);
        let point = start(scaled, &bounds, system, safeguards.boldness, monitor)?;
        let direction = Iterate::zero(scaled, &bounds);
        let ratio = system.layout().factor_work() / system.layout().solve_work().max(1);
        Ok(Self {
            newton: Newton::new(scaled, bounds, point, system, safeguards),
            trial: direction.clone(),
            changes: direction.t.clone(),
            trial_changes: direction.t.clone(),
            direction,
            guard: safeguards.guard,
            most_correctors: (ratio + 1).ilog2(),
        })
    }

    /// Takes a step from a point with the given objective. Returns `None` if there is none to take.
    pub fn step(&mut self, objective: f64, monitor: &mut Monitor) -> Result<Option<Lengths>, Halt> {
        self.newton.linearise(objective);
        let Some(error) = self.predict(monitor)? else { return Ok(None) };
        if !self.changes.is_empty() {
            let target = self.correct(monitor);
            self.centre(target, monitor);
        }
        let lengths = self.lengths();
        let Newton { scaled, bounds, point, residuals, .. } = &mut self.newton;
        let sizes = [&self.direction.v, &self.direction.y, &self.direction.z]
            .map(|part| kernel::norm(part));
        if !(sizes.iter().sum::<f64>() + lengths.primal + lengths.dual).is_finite() {
            return Ok(None);
        }
        point.advance(&self.direction, lengths);
        residuals.update(scaled, bounds, point);
        Ok(Some(lengths))
    }

    /// Factorises and finds the direction that aims at tz = 0, with a stronger guard if the solve
    /// fails. Returns the error of the solve.
    fn predict(&mut self, monitor: &mut Monitor) -> Result<Option<f64>, Halt> {
        let Iterate { t, z, .. } = &self.newton.point;
        kernel::for_each(&mut self.changes, |k, change| *change = -t[k] * z[k]);
        let mut best: Option<(f64, Guard)> = None;
        let mut guard = self.guard;
        for round in 0..3 {
            let error = self.solve_with(guard, monitor)?;
            if error < 100.0 {
                self.guard = guard;
                return Ok(Some(error));
            }
            if error < best.map_or(f64::INFINITY, |(least, _)| least) {
                best = Some((error, guard));
            }
            let factor =
                if round == 0 && self.guard.rounding > self.newton.safeguards.guard.rounding {
                    1.0 / 32.0
                } else if guard.rounding < self.guard.rounding {
                    1024.0
                } else {
                    32.0
                };
            guard = Guard { rounding: guard.rounding * factor, growth: guard.growth * factor };
        }
        let Some((_, guard)) = best else { return Ok(None) };
        self.guard = guard;
        self.solve_with(guard, monitor).map(Some)
    }

    fn solve_with(&mut self, guard: Guard, monitor: &mut Monitor) -> Result<f64, Halt> {
        if !self.newton.factorise(guard, monitor)? {
            return Ok(f64::INFINITY);
        }
        Ok(self.newton.direction(&self.changes, &mut self.direction, monitor))
    }

    /// Replaces the predictor by Mehrotra's direction. Returns the product tz that it aims at.
    fn correct(&mut self, monitor: &mut Monitor) -> f64 {
        let (point, predictor) = (&self.newton.point, &self.direction);
        let (mu, reach) = (point.complementarity(), self.reach(predictor));
        let target =
            mu * (point.complementarity_after(predictor, reach) / mu).powf(3.0).clamp(1e-6, 1.0);
        // The second-order term of a full step misleads when only a short one is possible.
        let trust = (10.0 * (reach.primal * reach.dual).sqrt()).min(1.0);
        kernel::for_each(&mut self.changes, |k, change| {
            *change += target - trust * predictor.t[k] * predictor.z[k]
        });
        self.newton.direction(&self.changes, &mut self.direction, monitor);
        target
    }

    /// Lengthens the step by pulling the products that would block a longer one towards `target`.
    fn centre(&mut self, target: f64, monitor: &mut Monitor) {
        let mut reach = self.reach(&self.direction);
        for _ in 0..self.most_correctors {
            if reach.shorter() > 0.9 {
                break;
            }
            let hope = reach.map(|length| (1.5 * length + 0.1).min(1.0));
            let (point, direction) = (&self.newton.point, &self.direction);
            kernel::for_each(&mut self.trial_changes, |k, change| {
                let product = point.product_after(direction, hope, k);
                let pull = product.max(target / CENTRED).min(target * CENTRED) - product;
                *change = self.changes[k] + pull.max(-target * CENTRED);
            });
            self.newton.direction(&self.trial_changes, &mut self.trial, monitor);
            let longer = self.reach(&self.trial);
            let gain = (longer.primal * longer.dual) / (reach.primal * reach.dual);
            if gain > 1.0 {
                std::mem::swap(&mut self.direction, &mut self.trial);
                std::mem::swap(&mut self.changes, &mut self.trial_changes);
                reach = longer;
            }
            if gain < 1.05 {
                break;
            }
        }
    }

    /// The longest steps up to 1 that keep t and z nonnegative.
    fn reach(&self, direction: &Iterate) -> Lengths {
        let point = &self.newton.point;
        let length = |values: &[f64], changes: &[f64]| {
            blocking(values, changes).map_or(1.0, |(_, length)| length.min(1.0))
        };
        Lengths { primal: length(&point.t, &direction.t), dual: length(&point.z, &direction.z) }
    }

    /// Mehrotra's rule: the pair that blocks a step stops at a share of the new mean product.
    fn lengths(&mut self) -> Lengths {
        let (point, direction) = (&self.newton.point, &self.direction);
        let reach = self.reach(direction);
        let least_share = LEAST_SHARE;
        let product = 0.1 * point.complementarity_after(direction, reach);
        let length = |own: &[f64], change: &[f64], partner: &dyn Fn(usize) -> f64| {
            blocking(own, change).map_or(1.0, |(k, length)| {
                let share = 1.0 - product / (partner(k) * own[k]).abs();
                (length * share.max(least_share).min(MOST_SHARE)).min(1.0)
            })
        };
        let lengths = Lengths {
            primal: length(&point.t, &direction.t, &|k| point.z[k] + reach.dual * direction.z[k]),
            dual: length(&point.z, &direction.z, &|k| point.t[k] + reach.primal * direction.t[k]),
        };
        if self.newton.scaled.problem.is_linear() || self.may_differ(lengths) {
            lengths
        } else {
            Lengths::both(lengths.shorter())
        }
    }

    /// Unequal steps add (primal − dual) × Q dx to the dual residual. That is allowed if the
    /// residual still ends no larger than with equal steps.
    fn may_differ(&mut self, lengths: Lengths) -> bool {
        let Newton { scaled, residuals, bounds, .. } = &self.newton;
        let qdx = &mut self.trial.v[..scaled.at.rows()];
        kernel::multiply(&scaled.problem.q, self.direction.x(), qdx);
        let [unequal, now] = kernel::sums(qdx.len(), |j| {
            let added =
                if bounds.fixed[j] { 0.0 } else { (lengths.primal - lengths.dual) * qdx[j] };
            [((1.0 - lengths.dual) * residuals.dual[j] - added).powi(2), residuals.dual[j].powi(2)]
        });
        unequal.sqrt() <= (1.0 - 0.9 * lengths.shorter()) * now.sqrt()
    }
}

/// The entry of `values` that first reaches zero along `changes`, and the length at which it does,
/// unless that is far beyond a full step.
fn blocking(values: &[f64], changes: &[f64]) -> Option<(usize, f64)> {
    let (mut first, mut length) = (None, 2.0);
    for (k, (value, change)) in values.iter().zip(changes).enumerate() {
        if value + length * change < 0.0 {
            (first, length) = (Some(k), -value / change);
        }
    }
    first.map(|k| (k, length))
}
