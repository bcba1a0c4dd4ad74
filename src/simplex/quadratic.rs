//! An active-set method for a convex QP, whose Q may be singular: Dantzig's simplex method for QPs,
//! and its dual, as Forsgren, Gill and Wong combine them.
//!
//! Of each pair, either the value is basic and the price zero, or the price is basic and the value
//! held. The pairs that are held form the *working set*. The primal method mends a price while no
//! value gets worse, and the dual method mends a value while no price does. Neither needs a first
//! phase, and no basis on the way is singular.

use super::kkt::Kkt;
use super::pivots::{Obstacle, Pivots, Sides, ZOOM};
use crate::budget::{Budget, GaveUp};
use crate::kernel;
use crate::lu::{Packed, largest};
use crate::model::{Limits, Point, Problem};

/// How far an unknown may be on the wrong side, as a share of its size: at first, and in the end.
const TOLERANCES: [f64; 2] = [1e-9, 1e-15];
/// That size is at least this share of the usual one.
const FLOOR: f64 = 1e-3;
/// How often the two methods may take over from each other.
const ROUNDS: usize = 20;
/// A step goes at least this share of a tolerance, so that degenerate ones cannot cycle.
const LEAST_STEP: f64 = 1e-2;
/// A rate below this share of the largest is what rounding in the data has left of a zero.
const LEAST_RATE: f64 = 1e-15;
/// The same for rounding in a plain solve.
const LEAST_HASTY_RATE: f64 = 1e-11;

/// The two unknowns of a pair, in the order of [`Kkt::pair`].
const VALUE: usize = 0;
const PRICE: usize = 1;

pub(crate) struct WorkingSet {
    kkt: Kkt,
    /// The one that is on loan: see [`within`](Self::within).
    budget: Budget,
    /// By pairs, in the units of their values: the QP's own, and those that are in force.
    own: Limits,
    ends: Limits,
    /// By side.
    shares: [f64; 2],
    /// By unknown.
    sizes: Vec<f64>,
    /// What was put up with since the last refinement, and the last unknown that could not be mended.
    is_excused: Vec<bool>,
    stuck: usize,
}

impl WorkingSet {
    /// Holds each value that is nearer to a bound at `point` than its price is to zero.
    pub fn new(problem: &Problem, point: &Point, budget: &mut Budget) -> Result<Self, GaveUp> {
        let mut kkt = Kkt::new(problem, budget)?;
        for (u, value) in point.x.iter().chain(&point.y).enumerate() {
            kkt.unknowns[u] = value / kkt.units[u];
        }
        kkt.complete();
        let own = scaled_ends(problem, &kkt);
        let (sizes, mut wanted) = (kkt.sizes(1.0), Vec::new());
        for k in 0..kkt.pairs() {
            let [v, p] = kkt.pair(k);
            let (value, price) = (own.clip(k, kkt.unknowns[v]), kkt.unknowns[p]);
            let end = if price > 0.0 { own.lower[k] } else { own.upper[k] };
            let is_held = (value - end).abs() / sizes[v] <= price.abs() / sizes[p];
            (kkt.unknowns[v], kkt.unknowns[p]) = if is_held { (end, price) } else { (value, 0.0) };
            wanted.extend((is_held == (k >= kkt.n)).then_some(k));
        }
        kkt.crash(wanted, budget)?;
        let is_excused = vec![false; sizes.len()];
        let (sizes, shares) = (kkt.sizes(FLOOR), [TOLERANCES[0]; 2]);
        let idle = Budget::new(0, &budget.deadline);
        let mut set =
            Self { kkt, budget: idle, ends: own.clone(), own, shares, sizes, is_excused, stuck: 0 };
        set.within(budget, |set| (set.kkt.n..set.kkt.pairs()).try_for_each(|k| set.push(k)))?;
        Ok(set)
    }

    /// Lets `stage` work on this at the cost of `budget`.
    pub fn within<T>(&mut self, budget: &mut Budget, stage: impl FnOnce(&mut Self) -> T) -> T {
        std::mem::swap(&mut self.budget, budget);
        let outcome = stage(self);
        std::mem::swap(&mut self.budget, budget);
        outcome
    }

