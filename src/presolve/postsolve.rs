//! The record of the reductions, and the maps between the original and the reduced problem.
//!
//! The points that come back are neither exact nor basic. So no step asks whether a value is at its
//! bound: a multiplier goes to whichever row or column owns the end that its sign points at. That
//! never lowers the dual objective, so the gap does not grow on the way back.
//!
//! Along a chain of forcing rows the multipliers can grow at every link. If their rounding
//! spoils the point, they are raised by a hair, or else the largest are left out. A ray takes
//! the same way back, with all costs and finite ends read as zero.

use std::ops::Range;

use super::Rule;
use super::interval::{Ends, Interval, Side};
use crate::kernel;
use crate::model::{Point, Problem};

/// The factor on an ample multiplier: far above rounding, and far below any tolerance.
const AMPLE: f64 = 1.0 + 1e-12;

/// A row or a column as it was when a reduction used it.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Span {
    start: usize,
    end: usize,
}

impl Span {
    pub fn positions(self) -> Range<usize> {
        self.start..self.end
    }
}

/// Rows and columns go by their original numbers. A row that merely disappears needs no record.
#[derive(Debug)]
pub(super) enum Reduction {
    Fixed {
        column: u32,
        value: f64,
        cost: f64,
        entries: Span,
    },
    /// The row's limit on `side` gave a new bound to the first of its entries, or forced them all.
    Tightened {
        row: u32,
        side: Side,
        entries: Span,
        is_forcing: bool,
    },
    /// The row lost a limit that it could not pass.
    Relaxed {
        row: u32,
        side: Side,
    },
    Eliminated(Elimination),
    /// The removed row was `ratio` times the kept one, which has `taken` some of its limits.
    MergedRows {
        kept: u32,
        removed: u32,
        ratio: f64,
        taken: Ends<bool>,
    },
    /// The kept column stands for itself plus `ratio` times the removed one.
    MergedColumns {
        kept: u32,
        removed: u32,
        ratio: f64,
        bounds: [Interval; 2],
    },
}

/// A row was solved for a column.
#[derive(Clone, Copy, Debug)]
pub(super) struct Elimination {
    pub row: u32,
    pub column: u32,
    pub pivot: f64,
    pub cost: f64,
    pub limits: Interval,
    pub bounds: Interval,
    /// The rows that imply the bounds which were dropped.
    pub witnesses: Ends<Option<u32>>,
    /// The rest of the row, and the rest of the column.
    pub entries: Span,
    pub others: Span,
}

/// A ray is restored like a point of the problem whose costs and finite ends are all zero.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Point,
    Ray,
}

impl Kind {
    fn value(self, value: f64) -> f64 {
        if self == Self::Point { value } else { 0.0 }
    }

    fn ends(self, ends: Interval) -> Interval {
        if self == Self::Point { ends } else { ends.recession() }
    }
}

/// The multiplier of a row that gave bounds to its columns.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Multiplier {
    /// The least that leaves no reduced cost pointing at such a bound.
    Least,
    /// For a forcing row a little more, so that rounding cannot turn a reduced cost's sign.
    Ample,
    /// The least, or none if that is larger than this.
    AtMost(f64),
}

#[derive(Debug)]
pub(crate) struct Postsolve {
    /// The original numbers of rows and columns.
    shape: (usize, usize),
    /// The original number of each reduced row, in rising order.
    pub rows: Vec<u32>,
    /// The original number of each reduced column, in rising order.
    pub columns: Vec<u32>,
    /// How often each rule applied.
    pub(super) fired: [usize; Rule::ALL.len()],
    reductions: Vec<Reduction>,
    indices: Vec<u32>,
    values: Vec<f64>,
}

impl Postsolve {
    pub(super) fn new(original: &Problem) -> Self {
        Self {
            shape: original.a.shape(),
            rows: Vec::new(),
            columns: Vec::new(),
            fired: Default::default(),
            reductions: Vec::new(),
            indices: Vec::new(),
            values: Vec::new(),
        }
    }

    /// The point of the `original` for a reduced one with the reduced costs `z`.
    pub fn point(&self, original: &Problem, [x, y, z]: [&[f64]; 3], rule: Multiplier) -> Point {
        let x = self.undo_primal(self.spread_columns(x), Kind::Point);
        let (objective, mut qx) = (&original.objective, kernel::product(&original.objective.q, &x));
        kernel::for_each(&mut qx[..objective.terms.len()], |j, qx| *qx += objective.slope(j, x[j]));
        let y = self.undo_dual(self.spread_rows(y), self.spread_columns(z), Some(&qx), rule);
        Point { x, y }
    }

    /// The original infeasibility ray for a reduced one with `z = −Aᵀy`.
    pub fn infeasibility_ray(&self, y: &[f64], z: &[f64]) -> Vec<f64> {
        self.undo_dual(self.spread_rows(y), self.spread_columns(z), None, Multiplier::Least)
    }

    /// The original improving ray for a reduced one.
    pub fn improving_ray(&self, direction: &[f64]) -> Vec<f64> {
        self.undo_primal(self.spread_columns(direction), Kind::Ray)
    }

    /// The reduced point for an original one. An optimal point stays optimal.
    pub fn reduce(&self, point: &Point) -> Point {
        let Point { mut x, mut y } = point.clone();
        for reduction in &self.reductions {
            match *reduction {
                Reduction::Fixed { .. } | Reduction::Tightened { .. } => {}
                Reduction::Relaxed { row, side } => {
                    if Side::of(y[row as usize]) == side {
                        y[row as usize] = 0.0;
                    }
                }
                Reduction::Eliminated(ref step) => self.reduce_multipliers(step, &mut y),
                Reduction::MergedRows { kept, removed, ratio, .. } => {
                    y[kept as usize] += ratio * y[removed as usize];
                }
                Reduction::MergedColumns { kept, removed, ratio, .. } => {
                    x[kept as usize] += ratio * x[removed as usize];
                }
            }
        }
        let pick = |all: &[f64], kept: &[u32]| kept.iter().map(|&k| all[k as usize]).collect();
        Point { x: pick(&x, &self.columns), y: pick(&y, &self.rows) }
    }

