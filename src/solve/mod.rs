//! A whole solve. `plan` names its phases in turn, and `instance` runs them.

mod attainment;
mod finish;
mod instance;
mod judge;
mod keeper;
mod learnt;
mod outliers;
mod persistent;
mod pivoting;
mod plan;
mod posing;
mod repair;
mod run;
mod solution;
mod solver;
mod stage;
mod state;

#[cfg(feature = "cli")]
pub(crate) use instance::Instance;
#[cfg(feature = "cli")]
pub(crate) use keeper::{Keeper, Saver};
pub use persistent::PersistentSolver;
pub use solution::{Solution, WarmStart};
pub use solver::{Solver, solve};
pub use stage::Stage;
