//! The second semi-implicit direction with γ = ½, and with h, W and σ adapted at every step.
//!
//! A variable at the distance δ from a bound gets the time step hW = 1/w, where w estimates that
//! bound's multiplier, so that hWU² = δ/w. That is the step in which the flow would reach the
//! bound. The products δw are steered to a common value μ that falls to zero, which keeps every
//! variable clear of its bounds until its multiplier is known. The result is a primal-dual interior
//! iteration on the proximal augmented Lagrangian, whose Newton systems are solved inexactly.
//!
//! - σ: For each row, (τ × the size of its multiplier)²/μ, with y implicit too. A proximal term
//!   of the same form limits h.
//! - τ: Between 0.1 and 10: halved after a short step, doubled after a long one.
//! - Solves: Conjugate gradients with a diagonal preconditioner, until the error is small
//!   beside μ and the residual. If ∇²f is diagonal, as in an LP, they run on the equivalent
//!   system for d_y.

use std::convert::Infallible;

use super::newton::{System, Target};
use super::search::Line;
use super::start::Start;
use crate::method::Step;
use crate::method::halt::{Halt, STALLED};
use crate::model::Point;
use crate::paper::form::{Form, Move, Sample, shifted};
use crate::paper::watch::Watch;
use crate::{Error, Method, kernel};

/// Iterations without progress that end the run.
const PATIENCE: u64 = 60;
/// A step goes at most this fraction of the way to a bound, or to a multiplier of zero.
const TO_BOUND: f64 = 0.9;
/// The Armijo constant, on the Lagrangian at the new multipliers with the damping as a quadratic.
const ARMIJO: f64 = 0.1;
/// The range of the factor by which a step aims to lower μ. A predictor step to choose it took
/// fewer iterations, but more products.
const CENTRING: (f64, f64) = (0.1, 0.5);
/// μ falls no further once all products δw add up to this share of the gap that is allowed. The
/// residuals could not follow it, as the system would only get worse.
const LEAST_GAP: f64 = 0.01;
/// The range of the trust: the multiple of its own size that a variable or a multiplier can move
/// before the proximal terms hold it back. It halves after a short step and doubles after a long one.
const TRUST: (f64, f64) = (0.1, 10.0);
const SHORT_STEP: f64 = 0.2;
const LONG_STEP: f64 = 0.6;
/// The error that a solve may leave: in energy as a share of μ√n, and as a share of the residual.
/// With an energy of 1, the error itself cut the steps short on half of the models.
const SOLVE_ENERGY: f64 = 0.02;
const SOLVE_RESIDUAL: f64 = 0.3;
/// The first products δw lie between their target and this multiple of it.
const FIRST_SPREAD: f64 = 100.0;
/// The sign with which a variable's change adds to its distance from the lower and the upper bound.
const SIDES: [f64; 2] = [1.0, -1.0];

pub(in crate::paper) fn run(
    form: &Form,
    start: Option<Point>,
    watch: &mut Watch,
) -> Result<Infallible, Halt> {
    let mut state = State::new(form, Start::new(form, start, watch)?)?;
    loop {
        watch.review(form, &state.at, &state.y, Step::new(Method::SemiImplicit, state.step))?;
        if watch.idle() > PATIENCE {
            return Err(STALLED);
        }
        let change = state.advance(watch)?;
        if watch.idle() > 0 {
            watch.try_rays(form, &change.v, &change.y)?;
            watch.try_rays(form, &state.at.v, &state.y)?;
        }
        watch.advance();
    }
}

struct State<'a> {
    form: &'a Form<'a>,
    at: Sample,
    y: Vec<f64>,
    /// The multipliers of each variable's lower and upper bound; zero if there is no such bound.
    w: Vec<[f64; 2]>,
    /// The mean of the products δw.
    mu: f64,
    /// The shorter of the last primal and dual steps.
    step: f64,
    trust: f64,
    primal_reach: f64,
    dual_reach: f64,
    /// The primal and the dual residual if they had fallen in step with μ. A solve need not do better.
    planned: [f64; 2],
}

impl<'a> State<'a> {
    fn new(form: &'a Form<'a>, start: Start) -> Result<Self, Error> {
        let Start { at, y, z, primal_reach, dual_reach } = start;
        let mu = primal_reach * dual_reach;
        let w = kernel::collect(form.len(), |j| {
            let centred = form.bounds.distances(j, at.v[j]).map(|distance| mu / distance);
            [0, 1].map(|k| (SIDES[k] * z[j]).max(centred[k]).min(FIRST_SPREAD * centred[k]))
        });
        let planned = [kernel::norm(&form.residual(&at.v)?).max(primal_reach), dual_reach];
        let (step, trust) = (0.0, TRUST.1);
        let mut state = Self { form, at, y, w, mu, step, trust, primal_reach, dual_reach, planned };
        state.mu = state.mean_product(mu);
        Ok(state)
    }

