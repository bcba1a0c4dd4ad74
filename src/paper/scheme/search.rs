//! Armijo backtracking that also keeps to the domain of f.

use crate::method::halt::Halt;
use crate::paper::form::{Form, Sample};
use crate::paper::watch::Watch;

/// Halvings after which a step no longer changes a double.
const HALVINGS: usize = 60;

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
                    let rise = form.rise(self.from, &to)? + 0.5 * step * step * self.curvature;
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
