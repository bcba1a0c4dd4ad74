//! Those who take the method's state while it runs.

use std::ops::ControlFlow::{self, Continue};
use std::time::Instant;

use super::solution::{Solution, WarmStart};
use crate::method::Pause;

pub(crate) trait Keeper {
    /// Whether the state at this `pause` is worth some passes over the model.
    fn wants(&mut self, pause: &Pause) -> bool;

    /// Takes that state, and may end the solve as interrupted.
    fn keep(&mut self, state: WarmStart) -> ControlFlow<()>;
}

/// Hands the state to the user at an interval, and at the end.
pub(crate) struct Saver<'a> {
    seconds: f64,
    save: Box<dyn FnMut(&WarmStart) + Send + 'a>,
    saved_at: Instant,
    has_last_state: bool,
}

impl<'a> Saver<'a> {
    pub fn new(seconds: f64, save: impl FnMut(&WarmStart) + Send + 'a) -> Self {
        Self { seconds, save: Box::new(save), saved_at: Instant::now(), has_last_state: false }
    }

    pub fn save(&mut self, state: &WarmStart) {
        (self.save)(state);
        self.saved_at = Instant::now();
    }

    /// The point of `solution` stands in for a state that the method did not hand over as it ended.
    pub fn close(mut self, solution: &Solution) {
        if !self.has_last_state {
            self.save(&solution.into());
        }
    }
}

impl Keeper for Saver<'_> {
    fn wants(&mut self, pause: &Pause) -> bool {
        self.has_last_state = pause.is_last;
        pause.is_last || self.saved_at.elapsed().as_secs_f64() >= self.seconds
    }

    fn keep(&mut self, state: WarmStart) -> ControlFlow<()> {
        self.save(&state);
        Continue(())
    }
}
