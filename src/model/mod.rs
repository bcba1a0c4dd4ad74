//! A validated linear or convex quadratic program.

mod problem;

pub(crate) use problem::{Limits, Point, Problem};

/// The direction of optimisation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Sense {
    /// Smaller is better.
    #[default]
    Minimise,
    /// Larger is better.
    Maximise,
}

impl Sense {
    /// The factor between the objective as written and the one that is minimised.
    pub(crate) fn sign(self) -> f64 {
        match self {
            Self::Minimise => 1.0,
            Self::Maximise => -1.0,
        }
    }
}

/// A linear or convex quadratic program, with the names of its rows and columns.
#[derive(Clone, Debug, PartialEq)]
pub struct Model {
    /// Negated if the sense is to maximise.
    pub(crate) problem: Problem,
    pub(crate) sense: Sense,
}
