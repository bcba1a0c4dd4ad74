//! After a handover, owes the matrix-free path as much work as the implicit method takes while it
//! falters. A wrong choice then costs a multiple of the right one, and not the whole time limit.

/// The implicit method falters once it has taken its predicted work, and the error has not halved
/// in this share of its work.
const FALTERING_SHARE: f64 = 0.3;

/// All work here is the whole solve's.
pub(crate) struct Turns {
    first_work: u64,
    /// The error when it last halved, and the work from which the implicit method falters.
    error: f64,
    falters_at: u64,
    /// The work that the matrix-free path is owed, unless it has stalled or never run.
    owed: Option<f64>,
    pub has_faltered: bool,
}

impl Turns {
    /// The implicit method starts at `work`, and is predicted to take `cost`.
    pub fn new(cost: f64, work: u64, has_rival: bool) -> Self {
        Self {
            first_work: work,
            error: f64::INFINITY,
            falters_at: work + cost as u64,
            owed: has_rival.then_some(0.0),
            has_faltered: false,
        }
    }

    /// An implicit step has ended at `work`, and the least error so far is `error`.
    pub fn note_step(&mut self, error: f64, work: u64) {
        if error < 0.5 * self.error {
            let grace = work + (FALTERING_SHARE * (work - self.first_work) as f64) as u64;
            (self.error, self.falters_at) = (error, self.falters_at.max(grace));
        }
        self.has_faltered |= work > self.falters_at;
        self.owed = self.owed.map(|owed| owed + work.saturating_sub(self.falters_at) as f64);
        self.falters_at = self.falters_at.max(work);
    }

    /// A round has run from the work `before` to the work `after`.
    pub fn note_round(&mut self, before: u64, after: u64, has_stalled: bool) {
        self.owed = self.owed.filter(|_| !has_stalled).map(|owed| owed - (after - before) as f64);
        self.falters_at = self.falters_at.max(after);
    }

    pub fn owes_round(&self) -> bool {
        self.owed.is_some_and(|owed| owed > 0.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Rounds of work 25 so far, after each of 20 fruitless steps of work 100.
    fn rounds(last_round: u32) -> Vec<u32> {
        let (mut turns, mut rounds, mut work) = (Turns::new(1_000.0, 0, true), 0, 0);
        let step = |_| {
            work += 100;
            turns.note_step(f64::INFINITY, work);
            while turns.owes_round() {
                (rounds, work) = (rounds + 1, work + 25);
                turns.note_round(work - 25, work, rounds == last_round);
            }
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
