//! How well a column with a convex term answers the pull on it.
//!
//! The pull is s = Aᵀy − c − Qx. Where some v within the bounds minimises f(v) − sv, the column's share
//! of the gap is Fenchel's, f(x) − f(v) − s(x − v), and the dual objective holds f's conjugate.
//! Where none does, f gives way to its tangent at x, and the column is read like a linear one.

use super::tally::FAR;
use crate::kernel;
use crate::model::{Problem, Term};

/// The work of a fit, or of a quadratic model: a few exponentials and logarithms.
pub(crate) const TERM_WORK: u64 = 25;

/// The default is that of a column without a term.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fit {
    pub value: f64,
    pub slope: f64,
    /// A negative miss stands for none, which saves a word for each column.
    errors: [f64; 2],
}

const NO_ERRORS: [f64; 2] = [0.0, -1.0];

impl Default for Fit {
    fn default() -> Self {
        Self { value: 0.0, slope: 0.0, errors: NO_ERRORS }
    }
}

impl Fit {
    #[inline]
    fn new(term: &Term, x: f64, pull: f64, [lower, upper]: [f64; 2]) -> Self {
        let (at, free) = (x.max(lower).min(upper), term.response(pull));
        let (value, slope, best) = (term.value(at), term.slope(at), free.max(lower).min(upper));
        // In the user's units.
        let distance = (best - at).abs() * term.unit / (1.0 + at.abs() * term.unit);
        let errors = (distance <= FAR).then(|| {
            let gap =
                (value - term.value(best) - pull * (at - best)).abs() + (pull * (at - x)).abs();
            // The gap is only the square of the error in x. So x must be near v too, or its slope near the pull.
            let miss = (slope - pull).abs().min(distance * (pull.abs() + term.price()));
            [gap, if best == free { miss } else { 0.0 }]
        });
        Self { value, slope, errors: errors.unwrap_or(NO_ERRORS) }
    }

    /// Its share of the gap and its miss, if there is a v.
    #[inline(always)]
    pub fn errors(&self) -> Option<[f64; 2]> {
        (self.errors != NO_ERRORS).then_some(self.errors)
    }

    /// One for each column, or none if there are no terms.
    pub fn of_all(problem: &Problem, x: &[f64], [aty, qx]: [&[f64]; 2], out: &mut Vec<Self>) {
        let (objective, bounds) = (&problem.objective, &problem.columns);
        out.resize(objective.terms.len(), Self::default());
        kernel::for_each(out, |j, fit| {
            let pull = aty[j] - objective.cost[j] - qx[j];
            let new = |term| Self::new(term, x[j], pull, [bounds.lower[j], bounds.upper[j]]);
            *fit = objective.term(j).map(new).unwrap_or_default();
        });
    }
}
