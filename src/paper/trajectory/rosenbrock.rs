//! The L-stable Rosenbrock pair of orders 2 and 3 of Shampine and Reichelt, on dense matrices.
//!
//! It is the formula of MATLAB's `ode23s`, with which the paper made its table. Each step solves
//! linear systems only, so it can be refused as soon as a stage leaves the domain.
//!
//! The crate `diffsol` would do the same, but brings `nalgebra` and fourteen other crates into
//! every build.

use std::f64::consts::SQRT_2;

use faer::linalg::solvers::{PartialPivLu, Solve};
use faer::{Col, Mat};

use crate::paper::form::shifted;
use crate::{Error, kernel};

const DIAGONAL: f64 = 1.0 / (2.0 + SQRT_2);
const THIRD_STAGE: f64 = 6.0 + SQRT_2;
/// The error of one step, in the flow's own scale.
const TOLERANCE: f64 = 1e-7;
/// The least and the most by which a step is multiplied, and the safety factor in between.
const SHRINK: f64 = 0.2;
const GROW: f64 = 5.0;
const SAFETY: f64 = 0.8;
/// The integration has broken down when this many tries do not double the time.
const TRIES_PER_DOUBLING: usize = 100_000;

/// An autonomous differential equation.
pub(super) trait Flow {
    /// The state's derivative; none outside the domain.
    fn rate(&self, state: &[f64]) -> Result<Option<Vec<f64>>, Error>;

    /// The derivative of the rate, by columns, at a state within the domain.
    fn jacobian(&self, state: &[f64]) -> Result<Vec<Vec<f64>>, Error>;

    /// The size against which the error of an entry with this value is measured.
    fn scale(&self, value: f64) -> f64;
}

/// A factorised dense matrix.
pub(super) struct Dense(PartialPivLu<f64>);

impl Dense {
    pub fn factorise(len: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        Self(Mat::from_fn(len, len, entry).partial_piv_lu())
    }

    pub fn solve(&self, b: &[f64]) -> Vec<f64> {
        self.0.solve(Col::from_fn(b.len(), |i| b[i])).iter().copied().collect()
    }
}

pub(super) struct Integrator<'a> {
    flow: &'a dyn Flow,
    pub time: f64,
    pub state: Vec<f64>,
    rate: Vec<f64>,
    step: f64,
}

/// The end of a step, and its error as a multiple of the tolerance.
struct Trial {
    state: Vec<f64>,
    rate: Vec<f64>,
    error: f64,
}

impl<'a> Integrator<'a> {
    /// Starts at time 0; none if `state` is outside the domain.
    pub fn new(flow: &'a dyn Flow, state: Vec<f64>) -> Result<Option<Self>, Error> {
        Ok(flow.rate(&state)?.map(|rate| {
            let speeds =
                rate.iter().zip(&state).map(|(rate, &value)| rate.abs() / flow.scale(value));
            let step = TOLERANCE.cbrt() / speeds.fold(1.0, f64::max);
            Self { flow, time: 0.0, state, rate, step }
        }))
    }

    /// Integrates up to `end`. Returns false if it breaks down before.
    pub fn advance(&mut self, end: f64) -> Result<bool, Error> {
        let (mut mark, mut tries) = (self.time, 0);
        while self.time < end {
            let jacobian = self.flow.jacobian(&self.state)?;
            loop {
                tries += 1;
                if tries > TRIES_PER_DOUBLING || self.time + self.step == self.time {
                    return Ok(false);
                }
                if self.try_step(&jacobian, end)? {
                    break;
                }
            }
            if self.time >= 2.0 * mark {
                (mark, tries) = (self.time, 0);
            }
        }
        Ok(true)
    }

    /// Takes a step if it is accurate enough, and chooses the next one.
    fn try_step(&mut self, jacobian: &[Vec<f64>], end: f64) -> Result<bool, Error> {
        let is_last = self.step >= end - self.time;
        let step = self.step.min(end - self.time);
        let trial = self.trial(jacobian, step)?;
        let error = trial.as_ref().map_or(f64::INFINITY, |trial| trial.error);
        let next = step * (SAFETY / error.cbrt()).clamp(SHRINK, GROW);
        let Some(Trial { state, rate, .. }) = trial.filter(|_| error <= 1.0) else {
            self.step = next;
            return Ok(false);
        };
        (self.state, self.rate) = (state, rate);
        // A step that was cut short to meet `end` says little about the next.
        (self.time, self.step) = if is_last { (end, self.step) } else { (self.time + step, next) };
        Ok(true)
    }

    fn trial(&self, jacobian: &[Vec<f64>], h: f64) -> Result<Option<Trial>, Error> {
        let (len, f0) = (self.state.len(), &self.rate);
        let matrix =
            Dense::factorise(len, |i, j| f64::from(i == j) - h * DIAGONAL * jacobian[j][i]);
        let k1 = matrix.solve(f0);
        let Some(f1) = self.flow.rate(&shifted(&self.state, 0.5 * h, &k1))? else {
            return Ok(None);
        };
        let k2 = shifted(&k1, 1.0, &matrix.solve(&shifted(&f1, -1.0, &k1)));
        let state = shifted(&self.state, h, &k2);
        let Some(rate) = self.flow.rate(&state)? else {
            return Ok(None);
        };
        let third = |i: usize| rate[i] - THIRD_STAGE * (k2[i] - f1[i]) - 2.0 * (k1[i] - f0[i]);
        let k3 = matrix.solve(&kernel::collect(len, third));
        let errors = (0..len).map(|i| (k1[i] - 2.0 * k2[i] + k3[i]) / self.flow.scale(state[i]));
        let error = h / 6.0 * kernel::norm(&errors.collect::<Vec<_>>()) / TOLERANCE;
        Ok((!error.is_nan()).then_some(Trial { state, rate, error }))
    }
}
