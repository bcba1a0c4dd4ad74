//! Cheap tests that pick candidates for rays, for the monitor to check.

use crate::check::Tally;
use crate::kernel;
use crate::method::Monitor;
use crate::method::auxiliary::recession;
use crate::method::halt::{Halt, proceed};
use crate::model::{Limits, Problem};
use crate::scale::Scaled;

/// A candidate goes to the monitor if its misses, at the size of the current point, take back less
/// than this share of its gain.
const PROMISING: f64 = 1e-4;

/// Tests candidates for rays of one problem.
pub(super) struct CertificateTest<'a> {
    scaled: &'a Scaled,
    columns: Vec<f64>,
    rows: Vec<f64>,
    /// The directions in which rows and columns can go on for ever.
    open_rows: Limits,
    open_columns: Limits,
}

impl<'a> CertificateTest<'a> {
    pub fn new(scaled: &'a Scaled) -> Self {
        let Problem { rows, columns, .. } = &scaled.problem;
        Self {
            scaled,
            columns: vec![0.0; columns.len()],
            rows: vec![0.0; rows.len()],
            open_rows: recession(rows, f64::INFINITY),
            open_columns: recession(columns, f64::INFINITY),
        }
    }

    /// Stops if the multipliers `y` prove infeasibility.
    pub fn try_multipliers(&mut self, y: &[f64], monitor: &mut Monitor) -> Result<(), Halt> {
        let problem = &self.scaled.problem;
        monitor.work += 2 * problem.size();
        kernel::multiply(&self.scaled.at, y, &mut self.columns);
        let rows = Tally::new(&problem.rows, |i| (0.0, y[i], 1.0));
        let columns = Tally::new(&problem.columns, |j| (0.0, -self.columns[j], 1.0));
        let (gain, miss) = (rows.support + columns.support, rows.miss.hypot(columns.miss));
        if miss < PROMISING * gain && miss < PROMISING * kernel::norm(y) {
            proceed(monitor.try_infeasible(y))?;
        }
        Ok(())
    }

    /// Stops if `d` is an improving ray.
    pub fn try_direction(&mut self, d: &[f64], monitor: &mut Monitor) -> Result<(), Halt> {
        let problem = &self.scaled.problem;
        let gain = -kernel::dot(&problem.cost, d);
        if gain <= 0.0 {
            return Ok(());
        }
        monitor.work += 2 * problem.size();
        kernel::multiply(&problem.a, d, &mut self.rows);
        kernel::multiply(&problem.q, d, &mut self.columns);
        let rows = Tally::new(&self.open_rows, |i| (self.rows[i], 0.0, 1.0));
        let columns = Tally::new(&self.open_columns, |j| (d[j], 0.0, 1.0));
        let miss = rows.violation.hypot(columns.violation).hypot(kernel::norm(&self.columns));
        if miss < PROMISING * gain && miss < PROMISING * kernel::norm(d) {
            proceed(monitor.try_unbounded(d))?;
        }
        Ok(())
    }
}
