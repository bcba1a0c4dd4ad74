//! Cheap tests that pick candidates for rays, for the monitor to check.

use std::sync::Arc;

use crate::check::{Support, blocked};
use crate::kernel;
use crate::method::Monitor;
use crate::method::auxiliary::ENDLESS_SHARE;
use crate::method::halt::{Halt, proceed};
use crate::model::Problem;
use crate::scale::Scaled;

/// A candidate goes to the monitor if its misses, at the size of the current point, take back less
/// than this share of its gain.
const PROMISING: f64 = 1e-4;

/// Tests candidates for rays of one problem.
pub(super) struct CertificateTest {
    scaled: Arc<Scaled>,
    columns: Vec<f64>,
    rows: Vec<f64>,
}

impl CertificateTest {
    pub fn new(scaled: &Arc<Scaled>) -> Self {
        let Problem { rows, columns, .. } = &scaled.problem;
        Self {
            scaled: scaled.clone(),
            columns: vec![0.0; columns.len()],
            rows: vec![0.0; rows.len()],
        }
    }

    /// Stops if the multipliers `y` prove infeasibility.
    pub fn try_multipliers(&mut self, y: &[f64], monitor: &mut Monitor) -> Result<(), Halt> {
        let problem = &self.scaled.problem;
        monitor.work += 2 * problem.size();
        kernel::multiply(&self.scaled.at, y, &mut self.columns);
        let Support { gain, miss } = Support::new(problem, |i| y[i], |j| -self.columns[j]);
        if miss < PROMISING * gain && miss < PROMISING * kernel::norm(y) {
            proceed(monitor.try_infeasible(y))?;
        }
        Ok(())
    }

    /// Stops if `d` is an improving ray.
    pub fn try_direction(&mut self, d: &[f64], monitor: &mut Monitor) -> Result<(), Halt> {
        let (own, objective) = (&self.scaled.problem, &self.scaled.problem.objective);
        let far = own.has_terms().then(|| own.far_out(d));
        let problem = far.as_ref().unwrap_or(own);
        let [endless] = kernel::sums(objective.terms.len(), |j| {
            let term = objective.term(j).filter(|it| it.tail(d[j]).is_some_and(|it| it.is_endless));
            [term.map_or(0.0, |term| ENDLESS_SHARE * term.price() * d[j])]
        });
        let gain = endless - kernel::dot(&problem.objective.cost, d);
        if gain <= 0.0 {
            return Ok(());
        }
        monitor.work += 2 * problem.size();
        kernel::multiply(&problem.a, d, &mut self.rows);
        kernel::multiply(&problem.objective.q, d, &mut self.columns);
        let [rows] =
            kernel::sums(self.rows.len(), |i| [blocked(&problem.rows, i, self.rows[i]).powi(2)]);
        let [columns] = kernel::sums(d.len(), |j| {
            [blocked(&problem.columns, j, d[j]).powi(2) + self.columns[j].powi(2)]
        });
        let miss = (rows + columns).sqrt();
        if miss < PROMISING * gain && miss < PROMISING * kernel::norm(d) {
            proceed(monitor.try_unbounded(d))?;
        }
        Ok(())
    }
}
