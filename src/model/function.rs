//! The convex functions of one variable that an objective may hold, and their calculus.

use crate::Error;
use crate::error::refuse;

/// Slopes are taken no nearer than this to a steep end, and no further out than this exponent. Their
/// squares then stay finite.
const LEAST_ARGUMENT: f64 = 1e-100;
const LARGEST_EXPONENT: f64 = 230.0;
/// A root is taken to be no steeper than this. A row that holds it at zero then has a price with digits to spare.
const STEEPEST_ROOT: f64 = 1e12;

/// A convex function φ of one column. Its *term* in the objective is a weight times φ(x).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Function {
    /// x log x, for x ≥ 0.
    XLogX,
    /// −log x, for x > 0.
    NegLog,
    /// exp x.
    Exp,
    /// log(1 + exp x).
    Softplus,
    /// |x|ᵖ, with this exponent p > 1.
    Power(f64),
    /// −xᵖ, for x ≥ 0, with this exponent 0 < p < 1.
    NegPower(f64),
}

impl Function {
    /// Its name in files and in other languages, such as `xlogx`.
    pub fn name(self) -> &'static str {
        match self {
            Self::XLogX => "xlogx",
            Self::NegLog => "neglog",
            Self::Exp => "exp",
            Self::Softplus => "softplus",
            Self::Power(_) => "power",
            Self::NegPower(_) => "negpower",
        }
    }

    /// p, if it is a power.
    pub fn exponent(self) -> Option<f64> {
        if let Self::Power(p) | Self::NegPower(p) = self { Some(p) } else { None }
    }

    /// The function of that [`name`](Self::name), in any case.
    ///
    /// # Errors
    /// If there is none, or the exponent is missing, needless or out of range.
    pub fn named(name: &str, exponent: Option<f64>) -> Result<Self, Error> {
        let all = Self::all(exponent.unwrap_or(f64::NAN));
        let Some(&function) = all.iter().find(|it| it.name().eq_ignore_ascii_case(name)) else {
            let known = all.map(Self::name).join(", ");
            refuse!(
                "`{}` is no convex function; they are {known}",
                super::names::shown(name.as_bytes())
            );
        };
        match (function.exponent(), exponent) {
            (Some(_), None) => refuse!("{} needs an exponent", function.name()),
            (None, Some(_)) => refuse!("{} takes no exponent", function.name()),
            _ => function.validate().map(|()| function),
        }
    }

    pub(super) fn all(p: f64) -> [Self; 6] {
        [Self::XLogX, Self::NegLog, Self::Exp, Self::Softplus, Self::Power(p), Self::NegPower(p)]
    }

    pub(super) fn validate(self) -> Result<(), Error> {
        match self {
            Self::Power(p) if !(p > 1.0 && p.is_finite()) => {
                refuse!("the exponent of power is {p}, but must be finite and above 1")
            }
            Self::NegPower(p) if !(p > 0.0 && p < 1.0) => {
                refuse!("the exponent of negpower is {p}, but must lie between 0 and 1")
            }
            _ => Ok(()),
        }
    }

    /// Whether its domain ends at zero, where its slope is −∞.
    pub(crate) fn is_steep(self) -> bool {
        matches!(self, Self::XLogX | Self::NegLog | Self::NegPower(_))
    }

    #[inline]
    pub(super) fn value(self, x: f64) -> f64 {
        match self {
            Self::XLogX => x.max(0.0) * x.max(LEAST_ARGUMENT).ln(),
            Self::NegLog => -x.max(0.0).ln(),
            Self::Exp => x.exp(),
            Self::Softplus => x.max(0.0) + (-x.abs()).exp().ln_1p(),
            Self::Power(p) => x.abs().powf(p),
            Self::NegPower(p) => -x.max(0.0).powf(p),
        }
    }

    /// φ′ and φ″.
    #[inline]
    pub(super) fn derivatives(self, x: f64) -> [f64; 2] {
        let positive = x.max(LEAST_ARGUMENT);
        match self {
            Self::XLogX => [positive.ln() + 1.0, positive.recip()],
            Self::NegLog => [-positive.recip(), positive.powi(-2)],
            Self::Exp => [x.min(LARGEST_EXPONENT).exp(); 2],
            Self::Softplus => {
                let small = (-x.abs()).exp();
                let share = (1.0 + small).recip();
                [if x > 0.0 { share } else { small * share }, small * share * share]
            }
            Self::Power(p) => {
                let slope = (p * x.abs().powf(p - 1.0)).min(LEAST_ARGUMENT.recip());
                [slope.copysign(x), (p - 1.0) * slope / x.abs().max(LEAST_ARGUMENT)]
            }
            Self::NegPower(p) => {
                let steepness = (p * positive.powf(p - 1.0)).min(STEEPEST_ROOT);
                [-steepness, (1.0 - p) * steepness / positive]
            }
        }
    }

    /// Where φ′ is `slope`, or the infinity towards which it comes nearest to that.
    #[inline]
    pub(super) fn where_slope_is(self, slope: f64) -> f64 {
        let (falling, rising) = ((0.0 - slope).max(0.0), slope.max(0.0));
        match self {
            Self::XLogX => (slope - 1.0).exp(),
            Self::NegLog => falling.abs().recip(),
            Self::Exp => rising.ln(),
            Self::Softplus => (rising / (1.0 - slope).max(0.0)).ln(),
            Self::Power(p) => (slope.abs() / p).powf((p - 1.0).recip()).copysign(slope),
            Self::NegPower(p) => (falling.abs() / p).powf((p - 1.0).recip()),
        }
    }

    /// About how far from `x` φ″ has changed by a factor of e.
    #[inline]
    pub(super) fn span(self, x: f64) -> f64 {
        match self {
            Self::Exp | Self::Softplus => 1.0,
            Self::XLogX => x.abs(),
            Self::NegLog => 0.5 * x.abs(),
            Self::Power(p) | Self::NegPower(p) => x.abs() / (p - 2.0).abs().max(0.1),
        }
    }

    /// `goal`, or a point on the way from `x` at which φ has become about `factor` times flatter.
    #[inline]
    pub(super) fn short_of(self, x: f64, goal: f64, factor: f64) -> f64 {
        match self {
            Self::Exp => goal.max(x - factor.ln()),
            Self::Softplus => goal.max(x.min(0.0) - factor.ln()).min(x.max(0.0) + factor.ln()),
            Self::Power(_) => goal,
            Self::XLogX | Self::NegLog | Self::NegPower(_) => goal.min(factor * x),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_slopes_and_inverses_agree() {
        let all =
            Function::all(0.3).into_iter().chain([Function::Power(1.5), Function::Power(5.0)]);
        for function in all.filter(|it| it.validate().is_ok()) {
            for x in [-3.0, 0.02, 1.0, 7.0].into_iter().filter(|&x| x > 0.0 || !function.is_steep())
            {
                let rate = |f: &dyn Fn(f64) -> f64| (f(x + 1e-6) - f(x - 1e-6)) / 2e-6;
                let [slope, curvature] = function.derivatives(x);
                let found = [
                    rate(&|x| function.value(x)) / slope,
                    rate(&|x| function.derivatives(x)[0]) / curvature,
                    function.where_slope_is(slope) / x,
                ];
                assert!(
                    found.iter().all(|it| (it - 1.0).abs() < 1e-5),
                    "{function:?} at {x}: {found:?}"
                );
            }
        }
    }
}
