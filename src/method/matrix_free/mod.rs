//! The matrix-free methods `explicit` and `block`. `docs/method.md` derives them.
//!
//! Steps run in epochs, which share an anchor and weights. Epochs run in rounds, which share an
//! active set and its compacted block. A round begins and ends on the whole problem.

mod active_set;
mod block;
mod certificate;
mod chains;
mod epoch;
mod learning;
mod mesh;
mod pause;
mod polishing;
#[cfg(feature = "cli")]
mod probe;
mod propagation;
mod restart;
mod rounds;
mod side;
mod stagnation;
mod state;
mod step;
mod step_sizes;
mod sweep;
mod terms;
mod weights;

use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::Arc;

use super::{Midway, Monitor, Stop};
use crate::kernel;
use crate::model::{Point, Problem};
use crate::scale::Scaled;
use crate::{Method, Status};
use active_set::ActiveSet;
use certificate::{CertificateSearch, Kind};
use pause::OnPause;
pub(crate) use pause::{Pause, Snapshot};
use polishing::Polishing;
#[cfg(feature = "cli")]
pub(crate) use probe::Probe;
use rounds::Rounds;
use stagnation::Stagnation;
pub(crate) use weights::{Scalars, Weights};

/// The learning rate changes when the error has not halved in this many steps, nor in the last two thirds
/// of all, and the steps have grown by this factor since the last change.
const STUCK_STEPS: u64 = 5_000;
const CHANGE_FACTOR: u64 = 40;
/// An iterate has strayed when its error is this many times the least.
const STRAYED: f64 = 100.0;
/// The start lies this share of a typical limit's size inside its bounds.
const INSET: f64 = 1e-3;
/// After this many rounds that move nothing, rounding has left no step to take.
const IDLE_ROUNDS: u32 = 50;
/// How often the method starts afresh from the best point after an overflow.
const RECOVERIES: u32 = 3;

/// A solve that can be paused between rounds.
pub(crate) struct MatrixFree {
    scaled: Arc<Scaled>,
    rounds: Rounds,
    error: Stagnation,
    searches: [CertificateSearch; 2],
    polishing: Polishing,
    recoveries: u32,
    /// Rounds in a row that ended with their first step, because that moved nothing.
    idle_rounds: u32,
    /// The weights when the error last halved.
    proven: Weights,
    /// The steps at the last change of learning rate.
    changed_at: u64,
    has_paused: bool,
}

impl MatrixFree {
    pub fn new(
        shared: Arc<Scaled>,
        method: Method,
        start: Option<Point>,
        weights: Option<Weights>,
        midway: &Midway,
    ) -> Self {
        let scaled = &*shared;
        let mut weights = match (weights, &start) {
            (Some(weights), Some(_)) => weights.resumed(),
            (None, Some(start)) => Weights::at(scaled, start),
            (_, None) => Weights::new(scaled),
        };
        let (age, marks, proven) = (weights.age.take(), weights.marks.take(), weights.clone());
        let is_warm = start.is_some();
        let start = start.unwrap_or_else(|| interior_start(scaled));
        let mut rounds = Rounds::new(scaled, method, start, weights);
        if is_warm {
            rounds.trust_start();
        }
        if let Some(age) = age {
            (rounds.steps, rounds.work, rounds.residual) = (age.steps, age.work, age.residual);
            rounds.is_meshed = age.is_meshed;
            if let Some(marks) = marks {
                rounds.adopt(scaled, ActiveSet::from_marks(marks, age.caution));
            }
        }
        let searches = [(0, Kind::Infeasible), (1, Kind::Unbounded)].map(|(k, kind)| {
            CertificateSearch::new(
                scaled,
                kind,
                midway.residuals[k],
                &midway.searches[k],
                &rounds.now.point.x,
            )
        });
        Self {
            scaled: shared,
            rounds,
            error: age.map_or_else(Stagnation::default, |age| age.error),
            searches,
            polishing: Polishing::default(),
            recoveries: 0,
            idle_rounds: 0,
            proven,
            changed_at: age.map_or(0, |age| age.changed_at),
            has_paused: false,
        }
    }

    /// Pauses, and runs one round.
    pub fn advance(&mut self, monitor: &mut Monitor, on_pause: &mut OnPause) -> ControlFlow<Stop> {
        let flow = self.run_round(monitor, on_pause);
        if let Break(Stop::Limit(_)) = flow {
            // The solve is over, whatever the answer.
            let _ = on_pause(&self.pause(true));
        }
        flow
    }

