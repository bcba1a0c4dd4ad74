//! What one row or column adds to the error of a point, or to the gain of a ray.

use crate::kernel::Space;
use crate::model::{Limits, Problem};

/// An end is far, and counts as missing, at this multiple of one plus the value's size. A point
/// that is optimal without such an end is optimal with it.
pub(super) const FAR: f64 = 1e4;
/// Terms that cancel count for only this share of their sizes. A point could otherwise excuse a
/// conflict between rows by moving to where their terms are large.
const CANCELLED: f64 = 1e-2;

/// A row or a column at a point. `value × unit` and `multiplier / unit` are in the user's units.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Line {
    lower: f64,
    upper: f64,
    pub value: f64,
    pub multiplier: f64,
    pub unit: f64,
    /// Its share of the gap and its miss, if a convex term decides them.
    pub(super) errors: Option<[f64; 2]>,
}

impl Line {
    #[inline(always)]
    pub fn new(limits: &Limits, i: usize, value: f64, multiplier: f64, unit: f64) -> Self {
        Self {
            lower: limits.lower[i],
            upper: limits.upper[i],
            value,
            multiplier,
            unit,
            errors: None,
        }
    }

    /// The point of the interval nearest to the value.
    #[inline(always)]
    pub fn nearest(&self) -> f64 {
        let above = if self.value < self.lower { self.lower } else { self.value };
        if above > self.upper { self.upper } else { above }
    }

    /// The distance from the value to its interval, in the user's units.
    #[inline(always)]
    pub fn violation(&self) -> f64 {
        (self.value - self.nearest()).abs() * self.unit
    }

    /// The violation over one plus the line's own size, given the sum of the sizes of its `terms`.
    #[inline(always)]
    pub fn relative_violation(&self, terms: f64) -> f64 {
        self.violation() / (1.0 + self.value.abs().max(CANCELLED * terms) * self.unit)
    }

    /// The end that the multiplier points at, if that is neither missing nor far.
    #[inline(always)]
    pub fn end(&self) -> Option<f64> {
        let end = if self.multiplier > 0.0 { self.lower } else { self.upper };
        self.is_near(end).then_some(end)
    }

    /// The size of a multiplier that points at no end, in the user's units.
    #[inline(always)]
    pub fn miss(&self) -> f64 {
        match self.errors {
            Some([_, miss]) => miss / self.unit,
            None => self.end().map_or(self.multiplier.abs() / self.unit, |_| 0.0),
        }
    }

    /// Its share of P − D.
    #[inline(always)]
    fn gap(&self) -> f64 {
        match self.errors {
            Some([gap, _]) => gap,
            None => self.multiplier * (self.value - self.end().unwrap_or(0.0)),
        }
    }

    /// The size of the larger end, but no more than the line comes to: a limit that its row is
    /// nowhere near says nothing about the model's scale.
    pub fn reached_size(&self) -> f64 {
        let size = |end: f64| if self.is_near(end) { end.abs() } else { 0.0 };
        size(self.lower).max(size(self.upper)).min(self.nearest().abs()) * self.unit
    }

    /// The directions in which it may go on for ever, as far as the measure can tell.
    pub fn recession(&self) -> (f64, f64) {
        let end = |end: f64, open: f64| if self.is_near(end) { 0.0 } else { open };
        (end(self.lower, f64::NEG_INFINITY), end(self.upper, f64::INFINITY))
    }

    #[inline(always)]
    fn is_near(&self, end: f64) -> bool {
        (end - self.nearest()).abs() * self.unit <= FAR * (1.0 + self.value.abs() * self.unit)
    }
}

/// The rows' or the columns' share of a point's error, in the user's units.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tally {
    /// The norms of the violations and of the misses.
    pub violation: f64,
    pub miss: f64,
    /// Their share of P − D: Σ multiplier × the distance to the end that it points at. Unlike P and
    /// D themselves, its terms vanish at an optimum, so their sum loses no digits.
    pub gap: f64,
}

impl Tally {
    pub fn new(space: &Space, len: usize, line: impl Fn(usize) -> Line + Sync) -> Self {
        let [violation, miss, gap] = space.sums(len, |i| {
            let line = line(i);
            [line.violation().powi(2), line.miss().powi(2), line.gap()]
        });
        Self { violation: violation.sqrt(), miss: miss.sqrt(), gap }
    }
}

/// The same for a ray of multipliers, to which no end is far.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Support {
    pub gain: f64,
    pub miss: f64,
}

impl Support {
    /// Of the multipliers `y(i)` on the rows and `z(j)` on the columns.
    pub fn new(
        Problem { rows, columns, share, .. }: &Problem,
        y: impl Fn(usize) -> f64 + Sync,
        z: impl Fn(usize) -> f64 + Sync,
    ) -> Self {
        let terms = |limits: &Limits, i: usize, multiplier: f64| {
            pointed_end(limits, i, multiplier)
                .map_or([0.0, multiplier * multiplier], |end| [multiplier * end, 0.0])
        };
        let rows = share.rows.sums(rows.len(), |i| terms(rows, i, y(i)));
        let columns = share.columns.sums(columns.len(), |j| terms(columns, j, z(j)));
        Self { gain: rows[0] + columns[0], miss: (rows[1] + columns[1]).sqrt() }
    }
}

/// A positive multiplier points at the lower end of interval `i`, and any other at the upper.
#[inline]
pub(super) fn pointed_end(limits: &Limits, i: usize, multiplier: f64) -> Option<f64> {
    let end = if multiplier > 0.0 { limits.lower[i] } else { limits.upper[i] };
    end.is_finite().then_some(end)
}

/// `change` if it runs towards a finite end of interval `i`, and else zero.
#[inline]
pub(crate) fn blocked(limits: &Limits, i: usize, change: f64) -> f64 {
    pointed_end(limits, i, -change).map_or(0.0, |_| change)
}
