//! Infeasibility certificates, primal and dual, on the matrix-free path.
//!
//! Without an optimum a residual stops falling and the iterates drift along a ray. The drift itself
//! may be a proof. If it is only close to one, the same iteration is also run, for a share of the
//! work, on an auxiliary problem whose optimum is a clean ray.

use std::ops::ControlFlow::{self, Break, Continue};

use super::rounds::Rounds;
use super::stagnation::Stagnation;
use super::weights::Weights;
use crate::Method;
use crate::check::{Support, blocked};
use crate::kernel;
use crate::method::auxiliary::{elastic_problem, ray_problem};
use crate::method::{Monitor, Stop};
use crate::scale::Scaled;

/// A residual is stuck when it has not halved in this many steps, nor in the later half of all.
const STUCK_STEPS: u64 = 200;
/// A drift that rules out all points of our own size makes a stuck residual suspect. So does being
/// stuck for this many steps, since a point that has run away hides every drift.
const SUSPECT_STEPS: u64 = 10_000;
/// For these two suspicions, the search gets these shares of the main iteration's work.
const DRIFT_SHARE: f64 = 0.5;
const STUCK_SHARE: f64 = 0.1;
/// A drift is checked as a proof once it rules out all points this many times as large as ours.
const PROMISE: f64 = 1e4;
/// The search offers its points from the first of these errors on, and ends at the second.
const SEARCH_ERRORS: [f64; 2] = [1e-6, 1e-13];
/// An auxiliary optimum smaller than this is zero: there is no ray.
const NO_RAY: f64 = 1e-9;

#[derive(Clone, Copy)]
pub(super) enum Kind {
    Infeasible,
    Unbounded,
}

/// Watches one residual for the ray that may be behind it.
pub(super) struct CertificateSearch {
    kind: Kind,
    residual: Stagnation,
    /// The work that the search may still spend.
    allowance: f64,
    auxiliary: Option<Box<Auxiliary>>,
    is_over: bool,
}

struct Auxiliary {
    scaled: Scaled,
    rounds: Rounds,
    error: Stagnation,
}

impl CertificateSearch {
    pub fn new(kind: Kind) -> Self {
        Self {
            kind,
            residual: Stagnation::default(),
            allowance: 0.0,
            auxiliary: None,
            is_over: false,
        }
    }

    /// Looks at the last round of `main`, which took `work`, and stops if it finds a proof.
    pub fn follow(
        &mut self,
        scaled: &Scaled,
        main: &Rounds,
        work: u64,
        monitor: &mut Monitor,
    ) -> ControlFlow<Stop> {
        let residual = match self.kind {
            Kind::Infeasible => main.accuracy.smoothed().primal_residual,
            Kind::Unbounded => main.accuracy.smoothed().dual_residual,
        };
        self.residual.record(residual, main.steps);
        if self.is_over
            || !self.is_open(monitor)
            || !self.residual.is_older(STUCK_STEPS, 1, main.steps)
        {
            return Continue(());
        }
        let (now, before) = (&main.now.point, &main.before.point);
        let (reach, new, old) = match self.kind {
            Kind::Infeasible => (multiplier_drift(scaled, main), &now.y, &before.y),
            Kind::Unbounded => (column_drift(scaled, main), &now.x, &before.x),
        };
        if reach > PROMISE {
            self.offer(&kernel::collect(new.len(), |k| new[k] - old[k]), monitor)?;
        }
        if reach > 1.0 {
            self.search(scaled, DRIFT_SHARE * work as f64, monitor)?;
        } else if self.residual.is_older(SUSPECT_STEPS, 1, main.steps) {
            self.search(scaled, STUCK_SHARE * work as f64, monitor)?;
        }
        Continue(())
    }

    /// Spends about `work` on the auxiliary problem.
    pub fn search(
        &mut self,
        scaled: &Scaled,
        work: f64,
        monitor: &mut Monitor,
    ) -> ControlFlow<Stop> {
        self.allowance += work;
        while self.allowance > 0.0 && !self.is_over && self.is_open(monitor) {
            let mut auxiliary =
                self.auxiliary.take().unwrap_or_else(|| Auxiliary::new(scaled, self.kind));
            let (rounds, before) = (&mut auxiliary.rounds, monitor.work);
            match rounds.run_one(&auxiliary.scaled, monitor) {
                Break(Stop::Stalled) => self.is_over = true,
                flow => flow?,
            }
            let error = rounds.accuracy.error();
            if auxiliary.error.record(error, rounds.steps) && error <= SEARCH_ERRORS[0] {
                let point = &rounds.now.point;
                self.offer(
                    if matches!(self.kind, Kind::Infeasible) { &point.y } else { &point.x },
                    monitor,
                )?;
            }
            let is_zero = error <= NO_RAY && rounds.accuracy.objective.abs() <= NO_RAY;
            self.is_over |=
                is_zero || error <= SEARCH_ERRORS[1] || auxiliary.error.has_stalled(rounds.steps);
            self.allowance -= (monitor.work - before) as f64;
            self.auxiliary = (!self.is_over).then_some(auxiliary);
        }
        Continue(())
    }

    /// A residual that has once been within the tolerance has no ray behind it.
    fn is_open(&self, monitor: &Monitor) -> bool {
        self.residual.least > 0.5 * monitor.settings.tolerance
    }

    fn offer(&self, ray: &[f64], monitor: &mut Monitor) -> ControlFlow<Stop> {
        match self.kind {
            Kind::Infeasible => monitor.try_infeasible(ray),
            Kind::Unbounded => monitor.try_unbounded(ray),
        }
    }
}

impl Auxiliary {
    fn new(scaled: &Scaled, kind: Kind) -> Box<Self> {
        log::debug!("a residual is stuck; searching for a ray");
        let scaled = match kind {
            Kind::Infeasible => elastic_problem(scaled),
            Kind::Unbounded => ray_problem(scaled),
        };
        let mut rounds = Rounds::new(
            &scaled,
            Method::Block,
            super::interior_start(&scaled),
            Weights::new(&scaled),
        );
        rounds.is_auxiliary = true;
        Box::new(Self { scaled, rounds, error: Stagnation::default() })
    }
}

/// The last round's Δy shows that a feasible x is at least this many times as large as ours.
fn multiplier_drift(scaled: &Scaled, Rounds { now, before, .. }: &Rounds) -> f64 {
    let (new, old) = (&now.products, &before.products);
    let Support { gain, miss } = Support::new(
        &scaled.problem,
        |i| now.point.y[i] - before.point.y[i],
        |j| old.aty[j] - new.aty[j],
    );
    gain / (miss * (1.0 + scaled.problem.share.columns.norm(&now.point.x)))
}

/// The last round's Δx shows the same of a dual feasible y.
fn column_drift(scaled: &Scaled, Rounds { now, before, .. }: &Rounds) -> f64 {
    let (problem, new, old) = (&scaled.problem, &now.products, &before.products);
    let [slope, column_miss] = problem.share.columns.sums(problem.columns.len(), |j| {
        let dx = now.point.x[j] - before.point.x[j];
        [
            problem.objective.cost[j] * dx,
            blocked(&problem.columns, j, dx).powi(2) + (new.qx[j] - old.qx[j]).powi(2),
        ]
    });
    let [row_miss] = problem
        .share
        .rows
        .sums(problem.rows.len(), |i| [blocked(&problem.rows, i, new.ax[i] - old.ax[i]).powi(2)]);
    -slope / ((column_miss + row_miss).sqrt() * (1.0 + problem.share.rows.norm(&now.point.y)))
}
