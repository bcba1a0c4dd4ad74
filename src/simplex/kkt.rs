//! A basis of a QP's optimality conditions, with its solution to the last digit.
//!
//! ```text
//! Qx − Aᵀy − z = −c
//! Ax       − s =  0
//! ```
//!
//! The unknowns are x, y, z and s, in that order, and so the matrix has the form `[K −I]`. Each
//! column and each row of the QP is a *pair* of a value and its price: (x, z) or (s, y).

use crate::budget::{Budget, GaveUp};
use crate::kernel::{self, Csr, Rows, SizedSum, exact_residual};
use crate::lu::{self, Lu, MAGNIFICATION, Packed, Pivoting};
use crate::model::{Limits, Objective, Problem, memory};
use crate::scale::equilibrate;

/// The passes over K that building and scaling it take, and its memory for an entry or a row.
const SCALING_PASSES: u64 = 40;
const BYTES: u64 = 200;
/// A first basis keeps well clear of dependent columns. Later ones take any that pivots bring in.
const PIVOTING: [Pivoting; 2] = [
    Pivoting { threshold: 0.1, dependence: 1e-12 },
    Pivoting { threshold: 0.5, dependence: 1e-16 },
];
/// The most steps of refinement for the solution.
const REFINEMENTS: usize = 6;
/// An entry of a column is rounding error if a second refinement changes it by this share.
const UNSETTLED: f64 = 1e-2;
/// An update needs the factors to agree with its pivot to this share.
const PIVOT_DISAGREEMENT: f64 = 1e-8;

pub(super) struct Kkt {
    /// K, equilibrated, and the columns of `[K −I]`.
    rows: Csr,
    columns: Csr,
    rhs: Vec<f64>,
    /// An unknown, times this, is the user's.
    pub units: Vec<f64>,
    pub unknowns: Vec<f64>,
    pub is_basic: Vec<bool>,
    /// The QP's number of columns.
    pub n: usize,
    /// Whether one plain solve will do for a column or the solution, as it does on most models.
    pub is_hasty: bool,
    lu: Lu,
}

impl Kkt {
    /// There is no basis before [`crash`](Self::crash).
    pub fn new(problem: &Problem, budget: &mut Budget) -> Result<Self, GaveUp> {
        let (a, Objective { q, cost, .. }) = (&problem.a, &problem.objective);
        let ((m, n), size) = (a.shape(), problem.size() + a.nnz() as u64);
        memory::shortage(BYTES * size).map_or(Ok(()), |_| Err(GaveUp::Memory))?;
        budget.spend((SCALING_PASSES * size) as usize)?;
        let (mut starts, mut indices, mut values, at) =
            (vec![0], Vec::new(), Vec::new(), a.transposed());
        for k in 0..n + m {
            let (own, pull) =
                if k < n { (q.row(k), at.row(k)) } else { (a.row(k - n), Default::default()) };
            indices.extend(own.0.iter().copied().chain(pull.0.iter().map(|i| n as u32 + i)));
            values.extend(own.1.iter().copied().chain(pull.1.iter().map(|entry| -entry)));
            starts.push(indices.len());
        }
        let none = Limits { lower: vec![0.0; n + m], upper: vec![0.0; n + m] };
        let k = kernel::csr(n + m, starts, indices, values);
        let whole = Problem::new(k, Objective::linear(vec![0.0; n + m]), none.clone(), none);
        let mut columns = kernel::transpose(&whole.a);
        let (row_scale, mut units) = equilibrate(&whole, &columns, &budget.deadline);
        let mut rows = whole.a.into_rows();
        kernel::scale(&mut rows, &row_scale, &units);
        kernel::scale(&mut columns, &units, &row_scale);
        units.extend(row_scale.iter().map(|scale| scale.recip()));
        Ok(Self {
            rows,
            columns: lu::with_logicals(columns),
            rhs: kernel::collect(n + m, |k| cost.get(k).map_or(0.0, |cost| -cost * row_scale[k])),
            unknowns: vec![0.0; units.len()],
            is_basic: vec![false; units.len()],
            units,
            n,
            is_hasty: false,
            lu: Lu::default(),
        })
    }

