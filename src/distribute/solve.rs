//! The usual solve on a rank's share, run again on new shares if the old ones have grown uneven.

use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::Arc;

use super::partition::partition;
use super::transfer::{
    gather_problem, gather_solution, gather_state, scatter_problem, scatter_state,
};
use crate::deadline::Deadline;
use crate::kernel::Ranks;
use crate::method::{Monitor, Pause, Snapshot};
use crate::model::{Problem, Share};
use crate::solve::{Instance, Keeper, Saver};
use crate::{Error, Model, Sense, Solution, Solver, Status, WarmStart};

/// Moving the entries and starting again takes about this many passes over the model, and this
/// much more work. It is done once ranks have been idle for that long.
const MOVE_PASSES: u64 = 400;
const MOVE_OVERHEAD: u64 = 20_000_000;
/// It is not done while they are idle for less than this share of the work.
const IDLE_SHARE: f64 = 0.15;
/// Each time, the patience grows by this factor, since the move may not help.
const PATIENCE_GROWTH: u64 = 3;

/// Solves the model of which `problem` is this rank's share. `model` gets its vectors back.
///
/// The inner error is that of all ranks, and the outer one that of this rank alone.
pub(super) fn solve(
    mut problem: Problem,
    model: &mut Model,
    solver: Solver,
) -> Result<Result<Solution, Error>, Error> {
    let Solver { settings, start: mut state, mut observer, cancelled, saver, .. } = solver;
    let ranks = problem.share.ranks().clone();
    let sense =
        if ranks.any(model.sense == Sense::Maximise) { Sense::Maximise } else { Sense::Minimise };
    let deadline = Deadline::new(settings.time_limit, cancelled)
        .with_room_to_close(problem.size() / ranks.count() as u64)
        .agreed_by(ranks.clone());
    // Every rank takes part in a checkpoint, though only the root has a use for it.
    let mut saver = ranks.any(saver.is_some()).then(|| {
        let mut saver = saver.unwrap_or_else(|| Saver::new(f64::INFINITY, |_| ()));
        saver.ranks = ranks.clone();
        saver
    });
    let (mut counts, mut patience) = ((0, 0), MOVE_PASSES * problem.size() + MOVE_OVERHEAD);
    let solution = loop {
        let start = scatter_state(&problem.share, state.take());
        let start = start.map(|start| start.open(&problem, sense)).transpose()?;
        let ((start, mut learnt), shared) = (start.unwrap_or_default(), Arc::new(problem));
        let instance = Instance { problem: shared.clone(), learnt: &mut learnt };
        let mut keeper = Balancer::new(&shared.share, saver.as_mut(), patience);
        let mut monitor =
            Monitor::new(shared.clone(), &mut *observer, &settings, &deadline, sense.sign());
        (monitor.iterations, monitor.work) = counts;
        let traffic = ranks.traffic();
        let outcome = instance.solve(start, monitor, Some(&mut keeper));
        drop(learnt);
        let Balancer { active, state: kept, .. } = keeper;
        problem = Arc::unwrap_or_clone(shared);
        let solution = match outcome {
            Ok(solution) => solution,
            Err(error) => return Ok(Err(error)),
        };
        log_traffic(&ranks, traffic, solution.iterations - counts.0);
        let (Some(active), Status::Interrupted) = (active, solution.status) else {
            break solution;
        };
        log::info!("the active part has gathered on some ranks; dividing the model anew");
        (state, counts) = (kept, (solution.iterations, solution.work));
        patience = patience.saturating_mul(PATIENCE_GROWTH);
        drop(solution);
        let matrices = partition(gather_problem(problem, model.problem_mut()), Some(&active))?;
        problem = scatter_problem(matrices, model.problem_mut());
    };
    let mut solution = gather_solution(&problem.share, solution);
    gather_problem(problem, model.problem_mut());
    saver.into_iter().for_each(|saver| saver.close(&mut solution));
    Ok(Ok(solution))
}

/// Takes the state for the root's checkpoints, and to go on from it on other shares.
struct Balancer<'a, 'b> {
    share: &'a Share,
    saver: Option<&'a mut Saver<'b>>,
    is_saving: bool,
    patience: u64,
    /// The active rows and columns when a move fell due, and the whole state then.
    active: Option<[Vec<bool>; 2]>,
    state: Option<WarmStart>,
}

impl<'a, 'b> Balancer<'a, 'b> {
    fn new(share: &'a Share, saver: Option<&'a mut Saver<'b>>, patience: u64) -> Self {
        Self { share, saver, is_saving: false, patience, active: None, state: None }
    }
}

impl Keeper for Balancer<'_, '_> {
    fn pick(&mut self, pause: &Pause) -> Option<Snapshot> {
        // The limit that ends a run for a move is none of the user's.
        if self.active.is_some() {
            return None;
        }
        let saved = self.saver.as_mut().and_then(|saver| saver.pick(pause));
        self.is_saving = saved.is_some();
        let [idle, busy] = pause.idle_and_busy_work();
        if !pause.is_last && idle > self.patience && idle as f64 > IDLE_SHARE * busy as f64 {
            self.active = Some(pause.active().map(<[bool]>::to_vec));
        }
        saved.or_else(|| self.active.is_some().then(|| pause.snapshot()))
    }

    fn keep(&mut self, state: WarmStart) -> ControlFlow<()> {
        let state = gather_state(self.share, state);
        if let Some(saver) = self.saver.as_mut().filter(|_| self.is_saving) {
            saver.save(&state);
        }
        if self.active.is_none() {
            return Continue(());
        }
        self.state = (self.share.ranks().own() == 0).then_some(state);
        Break(())
    }
}

/// Checks, restarts and scaling are included.
fn log_traffic(ranks: &Ranks, before: [u64; 2], steps: u64) {
    let each = [0, 1].map(|k| (ranks.traffic()[k] - before[k]) as f64 / steps.max(1) as f64);
    let [bytes, messages] = ranks.sum(each).map(|total| total / ranks.count() as f64);
    let [most_bytes, most_messages] = each.map(|own| ranks.reduce(own, f64::max));
    log::debug!(
        "in each of {steps} steps a rank received {bytes:.0} bytes in {messages:.1} messages on average, \
         and at most {most_bytes:.0} bytes and {most_messages:.1} messages"
    );
}
