//! Armijo backtracking that also keeps to the domain of f.

use crate::paper::form::{Form, Sample};
use crate::paper::watch::{Halt, Watch};
use crate::{Error, kernel};

/// Halvings after which a step no longer changes a double.
const HALVINGS: usize = 60;
/// A difference of values below this fraction of their size is mostly rounding.
const VALUE_NOISE: f64 = 1e-9;
/// A value this far below a tangent, relative to its size, is not rounding even in single precision.
const NOT_CONVEX: f64 = 1e-4;

/// A merit function along `v + αd`: f, plus a quadratic in α.
pub(super) struct Line<'a> {
    pub from: &'a Sample,
    pub d: &'a [f64],
    /// The quadratic's second derivative.
    pub curvature: f64,
    /// How far the merit may rise above its tangent, for each unit of α. For the Armijo condition
    /// with constant c, this is (1 − c) × the rate of descent.
    pub allowance: f64,
}

impl Line<'_> {
    /// Halves `step` until the merit is finite and within its allowance. Returns the step and its
    /// point, or none if no step will do.
    pub fn search(
        &self,
        form: &Form,
        mut step: f64,
        watch: &mut Watch,
    ) -> Result<Option<(f64, Sample)>, Halt> {
        for _ in 0..HALVINGS {
            if 0.5 * step * self.curvature <= self.allowance {
                watch.spend(form.size())?;
                if let Some(to) = form.evaluate(form.bounds.moved(&self.from.v, step, self.d))? {
                    let rise = rise(form, self.from, &to)? + 0.5 * step * step * self.curvature;
                    if rise <= step * self.allowance {
                        return Ok(Some((step, to)));
                    }
                }
            }
            step *= 0.5;
        }
        Ok(None)
    }
}

/// How far f at `to` lies above its tangent at `from`.
fn rise(form: &Form, from: &Sample, to: &Sample) -> Result<f64, Error> {
    let [slope, bend, terms] = kernel::sums(form.columns(), |j| {
        let (change, gradient) = (to.v[j] - from.v[j], from.gradient[j]);
        [gradient * change, (to.gradient[j] - gradient) * change, (gradient * from.v[j]).abs()]
    });
    let rise = to.value - from.value - slope;
    let size = 1.0 + from.value.abs() + to.value.abs() + terms;
    if form.smooth.is_none() || rise.abs() <= VALUE_NOISE * size {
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
