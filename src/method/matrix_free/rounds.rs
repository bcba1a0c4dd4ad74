//! The main loop: rounds of epochs of steps.

use std::ops::ControlFlow::{self, Break, Continue};
use std::ops::Range;

use super::active_set::{ActiveSet, Evidence};
use super::block::Block;
use super::epoch::Epoch;
use super::mesh::{Mesh, Planner};
use super::state::{State, Sums};
use super::step_sizes::SAFE_STEP;
use super::weights::Weights;
use crate::Method;
use crate::check::Accuracy;
use crate::kernel::Team;
use crate::method::{Monitor, Step, Stop};
use crate::model::{Point, memory};
use crate::scale::Scaled;

/// The work of a check and of an active set, in passes over the whole problem.
const CHECK_PASSES: u64 = 4;
const ACTIVE_SET_PASSES: u64 = 4;
/// The work of building and loading a block, and of a restart, in steps.
const BUILD_STEPS: u64 = 20;
const RESTART_STEPS: u64 = 5;
/// What a pass costs however small the problem is.
const PASS_OVERHEAD: u64 = 200;
/// A round's steps take at least this many times the work of its setup, and the steps between two
/// checks this many times that of a check.
const ROUND_SETUPS: f64 = 2.0;
const CHECK_SPACING: f64 = 8.0;
/// The analysis of a mesh may take this share of the work so far.
const PLANNING_SHARE: f64 = 0.5;
/// An inactive violation of this many times r may be the front of a wave.
const WAVE: f64 = 3.0;
/// The first r is not known. A guess this far below the gradient is well within single precision.
const FIRST_RESIDUAL: f64 = 1e-4;
/// The share of its size by which a warm start is expected to move.
const WARM_MOVE: f64 = 0.01;
/// The next round's r is taken to be at least this share of the last one's, which may be zero.
const FASTEST_FALL: f64 = 1e-6;
/// A round ends once r leaves this range of multiples of its first value. Single precision serves
/// only so far down, and a block whose r runs off lacks a column or a row.
const FRESH: Range<f64> = 0.01..15.0;

/// What rounds take beyond their problem, for a nonzero and for a row or column.
const BYTES: [u64; 2] = [24, 200];

/// The iteration on one problem.
pub(super) struct Rounds {
    method: Method,
    /// The points of an auxiliary problem mean nothing to the monitor.
    pub is_auxiliary: bool,
    /// Whether its blocks are to have a mesh, in place of chains.
    pub is_meshed: bool,
    planner: Planner,
    /// At the last check.
    pub now: State,
    pub accuracy: Accuracy,
    /// At the start of the last round.
    pub before: State,
    pub weights: Weights,
    sums: Sums,
    pub active_set: ActiveSet,
    pub is_chosen: bool,
    /// Kept for the next round, which may have the same active set.
    block: Option<Block>,
    /// About the r that the next round will start with.
    pub residual: f64,
    pub steps: u64,
    pub work: u64,
    /// The work that ranks could have done while they waited for the busiest one's steps, and the
    /// work of those steps.
    pub idle_and_busy_work: [u64; 2],
}

/// What lasts for one round.
struct Round {
    block: Block,
    epoch: Epoch,
    /// The last r, in the block's units, and the first.
    residual: f64,
    first_residual: Option<f64>,
    /// The round has earned its setup at this work.
    paid_at: u64,
    is_over: bool,
}

impl Rounds {
    pub fn new(scaled: &Scaled, method: Method, point: Point, weights: Weights) -> Self {
        let mut now = State { point, ..State::default() };
        Self {
            method,
            is_auxiliary: false,
            is_meshed: false,
            planner: Planner::default(),
            accuracy: now.measure(scaled),
            now,
            before: State::default(),
            residual: FIRST_RESIDUAL * (1.0 + scaled.problem.cost_norm())
                / weights.sizes.omega.sqrt(),
            weights,
            sums: Sums::default(),
            active_set: ActiveSet::everything(scaled),
            is_chosen: false,
            block: None,
            steps: 0,
            work: 0,
            idle_and_busy_work: [0; 2],
        }
    }

    /// Whether there is memory for rounds on a problem like `scaled`, on every rank.
    pub fn would_fit(scaled: &Scaled) -> bool {
        let (a, ranks) = (&scaled.problem.a, scaled.problem.share.ranks());
        let bytes = BYTES[0] * a.nnz() as u64 + BYTES[1] * (a.rows() + a.cols()) as u64;
        !ranks.any(!memory::has_room(bytes))
    }

    /// Lets the first round split a start that should be near the optimum, as if a round had just
    /// moved it a little.
    pub fn trust_start(&mut self) {
        self.before = self.now.clone();
        let Point { x, y } = &mut self.before.point;
        x.iter_mut().chain(y).for_each(|value| *value *= 1.0 + WARM_MOVE);
    }

