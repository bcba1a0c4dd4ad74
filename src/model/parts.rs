//! The independent parts of a problem: sets of columns that no row and no entry of Q joins.
//!
//! Each is a model of its own, and is scaled and judged as one. A fixed column joins nothing, and belongs to no part.

use super::Problem;
use crate::kernel::{Csr, Rows};

const NO_PART: u32 = u32::MAX;

pub(crate) struct Parts {
    of_column: Vec<u32>,
    pub count: usize,
}

impl Parts {
    /// By union-find, in which a column's parent never comes after it.
    pub fn new(problem: &Problem) -> Self {
        let bounds = &problem.columns;
        let alone = |j: usize| if bounds.lower[j] == bounds.upper[j] { NO_PART } else { j as u32 };
        let mut parents: Vec<u32> = (0..bounds.len()).map(alone).collect();
        for i in 0..problem.a.rows() {
            join(&mut parents, problem.a.row(i).0);
        }
        for j in 0..problem.q.rows() {
            if parents[j] != NO_PART {
                join(&mut parents, problem.q.row(j).0);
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
        Self { of_column: parents, count: count as usize }
    }

    pub fn of_column(&self, j: usize) -> Option<usize> {
        (self.of_column[j] != NO_PART).then_some(self.of_column[j] as usize)
    }

    pub fn of_row(&self, a: &Csr, i: usize) -> Option<usize> {
        a.entries(i).find_map(|(j, _)| self.of_column(j))
    }
}

fn join(parents: &mut [u32], columns: &[u32]) {
    let mut common = NO_PART;
    for &j in columns {
        if parents[j as usize] != common && parents[j as usize] != NO_PART {
            let own = root(parents, j);
            if common != NO_PART {
                parents[own.max(common) as usize] = own.min(common);
            }
            common = common.min(own);
        }
    }
}

fn root(parents: &mut [u32], mut j: u32) -> u32 {
    while parents[j as usize] != j {
        parents[j as usize] = parents[parents[j as usize] as usize];
        j = parents[j as usize];
    }
    j
}
