//! A solver for big sparse linear, convex quadratic and separable convex programs.
//!
//! Read a model, solve it, watch it, change it and solve again:
//!
//! ```
//! use std::ops::ControlFlow;
//! use ipalm::{Model, Settings, Solver, Status};
//!
//! let mut model = Model::read("data/bakery.mps")?;
//! let solution = Solver::new(Settings::default())
//!     .on_progress(|row| if row.seconds < 60.0 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) })
//!     .solve(&model)?;
//! assert_eq!(solution.status, Status::Optimal);
//!
//! model.set_cost(0, 1.1 * model.cost(0))?;
//! let again = Solver::new(Settings::default()).warm_start(&solution).solve(&model)?;
//! assert!(again.objective() >= solution.objective() - 1e-4);
//! # Ok::<(), ipalm::Error>(())
//! ```
//!
//! A [`PersistentSolver`] also takes new rows and columns, and is far quicker in a loop.
//! An LP's solution can bring a [`Basis`] and [`Ranges`], and an infeasible model's a [`Conflict`] or
//! a [`Relaxation`].
//! [`ModelBuilder`] and [`Model::from_arrays`] make a model in code. [`paper`] takes any smooth
//! convex objective. The library never prints: it speaks through the `log` crate.
//!
//! Everything documented here stays compatible in later releases. The default feature `cli` builds
//! the two programs, whose hidden module may change. A library needs none of it: depend on this
//! crate with `default-features = false`.
//!
//! # Notation
//!
//! A model is
//!
//! ```text
//! minimise    cᵀx + ½xᵀQx + Σ wⱼφⱼ(xⱼ) + constant
//! subject to  lᵣ ≤ Ax ≤ uᵣ   (rows and their limits)
//!             l  ≤  x ≤ u    (columns and their bounds)
//! ```
//!
//! Each φ is a convex [`Function`]. `y` holds the row multipliers: `y[i]` is the objective's rate of change with the limit of row
//! `i`. The reduced costs are `z = c + Qx + wφ′(x) − Aᵀy`. A maximisation is negated on the way in and its
//! results on the way out, so everything between minimises.

mod budget;
mod check;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod deadline;
#[cfg(feature = "cli")]
mod distribute;
mod error;
mod finish;
mod format;
mod kernel;
mod ldlt;
mod lu;
mod method;
mod model;
pub mod paper;
mod presolve;
mod scale;
mod settings;
mod simplex;
mod solve;
mod status;

pub use check::Accuracy;
pub use error::Error;
pub use finish::{Basis, BasisStatus, Conflict, Ranges, Relaxation};
pub use format::{Checkpoint, LogFile, Reader};
pub use kernel::HugePages;
pub use method::{Finish, Progress};
pub use model::{Arrays, Function, Model, ModelBuilder, Sense, SparseRows};
pub use settings::{Method, OptionKind, Settings, SolverOption};
pub use solve::{PersistentSolver, Solution, Solver, Stage, WarmStart, solve};
pub use status::Status;