    /// Takes the costs, bounds and limits of `problem`. Each held value moves with its end. The pivots
    /// are then hasty until their answer needs refining.
    pub fn resume(&mut self, problem: &Problem) {
        self.kkt.reload(&problem.objective.cost);
        self.own = scaled_ends(problem, &self.kkt);
        for k in 0..self.kkt.pairs() {
            let ([v, p], unknowns) = (self.kkt.pair(k), &mut self.kkt.unknowns);
            let end = match (unknowns[v] <= self.ends.lower[k], unknowns[v] >= self.ends.upper[k]) {
                _ if self.kkt.is_basic[v] => continue,
                (true, is_both) if !is_both || unknowns[p] > 0.0 => self.own.lower[k],
                (_, true) => self.own.upper[k],
                _ => unknowns[v],
            };
            unknowns[v] = self.own.clip(k, if end.is_finite() { end } else { unknowns[v] });
        }
        self.ends.clone_from(&self.own);
        self.is_excused.fill(false);
        (self.shares, self.kkt.is_hasty) = ([TOLERANCES[0]; 2], true);
    }

    /// If row `k` is held but depends on others, takes its price to zero or into the basis. No value moves.
    fn push(&mut self, k: usize) -> Result<(), GaveUp> {
        let ([s, y], pairs) = (self.kkt.pair(k), self.kkt.pairs());
        if self.kkt.is_basic[y] || self.kkt.unknowns[y] == 0.0 {
            return Ok(());
        }
        let (end, sign) = (self.kkt.unknowns[s], -self.kkt.unknowns[y].signum());
        let rates = self.kkt.rates(y, sign, &mut self.budget)?;
        let reached =
            self.ratio_test(&rates, PRICE, true, (y, 0.0, sign)).ok_or(GaveUp::Rounding)?;
        self.take_step(&rates, y, reached)?;
        if reached.unknown != y {
            let partner = (reached.unknown + pairs) % (2 * pairs);
            let rates = self.kkt.rates(partner, 1.0, &mut self.budget)?;
            let &(_, rate) = rates.iter().find(|rate| rate.0 == s).ok_or(GaveUp::Rounding)?;
            self.take_step(&rates, partner, Reached { unknown: s, rate, step: 0.0, end })?;
        }
        Ok(())
    }

    /// Moves along the `rates` of `driver`, which takes the place of the unknown that is reached.
    fn take_step(
        &mut self,
        rates: &Packed,
        driver: usize,
        Reached { unknown, rate, step, end }: Reached,
    ) -> Result<(), GaveUp> {
        rates.iter().for_each(|&(u, rate)| self.kkt.unknowns[u] += step * rate);
        self.kkt.unknowns[unknown] = end;
        if unknown == driver {
            Ok(())
        } else {
            self.kkt.exchange(unknown, driver, rate.abs(), &mut self.budget)
        }
    }

    /// Where the unknown on this `side` of pair `k` may be.
    #[inline(always)]
    fn interval(&self, k: usize, side: usize) -> (f64, f64) {
        let (v, lower, upper) = (self.kkt.pair(k)[VALUE], self.ends.lower[k], self.ends.upper[k]);
        let value = self.kkt.unknowns[v];
        let open = |is_held: bool| if is_held || lower == upper { f64::INFINITY } else { 0.0 };
        if side == VALUE { (lower, upper) } else { (-open(value >= upper), open(value <= lower)) }
    }

    /// Where it should be. A price that is not basic belongs at zero.
    #[inline(always)]
    fn target(&self, k: usize, side: usize) -> f64 {
        let (u, (lower, upper)) = (self.kkt.pair(k)[side], self.interval(k, side));
        if side == PRICE && !self.kkt.is_basic[u] {
            0.0
        } else {
            self.kkt.unknowns[u].max(lower).min(upper)
        }
    }

    /// How far it is from there, as a share of its size.
    #[inline(always)]
    fn wrongness(&self, k: usize, side: usize) -> f64 {
        let u = self.kkt.pair(k)[side];
        let distance = (self.kkt.unknowns[u] - self.target(k, side)).abs();
        if distance == 0.0 || self.is_excused[u] { 0.0 } else { distance / self.sizes[u] }
    }

