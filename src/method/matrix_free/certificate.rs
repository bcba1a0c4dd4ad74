//! Infeasibility certificates, primal and dual, on the matrix-free path.
//!
//! Without an optimum a residual stops falling and the iterates drift along a ray. The drift itself
//! may be a proof. If it is only close to one, the same iteration is also run, for a share of the
//! work, on an auxiliary problem whose optimum is a clean ray.

use std::ops::ControlFlow::{self, Break, Continue};

use super::rounds::Rounds;
use super::stagnation::Stagnation;
use super::weights::{Scalars, Weights};
use crate::Method;
use crate::check::{Support, blocked};
use crate::kernel;
use crate::method::auxiliary::{elastic_problem, ray_problem};
use crate::method::{Monitor, Stop};
use crate::model::Point;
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
    /// Goes on from what [`save`](Self::save) gave, or else begins. The main iteration is at `x`.
    pub fn new(
        scaled: &Scaled,
        kind: Kind,
        [least, steps, is_over, allowance]: [f64; 4],
        saved: &[f64],
        x: &[f64],
    ) -> Self {
        let residual = if least > 0.0 {
            Stagnation { least, steps: steps as u64 }
        } else {
            Stagnation::default()
        };
        let auxiliary = (!saved.is_empty()).then(|| Auxiliary::new(scaled, kind, x).resumed(saved));
        Self { kind, residual, allowance, auxiliary, is_over: is_over == 1.0 }
    }

    pub fn save(&self) -> ([f64; 4], Vec<f64>) {
        let Stagnation { least, steps } = self.residual;
        let numbers =
            [least.max(f64::MIN_POSITIVE), steps as f64, self.is_over.into(), self.allowance];
        (numbers, self.auxiliary.as_ref().map_or_else(Vec::new, |auxiliary| auxiliary.save()))
    }

    /// Looks at the last round of `main`, which took `work`, and stops if it finds a proof.
    /// Otherwise it may allow work for a [`search`](Self::search).
    pub fn follow(
        &mut self,
        scaled: &Scaled,
        main: &Rounds,
        work: u64,
        monitor: &mut Monitor,
    ) -> ControlFlow<Stop> {
        let residual = match self.kind {
            Kind::Infeasible => main.accuracy.smoothed().primal_residual,
            Kind::Unbounded => scaled.dual_error(main.accuracy.smoothed()),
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
            self.allowance += DRIFT_SHARE * work as f64;
        } else if self.residual.is_older(SUSPECT_STEPS, 1, main.steps) {
            self.allowance += STUCK_SHARE * work as f64;
        }
        Continue(())
    }

    /// Spends what it is allowed, and about `work` more, on the auxiliary problem.
    pub fn search(
        &mut self,
        scaled: &Scaled,
        x: &[f64],
        work: f64,
        monitor: &mut Monitor,
    ) -> ControlFlow<Stop> {
        self.allowance += work;
        while self.allowance > 0.0 && !self.is_over && self.is_open(monitor) {
            let mut auxiliary =
                self.auxiliary.take().unwrap_or_else(|| Auxiliary::new(scaled, self.kind, x));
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
    fn new(scaled: &Scaled, kind: Kind, x: &[f64]) -> Box<Self> {
        log::debug!("a residual is stuck; searching for a ray");
        let scaled = match kind {
            Kind::Infeasible => elastic_problem(scaled),
            Kind::Unbounded => ray_problem(scaled, x),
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

    fn save(&self) -> Vec<f64> {
        let Rounds { now, weights, steps, work, residual, .. } = &self.rounds;
        let (reaches, scalars) = weights.parts();
        let reaches = reaches.concat().into_iter().map(f64::from).collect();
        let counts = vec![*steps as f64, *work as f64, *residual];
        [counts, scalars.to_vec(), now.point.x.clone(), now.point.y.clone(), reaches].concat()
    }

    fn resumed(mut self: Box<Self>, saved: &[f64]) -> Box<Self> {
        let (m, n) = self.scaled.problem.a.shape();
        let Some((&[steps, work, residual], rest)) = saved.split_first_chunk() else { return self };
        let fits = |(_, rest): &(&Scalars, &[f64])| rest.len() == 3 * n + 2 * m;
        let Some((&scalars, mut rest)) = rest.split_first_chunk().filter(fits) else { return self };
        let [x, y, reaches @ ..] =
            [n, m, n, n, m].map(|len| rest.split_off(..len).unwrap_or_default());
        let reaches = reaches.map(|reach| reach.iter().map(|&reach| reach as f32).collect());
        let point = Point { x: x.to_vec(), y: y.to_vec() };
        self.rounds = Rounds::new(
            &self.scaled,
            Method::Block,
            point,
            Weights::from_parts(reaches, scalars, None),
        );
        let rounds = &mut self.rounds;
        (rounds.steps, rounds.work, rounds.residual, rounds.is_auxiliary) =
            (steps as u64, work as u64, residual, true);
        self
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
            (problem.objective.cost[j] + new.fit(j).slope) * dx,
            blocked(&problem.columns, j, dx).powi(2) + (new.curved(j) - old.curved(j)).powi(2),
        ]
    });
    let [row_miss] = problem
        .share
        .rows
        .sums(problem.rows.len(), |i| [blocked(&problem.rows, i, new.ax[i] - old.ax[i]).powi(2)]);
    -slope / ((column_miss + row_miss).sqrt() * (1.0 + problem.share.rows.norm(&now.point.y)))
}