    /// The eliminated column's reduced cost goes to the row that now stands for its bound.
    fn reduce_multipliers(&self, step: &Elimination, y: &mut [f64]) {
        let i = step.row as usize;
        let z = step.cost - step.pivot * y[i] - self.dot(step.others, y);
        let witness = step.witnesses[Side::of(z)];
        y[i] = if witness.is_some() { 0.0 } else { -z / step.pivot };
        if let Some((r, a)) = self.entries(step.others).find(|&(r, _)| Some(r as u32) == witness) {
            y[r] += z / a;
        }
    }

    /// Fills in the removed columns of `x`, which start at zero.
    pub(super) fn undo_primal(&self, mut x: Vec<f64>, kind: Kind) -> Vec<f64> {
        for reduction in self.reductions.iter().rev() {
            match *reduction {
                Reduction::Fixed { column, value, .. } => x[column as usize] = kind.value(value),
                Reduction::Eliminated(Elimination {
                    column,
                    pivot,
                    limits,
                    bounds,
                    entries,
                    ..
                }) => {
                    let rest = Interval::point(-self.dot(entries, &x));
                    let allowed = (kind.ends(limits) + rest).over(pivot);
                    x[column as usize] = kind.ends(bounds).clip(allowed.clip(x[column as usize]));
                }
                Reduction::MergedColumns { kept, removed, ratio, bounds } => {
                    let (sum, [own, other]) = (x[kept as usize], bounds.map(|b| kind.ends(b)));
                    let allowed = (Interval::point(sum) + own.times(-1.0)).over(ratio);
                    x[removed as usize] = other.clip(allowed.clip(0.0));
                    x[kept as usize] = own.clip(sum - ratio * x[removed as usize]);
                }
                _ => {}
            }
        }
        x
    }

    /// Fills in the removed rows of `y`, which start at zero. A point comes with its gradient less the costs, a ray
    /// without. Throughout, `z` holds the reduced costs of the problem restored so far.
    pub(super) fn undo_dual(
        &self,
        mut y: Vec<f64>,
        mut z: Vec<f64>,
        qx: Option<&[f64]>,
        rule: Multiplier,
    ) -> Vec<f64> {
        let gradient = |j: u32, cost: f64| qx.map_or(0.0, |qx| cost + qx[j as usize]);
        for reduction in self.reductions.iter().rev() {
            match *reduction {
                Reduction::Fixed { column, cost, entries, .. } => {
                    z[column as usize] = gradient(column, cost) - self.dot(entries, &y);
                }
                Reduction::Tightened { row, side, entries, is_forcing } => {
                    let needs = self.entries(entries).map(|(j, a)| side.sign() * z[j] / a);
                    let least =
                        needs.take(if is_forcing { usize::MAX } else { 1 }).fold(0.0, f64::max);
                    let change = side.sign()
                        * match rule {
                            Multiplier::Ample if is_forcing => AMPLE * least,
                            Multiplier::AtMost(most) if least > most => continue,
                            _ => least,
                        };
                    y[row as usize] += change;
                    self.entries(entries).for_each(|(j, a)| z[j] -= a * change);
                }
                Reduction::Relaxed { .. } => {}
                Reduction::Eliminated(Elimination { row, column, pivot, cost, others, .. }) => {
                    z[column as usize] = -pivot * y[row as usize];
                    y[row as usize] += (gradient(column, cost) - self.dot(others, &y)) / pivot;
                }
                Reduction::MergedRows { kept, removed, ratio, taken } => {
                    if taken[Side::of(y[kept as usize])] {
                        y[removed as usize] = std::mem::take(&mut y[kept as usize]) / ratio;
                    }
                }
                Reduction::MergedColumns { kept, removed, ratio, .. } => {
                    z[removed as usize] = ratio * z[kept as usize];
                }
            }
        }
        y
    }

    pub(super) fn push(&mut self, reduction: Reduction) {
        self.reductions.push(reduction);
    }

    pub(super) fn store(&mut self, entries: impl Iterator<Item = (usize, f64)>) -> Span {
        let start = self.indices.len();
        for (index, value) in entries {
            self.indices.push(index as u32);
            self.values.push(value);
        }
        Span { start, end: self.indices.len() }
    }

    pub(super) fn stored(&self) -> usize {
        self.indices.len()
    }

    pub(super) fn at(&self, position: usize) -> (usize, f64) {
        (self.indices[position] as usize, self.values[position])
    }

    pub(super) fn entries(&self, span: Span) -> impl Iterator<Item = (usize, f64)> {
        span.positions().map(|position| self.at(position))
    }

    fn dot(&self, span: Span, vector: &[f64]) -> f64 {
        self.entries(span).map(|(k, value)| value * vector[k]).sum()
    }

    fn spread_rows(&self, values: &[f64]) -> Vec<f64> {
        spread(values, &self.rows, self.shape.0)
    }

    fn spread_columns(&self, values: &[f64]) -> Vec<f64> {
        spread(values, &self.columns, self.shape.1)
    }
}

fn spread(values: &[f64], places: &[u32], len: usize) -> Vec<f64> {
    let mut all = vec![0.0; len];
    places.iter().zip(values).for_each(|(&place, &value)| all[place as usize] = value);
    all
}