    /// Goes on from another point. The counts run on, so the epochs stay as long as they were.
    pub fn jump(&mut self, scaled: &Scaled, point: Point, weights: Weights) {
        self.block = None;
        *self = Self {
            is_meshed: self.is_meshed,
            steps: self.steps,
            work: self.work,
            idle_and_busy_work: self.idle_and_busy_work,
            ..Self::new(scaled, self.method, point, weights)
        };
    }

    /// Turns from chains to a mesh, or back.
    pub fn relink(&mut self) {
        (self.is_meshed, self.block) = (!self.is_meshed, None);
        self.weights.sizes.alpha = SAFE_STEP;
    }

    /// Splits the problem into an active and an inactive part for the next round, unless that is done.
    pub fn choose(&mut self, scaled: &Scaled) {
        if std::mem::replace(&mut self.is_chosen, true) {
            return;
        }
        self.sums.update(scaled, &self.weights);
        let Self { now, before, weights, sums, active_set, .. } = self;
        if self.method == Method::Block
            && before.is_measured
            && active_set.update(Evidence { scaled, now, before, weights, sums })
        {
            self.block = None;
        }
    }

    /// Frees what the next round can do without, or build again.
    pub fn make_room(&mut self, scaled: &Scaled) {
        self.choose(scaled);
        self.now = State { point: std::mem::take(&mut self.now.point), ..State::default() };
        (self.before, self.sums) = Default::default();
        self.drop_block();
    }

    /// One with a mesh is too dear to build again.
    pub fn drop_block(&mut self) {
        self.block.take_if(|block| block.mesh.is_none());
    }

    /// Takes the split that another solve chose at this very point.
    pub fn adopt(&mut self, scaled: &Scaled, active_set: ActiveSet) {
        self.sums.update(scaled, &self.weights);
        self.is_chosen = true;
        if self.method == Method::Block {
            self.active_set = active_set;
        }
    }

    /// Runs one round. It stalls if a number overflows.
    pub fn run_one(&mut self, scaled: &Scaled, monitor: &mut Monitor) -> ControlFlow<Stop> {
        let mut round = self.begin(scaled, monitor)?;
        let steps = self.steps;
        let flow = self.finish(scaled, &mut round, monitor);
        let Block { idle_work, step_work, .. } = round.block;
        for (total, work) in self.idle_and_busy_work.iter_mut().zip([idle_work, step_work]) {
            *total += work * (self.steps - steps);
        }
        round.block.store_weights(&mut self.weights);
        self.block = Some(round.block);
        flow
    }

    fn finish(
        &mut self,
        scaled: &Scaled,
        round: &mut Round,
        monitor: &mut Monitor,
    ) -> ControlFlow<Stop> {
        while !round.is_over {
            let check_at = self.next_check(scaled, round);
            round.block.threads().run(|team| self.iterate(team, scaled, round, check_at, monitor));
            self.check(scaled, &round.block, monitor)?;

            let residual = round.residual * round.block.residual_unit();
            let Self { now, before, weights, sums, active_set, .. } = self;
            let violation =
                active_set.assess(Evidence { scaled, now, before, weights, sums }, residual);
            if !(residual + violation).is_finite() {
                return Break(Stop::Stalled);
            }
            log::trace!(
                "step {}: {} columns and {} rows active, r {residual:.1e}, inactive {violation:.1e}, ω {:.1e}, error {:.1e}",
                self.steps,
                round.block.columns.selection.len(),
                round.block.rows.selection.len(),
                round.block.sizes.omega,
                self.accuracy.error(),
            );
            self.residual = residual.max(violation).max(FASTEST_FALL * self.residual);
            if violation > WAVE * residual {
                self.active_set.widen(scaled, &self.now);
            }
            if !round.is_over && violation > residual {
                round.block.threads().run(|team| self.restart(team, scaled, round, monitor));
                round.is_over = true;
            }
        }
        Continue(())
    }

    /// Loads the active part.
    fn begin(&mut self, scaled: &Scaled, monitor: &mut Monitor) -> ControlFlow<Stop, Round> {
        self.choose(scaled);
        self.is_chosen = false;
        if !self.now.is_measured {
            self.now.measure(scaled);
            self.sums.update(scaled, &self.weights);
        }
        if self.block.is_none() {
            self.now.settle(scaled, &std::mem::take(&mut self.active_set.resting));
        }
        monitor.count(0, 0)?;
        let sweeps = monitor.settings.blocks;
        let mut block = self
            .block
            .take()
            .unwrap_or_else(|| Block::new(scaled, &self.active_set, sweeps, self.weights.sizes));
        let before = monitor.work;
        if self.is_meshed && block.mesh.is_none() {
            self.planner.budget = (PLANNING_SHARE * self.work as f64) as u64;
            block.mesh = Mesh::new(
                scaled,
                [&mut block.columns, &mut block.rows],
                &mut self.planner,
                monitor,
            );
            monitor.check_limits()?;
            self.is_meshed = block.mesh.is_some();
        }
        let planning = monitor.work - before;
        self.work += planning;
        block.load(scaled, &self.now, &self.weights, &self.sums, self.residual);
        self.before.take_over(&mut self.now);

        let size = pass_work(scaled);
        let setup = ACTIVE_SET_PASSES * size + BUILD_STEPS * block.step_work + term_work(&block);
        self.spend(0, setup, monitor)?;
        let paid_at =
            self.work + (ROUND_SETUPS * (planning + setup + CHECK_PASSES * size) as f64) as u64;
        Continue(Round {
            block,
            epoch: Epoch::default(),
            residual: 0.0,
            first_residual: None,
            paid_at,
            is_over: false,
        })
    }

