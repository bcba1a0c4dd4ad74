//! The objective: the problem's own, plus the user's function if there is one.

use super::{Form, PROBES, probe, shifted};
use crate::Error;
use crate::kernel::{self, Rows};
use crate::model::Objective;
use crate::paper::callback::{checked_product, failure};

/// A difference of gradients moves the largest variable by this fraction, about √ε…
const DIFFERENCE_STEP: f64 = 1e-7;
/// …and no variable by more than this fraction of its room, as f may be singular on a bound.
const DIFFERENCE_ROOM: f64 = 1e-4;
/// A Hessian counts as diagonal if all probes agree on each entry to this fraction.
const SEPARABLE: f64 = 0.01;
/// A difference of values below this fraction of their size is mostly rounding.
const VALUE_NOISE: f64 = 1e-9;
/// A value this far below a tangent, relative to its size, is not rounding even in single precision.
const NOT_CONVEX: f64 = 1e-4;
/// The check of convexity looks this share of each variable's room or size away.
const NEIGHBOURHOOD: f64 = 0.1;

/// A point in the domain of f.
#[derive(Clone, Debug)]
pub(in crate::paper) struct Sample {
    pub v: Vec<f64>,
    pub value: f64,
    /// Zero on the slacks.
    pub gradient: Vec<f64>,
}

/// The diagonal of the Hessian, or an estimate of it.
pub(in crate::paper) struct Curvature {
    pub diagonal: Vec<f64>,
    /// Nothing that matters lies off the diagonal.
    pub is_separable: bool,
}

