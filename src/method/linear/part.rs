//! Some rows of a problem, as an LP of their own without costs.

use std::sync::Arc;

use crate::kernel::{self, Rows};
use crate::model::{Limits, Objective, Problem};
use crate::scale::Scaled;

pub(crate) struct Part {
    pub scaled: Arc<Scaled>,
    /// Its columns' numbers in the whole.
    pub columns: Vec<u32>,
}

impl Part {
    /// The rising `rows`, on those of the columns that they touch and that it `takes`.
    pub fn new(problem: &Problem, rows: &[u32], takes: impl Fn(usize) -> bool) -> Self {
        let (mut starts, mut indices, mut values) = (vec![0], Vec::new(), Vec::new());
        let mut places = vec![0; problem.columns.len()];
        for &i in rows {
            for (j, value) in problem.a.entries(i as usize).filter(|&(j, _)| takes(j)) {
                places[j] = 1;
                indices.push(j as u32);
                values.push(value);
            }
            starts.push(indices.len());
        }
        let columns: Vec<u32> =
            (0..).zip(&places).filter_map(|(j, &is)| (is > 0).then_some(j)).collect();
        (0..).zip(&columns).for_each(|(k, &j)| places[j as usize] = k);
        indices.iter_mut().for_each(|j| *j = places[*j as usize]);
        let pick = |all: &Limits, kept: &[u32]| {
            let (lower, upper) =
                kept.iter().map(|&k| (all.lower[k as usize], all.upper[k as usize])).unzip();
            Limits { lower, upper }
        };
        let a = kernel::csr(columns.len(), starts, indices, values);
        let nothing = Objective::linear(vec![0.0; columns.len()]);
        let part =
            Problem::new(a, nothing, pick(&problem.rows, rows), pick(&problem.columns, &columns));
        Self { scaled: Scaled::as_given(part).into(), columns }
    }
}
