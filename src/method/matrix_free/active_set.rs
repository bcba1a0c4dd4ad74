//! Which rows and columns are active, and which inactive.

use super::propagation::activate_around;
use super::state::{State, Sums};
use super::weights::Weights;
use crate::kernel::{self, Space, View};
use crate::model::Point;
use crate::scale::Scaled;

/// To be inactive, a hold or slack must exceed this many times its own last change, plus this many
/// times the change that the mean move of the other side would cause.
const OWN_MARGIN: f64 = 2.0;
const MEAN_MARGIN: f64 = 0.2;
/// The second margin grows by the first factor after a check at which its side's violation is `BREACH`
/// times r, up to `MOST_CAUTION`, and shrinks back by the second after any other.
const CAUTION_FACTORS: [f64; 2] = [3.0, 0.6];
const BREACH: f64 = 10.0;
const MOST_CAUTION: f64 = 1e3;
/// A row is met exactly within this share of the mean margin.
const MET: f64 = 1e-6;
/// A block is used again while it holds all that is active, and that is this share of it.
const REUSE_SHARE: f64 = 0.9;

/// `true` marks the active ones.
#[derive(Clone, Debug)]
pub(super) struct ActiveSet {
    pub columns: Vec<bool>,
    pub rows: Vec<bool>,
    /// For how many more rounds each is kept active, whatever its margin.
    column_watch: Vec<u8>,
    row_watch: Vec<u8>,
    /// The factors on the mean margin, for the columns and for the rows.
    pub caution: [f64; 2],
    /// The columns that have just become inactive, and are yet to be moved onto their bounds.
    pub resting: Vec<usize>,
}

/// The last round, as far as the active set depends on it.
#[derive(Clone, Copy)]
pub(super) struct Evidence<'a> {
    pub scaled: &'a Scaled,
    pub now: &'a State,
    pub before: &'a State,
    pub weights: &'a Weights,
    pub sums: &'a Sums,
}

impl ActiveSet {
    pub fn everything(scaled: &Scaled) -> Self {
        let (m, n) = scaled.problem.a.shape();
        Self {
            columns: vec![true; n],
            rows: vec![true; m],
            column_watch: vec![0; n],
            row_watch: vec![0; m],
            caution: [1.0; 2],
            resting: Vec::new(),
        }
    }

    /// A byte for each column and each row: 1 if inactive, plus 2 if resting, plus 4 times its watch.
    pub fn marks(&self) -> [Vec<u8>; 2] {
        let marks = |active: &[bool], watch: &[u8]| {
            kernel::collect(active.len(), |k| u8::from(!active[k]) + 4 * watch[k])
        };
        let mut columns = marks(&self.columns, &self.column_watch);
        self.resting.iter().for_each(|&j| columns[j] += 2);
        [columns, marks(&self.rows, &self.row_watch)]
    }

    pub fn from_marks(marks: [Vec<u8>; 2], caution: [f64; 2]) -> Self {
        let resting = (0..marks[0].len()).filter(|&j| marks[0][j] & 2 > 0).collect();
        let [columns, rows] =
            marks.each_ref().map(|side| side.iter().map(|mark| mark & 1 == 0).collect());
        let [column_watch, row_watch] =
            marks.map(|side| side.into_iter().map(|mark| mark / 4).collect());
        Self { columns, rows, column_watch, row_watch, caution, resting }
    }

    /// A copy with no column left to move.
    pub fn settled(&self) -> Self {
        Self { resting: Vec::new(), ..self.clone() }
    }

    /// Keeps the surroundings of every violated inactive row and column active for some rounds.
    pub fn widen(&mut self, scaled: &Scaled, now: &State) {
        let (problem, Self { columns, rows, column_watch, row_watch, .. }) =
            (&scaled.problem, self);
        // A row that rests only for want of active columns passes a wave on.
        let (limits, at) = (&problem.rows, View::from(&*scaled.at));
        let tight = kernel::collect(rows.len(), |i| {
            rows[i] | (now.point.y[i] != 0.0) | (limits.lower[i] == limits.upper[i])
        });
        activate_around(
            [at, problem.a.view()],
            [columns, &tight],
            |j| now.hold(problem, j).1,
            column_watch,
        );
        activate_around(
            [problem.a.view(), at],
            [rows, columns],
            |i| now.slack(problem, i),
            row_watch,
        );
        problem.share.columns.combine(column_watch, u8::max);
        problem.share.rows.combine(row_watch, u8::max);
    }

