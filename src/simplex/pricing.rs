//! The choice among the infeasible variables. Near an optimum they are few, so they are listed.

use crate::budget::{Budget, GaveUp};

/// After this many choices, their work predicts that of the rest.
const SAMPLE: u64 = 100;
/// A pivot can upset many variables, which a later one mends together. So no more candidates count
/// than this multiple of the fewest that there have been.
const SPREAD: usize = 3;

pub(super) struct Pricing {
    /// The squared length of each variable's edge, or an estimate.
    pub weights: Vec<f64>,
    candidates: Vec<usize>,
    is_listed: Vec<bool>,
    choices: u64,
    fewest: usize,
    first_work: Option<u64>,
}

impl Pricing {
    /// With no candidates yet.
    pub fn new(weights: Vec<f64>) -> Self {
        Self {
            candidates: Vec::new(),
            is_listed: vec![false; weights.len()],
            weights,
            choices: 0,
            fewest: usize::MAX,
            first_work: None,
        }
    }

    /// Notes variables that are infeasible.
    pub fn list(&mut self, variables: impl IntoIterator<Item = usize>) {
        for k in variables {
            if !std::mem::replace(&mut self.is_listed[k], true) {
                self.candidates.push(k);
            }
        }
    }

    /// Pays for a choice. Gives up if so many more `pivots` for each candidate would pass the budget.
    pub fn spend(&mut self, pivots: f64, budget: &mut Budget) -> Result<(), GaveUp> {
        self.choices += 1;
        self.fewest = self.fewest.min(self.candidates.len());
        let left = pivots * self.candidates.len().min(SPREAD * self.fewest) as f64;
        let each = (budget.work - *self.first_work.get_or_insert(budget.work)) / self.choices;
        budget.foresee(if self.choices > SAMPLE { each * left as u64 } else { 0 })?;
        budget.spend(3 * self.candidates.len())
    }

    /// The variable whose `violation` is largest for its weight, of those beyond `tolerance`.
    pub fn choose(&mut self, violation: impl Fn(usize) -> f64, tolerance: f64) -> Option<usize> {
        let (mut best, mut most) = (None, -1.0);
        self.candidates.retain(|&k| {
            let size = violation(k).abs();
            self.is_listed[k] = size > tolerance;
            if size > tolerance && (best.is_none() || size * size > most * self.weights[k]) {
                (best, most) = (Some(k), size * size / self.weights[k]);
            }
            size > tolerance
        });
        best
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::deadline::Deadline;

    /// Whether pivots go on past the sample, if they start with `first` candidates and soon have a thousand.
    fn goes_on(first: usize) -> bool {
        let mut pricing = Pricing::new(vec![1.0; 1000]);
        let mut budget = Budget::new(1_000_000, &Deadline::never());
        pricing.list(0..first);
        (0..2 * SAMPLE).all(|_| {
            let outcome = pricing.spend(1.0, &mut budget);
            pricing.list(0..1000);
            outcome.is_ok()
        })
    }

    #[test]
    fn candidates_that_the_pivots_made_themselves_do_not_end_them() {
        assert_eq!([10, 1000].map(goes_on), [true, false]);
    }
}