    fn distances(&self, j: usize) -> [f64; 2] {
        self.form.bounds.distances(j, self.at.v[j])
    }

    /// The mean of the products δw and one more, `extra`, which stands in if there is no bound.
    fn mean_product(&self, extra: f64) -> f64 {
        let [sum, count] = kernel::sums(2 * self.w.len(), |k| {
            let distance = self.distances(k / 2)[k % 2];
            if distance.is_finite() { [distance * self.w[k / 2][k % 2], 1.0] } else { [0.0; 2] }
        });
        (sum + extra) / (count + 1.0)
    }

    /// One iteration. Returns its direction.
    fn advance(&mut self, watch: &mut Watch) -> Result<Move, Halt> {
        let form = self.form;
        let centring = (1.0 - self.step).powi(2).clamp(CENTRING.0, CENTRING.1);
        let allowed_gap = watch.settings().tolerance * (1.0 + self.at.value.abs());
        let least = LEAST_GAP * allowed_gap / (1 + form.len()) as f64;
        let aim = (centring * self.mu).max(least.min(self.mu));
        let (change, energy) = self.direction(aim, watch)?;
        let dw = kernel::collect(form.len(), |j| {
            let (distances, w) = (self.distances(j), self.w[j]);
            [0, 1].map(|k| (aim - w[k] * SIDES[k] * change.v[j]) / distances[k] - w[k])
        });

        let fastest = kernel::maximum(2 * dw.len(), |k| -dw[k / 2][k % 2] / self.w[k / 2][k % 2]);
        let dual = TO_BOUND / fastest.max(TO_BOUND);
        let primal = (TO_BOUND * form.bounds.longest_step(&self.at.v, &change.v)).min(1.0);
        // A gradient that moves with x ties the two steps together.
        let first_try = if form.is_linear() { primal } else { primal.min(dual) };
        let allowance = (1.0 - ARMIJO) * energy;
        let line = Line { from: &self.at, d: &change.v, curvature: 0.0, allowance };
        let (primal, to) = line.search(form, first_try, watch)?.ok_or(STALLED)?;
        let dual = if form.is_linear() { dual } else { primal };

        (self.at, self.y) = (to, shifted(&self.y, dual, &change.y));
        kernel::for_each(&mut self.w, |j, w| *w = [0, 1].map(|k| w[k] + dual * dw[j][k]));
        self.step = primal.min(dual);
        self.mu = self.mean_product(self.mu + self.step * (aim - self.mu));
        self.planned = self.planned.map(|residual| residual * (1.0 - self.step * (1.0 - centring)));
        if self.step < SHORT_STEP {
            self.trust = (0.5 * self.trust).max(TRUST.0);
        } else if self.step > LONG_STEP {
            self.trust = (2.0 * self.trust).min(TRUST.1);
        }
        Ok(change)
    }

    /// The direction towards products δw of `aim`, and its energy `dvᵀ(∇²f + D)dv`.
    fn direction(&self, aim: f64, watch: &mut Watch) -> Result<(Move, f64), Halt> {
        let Self { form, at, y, w, mu, .. } = self;
        let proximal = |value: f64, reach: f64| mu / (self.trust * (value.abs() + reach)).powi(2);
        let damping = kernel::collect(form.len(), |j| {
            let [below, above] = self.distances(j);
            w[j][0] / below + w[j][1] / above + proximal(at.v[j], self.primal_reach)
        });
        let softness = kernel::collect(y.len(), |i| proximal(y[i], self.dual_reach));
        let system = System::new(form, Some(at), &damping, softness)?;

        let (r, z) = (form.residual(&at.v)?, shifted(&at.gradient, -1.0, &form.pull(y)?));
        let [dual_squares] = kernel::sums(z.len(), |j| {
            [if form.bounds.is_fixed(j) { 0.0 } else { (z[j] - w[j][0] + w[j][1]).powi(2) }]
        });
        let target = Target {
            energy: SOLVE_ENERGY * mu * (form.len() as f64).sqrt(),
            primal: SOLVE_RESIDUAL * kernel::norm(&r).max(self.planned[0]),
            dual: SOLVE_RESIDUAL * dual_squares.sqrt().max(self.planned[1]),
        };
        let g = kernel::collect(z.len(), |j| {
            let [below, above] = self.distances(j);
            z[j] - aim / below + aim / above
        });
        let change = system.solve((&g, &r), target, watch)?;
        let energy = system.energy(&change.v)?;
        Ok((change, energy))
    }
}
