//! What a person reads after a solve.

use std::fmt::{self, Display, Formatter};

use indicatif::HumanCount;

use super::infeasible::{self, LISTED};
use super::layout::{counted, field, scientific};
use crate::model::{Limits, Names};
use crate::{Conflict, Model, Solution, Status};

/// The rows or columns of a ray that the summary names.
const RAY_ENTRIES: usize = 5;

/// The verdict on a model, with what backs it.
pub struct Summary<'a> {
    /// What was solved.
    pub model: &'a Model,
    /// What came of it.
    pub solution: &'a Solution,
    /// The time that reading took.
    pub read_seconds: f64,
}

impl Display for Summary<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let Self { model, solution, read_seconds } = *self;
        let meaning = match solution.status {
            Status::Optimal => "",
            Status::Infeasible => ": no point meets all rows and bounds",
            Status::Unbounded => ": the objective improves without end from a feasible point",
            Status::Unattained => {
                ": the objective sinks towards this value along a ray, and has no optimum"
            }
            _ => ": this is the best point found, which may be neither optimal nor feasible",
        };
        field(f, "Status", format_args!("{}{meaning}", solution.status))?;
        solution.relaxation.iter().try_for_each(|it| infeasible::relaxation(f, model, it))?;
        let mended = solution.relaxation.as_ref().and_then(|it| it.to_model(model).ok());
        let model = mended.as_ref().unwrap_or(model);
        match (solution.status, &solution.ray) {
            (Status::Infeasible, Some(ray)) => match &solution.conflict {
                Some(conflict) => infeasible::conflict(f, model, conflict, ray),
                None if model.dealt.is_none()
                    && ray.iter().filter(|&&y| y != 0.0).count() > LISTED =>
                {
                    infeasible::conflict(f, model, &Conflict::of_ray(&model.problem, ray), ray)
                }
                None => heaviest(f, "Conflict", "row", &model.row_names, ray),
            },
            (Status::Infeasible, None) => self.crossed(f),
            (Status::Unbounded, Some(ray)) => {
                heaviest(f, "Ray", "column", &model.column_names, ray)
            }
            (Status::Unattained, Some(ray)) => self
                .accuracy(f)
                .and_then(|()| heaviest(f, "Ray", "column", &model.column_names, ray)),
            _ => Summary { model, ..*self }.accuracy(f),
        }?;
        if let Some(obstacle) = solution.obstacle(model) {
            field(f, "Obstacle", obstacle)?;
        }
        self.vertex(f)?;
        let iterations = HumanCount(solution.iterations);
        field(f, "Iterations", format_args!("{iterations}, finished by {}", solution.method))?;
        let seconds = solution.seconds;
        field(f, "Time", format_args!("{seconds:.3} s to solve, {read_seconds:.3} s to read"))
    }
}

impl Summary<'_> {
    /// The rows and the columns, each with their word, names, intervals and values.
    fn sides(&self) -> [(&str, &Names, &Limits, &[f64]); 2] {
        let Self { model, solution, .. } = *self;
        [
            ("row", &model.row_names, &model.problem.rows, &solution.activities),
            ("column", &model.column_names, &model.problem.columns, &solution.x),
        ]
    }

    fn accuracy(&self, f: &mut Formatter) -> fmt::Result {
        let accuracy = self.solution.accuracy;
        field(f, "Objective", scientific(accuracy.objective, 10))?;
        field(f, "Dual value", scientific(accuracy.dual_objective, 10))?;
        let [primal, dual, gap] = [accuracy.primal_residual, accuracy.dual_residual, accuracy.gap]
            .map(|error| scientific(error, 1));
        field(f, "Error", format_args!("primal {primal}, dual {dual}, gap {gap} (relative)"))?;
        let worst = self.sides().into_iter().filter_map(|(kind, names, limits, values)| {
            let (i, size) = limits.worst_violation(values)?;
            Some((
                size,
                format!("{} at most (absolute), in {kind} {}", scientific(size, 1), names.shown(i)),
            ))
        });
        let worst = worst.max_by(|a, b| a.0.total_cmp(&b.0));
        field(f, "Violation", worst.map_or("none".into(), |(_, text)| text))
    }

    fn vertex(&self, f: &mut Formatter) -> fmt::Result {
        let Self { model, solution, .. } = *self;
        if solution.basis.is_some() {
            field(
                f,
                "Vertex",
                format_args!("yes, after {}", counted(solution.pivots as usize, "pivot")),
            )
        } else if solution.status == Status::Optimal && model.problem.is_linear() {
            field(f, "Vertex", "no: the point is optimal, but has no basis")
        } else {
            Ok(())
        }
    }

    fn crossed(&self, f: &mut Formatter) -> fmt::Result {
        for (kind, names, limits, _) in self.sides() {
            if let Some(i) = limits.crossed() {
                let (name, lower, upper) = (names.shown(i), limits.lower[i], limits.upper[i]);
                let ends = format!("a lower bound of {lower:?} above its upper bound of {upper:?}");
                field(f, "Conflict", format_args!("{kind} {name} has {ends}"))?;
            }
        }
        Ok(())
    }
}

/// Lists the largest entries of a ray, as shares of the very largest.
fn heaviest(f: &mut Formatter, label: &str, kind: &str, names: &Names, ray: &[f64]) -> fmt::Result {
    let mut order: Vec<usize> = (0..ray.len()).filter(|&i| ray[i] != 0.0).collect();
    order.sort_by(|&i, &k| ray[k].abs().total_cmp(&ray[i].abs()));
    let which = if order.len() > RAY_ENTRIES { "the largest weights" } else { "weights" };
    field(f, label, format_args!("{}, with {which}", counted(order.len(), kind)))?;
    order.iter().take(RAY_ENTRIES).try_for_each(|&i| {
        let weight = scientific(ray[i] / ray[order[0]].abs(), 2);
        field(f, "", format_args!("{weight:>9}  {}", names.shown(i)))
    })
}
