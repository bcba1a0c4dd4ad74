//! The whole policy of a solve: which phase follows which.

use super::run::Run;
use super::state::State;
use crate::method::{Monitor, Stop};
use crate::{Method, paper};

/// After `block` has stalled, an analysis may take this multiple of the work so far.
const LAST_ANALYSIS: u64 = 10;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Phase {
    /// Looks for crossed limits, and for the memory that the solve needs.
    Start,
    /// Pivots from the basis of a warm start.
    Resume,
    /// Poses the model without its far bounds and penalised slacks, if it has any.
    SetAside,
    /// Judges the answer on the whole model, and poses that if they matter.
    TakeBack,
    /// Poses the rows alone, since an improving ray proves nothing without a feasible point.
    DropObjective,
    Presolve,
    /// Scales what presolve has left, or else the posed problem, and so begins a run of the methods.
    Scale,
    /// Plans a factorisation, within this work.
    Analyse(u64),
    /// One round of the matrix-free path.
    Round,
    /// Turns it from chains to a mesh, or back.
    Relink,
    /// Starts the implicit method, or starts it again with other safeguards.
    Attempt,
    /// One step of it.
    Step,
    /// Solves LPs whose optimum is a ray, by the implicit method.
    SeekRay,
    /// Hands a crawl to pivots on the user's model.
    Pivot,
    /// One of the paper's own iterations, to its end.
    Paper,
    /// Ends the run, and takes its best point back to the posed problem.
    Restore,
    /// Gives the verdict on the user's model.
    Conclude,
    /// Pivots from the best point to a vertex, or to a QP's optimal active set.
    Crossover,
    Ranges,
    Conflict,
}

impl Phase {
    /// The name under which its time and memory are reported.
    pub fn stage(self) -> &'static str {
        use Phase::*;
        match self {
            Start | SetAside | DropObjective => "pose",
            Presolve => "presolve",
            Scale => "scale",
            Analyse(_) => "analyse",
            Round | Relink => "block",
            Attempt | Step | SeekRay => "implicit",
            Paper => "paper",
            Resume | Pivot => "pivot",
            Restore | TakeBack | Conclude => "conclude",
            Crossover => "crossover",
            Ranges => "ranges",
            Conflict => "conflict",
        }
    }
}

/// The phase after `last`, which ended with a `stop` or left all open. There is none at the end.
pub(super) fn next(state: &State, last: Phase, stop: Option<&Stop>) -> Option<Phase> {
    use Phase::*;
    let settings = state.monitor.settings;
    if let Some(run) = &state.run {
        let is_crawling = run.is_crawling() || state.monitor.is_close_call();
        return Some(match stop {
            None | Some(Stop::Stalled) if is_crawling && state.may_pivot() => Pivot,
            None | Some(Stop::Stalled) if !run.is_empty => {
                turn(run, &state.monitor, last, stop.is_some())
            }
            _ => Restore,
        });
    }
    Some(match (last, stop) {
        (Start, None) if state.may_resume() => Resume,
        (Start | Resume | DropObjective, None) => SetAside,
        (SetAside | TakeBack, None) if state.presolves() => Presolve,
        (SetAside | TakeBack | Presolve, None) => Scale,
        (Restore, Some(Stop::Stalled)) if state.may_pivot() && !state.is_optimal() => Pivot,
        (Restore | Pivot, None | Some(Stop::Stalled))
            if state.has_presolved && !state.is_optimal() =>
        {
            Scale
        }
        (SetAside | Presolve | Scale | Restore | Pivot, _) if state.has_set_aside() => TakeBack,
        (Start | Resume | SetAside | TakeBack | Presolve | Scale | Restore | Pivot, _) => Conclude,

        (Conclude | Crossover, Some(Stop::ImprovingRay(_))) if !state.is_feasible() => {
            DropObjective
        }
        (Conclude | Crossover, Some(Stop::Infeasible(_) | Stop::Crossed))
            if state.wants_conflict() =>
        {
            Conflict
        }
        (Conclude, Some(Stop::Optimal | Stop::Stalled)) if state.wants_vertex() => Crossover,
        (Conclude | Crossover, _) if settings.ranging && state.basis.is_some() => Ranges,
        _ => return None,
    })
}

/// Whose turn it is within a run of the methods.
fn turn(run: &Run, monitor: &Monitor, last: Phase, has_stalled: bool) -> Phase {
    use Phase::*;
    if let Some(attempt) = &run.attempt {
        return match run.is_attempt_over {
            true if attempt.calls_for_search() => SeekRay,
            true => Attempt,
            false if run.turns.as_ref().is_some_and(|turns| turns.owes_round()) => Round,
            false => Step,
        };
    }
    let (layout, race) = (run.layout.as_deref().filter(|_| !run.is_implicit_spent), &run.race);
    let may_analyse = layout.is_none() && !run.is_implicit_spent;
    let analysis = race.analysis_due(monitor).filter(|_| may_analyse);
    let unless_stalled = |phase| if has_stalled { Restore } else { phase };
    match monitor.settings.method {
        _ if paper::is_chosen(monitor.settings) => unless_stalled(Paper),
        Method::Implicit | Method::NewtonKrylov if may_analyse => Analyse(u64::MAX),
        Method::Implicit | Method::NewtonKrylov => layout.map_or(Restore, |_| Attempt),
        Method::Auto if run.resumes_implicit() && !run.is_implicit_spent => {
            layout.map_or(Analyse(u64::MAX), |_| Attempt)
        }
        Method::Auto if run.has_block_stalled && may_analyse && !matches!(last, Analyse(_)) => {
            Analyse(monitor.work.saturating_mul(LAST_ANALYSIS))
        }
        Method::Auto if run.has_block_stalled => layout.map_or(Restore, |_| Attempt),
        // After a warm start the implicit method goes first only if it also finished the earlier solve.
        Method::Auto if last == Scale && run.is_warm() && layout.is_none() => Round,
        Method::Auto if analysis.is_some() => analysis.map_or(Round, Analyse),
        Method::Auto if layout.is_some_and(|it| race.handover(it, monitor).is_some()) => Attempt,
        Method::Auto if last == Round && race.is_relinking_due(layout, monitor) => Relink,
        Method::Auto => Round,
        _ => unless_stalled(Round),
    }
}
