//! The independent parts of a problem: sets of columns that no row and no entry of Q joins.
//!
//! Each is a model of its own, and is scaled and judged as one. A fixed column joins nothing, and belongs to no part.

use super::Problem;
use crate::kernel::{Csr, Rows, Space, find_root};

const NO_PART: u32 = u32::MAX;

pub(crate) struct Parts {
    of_column: Vec<u32>,
    /// A shared row may have its columns on other ranks.
    of_shared_row: Vec<u32>,
    pub count: usize,
    /// Parts are shared among ranks as rows and columns are.
    pub space: Space,
}

impl Parts {
    /// By union-find, in which a column's parent never comes after it.
    pub fn new(problem: &Problem) -> Self {
        let bounds = &problem.columns;
        let alone = |j: usize| if bounds.lower[j] == bounds.upper[j] { NO_PART } else { j as u32 };
        let mut parents: Vec<u32> = (0..bounds.len()).map(alone).collect();
        for i in 0..problem.a.rows() {
            join(&mut parents, problem.a.row(i).0.iter().copied());
        }
        for j in 0..problem.objective.q.rows() {
            if parents[j] != NO_PART && !problem.objective.q.row(j).0.is_empty() {
                join(&mut parents, problem.objective.q.row(j).0.iter().copied().chain([j as u32]));
            }
        }
        let mut count = 0;
        for j in 0..parents.len() {
            parents[j] = match parents[j] {
                NO_PART => NO_PART,
                parent if parent as usize == j => {
                    count += 1;
                    count - 1
                }
                parent => parents[parent as usize],
            };
        }
        let count = count as usize;
        let here =
            Self { of_column: parents, of_shared_row: Vec::new(), count, space: Space::WHOLE };
        match problem.share.columns.ids() {
            Some(ids) => here.joined_across_ranks(problem, ids),
            None => here,
        }
    }

    /// Labels each part by its least column, and passes the labels on through shared lines.
    fn joined_across_ranks(self, Problem { a, share, .. }: &Problem, ids: &[u32]) -> Self {
        let mut labels = vec![NO_PART; self.count];
        for (j, part) in (0..ids.len()).filter_map(|j| Some((j, self.of_column(j)?))) {
            labels[part] = labels[part].min(ids[j]);
        }
        let row_parts: Vec<_> = (0..share.rows.shared()).map(|i| self.of_row(a, i)).collect();
        let column_parts: Vec<_> = (0..share.columns.shared()).map(|j| self.of_column(j)).collect();
        let row_labels = loop {
            let (row_labels, by_rows) = pass_on(&share.rows, &row_parts, &mut labels);
            let (_, by_columns) = pass_on(&share.columns, &column_parts, &mut labels);
            if !share.ranks().any(by_rows || by_columns) {
                break row_labels;
            }
        };
        let mut held = [&labels[..], &row_labels].concat();
        held.retain(|&label| label != NO_PART);
        held.sort_unstable();
        held.dedup();
        let (count, columns) = (held.len(), share.columns.count(ids.len(), |_| true));
        let space = Space::sparse(share.ranks(), held, columns);
        let number = |label: u32| if label == NO_PART { NO_PART } else { space.find(label) as u32 };
        let numbers: Vec<u32> = labels.into_iter().map(number).collect();
        let of_column =
            (0..ids.len()).map(|j| self.of_column(j).map_or(NO_PART, |part| numbers[part]));
        let of_shared_row = row_labels.into_iter().map(number).collect();
        Self { of_column: of_column.collect(), of_shared_row, count, space }
    }

    pub fn of_column(&self, j: usize) -> Option<usize> {
        (self.of_column[j] != NO_PART).then_some(self.of_column[j] as usize)
    }

    pub fn of_row(&self, a: &Csr, i: usize) -> Option<usize> {
        match self.of_shared_row.get(i) {
            Some(&part) => (part != NO_PART).then_some(part as usize),
            None => a.entries(i).find_map(|(j, _)| self.of_column(j)),
        }
    }
}

/// Lowers the `labels` of the `parts` of shared lines to the least that any rank has for those
/// lines. Returns the lines' labels, and whether a part's has changed.
fn pass_on(space: &Space, parts: &[Option<usize>], labels: &mut [u32]) -> (Vec<u32>, bool) {
    let mut least: Vec<u32> =
        parts.iter().map(|part| part.map_or(NO_PART, |part| labels[part])).collect();
    space.combine(&mut least, u32::min);
    let mut has_changed = false;
    for (part, &least) in
        parts.iter().zip(&least).filter_map(|(part, least)| Some(((*part)?, least)))
    {
        has_changed |= least < labels[part];
        labels[part] = labels[part].min(least);
    }
    (least, has_changed)
}

fn join(parents: &mut [u32], columns: impl Iterator<Item = u32>) {
    let mut common = NO_PART;
    for j in columns {
        if parents[j as usize] != common && parents[j as usize] != NO_PART {
            let own = find_root(parents, j);
            if common != NO_PART {
                parents[own.max(common) as usize] = own.min(common);
            }
            common = common.min(own);
        }
    }
}
