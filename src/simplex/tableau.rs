//! A basis with its values and reduced costs, and the steps that every kind of pivoting shares.

use std::sync::Arc;

use super::lp::Lp;
use crate::budget::{Budget, GaveUp};
use crate::deadline::Deadline;
use crate::kernel::Rows;
use crate::lu::{Accumulator, Lu, Packed, Pivoting};

/// How far a value or a reduced cost may be on the wrong side, in the units of an [`Lp`].
const TOLERANCE: f64 = 1e-9;
/// The usual rule for factorising. Its threshold rises whenever fresh factors prove inexact.
const PIVOTING: Pivoting = Pivoting { threshold: 0.1, dependence: 1e-11 };
const STRICTEST_THRESHOLD: f64 = 0.9;
/// Two ways to compute a pivot that differ by more than this share show that the factors are worn.
const PIVOT_DISAGREEMENT: f64 = 1e-7;
/// The work of a pivot in which everything is sparse.
const WORK_A_PIVOT: usize = 200;

/// Where a variable stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    Basic,
    Lower,
    Upper,
    /// At bounds that are equal.
    Fixed,
    /// Nonbasic and at no bound: free, or in a crossover still to be pushed.
    Superbasic,
}

/// With B the basic columns and N the others, the tableau B⁻¹N is never formed. One row and one
/// column of it are at hand.
pub(crate) struct Tableau {
    pub lp: Arc<Lp>,
    /// The one that is on loan: see [`within`](Self::within).
    pub budget: Budget,
    pub tolerance: f64,
    /// The LP's numbers, with the shifts and perturbations that are in force.
    pub cost: Vec<f64>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub place: Vec<Place>,
    pub value: Vec<f64>,
    pub reduced: Vec<f64>,
    /// A row of B⁻¹, and the same row of the tableau by nonbasic variables.
    pub inverse_row: Packed,
    pub row: Packed,
    /// A column of the tableau, by basic variables.
    pub column: Packed,
    /// After refinement, values are measured from this, and they and the costs are magnified by `zoom`.
    pub(super) centre: Vec<f64>,
    pub(super) zoom: [f64; 2],
    /// The variable of the last obstacle.
    pub(super) stuck: usize,
    /// The dual method's pricing weights: the squared norm of each basic variable's row of B⁻¹.
    pub(super) edges: Vec<f64>,
    /// The work that was done between two solves, which the next one pays for.
    pub(super) owed: usize,
    pub(super) is_factorised: bool,
    /// Whether plain arithmetic will do for the basic solution, as it does on most models.
    pub(super) is_hasty: bool,
    pub(super) lu: Lu,
    pub(super) rng: fastrand::Rng,
    pivoting: Pivoting,
    accumulator: Accumulator,
}

impl Tableau {
    /// Every variable starts superbasic at zero. There is no basis before [`crash`](Self::crash).
    pub fn new(lp: Lp) -> Self {
        let mut accumulator = Accumulator::default();
        accumulator.resize(lp.len());
        Self {
            budget: Budget::new(0, &Deadline::never()),
            tolerance: TOLERANCE,
            cost: lp.cost.clone(),
            lower: lp.lower.clone(),
            upper: lp.upper.clone(),
            place: vec![Place::Superbasic; lp.len()],
            value: vec![0.0; lp.len()],
            reduced: vec![0.0; lp.len()],
            inverse_row: Vec::new(),
            row: Vec::new(),
            column: Vec::new(),
            centre: vec![0.0; lp.structurals()],
            zoom: [1.0; 2],
            stuck: 0,
            edges: vec![1.0; lp.len()],
            owed: 0,
            is_factorised: false,
            is_hasty: false,
            lu: Lu::default(),
            rng: fastrand::Rng::with_seed(0),
            pivoting: PIVOTING,
            accumulator,
            lp: lp.into(),
        }
    }

