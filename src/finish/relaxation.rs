//! The least change of limits and bounds that makes a model feasible, and the LP that finds it.

use crate::error::refuse;
use crate::kernel::{self, Rows};
use crate::model::{Limits, Objective, Problem, rules};
use crate::settings::require;
use crate::{Error, Model};

/// A model's limits and bounds, after the least weighted change that makes it feasible.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Relaxation {
    /// The sum of each end's change times its weight: 0 if the model was feasible.
    pub change: f64,
    /// The lower and the upper limit of each row.
    pub limits: Vec<(f64, f64)>,
    /// The lower and the upper bound of each column.
    pub bounds: Vec<(f64, f64)>,
}

impl Relaxation {
    /// `model` with these limits and bounds.
    ///
    /// # Errors
    /// If it has other sizes.
    pub fn to_model(&self, model: &Model) -> Result<Model, Error> {
        if (self.limits.len(), self.bounds.len()) != (model.rows(), model.columns()) {
            refuse!("the relaxation is for a model of other sizes");
        }
        let mut mended = model.clone();
        self.limits
            .iter()
            .enumerate()
            .try_for_each(|(i, ends)| mended.set_limits(i, ends.0, ends.1))?;
        self.bounds
            .iter()
            .enumerate()
            .try_for_each(|(j, ends)| mended.set_bounds(j, ends.0, ends.1))?;
        Ok(mended)
    }

    pub(crate) fn unchanged(problem: &Problem) -> Self {
        let ends = |limits: &Limits| {
            limits.lower.iter().copied().zip(limits.upper.iter().copied()).collect()
        };
        Self { change: 0.0, limits: ends(&problem.rows), bounds: ends(&problem.columns) }
    }
}

/// The weight of a unit of change in each row's limits, and in each column's bounds. Without a list, 1.
#[derive(Debug, Default)]
pub(crate) struct Penalties {
    pub rows: Vec<f64>,
    pub columns: Vec<f64>,
}

impl Penalties {
    pub fn validate(&self, model: &Model) -> Result<(), Error> {
        for (kind, weights, count) in
            [("row", &self.rows, model.rows()), ("column", &self.columns, model.columns())]
        {
            let (name, wanted) =
                (format!("the number of {kind} weights"), format!("{count}, one for each {kind}"));
            require([0, count].contains(&weights.len()), &name, weights.len(), &wanted)?;
            if let Some(k) = weights.iter().position(|weight| weight.is_nan() || *weight < 0.0) {
                require(false, &format!("the weight of {kind} {k}"), weights[k], "at least 0")?;
            }
        }
        Ok(())
    }
}

/// An end that may move. Lines are the rows and then the columns.
struct Slack {
    line: usize,
    is_lower: bool,
    weight: f64,
}

/// A problem with a further column for each end that may move: how far it does. A bound that may
/// move becomes a row, and so does the lower one of two crossed ends.
pub(crate) struct Elastic<'a> {
    original: &'a Problem,
    slacks: Vec<Slack>,
    /// It minimises the weighted change. Its last row holds that, and is free.
    pub problem: Problem,
}

