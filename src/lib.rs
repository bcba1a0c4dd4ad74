//! A solver for big sparse linear and convex quadratic programs.
//!
//! # Notation
//!
//! A model is
//!
//! ```text
//! minimise    cᵀx + ½xᵀQx + constant
//! subject to  lᵣ ≤ Ax ≤ uᵣ   (rows and their limits)
//!             l  ≤  x ≤ u    (columns and their bounds)
//! ```
//!
//! `y` holds the row multipliers: `y[i]` is the objective's rate of change with the limit of row
//! `i`. The reduced costs are `z = c + Qx − Aᵀy`. A maximisation is negated on the way in and its
//! results on the way out, so everything between minimises.

macro_rules! t {
    ($name:literal, $default:expr) => {{
        static V: std::sync::LazyLock<f64> = std::sync::LazyLock::new(|| {
            std::env::var(concat!("T_", $name)).map_or($default, |v| v.parse().unwrap())
        });
        *V
    }};
}
#[doc(hidden)]
pub mod bench;
mod check;
mod deadline;
mod error;
mod kernel;
mod method;
mod model;
mod presolve;
mod read;
#[doc(hidden)]
pub mod report;
mod scale;
mod settings;
mod solve;
mod status;

pub use check::Accuracy;
pub use error::Error;
pub use method::{Progress, paper};
pub use model::*;
pub use read::*;
pub use settings::{Method, Settings};
pub use solve::{Solution, Solver, WarmStart, solve};
pub use status::Status;
