//! What the method has learnt about a problem, which a warm start takes over.

use super::stagnation::Stagnation;
use super::step_sizes::StepSizes;
use crate::model::{Point, Term};
use crate::scale::Scaled;

#[derive(Clone, Debug)]
pub(crate) struct Weights {
    /// p, the *reach*: a guess at the distance that each column has still to travel, relative to the others.
    pub(super) column_reach: Vec<f32>,
    /// q: the same for each row's multiplier.
    pub(super) row_reach: Vec<f32>,
    /// The same across each column that is a link of a chain, and zero for any other.
    pub(super) link_reach: Vec<f32>,
    /// p and ν of the slacks of a mesh, by rows, or nothing. No checkpoint holds it.
    pub(super) slack_reach: Vec<[f32; 2]>,
    pub(super) sizes: StepSizes,
    /// How far their solve had come, if they are to go on with it and not to start a new one.
    pub(super) age: Option<Age>,
    /// Its active set, if it stood between two rounds: see `ActiveSet::marks`.
    pub(crate) marks: Option<[Vec<u8>; 2]>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Age {
    /// Epochs and the gaps between checks grow with these.
    pub steps: u64,
    pub work: u64,
    /// About the r that the next round starts with.
    pub residual: f64,
    /// The steps at the last change of learning rate.
    pub changed_at: u64,
    pub caution: [f64; 2],
    pub error: Stagnation,
    pub is_meshed: bool,
}

/// All of [`Weights`] that is not a vector, as checkpoints store it: the six step sizes, and the age.
pub(crate) type Scalars = [f64; 14];
/// The one that is 1 for the slow learning rate, and what a mesh adds to it.
const MODES: usize = 5;
const MESHED: f64 = 2.0;

impl Weights {
    /// The weights of a cold start.
    pub(super) fn new(scaled: &Scaled) -> Self {
        let problem = &scaled.problem;
        let size = |j: usize| {
            problem.objective.cost[j].abs() + problem.objective.term(j).map_or(0.0, Term::price)
        };
        let cost = match problem.has_terms() {
            true => {
                problem.share.columns.sums(problem.columns.len(), |j| [size(j).powi(2)])[0].sqrt()
            }
            false => problem.cost_norm(),
        };
        Self {
            column_reach: vec![1.0; problem.columns.len()],
            link_reach: vec![0.0; problem.columns.len()],
            row_reach: vec![1.0; problem.rows.len()],
            sizes: StepSizes::new(2.0 * (1.0 + cost) / (1.0 + problem.limit_norm())),
            slack_reach: Vec::new(),
            age: None,
            marks: None,
        }
    }

    /// The weights of a warm start from a bare point, whose own size hints at ω.
    pub(super) fn at(scaled: &Scaled, start: &Point) -> Self {
        let share = &scaled.problem.share;
        let (cold, omega) =
            (Self::new(scaled), share.rows.norm(&start.y) / share.columns.norm(&start.x));
        if omega.is_normal() { Self { sizes: StepSizes::new(omega), ..cold } } else { cold }
    }

    /// The weights of a warm start after the solve that learnt these.
    pub(super) fn resumed(self) -> Self {
        if self.age.is_some() { self } else { Self { sizes: self.sizes.resumed(), ..self } }
    }

    /// Fresh zeros take no memory, and a problem without links leaves them so.
    pub(super) fn forget_links(&mut self) {
        self.link_reach = vec![0.0; self.column_reach.len()];
    }

    /// Becomes a copy of `other`, likewise.
    pub(super) fn copy(&mut self, other: &Self) {
        self.column_reach.clone_from(&other.column_reach);
        self.row_reach.clone_from(&other.row_reach);
        self.slack_reach.clone_from(&other.slack_reach);
        self.sizes = other.sizes;
        self.forget_links();
        let links = self.link_reach.iter_mut().zip(&other.link_reach);
        links.filter(|(_, reach)| **reach > 0.0).for_each(|(own, &reach)| *own = reach);
    }

    /// The reach of the columns, of the links and of the rows, and the rest.
    pub fn parts(&self) -> ([&[f32]; 3], Scalars) {
        let mut scalars = Scalars::default();
        let (sizes, rest) = scalars.split_at_mut(6);
        sizes.copy_from_slice(&self.sizes.numbers());
        if let Some(Age { steps, work, residual, changed_at, caution, error, is_meshed }) = self.age
        {
            sizes[MODES] += MESHED * f64::from(is_meshed);
            rest[..4]
                .copy_from_slice(&[steps, work, changed_at, error.steps].map(|count| count as f64));
            rest[4..].copy_from_slice(&[residual, error.least, caution[0], caution[1]]);
        }
        ([&self.column_reach, &self.link_reach, &self.row_reach], scalars)
    }

    /// The reverse.
    pub fn from_parts(
        [column_reach, link_reach, row_reach]: [Vec<f32>; 3],
        scalars: Scalars,
        marks: Option<[Vec<u8>; 2]>,
    ) -> Self {
        let [
            mut sizes @ ..,
            steps,
            work,
            changed_at,
            halved_at,
            residual,
            least,
            of_columns,
            of_rows,
        ] = scalars;
        let [steps, work, changed_at, halved_at] =
            [steps, work, changed_at, halved_at].map(|count| count as u64);
        let (caution, error) = ([of_columns, of_rows], Stagnation { least, steps: halved_at });
        let is_meshed = sizes[MODES] >= MESHED;
        sizes[MODES] %= MESHED;
        let age = (residual > 0.0).then_some(Age {
            steps,
            work,
            residual,
            changed_at,
            caution,
            error,
            is_meshed,
        });
        Self {
            column_reach,
            row_reach,
            link_reach,
            slack_reach: Vec::new(),
            sizes: StepSizes::from_numbers(sizes),
            age,
            marks,
        }
    }

    /// The numbers of rows and columns.
    pub fn shape(&self) -> (usize, usize) {
        (self.row_reach.len(), self.column_reach.len())
    }

    /// The weights of the listed columns and rows alone.
    pub fn pick(&self, columns: &[u32], rows: &[u32]) -> Self {
        Self {
            column_reach: pick(&self.column_reach, columns),
            link_reach: pick(&self.link_reach, columns),
            row_reach: pick(&self.row_reach, rows),
            marks: self
                .marks
                .as_ref()
                .map(|marks| [pick(&marks[0], columns), pick(&marks[1], rows)]),
            slack_reach: Vec::new(),
            ..*self
        }
    }

    /// The reverse of [`Self::pick`], for a problem of `m` rows and `n` columns.
    pub fn spread(&self, columns: &[u32], rows: &[u32], (m, n): (usize, usize)) -> Self {
        Self {
            column_reach: spread(&self.column_reach, columns, vec![1.0; n]),
            link_reach: spread(&self.link_reach, columns, vec![0.0; n]),
            row_reach: spread(&self.row_reach, rows, vec![1.0; m]),
            marks: self.marks.as_ref().map(|marks| {
                [spread(&marks[0], columns, vec![0; n]), spread(&marks[1], rows, vec![0; m])]
            }),
            slack_reach: Vec::new(),
            ..*self
        }
    }
}

fn pick<T: Copy>(values: &[T], kept: &[u32]) -> Vec<T> {
    kept.iter().map(|&k| values[k as usize]).collect()
}

fn spread<T: Copy>(values: &[T], kept: &[u32], mut all: Vec<T>) -> Vec<T> {
    kept.iter().zip(values).for_each(|(&k, &value)| all[k as usize] = value);
    all
}
