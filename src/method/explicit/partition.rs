//! Which rows and columns are active, and which lie dormant.

use super::weights::Weights;
use crate::check::Accuracy;
use crate::kernel::{self, Csr, Rows};
use crate::model::Point;
use crate::scale::{Products, Scaled};

/// `true` marks the active ones.
#[derive(Clone, Debug)]
pub(super) struct Partition {
    pub columns: Vec<bool>,
    pub rows: Vec<bool>,
}

/// The Schur sums over the whole matrix: |A|ᵀq and |A|p.
#[derive(Clone, Debug, Default)]
pub(super) struct Sums {
    pub columns: Vec<f64>,
    pub rows: Vec<f64>,
}

/// A point with its products.
#[derive(Clone, Debug, Default)]
pub(super) struct State {
    pub point: Point,
    pub products: Products,
}

impl State {
    /// Brings the products up to date with the point, and returns its error.
    pub fn measure(&mut self, scaled: &Scaled) -> Accuracy {
        let Point { x, y } = &self.point;
        scaled.multiply(x, y, &mut self.products);
        scaled.accuracy(x, y, &self.products)
    }

    /// Becomes a copy of `other`, whose products are then void until it is measured again.
    pub fn take_over(&mut self, other: &mut Self) {
        self.point.x.clone_from(&other.point.x);
        self.point.y.clone_from(&other.point.y);
        std::mem::swap(&mut self.products, &mut other.products);
    }
}

impl Sums {
    pub fn update(&mut self, scaled: &Scaled, weights: &Weights) {
        let sizes = |matrix: &Csr, reach: &[f32], out: &mut Vec<f64>| {
            out.resize(matrix.rows(), 0.0);
            kernel::map_rows(matrix, out, |_, indices, values, out| {
                *out = indices
                    .iter()
                    .zip(values)
                    .fold(0.0, |sum, (&k, value)| sum + value.abs() * f64::from(reach[k as usize]));
            });
        };
        sizes(&scaled.at, &weights.row_reach, &mut self.columns);
        sizes(&scaled.problem.a, &weights.column_reach, &mut self.rows);
    }
}

impl Partition {
    pub fn everything(scaled: &Scaled) -> Self {
        Self { columns: vec![true; scaled.at.rows()], rows: vec![true; scaled.at.cols()] }
    }

    /// A column is dormant when its reduced cost holds it against a bound by more than another move
    /// like the one from `before` to `now` could undo. A row is dormant when it has no multiplier,
    /// and that much slack.
    pub fn new(
        scaled: &Scaled,
        now: &State,
        before: &State,
        weights: &Weights,
        sums: &Sums,
    ) -> Self {
        let problem = &scaled.problem;
        let (Point { x, y }, new, old) = (&now.point, &now.products, &before.products);
        let travel = |now: &[f64], before: &[f64], reach: &[f32]| {
            let [moved, reach] =
                kernel::sums(now.len(), |k| [(now[k] - before[k]).abs(), reach[k].into()]);
            t!("MARG2", 0.2) * moved / reach.max(f64::MIN_POSITIVE)
        };
        let x_travel = travel(x, &before.point.x, &weights.column_reach);
        let y_travel = travel(y, &before.point.y, &weights.row_reach);
        let omega = weights.pace.omega;
        let marg = t!("MARG1", 2.0);
        let columns = kernel::collect(x.len(), |j| {
            let z = problem.cost[j] + new.qx[j] - new.aty[j];
            let change = (new.qx[j] - old.qx[j]) - (new.aty[j] - old.aty[j]);
            let (below, above) = (x[j] - problem.columns.lower[j], problem.columns.upper[j] - x[j]);
            let distance = if z > 0.0 { below } else { above };
            let held = z.abs() > marg * change.abs() + y_travel * sums.columns[j];
            let arrived =
                distance * omega * sums.columns[j] <= z.abs() * f64::from(weights.column_reach[j]);
            !(held & arrived & (distance <= below.min(above)) | (below + above == 0.0))
        });
        let rows = kernel::collect(y.len(), |i| {
            let slack = (new.ax[i] - problem.rows.lower[i]).min(problem.rows.upper[i] - new.ax[i]);
            (y[i] != 0.0)
                | (slack <= marg * (new.ax[i] - old.ax[i]).abs() + x_travel * sums.rows[i])
        });
        Self { columns, rows }
    }

    /// Whether a block built for `self` also serves `next`, with little waste.
    pub fn serves(&self, next: &Self) -> bool {
        let tally = |own: &[bool], next: &[bool]| {
            let count = |test: fn(bool, bool) -> bool| {
                own.iter().zip(next).filter(|&(&own, &next)| test(own, next)).count()
            };
            count(|own, next| next & !own) == 0
                && count(|_, next| next) as f64 >= t!("REUSE", 0.9) * count(|own, _| own) as f64
        };
        tally(&self.columns, &next.columns) && tally(&self.rows, &next.rows)
    }

    /// Moves the columns that are dormant here, but not in `before`, up to their bounds.
    pub fn settle(&self, before: &Self, scaled: &Scaled, state: &mut State) {
        let (problem, State { point, products }) = (&scaled.problem, state);
        for j in (0..point.x.len()).filter(|&j| before.columns[j] & !self.columns[j]) {
            let z = problem.cost[j] + products.qx[j] - products.aty[j];
            let (lower, upper) = (problem.columns.lower[j], problem.columns.upper[j]);
            let bound = if z > 0.0 { lower } else { upper };
            if !bound.is_finite() {
                continue;
            }
            let change = bound - point.x[j];
            if change != 0.0 {
                point.x[j] = bound - f64::EPSILON * change;
                scaled.at.entries(j).for_each(|(i, value)| products.ax[i] += value * change);
                problem.q.entries(j).for_each(|(k, value)| products.qx[k] += value * change);
            }
        }
    }

    /// How far the dormant part would move in a step, in the norm of r.
    pub fn violation(&self, scaled: &Scaled, state: &State, weights: &Weights, sums: &Sums) -> f64 {
        let (problem, State { point, products }) = (&scaled.problem, state);
        let [columns] = kernel::sums(point.x.len(), |j| {
            let z = problem.cost[j] + products.qx[j] - products.aty[j];
            let (below, above) =
                (point.x[j] - problem.columns.lower[j], problem.columns.upper[j] - point.x[j]);
            let woken = !self.columns[j] & ((z > 0.0) != (below < above)) & (below + above > 0.0);
            [if woken {
                z * z * f64::from(weights.column_reach[j]) / sums.columns[j].max(1e-3)
            } else {
                0.0
            }]
        });
        let [rows] = kernel::sums(point.y.len(), |i| {
            let excess = products.ax[i] - problem.rows.clip(i, products.ax[i]);
            [if self.rows[i] {
                0.0
            } else {
                excess * excess * f64::from(weights.row_reach[i]) / sums.rows[i].max(1e-3)
            }]
        });
        (columns / weights.pace.omega + rows * weights.pace.omega).sqrt()
    }
}