    fn pause(&self, is_last: bool) -> Pause<'_> {
        Pause {
            rounds: &self.rounds,
            searches: &self.searches,
            changed_at: self.changed_at,
            error: self.error,
            is_last,
            has_paused: self.has_paused,
        }
    }

    /// Runs one round, and sees what came of it.
    fn run_round(&mut self, monitor: &mut Monitor, on_pause: &mut OnPause) -> ControlFlow<Stop> {
        if !self.has_paused {
            self.rounds.review(0.0, monitor)?;
            self.search(0.0, monitor)?;
        }
        self.rounds.choose(&self.scaled);
        let answer = on_pause(&self.pause(false));
        self.has_paused = true;
        answer.map_break(|()| Stop::Limit(Status::Interrupted))?;
        let (before, steps_before) = (self.rounds.work, self.rounds.steps);
        let flow = self.rounds.run_one(&self.scaled, monitor);
        match flow {
            Break(Stop::Stalled) => return self.recover(monitor),
            // In short jobs a limit may cut every round.
            Continue(()) | Break(Stop::Limit(_)) if self.rounds.steps > steps_before => {
                for search in &mut self.searches {
                    search.follow(
                        &self.scaled,
                        &self.rounds,
                        self.rounds.work - before,
                        monitor,
                    )?;
                }
            }
            _ => {}
        }
        flow?;
        self.search(0.0, monitor)?;
        self.polishing.follow(&self.scaled, &mut self.rounds, monitor)?;
        let steps = self.rounds.steps;
        self.idle_rounds = if steps == steps_before + 1 { self.idle_rounds + 1 } else { 0 };
        if self.error.record(self.rounds.accuracy.smoothed().error_under(monitor.settings), steps) {
            self.proven.copy(&self.rounds.weights);
        } else if self.error.has_stalled(steps) || self.idle_rounds > IDLE_ROUNDS {
            return Break(Stop::Stalled);
        } else if self.error.is_older(STUCK_STEPS, 2, steps)
            && steps > CHANGE_FACTOR * self.changed_at
        {
            self.change_learning_rate(monitor);
        }
        Continue(())
    }

    /// Tries the other learning rate, from the best point if the iterate has strayed far from that.
    fn change_learning_rate(&mut self, monitor: &Monitor) {
        let learning = self.rounds.weights.sizes.learning.other();
        log::debug!("the error is stuck; the learning rate turns {learning:?}");
        if let Some((error, best)) = monitor.best()
            && self.rounds.accuracy.smoothed().error_under(monitor.settings) > STRAYED * error
        {
            self.rounds.jump(&self.scaled, best.clone(), self.proven.clone());
        }
        (self.rounds.weights.sizes.learning, self.changed_at) = (learning, self.rounds.steps);
    }

    /// The error when it last halved, or that of a polished point.
    pub fn error(&self) -> f64 {
        self.error.least.min(self.polishing.least.unwrap_or(f64::INFINITY))
    }

    pub fn is_meshed(&self) -> bool {
        self.rounds.is_meshed
    }

    /// Turns from chains to a mesh, or back.
    pub fn relink(&mut self) {
        self.rounds.relink();
    }

    /// Frees the slices, which the next round builds again.
    pub fn drop_block(&mut self) {
        self.rounds.drop_block();
    }

    pub fn has_polished(&self) -> bool {
        self.polishing.least.is_some()
    }

    pub fn into_weights(self) -> Weights {
        self.rounds.weights
    }

    fn search(&mut self, work: f64, monitor: &mut Monitor) -> ControlFlow<Stop> {
        let x = &self.rounds.now.point.x;
        self.searches
            .iter_mut()
            .try_for_each(|search| search.search(&self.scaled, x, work, monitor))
    }

    /// After an overflow, which most often means that the point ran off along a ray.
    fn recover(&mut self, monitor: &mut Monitor) -> ControlFlow<Stop> {
        (self.recoveries, self.rounds.is_meshed) = (self.recoveries + 1, false);
        log::debug!("a number overflowed");
        let work = (self.rounds.work << (2 * self.recoveries)) as f64;
        self.search(work, monitor)?;
        if self.recoveries > RECOVERIES {
            return Break(Stop::Stalled);
        }
        let best =
            monitor.best().map_or_else(|| interior_start(&self.scaled), |(_, best)| best.clone());
        self.rounds.jump(&self.scaled, best, Weights::new(&self.scaled));
        Continue(())
    }
}

/// The point nearest zero that lies a little inside its bounds.
fn interior_start(scaled: &Scaled) -> Point {
    let Problem { rows, columns, share, .. } = &scaled.problem;
    let count = share.columns.count(columns.len(), |_| true);
    let inset = INSET * (1.0 + scaled.problem.limit_norm()) / (count as f64).sqrt();
    let x = kernel::collect(columns.len(), |j| {
        let (lower, upper) = (columns.lower[j], columns.upper[j]);
        let inset = inset.min((upper - lower) / 2.0);
        columns.clip(j, 0.0_f64.max(lower + inset).min(upper - inset))
    });
    Point { x, y: vec![0.0; rows.len()] }
}
