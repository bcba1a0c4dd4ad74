//! The figures that every method reports and stops on.

use bytemuck::{Pod, Zeroable};

use super::allowance::SINGLE_ALLOWANCE;
use super::tally::Tally;
use crate::Settings;

/// How far a point is from optimal. `docs/accuracy.md` gives the formulas.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Accuracy {
    /// The objective P at the point, constant included.
    pub objective: f64,
    /// The bound D on the optimum that the multipliers give.
    pub dual_objective: f64,
    /// The relative violation of rows and bounds: of all together, or a tenth of the worst one's or
    /// independent part's. At a tolerance of 1e-8 or less, it also passes that tolerance if any
    /// of them is off by more than 1e-6 and by more than 1e-12 of its terms.
    pub primal_residual: f64,
    /// The same for the multipliers and reduced costs that point at a missing limit or bound.
    pub dual_residual: f64,
    /// |P − D| relative to the objective's size: of the whole model, or a tenth of its worst
    /// independent part's.
    pub gap: f64,
    /// The three figures for the whole model, without the single ones.
    whole: [f64; 3],
}

impl Accuracy {
    /// The measure by norms alone. The `primal` objective leaves out the user's own `constant`.
    pub(super) fn new(
        rows: Tally,
        columns: Tally,
        primal: f64,
        constant: f64,
        denominators: Denominators,
    ) -> Self {
        let Denominators { limits, gradient, unit } = denominators;
        let gap = rows.gap + columns.gap;
        let dual = primal - gap;
        // A constant may fill the objective or cancel it, so the smaller size counts.
        let size =
            (primal.abs() + dual.abs()).min((primal + constant).abs() + (dual + constant).abs());
        let whole = [
            rows.violation.hypot(columns.violation) / (1.0 + limits),
            rows.miss.hypot(columns.miss) / (unit + gradient),
            gap.abs() / (unit + size),
        ];
        let ([primal_residual, dual_residual, gap], objective) = (whole, primal + constant);
        Self {
            objective,
            dual_objective: dual + constant,
            primal_residual,
            dual_residual,
            gap,
            whole,
        }
    }

    /// For a point whose multipliers prove its `objective`, but for these last digits.
    pub(super) fn exact(objective: f64, whole: [f64; 3]) -> Self {
        let [primal_residual, dual_residual, gap] = whole;
        Self { objective, dual_objective: objective, primal_residual, dual_residual, gap, whole }
    }

    /// Takes in the worst single violation, miss and gap, each relative to its own terms.
    pub(crate) fn with_singles(self, [primal, dual, gap]: [f64; 3]) -> Self {
        // Unlike `f64::max`, this keeps a NaN.
        let larger = |all: f64, single: f64| {
            if single / SINGLE_ALLOWANCE > all { single / SINGLE_ALLOWANCE } else { all }
        };
        Self {
            primal_residual: larger(self.primal_residual, primal),
            dual_residual: larger(self.dual_residual, dual),
            gap: larger(self.gap, gap),
            ..self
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

    /// The error with the gap weighed by its own tolerance, for comparing with the other one.
    pub(crate) fn error_under(&self, settings: &Settings) -> f64 {
        let weight = settings.gap_tolerance.map_or(1.0, |gap| settings.tolerance / gap);
        Self { gap: weight * self.gap, ..*self }.error()
    }

    /// Figures that tell progress. The worst single line stays wholly wrong for most of a solve, so
    /// each is averaged with the whole model's, in the logarithm.
    pub(crate) fn smoothed(self) -> Self {
        let [primal, dual, gap] = self.whole;
        // By the absolute rule it may be wrong many times over, which tells no more.
        let mean = |whole: f64, single: f64| {
            (whole * single.min(whole.max(SINGLE_ALLOWANCE.recip()))).sqrt()
        };
        Self {
            primal_residual: mean(primal, self.primal_residual),
            dual_residual: mean(dual, self.dual_residual),
            gap: (gap * self.gap).sqrt(),
            ..self
        }
    }

    /// Whether the point is optimal.
    pub(crate) fn meets(&self, settings: &Settings) -> bool {
        self.error_under(settings) <= settings.tolerance
    }

    /// The same figures for the objective multiplied by `factor`.
    pub(crate) fn times(self, factor: f64) -> Self {
        // Adding zero turns −0 into 0.
        Self {
            objective: factor * self.objective + 0.0,
            dual_objective: factor * self.dual_objective + 0.0,
            ..self
        }
    }
}

/// What the residuals are relative to.
#[derive(Clone, Copy, Debug)]
pub(super) struct Denominators {
    /// ‖b‖
    pub limits: f64,
    /// The size of the gradient: max(‖c‖, ‖Qx‖) for a QP.
    pub gradient: f64,
    /// What stands in for 1 beside the gradient and the objective: see [`Usage::unit`].
    pub unit: f64,
}

/// How much a point uses the columns that have a price wⱼ = |cⱼ| + Qⱼⱼ.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Usage {
    /// Σ wⱼ|xⱼ| and Σ |xⱼ| over them.
    pub worth: f64,
    pub amount: f64,
    pub least_price: f64,
}

impl Usage {
    pub const NONE: Self = Self { worth: 0.0, amount: 0.0, least_price: f64::INFINITY };

    /// What one column adds to `worth` and `amount`.
    #[inline(always)]
    pub fn terms(price: f64, x: f64) -> [f64; 2] {
        [price * x.abs(), if price > 0.0 { x.abs() } else { 0.0 }]
    }

    pub fn add(&mut self, price: f64, x: f64) {
        if price > 0.0 {
            self.worth += price * x.abs();
            self.amount += x.abs();
            self.least_price = self.least_price.min(price);
        }
    }

    pub fn join(self, other: Self) -> Self {
        Self {
            worth: self.worth + other.worth,
            amount: self.amount + other.amount,
            least_price: self.least_price.min(other.least_price),
        }
    }

    /// The objective's unit: the mean price of what is used, which an idle penalty does not touch.
    /// It is at most `one`, so that no test is looser than the customary absolute one.
    pub fn unit(&self, one: f64) -> f64 {
        (self.worth / self.amount).max(self.least_price).min(one)
    }
}
