//! What the method has learnt about a problem, which a warm start takes over.

use super::step_sizes::StepSizes;
use crate::kernel;
use crate::model::Point;
use crate::scale::Scaled;

#[derive(Clone, Debug)]
pub(crate) struct Weights {
    /// p, the *reach*: a guess at the distance that each column has still to travel, relative to the others.
    pub(super) column_reach: Vec<f32>,
    /// q: the same for each row's multiplier.
    pub(super) row_reach: Vec<f32>,
    /// The same across each column that is a link of a chain, and zero for any other.
    pub(super) link_reach: Vec<f32>,
    pub(super) sizes: StepSizes,
}

impl Weights {
    /// The weights of a cold start.
    pub(super) fn new(scaled: &Scaled) -> Self {
        let problem = &scaled.problem;
        Self {
            column_reach: vec![1.0; problem.columns.len()],
            link_reach: vec![0.0; problem.columns.len()],
            row_reach: vec![1.0; problem.rows.len()],
            sizes: StepSizes::new(
                2.0 * (1.0 + kernel::norm(&problem.cost)) / (1.0 + problem.rows.norm()),
            ),
        }
    }

    /// The weights of a warm start from a bare point, whose own size hints at ω.
    pub(super) fn at(scaled: &Scaled, start: &Point) -> Self {
        let (cold, omega) = (Self::new(scaled), kernel::norm(&start.y) / kernel::norm(&start.x));
        if omega.is_normal() { Self { sizes: StepSizes::new(omega), ..cold } } else { cold }
    }

    /// The weights of a warm start after the solve that learnt these.
    pub(super) fn resumed(self) -> Self {
        Self { sizes: self.sizes.resumed(), ..self }
    }

    /// The numbers of rows and columns.
    pub fn shape(&self) -> (usize, usize) {
        (self.row_reach.len(), self.column_reach.len())
    }

    /// The weights of the listed columns and rows alone.
    pub fn pick(&self, columns: &[u32], rows: &[u32]) -> Self {
        let pick = |reach: &[f32], kept: &[u32]| kept.iter().map(|&k| reach[k as usize]).collect();
        Self {
            column_reach: pick(&self.column_reach, columns),
            link_reach: vec![0.0; columns.len()],
            row_reach: pick(&self.row_reach, rows),
            sizes: self.sizes,
        }
    }

    /// The reverse of [`Self::pick`], for a problem of `m` rows and `n` columns.
    pub fn spread(&self, columns: &[u32], rows: &[u32], (m, n): (usize, usize)) -> Self {
        let spread = |reach: &[f32], kept: &[u32], len: usize| {
            let mut all = vec![1.0; len];
            kept.iter().zip(reach).for_each(|(&k, &reach)| all[k as usize] = reach);
            all
        };
        Self {
            column_reach: spread(&self.column_reach, columns, n),
            link_reach: vec![0.0; n],
            row_reach: spread(&self.row_reach, rows, m),
            sizes: self.sizes,
        }
    }
}