    /// Lets `stage` work on this at the cost of `budget`.
    pub fn within<T>(&mut self, budget: &mut Budget, stage: impl FnOnce(&mut Self) -> T) -> T {
        std::mem::swap(&mut self.budget, budget);
        let outcome = stage(self);
        std::mem::swap(&mut self.budget, budget);
        outcome
    }

    /// Makes a basis of independent `candidates` and rows. A column is dependent if the others leave
    /// less than the share `dependence` of it. Variables that leave the basis keep their values.
    pub fn crash(&mut self, candidates: &[usize], dependence: f64) -> Result<(), GaveUp> {
        let rule = Pivoting { dependence, ..self.pivoting };
        self.lu.factorise(&self.lp.columns, candidates, rule, &mut self.budget)?;
        self.is_factorised = true;
        for &k in candidates {
            self.place[k] = self.nonbasic_place(k);
        }
        self.lu.basis().for_each(|k| self.place[k] = Place::Basic);
        Ok(())
    }

    /// Does without a basis until the next [`crash`](Self::crash). The values stay.
    pub fn dissolve(&mut self) {
        for k in self.lu.basis() {
            self.place[k] = self.nonbasic_place(k);
        }
    }

    /// Factorises afresh. A singular basis is repaired with rows.
    pub fn refactorise(&mut self) -> Result<(), GaveUp> {
        let basis: Vec<usize> = self.lu.basis().collect();
        self.crash(&basis, self.pivoting.dependence)
    }

    pub fn is_stale(&self) -> bool {
        self.lu.is_stale()
    }

    /// The place that the value of `k` would have outside the basis.
    pub fn nonbasic_place(&self, k: usize) -> Place {
        match (self.value[k] <= self.lower[k], self.value[k] >= self.upper[k]) {
            _ if self.lower[k] == self.upper[k] => Place::Fixed,
            (true, _) => Place::Lower,
            (_, true) => Place::Upper,
            _ => Place::Superbasic,
        }
    }

    /// Makes `k` nonbasic at the bound nearest to `value`, or at zero if it has none.
    pub fn put_near(&mut self, k: usize, value: f64) {
        let (lower, upper) = (self.lower[k], self.upper[k]);
        let end = if value - lower <= upper - value { lower } else { upper };
        self.value[k] = if end.is_finite() { end } else { 0.0 };
        self.place[k] = self.nonbasic_place(k);
    }

    /// Puts every nonbasic variable on a bound, or at zero if it has none.
    pub fn settle(&mut self) {
        for k in 0..self.lp.len() {
            match self.place[k] {
                Place::Basic => {}
                _ if self.lower[k] == self.upper[k] => {
                    (self.value[k], self.place[k]) = (self.lower[k], Place::Fixed)
                }
                Place::Lower if self.lower[k].is_finite() => self.value[k] = self.lower[k],
                Place::Upper if self.upper[k].is_finite() => self.value[k] = self.upper[k],
                _ => self.put_near(k, self.value[k]),
            }
        }
    }

    /// How far the value of `k` is above its bounds, or if negative below them.
    #[inline]
    pub fn violation(&self, k: usize) -> f64 {
        self.value[k] - self.value[k].max(self.lower[k]).min(self.upper[k])
    }

    /// The reduced costs at which `k` is content with its place.
    #[inline]
    pub fn dual_bounds(&self, k: usize) -> (f64, f64) {
        match self.place[k] {
            Place::Lower => (0.0, f64::INFINITY),
            Place::Upper => (f64::NEG_INFINITY, 0.0),
            Place::Fixed => (f64::NEG_INFINITY, f64::INFINITY),
            Place::Basic | Place::Superbasic => (0.0, 0.0),
        }
    }

    /// How far the reduced cost of `k` is above those bounds, or if negative below them.
    #[inline]
    pub fn dual_violation(&self, k: usize) -> f64 {
        let (lower, upper) = self.dual_bounds(k);
        self.reduced[k] - self.reduced[k].max(lower).min(upper)
    }