    /// Takes new costs.
    pub fn reload(&mut self, cost: &[f64]) {
        let units = &self.units[self.pairs()..];
        self.rhs
            .iter_mut()
            .zip(cost)
            .zip(units)
            .for_each(|((rhs, cost), unit)| *rhs = -cost / unit);
    }

    pub fn pairs(&self) -> usize {
        self.rhs.len()
    }

    /// The unknowns that are the value and the price of pair `k`.
    #[inline(always)]
    pub fn pair(&self, k: usize) -> [usize; 2] {
        if k < self.n { [k, self.pairs() + k] } else { [self.pairs() + k, k] }
    }

    /// The work of a pass over everything.
    pub fn size(&self) -> usize {
        self.columns.nnz() + self.unknowns.len()
    }

    /// Gives z and s the values that x and y imply.
    pub fn complete(&mut self) {
        for k in 0..self.pairs() {
            let logical = self.pairs() + k;
            self.unknowns[logical] =
                -exact_residual(self.rhs[k], self.rows.entries(k), &self.unknowns);
        }
    }

    /// For each unknown, how large it would have to be to weigh as much as all the terms of one of
    /// its equations. To those, the share `floor` of their mean over like equations is added.
    pub fn sizes(&self, floor: f64) -> Vec<f64> {
        let own =
            |k: usize| self.rhs[k].abs() + SizedSum::of_row(self.rows.row(k), &self.unknowns).size;
        let mut terms = kernel::collect(self.pairs(), own);
        let (of_columns, of_rows) = terms.split_at_mut(self.n);
        for like in [of_columns, of_rows] {
            let mean = like.iter().sum::<f64>() / like.len() as f64;
            like.iter_mut().for_each(|terms| *terms += floor * if mean > 0.0 { mean } else { 1.0 });
        }
        kernel::collect(self.unknowns.len(), |u| {
            let sizes = self.columns.entries(u).map(|(k, entry)| terms[k] / entry.abs());
            sizes.reduce(f64::min).unwrap_or(floor + self.unknowns[u].abs())
        })
    }

    /// Makes a basis with one unknown of each pair, and in it as many as it can of the `wanted` x and y.
    /// Up to signs K is symmetric, so independent columns also name independent rows.
    pub fn crash(&mut self, mut wanted: Vec<usize>, budget: &mut Budget) -> Result<(), GaveUp> {
        loop {
            let pairs = self.pairs();
            self.is_basic.fill(false);
            self.is_basic[pairs..].fill(true);
            wanted
                .iter()
                .for_each(|&k| (self.is_basic[k], self.is_basic[pairs + k]) = (true, false));
            if self.factorise(PIVOTING[0], budget)? {
                return Ok(());
            }
            let (before, mut is_taken) = (wanted.len(), vec![false; self.unknowns.len()]);
            self.lu.basis().for_each(|u| is_taken[u] = true);
            wanted.retain(|&k| is_taken[k]);
            if wanted.len() == before {
                return Err(GaveUp::Rounding);
            }
        }
    }

    /// Returns whether the basic unknowns are independent.
    fn factorise(&mut self, rule: Pivoting, budget: &mut Budget) -> Result<bool, GaveUp> {
        // z and s come first, so that none of them is the one that is left out.
        let basis: Vec<usize> =
            (0..self.unknowns.len()).rev().filter(|&u| self.is_basic[u]).collect();
        self.lu.factorise(&self.columns, &basis, rule, budget)?;
        Ok(self.lu.basis().all(|u| self.is_basic[u]))
    }