impl<'a> Elastic<'a> {
    pub fn new(original: &'a Problem, penalties: &Penalties) -> Self {
        let ((m, n), open) = (original.a.shape(), [f64::NEG_INFINITY, f64::INFINITY]);
        let (mut starts, mut indices, mut values, mut slacks) =
            (vec![0], Vec::new(), Vec::new(), Vec::new());
        let (mut rows, mut columns, mut further) =
            (Limits::default(), Limits::clone(&original.columns), Vec::new());
        let mut add_row = |line: usize, [lower, upper]: [f64; 2], weight: f64| {
            let (own, entries) = if line < m {
                original.a.row(line)
            } else {
                (&[(line - m) as u32][..], &[1.0][..])
            };
            indices.extend(own);
            values.extend(entries);
            for (end, is_lower) in [(lower, true), (upper, false)] {
                if end.is_finite() && weight.is_finite() {
                    indices.push((n + slacks.len()) as u32);
                    values.push(if is_lower { 1.0 } else { -1.0 });
                    slacks.push(Slack { line, is_lower, weight });
                }
            }
            starts.push(indices.len());
            rows.lower.push(lower);
            rows.upper.push(upper);
        };
        for line in 0..m + n {
            let (ends, weights, k) = if line < m {
                (&original.rows, &penalties.rows, line)
            } else {
                (&original.columns, &penalties.columns, line - m)
            };
            let (mut ends, weight) = (
                [ends.lower[k], ends.upper[k]],
                weights.get(k).map_or(1.0, |&weight| rules::widened(weight)),
            );
            if line >= m {
                if weight.is_infinite() || ends == open {
                    continue;
                }
                let floor = original.objective.term(k).map_or(open[0], |term| term.floor());
                (columns.lower[k], columns.upper[k]) = (floor, open[1]);
            }
            if ends[0] > ends[1] && weight.is_finite() {
                further.push((line, [std::mem::replace(&mut ends[0], open[0]), open[1]], weight));
            }
            add_row(line, ends, weight);
        }
        further.into_iter().for_each(|(line, ends, weight)| add_row(line, ends, weight));

        let cost: Vec<_> =
            std::iter::repeat_n(0.0, n).chain(slacks.iter().map(|slack| slack.weight)).collect();
        indices.extend((0..cost.len() as u32).filter(|&j| cost[j as usize] > 0.0));
        values.extend(cost.iter().filter(|&&weight| weight > 0.0));
        starts.push(indices.len());
        rows.append(Limits { lower: vec![open[0]], upper: vec![open[1]] });
        columns
            .append(Limits { lower: vec![0.0; slacks.len()], upper: vec![open[1]; slacks.len()] });
        let a = kernel::csr(cost.len(), starts, indices, values);
        Self { original, slacks, problem: Problem::new(a, Objective::linear(cost), rows, columns) }
    }

    /// The original objective, among the points whose weighted change is at most `change`. No least change
    /// moves an end that `is_dear`, by its column and its weight.
    pub fn second_stage(&self, change: f64, is_dear: impl Fn(usize, f64) -> bool) -> Problem {
        let (mut problem, objective @ Objective { cost, q, constant, .. }) =
            (self.problem.clone(), &self.original.objective);
        let (n, width) = (cost.len(), problem.columns.len());
        let starts = (0..=width).map(|j| q.starts()[j.min(n)]).collect();
        let q = kernel::csr(width, starts, q.indices().to_vec(), q.data().to_vec());
        let cost = (0..width).map(|j| cost.get(j).copied().unwrap_or(0.0)).collect();
        problem.objective =
            Objective { terms: objective.terms_of(0..width), ..Objective::new(cost, q, *constant) };
        problem.rows_mut().upper[self.problem.rows.len() - 1] = change;
        for (j, _) in (n..).zip(&self.slacks).filter(|(j, slack)| is_dear(*j, slack.weight)) {
            problem.columns_mut().upper[j] = 0.0;
        }
        problem
    }

    /// Moves each end that a point `x` of this misses by more than `tolerance` of its size to where the point is.
    pub fn relaxation(&self, x: &[f64], tolerance: f64) -> Relaxation {
        let (mut relaxation, (m, n)) =
            (Relaxation::unchanged(self.original), self.original.a.shape());
        let ax = kernel::product(&self.original.a, &x[..n]);
        for (&Slack { line, is_lower, weight }, _) in
            self.slacks.iter().zip(&x[n..]).filter(|it| *it.1 > 0.0)
        {
            let (ends, value) = if line < m {
                (&mut relaxation.limits[line], ax[line])
            } else {
                (&mut relaxation.bounds[line - m], x[line - m])
            };
            let (end, sign) = if is_lower { (&mut ends.0, -1.0) } else { (&mut ends.1, 1.0) };
            let missed = sign * (value - *end);
            if missed > tolerance * (1.0 + end.abs()) {
                (*end, relaxation.change) = (value, relaxation.change + weight * missed);
            }
        }
        relaxation
    }
}
