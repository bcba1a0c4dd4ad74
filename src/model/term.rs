//! A column's convex term in the objective.

use std::fmt::Display;

use super::function::Function;
use crate::Error;
use crate::error::refuse;

/// `weight × φ(unit × x)`, with a positive weight. On the user's model the unit is 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Term {
    pub function: Function,
    pub weight: f64,
    pub unit: f64,
}

/// How a term behaves far out on a side where it grows no faster than a line.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tail {
    /// ±1
    pub side: f64,
    /// The line's slope.
    pub slope: f64,
    /// The term falls below the line without end. Otherwise it sinks towards it.
    pub is_endless: bool,
}

impl Term {
    /// Checks a term of the objective as written, whose `sign` is −1 if that is maximised. A weight
    /// of zero makes none.
    pub fn new(
        function: Function,
        weight: f64,
        sign: f64,
        column: impl Display,
    ) -> Result<Option<Self>, Error> {
        function.validate().map_err(|cause| Error::Model(format!("column {column}: {cause}")))?;
        if !(weight.is_finite() && sign * weight >= 0.0) {
            let wanted = if sign > 0.0 { "positive to minimise" } else { "negative to maximise" };
            refuse!(
                "the weight of {} on column {column} is {weight}, but must be finite, and {wanted}",
                function.name()
            );
        }
        Ok((weight != 0.0).then_some(Self { function, weight: sign * weight, unit: 1.0 }))
    }

    /// The part of these bounds that lies in the domain.
    pub fn narrow(
        &self,
        (lower, upper): (f64, f64),
        column: impl Display,
    ) -> Result<(f64, f64), Error> {
        if upper < self.floor() || (upper == 0.0 && self.function == Function::NegLog) {
            let (name, domain) =
                (self.function.name(), if upper < 0.0 { "negative" } else { "zero" });
            refuse!(
                "column {column} has an upper bound of {upper}, but its term {name} has no value where it is {domain}"
            );
        }
        Ok((lower.max(self.floor()), upper))
    }

    /// The lower end of its domain.
    pub fn floor(&self) -> f64 {
        if self.function.is_steep() { 0.0 } else { f64::NEG_INFINITY }
    }

    /// About what a unit of its column is worth.
    #[inline]
    pub fn price(&self) -> f64 {
        self.weight * self.unit
    }

    #[inline]
    pub fn value(&self, x: f64) -> f64 {
        self.weight * self.function.value(self.unit * x)
    }

    /// The slope and the curvature.
    #[inline]
    pub fn derivatives(&self, x: f64) -> [f64; 2] {
        let [first, second] = self.function.derivatives(self.unit * x);
        [self.price() * first, self.price() * self.unit * second]
    }

    #[inline]
    pub fn slope(&self, x: f64) -> f64 {
        self.derivatives(x)[0]
    }

    /// The *response* to a `pull`: the x that minimises the term less pull × x, which may be infinite.
    #[inline]
    pub fn response(&self, pull: f64) -> f64 {
        self.function.where_slope_is(pull / self.price()) / self.unit
    }

    /// About how far from `x` a quadratic model holds.
    #[inline]
    pub fn span(&self, x: f64) -> f64 {
        self.function.span(self.unit * x) / self.unit
    }

    /// `goal`, or a point on the way from `x` at which the term has become about `factor` times flatter.
    #[inline]
    pub fn short_of(&self, x: f64, goal: f64, factor: f64) -> f64 {
        self.function.short_of(self.unit * x, self.unit * goal, factor) / self.unit
    }

    /// Its tail, if it has one. Of two, that on the side of `toward`.
    pub fn tail(&self, toward: f64) -> Option<Tail> {
        let (side, slope) = match self.function {
            Function::XLogX | Function::Power(_) => return None,
            Function::NegLog | Function::NegPower(_) => (1.0, 0.0),
            Function::Softplus if toward > 0.0 => (1.0, self.price()),
            Function::Softplus | Function::Exp => (-1.0, 0.0),
        };
        Some(Tail { side, slope, is_endless: self.function.is_steep() })
    }

    /// A term or none as plain numbers. Checkpoints store a hash of them.
    pub fn to_numbers(term: Option<Self>) -> [f64; 3] {
        term.map_or([0.0; 3], |Self { function, weight, .. }| {
            let p = function.exponent().unwrap_or(0.0);
            [
                Function::all(p).iter().take_while(|&&other| other != function).count() as f64,
                p,
                weight,
            ]
        })
    }

    /// The reverse.
    #[cfg(feature = "cli")]
    pub fn from_numbers([kind, p, weight]: [f64; 3]) -> Option<Self> {
        (weight > 0.0).then(|| Self {
            function: Function::all(p)[kind as usize],
            weight,
            unit: 1.0,
        })
    }
}