    /// The pair that is most wrong on this `side`, if by more than `share`.
    fn worst(&self, side: usize, share: f64) -> Option<usize> {
        let (most, k) = kernel::leader(self.kkt.pairs(), |k| self.wrongness(k, side));
        k.filter(|_| most > share)
    }

    /// Puts the nonbasic unknowns that are nearly right on their targets, and recomputes the others.
    fn settle(&mut self) -> Result<(), GaveUp> {
        for (k, side) in (0..self.kkt.pairs()).flat_map(|k| [(k, VALUE), (k, PRICE)]) {
            let u = self.kkt.pair(k)[side];
            if !self.kkt.is_basic[u] && self.wrongness(k, side) <= self.shares[side] {
                self.kkt.unknowns[u] = self.target(k, side);
            }
        }
        self.kkt.recompute(&mut self.budget)?;
        self.sizes = self.kkt.sizes(FLOOR);
        self.budget.spend(4 * self.kkt.size())
    }

    /// Brings the unknown on this `side` of pair `k` to its target, while none on the other side
    /// gets worse. Returns the direction instead if nothing ends it.
    fn mend(&mut self, k: usize, side: usize) -> Result<Option<Packed>, GaveUp> {
        let (pair, target, pairs) = (self.kkt.pair(k), self.target(k, side), self.kkt.pairs());
        let (wrong, partner) = (pair[side], pair[1 - side]);
        let mut driver = if self.kkt.is_basic[wrong] { partner } else { wrong };
        let towards = (target - self.kkt.unknowns[wrong]).signum();
        let mut sign = towards;
        for blocked in 0..=pairs {
            let rates = self.kkt.rates(driver, sign, &mut self.budget)?;
            let Some(reached @ Reached { unknown, rate, .. }) =
                self.ratio_test(&rates, 1 - side, blocked > 0, (wrong, target, towards))
            else {
                return if blocked == 0 { Ok(Some(rates)) } else { Err(GaveUp::Rounding) };
            };
            self.take_step(&rates, driver, reached)?;
            if unknown == wrong || unknown == partner {
                return Ok(None);
            }
            // Both unknowns of the blocker's pair are now nonbasic. The other one pushes back.
            (driver, sign) = ((unknown + pairs) % (2 * pairs), -rate.signum());
        }
        Err(GaveUp::Rounding)
    }

    /// Harris's test, for the unknown that is to be mended and for those on the side that is `kept`.
    /// If the former `is_sure` to move, its rate counts however small it is.
    fn ratio_test(
        &self,
        rates: &Packed,
        kept: usize,
        is_sure: bool,
        (wrong, target, towards): (usize, f64, f64),
    ) -> Option<Reached> {
        let unknowns = &self.kkt.unknowns;
        let share = if self.kkt.is_hasty { LEAST_HASTY_RATE } else { LEAST_RATE };
        let (least, pairs) = (share * largest(rates.iter().map(|rate| rate.1)), self.kkt.pairs());
        let (mut reach, mut goal, mut blockers) = (f64::INFINITY, None, Vec::new());
        for &(unknown, rate) in
            rates.iter().filter(|rate| rate.1.abs() > least || (rate.0 == wrong && is_sure))
        {
            let k = if unknown < pairs { unknown } else { unknown - pairs };
            if unknown == wrong && rate * towards > 0.0 {
                goal = Some(Reached {
                    unknown,
                    rate,
                    step: ((target - unknowns[unknown]) / rate).max(0.0),
                    end: target,
                });
            } else if unknown == self.kkt.pair(k)[kept] {
                let (lower, upper) = self.interval(k, kept);
                let end = if rate > 0.0 { upper } else { lower };
                let room = (end - unknowns[unknown]) / rate;
                if room > reach || room == f64::INFINITY {
                    continue;
                }
                let slack = self.shares[kept] * self.sizes[unknown] / rate.abs();
                // One that is at or past its end leaves from where it is.
                let step = if room > 0.0 { room } else { LEAST_STEP * slack };
                let end = if room > 0.0 { end } else { unknowns[unknown] + step * rate };
                reach = reach.min(room.max(0.0) + slack);
                blockers.push(Reached { unknown, rate, step, end });
            }
        }
        let near = blockers
            .into_iter()
            .filter(|blocker| blocker.step.is_finite() && blocker.step <= reach);
        goal.filter(|goal| goal.step <= reach)
            .or_else(|| near.max_by(|a, b| a.rate.abs().total_cmp(&b.rate.abs())))
    }
}

