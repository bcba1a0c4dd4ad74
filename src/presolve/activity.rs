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

impl Extreme {
    fn add(&mut self, term: f64) {
        let (finite, infinite) = split(term);
        self.sum += finite;
        self.size += finite.abs();
        self.infinite_terms += infinite;
    }
}

pub(super) type Activity = Ends<Extreme>;

impl Activity {
    pub fn of(terms: impl Iterator<Item = Interval>) -> Self {
        let mut activity = Self::default();
        for term in terms {
            activity.lower.add(term.lower);
            activity.upper.add(term.upper);
        }
        activity
    }

    pub fn end(&self, side: Side) -> f64 {
        if self[side].infinite_terms == 0 { self[side].sum } else { side.infinity() }
    }

    /// Whether the row's `limit` on `side` keeps one of its terms from passing that end of `term`.
    pub fn implies(&self, limit: f64, side: Side, term: Interval) -> bool {
        let (far, (own, infinite)) = (self[side.opposite()], split(term[side.opposite()]));
        if far.infinite_terms != infinite {
            return false;
        }
        let margin = side.sign() * (limit - (far.sum - own) - term[side]);
        margin >= -ROUNDING * (far.size - own.abs())
    }
}

/// A term's share of the finite sum, and of the count of infinite terms.
fn split(term: f64) -> (f64, u32) {
    let is_finite = term.abs() < HUGE;
    (f64::from_bits(term.to_bits() * u64::from(is_finite)), u32::from(!is_finite))
}
