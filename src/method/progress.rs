//! What the log says.

use std::ops::ControlFlow;

use serde::{Deserialize, Serialize};

use crate::Method;
use crate::check::Accuracy;

/// A way to an exact answer that takes no iterations.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Finish {
    /// Pivots from a method's point to a vertex.
    Crossover,
    /// Pivots from a basis.
    Simplex,
    /// A QP is solved on the rows and bounds that are active.
    ActiveSet,
}

impl Finish {
    /// The name in logs, such as `active-set`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Crossover => "crossover",
            Self::Simplex => "simplex",
            Self::ActiveSet => "active-set",
        }
    }
}

/// One row of the iteration log.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The method that is running.
    pub method: Method,
    /// Iterations so far, of all methods together.
    pub iteration: u64,
    /// Seconds since the solve began.
    pub seconds: f64,
    /// Counted work so far, which repeats from run to run. See [`Solution::work`](crate::Solution::work).
    pub work: u64,
    /// The error of the current point in the user's units. After presolve it is an estimate.
    pub accuracy: Accuracy,
    /// The step length that the line search accepted last.
    pub step: f64,
    /// An estimate of the condition number of AX²Aᵀ, from affine scaling alone.
    pub condition: Option<f64>,
    /// What gave this point, if it was no step of the method.
    pub finish: Option<Finish>,
}

impl Progress {
    /// The name of the finish, or else of the method.
    #[cfg(feature = "cli")]
    pub(crate) fn phase(&self) -> &'static str {
        self.finish.map_or(self.method.name(), Finish::name)
    }
}

/// Watches the log, and may end the solve.
pub(crate) type Observer<'a> = dyn FnMut(&Progress) -> ControlFlow<()> + Send + 'a;

/// What a method tells the log about its last step.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Step {
    pub method: Method,
    pub length: f64,
    pub condition: Option<f64>,
}

impl Step {
    pub fn new(method: Method, length: f64) -> Self {
        Self { method, length, condition: None }
    }
}
