//! The multifrontal LDLᵀ of Duff and Reid, without a search for pivots, and solves with it.
//!
//! A front gathers its columns of the matrix and its children's updates, eliminates those columns
//! with dense arithmetic, and leaves an update for its parent. The tasks of a stage share nothing
//! that they write, in the factorisation or in a solve.

use std::ops::Range;

use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};

use super::graph::NONE;
use super::schedule::Schedule;
use super::tree::Front;
use crate::deadline::Deadline;
use crate::kernel::{self, Frontal, PairInverse, Pivots, Spares};

/// A factor, with all that is needed to compute it again for the same pattern.
pub(super) struct Multifrontal {
    pattern: Pattern,
    tasks: Vec<Task>,
    stages: Vec<Range<usize>>,
    /// The tasks' stacks of updates, one after another.
    updates: Vec<f64>,
    frontals: Spares<Frontal>,
}

/// What the tasks read.
struct Pattern {
    fronts: Vec<Front>,
    /// For each front, where its update lies, and where its rest starts in `in_parent`.
    slots: Vec<usize>,
    rest_starts: Vec<usize>,
    /// Each front's first child and next sibling.
    first_child: Vec<u32>,
    sibling: Vec<u32>,
    /// The row of each row of a front's rest in its parent, and of each entry of the matrix in its front.
    in_parent: Vec<u32>,
    in_front: Vec<u32>,
}

/// What one task writes.
struct Task {
    fronts: Range<usize>,
    columns: Range<usize>,
    stack: Range<usize>,
    /// Its fronts' panels.
    factor: Vec<f64>,
    inverses: Vec<PairInverse>,
    /// The rows of later stages that its fronts touch.
    border: Vec<u32>,
    /// A right-hand side on its own columns and then its border, and its fronts' rests in that.
    local: Vec<f64>,
    rests: Vec<u32>,
    is_finite: bool,
}

impl Multifrontal {
    /// Prepares for matrices with the `lower` triangle. Returns `None` if memory runs out.
    pub fn new(lower: SymbolicSparseColMatRef<u32>, schedule: &Schedule) -> Option<Self> {
        let (slots, stacks) = schedule.stacks();
        let (pattern, rests) = Pattern::new(lower, &schedule.fronts, slots);
        let (mut tasks, mut first) = (Vec::new(), 0);
        let mut in_border = vec![NONE; lower.ncols()];
        for (fronts, stack) in schedule.tasks.iter().zip(stacks.windows(2)) {
            let own = &schedule.fronts[fronts.clone()];
            let columns = first..first + own.iter().map(|f| f.width as usize).sum::<usize>();
            let mut border = Vec::new();
            let to_local = |&row: &u32| {
                if columns.contains(&(row as usize)) {
                    return row - first as u32;
                } else if border.get(in_border[row as usize] as usize) != Some(&row) {
                    in_border[row as usize] = border.len() as u32;
                    border.push(row);
                }
                columns.len() as u32 + in_border[row as usize]
            };
            let rests = &rests[pattern.rest_starts[fronts.start]..pattern.rest_starts[fronts.end]];
            let rests = rests.iter().map(to_local).collect();
            first = columns.end;
            tasks.push(Task {
                fronts: fronts.clone(),
                stack: stack[0]..stack[1],
                factor: kernel::try_zeros(own.iter().map(|front| front.entries()).sum())?,
                inverses: Vec::new(),
                local: vec![0.0; columns.len() + border.len()],
                columns,
                border,
                rests,
                is_finite: true,
            });
        }
        Some(Self {
            pattern,
            tasks,
            stages: schedule.stages.clone(),
            updates: kernel::try_zeros(stacks[stacks.len() - 1])?,
            frontals: Spares::default(),
        })
    }

    /// Takes the `signs` of the pivots; one of the wrong sign becomes `dropped`. Returns whether all
    /// are finite. It ends early, with a factor of no use, when the `deadline` passes.
    pub fn factorise(
        &mut self,
        matrix: SparseColMatRef<u32, f64>,
        signs: &[i8],
        dropped: f64,
        deadline: &Deadline,
    ) -> bool {
        let Self { pattern, frontals, .. } = self;
        for stage in &self.stages {
            let tasks = &mut self.tasks[stage.clone()];
            let (earlier, mut rest) = self.updates.split_at_mut(tasks[0].stack.start);
            let jobs = tasks.iter_mut().map(|task| {
                let stack = rest.split_off_mut(..task.stack.len());
                (task, stack.expect("the stacks lie one after another"))
            });
            kernel::side_by_side(jobs, |(task, stack)| {
                let inputs = Inputs { pattern, matrix, signs, dropped, earlier, deadline };
                task.is_finite = frontals.with(|frontal| task.factorise(&inputs, stack, frontal));
            });
        }
        self.tasks.iter().all(|task| task.is_finite)
    }

