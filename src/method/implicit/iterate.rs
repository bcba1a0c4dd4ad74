//! The point of the iteration, and how far it is from the conditions of optimality.
//!
//! Each row gets a variable s with Ax = s, which carries the row's limits as bounds. So there is
//! one vector v = (x, s). Each finite bound of a variable that is not fixed has a distance t > 0
//! and a multiplier z > 0. The distance is a variable of its own: v need not start within its
//! bounds, and a small distance to a large bound keeps its digits.

use std::sync::Arc;

use crate::check::{Accuracy, Products};
use crate::kernel;
use crate::scale::Scaled;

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
    /// Where each variable's bounds start among the finite ones, and where the last one's end.
    starts: Vec<u32>,
}

impl Bounds {
    pub fn new(scaled: &Scaled) -> Self {
        let sides = [&scaled.problem.columns, &scaled.problem.rows];
        let intervals = sides.into_iter().flat_map(|side| side.lower.iter().zip(&side.upper));
        let (mut finite, mut fixed, mut starts) = (Vec::new(), Vec::new(), vec![0]);
        for (variable, (&lower, &upper)) in intervals.enumerate() {
            fixed.push(lower == upper);
            let ends = [(1.0, lower), (-1.0, upper)].into_iter();
            let ends = ends.filter(|(_, end)| end.is_finite() && lower != upper);
            finite.extend(ends.map(|(sign, end)| Bound { variable, sign, end }));
            starts.push(finite.len() as u32);
        }
        Self { finite, fixed, starts }
    }

    /// Where the bounds of `variable` are among the finite ones.
    pub fn of(&self, variable: usize) -> std::ops::Range<usize> {
        self.starts[variable] as usize..self.starts[variable + 1] as usize
    }

    /// `first + Σ term(k)` over the bounds of `variable`.
    #[inline(always)]
    pub fn sum(&self, variable: usize, first: f64, term: impl Fn(usize) -> f64) -> f64 {
        match (self.starts[variable] as usize, self.starts[variable + 1] as usize) {
            (start, end) if end == start => first,
            (start, end) if end == start + 1 => first + term(start),
            (start, _) => first + term(start) + term(start + 1),
        }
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

    /// Moves the `shares` of the way to `other`, which is left with no meaning.
    pub fn blend(&mut self, other: &mut Self, shares: Lengths) {
        for (own, other, share) in [
            (&mut self.v, &mut other.v, shares.primal),
            (&mut self.t, &mut other.t, shares.primal),
            (&mut self.y, &mut other.y, shares.dual),
            (&mut self.z, &mut other.z, shares.dual),
        ] {
            match share {
                0.0 => {}
                1.0 => std::mem::swap(own, other),
                _ => kernel::for_each(own, |k, entry| *entry += share * (other[k] - *entry)),
            }
        }
    }

    pub fn advance(&mut self, direction: &Self, step: Lengths) {
        for (own, change, length) in [
            (&mut self.v, &direction.v, step.primal),
            (&mut self.t, &direction.t, step.primal),
            (&mut self.y, &direction.y, step.dual),
            (&mut self.z, &direction.z, step.dual),
        ] {
            kernel::add(own, length, change);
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

/// A point of a problem, with what a full step from it must make up for.
pub(super) struct State {
    pub scaled: Arc<Scaled>,
    pub bounds: Bounds,
    pub point: Iterate,
    /// The typical t and z at the start.
    pub extent: [f64; 2],
    pub products: Products,
    pub accuracy: Accuracy,
    /// s − Ax
    pub row_misses: Vec<f64>,
    /// `sign × (v − end) − t`
    pub bound_misses: Vec<f64>,
    /// Σ sign × z less the reduced cost, which is the gradient less Aᵀy for x and y for s. Zero if fixed.
    pub dual_misses: Vec<f64>,
}

impl State {
    /// The misses are not known until `measure` is called.
    pub fn new(scaled: &Arc<Scaled>, bounds: Bounds, point: Iterate) -> Self {
        let mut products = Products::default();
        scaled.multiply(point.x(), &point.y, &mut products);
        Self {
            scaled: scaled.clone(),
            bounds,
            extent: [1.0; 2],
            accuracy: scaled.accuracy(point.x(), &point.y, &products),
            products,
            row_misses: vec![0.0; point.y.len()],
            bound_misses: vec![0.0; point.t.len()],
            dual_misses: vec![0.0; point.v.len()],
            point,
        }
    }

    /// Brings everything up to date with the point.
    pub fn measure(&mut self) {
        let Self { scaled, bounds, point, .. } = self;
        // A column must stay in the domain of its term, and t has more digits there.
        let objective = &scaled.problem.objective;
        kernel::for_each(&mut point.v[..objective.terms.len()], |j, x| {
            if objective.term(j).is_some_and(|term| term.function.is_steep()) {
                let lower = bounds.of(j).next();
                *x = lower.map_or(*x, |k| bounds.finite[k].end + point.t[k]);
            }
        });
        let (Iterate { v, y, t, z }, x) = (&*point, point.x());
        scaled.multiply(x, y, &mut self.products);
        self.accuracy = scaled.accuracy(x, y, &self.products);
        let products @ Products { ax, aty, .. } = &self.products;
        kernel::for_each(&mut self.row_misses, |i, miss| *miss = v[x.len() + i] - ax[i]);
        kernel::for_each(&mut self.bound_misses, |k, miss| {
            *miss = bounds.finite[k].distance(v) - t[k]
        });
        kernel::for_each(&mut self.dual_misses, |j, miss| {
            let own = match j.checked_sub(x.len()) {
                _ if bounds.fixed[j] => 0.0,
                None => aty[j] - scaled.problem.objective.cost[j] - products.curved(j),
                Some(i) => -y[i],
            };
            *miss = bounds.sum(j, own, |k| bounds.finite[k].sign * z[k]);
        });
    }

    /// About what the gap is measured against, in the scaled objective.
    pub fn objective_size(&self) -> f64 {
        let value = self.accuracy.objective * self.scaled.objective_scale;
        let size = value.abs().min((value - self.scaled.norms.constant).abs());
        self.scaled.objective_unit(self.point.x()) + size
    }

    /// What the misses add to the gap, if nothing cancels.
    pub fn lag(&self) -> f64 {
        let Iterate { v, y, z, .. } = &self.point;
        let sum = |a: &[f64], b: &[f64]| kernel::sums(a.len(), |k| [(a[k] * b[k]).abs()])[0];
        sum(y, &self.row_misses) + sum(z, &self.bound_misses) + sum(v, &self.dual_misses)
    }
}
