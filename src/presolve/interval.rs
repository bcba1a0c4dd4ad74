//! The limits of one row or the bounds of one column.

use std::ops::{Add, Index, IndexMut};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Side {
    Lower,
    Upper,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Lower, Self::Upper];

    /// The end that a multiplier points at, which is also the end that a cost prefers.
    pub fn of(multiplier: f64) -> Self {
        if multiplier > 0.0 { Self::Lower } else { Self::Upper }
    }

    /// The sign of the multipliers that point at this end, and of the way inwards from it.
    pub fn sign(self) -> f64 {
        if self == Self::Lower { 1.0 } else { -1.0 }
    }

    pub fn opposite(self) -> Self {
        self.times(-1.0)
    }

    /// What this end becomes when its interval is multiplied by `factor`.
    pub fn times(self, factor: f64) -> Self {
        if (self == Self::Lower) == (factor > 0.0) { Self::Lower } else { Self::Upper }
    }

    /// The value of a missing end.
    pub fn infinity(self) -> f64 {
        -self.sign() * f64::INFINITY
    }
}

/// One value for each [`Side`].
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Ends<T> {
    pub lower: T,
    pub upper: T,
}

impl<T> Ends<T> {
    pub fn from_fn(mut end: impl FnMut(Side) -> T) -> Self {
        Self { lower: end(Side::Lower), upper: end(Side::Upper) }
    }
}

impl<T> Index<Side> for Ends<T> {
    type Output = T;

    fn index(&self, side: Side) -> &T {
        if side == Side::Lower { &self.lower } else { &self.upper }
    }
}

impl<T> IndexMut<Side> for Ends<T> {
    fn index_mut(&mut self, side: Side) -> &mut T {
        if side == Side::Lower { &mut self.lower } else { &mut self.upper }
    }
}

pub(super) type Interval = Ends<f64>;

impl Interval {
    pub const FREE: Self = Self { lower: f64::NEG_INFINITY, upper: f64::INFINITY };

    pub fn point(value: f64) -> Self {
        Self { lower: value, upper: value }
    }

    pub fn is_point(self) -> bool {
        self.lower == self.upper
    }

    pub fn clip(self, value: f64) -> f64 {
        value.max(self.lower).min(self.upper)
    }

    pub fn times(self, factor: f64) -> Self {
        Self::between(self.lower * factor, self.upper * factor)
    }

    pub fn over(self, divisor: f64) -> Self {
        Self::between(self.lower / divisor, self.upper / divisor)
    }

    /// In this form the choice compiles to no branch, which the signs of entries would defeat.
    fn between(a: f64, b: f64) -> Self {
        Self { lower: if a < b { a } else { b }, upper: if a > b { a } else { b } }
    }

    /// Whether this interval's end on `side` lies further inwards than `other`'s.
    pub fn is_tighter(self, other: Self, side: Side) -> bool {
        side.sign() * self[side] > side.sign() * other[side]
    }

    /// The directions along which a point stays inside for ever.
    pub fn recession(self) -> Self {
        Self::from_fn(|side| if self[side].is_finite() { 0.0 } else { self[side] })
    }
}

impl Add for Interval {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self::from_fn(|side| self[side] + other[side])
    }
}
