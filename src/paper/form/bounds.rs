//! The bounds of columns and slacks, and staying strictly inside them.

use super::or_one;
use crate::kernel;
use crate::model::Limits;

/// No variable comes nearer to a bound of zero, so that squares of distances stay normal numbers.
const LEAST_DISTANCE: f64 = 1e-100;
/// The share of its interval that a variable is expected to travel, if nothing else is known.
const WIDTH_SHARE: f64 = 0.01;

pub(in crate::paper) struct Bounds {
    ends: Limits,
    /// The nearest values that count as strictly inside; both the lower end if there are none.
    inner: Limits,
}

impl Bounds {
    pub fn new(columns: &Limits, rows: &Limits) -> Self {
        let ends = Limits {
            lower: [&columns.lower[..], &rows.lower].concat(),
            upper: [&columns.upper[..], &rows.upper].concat(),
        };
        let inside = |(&lower, &upper): (&f64, &f64)| {
            let first = (lower + LEAST_DISTANCE).max(lower.next_up());
            let last = (upper - LEAST_DISTANCE).min(upper.next_down());
            if first < last { (first, last) } else { (lower, lower) }
        };
        let (lower, upper) = ends.lower.iter().zip(&ends.upper).map(inside).unzip();
        Self { ends, inner: Limits { lower, upper } }
    }

    #[inline]
    pub fn is_fixed(&self, j: usize) -> bool {
        self.inner.lower[j] == self.inner.upper[j]
    }

    /// The distances from `value` down to the lower and up to the upper bound. They are infinite
    /// for a fixed variable, which no bound needs to hold back.
    #[inline]
    pub fn distances(&self, j: usize, value: f64) -> [f64; 2] {
        if self.is_fixed(j) {
            [f64::INFINITY; 2]
        } else {
            [value - self.ends.lower[j], self.ends.upper[j] - value]
        }
    }

    /// The paper's xⱼ for any bounds: the distance to the only one, a smooth minimum of the
    /// distances to two, zero if the variable is fixed and infinite if it is free.
    #[inline]
    pub fn room(&self, j: usize, value: f64) -> f64 {
        let [below, above] = self.distances(j, value);
        if self.is_fixed(j) { 0.0 } else { (below.recip() + above.recip()).recip() }
    }

    /// The point nearest `value` that is `margin` inside the bounds, or else midway between them.
    #[inline]
    pub fn push_inside(&self, j: usize, value: f64, margin: f64) -> f64 {
        let (lower, upper) = (self.ends.lower[j], self.ends.upper[j]);
        let margin = margin.min(0.5 * (upper - lower));
        self.inner.clip(j, value.max(lower + margin).min(upper - margin))
    }

    /// The same for every variable.
    pub fn pushed(&self, v: &[f64], margin: f64) -> Vec<f64> {
        kernel::collect(v.len(), |j| self.push_inside(j, v[j], margin))
    }

    /// How far a guess `v` may be from the optimum: its worst violation of a bound, or `share` of
    /// the size that its values or the widths of its intervals suggest, if that is more.
    pub fn reach(&self, v: &[f64], share: f64) -> f64 {
        let outside = kernel::maximum(v.len(), |j| (self.ends.clip(j, v[j]) - v[j]).abs());
        let [logs, count] = kernel::sums(v.len(), |j| {
            let width = self.ends.upper[j] - self.ends.lower[j];
            if width.is_normal() { [width.ln(), 1.0] } else { [0.0; 2] }
        });
        // A few wide intervals are stand-ins for infinity, but many are the problem's own scale.
        let width = if count >= 0.5 * self.movable() { (logs / count).exp() } else { 0.0 };
        or_one(outside.max(share * self.typical(v).max(WIDTH_SHARE * width)))
    }

    /// The root mean square over the variables that can move.
    pub fn typical(&self, values: &[f64]) -> f64 {
        let square = |j: usize| [if self.is_fixed(j) { 0.0 } else { values[j].powi(2) }];
        (kernel::sums(values.len(), square)[0] / self.movable()).sqrt()
    }

    fn movable(&self) -> f64 {
        (0..self.ends.len()).filter(|&j| !self.is_fixed(j)).count() as f64
    }

    /// The step along `d` at which `v` meets a bound; infinite if it never does.
    pub fn longest_step(&self, v: &[f64], d: &[f64]) -> f64 {
        let speed = |j: usize| {
            let [below, above] = self.distances(j, v[j]);
            (-d[j] / below).max(d[j] / above)
        };
        kernel::maximum(v.len(), speed).abs().recip()
    }

    /// `v + step × d`, which rounding cannot put on a bound.
    pub fn moved(&self, v: &[f64], step: f64, d: &[f64]) -> Vec<f64> {
        kernel::collect(v.len(), |j| self.inner.clip(j, v[j] + step * d[j]))
    }
}
