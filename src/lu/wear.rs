//! When a new factorisation pays.

/// The cost of solves is first compared after this many, and then whenever a quarter more are made.
const FIRST_REVIEW: usize = 40;

/// Updates make solves dearer. The mean work of a solve, with the factorisation shared out among
/// them, is least at the moment when the latest solves cost as much as that mean.
#[derive(Debug, Default)]
pub(super) struct Wear {
    /// The solves and the work since the factorisation began, and both at the last review.
    solves: usize,
    work: usize,
    reviewed: (usize, usize),
    pub is_due: bool,
}

impl Wear {
    pub fn after_factorising(work: usize) -> Self {
        Self { solves: 0, work, reviewed: (0, work), is_due: false }
    }

    /// Counts a solve, and passes its `work` on.
    pub fn count(&mut self, work: usize) -> usize {
        self.solves += 1;
        self.work += work;
        let (solves, latest) = (self.solves - self.reviewed.0, self.work - self.reviewed.1);
        if solves >= FIRST_REVIEW.max(self.reviewed.0 / 4) {
            self.is_due = latest / solves > self.work / self.solves;
            self.reviewed = (self.solves, self.work);
        }
        work
    }
}
