//! What turns a checked answer into one that a modeller can use: a vertex with its basis and ranges,
//! a minimal conflict, a relaxation, or a QP's point on its active set. `docs/vertex.md` describes each.
//!
//! Everything here only proposes. The judge has the last word on each point and ray.
//!
//! - Units: Values and costs are measured by the bounds and costs that the point comes close
//!   to, so that a bound of 1e12 or an idle penalty does not set the tolerances.
//! - First basis: An LU factorisation picks independent columns among those between their
//!   bounds, and rows complete them. `block` leaves its idle columns exactly on their bounds,
//!   so only its active part is considered.
//! - Pushes: Dual pushes take the prices of basic variables to zero. Primal pushes take the
//!   other variables to bounds, nearest first, in the direction that keeps the basis sparser.
//! - Clean-up: Dual simplex with steepest-edge pricing and bound flipping, and primal simplex
//!   with devex. Both use Harris's ratio test, shifts and random perturbations.
//! - QP: Dantzig's simplex method for QPs and its dual, on an LU factorisation of the
//!   conditions of optimality. No basis is singular, whatever the rank of Q.
//! - Rays: The row or column that nothing blocks. It is a proof, or widens the rows.
//! - Last digits: The basic solution is refined, with residuals summed in twice the precision.
//!   If the judge is not content, pivots go on in the magnified remainder, as in Gleixner,
//!   Steffy and Wolter's iterative refinement. If rounding a huge value still breaks a row, the
//!   other basic columns take that up.
//! - Factorisation: Singletons, then Markowitz's rule with threshold pivoting, then dense
//!   elimination. Forrest-Tomlin updates, and hypersparse solves.
//! - Conflict: A deletion filter on the rows of the ray, by dual simplex from the last basis.
//!   Each new ray drops all rows outside it, and names no bound that it can spare.

mod basis;
mod conflict;
mod crossover;
mod ranging;
mod relaxation;
mod rounding;
mod sharing;
mod verdict;

pub use basis::{Basis, BasisStatus};
pub use conflict::Conflict;
pub(crate) use crossover::cross_over;
pub use ranging::Ranges;
pub use relaxation::Relaxation;
pub(crate) use relaxation::{Elastic, Penalties};
pub(crate) use rounding::even_out;
pub(crate) use verdict::{Verdict, pivot_to_verdict};
