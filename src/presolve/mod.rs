//! Reductions that make a problem smaller before a method sees it, in about linear time.
//!
//! Presolve gives no verdict of its own: its rays are candidates for `check`, and restored points
//! are audited like any other. `docs/presolve.md` describes the rules.

mod activity;
mod columns;
mod eliminate;
mod interval;
mod lines;
mod parallel;
mod postsolve;
mod rows;
mod screen;
#[cfg(test)]
mod tests;
mod workspace;

use std::collections::VecDeque;
use std::ops::ControlFlow::{self, Break, Continue};

pub(crate) use postsolve::{Multiplier, Postsolve};

use crate::Status;
use crate::deadline::Deadline;
use crate::kernel::Csr;
use crate::model::Problem;
use postsolve::Kind;
use workspace::Workspace;

/// A sum below this fraction of the sizes of its terms is rounding error. Being relative, the test
/// does not depend on the units of a row or a column.
const ROUNDING: f64 = 1e-13;
/// A row that misses its limit by less than this fraction of its terms counts as meeting it, since
/// model files round their numbers.
const DATA_ERROR: f64 = 1e-10;
/// A rule that sweeps the whole problem runs again if it led to the removal of this share of it.
const WORTHWHILE_SHARE: f64 = 0.02;
/// Work for each entry visited: the visits jump about in memory and branch on what they find.
const WORK_PER_VISIT: u64 = 4;

pub(crate) enum Presolved {
    /// Nothing worth a copy could be removed. This is the transpose of A, if no entry has moved.
    Unchanged(Option<Csr>),
    Reduced(Box<(Problem, Postsolve)>),
    /// Row multipliers that should prove the original problem infeasible.
    Infeasible(Vec<f64>),
    /// A direction that should be an improving ray of the original problem.
    Improving(Vec<f64>),
    /// The deadline passed.
    Stopped(Status),
}

/// Reduces a problem without crossed limits. Also returns the work.
pub(crate) fn presolve(problem: &Problem, deadline: &Deadline) -> (Presolved, u64) {
    let mut workspace = Workspace::new(problem, deadline);
    let flow = workspace.reduce();
    let work = WORK_PER_VISIT * workspace.visits;
    let fired = Rule::ALL.iter().zip(workspace.postsolve.fired).filter(|&(_, count)| count > 0);
    log::debug!("presolve applied {:?}", fired.collect::<Vec<_>>());
    let presolved = match flow {
        Continue(()) | Break(Halt::Spent) if workspace.is_as_good_as_whole() => {
            Presolved::Unchanged(workspace.into_transpose())
        }
        Continue(()) | Break(Halt::Spent) => Presolved::Reduced(Box::new(workspace.finish())),
        Break(Halt::Stopped(status)) => Presolved::Stopped(status),
        Break(Halt::Infeasible(rows)) => Presolved::Infeasible(workspace.infeasibility_ray(&rows)),
        Break(Halt::Improving(j, change)) => {
            let mut direction = vec![0.0; problem.columns.len()];
            direction[j] = change;
            Presolved::Improving(workspace.postsolve.undo_primal(direction, Kind::Ray))
        }
    };
    (presolved, work)
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Rule {
    ForcingRow,
    RedundantRow,
    SingletonRow,
    ParallelRow,
    DoubletonEquation,
    FixedColumn,
    UnblockedColumn,
    DominatedColumn,
    SlackColumn,
    FreeColumn,
    ParallelColumn,
}

impl Rule {
    const ALL: [Self; 11] = [
        Self::ForcingRow,
        Self::RedundantRow,
        Self::SingletonRow,
        Self::ParallelRow,
        Self::DoubletonEquation,
        Self::FixedColumn,
        Self::UnblockedColumn,
        Self::DominatedColumn,
        Self::SlackColumn,
        Self::FreeColumn,
        Self::ParallelColumn,
    ];
}

/// Why the rules end early.
enum Halt {
    /// These rows of the current problem, with these multipliers, cannot hold within the bounds.
    Infeasible(Vec<(usize, f64)>),
    /// The objective falls without end as this column changes at this rate.
    Improving(usize, f64),
    /// The allowance of work or memory ran out. What was reduced so far stands.
    Spent,
    Stopped(Status),
}

type Flow = ControlFlow<Halt>;

impl Workspace<'_> {
    fn reduce(&mut self) -> Flow {
        self.poll()?;
        self.screen_first_visits();
        self.settle()?;
        let mut size = self.size();
        let mut sweeps = VecDeque::from([
            Self::substitute_free_columns,
            Self::merge_parallel_columns,
            Self::fix_dominated_columns,
            Self::merge_parallel_rows,
        ]);
        while let Some(sweep) = sweeps.pop_front() {
            sweep(self)?;
            self.settle()?;
            let before = std::mem::replace(&mut size, self.size());
            if (size as f64) < (1.0 - WORTHWHILE_SHARE) * before as f64 {
                sweeps.push_back(sweep);
            }
        }
        Continue(())
    }

    /// Applies the rules that read one row or column until no changed one is left.
    fn settle(&mut self) -> Flow {
        loop {
            while let Some(i) = self.rows.next_due() {
                self.visit_row(i)?;
                self.poll()?;
            }
            while let Some(j) = self.columns.next_due() {
                self.visit_column(j)?;
                self.poll()?;
            }
            if self.rows.is_settled() {
                self.rows.admit_deferred();
                self.columns.admit_deferred();
                if self.rows.is_settled() && self.columns.is_settled() {
                    return Continue(());
                }
            }
        }
    }

    fn infeasibility_ray(&mut self, multipliers: &[(usize, f64)]) -> Vec<f64> {
        let (mut y, mut z) = (vec![0.0; self.rows.count()], vec![0.0; self.columns.count()]);
        for &(i, multiplier) in multipliers {
            y[i] = multiplier;
            let row = self.row(i);
            self.rows.entries(row).for_each(|(j, a)| z[j] = difference(z[j], a * multiplier));
        }
        self.postsolve.undo_dual(y, z, None, Multiplier::Least)
    }
}

/// `a − b`, or zero if that is only rounding error.
fn difference(a: f64, b: f64) -> f64 {
    if (a - b).abs() < ROUNDING * a.abs() { 0.0 } else { a - b }
}

/// Whether a limit is missed by more than the data can explain, given the `size` of the terms.
fn is_contradiction(miss: f64, size: f64) -> bool {
    miss > DATA_ERROR * size + ROUNDING
}
