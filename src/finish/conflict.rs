//! Rows that conflict, given the column bounds, and of which none can be spared.
//!
//! The search is a deletion filter on the rows of a ray. The dual simplex method tests each row from
//! the basis of the last test. A test that ends infeasible gives a new ray, and all rows outside
//! that go at once. The rows and bounds in a tableau's ray are independent but for one, so it needs
//! each bound that it names. If no other bound can come into play, it needs each row too, with no test.

use super::verdict::weigh;
use crate::budget::{Budget, GaveUp};
use crate::error::refuse;
use crate::kernel::{self, Rows};
use crate::model::{Limits, NameTable, Names, Objective, Problem};
use crate::simplex::{Lp, Pivots, Place, Tableau, WARM_DEPENDENCE};
use crate::{Error, Model, Sense};

/// Any costs will do for a test of feasibility. Random ones of this size prevent degeneracy.
const COSTS: f64 = 1.0;
/// A column drops out of a weighted sum of rows if less than this share of its terms is left.
const CANCELLED: f64 = 1e-9;

/// A weight of this share of the largest is no rounding error.
const SURE: f64 = 1e-6;

/// Rows and column bounds that no point meets together. All indices rise.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Conflict {
    /// The rows. There are none if a column's own bounds cross.
    pub rows: Vec<usize>,
    /// The columns whose lower bounds the proof uses.
    pub lower_bounds: Vec<usize>,
    /// The columns whose upper bounds it uses.
    pub upper_bounds: Vec<usize>,
    /// Whether each row was shown to be needed: without it, the others can be met within the bounds
    /// of all columns. This is `false` if a limit or rounding errors cut the search short.
    pub is_minimal: bool,
}

impl Conflict {
    /// The rows of this conflict in `model` as a model of their own, with their columns, the bounds
    /// of those, and no objective.
    ///
    /// # Errors
    /// If `model` lacks one of the rows or columns.
    pub fn to_model(&self, model: &Model) -> Result<Model, Error> {
        let bounded = [&self.lower_bounds[..], &self.upper_bounds].concat();
        if let Some(i) = self.rows.iter().find(|&&i| i >= model.rows()) {
            refuse!("the conflict holds row {i}, which the model lacks");
        }
        if let Some(j) = bounded.iter().find(|&&j| j >= model.columns()) {
            refuse!("the conflict holds column {j}, which the model lacks");
        }
        let (problem, columns) = restricted(&model.problem, &self.rows, bounded);
        let pick = |names: &Names, kept: &[usize]| {
            let mut table = NameTable::default();
            kept.iter().try_for_each(|&i| table.add(&names.bytes(i)).map(drop))?;
            Ok::<_, Error>(table.into_names())
        };
        let (rows, columns) =
            (pick(&model.row_names, &self.rows)?, pick(&model.column_names, &columns)?);
        let mut part = Model::assemble(problem, Sense::Minimise, rows, columns)?;
        part.name.clone_from(&model.name);
        Ok(part)
    }

    /// The first column or row whose own ends cross.
    pub(crate) fn of_crossed_ends(problem: &Problem) -> Self {
        let column = Vec::from_iter(problem.columns.crossed());
        let rows = Vec::from_iter(problem.rows.crossed().filter(|_| column.is_empty()));
        Self { rows, lower_bounds: column.clone(), upper_bounds: column, is_minimal: true }
    }

    /// Thins out `ray`, which proves `problem` infeasible, as far as the budget allows.
    pub(crate) fn find(
        problem: &Problem,
        ray: &mut [f64],
        tolerance: f64,
        budget: &mut Budget,
    ) -> Self {
        let is_minimal = filter(problem, ray, tolerance, budget)
            .inspect_err(|cause| log::debug!("the search for a minimal conflict ends: {cause}"))
            .is_ok();
        Self { is_minimal, ..Self::of_ray(problem, ray) }
    }

    /// All the rows and bounds that `ray` uses.
    pub(crate) fn of_ray(problem: &Problem, ray: &[f64]) -> Self {
        let pull = kernel::sized_transposed_product(&problem.a, ray);
        let used = |sign: f64, ends: &[f64]| {
            let uses =
                |&j: &usize| sign * pull[j].sum > CANCELLED * pull[j].size && ends[j].is_finite();
            (0..pull.len()).filter(uses).collect()
        };
        Self {
            rows: support(ray),
            lower_bounds: used(-1.0, &problem.columns.lower),
            upper_bounds: used(1.0, &problem.columns.upper),
            is_minimal: false,
        }
    }
}

fn support(ray: &[f64]) -> Vec<usize> {
    (0..ray.len()).filter(|&i| ray[i] != 0.0).collect()
}

/// The constraints `rows` alone, on their own columns and the given ones, which are all returned.
fn restricted(problem: &Problem, rows: &[usize], mut columns: Vec<usize>) -> (Problem, Vec<usize>) {
    columns.extend(rows.iter().flat_map(|&i| problem.a.entries(i)).map(|entry| entry.0));
    columns.sort_unstable();
    columns.dedup();
    let mut position = vec![0; problem.columns.len()];
    columns.iter().zip(0..).for_each(|(&j, k)| position[j] = k);
    let (mut starts, mut indices, mut values) = (vec![0], Vec::new(), Vec::new());
    for &i in rows {
        indices.extend(problem.a.entries(i).map(|(j, _)| position[j]));
        values.extend(problem.a.row(i).1);
        starts.push(indices.len());
    }
    let pick = |limits: &Limits, kept: &[usize]| Limits {
        lower: kept.iter().map(|&i| limits.lower[i]).collect(),
        upper: kept.iter().map(|&i| limits.upper[i]).collect(),
    };
    let n = columns.len();
    let part = Problem::new(
        kernel::csr(n, starts, indices, values),
        Objective::linear(vec![0.0; n]),
        pick(&problem.rows, rows),
        pick(&problem.columns, &columns),
    );
    (part, columns)
}