    /// Takes steps until the round is over or a check is due.
    fn iterate(
        &mut self,
        team: &mut Team,
        scaled: &Scaled,
        round: &mut Round,
        check_at: u64,
        monitor: &mut Monitor,
    ) {
        if round.first_residual.is_none() {
            round.block.start(team, &scaled.problem);
        }
        let step_work = round.block.step_work;
        loop {
            if let Some(mesh) = &mut round.block.mesh {
                let (before, outcome) = (monitor.work, mesh.factorise(monitor));
                self.work += monitor.work - before;
                // The check that follows sees the limit that has cut it short.
                if outcome.is_err() {
                    return;
                }
            }
            self.take_bare_steps(team, round, monitor);
            let movement = round.block.measured_step(team, round.epoch.steps + 1);
            let is_stopped =
                self.spend(1, step_work, monitor).is_break() || monitor.iterations_left() == 0;
            let is_due = is_stopped || self.work >= check_at;
            round.residual = movement.residual;
            let first = *round.first_residual.get_or_insert(round.residual);
            if round.epoch.ends_with(movement, round.block.sizes.alpha, self.steps) {
                self.restart(team, scaled, round, monitor);
                let is_fresh = FRESH.contains(&(round.residual / first));
                round.is_over = is_due || self.work >= round.paid_at || !is_fresh;
            }
            if round.is_over || is_due {
                return;
            }
        }
    }

    /// Takes the steps whose size nobody needs to know, and leaves the last one before a limit.
    fn take_bare_steps(&mut self, team: &mut Team, round: &mut Round, monitor: &mut Monitor) {
        let Round { block, epoch, .. } = round;
        while epoch.may_skip_measuring(block.sizes.alpha) && monitor.iterations_left() > 1 {
            epoch.steps += 1;
            block.bare_step(team, epoch.steps);
            if self.spend(1, block.step_work, monitor).is_break() {
                return;
            }
        }
    }

    fn restart(
        &mut self,
        team: &mut Team,
        scaled: &Scaled,
        round: &mut Round,
        monitor: &mut Monitor,
    ) {
        round.block.restart(
            team,
            &scaled.problem,
            &std::mem::take(&mut round.epoch),
            &self.accuracy,
        );
        // The check that follows sees any limit.
        let _ =
            self.spend(0, RESTART_STEPS * round.block.step_work + term_work(&round.block), monitor);
    }

    /// Checks waste their own work and delay the end by half their spacing. The sum of the two is
    /// least at about the geometric mean of a check's work and the solve's.
    fn next_check(&self, scaled: &Scaled, round: &Round) -> u64 {
        let check = (CHECK_PASSES * pass_work(scaled) + term_work(&round.block)) as f64;
        let least = CHECK_SPACING * (check + 10.0 * round.block.step_work as f64);
        self.work + least.max((check * self.work as f64).sqrt()) as u64
    }

    /// Measures w⁺ on the whole problem, in double precision.
    fn check(
        &mut self,
        scaled: &Scaled,
        block: &Block,
        monitor: &mut Monitor,
    ) -> ControlFlow<Stop> {
        block.store(&scaled.problem.columns, &self.before.point, &mut self.now.point);
        self.accuracy = self.now.measure(scaled);
        let _ = self.spend(0, CHECK_PASSES * pass_work(scaled) + term_work(block), monitor);
        if self.is_auxiliary {
            monitor.check_limits()
        } else {
            self.review(block.sizes.alpha, monitor)
        }
    }

    /// Shows the monitor the point of the last check.
    pub fn review(&self, step: f64, monitor: &mut Monitor) -> ControlFlow<Stop> {
        let Point { x, y } = &self.now.point;
        monitor.review(x, y, self.accuracy, Step::new(self.method, step))
    }

    fn spend(&mut self, steps: u64, work: u64, monitor: &mut Monitor) -> ControlFlow<Stop> {
        self.steps += steps;
        self.work += work;
        monitor.count(steps, work)
    }
}

fn pass_work(scaled: &Scaled) -> u64 {
    scaled.problem.size() + PASS_OVERHEAD
}

fn term_work(block: &Block) -> u64 {
    block.terms().map_or(0, |terms| terms.work)
}
