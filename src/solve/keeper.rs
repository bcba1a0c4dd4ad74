//! Those who take the method's state while it runs.

use std::ops::ControlFlow::{self, Continue};
use std::time::Instant;

use super::solution::{Solution, WarmStart};
use crate::kernel::Ranks;
use crate::method::{Pause, Snapshot};

/// From the start of a round, a resumed solve takes the very steps of an unbroken one. So a limit
/// gives up its round, unless that holds more than this share of the steps since the solve began.
const MOST_GIVEN_UP: f64 = 0.33;

pub(crate) trait Keeper {
    /// The state to keep at this `pause`, if one is worth some passes over the model.
    fn pick(&mut self, pause: &Pause) -> Option<Snapshot>;

    /// Takes that state in the user's terms, and may end the solve as interrupted.
    fn keep(&mut self, state: WarmStart) -> ControlFlow<()>;
}

/// Hands the state to the user at an interval, and at the end.
pub(crate) struct Saver<'a> {
    seconds: f64,
    save: Box<dyn FnMut(&WarmStart) + Send + 'a>,
    saved_at: Instant,
    /// Whose clocks count.
    pub ranks: Ranks,
    /// The steps at the first pause, and at the latest one with its state.
    first_steps: Option<u64>,
    latest: Option<(u64, Snapshot)>,
    has_last_state: bool,
}

impl<'a> Saver<'a> {
    pub fn new(seconds: f64, save: impl FnMut(&WarmStart) + Send + 'a) -> Self {
        let (save, saved_at) = (Box::new(save), Instant::now());
        Self {
            seconds,
            save,
            saved_at,
            ranks: Ranks::ONE,
            first_steps: None,
            latest: None,
            has_last_state: false,
        }
    }

    pub fn save(&mut self, state: &WarmStart) {
        (self.save)(state);
        self.saved_at = Instant::now();
    }

    /// The point of `solution` stands in for a state that the method did not hand over as it ended.
    pub fn close(mut self, solution: &mut Solution) {
        if !self.has_last_state {
            self.save(&WarmStart { course: solution.course.take(), ..(&*solution).into() });
        }
    }
}

impl Keeper for Saver<'_> {
    fn pick(&mut self, pause: &Pause) -> Option<Snapshot> {
        let (steps, latest) = (pause.steps(), self.latest.take());
        let taken = steps.saturating_sub(*self.first_steps.get_or_insert(steps));
        self.has_last_state = pause.is_last;
        if pause.is_last {
            let is_recent = |(then, _): &(u64, _)| {
                pause.has_paused && (steps - then) as f64 <= MOST_GIVEN_UP * taken as f64
            };
            return Some(
                latest.filter(is_recent).map_or_else(|| pause.snapshot(), |(_, state)| state),
            );
        }
        self.latest = Some((steps, pause.snapshot()));
        let is_due = self.ranks.any(self.saved_at.elapsed().as_secs_f64() >= self.seconds);
        is_due.then(|| pause.snapshot())
    }

    fn keep(&mut self, state: WarmStart) -> ControlFlow<()> {
        self.save(&state);
        Continue(())
    }
}