    /// `x ← (LDLᵀ)⁻¹x`
    pub fn solve(&mut self, x: &mut [f64]) {
        let fronts = &self.pattern.fronts;
        for stage in &self.stages {
            let tasks = &mut self.tasks[stage.clone()];
            kernel::side_by_side(tasks.iter_mut(), |task| task.forward(fronts, x));
            for Task { border, local, columns, .. } in tasks {
                let changes = border.iter().zip(&local[columns.len()..]);
                changes.for_each(|(&row, change)| x[row as usize] += change);
            }
        }
        for stage in self.stages.iter().rev() {
            let tasks = &mut self.tasks[stage.clone()];
            let (start, end) = (tasks[0].columns.start, tasks[tasks.len() - 1].columns.end);
            let (mut own, later) = x[start..].split_at_mut(end - start);
            let jobs = tasks.iter_mut().map(|task| {
                let own = own.split_off_mut(..task.columns.len());
                (task, own.expect("the tasks' columns lie one after another"))
            });
            kernel::side_by_side(jobs, |(task, own)| {
                let border = task.local[own.len()..].iter_mut().zip(&task.border);
                border.for_each(|(value, &row)| *value = later[row as usize - end]);
                task.backward(fronts);
                own.copy_from_slice(&task.local[..own.len()]);
            });
        }
    }
}

impl Pattern {
    /// Also returns the rows of each front's rest, rising.
    fn new(
        lower: SymbolicSparseColMatRef<u32>,
        fronts: &[Front],
        slots: Vec<usize>,
    ) -> (Self, Vec<u32>) {
        let (mut first_child, mut sibling) = (vec![NONE; fronts.len()], vec![NONE; fronts.len()]);
        for (k, front) in fronts.iter().enumerate().rev() {
            if let Some(first) = first_child.get_mut(front.parent as usize) {
                sibling[k] = std::mem::replace(first, k as u32);
            }
        }
        let total = fronts.iter().map(|front| front.rest as usize).sum();
        let (mut rests, mut rest_starts) = (Vec::with_capacity(total), vec![0]);
        let (mut in_parent, mut in_front) = (vec![0; total], vec![0; lower.row_idx().len()]);
        let (mut seen_by, mut position) = (vec![NONE; lower.ncols()], vec![0; lower.ncols()]);
        let (partners, mut first) = (partners(fronts), 0);
        for (k, front) in fronts.iter().enumerate() {
            let (end, start) = (first + front.width as usize, rests.len());
            let entries = lower.col_ptr()[first] as usize..lower.col_ptr()[end] as usize;
            let mut add = |row: u32, rests: &mut Vec<u32>| {
                let last = std::mem::replace(&mut seen_by[row as usize], k as u32);
                rests.extend((row as usize >= end && last != k as u32).then_some(row));
            };
            for child in children(&first_child, &sibling, k) {
                (rest_starts[child]..rest_starts[child + 1])
                    .for_each(|p| add(rests[p], &mut rests));
            }
            for &row in &lower.row_idx()[entries.clone()] {
                add(row, &mut rests);
                add(partners[row as usize], &mut rests);
            }
            rests[start..].sort_unstable();
            rest_starts.push(rests.len());
            assert_eq!(rests.len() - start, front.rest as usize, "the counts are exact");

            let rows = (first as u32..end as u32).chain(rests[start..].iter().copied());
            (0..).zip(rows).for_each(|(p, row)| position[row as usize] = p);
            entries.for_each(|p| in_front[p] = position[lower.row_idx()[p] as usize]);
            for child in children(&first_child, &sibling, k) {
                let rest = rest_starts[child]..rest_starts[child + 1];
                rest.for_each(|p| in_parent[p] = position[rests[p] as usize]);
            }
            first = end;
        }
        let fronts = fronts.to_vec();
        (Self { fronts, slots, rest_starts, first_child, sibling, in_parent, in_front }, rests)
    }
}