    /// Computes the basic unknowns from the others.
    pub fn recompute(&mut self, budget: &mut Budget) -> Result<(), GaveUp> {
        let (mut unknowns, rhs) = (std::mem::take(&mut self.unknowns), self.rhs.clone());
        for _ in 0..if self.is_hasty { 1 } else { REFINEMENTS } {
            let changes = self.correct(&mut unknowns, |k| rhs[k], budget)?;
            let largest = kernel::maximum(unknowns.len(), |u| unknowns[u].abs());
            let is_settled = |&(u, change): &(usize, f64)| {
                change.abs() <= f64::EPSILON * (unknowns[u].abs() + f64::EPSILON * largest)
            };
            if changes.iter().all(is_settled) {
                break;
            }
        }
        self.unknowns = unknowns;
        self.unknowns.iter().all(|value| value.is_finite()).then_some(()).ok_or(GaveUp::Rounding)
    }

    /// One step of refinement, with residuals in twice the precision. Returns its changes.
    fn correct(
        &mut self,
        unknowns: &mut [f64],
        rhs: impl Fn(usize) -> f64,
        budget: &mut Budget,
    ) -> Result<Packed, GaveUp> {
        let pairs = self.pairs();
        let miss = |k: usize| {
            exact_residual(rhs(k), self.rows.entries(k).chain([(pairs + k, -1.0)]), unknowns)
        };
        let misses: Packed =
            (0..pairs).map(|k| (k, miss(k))).filter(|miss| miss.1 != 0.0).collect();
        let largest = misses.iter().fold(f64::MIN_POSITIVE, |most, miss| most.max(miss.1.abs()));
        let (unit, mut changes) =
            (largest.log2().ceil().max(-900.0).exp2() / MAGNIFICATION, Vec::new());
        let work =
            self.lu.solve(misses.into_iter().map(|(k, miss)| (k, miss / unit)), &mut changes);
        for (u, change) in &mut changes {
            *change *= unit;
            unknowns[*u] += *change;
        }
        budget.spend(work + 2 * self.size()).map(|()| changes)
    }

    /// How the unknowns change as the nonbasic `driver` moves by `sign`. Only in haste do
    /// rounding errors remain.
    pub fn rates(
        &mut self,
        driver: usize,
        sign: f64,
        budget: &mut Budget,
    ) -> Result<Packed, GaveUp> {
        let mut column = Vec::with_capacity(self.pairs() + 1);
        budget.spend(
            self.lu.prepare_entering(self.columns.entries(driver))
                + self.lu.solve_entering(&mut column),
        )?;
        column.iter_mut().for_each(|entry| entry.1 *= -sign);
        column.push((driver, sign));
        if self.is_hasty {
            return Ok(column);
        }
        let mut rates = vec![0.0; self.unknowns.len()];
        column.into_iter().for_each(|(u, rate)| rates[u] = rate);
        self.correct(&mut rates, |_| 0.0, budget)?;
        for (u, change) in self.correct(&mut rates, |_| 0.0, budget)? {
            if change.abs() > UNSETTLED * rates[u].abs() {
                rates[u] = 0.0;
            }
        }
        Ok(rates.into_iter().enumerate().filter(|rate| rate.1 != 0.0).collect())
    }

    /// The driver of the last [`rates`](Self::rates) takes the place of an unknown whose rate has this `size`.
    pub fn exchange(
        &mut self,
        leaving: usize,
        entering: usize,
        size: f64,
        budget: &mut Budget,
    ) -> Result<(), GaveUp> {
        (self.is_basic[leaving], self.is_basic[entering]) = (false, true);
        budget.pivots += 1;
        budget.spend(self.lu.prepare_leaving(leaving))?;
        let pivot = self.lu.pivot();
        if (pivot.abs() / size - 1.0).abs() <= PIVOT_DISAGREEMENT && !self.lu.is_stale() {
            return budget.spend(self.lu.update(leaving, entering, pivot));
        }
        self.factorise(PIVOTING[1], budget)?.then_some(()).ok_or(GaveUp::Rounding)
    }
}
