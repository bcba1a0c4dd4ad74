//! The way back from a method's space to the user's model.

use std::sync::Arc;

use super::solution::WarmStart;
use crate::check::{self, Audit, Line, Proof, Trial};
use crate::finish::even_out;
use crate::kernel;
use crate::method::{Course, Judge, Snapshot, Weights};
use crate::model::{Objective, Point, Problem};
use crate::presolve::{Multiplier, Postsolve};
use crate::scale::Scaled;

/// Along a chain of forcing rows, restored multipliers can grow by a factor at every link. Past this
/// growth their rounding matters, and other rules for them are tried.
const BLOWN_UP: f64 = 1e6;

pub(super) struct ModelJudge {
    pub problem: Arc<Problem>,
    pub postsolve: Option<Postsolve>,
    pub scaled: Arc<Scaled>,
}

impl ModelJudge {
    /// A point of the user's model in the method's space, within the bounds there.
    pub fn carry_forward(&self, point: &Point) -> Point {
        let reduced = self.postsolve.as_ref().map(|postsolve| postsolve.reduce(point));
        let mut point = self.scaled.scale(reduced.as_ref().unwrap_or(point));
        kernel::for_each(&mut point.x, |j, x| *x = self.scaled.problem.columns.clip(j, *x));
        point
    }

    /// Weights for the user's model, by the rows and columns of the method's space.
    pub fn carry_weights(&self, weights: Weights) -> Weights {
        self.postsolve
            .as_ref()
            .map(|kept| weights.pick(&kept.columns, &kept.rows))
            .unwrap_or(weights)
    }

    /// The reverse.
    pub fn restore_weights(&self, weights: Weights) -> Weights {
        let shape = self.problem.a.shape();
        self.postsolve
            .as_ref()
            .map(|kept| weights.spread(&kept.columns, &kept.rows, shape))
            .unwrap_or(weights)
    }

    /// Where the method stands, in the terms of the user's model.
    pub fn restore_state(
        &self,
        Snapshot { point, weights, midway }: Snapshot,
        course: &Course,
        sign: f64,
    ) -> WarmStart {
        let Point { x, mut y } =
            self.audit(&point.x, &point.y, self.scaled.norms.allowance.tolerance).point;
        y.iter_mut().for_each(|y| *y *= sign);
        let weights = Some(self.restore_weights(weights));
        let course = Some(Course { methods: midway, ..course.clone() });
        WarmStart { weights, course, ..WarmStart::new(x, Some(y)) }
    }

    /// `gradient − Aᵀy` for the scaled `gradient` and `y`, in the units of the reduced problem.
    fn reduced_costs(&self, gradient: impl Fn(usize) -> f64 + Sync, y: &[f64]) -> Vec<f64> {
        let mut z = kernel::product(&self.scaled.at, y);
        let Scaled { column_scale, objective_scale, .. } = &*self.scaled;
        kernel::for_each(&mut z, |j, z| {
            *z = (gradient(j) - *z) / (column_scale[j] * objective_scale)
        });
        z
    }
}

impl Judge for ModelJudge {
    fn audit(&self, x: &[f64], y: &[f64], tolerance: f64) -> Audit {
        let reduced = Point { x: self.scaled.unscale_columns(x), y: self.scaled.unscale_rows(y) };
        let Some(postsolve) = &self.postsolve else {
            return check::audit(&self.problem, reduced, tolerance);
        };
        let objective @ Objective { cost, q, .. } = &self.scaled.problem.objective;
        let qx = kernel::product(q, x);
        let z = self.reduced_costs(|j| cost[j] + qx[j] + objective.slope(j, x[j]), y);
        let restore = |rule| {
            check::audit(
                &self.problem,
                postsolve.point(&self.problem, [&reduced.x, &reduced.y, &z], rule),
                tolerance,
            )
        };
        let largest = |values: &[f64]| kernel::maximum(values.len(), |k| values[k].abs());
        let usual = largest(&reduced.y).max(largest(&z)).max(largest(&self.problem.objective.cost));
        let exact = restore(Multiplier::Least);
        if largest(&exact.point.y) <= BLOWN_UP * usual {
            return exact;
        }
        let others = [Multiplier::Ample, Multiplier::AtMost(usual)].into_iter().map(restore);
        others.fold(exact, |best, other| {
            if other.accuracy.error() < best.accuracy.error() { other } else { best }
        })
    }

    fn mend(&self, audit: &Audit, tolerance: f64) -> Option<Audit> {
        let mut point = audit.point.clone();
        let (rows, ax) = (&self.problem.rows, &audit.activities);
        let [reached] = kernel::sums(ax.len(), |i| {
            [Line::new(rows, i, ax[i], 0.0, 1.0).reached_size().powi(2)]
        });
        let target = tolerance * (1.0 + reached.sqrt());
        even_out(&self.problem, &mut point.x, target)
            .then(|| check::audit(&self.problem, point, tolerance))
    }

    fn proves_infeasible(&self, y: &[f64], trial: &mut Trial) -> Option<Proof> {
        let mut ray = self.scaled.unscale_rows(y);
        if let Some(postsolve) = &self.postsolve {
            ray = postsolve.infeasibility_ray(&ray, &self.reduced_costs(|_| 0.0, y));
        }
        check::proves_infeasible(&self.problem, &ray, trial)
    }

    fn proves_unbounded(&self, direction: &[f64], trial: &mut Trial) -> Option<Proof> {
        let mut ray = self.scaled.unscale_columns(direction);
        if let Some(postsolve) = &self.postsolve {
            ray = postsolve.improving_ray(&ray);
        }
        check::proves_unbounded(&self.problem, &ray, trial)
    }

    fn size(&self) -> u64 {
        self.problem.size()
    }

    fn is_presolved(&self) -> bool {
        self.postsolve.is_some()
    }
}
