//! The matrix-free methods `explicit` and `block`. `docs/method.md` derives them.
//!
//! Steps run in epochs, which share an anchor and weights. Epochs run in rounds, which share a
//! [`Partition`] and its compacted [`Block`]. A round begins and ends on the whole problem.

mod block;
mod epoch;
mod partition;
mod rays;
mod restart;
mod step;
mod sweep;
mod weights;

use std::ops::ControlFlow::{self, Break, Continue};

use super::{Monitor, Step, Stop};
use crate::Method;
use crate::check::Accuracy;
use crate::kernel::{self, lane};
use crate::model::Point;
use crate::scale::Scaled;
use block::Block;
use epoch::Epoch;
use partition::{Partition, State, Sums};
use weights::Weights;

pub(super) struct Explicit<'a> {
    scaled: &'a Scaled,
    method: Method,
    now: State,
    /// At the start of the last round.
    before: State,
    accuracy: Option<Accuracy>,
    weights: Weights,
    sums: Sums,
    partition: Partition,
    block: Option<Block>,
    /// r at the last check.
    residual: f64,
    steps: u64,
    rounds: u64,
    milestone: (f64, u64),
    work: u64,
}

impl<'a> Explicit<'a> {
    pub fn new(scaled: &'a Scaled, method: Method, start: Option<Point>) -> Self {
        let point = start.unwrap_or_else(|| interior_start(scaled));
        let weights = Weights::new(scaled);
        let residual =
            1e-4 * (1.0 + kernel::norm(&scaled.problem.cost)) / weights.pace.omega.sqrt();
        Self {
            scaled,
            method,
            now: State { point, ..State::default() },
            before: State::default(),
            accuracy: None,
            weights,
            sums: Sums::default(),
            partition: Partition::everything(scaled),
            block: None,
            residual,
            steps: 0,
            rounds: 0,
            milestone: (f64::INFINITY, 0),
            work: 0,
        }
    }

    pub fn run(&mut self, monitor: &mut Monitor) -> Stop {
        loop {
            if let Break(stop) = self.round(monitor) {
                return stop;
            }
        }
    }

    pub fn round(&mut self, monitor: &mut Monitor) -> ControlFlow<Stop> {
        if self.accuracy.is_none() {
            self.check(monitor)?;
        }
        if monitor.work as f64 > t!("MAXWORK", 1e30) {
            return Break(Stop::Stalled);
        }
        let size = self.scaled.problem.size() + 500;
        let mut block = self.prepare(monitor);
        let step_work = block.step_work();
        monitor.count(0, 4 * size + 20 * step_work)?;
        let (mut epoch, mut epochs) = (Epoch::default(), 0);
        let round_start = self.work;
        let least = (t!("ROUND", 2.0) * (8 * size + 20 * step_work) as f64) as u64;
        let mut first = true;
        let mut first_r = 0.0;
        let tolerance = monitor.settings.tolerance;
        loop {
            let accuracy = self.accuracy.unwrap();
            let imbalance = accuracy.primal_residual.max(0.1 * tolerance)
                / accuracy.dual_residual.max(0.1 * tolerance);
            let check_at = self.work
                + (t!("CHK", 2.0) * least as f64)
                    .max((t!("CHKS", 1.0) * self.work as f64 * 4.0 * size as f64).sqrt())
                    as u64;
            let mut residual = 0.0;
            let mut ended = false;
            kernel::with_crew(step_work, |crew| {
                if std::mem::take(&mut first) {
                    block.start(crew);
                }
                loop {
                    let movement = block.step(crew, epoch.steps + 1);
                    self.steps += 1;
                    self.work += step_work;
                    residual = movement.residual;
                    if first_r == 0.0 {
                        first_r = residual;
                    }
                    let mut due = monitor.count(1, step_work).is_break()
                        || monitor.iterations_left() == 0
                        || self.work >= check_at;
                    if epoch.ends_with(movement, block.pace.alpha, self.steps) {
                        block.restart(crew, &epoch, imbalance);
                        monitor.work += 5 * step_work;
                        (epoch, epochs) = (Epoch::default(), epochs + 1);
                        log::trace!(
                            "  e {} om {:.1e} succ {:.2} r {:.1e}",
                            self.steps,
                            block.pace.omega,
                            block.pace.success,
                            residual * block.residual_unit()
                        );
                        ended = due
                            || self.work - round_start >= least
                            || !(residual > t!("PREC", 0.01) * first_r);
                        due |= ended;
                    }
                    if due {
                        break;
                    }
                }
            });
            block.store(&self.scaled.problem.columns, &mut self.now.point);
            self.weights.pace = block.pace;
            self.check(monitor)?;
            let residual = residual * block.residual_unit();
            if !residual.is_finite() || !self.accuracy.unwrap().error().is_finite() {
                return Break(Stop::Stalled);
            }
            let violation = if self.method == Method::Block {
                self.partition.violation(self.scaled, &self.now, &self.weights, &self.sums)
            } else {
                0.0
            };
            self.residual = residual.max(violation).max(1e-6 * self.residual);
            log::trace!(
                "k {} ep {epochs}/{} n {} m {} r {residual:.1e} v {violation:.1e} {:.2?} {:?}",
                self.steps,
                epoch.steps,
                block.columns.selection.len(),
                block.rows.selection.len(),
                block.pace.alpha,
                block.pace.omega
            );
            if ended {
                break;
            }
            if violation > t!("VIOL", 1.0) * residual {
                kernel::with_crew(step_work, |crew| block.restart(crew, &epoch, imbalance));
                break;
            }
        }
        self.weights.pace = block.pace;
        let rest = restart::resting_reach();
        for (side, reach) in [
            (&block.columns, &mut self.weights.column_reach),
            (&block.rows, &mut self.weights.row_reach),
        ] {
            kernel::for_each(reach, |i, reach| {
                *reach = side
                    .selection
                    .position(i)
                    .map_or((*reach * rest).sqrt(), |k| f64::from(lane(&side.reach, k)));
            });
        }
        for (side, trend) in [
            (&block.columns, &mut self.weights.column_trend),
            (&block.rows, &mut self.weights.row_trend),
        ] {
            kernel::for_each(trend, |i, t| {
                *t = side.selection.position(i).map_or(0.0, |k| f64::from(lane(&side.trend, k)))
            });
        }
        self.block = Some(block);
        self.rounds += 1;
        let error = self.accuracy.unwrap().error();
        if error < 0.5 * self.milestone.0 {
            self.milestone = (error, self.steps);
        } else if self.steps > 500_000 + 10 * self.milestone.1 {
            return Break(Stop::Stalled);
        } else if self.rounds.is_multiple_of(2) {
            rays::try_move(self.scaled, &self.now, &self.before, monitor)?;
        }
        Continue(())
    }

