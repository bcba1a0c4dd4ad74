//! The range of values that a row can take within the bounds of its columns.

use super::ROUNDING;
use super::interval::{Ends, Interval, Side};

/// A larger term counts as infinite, since it would wipe out the digits of the others.
pub(super) const HUGE: f64 = 1e10;

/// One end of the range.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Extreme {
    /// The sum of the finite terms, and of their sizes.
    sum: f64,
    pub size: f64,
    infinite_terms: u32,
}

pub(super) type Activity = Ends<Extreme>;

impl Activity {
    pub fn of(terms: impl Iterator<Item = Interval>) -> Self {
        let mut activity = Self::default();
        for term in terms {
            for side in Side::BOTH {
                let (finite, extreme) = (finite_part(term[side]), &mut activity[side]);
                extreme.sum += finite.unwrap_or(0.0);
                extreme.size += finite.unwrap_or(0.0).abs();
                extreme.infinite_terms += u32::from(finite.is_none());
            }
        }
        activity
    }

    pub fn end(&self, side: Side) -> f64 {
        if self[side].infinite_terms == 0 { self[side].sum } else { side.infinity() }
    }

    /// Whether the row's `limit` on `side` keeps one of its terms from passing that end of `term`.
    pub fn implies(&self, limit: f64, side: Side, term: Interval) -> bool {
        let (far, own) = (self[side.opposite()], finite_part(term[side.opposite()]));
        if far.infinite_terms != u32::from(own.is_none()) {
            return false;
        }
        let own = own.unwrap_or(0.0);
        let margin = side.sign() * (limit - (far.sum - own) - term[side]);
        margin >= -ROUNDING * (far.size - own.abs())
    }
}

fn finite_part(term: f64) -> Option<f64> {
    (term.abs() < HUGE).then_some(term)
}
