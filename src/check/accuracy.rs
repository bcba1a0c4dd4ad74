//! The one error measure that every method reports and stops on.

use crate::kernel;
use crate::model::Limits;

/// How far a point is from optimal. `docs/accuracy.md` gives the formulas.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Accuracy {
    /// The objective P at the point, constant included.
    pub objective: f64,
    /// The bound D on the optimum that the multipliers give.
    pub dual_objective: f64,
    /// ‖violations of rows and bounds‖ / (1 + ‖b‖).
    pub primal_residual: f64,
    /// ‖multipliers that point at an infinite limit‖ / (1 + max(‖c‖, ‖Qx‖)).
    pub dual_residual: f64,
    /// |P − D| / (1 + |P| + |D|).
    pub gap: f64,
}

impl Accuracy {
    /// Combines the tallies of a point. `limit_norm` is ‖b‖.
    pub(crate) fn new(rows: Tally, columns: Tally, objective: Objective, limit_norm: f64) -> Self {
        let primal = objective.value;
        let dual = objective.intercept + rows.support + columns.support;
        Self {
            objective: primal,
            dual_objective: dual,
            primal_residual: rows.violation.hypot(columns.violation) / (1.0 + limit_norm),
            dual_residual: rows.miss.hypot(columns.miss) / (1.0 + objective.gradient_norm),
            gap: (primal - dual).abs() / (1.0 + primal.abs() + dual.abs()),
        }
    }

    /// The largest of the two residuals and the gap; infinite if one of them is not a number.
    pub fn error(&self) -> f64 {
        let parts = [self.primal_residual, self.dual_residual, self.gap];
        if parts.iter().any(|part| part.is_nan()) {
            f64::INFINITY
        } else {
            parts.into_iter().fold(0.0, f64::max)
        }
    }

    /// The same figures for the objective multiplied by `sign`.
    pub(crate) fn signed(self, sign: f64) -> Self {
        // Adding zero turns −0 into 0.
        Self {
            objective: sign * self.objective + 0.0,
            dual_objective: sign * self.dual_objective + 0.0,
            ..self
        }
    }
}

/// What the measure needs to know about a convex objective f at a point x.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Objective {
    /// f(x)
    pub value: f64,
    /// f(x) − xᵀ∇f(x), the tangent's value at the origin. For a QP it is constant − ½xᵀQx.
    pub intercept: f64,
    /// The size of the gradient: max(‖c‖, ‖Qx‖) for a QP.
    pub gradient_norm: f64,
}

/// The rows' or the columns' share of the measure, in the user's units.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tally {
    /// The norm of the distances from values to their intervals.
    pub violation: f64,
    /// The norm of the multipliers whose sign points at an infinite end.
    pub miss: f64,
    /// Σ multiplier × the finite end that it points at.
    pub support: f64,
}

impl Tally {
    /// `entry(i)` gives the value, its multiplier and the unit: value × unit and
    /// multiplier / unit are the user's.
    pub fn new(limits: &Limits, entry: impl Fn(usize) -> (f64, f64, f64) + Sync) -> Self {
        let [violation, miss, support] = kernel::sums(limits.len(), |i| {
            let (value, multiplier, unit) = entry(i);
            // Near an optimum the signs are a toss-up, so both ends are weighed without a branch.
            let up = 0.5 * (multiplier + multiplier.abs());
            let (lower_miss, lower) = share(up, limits.lower[i]);
            let (upper_miss, upper) = share(multiplier - up, limits.upper[i]);
            [
                ((value - limits.clip(i, value)) * unit).powi(2),
                ((lower_miss + upper_miss) / unit).powi(2),
                lower + upper,
            ]
        });
        Self { violation: violation.sqrt(), miss: miss.sqrt(), support }
    }
}

/// A positive multiplier points at the lower end of interval `i`, any other at the upper end.
/// Returns its miss and its support, as in a [`Tally`].
#[inline]
pub(super) fn pointed_share(limits: &Limits, i: usize, multiplier: f64) -> (f64, f64) {
    share(multiplier, if multiplier > 0.0 { limits.lower[i] } else { limits.upper[i] })
}

#[inline]
fn share(multiplier: f64, end: f64) -> (f64, f64) {
    if end.is_finite() { (0.0, multiplier * end) } else { (multiplier, 0.0) }
}
