//! The link from the paper's iterations to the monitor: the log, rays, and giving up.

use super::form::{Form, Move, Sample, shifted};
use crate::method::halt::{Halt, proceed};
use crate::method::{Monitor, Step};
use crate::model::Point;
use crate::scale::Scaled;
use crate::{Accuracy, Settings};

/// An error counts as progress when it is this fraction of the last one that did.
const PROGRESS: f64 = 0.9;

pub(super) struct Watch<'a, 'm> {
    pub monitor: &'a mut Monitor<'m>,
    /// The monitor's space, if the iteration runs on the unscaled problem.
    rescale: Option<&'a Scaled>,
    /// Iterations of this run.
    iterations: u64,
    /// The last error that counted as progress, and its iteration.
    progress: (f64, u64),
    /// The point of the last call to `try_drift`.
    anchor: Option<Move>,
}

impl<'a, 'm> Watch<'a, 'm> {
    pub fn new(monitor: &'a mut Monitor<'m>, rescale: Option<&'a Scaled>) -> Self {
        Self { monitor, rescale, iterations: 0, progress: (f64::INFINITY, 0), anchor: None }
    }

    pub fn settings(&self) -> &'m Settings {
        self.monitor.settings
    }

    pub fn iterations(&self) -> u64 {
        self.iterations
    }

    /// Iterations since the last progress.
    pub fn idle(&self) -> u64 {
        self.iterations - self.progress.1
    }

    /// Whether there was no progress for `patience` iterations, and for as long as the run before
    /// them. That suits an error which falls like a power of the iteration count.
    pub fn has_crawled_for(&self, patience: u64) -> bool {
        self.idle() > patience.max(self.progress.1)
    }

    /// Counts `work`, and halts when time is up.
    pub fn spend(&mut self, work: u64) -> Result<(), Halt> {
        proceed(self.monitor.count(0, work))
    }

    /// Counts an iteration. The review that follows applies the limits.
    pub fn advance(&mut self) {
        self.iterations += 1;
        self.monitor.iterations += 1;
    }

    /// Logs a point, and halts if it is optimal or a limit is reached.
    pub fn review(
        &mut self,
        form: &Form,
        at: &Sample,
        y: &[f64],
        step: Step,
    ) -> Result<Accuracy, Halt> {
        let x = &at.v[..form.columns()];
        let accuracy = form.measure(at, y)?.accuracy;
        self.monitor.work += 2 * form.size();
        if accuracy.error() < PROGRESS * self.progress.0 {
            self.progress = (accuracy.error(), self.iterations);
        }
        proceed(match self.in_monitor_space(x, y) {
            Some(point) => self.monitor.review(&point.x, &point.y, accuracy, step),
            None => self.monitor.review(x, y, accuracy, step),
        })?;
        Ok(accuracy)
    }

    /// Halts if `dy` proves the model infeasible, or `dv` is an improving ray.
    pub fn try_rays(&mut self, form: &Form, dv: &[f64], dy: &[f64]) -> Result<(), Halt> {
        let dx = &dv[..form.columns()];
        let rescaled = self.in_monitor_space(dx, dy);
        let (dx, dy) = rescaled.as_ref().map_or((dx, dy), |point| (&point.x, &point.y));
        proceed(self.monitor.try_infeasible(dy))?;
        proceed(self.monitor.try_unbounded(dx))
    }

    /// The same for the way from the point of the last call, over which oscillations cancel.
    pub fn try_drift(&mut self, form: &Form, v: &[f64], y: &[f64]) -> Result<(), Halt> {
        let last = self.anchor.replace(Move { v: v.to_vec(), y: y.to_vec() });
        last.map_or(Ok(()), |last| {
            self.try_rays(form, &shifted(v, -1.0, &last.v), &shifted(y, -1.0, &last.y))
        })
    }

    fn in_monitor_space(&self, x: &[f64], y: &[f64]) -> Option<Point> {
        self.rescale.map(|scaled| scaled.scale(&Point { x: x.to_vec(), y: y.to_vec() }))
    }
}