/// The other place of each place's 2 × 2 pivot, or else itself. A front holds both or neither.
fn partners(fronts: &[Front]) -> Vec<u32> {
    let mut partners = Vec::new();
    for &Front { width, pairs, .. } in fronts {
        let first = partners.len() as u32;
        partners.extend((0..width).map(|k| first + (k ^ u32::from(k < 2 * pairs))));
    }
    partners
}

fn children(first_child: &[u32], sibling: &[u32], front: usize) -> impl Iterator<Item = usize> {
    let some = |front: u32| (front != NONE).then_some(front as usize);
    std::iter::successors(some(first_child[front]), move |&child| some(sibling[child]))
}

/// What a task factorises from.
struct Inputs<'a> {
    pattern: &'a Pattern,
    matrix: SparseColMatRef<'a, u32, f64>,
    signs: &'a [i8],
    dropped: f64,
    /// The stacks of the earlier stages.
    earlier: &'a [f64],
    deadline: &'a Deadline,
}

impl Task {
    /// Returns whether it ran to its end with finite pivots.
    fn factorise(&mut self, inputs: &Inputs, stack: &mut [f64], frontal: &mut Frontal) -> bool {
        let Inputs { pattern, matrix, signs, dropped, earlier, deadline } = *inputs;
        let (mut first, mut stored) = (self.columns.start, 0);
        self.inverses.clear();
        kernel::with_wide_vectors(
            #[inline(always)]
            || {
                for k in self.fronts.clone() {
                    let front = pattern.fronts[k];
                    let columns = first..first + front.width as usize;
                    frontal.clear(front.height());
                    for (own, j) in columns.clone().enumerate() {
                        let rows = &pattern.in_front[matrix.col_range(j)];
                        frontal.add_column(own, rows, matrix.val_of_col(j));
                    }
                    for child in children(&pattern.first_child, &pattern.sibling, k) {
                        let rest = pattern.rest_starts[child]..pattern.rest_starts[child + 1];
                        let update = match pattern.slots[child].checked_sub(self.stack.start) {
                            Some(slot) => &stack[slot..],
                            None => &earlier[pattern.slots[child]..],
                        };
                        frontal.add_update(&pattern.in_parent[rest], update);
                    }
                    let (signs, paired) = (&signs[columns.clone()], 2 * front.pairs as usize);
                    if !frontal.eliminate(Pivots { signs, paired, dropped, deadline }) {
                        return false;
                    }
                    frontal.take_pairs(paired, &mut self.inverses);
                    frontal.store_factor(columns.len(), &mut self.factor[stored..]);
                    let slot = pattern.slots[k] - self.stack.start;
                    frontal.store_update(columns.len(), &mut stack[slot..]);
                    (first, stored) = (columns.end, stored + front.entries());
                }
                true
            },
        )
    }

    /// Solves with L and D. The border then holds what its rows gain.
    fn forward(&mut self, fronts: &[Front], x: &[f64]) {
        let (own, border) = self.local.split_at_mut(self.columns.len());
        own.copy_from_slice(&x[self.columns.clone()]);
        border.fill(0.0);
        let (mut first, mut factor, mut rests) = (0, &self.factor[..], &self.rests[..]);
        let mut inverses = self.inverses.iter();
        kernel::with_wide_vectors(
            #[inline(always)]
            || {
                for front in &fronts[self.fronts.clone()] {
                    let (own, panel, rest);
                    own = first..first + front.width as usize;
                    (panel, factor) = factor.split_at(front.entries());
                    (rest, rests) = rests.split_at(front.rest as usize);
                    first = own.end;
                    kernel::solve_forward(panel, own.clone(), rest, &mut self.local);
                    let pairs = &mut self.local[own].as_chunks_mut().0[..front.pairs as usize];
                    pairs
                        .iter_mut()
                        .zip(&mut inverses)
                        .for_each(|(pair, it)| *pair = it.times(*pair));
                }
            },
        );
    }

    /// Solves with Lᵀ, given the solution on the border.
    fn backward(&mut self, fronts: &[Front]) {
        let (mut end, mut factor, mut rests) =
            (self.columns.len(), &self.factor[..], &self.rests[..]);
        kernel::with_wide_vectors(
            #[inline(always)]
            || {
                for front in fronts[self.fronts.clone()].iter().rev() {
                    let (own, panel, rest);
                    own = end - front.width as usize..end;
                    (factor, panel) = factor.split_at(factor.len() - front.entries());
                    (rests, rest) = rests.split_at(rests.len() - front.rest as usize);
                    end = own.start;
                    kernel::solve_backward(panel, own, rest, &mut self.local);
                }
            },
        );
    }
}
