//! The optimum of a QP, solved for on the active set that a nearly optimal point suggests.
//!
//! With F the columns between their bounds and R the rows at a limit, a step solves
//!
//! ```text
//! Q_FF dx − A_RFᵀ dy = −z_F
//! A_RF dx            = limits − (Ax)_R
//! ```
//!
//! The matrix may be singular. The factorisation then picks the unknowns, and the others stay.

use crate::budget::{Budget, GaveUp};
use crate::kernel::{self, Csr, Rows};
use crate::lu::{self, Lu, MAGNIFICATION, Pivoting};
use crate::model::{Point, Problem, SparseRows};
use crate::simplex::Lp;

const PIVOTING: Pivoting = Pivoting { threshold: 0.1, dependence: 1e-9 };
/// The first step solves the system, and the others refine.
const STEPS: usize = 3;
/// A value or a multiplier on the wrong side by less than this does not change the active set.
const TOLERANCE: f64 = 1e-12;

/// A point of a QP in the units of an [`Lp`], with a guess at the variables that are on a bound.
pub(crate) struct WorkingSet<'a> {
    lp: &'a Lp,
    q: Csr,
    /// By variables. Those of the rows are the activities and the multipliers.
    value: Vec<f64>,
    reduced: Vec<f64>,
    /// The bound that each variable is held at.
    held: Vec<Option<f64>>,
}

impl<'a> WorkingSet<'a> {
    /// Holds each variable that is nearer to a bound than its reduced cost is to zero.
    pub fn new(problem: &Problem, lp: &'a Lp, point: &Point) -> Self {
        let (mut q, n) = (Csr::clone(&problem.objective.q), lp.structurals());
        kernel::scale(&mut q, &kernel::collect(n, |j| lp.cost_unit(j).recip()), &lp.units[..n]);
        let (value, reduced) = lp.scale(point);
        let mut set = Self { lp, q, value, reduced, held: vec![None; lp.len()] };
        set.evaluate();
        for k in 0..lp.len() {
            let end = if set.reduced[k] > 0.0 { lp.lower[k] } else { lp.upper[k] };
            let is_near = (set.value[k] - end).abs() < set.reduced[k].abs();
            set.held[k] = (is_near || lp.lower[k] == lp.upper[k]).then_some(end);
        }
        set
    }

    /// Moves to the optimum on the active set, and returns it within the bounds, in the user's units.
    pub fn solve(&mut self, budget: &mut Budget) -> Result<Point, GaveUp> {
        let (lp, n) = (self.lp, self.lp.structurals());
        let size = lp.size() + self.q.nnz();
        for (k, &held) in self.held.iter().enumerate() {
            match held {
                Some(end) if k < n => self.value[k] = end,
                None if k >= n => self.reduced[k] = 0.0,
                _ => {}
            }
        }
        let unknowns: Vec<usize> =
            (0..lp.len()).filter(|&k| self.held[k].is_some() == (k >= n)).collect();
        budget.spend(10 * size)?;
        let (mut lu, mut change) = (Lu::default(), Vec::new());
        lu.factorise(
            &self.matrix(&unknowns)?,
            &Vec::from_iter(0..unknowns.len()),
            PIVOTING,
            budget,
        )?;
        for _ in 0..STEPS {
            self.evaluate();
            let miss =
                |&k: &usize| self.held[k].map_or(-self.reduced[k], |end| end - self.value[k]);
            let work =
                lu.solve(unknowns.iter().map(|k| MAGNIFICATION * miss(k)).enumerate(), &mut change);
            for (&k, step) in
                change.iter().filter_map(|&(at, step)| Some((unknowns.get(at)?, step)))
            {
                *(if k < n { &mut self.value[k] } else { &mut self.reduced[k] }) +=
                    step / MAGNIFICATION;
            }
            budget.spend(work + 3 * size)?;
        }
        self.evaluate();
        if !self.value.iter().chain(&self.reduced).all(|number| number.is_finite()) {
            return Err(GaveUp::Rounding);
        }
        let x = |j: usize| self.value[j].max(lp.lower[j]).min(lp.upper[j]) * lp.units[j] + 0.0;
        let y = |k: usize| {
            if self.pulls_away(k, 0.0) { 0.0 } else { self.reduced[k] * lp.cost_unit(k) }
        };
        Ok(Point { x: (0..n).map(x).collect(), y: (n..lp.len()).map(y).collect() })
    }

    /// Holds the variables that have passed a bound, and frees those that pull away from theirs.
    /// Returns whether there were any.
    pub fn revise(&mut self) -> bool {
        let mut has_changed = false;
        for k in 0..self.lp.len() {
            let end = self.value[k].max(self.lp.lower[k]).min(self.lp.upper[k]);
            let has_passed = self.held[k].is_none() && (end - self.value[k]).abs() > TOLERANCE;
            if has_passed || self.pulls_away(k, TOLERANCE) {
                self.held[k] = has_passed.then_some(end);
                has_changed = true;
            }
        }
        has_changed
    }

    fn pulls_away(&self, k: usize, tolerance: f64) -> bool {
        let wanted = if self.reduced[k] > 0.0 { self.lp.lower[k] } else { self.lp.upper[k] };
        self.reduced[k].abs() > tolerance && self.held[k].is_some_and(|end| end != wanted)
    }

    /// Computes the activities and the columns' reduced costs.
    fn evaluate(&mut self) {
        let (lp, n) = (self.lp, self.lp.structurals());
        let ((x, activities), (z, y)) = (self.value.split_at_mut(n), self.reduced.split_at_mut(n));
        kernel::multiply(&lp.a, x, activities);
        let (qx, pull) = (kernel::product(&self.q, x), kernel::product(&lp.columns, y));
        kernel::for_each(z, |j, z| *z = lp.cost[j] + qx[j] - pull[j]);
    }

    /// The columns of the system, whose equations are in the order of its `unknowns`.
    fn matrix(&self, unknowns: &[usize]) -> Result<Csr, GaveUp> {
        let (lp, n) = (self.lp, self.lp.structurals());
        let mut position = vec![None; lp.len()];
        unknowns.iter().zip(0..).for_each(|(&k, at)| position[k] = Some(at));
        let mut columns = SparseRows::default();
        for &k in unknowns {
            let mut add = |variable: usize, entry: f64| {
                columns.indices.extend(position[variable]);
                columns.values.extend(position[variable].map(|_: u32| entry));
            };
            if k < n {
                self.q.entries(k).for_each(|(j, entry)| add(j, entry));
                lp.columns.entries(k).for_each(|(i, entry)| add(n + i, entry));
            } else {
                lp.a.entries(k - n).for_each(|(j, entry)| add(j, -entry));
            }
            columns.starts.push(columns.indices.len());
        }
        let (columns, _) = columns.finish(unknowns.len()).map_err(|_| GaveUp::Rounding)?;
        Ok(lu::with_logicals(columns))
    }
}