    /// FTRAN: computes the column of the nonbasic variable `k`.
    pub fn load_column(&mut self, k: usize) -> Result<(), GaveUp> {
        self.prepare_entering(k)?;
        let work = self.lu.solve_entering(&mut self.column);
        self.budget.spend(work + 6 * self.column.len())
    }

    /// BTRAN and PRICE: computes the row of the basic variable `k`.
    pub fn load_row(&mut self, k: usize) -> Result<(), GaveUp> {
        self.load_inverse_row(k)?;
        self.price()
    }

    /// BTRAN alone.
    pub(super) fn load_inverse_row(&mut self, k: usize) -> Result<(), GaveUp> {
        let work = self.lu.prepare_leaving(k) + self.lu.solve_leaving(&mut self.inverse_row);
        self.budget.spend(work)
    }

    /// PRICE: turns the row of B⁻¹ into that of the tableau.
    pub(super) fn price(&mut self) -> Result<(), GaveUp> {
        let (a, n, mut work) = (&self.lp.a, self.lp.structurals(), 0);
        for &(i, weight) in &self.inverse_row {
            a.entries(i).for_each(|(j, entry)| self.accumulator.add(j, weight * entry));
            self.accumulator.add(n + i, -weight);
            work += 4 + a.row(i).0.len();
        }
        work += self.accumulator.drain(|k| self.place[k] != Place::Basic, &mut self.row);
        self.budget.spend(work + 6 * self.row.len())
    }

    /// What an exchange needs of [`load_column`](Self::load_column).
    pub fn prepare_entering(&mut self, k: usize) -> Result<(), GaveUp> {
        self.budget.spend(self.lu.prepare_entering(self.lp.columns.entries(k)))
    }

    /// What an exchange needs of [`load_row`](Self::load_row).
    pub fn prepare_leaving(&mut self, k: usize) -> Result<(), GaveUp> {
        self.budget.spend(self.lu.prepare_leaving(k))
    }

    /// Moves `k`, whose column is loaded, by `step`, and the basic variables with it.
    pub fn step_values(&mut self, k: usize, step: f64) {
        self.value[k] += step;
        self.column.iter().for_each(|&(basic, alpha)| self.value[basic] -= step * alpha);
    }

    /// Moves the reduced cost of `k`, whose row is loaded, by `step`, and the nonbasic ones with it.
    pub fn step_reduced_costs(&mut self, k: usize, step: f64) {
        self.reduced[k] += step;
        self.row.iter().for_each(|&(other, alpha)| self.reduced[other] += step * alpha);
    }

    /// Whether the factors agree with the pivot `alpha`, for the variables prepared. If they do not,
    /// the caller must factorise and choose again.
    pub fn confirms(&mut self, alpha: f64) -> Result<bool, GaveUp> {
        let disagreement = (self.lu.pivot() / alpha - 1.0).abs();
        if disagreement <= PIVOT_DISAGREEMENT || self.lu.updates() > 0 {
            return Ok(disagreement <= PIVOT_DISAGREEMENT);
        }
        if self.pivoting.threshold < STRICTEST_THRESHOLD {
            self.pivoting.threshold = (3.0 * self.pivoting.threshold).min(STRICTEST_THRESHOLD);
            return Ok(false);
        }
        if disagreement < 0.5 { Ok(true) } else { Err(GaveUp::Rounding) }
    }

    /// Exchanges the two prepared variables. The one that leaves goes to its nearest bound.
    pub fn exchange(&mut self, leaving: usize, entering: usize) -> Result<(), GaveUp> {
        let work = self.lu.update(leaving, entering, self.lu.pivot());
        self.put_near(leaving, self.value[leaving]);
        (self.place[entering], self.reduced[entering]) = (Place::Basic, 0.0);
        self.budget.pivots += 1;
        self.budget.spend(WORK_A_PIVOT + work)
    }
}
