//! The form that the simplex method works on.

use crate::budget::{Budget, GaveUp};
use crate::kernel::{self, Csr, Rows};
use crate::lu;
use crate::model::{Change, Objective, Point, Problem, memory};
use crate::scale::{equilibrate, nearest_power_of_two};

/// The passes over the problem that scaling and transposing it take.
const SCALING_PASSES: u64 = 30;
/// What this form, a tableau and sparse factors take, for a nonzero and for a row or column.
const BYTES_A_NONZERO: u64 = 80;
const BYTES_A_LINE: u64 = 300;
/// Units no longer suit an edited matrix if a row's largest entry is this far from 1.
const UNBALANCED: f64 = 1e4;

/// Minimise `costᵀv` with `[A −I]v = 0` and v between `lower` and `upper`. The *variables* v are the
/// columns and then the rows' activities, whose reduced costs are the row multipliers.
///
/// A is equilibrated, and values and costs are in units in which those that matter are about 1.
/// So the tolerances can be absolute. Every factor is a power of two.
#[derive(Clone, Debug)]
pub(crate) struct Lp {
    pub a: Csr,
    /// The column of each variable.
    pub columns: Csr,
    pub cost: Vec<f64>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    /// A variable's value, times this, is the user's.
    pub units: Vec<f64>,
    /// The same for the objective.
    pub objective_unit: f64,
}

impl Lp {
    /// Scales `problem`, leaving out Q. A point `near` the optimum shows which numbers matter: a
    /// bound that it keeps far from, or a penalty that it avoids, says nothing about the units.
    pub fn new(
        problem: &Problem,
        near: Option<&Point>,
        budget: &mut Budget,
    ) -> Result<Self, GaveUp> {
        let Problem { a, objective: Objective { cost, .. }, rows, columns, .. } = problem;
        let lines = (rows.len() + columns.len()) as u64;
        if memory::shortage(BYTES_A_NONZERO * a.nnz() as u64 + BYTES_A_LINE * lines).is_some() {
            return Err(GaveUp::Memory);
        }
        budget.spend((SCALING_PASSES * problem.size()) as usize)?;
        let (mut at, mut a) = (kernel::transpose(a), Csr::clone(a));
        let (row_scale, mut units) = equilibrate(problem, &at, &budget.deadline);
        kernel::scale(&mut a, &row_scale, &units);
        kernel::scale(&mut at, &units, &row_scale);
        units.extend(row_scale.iter().map(|scale| scale.recip()));
        let mut lp = Self {
            a,
            columns: lu::with_logicals(at),
            cost: [&cost[..], &vec![0.0; rows.len()]].concat(),
            lower: [&columns.lower[..], &rows.lower].concat(),
            upper: [&columns.upper[..], &rows.upper].concat(),
            units: vec![1.0; units.len()],
            objective_unit: 1.0,
        };
        lp.change_units(|k| units[k], 1.0);
        let (value_unit, cost_unit) = lp.typical_sizes(near);
        lp.change_units(|_| value_unit, value_unit * cost_unit);
        Ok(lp)
    }

    /// The edited `problem` in the same units, with like ones for its new lines, if those still suit it.
    pub fn edited(&self, problem: &Problem, change: &Change) -> Option<Self> {
        let (mut a, n) = (Csr::clone(&problem.a), problem.columns.len());
        let mut units = change.carry(&self.units, [0.0; 2]);
        let (of_columns, of_rows) = units.split_at_mut(n);
        let (old_rows, old_columns) = (change.rows.kept().len(), change.columns.kept().len());
        for (i, unit) in of_rows.iter().enumerate().take(if old_columns < n { old_rows } else { 0 })
        {
            let (indices, values) = a.row(i);
            for (&j, entry) in
                indices.iter().zip(values).rev().take_while(|it| *it.0 as usize >= old_columns)
            {
                of_columns[j as usize] = of_columns[j as usize].max(entry.abs() / unit);
            }
        }
        let usual = self.units.first().copied().unwrap_or(1.0);
        let or_usual =
            |unit: f64| if unit.is_normal() { nearest_power_of_two(unit) } else { usual };
        of_columns[old_columns..].iter_mut().for_each(|unit| *unit = or_usual(unit.recip()));
        for (i, unit) in of_rows.iter_mut().enumerate() {
            let largest = kernel::row_maximum(a.row(i), of_columns);
            *unit = if i < old_rows { *unit } else { or_usual(largest) };
            if largest > UNBALANCED * *unit
                || (largest > 0.0 && largest * UNBALANCED.powi(2) < *unit)
            {
                return None;
            }
        }
        kernel::scale(&mut a, &Vec::from_iter(of_rows.iter().map(|unit| unit.recip())), of_columns);
        let [cost, lower, upper] = [(); 3].map(|()| vec![0.0; units.len()]);
        let columns = lu::with_logicals(kernel::transpose(&a));
        Some(Self { a, columns, cost, lower, upper, units, objective_unit: self.objective_unit })
    }

