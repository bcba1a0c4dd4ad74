//! The choice among the infeasible variables. Near an optimum they are few, so they are listed.

pub(super) struct Pricing {
    /// The squared length of each variable's edge, or an estimate.
    pub weights: Vec<f64>,
    candidates: Vec<usize>,
    is_listed: Vec<bool>,
}

impl Pricing {
    /// With unit weights, and no candidates yet.
    pub fn new(variables: usize) -> Self {
        Self {
            weights: vec![1.0; variables],
            candidates: Vec::new(),
            is_listed: vec![false; variables],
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

    /// The work of a choice.
    pub fn work(&self) -> usize {
        3 * self.candidates.len()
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
