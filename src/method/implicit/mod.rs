//! The implicit step: a proximal primal-dual interior point method on a sparse LDLᵀ factorisation.
//!
//! `docs/implicit.md` derives it from the trajectory.
//!
//! Its parts:
//!
//! - Start: Mehrotra's least-squares point. Bounds so far away that they probably stand for
//!   infinity have no say in it.
//! - Warm start: The given point, with each product tz raised to a μ that befits its error. If
//!   that attempt stalls, a cold one follows.
//! - Direction: Mehrotra's predictor and corrector, which always aims to cut μ by half or more.
//!   Then centring correctors, each with the weight that allows the longest step, after Colombo
//!   and Gondzio: more of them, the dearer a factorisation is beside a solve.
//! - Lengths: Separate for the primal and the dual; in a QP, only if what that adds to the dual
//!   residual is worth less than the gap.
//!
//! Its responses to trouble:
//!
//! - Dependent rows: Each pivot is raised by about its own rounding error. One that still has
//!   the wrong sign leaves the solve.
//! - Free columns: They weigh a little, as if a bound were their own size away.
//! - A solve that refinement cannot repair: Factorise again with pairs, larger pivots or a
//!   larger ρ. ρ falls again when it holds a step back, but stays in the factor, which
//!   refinement corrects.
//! - No interior, or an unbounded optimal set: Costs and bounds are perturbed in proportion to
//!   μ, so that iterates do not drift off. The perturbation shrinks if it holds μ up.
//! - A start that was too small: After three short steps, start again from the end of the
//!   predictor.
//! - Columns too large to move finely enough: Hold them, project the others onto the rows, and
//!   even out the rounding errors.
//! - No progress for 20 steps: `auto` tries pivots. Then look for a ray, and make up to two
//!   more attempts with other safeguards.

mod attempt;
mod certificate;
mod iterate;
mod newton;
mod projection;
mod remedies;
mod safeguards;
mod start;
mod step;
mod terms;

pub(crate) use attempt::{Attempt, name, share_of_steps};
