//! The choice among the infeasible variables. Near an optimum they are few, so they are listed.

use crate::budget::{Budget, GaveUp};

/// After this many choices, their work predicts that of the rest.
const SAMPLE: u64 = 100;

pub(super) struct Pricing {
    /// The squared length of each variable's edge, or an estimate.
    pub weights: Vec<f64>,
    candidates: Vec<usize>,
    is_listed: Vec<bool>,
    choices: u64,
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
        let each = (budget.work - *self.first_work.get_or_insert(budget.work)) / self.choices;
        budget.foresee(if self.choices > SAMPLE {
            each * (pivots * self.candidates.len() as f64) as u64
        } else {
            0
        })?;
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
