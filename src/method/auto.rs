//! Weighs the matrix-free path against a factorisation, by counted work. It only advises: the plan decides.
//!
//! The cost of the implicit method is known once the matrix is analysed, while that of the
//! matrix-free path shows only as it runs. So a cheap factorisation is due at once. Otherwise it is
//! due when the matrix-free path's own progress says that it would cost more.

use std::sync::Arc;

use super::Monitor;
use super::implicit;
use super::linear::Layout;
use super::matrix_free::MatrixFree;
use crate::scale::Scaled;

/// The work of an implicit solve with its setup, in that of one step.
const IMPLICIT_STEPS: f64 = 30.0;
/// The same with equations and free columns alone, where the first step is nearly exact.
const EQUATION_STEPS: f64 = 4.0;
/// LPs beyond this size take more steps: up to about twice as many.
const SMALL_LP: f64 = 3e4;
/// At a tolerance of 1e-8 the matrix-free path typically takes this many passes over the problem,
/// and one time in ten it takes ten times as many. A factorisation that costs less starts at once.
const TYPICAL_PASSES: f64 = 2_000.0;
/// A run that has passed this share of the typical work counts as slow.
const SOON_SHARE: f64 = 0.5;
/// Above this work no factorisation starts at once: a first few rounds cost little beside it, and
/// tell much more.
const MOST_BLIND_WORK: f64 = 2e8;
/// Work too slight to weigh.
const SLIGHT_WORK: f64 = 2e6;
/// The first analysis may take this share of the work that it could lead to.
const FIRST_ANALYSIS_SHARE: f64 = 0.15;
/// A later one may take this share of the matrix-free path's forecast, and at most the first of
/// these multiples of the work so far; between the two once the run is slow.
const ANALYSIS_SHARE: f64 = 0.3;
const ANALYSIS_MULTIPLES: [f64; 2] = [0.4, 2.0];
/// The forecast is at most this multiple of the work so far, once that is about typical.
const LULL_MULTIPLE: f64 = 4.0;
/// That is with this many digits to go. The multiple follows the digits, within this range of factors.
const LULL_DIGITS: f64 = 4.0;
const LULL_RANGE: (f64, f64) = (0.15, 1.25);
/// The matrix-free path hands over when it has done the first share of the implicit method's work,
/// and forecasts the second for itself. The second pair bounds the loss from a hopeful forecast.
const HANDOVERS: [[f64; 2]; 2] = [[0.12, 1.1], [1.5, 0.3]];

/// On an LP of this size, it waits for the first share of the implicit method's work, and up to the
/// second while its error halves in the later half of its own.
const BIG_LP: u64 = 1_000_000;
const BIG_LP_WAIT: [f64; 2] = [0.5, 1.3];

/// With a mesh, the matrix-free path typically takes the work of this many passes.
const MESH_PASSES: f64 = 8_000.0;
/// A factorisation is the surer finish, so a mesh waits unless that costs this many times more.
const MESH_ADVANTAGE: f64 = 3.0;

/// What is known of the two methods' costs on one problem.
pub(crate) struct Race {
    scaled: Arc<Scaled>,
    /// The monitor's work before the start and in analyses, and the last budget for one.
    other_work: u64,
    budget: u64,
    /// The matrix-free path's work and error after each round.
    history: Vec<(u64, f64)>,
    has_polished: bool,
    is_meshed: bool,
    /// Its work when it last turned to a mesh or from one.
    relinked_at: u64,
}

impl Race {
    pub fn new(scaled: Arc<Scaled>, monitor: &Monitor) -> Self {
        Self {
            scaled,
            other_work: monitor.work,
            budget: 0,
            history: Vec::new(),
            has_polished: false,
            is_meshed: false,
            relinked_at: 0,
        }
    }

    pub fn note_round(&mut self, block: &MatrixFree, monitor: &Monitor) {
        self.history.push((monitor.work - self.other_work, block.error()));
        (self.has_polished, self.is_meshed) = (block.has_polished(), block.is_meshed());
    }

    pub fn note_relinking(&mut self) {
        self.relinked_at = self.history.last().map_or(0, |&(work, _)| work);
    }

    /// Whether the matrix-free path should turn to a mesh, as chains are slow, or back, as it has not helped.
    pub fn is_relinking_due(&self, layout: Option<&Layout>, monitor: &Monitor) -> bool {
        let Some(Outlook::Seen { spent, remaining, is_slow }) = self.outlook(monitor) else {
            return false;
        };
        let cost = MESH_PASSES * self.scaled.problem.size() as f64;
        if self.is_meshed {
            let last = self.history[self.history.len() - 1].1;
            let halved_at =
                self.history[self.history.partition_point(|&(_, error)| error > last)].0;
            return spent > cost + 2.0 * halved_at.max(self.relinked_at) as f64;
        }
        let has_rival = layout.is_some_and(|it| self.cost(it, monitor) < MESH_ADVANTAGE * cost);
        is_slow
            && remaining >= cost
            && spent > 2.0 * self.relinked_at as f64
            && !has_rival
            && monitor.settings.blocks == 1
    }