    /// Takes the costs, bounds and limits of `problem`, which has this matrix.
    pub fn reload(&mut self, Problem { objective, rows, columns, .. }: &Problem) {
        let (of_columns, of_rows) = self.units.split_at(columns.len());
        for (scaled, [first, second]) in [
            (&mut self.lower, [&columns.lower, &rows.lower]),
            (&mut self.upper, [&columns.upper, &rows.upper]),
        ] {
            scaled.clear();
            scaled.extend(first.iter().zip(of_columns).map(|(end, unit)| end / unit));
            scaled.extend(second.iter().zip(of_rows).map(|(end, unit)| end / unit));
        }
        let (costs, per_unit) =
            (objective.cost.iter().zip(of_columns), self.objective_unit.recip());
        self.cost
            .iter_mut()
            .zip(costs)
            .for_each(|(scaled, (cost, unit))| *scaled = cost * unit * per_unit);
    }

    /// The number of variables.
    pub fn len(&self) -> usize {
        self.cost.len()
    }

    /// The number of columns, which is also the variable of the first row.
    pub fn structurals(&self) -> usize {
        self.a.cols()
    }

    /// The work of a pass over everything.
    pub fn size(&self) -> usize {
        self.columns.nnz() + self.len()
    }

    /// Far more pivots than a solve takes, unless it cycles.
    pub fn pivot_limit(&self) -> usize {
        1000 + 20 * self.len()
    }

    /// The cost or reduced cost of variable `k`, times this, is the user's.
    pub fn cost_unit(&self, k: usize) -> f64 {
        self.objective_unit / self.units[k]
    }

    /// The value and the reduced cost of each variable at a point of the user's.
    pub fn scale(&self, point: &Point) -> (Vec<f64>, Vec<f64>) {
        let n = self.structurals();
        let mut values = kernel::collect(n, |j| point.x[j] / self.units[j]);
        values.extend(kernel::product(&self.a, &values));
        let y = kernel::collect(point.y.len(), |i| point.y[i] / self.cost_unit(n + i));
        let mut reduced = kernel::product(&self.columns, &y);
        kernel::for_each(&mut reduced, |k, pull| *pull = self.cost[k] - *pull);
        (values, reduced)
    }

    fn change_units(&mut self, unit: impl Fn(usize) -> f64, objective_unit: f64) {
        for k in 0..self.len() {
            self.lower[k] /= unit(k);
            self.upper[k] /= unit(k);
            self.cost[k] *= unit(k) / objective_unit;
            self.units[k] *= unit(k);
        }
        self.objective_unit *= objective_unit;
    }

    /// The typical bound that `near` comes close to, and the typical cost that its prices do.
    fn typical_sizes(&self, near: Option<&Point>) -> (f64, f64) {
        let near = near.map(|point| self.scale(point));
        let bounds = (0..self.len()).flat_map(|k| {
            let value = near.as_ref().map(|(values, _)| values[k]);
            [self.lower[k], self.upper[k]].map(|end| (end, value.map_or(0.0, |v| v - end)))
        });
        let costs = (0..self.structurals())
            .map(|j| (self.cost[j], near.as_ref().map_or(0.0, |(_, reduced)| reduced[j])));
        (typical(bounds), typical(costs))
    }
}

/// A power of two near the lower quartile of the numbers that are missed by less than half their
/// size. If there are none, near the smallest of the others, or 1 if that is less.
fn typical(numbers_and_misses: impl Iterator<Item = (f64, f64)>) -> f64 {
    let (mut reached, mut smallest) = (Vec::new(), 1.0_f64);
    for (number, miss) in numbers_and_misses.filter(|pair| pair.0.is_normal()) {
        smallest = smallest.min(number.abs());
        if miss.abs() < 0.5 * number.abs() {
            reached.push(number.abs());
        }
    }
    let size = match reached.len() {
        0 => smallest,
        len => *reached.select_nth_unstable_by(len / 4, f64::total_cmp).1,
    };
    2.0_f64.powi(size.log2().round().clamp(-200.0, 200.0) as i32)
}
