//! How a solve ended.

use std::fmt;

use serde::{Deserialize, Serialize};

/// The verdict of a finished solve. The first three and the last are checked on the user's own model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Status {
    /// The point meets the tolerance.
    Optimal,
    /// No point meets the constraints, as the ray or a pair of crossed limits proves.
    Infeasible,
    /// The point is feasible, and the objective improves without end along the ray.
    Unbounded,
    /// The time ran out; the point is the best so far.
    TimeLimit,
    /// The iterations ran out; the point is the best so far.
    IterationLimit,
    /// The caller cancelled the solve; the point is the best so far.
    Interrupted,
    /// No method makes progress; the point is the best so far.
    Stalled,
    /// The point meets the tolerance, but there is no optimum: along the ray, convex terms sink
    /// towards a value that they never reach.
    Unattained,
}

impl Status {
    /// The name in result files, such as `time_limit`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Optimal => "optimal",
            Self::Infeasible => "infeasible",
            Self::Unbounded => "unbounded",
            Self::TimeLimit => "time_limit",
            Self::IterationLimit => "iteration_limit",
            Self::Interrupted => "interrupted",
            Self::Stalled => "stalled",
            Self::Unattained => "unattained",
        }
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
