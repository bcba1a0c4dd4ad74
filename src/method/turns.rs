//! After a handover, gives the matrix-free path as much work as the implicit method takes while it
//! falters. A wrong choice then costs a multiple of the right one, and not the whole time limit.

use std::ops::ControlFlow::{self, Break, Continue};

use super::implicit::Interlude;
use super::{Monitor, Stop};

/// The implicit method falters once it has taken its predicted work, and the error has not halved
/// in this share of its work.
const FALTERING_SHARE: f64 = 0.3;

pub(super) struct Turns {
    first_work: u64,
    /// The error when it last halved, and the monitor's work from which the implicit method falters.
    error: f64,
    falters_at: u64,
    /// The work that the matrix-free path is owed, or `None` once it has stalled.
    owed: Option<f64>,
}

impl Turns {
    /// The implicit method starts now, and is predicted to take `cost`.
    pub fn new(cost: f64, monitor: &Monitor) -> Self {
        Self {
            first_work: monitor.work,
            error: f64::INFINITY,
            falters_at: monitor.work + cost as u64,
            owed: Some(0.0),
        }
    }

    /// Runs `round` for as long as the matrix-free path is owed work.
    pub fn take(&mut self, monitor: &mut Monitor, round: &mut Interlude) -> ControlFlow<Stop> {
        if let Some((error, _)) = monitor.best().filter(|&(error, _)| error < 0.5 * self.error) {
            let grace =
                monitor.work + (FALTERING_SHARE * (monitor.work - self.first_work) as f64) as u64;
            (self.error, self.falters_at) = (error, self.falters_at.max(grace));
        }
        let overdue = monitor.work.saturating_sub(self.falters_at);
        self.owed = self.owed.map(|owed| owed + overdue as f64);
        while let Some(owed) = self.owed.filter(|&owed| owed > 0.0) {
            let before = monitor.work;
            self.owed = match round(monitor) {
                Continue(()) => Some(owed - (monitor.work - before) as f64),
                Break(Stop::Stalled) => None,
                stop => return stop,
            };
        }
        self.falters_at = self.falters_at.max(monitor.work);
        Continue(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Settings;
    use crate::check::{Audit, Proof, Trial};
    use crate::deadline::Deadline;
    use crate::method::Judge;

    struct Idle;

    impl Judge for Idle {
        fn audit(&self, _: &[f64], _: &[f64]) -> Audit {
            unreachable!("no point is shown")
        }

        fn proves_infeasible(&self, _: &[f64], _: &mut Trial) -> Option<Proof> {
            None
        }

        fn proves_unbounded(&self, _: &[f64], _: &mut Trial) -> Option<Proof> {
            None
        }

        fn size(&self) -> u64 {
            1
        }

        fn sign(&self) -> f64 {
            1.0
        }
    }

    /// Rounds of work 25 so far, after each of 20 fruitless steps of work 100.
    fn rounds(last_round: u32) -> Vec<u32> {
        let (settings, deadline) = (Settings::default(), Deadline::never());
        let observer = &mut |_: &_| Continue(());
        let mut monitor = Monitor::new(&Idle, observer, &settings, &deadline);
        let (mut turns, mut rounds) = (Turns::new(1_000.0, &monitor), 0);
        let step = |_| {
            monitor.work += 100;
            let flow = turns.take(&mut monitor, &mut |monitor| {
                (rounds, monitor.work) = (rounds + 1, monitor.work + 25);
                if rounds == last_round { Break(Stop::Stalled) } else { Continue(()) }
            });
            assert_eq!(flow, Continue(()));
            rounds
        };
        (0..20).map(step).collect()
    }

    #[test]
    fn work_beyond_the_prediction_is_matched_until_the_other_method_stalls() {
        assert_eq!(rounds(u32::MAX)[8..12], [0, 0, 4, 8]);
        assert_eq!((rounds(u32::MAX)[19], rounds(6)[19]), (40, 6));
    }
}
