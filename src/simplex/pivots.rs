//! What the pivoting methods for LPs and for QPs have in common.

use crate::budget::{Budget, GaveUp};
use crate::model::Point;

/// Each refinement divides a tolerance by this, which is a power of two.
pub(super) const ZOOM: f64 = 1024.0;

/// An infeasibility that no pivot removes, with the ray that says so, in the user's units.
pub(crate) enum Obstacle {
    /// Multipliers for the rows.
    Conflict(Vec<f64>),
    /// A direction for the columns.
    Ray(Vec<f64>),
}

/// Something for the values and for the prices.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Sides {
    pub primal: bool,
    pub dual: bool,
}

/// A method that moves from basis to basis. It decides nothing: its caller weighs each obstacle.
pub(crate) trait Pivots {
    /// Pivots until the basis is optimal to the present tolerances, or there is an obstacle.
    fn optimise(&mut self) -> Result<Option<Obstacle>, GaveUp>;

    /// Gets past the last obstacle, which was no proof.
    fn excuse(&mut self);

    /// Moves the lower limit of row `i` down by a positive `change`, or the upper one up by a negative one.
    fn widen(&mut self, i: usize, change: f64);

    /// The sides on which the optimal basis is off by more than rounding explains.
    fn inexact(&self) -> Sides;

    /// Tightens the tolerances of these `sides` by [`ZOOM`].
    fn refine(&mut self, sides: Sides) -> Result<(), GaveUp>;

    /// The basic solution in the user's units, with every column within its bounds and every
    /// multiplier of the right sign.
    fn point(&self) -> Point;

    fn budget(&mut self) -> &mut Budget;
}
