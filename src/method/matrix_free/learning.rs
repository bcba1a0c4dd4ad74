//! How fast the reach and the primal weight follow the iterates.

use crate::kernel::Lanes;

/// In the logarithm, a reach moves this share of the way up to (distance + floor)^power. The floor,
/// and the share of the way down, depend on the [`LearningRate`].
const RISE: f32 = 0.67;
const POWER: f32 = 0.9;
/// The two multipliers of a link can move as one to many digits, so its floor is lower.
const LINK_FLOOR: f32 = 1e-3;
const LINK_FALL: f32 = 0.3;
/// A new link starts with this share of what the Schur test would charge it.
pub(super) const FIRST_SHARE: f32 = 0.2;

/// How eagerly the weights follow the movement.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum LearningRate {
    /// Several times faster on most problems.
    Fast,
    /// For a problem whose slowest oscillation outlasts many epochs. Fast weights feed that: they
    /// hurry whichever side is swinging, and starve the side that must turn it round. Slow
    /// ones remember a reach through the half of the swing in which its coordinate rests.
    Slow,
}

impl LearningRate {
    pub fn other(self) -> Self {
        if self == Self::Fast { Self::Slow } else { Self::Fast }
    }

    /// The reach after an epoch in which a coordinate moved `distance` times as far as is typical.
    #[inline(always)]
    pub fn next_reach(self, reach: Lanes, distance: Lanes) -> Lanes {
        let (floor, fall) = if self == Self::Fast { (0.045, 0.2) } else { (0.3, 0.05) };
        approach(reach, distance + floor, fall)
    }

    /// In the logarithm: how far ω moves to its aim, how far to its usual value, and how far that
    /// moves to ω.
    pub fn omega_rates(self, has_converged: bool) -> [f64; 3] {
        match (self, has_converged) {
            (Self::Fast, true) => [0.5, 0.03, 0.25],
            (Self::Fast, false) => [0.5, 0.125, 0.08],
            (Self::Slow, true) => [0.5, 0.03, 0.25],
            (Self::Slow, false) => [0.15, 0.04, 0.08],
        }
    }
}

/// The same for a link.
pub(super) fn next_link_reach(reach: Lanes, distance: Lanes) -> Lanes {
    approach(reach, distance + LINK_FLOOR, LINK_FALL)
}

#[inline(always)]
fn approach(reach: Lanes, aim: Lanes, fall: f32) -> Lanes {
    let old = reach.rough_log2();
    let change = aim.rough_log2() * POWER - old;
    (old + (change * RISE).max(change * fall)).rough_exp2()
}