/// Replaces `ray` by proofs with ever fewer rows. It succeeds if each row that is left is needed.
fn filter(
    problem: &Problem,
    ray: &mut [f64],
    tolerance: f64,
    budget: &mut Budget,
) -> Result<(), GaveUp> {
    let rows = support(ray);
    if rows.len() == 1 {
        return Ok(());
    }
    let (part, _) = restricted(problem, &rows, Vec::new());
    Tableau::new(Lp::new(&part, None, budget)?).within(budget, |t| {
        let (lp, n) = (t.lp.clone(), t.lp.structurals());
        let is_free = |&j: &usize| lp.lower[j].is_infinite() && lp.upper[j].is_infinite();
        t.crash(&Vec::from_iter((0..n).filter(is_free)), WARM_DEPENDENCE)?;
        // A row whose weight is at least this is known to be needed.
        let mut sure = f64::INFINITY;
        // The rows that weigh least in the ray are the likeliest to be spared.
        let mut order: Vec<usize> = (n..lp.len()).collect();
        let weight = |ray: &[f64], k: usize| (ray[rows[k - n]] * lp.units[k]).abs();
        order.sort_by_cached_key(|&k| weight(ray, k).to_bits());
        // The first test spares none, so that the ray is a tableau's even if all rows are needed.
        for spared in [None].into_iter().chain(order.into_iter().map(Some)) {
            if spared.is_some_and(|k| weight(ray, k) == 0.0 || weight(ray, k) >= sure) {
                continue;
            }
            for (k, &i) in (n..).zip(&rows) {
                set_row(t, k, Some(k) != spared && ray[i] != 0.0);
            }
            if let Some(proof) = refute(t, &part, tolerance)? {
                rows.iter().zip(proof).for_each(|(&i, weight)| ray[i] = weight);
                let largest = (n..lp.len()).map(|k| weight(ray, k)).fold(0.0, f64::max);
                let is_used = |i: usize| ray[rows[i]] != 0.0;
                sure =
                    if has_one_bounded_basic(t, is_used) { SURE * largest } else { f64::INFINITY };
            }
        }
        Ok(())
    })
}

/// Whether the rows that the proof uses hold only its own basic variable, and free ones. Sparing any one of
/// the rows then lets that variable reach its bound, and nothing stands in the way.
fn has_one_bounded_basic(t: &Tableau, is_used: impl Fn(usize) -> bool) -> bool {
    let counts = |&k: &usize| {
        t.place[k] == Place::Basic
            && (t.lower[k].is_finite() || t.upper[k].is_finite())
            && t.lp.columns.entries(k).any(|(i, _)| is_used(i))
    };
    (0..t.lp.len()).filter(counts).count() == 1
}

/// Gives the row of variable `k` its limits, or takes them away.
fn set_row(t: &mut Tableau, k: usize, holds: bool) {
    let none = (f64::NEG_INFINITY, f64::INFINITY);
    (t.lower[k], t.upper[k]) = if holds { (t.lp.lower[k], t.lp.upper[k]) } else { none };
}

/// A proof that the rows of `part` which hold in `t` cannot be met, unless they can up to rounding.
fn refute(t: &mut Tableau, part: &Problem, tolerance: f64) -> Result<Option<Vec<f64>>, GaveUp> {
    for _ in 0..=t.lp.len() {
        if t.is_stale() {
            t.refactorise()?;
        }
        t.settle();
        t.recompute()?;
        let Some(k) = t.dual_simplex(COSTS)? else { return Ok(None) };
        match weigh(part, &t.obstacle(k)?, tolerance, &mut t.budget)? {
            Some(proof) => return Ok(Some(proof.ray)),
            None => t.excuse(),
        }
    }
    Err(GaveUp::Rounding)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ModelBuilder;
    use crate::deadline::Deadline;

    #[test]
    fn at_a_limit_the_ray_stands_and_is_not_called_minimal() {
        let mut builder = ModelBuilder::new(Sense::Minimise);
        let x = builder.add_column("x", 0.0, ..).unwrap();
        builder.add_row("low", ..=0.0, [(x, 1.0)]).unwrap();
        builder.add_row("high", 1.0.., [(x, 1.0)]).unwrap();
        builder.add_row("higher", 2.0.., [(x, 1.0)]).unwrap();
        let (problem, deadline) = (builder.build().unwrap().problem, Deadline::never());
        for (limit, rows, is_minimal) in [(0, 3, false), (u64::MAX, 2, true)] {
            let (mut ray, mut budget) = (vec![-1.0, 0.5, 0.5], Budget::new(limit, &deadline));
            let conflict = Conflict::find(&problem, &mut ray, 1e-8, &mut budget);
            assert_eq!((conflict.rows.len(), conflict.is_minimal), (rows, is_minimal));
        }
    }
}
