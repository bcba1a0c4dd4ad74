//! The solves of a relaxation: the model, its least change, the best objective at that, and the mended model.

use std::sync::Arc;

use super::instance::Instance;
use super::learnt::Learnt;
use super::solution::Start;
use crate::deadline::Deadline;
use crate::finish::{Elastic, Penalties};
use crate::method::{Monitor, Observer};
use crate::model::{Point, Problem};
use crate::{Error, Model, Progress, Relaxation, Settings, Solution, Status};

/// An end is in no least change if its reduced cost is this share of its weight: at a vertex, and elsewhere.
const DEAR: [f64; 2] = [1e-7, 1e-3];
/// Away from a vertex the least change is known only to about this many tolerances.
const MARGIN: f64 = 10.0;
/// A point may miss an end by this many tolerances before that is moved: at a vertex, and elsewhere.
const UNMOVED: [f64; 2] = [1e-4, 0.1];

/// Solves that share one deadline and one log.
pub(super) struct Stages<'a, 'b> {
    model: &'a Model,
    settings: &'a Settings,
    deadline: &'a Deadline,
    observer: &'a mut Observer<'b>,
    /// The iterations, the pivots and the work so far.
    counts: [u64; 3],
    largest_factor: u64,
}

impl<'a, 'b> Stages<'a, 'b> {
    pub fn new(
        model: &'a Model,
        settings: &'a Settings,
        deadline: &'a Deadline,
        observer: &'a mut Observer<'b>,
    ) -> Self {
        Self { model, settings, deadline, observer, counts: [0; 3], largest_factor: 0 }
    }

    /// The solution of the mended model. If a stage falls short, it has the status of that stage.
    pub fn repair(mut self, penalties: &Penalties, start: Start) -> Result<Solution, Error> {
        let (model, sign) = (self.model, self.model.sense.sign());
        let plain = Settings { conflict: Some(false), ..self.settings.clone() };
        let original = self.solve(model.problem.clone(), sign, &plain, start)?;
        if matches!(original.status, Status::Optimal | Status::Unbounded) {
            return Ok(Solution {
                relaxation: Some(Relaxation::unchanged(&model.problem)),
                ..original
            });
        }
        if !matches!(original.status, Status::Infeasible | Status::Stalled) {
            return Ok(original);
        }

        log::info!("repair: looking for the least change");
        let (elastic, plain) =
            (Elastic::new(&model.problem, penalties), Settings { ranging: false, ..plain });
        let exact = Settings { gap_tolerance: None, ..plain.clone() };
        let least = self.solve(elastic.problem.clone().into(), 1.0, &exact, Start::default())?;
        if least.status != Status::Optimal {
            // Only the model's own ray proves that it is infeasible.
            let status =
                if least.status == Status::Infeasible { original.status } else { least.status };
            let ray = original.ray.clone().filter(|_| status == Status::Infeasible);
            return Ok(self.with_counts(Solution { status, ray, ..original }));
        }

        log::info!("repair: looking for the best objective at a change of {:e}", least.objective());
        let (kind, tolerance) = (usize::from(least.basis.is_none()), plain.tolerance);
        let change = least.objective() * (1.0 + kind as f64 * MARGIN * tolerance);
        let problem = elastic.second_stage(change, |j, weight| {
            least.reduced_costs[j] > DEAR[kind] * weight.max(tolerance)
        });
        let best = self.solve(problem.into(), sign, &plain, Start::default())?;

        let is_settled = matches!(best.status, Status::Optimal | Status::Unbounded);
        let from = if is_settled { &best } else { &least };
        let relaxation =
            elastic.relaxation(&from.x, UNMOVED[usize::from(from.basis.is_none())] * tolerance);
        let y = best.y[..model.rows()]
            .iter()
            .map(|y| if is_settled { sign * y } else { 0.0 })
            .collect();
        let point = Point { x: from.x[..model.columns()].to_vec(), y };
        let start = Start { point: Some(point), ..Start::default() };
        let mut solution =
            self.solve(relaxation.to_model(model)?.problem, sign, self.settings, start)?;
        if !is_settled && solution.status == Status::Optimal {
            solution.status =
                if best.status == Status::Infeasible { Status::Stalled } else { best.status };
        }
        Ok(Solution { relaxation: Some(relaxation), ..solution })
    }

    fn solve(
        &mut self,
        problem: Arc<Problem>,
        sign: f64,
        settings: &Settings,
        start: Start,
    ) -> Result<Solution, Error> {
        let [iterations, pivots, work] = self.counts;
        let max_iterations = settings.max_iterations.map(|most| most.saturating_sub(iterations));
        let settings = Settings { max_iterations, ..settings.clone() };
        let observer = &mut |row: &Progress| {
            (self.observer)(&Progress {
                iteration: iterations + row.iteration,
                work: work + row.work,
                ..*row
            })
        };
        let learnt = &mut Learnt::default();
        let monitor = Monitor::new(problem.clone(), observer, &settings, self.deadline, sign);
        let solution = Instance { problem, learnt }.solve(start, monitor, None)?;
        self.counts =
            [iterations + solution.iterations, pivots + solution.pivots, work + solution.work];
        self.largest_factor = self.largest_factor.max(solution.largest_factor);
        Ok(self.with_counts(solution))
    }

    fn with_counts(&self, solution: Solution) -> Solution {
        let ([iterations, pivots, work], largest_factor) = (self.counts, self.largest_factor);
        Solution {
            iterations,
            pivots,
            work,
            largest_factor,
            seconds: self.deadline.seconds(),
            ..solution
        }
    }
}