/// By pairs, in the units of their values.
fn scaled_ends(Problem { rows, columns, .. }: &Problem, kkt: &Kkt) -> Limits {
    let scaled = |of_columns: &[f64], of_rows: &[f64]| {
        let ends = of_columns.iter().chain(of_rows).enumerate();
        ends.map(|(k, end)| end / kkt.units[kkt.pair(k)[VALUE]]).collect()
    };
    Limits {
        lower: scaled(&columns.lower, &rows.lower),
        upper: scaled(&columns.upper, &rows.upper),
    }
}

/// An unknown that a step brings to an `end`.
#[derive(Clone, Copy)]
struct Reached {
    unknown: usize,
    rate: f64,
    step: f64,
    end: f64,
}

impl Pivots for WorkingSet {
    fn optimise(&mut self) -> Result<Option<Obstacle>, GaveUp> {
        for _ in 0..ROUNDS {
            self.settle()?;
            let is_wrong = |&side: &usize| self.worst(side, self.shares[side]).is_some();
            let Some(side) = [PRICE, VALUE].into_iter().find(is_wrong) else { break };
            log::debug!(
                "mending {} after {} pivots",
                ["values", "prices"][side],
                self.budget.pivots
            );
            for _ in 0..self.kkt.unknowns.len() {
                let Some(k) = self.worst(side, self.shares[side]) else { break };
                let Some(rates) = self.mend(k, side)? else { continue };
                self.stuck = self.kkt.pair(k)[side];
                let mut ray = vec![0.0; self.kkt.unknowns.len()];
                rates.into_iter().for_each(|(u, rate)| ray[u] = rate * self.kkt.units[u]);
                let (d, y) = ray[..self.kkt.pairs()].split_at(self.kkt.n);
                return Ok(Some(if side == PRICE {
                    Obstacle::Ray(d.to_vec())
                } else {
                    Obstacle::Conflict(y.to_vec())
                }));
            }
        }
        Ok(None)
    }

    /// In haste the obstacle may be mere rounding, so it is met once more with care.
    fn excuse(&mut self) {
        self.is_excused[self.stuck] = !std::mem::take(&mut self.kkt.is_hasty);
    }

    fn widen(&mut self, i: usize, change: f64) {
        let k = self.kkt.n + i;
        let s = self.kkt.pair(k)[VALUE];
        let end = if change > 0.0 { &mut self.ends.lower[k] } else { &mut self.ends.upper[k] };
        *end -= change / self.kkt.units[s];
        if !self.kkt.is_basic[s] {
            self.kkt.unknowns[s] = *end;
        }
    }

    /// A stiff or far-off objective hides much from the judge, so all counts that is above rounding.
    fn inexact(&self) -> Sides {
        let is_inexact = |side: usize| {
            self.shares[side] > TOLERANCES[1] && self.worst(side, TOLERANCES[1]).is_some()
        };
        Sides { primal: is_inexact(VALUE), dual: is_inexact(PRICE) }
    }

    fn refine(&mut self, Sides { primal, dual }: Sides) -> Result<(), GaveUp> {
        for (share, _) in self.shares.iter_mut().zip([primal, dual]).filter(|side| side.1) {
            *share = (*share / ZOOM).max(TOLERANCES[1]);
        }
        self.is_excused.fill(false);
        self.kkt.is_hasty = false;
        Ok(())
    }

    fn point(&self) -> Point {
        let Kkt { unknowns, units, n, .. } = &self.kkt;
        let x = (0..*n).map(|j| self.own.clip(j, unknowns[j]) * units[j] + 0.0);
        Point {
            x: x.collect(),
            y: (*n..self.kkt.pairs()).map(|k| self.target(k, PRICE) * units[k] + 0.0).collect(),
        }
    }

    fn budget(&mut self) -> &mut Budget {
        &mut self.budget
    }
}
