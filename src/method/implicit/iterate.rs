//! The point of the iteration, and how far it is from the conditions of optimality.
//!
//! Each row gets a variable s with Ax = s, which carries the row's limits as bounds. So there is
//! one vector v = (x, s). Each finite bound of a variable that is not fixed has a distance t > 0
//! and a multiplier z > 0. The distance is a variable of its own: v need not start within its
//! bounds, and a small distance to a large bound keeps its digits.

use crate::kernel;
use crate::scale::{Products, Scaled};

/// The condition `sign × (v[variable] − end) = t`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bound {
    pub variable: usize,
    pub sign: f64,
    pub end: f64,
}

impl Bound {
    #[inline]
    pub fn distance(&self, v: &[f64]) -> f64 {
        self.sign * (v[self.variable] - self.end)
    }
}

/// The bounds of v.
pub(super) struct Bounds {
    pub finite: Vec<Bound>,
    pub fixed: Vec<bool>,
}

impl Bounds {
    pub fn new(scaled: &Scaled) -> Self {
        let sides = [&scaled.problem.columns, &scaled.problem.rows];
        let intervals = sides.into_iter().flat_map(|side| side.lower.iter().zip(&side.upper));
        let (mut finite, mut fixed) = (Vec::new(), Vec::new());
        for (variable, (&lower, &upper)) in intervals.enumerate() {
            fixed.push(lower == upper);
            let ends = [(1.0, lower), (-1.0, upper)].into_iter();
            let ends = ends.filter(|(_, end)| end.is_finite() && lower != upper);
            finite.extend(ends.map(|(sign, end)| Bound { variable, sign, end }));
        }
        Self { finite, fixed }
    }
}

/// A point, or a direction from one.
#[derive(Clone, Debug)]
pub(super) struct Iterate {
    pub v: Vec<f64>,
    pub y: Vec<f64>,
    pub t: Vec<f64>,
    pub z: Vec<f64>,
}

impl Iterate {
    pub fn zero(scaled: &Scaled, bounds: &Bounds) -> Self {
        let pairs = vec![0.0; bounds.finite.len()];
        let (v, y) = (vec![0.0; bounds.fixed.len()], vec![0.0; scaled.at.cols()]);
        Self { v, y, t: pairs.clone(), z: pairs }
    }

    pub fn x(&self) -> &[f64] {
        &self.v[..self.v.len() - self.y.len()]
    }

    /// μ, the mean of the products tz.
    pub fn complementarity(&self) -> f64 {
        kernel::dot(&self.t, &self.z) / self.t.len().max(1) as f64
    }

    /// μ after the `step` along `direction`.
    pub fn complementarity_after(&self, direction: &Self, step: Lengths) -> f64 {
        let [sum] = kernel::sums(self.t.len(), |k| [self.product_after(direction, step, k)]);
        sum / self.t.len().max(1) as f64
    }

    /// The product tz of bound `k` after the `step` along `direction`.
    #[inline]
    pub fn product_after(&self, direction: &Self, step: Lengths, k: usize) -> f64 {
        (self.t[k] + step.primal * direction.t[k]) * (self.z[k] + step.dual * direction.z[k])
    }

    pub fn advance(&mut self, direction: &Self, step: Lengths) {
        for (own, change, length) in [
            (&mut self.v, &direction.v, step.primal),
            (&mut self.t, &direction.t, step.primal),
            (&mut self.y, &direction.y, step.dual),
            (&mut self.z, &direction.z, step.dual),
        ] {
            kernel::for_each(own, |k, entry| *entry += length * change[k]);
        }
    }
}

/// Step lengths for (v, t) and for (y, z).
#[derive(Clone, Copy, Debug)]
pub(super) struct Lengths {
    pub primal: f64,
    pub dual: f64,
}

impl Lengths {
    pub fn both(length: f64) -> Self {
        Self { primal: length, dual: length }
    }

    pub fn map(self, change: impl Fn(f64) -> f64) -> Self {
        Self { primal: change(self.primal), dual: change(self.dual) }
    }

    pub fn shorter(self) -> f64 {
        self.primal.min(self.dual)
    }
}

/// What a full step must make up for.
#[derive(Default)]
pub(super) struct Residuals {
    pub products: Products,
    /// s − Ax
    pub rows: Vec<f64>,
    /// `sign × (v − end) − t`
    pub bounds: Vec<f64>,
    /// Σ sign × z less the reduced cost, which is c + Qx − Aᵀy for x and y for s. Zero if fixed.
    pub dual: Vec<f64>,
}

impl Residuals {
    pub fn update(&mut self, scaled: &Scaled, bounds: &Bounds, point: &Iterate) {
        let Iterate { v, y, t, z } = point;
        let (n, cost) = (point.x().len(), &scaled.problem.cost);
        scaled.multiply(point.x(), y, &mut self.products);
        let Products { ax, aty, qx } = &self.products;
        self.rows.resize(y.len(), 0.0);
        self.bounds.resize(t.len(), 0.0);
        self.dual.resize(v.len(), 0.0);
        kernel::for_each(&mut self.rows, |i, miss| *miss = v[n + i] - ax[i]);
        kernel::for_each(&mut self.bounds, |k, miss| *miss = bounds.finite[k].distance(v) - t[k]);
        kernel::for_each(&mut self.dual, |j, miss| {
            *miss = match j.checked_sub(n) {
                _ if bounds.fixed[j] => 0.0,
                None => aty[j] - cost[j] - qx[j],
                Some(i) => -y[i],
            }
        });
        for (bound, z) in bounds.finite.iter().zip(z) {
            self.dual[bound.variable] += bound.sign * z;
        }
    }
}