impl Form<'_> {
    /// f and its gradient at `v`, or none if either is not finite.
    pub fn evaluate(&self, v: Vec<f64>) -> Result<Option<Sample>, Error> {
        let objective @ Objective { q, cost, terms, constant } = &self.scaled.problem.objective;
        let x = &v[..self.columns()];
        let (mut value, mut gradient) = (*constant, vec![0.0; v.len()]);
        if !all_finite(&v) {
            return Ok(None);
        }
        if let Some(smooth) = self.smooth {
            value += smooth.value(x).map_err(|cause| failure("the objective", &cause))?;
            if !value.is_finite() {
                return Ok(None);
            }
            let out = &mut gradient[..x.len()];
            smooth.gradient(x, out).map_err(|cause| failure("the gradient", &cause))?;
        }
        let qx = kernel::product(q, x);
        value += kernel::dot(cost, x) + 0.5 * kernel::dot(x, &qx);
        value += kernel::sums(terms.len(), |j| [terms[j].map_or(0.0, |term| term.value(x[j]))])[0];
        kernel::for_each(&mut gradient[..x.len()], |j, entry| {
            *entry += cost[j] + qx[j] + objective.slope(j, x[j])
        });
        Ok((value.is_finite() && all_finite(&gradient)).then_some(Sample { v, value, gradient }))
    }

    /// The same for a first point, from which there is nowhere to back off to.
    pub fn evaluate_start(&self, v: Vec<f64>) -> Result<Sample, Error> {
        self.evaluate(v)?.ok_or_else(|| {
            Error::Model(
                "the objective or its gradient is not finite at the starting point: \
                 give bounds or a warm start that lie within its domain"
                    .into(),
            )
        })
    }

    /// How far f at `to` lies above its tangent at `from`. It is an error if f turns out not to be convex.
    pub fn rise(&self, from: &Sample, to: &Sample) -> Result<f64, Error> {
        let [slope, bend, terms] = kernel::sums(self.columns(), |j| {
            let (change, gradient) = (to.v[j] - from.v[j], from.gradient[j]);
            [gradient * change, (to.gradient[j] - gradient) * change, (gradient * from.v[j]).abs()]
        });
        let rise = to.value - from.value - slope;
        let size = 1.0 + from.value.abs() + to.value.abs() + terms;
        let is_quadratic = self.smooth.is_none() && !self.scaled.problem.has_terms();
        if is_quadratic || rise.abs() <= VALUE_NOISE * size {
            // The trapezoid rule is exact for a quadratic, and loses fewer digits.
            Ok(0.5 * bend)
        } else if rise.min(bend - rise) >= -NOT_CONVEX * size {
            Ok(rise)
        } else {
            Err(Error::Model(format!(
                "the objective is not convex, or the gradient is not its own: \
             a value lies {:.1e} below a tangent",
                -rise.min(bend - rise)
            )))
        }
    }

    /// Refuses a function that lies below its tangent near `at`. A run that starts on a maximum or
    /// a saddle takes no step that would show it.
    pub fn check_convexity(&self, at: &Sample) -> Result<(), Error> {
        for seed in 0..PROBES {
            if let Some(near) =
                self.evaluate(shifted(&at.v, NEIGHBOURHOOD, &self.nearby(at, seed)))?
            {
                self.rise(at, &near)?;
            }
        }
        Ok(())
    }

    /// A random direction on the scale of each variable's room or size.
    fn nearby(&self, at: &Sample, seed: u64) -> Vec<f64> {
        let size = |j: usize| self.bounds.room(j, at.v[j]).min(1.0 + at.v[j].abs());
        probe(self.len(), seed, size)
    }

    /// `∇²f d`, from a difference of gradients if the user's function offers no product.
    pub fn hessian_product(&self, at: &Sample, d: &[f64]) -> Result<Vec<f64>, Error> {
        let n = self.columns();
        let mut out = vec![0.0; d.len()];
        if let Some(smooth) = self.smooth {
            let Some(outcome) = smooth.hessian_product(&at.v[..n], &d[..n], &mut out[..n]) else {
                return self.gradient_difference(at, d);
            };
            checked_product("the Hessian product", outcome, d, &out)?;
        }
        kernel::map_rows(
            &self.scaled.problem.objective.q,
            &mut out[..n],
            |j, indices, values, out| {
                *out += self.bend(at, j) * d[j];
                *out += indices.iter().zip(values).map(|(&j, q)| q * d[j as usize]).sum::<f64>();
            },
        );
        Ok(out)
    }

    /// The curvature of column `j`'s term.
    fn bend(&self, at: &Sample, j: usize) -> f64 {
        self.scaled.problem.objective.term(j).map_or(0.0, |term| term.derivatives(at.v[j])[1])
    }

    fn gradient_difference(&self, at: &Sample, d: &[f64]) -> Result<Vec<f64>, Error> {
        let largest = |v: &[f64]| kernel::maximum(self.columns(), |j| v[j].abs());
        let to_bound =
            kernel::maximum(self.columns(), |j| d[j].abs() / self.bounds.room(j, at.v[j]));
        let step =
            (DIFFERENCE_STEP * (1.0 + largest(&at.v)) / largest(d)).min(DIFFERENCE_ROOM / to_bound);
        if !step.is_normal() {
            return Ok(vec![0.0; d.len()]);
        }
        // The domain may end where no bound says so.
        for step in [step, -step, step * DIFFERENCE_ROOM] {
            if let Some(near) = self.evaluate(shifted(&at.v, step, d))? {
                return Ok(kernel::collect(d.len(), |j| {
                    (near.gradient[j] - at.gradient[j]) / step
                }));
            }
        }
        Err(Error::Model("the objective is not finite on either side of an interior point".into()))
    }

    /// The Hessian's diagonal, to the precision that matters once `damping` is added to it.
    pub fn curvature(&self, at: &Sample, damping: &[f64]) -> Result<Curvature, Error> {
        if self.smooth.is_some() {
            return self.probe_curvature(at, damping);
        }
        let q = &self.scaled.problem.objective.q;
        let mut diagonal = kernel::collect(q.rows(), |j| {
            q.entries(j).find(|&(k, _)| k == j).map_or(0.0, |(_, value)| value.max(0.0))
        });
        let is_separable = diagonal.iter().filter(|&&entry| entry > 0.0).count() == q.nnz();
        kernel::for_each(&mut diagonal, |j, entry| *entry += self.bend(at, j));
        diagonal.resize(self.len(), 0.0);
        Ok(Curvature { diagonal, is_separable })
    }

    /// `(∇²f d)ⱼ / dⱼ` is the same for every `d` just if the Hessian is diagonal. Otherwise its root
    /// mean square stands in for the diagonal: too large if anything, and never negative.
    fn probe_curvature(&self, at: &Sample, damping: &[f64]) -> Result<Curvature, Error> {
        let ratios = |seed: u64| {
            let d = self.nearby(at, seed);
            let product = self.hessian_product(at, &d)?;
            let ratio = |j: usize| if d[j] == 0.0 { 0.0 } else { product[j] / d[j] };
            Ok::<_, Error>(kernel::collect(d.len(), ratio))
        };
        let first = ratios(0)?;
        let mut squares = kernel::collect(first.len(), |j| first[j].powi(2));
        let (mut is_separable, mut count) = (true, 1);
        while count < if is_separable { 3 } else { PROBES } {
            let next = ratios(count)?;
            let spread = |j: usize| (next[j] - first[j]).abs() / (first[j].abs() + damping[j]);
            is_separable &= kernel::maximum(next.len(), spread) <= SEPARABLE;
            kernel::for_each(&mut squares, |j, square| *square += next[j].powi(2));
            count += 1;
        }
        let diagonal = kernel::collect(squares.len(), |j| (squares[j] / count as f64).sqrt());
        Ok(Curvature { diagonal, is_separable })
    }
}

fn all_finite(values: &[f64]) -> bool {
    values.iter().all(|value| value.is_finite())
}
