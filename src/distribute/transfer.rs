//! Vectors of the whole model, which only the root holds, to and from the shares of all ranks.
//!
//! On other ranks the whole model is an empty one, and what is gathered there has empty vectors.

use std::convert::Infallible;
use std::mem::take;
use std::sync::Arc;

use super::matrices::Matrices;
use crate::kernel::Space;
use crate::method::{Course, Midway, Weights};
use crate::model::{Kind, Limits, Objective, Problem, Share, Term};
use crate::{Solution, Status, WarmStart};

/// Makes a problem of this rank's matrices. The vectors of `whole` are taken from it, to save room.
pub(super) fn scatter_problem(
    Matrices { rows, columns, a, q, shape }: Matrices,
    whole: &mut Problem,
) -> Problem {
    let ranks = rows.ranks();
    let limits = |space: &Space, limits: &mut Limits| Limits {
        lower: space.scatter(&take(&mut limits.lower)),
        upper: space.scatter(&take(&mut limits.upper)),
    };
    let size = ranks.total((a.nnz() + q.nnz()) as u64) + (shape.0 + shape.1) as u64;
    let kind = match [whole.has_terms(), q.nnz() > 0].map(|holds| ranks.any(holds)) {
        [true, _] => Kind::Convex,
        [false, true] => Kind::Quadratic,
        [false, false] => Kind::Linear,
    };
    let terms = Vec::from_iter(whole.objective.terms.iter().copied().map(Term::to_numbers));
    let terms = if kind == Kind::Convex { columns.scatter(&terms) } else { Vec::new() };
    let cost = columns.scatter(&take(&mut whole.objective.cost));
    Problem {
        a: a.into(),
        objective: Objective {
            terms: terms.into_iter().map(Term::from_numbers).collect(),
            ..Objective::new(cost, q, ranks.broadcast(whole.objective.constant))
        },
        rows: limits(&rows, whole.rows_mut()).into(),
        columns: limits(&columns, whole.columns_mut()).into(),
        share: Share { rows, columns, whole: Some((size, kind)) },
    }
}

/// The reverse.
pub(super) fn gather_problem(problem: Problem, whole: &mut Problem) -> Matrices {
    let Problem { a, objective, share: Share { rows, columns, .. }, .. } = problem;
    let limits = |space: &Space, limits: Arc<Limits>| Limits {
        lower: space.gather(&limits.lower),
        upper: space.gather(&limits.upper),
    };
    whole.objective.cost = columns.gather(&objective.cost);
    whole.rows = limits(&rows, problem.rows).into();
    whole.columns = limits(&columns, problem.columns).into();
    let shape = rows.ranks().broadcast([whole.rows.len(), whole.columns.len()]).into();
    Matrices { rows, columns, a: a.into_rows(), q: objective.q.into_rows(), shape }
}

pub(super) fn scatter_state(share: &Share, state: Option<WarmStart>) -> Option<WarmStart> {
    let (Share { rows, columns, .. }, ranks) = (share, share.ranks());
    let WarmStart { x, y, weights, course, .. } =
        ranks.any(state.is_some()).then(|| state.unwrap_or_default())?;
    let x = columns.scatter(&x);
    let y = ranks.any(y.is_some()).then(|| rows.scatter(&y.unwrap_or_default()));
    let weights = ranks.any(weights.is_some()).then(|| {
        let ([of_columns, of_links, of_rows], scalars) =
            weights.as_ref().map(Weights::parts).unwrap_or_default();
        let reaches =
            [columns.scatter(of_columns), columns.scatter(of_links), rows.scatter(of_rows)];
        let marks = weights.as_ref().and_then(|weights| weights.marks.as_ref());
        let marks = ranks.any(marks.is_some()).then(|| {
            let side = |k: usize| marks.map_or(&[][..], |marks| &marks[k]);
            [columns.scatter(side(0)), rows.scatter(side(1))]
        });
        Weights::from_parts(reaches, ranks.broadcast(scalars), marks)
    });
    let course = ranks.any(course.is_some()).then(|| {
        let course = course.unwrap_or_default();
        let methods =
            Midway { residuals: ranks.broadcast(course.methods.residuals), ..Midway::default() };
        let ray =
            || Ok::<_, Infallible>(columns.scatter(course.ray.as_deref().unwrap_or_default()));
        let Ok(course) = Course::from_bits(ranks.broadcast(course.bits()), methods, ray);
        course
    });
    Some(WarmStart { weights, course, ..WarmStart::new(x, y) })
}

pub(super) fn gather_state(Share { rows, columns, .. }: &Share, state: WarmStart) -> WarmStart {
    let weights = state.weights.map(|weights| gather_weights([rows, columns], &weights));
    WarmStart {
        weights,
        course: state.course.map(|course| gather_course(columns, course)),
        ..WarmStart::new(columns.gather(&state.x), state.y.map(|y| rows.gather(&y)))
    }
}

/// The state of a search for a ray belongs to its shares, and is left behind.
fn gather_course(columns: &Space, course: Course) -> Course {
    let methods = Midway { residuals: course.methods.residuals, ..Midway::default() };
    Course { ray: course.ray.map(|ray| columns.gather(&ray)), methods, ..course }
}

fn gather_weights([rows, columns]: [&Space; 2], weights: &Weights) -> Weights {
    let ([of_columns, of_links, of_rows], scalars) = weights.parts();
    let marks =
        weights.marks.as_ref().map(|marks| [columns.gather(&marks[0]), rows.gather(&marks[1])]);
    Weights::from_parts(
        [columns.gather(of_columns), columns.gather(of_links), rows.gather(of_rows)],
        scalars,
        marks,
    )
}

pub(super) fn gather_solution(Share { rows, columns, .. }: &Share, solution: Solution) -> Solution {
    let along = if solution.status == Status::Infeasible { rows } else { columns };
    Solution {
        x: columns.gather(&solution.x),
        y: rows.gather(&solution.y),
        reduced_costs: columns.gather(&solution.reduced_costs),
        activities: rows.gather(&solution.activities),
        ray: solution.ray.map(|ray| along.gather(&ray)),
        course: solution.course.map(|course| gather_course(columns, course)),
        ..solution
    }
}