    fn prepare(&mut self, monitor: &Monitor) -> Block {
        let scaled = self.scaled;
        self.sums.update(scaled, &self.weights);
        if self.method == Method::Block && self.block.is_some() {
            let next = Partition::new(scaled, &self.now, &self.before, &self.weights, &self.sums);
            if !self.partition.serves(&next) {
                next.settle(&self.partition, scaled, &mut self.now);
                (self.partition, self.block) = (next, None);
            }
        }
        let mut block = self.block.take().unwrap_or_else(|| {
            Block::new(scaled, &self.partition, monitor.settings.blocks, self.weights.pace)
        });
        block.load(
            scaled,
            &self.now.point,
            &self.now.products,
            &self.weights,
            &self.sums,
            self.residual,
        );
        self.before.point.x.clone_from(&self.now.point.x);
        self.before.point.y.clone_from(&self.now.point.y);
        std::mem::swap(&mut self.before.products, &mut self.now.products);
        block
    }

    fn check(&mut self, monitor: &mut Monitor) -> ControlFlow<Stop> {
        let State { point: Point { x, y }, products } = &mut self.now;
        self.scaled.multiply(x, y, products);
        let accuracy = self.scaled.accuracy(x, y, products);
        self.accuracy = Some(accuracy);
        monitor.work += 4 * self.scaled.problem.size();
        monitor.review(x, y, accuracy, Step::new(self.method, self.weights.pace.alpha))
    }
}

/// The point nearest zero that lies a little inside its bounds.
fn interior_start(scaled: &Scaled) -> Point {
    let (rows, columns) = (&scaled.problem.rows, &scaled.problem.columns);
    let inset = t!("INSET", 1e-3) * (1.0 + rows.norm()) / (columns.len() as f64).sqrt();
    let x = kernel::collect(columns.len(), |j| {
        let (lower, upper) = (columns.lower[j], columns.upper[j]);
        let inset = inset.min((upper - lower) / 2.0);
        columns.clip(j, 0.0_f64.max(lower + inset).min(upper - inset))
    });
    Point { x, y: vec![0.0; rows.len()] }
}
