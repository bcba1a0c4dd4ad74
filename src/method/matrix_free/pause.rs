//! What the method shows of itself between rounds, from which another solve takes the same steps.

use std::ops::ControlFlow;

use super::certificate::CertificateSearch;
use super::rounds::Rounds;
use super::stagnation::Stagnation;
use super::weights::{Age, Weights};
use crate::method::Midway;
use crate::model::Point;

/// Is called before each round and at a limit, and may end the solve as interrupted.
pub(crate) type OnPause<'a> = dyn FnMut(&Pause) -> ControlFlow<()> + 'a;

pub(crate) struct Pause<'a> {
    pub(super) rounds: &'a Rounds,
    pub(super) searches: &'a [CertificateSearch; 2],
    pub(super) changed_at: u64,
    pub(super) error: Stagnation,
    /// A limit has ended the solve, perhaps in the middle of a round.
    pub is_last: bool,
    /// The pause before this one was of the same run, and so of the same problem.
    pub has_paused: bool,
}

/// The iterate, which need not be the best point so far, and all that has been learnt.
pub(crate) struct Snapshot {
    pub point: Point,
    pub weights: Weights,
    pub midway: Midway,
}

impl Pause<'_> {
    pub fn snapshot(&self) -> Snapshot {
        let Self { rounds, changed_at, error, .. } = *self;
        let Rounds { steps, work, residual, is_meshed, ref active_set, .. } = *rounds;
        let age = Some(Age {
            steps,
            work,
            residual,
            changed_at,
            caution: active_set.caution,
            error,
            is_meshed,
        });
        let marks = rounds.is_chosen.then(|| active_set.marks());
        let [primal, dual] = self.searches.each_ref().map(CertificateSearch::save);
        Snapshot {
            midway: Midway {
                residuals: [primal.0, dual.0],
                searches: [primal.1, dual.1],
                attempt: Vec::new(),
            },
            point: rounds.now.point.clone(),
            weights: Weights { age, marks, ..rounds.weights.clone() },
        }
    }

    /// The steps so far, also of the solves that this one resumes.
    pub fn steps(&self) -> u64 {
        self.rounds.steps
    }

    /// The work that ranks could have done while they waited for the busiest one's steps, and the
    /// work of those steps, since the method started.
    #[cfg(feature = "cli")]
    pub fn idle_and_busy_work(&self) -> [u64; 2] {
        self.rounds.idle_and_busy_work
    }

    /// Which rows are active, and which columns.
    #[cfg(feature = "cli")]
    pub fn active(&self) -> [&[bool]; 2] {
        [&self.rounds.active_set.rows, &self.rounds.active_set.columns]
    }
}
