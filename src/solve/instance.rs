//! The one loop that runs a solve's phases.

use std::mem::replace;
use std::sync::Arc;
use std::time::Instant;

use super::keeper::Keeper;
use super::learnt::Learnt;
use super::plan::{self, Phase};
use super::solution::Start;
use super::stage::Stage;
use super::state::State;
use crate::method::halt::Halt;
use crate::method::{Monitor, Stop};
use crate::model::Problem;
use crate::{Error, Method, Solution};

/// A problem, with what outlives a solve of it.
pub(crate) struct Instance<'a> {
    pub problem: Arc<Problem>,
    pub learnt: &'a mut Learnt,
}

impl<'a> Instance<'a> {
    pub fn solve(
        self,
        start: Start,
        monitor: Monitor<'a>,
        keeper: Option<&'a mut dyn Keeper>,
    ) -> Result<Solution, Error> {
        let mut state = State::new(self.problem, self.learnt, start, monitor, keeper);
        let (mut next, mut last) = (Some(Phase::Start), None);
        let (mut stages, mut since) = (Vec::new(), Instant::now());
        while let Some(phase) = next {
            if last.replace(phase) != Some(phase) {
                log::debug!("phase {phase:?}, at work {}", state.monitor.work);
            }
            let has_stopped = match perform(&mut state, phase) {
                Ok(()) => false,
                Err(halt) => {
                    state.stop = bear(&mut state, halt)?;
                    true
                }
            };
            next = plan::next(&state, phase, has_stopped.then_some(&state.stop));
            if next.map(Phase::stage) != Some(phase.stage()) {
                Stage::since(phase.stage(), replace(&mut since, Instant::now()))
                    .add_to(&mut stages);
            }
        }
        Ok(Solution { stages, ..state.into_solution() })
    }
}

fn perform(state: &mut State, phase: Phase) -> Result<(), Halt> {
    let State { run, monitor, keeper, learnt, course, .. } = state;
    match (phase, run) {
        (Phase::Analyse(budget), Some(run)) => run.analyse(budget, monitor),
        (Phase::Round, Some(run)) => run.round(&mut learnt.weights, course, keeper, monitor),
        (Phase::Relink, Some(run)) => run.relink(),
        (Phase::Attempt, Some(run)) => run.attempt(monitor),
        (Phase::Step, Some(run)) => run.step(monitor),
        (Phase::SeekRay, Some(run)) => run.seek_ray(monitor),
        (Phase::Paper, Some(run)) => run.follow_paper(monitor),
        (Phase::Start, _) => state.begin(),
        (Phase::Resume, _) => state.resume(),
        (Phase::SetAside, _) => state.set_aside(),
        (Phase::TakeBack, _) => state.take_back(),
        (Phase::DropObjective, _) => state.drop_objective(),
        (Phase::Presolve, _) => state.presolve(),
        (Phase::Scale, _) => state.scale(),
        (Phase::Restore, _) => state.restore(),
        (Phase::Conclude, _) => state.conclude(),
        (Phase::Crossover, _) => state.cross_over(),
        (Phase::Pivot, _) => state.take_over(),
        (Phase::Ranges, _) => state.find_ranges(),
        (Phase::Conflict, _) => state.find_conflict(),
        (_, None) => unreachable!("the plan names {phase:?} only within a run"),
    }
}

/// A factorisation that is refused is only a stall, if another method or an earlier run can answer.
fn bear(state: &mut State, halt: Halt) -> Result<Stop, Error> {
    let is_bearable = state.monitor.settings.method == Method::Auto || state.course.skips_presolve;
    match (halt, &mut state.run) {
        (Halt::Refused(error), Some(run)) if is_bearable => {
            log::warn!("{error}");
            run.give_up_implicit();
            Ok(Stop::Stalled)
        }
        (halt, _) => halt.outcome(),
    }
}

#[cfg(test)]
mod tests {
    use std::ops::ControlFlow::Continue;

    use super::*;
    use crate::deadline::Deadline;
    use crate::{Model, Settings, Status};

    #[test]
    fn a_second_solve_saves_the_analysis_and_takes_the_same_steps() {
        let problem = Model::read("data/bakery.mps").unwrap().problem;
        let mut learnt = Learnt::default();
        let (settings, deadline) = (Settings::default(), Deadline::never());
        let [first, second] = [(); 2].map(|()| {
            let observer = &mut |_: &_| Continue(());
            let monitor = Monitor::new(problem.clone(), observer, &settings, &deadline, 1.0);
            Instance { problem: problem.clone(), learnt: &mut learnt }
                .solve(Start::default(), monitor, None)
                .unwrap()
        });
        assert_eq!((second.status, second.iterations), (Status::Optimal, first.iterations));
        assert!(second.work < first.work && second.x == first.x);
        assert!(learnt.tableau.is_some());
    }
}
