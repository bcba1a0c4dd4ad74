//! The numbers of a model, as every stage after reading sees them.

use std::sync::Arc;

use super::limits::Limits;
use super::objective::Objective;
use super::shared::Matrix;
use super::term::Term;
use crate::kernel::{Csr, Ranks, Space};

/// The most nonzeros of a small model.
const SMALL_MODEL: usize = 10_000;

/// Minimise the `objective` with `Ax` within `rows` and `x` within `columns`. A clone shares all but the costs and terms.
///
/// Costs and entries are finite, no stored entry is zero, no lower end is +∞ and no upper end −∞.
/// A column's bounds lie in the domain of its term.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Problem {
    pub a: Matrix,
    pub objective: Objective,
    pub rows: Arc<Limits>,
    pub columns: Arc<Limits>,
    pub share: Share,
}

/// Which part of a problem one rank holds. By default, all of it.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Share {
    pub rows: Space,
    pub columns: Space,
    /// The whole problem's size and kind. All ranks must decide alike by these.
    pub whole: Option<(u64, Kind)>,
}

/// The least that an objective can be called.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    Linear,
    Quadratic,
    Convex,
}

impl Share {
    pub const ALL: Self = Self { rows: Space::WHOLE, columns: Space::WHOLE, whole: None };

    pub fn ranks(&self) -> &Ranks {
        self.rows.ranks()
    }

    /// For an LP on the same matrix.
    pub fn linear(&self) -> Self {
        Self { whole: self.whole.map(|(size, _)| (size, Kind::Linear)), ..self.clone() }
    }
}

impl Problem {
    pub fn new(a: Csr, objective: Objective, rows: Limits, columns: Limits) -> Self {
        Self {
            a: a.into(),
            objective,
            rows: rows.into(),
            columns: columns.into(),
            share: Share::ALL,
        }
    }

    /// An LP on the same matrix.
    pub fn with_data(&self, cost: Vec<f64>, rows: Arc<Limits>, columns: Arc<Limits>) -> Self {
        let (objective, share) = (Objective::linear(cost), self.share.linear());
        Self { a: self.a.clone(), objective, rows, columns, share }
    }

    /// The same rows and bounds, with nothing to minimise.
    pub fn without_objective(&self) -> Self {
        self.with_data(vec![0.0; self.columns.len()], self.rows.clone(), self.columns.clone())
    }

    /// The limits, to be changed. They are copied first if another problem holds them.
    pub fn rows_mut(&mut self) -> &mut Limits {
        Arc::make_mut(&mut self.rows)
    }

    /// The bounds, likewise.
    pub fn columns_mut(&mut self) -> &mut Limits {
        Arc::make_mut(&mut self.columns)
    }

    /// Whether some row's limits or some column's bounds cross.
    pub fn is_crossed(&self) -> bool {
        self.share.ranks().any(self.columns.crossed().or(self.rows.crossed()).is_some())
    }

    pub fn kind(&self) -> Kind {
        match (self.share.whole, self.objective.terms.is_empty(), self.objective.q.nnz()) {
            (Some((_, kind)), ..) => kind,
            (None, false, _) => Kind::Convex,
            (None, true, 0) => Kind::Linear,
            (None, true, _) => Kind::Quadratic,
        }
    }

    pub fn is_linear(&self) -> bool {
        self.kind() == Kind::Linear
    }

    pub fn has_terms(&self) -> bool {
        self.kind() == Kind::Convex
    }

    /// The problem as a ray sees it. A term is the line of its tail on the side of `toward`, and bars any other side.
    pub fn far_out(&self, toward: &[f64]) -> Self {
        let Objective { cost, q, terms, constant } = &self.objective;
        let (mut cost, mut columns) = (cost.clone(), Limits::clone(&self.columns));
        for (j, term) in terms.iter().enumerate().filter_map(|(j, term)| Some((j, (*term)?))) {
            let (side, slope) = term.tail(toward[j]).map_or((0.0, 0.0), |it| (it.side, it.slope));
            cost[j] += slope;
            // To a ray it matters only whether an end is finite.
            columns.lower[j] = if side < 0.0 { columns.lower[j] } else { -1.0 };
            columns.upper[j] = if side > 0.0 { columns.upper[j] } else { 1.0 };
        }
        let whole = self.share.whole.map(|(size, _)| (size, Kind::Quadratic));
        let objective = Objective { cost, q: q.clone(), terms: Vec::new(), constant: *constant };
        let share = Share { whole, ..self.share.clone() };
        Self {
            a: self.a.clone(),
            objective,
            rows: self.rows.clone(),
            columns: columns.into(),
            share,
        }
    }

    /// Whether pivots will finish it in moments, whatever its structure.
    pub fn is_small(&self) -> bool {
        self.a.nnz() + self.objective.q.nnz() <= SMALL_MODEL
    }

    /// Qⱼⱼ for each column j.
    pub fn curvatures(&self) -> impl Fn(usize) -> f64 + Sync {
        let here = |j: usize| {
            if self.objective.q.nnz() == 0 { None } else { self.objective.q.get(j, j).copied() }
        };
        let shared = (0..self.share.columns.shared()).map(|j| here(j).unwrap_or(0.0));
        let shared = self.share.columns.added_up(shared.collect());
        move |j| shared.get(j).copied().or_else(|| here(j)).unwrap_or(0.0)
    }

    /// |cⱼ| + Qⱼⱼ + wⱼ for each column j: about what a unit of it is worth to the objective.
    pub fn prices(&self) -> impl Fn(usize) -> f64 + Sync {
        let curvature = self.curvatures();
        let weight = |j| self.objective.term(j).map_or(0.0, Term::price);
        move |j| self.objective.cost[j].abs() + curvature(j).abs() + weight(j)
    }

    /// ‖b‖
    pub fn limit_norm(&self) -> f64 {
        self.rows.norm(&self.share.rows)
    }

    /// ‖c‖
    pub fn cost_norm(&self) -> f64 {
        self.share.columns.norm(&self.objective.cost)
    }

    /// The work of one pass over the whole problem: its nonzeros, rows and columns.
    pub fn size(&self) -> u64 {
        let here = self.a.nnz() + self.objective.q.nnz() + self.rows.len() + self.columns.len();
        self.share.whole.map_or(here as u64, |(size, _)| size)
    }
}

/// Values for the columns and multipliers for the rows of some [`Problem`].
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Point {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
}

impl Point {
    /// The point nearest zero within the bounds, with no multipliers.
    pub fn origin(problem: &Problem) -> Self {
        let x = (0..problem.columns.len()).map(|j| problem.columns.clip(j, 0.0)).collect();
        Self { x, y: vec![0.0; problem.rows.len()] }
    }
}
