//! Cuts an assembly tree into tasks, and those into stages whose tasks can run side by side.
//!
//! The cuts depend on the tree alone, so the factor is the same for any number of threads.

use std::ops::Range;

use super::graph::NONE;
use super::groups::Groups;
use super::tree::{EliminationTree, Front};
use crate::kernel::Frontal;

/// A task gets about this share of the time, and at least this many nanoseconds of a step.
const TASK_SHARE: f64 = 1.0 / 24.0;
const LEAST_TASK: f64 = 6e5;
/// The nanoseconds of a step for a front, for an entry of the factor or an update, and for a product.
const TIMES: [f64; 4] = [150.0, 5.0, 1.0, 0.06];
/// An update to a later stage has to be stored, which a small subtree is worth only if the update
/// has at most this many entries more than the subtree's part of the factor.
const SLIGHT_UPDATE: usize = 32;

/// The fronts in the order of their elimination.
#[derive(Debug)]
pub(super) struct Schedule {
    pub fronts: Vec<Front>,
    /// Each is a run of whole subtrees of what the earlier stages have left.
    pub tasks: Vec<Range<usize>>,
    /// Runs of tasks.
    pub stages: Vec<Range<usize>>,
}

impl Schedule {
    /// Also returns the nodes in their order of elimination.
    pub fn new(tree: &EliminationTree, groups: &Groups) -> (Self, Vec<u32>) {
        let (fronts, owners) = tree.amalgamate();
        let limit = (TASK_SHARE * fronts.iter().copied().map(time).sum::<f64>()).max(LEAST_TASK);
        let stages = stages(&fronts, limit);
        let mut sorted: Vec<u32> = (0..fronts.len() as u32).collect();
        sorted.sort_by_key(|&front| stages[front as usize]);
        let (mut moved, mut next, mut place) =
            (vec![0; fronts.len()], vec![[0; 2]; fronts.len()], 0);
        for (new, &old) in (0..).zip(&sorted) {
            let Front { width, pairs, .. } = fronts[old as usize];
            (moved[old as usize], next[old as usize]) = (new, [place + 2 * pairs, place]);
            place += width;
        }
        let mut order = vec![0; place as usize];
        for (&group, &owner) in tree.order.iter().zip(&owners) {
            let width = groups.width(group) as usize;
            let place = &mut next[owner as usize][width - 1];
            order[*place as usize..][..width].copy_from_slice(&groups.0[group as usize][..width]);
            *place += width as u32;
        }

        let mut schedule = Self { fronts: Vec::new(), tasks: Vec::new(), stages: Vec::new() };
        let stage = |front: u32| stages.get(front as usize).copied();
        let mut taken = 0.0;
        for (k, &old) in sorted.iter().enumerate() {
            let front = fronts[old as usize];
            let parent = moved.get(front.parent as usize).copied().unwrap_or(NONE);
            schedule.fronts.push(Front { parent, ..front });
            taken += time(front);
            let ends_stage = sorted.get(k + 1).is_none_or(|&next| stage(next) != stage(old));
            if ends_stage || (stage(front.parent) != stage(old) && taken >= 0.5 * limit) {
                extend(&mut schedule.tasks, k + 1);
                taken = 0.0;
            }
            if ends_stage {
                extend(&mut schedule.stages, schedule.tasks.len());
            }
        }
        (schedule, order)
    }

    /// Where each front's update lies in one array, in which each task has a stack. Also returns
    /// where those stacks start, and where the last one ends.
    pub fn stacks(&self) -> (Vec<usize>, Vec<usize>) {
        let (mut slots, mut starts) = (vec![usize::MAX; self.fronts.len()], vec![0]);
        for task in &self.tasks {
            let mut top = starts[starts.len() - 1];
            let mut end = top;
            for k in task.clone() {
                // A front's update takes the place of its first child's.
                slots[k] = slots[k].min(top);
                top = slots[k] + self.fronts[k].update_entries();
                end = end.max(top);
                let parent = self.fronts[k].parent as usize;
                if task.contains(&parent) {
                    slots[parent] = slots[parent].min(slots[k]);
                }
            }
            starts.push(end + Frontal::OVERRUN);
        }
        (slots, starts)
    }

    /// The memory of the factor, its stacks and patterns, and the fronts that are open at one time.
    pub fn bytes(&self) -> u64 {
        let own = |front: &Front| 8 * front.entries() + 8 * front.rest as usize + 40;
        let open = |task: &Range<usize>| {
            self.fronts[task.clone()].iter().map(|front| front.height().pow(2)).max().unwrap_or(0)
        };
        let stage = |tasks: &Range<usize>| self.tasks[tasks.clone()].iter().map(open).sum();
        let work: usize = self.stages.iter().map(stage).max().unwrap_or(0);
        let stacks = self.stacks().1.pop().unwrap_or(0);
        (self.fronts.iter().map(own).sum::<usize>() + 8 * (work + stacks)) as u64
    }
}

fn extend(runs: &mut Vec<Range<usize>>, end: usize) {
    runs.push(runs.last().map_or(0, |last| last.end)..end);
}

fn time(front: Front) -> f64 {
    TIMES[0]
        + TIMES[1] * front.entries() as f64
        + TIMES[2] * front.update_entries() as f64
        + TIMES[3] * front.products()
}

/// A front and those of its descendants that share its stage.
#[derive(Clone, Copy, Default)]
struct Subtree {
    stage: u32,
    time: f64,
    entries: usize,
}

/// Each stage takes the largest subtrees of up to `limit` that the earlier ones have left.
fn stages(fronts: &[Front], limit: f64) -> Vec<u32> {
    let mut subtrees = vec![Subtree::default(); fronts.len()];
    for (k, &front) in fronts.iter().enumerate() {
        let mut own = subtrees[k];
        if own.time > 0.0 && own.time + time(front) > limit {
            own = Subtree { stage: own.stage + 1, ..Subtree::default() };
        }
        own.time += time(front);
        own.entries += front.entries();
        subtrees[k] = own;
        match subtrees.get_mut(front.parent as usize) {
            Some(parent) if parent.stage < own.stage => *parent = own,
            Some(parent) if parent.stage == own.stage => {
                parent.time += own.time;
                parent.entries += own.entries;
            }
            _ => {}
        }
    }
    let mut stages = vec![0; fronts.len()];
    for (k, (front, own)) in fronts.iter().zip(&subtrees).enumerate().rev() {
        let is_worth_storing =
            own.time > 0.25 * limit || front.update_entries() <= own.entries + SLIGHT_UPDATE;
        stages[k] = match subtrees.get(front.parent as usize) {
            Some(parent) if parent.stage == own.stage || !is_worth_storing => {
                stages[front.parent as usize]
            }
            _ => own.stage,
        };
    }
    stages
}
