//! What the method shows of itself between rounds, which is enough to go on from elsewhere.

use std::ops::ControlFlow;

use super::rounds::Rounds;
use super::weights::{Age, Weights};
use crate::model::Point;

/// Is called after each round, and may end the solve as interrupted.
pub(crate) type OnPause<'a> = dyn FnMut(&Pause) -> ControlFlow<()> + 'a;

pub(crate) struct Pause<'a> {
    pub(super) rounds: &'a Rounds,
    pub(super) changed_at: u64,
    /// A limit has ended the solve.
    pub is_last: bool,
}

impl Pause<'_> {
    /// The iterate, which need not be the best point so far.
    pub fn point(&self) -> &Point {
        &self.rounds.now.point
    }

    pub fn weights(&self) -> Weights {
        let Rounds { steps, work, residual, .. } = *self.rounds;
        let age = Age { steps, work, residual, changed_at: self.changed_at };
        Weights { age: Some(age), ..self.rounds.weights.clone() }
    }

    /// Which rows are active, and which columns.
    #[cfg(feature = "cli")]
    pub fn active(&self) -> [&[bool]; 2] {
        [&self.rounds.active_set.rows, &self.rounds.active_set.columns]
    }

    /// The work that ranks could have done while they waited for the busiest one's steps, and the
    /// work of those steps, since the method started.
    #[cfg(feature = "cli")]
    pub fn idle_and_busy_work(&self) -> [u64; 2] {
        self.rounds.idle_and_busy_work
    }
}