    pub fn note_analysis(&mut self, budget: u64, work: u64) {
        (self.budget, self.other_work) = (budget, self.other_work + work);
    }

    /// The budget for an analysis, if it has doubled since the last one.
    pub fn analysis_due(&self, monitor: &Monitor) -> Option<u64> {
        let budget = match self.outlook(monitor)? {
            Outlook::Blind { typical } => FIRST_ANALYSIS_SHARE * typical + SLIGHT_WORK,
            Outlook::Seen { spent, remaining, is_slow } => (ANALYSIS_SHARE * remaining)
                .max(ANALYSIS_MULTIPLES[0] * spent * f64::from(is_slow))
                .min(ANALYSIS_MULTIPLES[usize::from(is_slow)] * spent),
        } as u64;
        (budget > self.budget.saturating_mul(2)).then_some(budget)
    }

    /// Why the implicit method should run now, if it should.
    pub fn handover(&self, layout: &Layout, monitor: &Monitor) -> Option<String> {
        let cost = self.cost(layout, monitor);
        match self.outlook(monitor)? {
            Outlook::Blind { typical } => (cost <= typical)
                .then(|| format!("a factorisation is cheap (predicted work {cost:.1e})")),
            Outlook::Seen { spent, remaining, .. } => {
                // With a feasible point in hand, only the gap is left, and the forecast is no longer hopeful.
                let rules = if self.has_polished { &HANDOVERS[..1] } else { &HANDOVERS };
                let is_due =
                    |[done, ahead]: &[f64; 2]| spent >= done * cost && remaining >= ahead * cost;
                let reason =
                    || format!("it should take work {cost:.1e}, and block {remaining:.1e} more");
                (rules.iter().any(is_due) && !self.is_saving_steps(cost)).then(reason)
            }
        }
    }

    /// On a big LP each digit that the matrix-free path gains saves many dear steps, so it goes on while they come.
    fn is_saving_steps(&self, cost: f64) -> bool {
        let (problem, [(_, earlier), (spent, error)]) =
            (&self.scaled.problem, later_half(&self.history));
        let is_big = problem.is_linear() && problem.size() >= BIG_LP;
        is_big && (spent as f64) < BIG_LP_WAIT[usize::from(earlier >= 2.0 * error)] * cost
    }

    /// The work of the implicit method from the best point so far.
    pub fn cost(&self, layout: &Layout, monitor: &Monitor) -> f64 {
        let problem = &self.scaled.problem;
        let steps = if !problem.rows.has_inequality() && !problem.columns.has_inequality() {
            EQUATION_STEPS
        } else if problem.is_linear() {
            IMPLICIT_STEPS * (problem.size() as f64 / SMALL_LP).cbrt().clamp(1.0, 2.2)
        } else {
            IMPLICIT_STEPS
        };
        let share = monitor.best().map_or(1.0, |(error, _)| implicit::share_of_steps(error));
        steps * share * layout.work_per_step() as f64
    }

    /// There is none in a matrix-free solve, until that has turned out to be slow.
    fn outlook(&self, monitor: &Monitor) -> Option<Outlook> {
        let (tolerance, is_eager) = (monitor.settings.tolerance, !monitor.settings.matrix_free);
        // The work grows faster than the digits that are asked for.
        let typical =
            TYPICAL_PASSES * self.scaled.problem.size() as f64 * (tolerance.log10() / 8.0).powi(2);
        let Some(&(spent, error)) = self.history.last() else {
            let typical = typical.min(MOST_BLIND_WORK) + SLIGHT_WORK;
            return is_eager.then_some(Outlook::Blind { typical });
        };
        let (spent, soon) = (spent as f64, SOON_SHARE * typical);
        // Progress comes in spurts, so a lull is not taken to last for ever.
        let digits_left = (error / tolerance).log10();
        let lull = LULL_MULTIPLE * (digits_left / LULL_DIGITS).clamp(LULL_RANGE.0, LULL_RANGE.1);
        let remaining = forecast(&self.history, tolerance).min((lull * spent).max(soon - spent));
        let is_slow = spent > soon;
        (is_eager || is_slow).then_some(Outlook::Seen { spent, remaining, is_slow })
    }
}

/// The work of the matrix-free path, before and after its first round.
enum Outlook {
    Blind { typical: f64 },
    Seen { spent: f64, remaining: f64, is_slow: bool },
}

/// The work still needed to reach `tolerance`, at the rate of the later half of the work so far.
fn forecast(history: &[(u64, f64)], tolerance: f64) -> f64 {
    let [(earlier_work, earlier_error), (work, error)] = later_half(history);
    if earlier_error <= error {
        return f64::INFINITY;
    }
    // A point may also miss its audit, so at least one more halving is allowed for.
    (work - earlier_work) as f64 * (error / tolerance).max(2.0).ln() / (earlier_error / error).ln()
}

/// The rounds at which the later half of the work begins and ends. There must be one.
fn later_half(history: &[(u64, f64)]) -> [(u64, f64); 2] {
    let last = history[history.len() - 1];
    [history[history.partition_point(|&(work, _)| work <= last.0 / 2).saturating_sub(1)], last]
}