    /// Splits anew. Returns whether that changes enough to need a new block.
    ///
    /// A column is inactive when z holds it against a bound by more than another round like the last
    /// could undo. A row is inactive when it has no multiplier, and that much slack; or when it is
    /// met exactly, and has no active column.
    pub fn update(&mut self, Evidence { scaled, now, before, weights, sums }: Evidence) -> bool {
        let (problem, Point { x, y }) = (&scaled.problem, &now.point);
        let share = &problem.share;
        let mean_move = |space: &Space, now: &[f64], before: &[f64], reach: &[f32]| {
            let [moved, reach] =
                space.sums(now.len(), |k| [(now[k] - before[k]).abs(), reach[k].into()]);
            MEAN_MARGIN * moved / reach.max(f64::MIN_POSITIVE)
        };
        let x_move =
            self.caution[1] * mean_move(&share.columns, x, &before.point.x, &weights.column_reach);
        let y_move =
            self.caution[0] * mean_move(&share.rows, y, &before.point.y, &weights.row_reach);
        let columns = kernel::collect(x.len(), |j| {
            let ((bound, hold), sum) = (now.hold(problem, j), f64::from(sums.columns[j]));
            let change = now.z(problem, j) - before.z(problem, j);
            let is_held = hold > OWN_MARGIN * change.abs() + y_move * sum;
            let is_one_step_away = (x[j] - bound).abs() * weights.sizes.omega * sum
                <= hold * f64::from(weights.column_reach[j]);
            !(is_held & is_one_step_away) | (self.column_watch[j] > 0)
        });
        let lengths = share.rows.added_up(kernel::chosen_lengths(
            problem.a.pattern(),
            &vec![true; y.len()],
            &columns,
        ));
        let rows = kernel::collect(y.len(), |i| {
            let change = now.products.ax[i] - before.products.ax[i];
            let is_slack = now.slack(problem, i)
                > OWN_MARGIN * change.abs() + x_move * f64::from(sums.rows[i]);
            let is_met = now.slack(problem, i).abs() <= MET * x_move * f64::from(sums.rows[i]);
            !((is_slack & (y[i] == 0.0)) | (is_met & (lengths[i] == 0))) | (self.row_watch[i] > 0)
        });
        for watch in [&mut self.column_watch, &mut self.row_watch] {
            watch.iter_mut().for_each(|rounds| *rounds = rounds.saturating_sub(1));
        }
        if serves(&share.columns, &self.columns, &columns) && serves(&share.rows, &self.rows, &rows)
        {
            return false;
        }
        self.resting =
            kernel::collect_some(x.len(), |j| (self.columns[j] & !columns[j]).then_some(j));
        (self.columns, self.rows) = (columns, rows);
        true
    }

    /// Returns how far the inactive part would move in a step, in the norm of r, and learns from how
    /// that compares with the active part's `residual`.
    pub fn assess(&mut self, evidence: Evidence, residual: f64) -> f64 {
        let violations = self.violations(evidence);
        for (caution, violation) in self.caution.iter_mut().zip(violations) {
            let factor = CAUTION_FACTORS[usize::from(violation <= BREACH * residual)];
            *caution = (*caution * factor).clamp(1.0, MOST_CAUTION);
        }
        violations[0].hypot(violations[1])
    }

    fn violations(&self, Evidence { scaled, now, weights, sums, .. }: Evidence) -> [f64; 2] {
        let problem = &scaled.problem;
        let term = |is_active: bool, margin: f64, reach: f32, sum: f32| {
            // Without a branch, which the scattered active ones would defeat.
            let excess = margin.min(0.0);
            [excess * excess * f64::from(f32::from(!is_active) * reach / sum)]
        };
        let [columns] = problem.share.columns.sums(self.columns.len(), |j| {
            term(self.columns[j], now.hold(problem, j).1, weights.column_reach[j], sums.columns[j])
        });
        let [rows] = problem.share.rows.sums(self.rows.len(), |i| {
            term(self.rows[i], now.slack(problem, i), weights.row_reach[i], sums.rows[i])
        });
        [columns / weights.sizes.omega, rows * weights.sizes.omega].map(f64::sqrt)
    }
}

fn serves(space: &Space, own: &[bool], next: &[bool]) -> bool {
    let count = |active: &[bool]| space.count(active.len(), |k| active[k]) as f64;
    let lacks_one = own.iter().zip(next).any(|(&own, &next)| next & !own);
    !space.ranks().any(lacks_one) && count(next) >= REUSE_SHARE * count(own)
}
