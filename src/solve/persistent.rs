//! A solver that keeps its model, and what it has learnt about it, from one solve to the next.

use std::mem::take;

use super::learnt::Learnt;
use super::solution::{Series, Start};
use super::solver::Solver;
use crate::model::{Change, Draft, Point};
use crate::{Basis, BasisStatus, Error, Model, Settings, Solution, SparseRows, Status};

/// Pivots use one thread, and on a model of up to this size starting others takes longer than they do.
const ONE_THREAD_SIZE: u64 = 200_000;

/// A model that is edited and solved again, each time from where the last solve ended.
///
/// An LP goes on by pivots from its factors, and a QP from its active set. A model that is too big
/// for those goes on from its point. Every answer is checked as that of a fresh solve is.
///
/// ```
/// use ipalm::{Model, PersistentSolver, Settings, SparseRows, Status};
///
/// let mut solver = PersistentSolver::new(Model::read("data/bakery.mps")?, Settings::default());
/// let first = solver.solve()?;
///
/// // A cut that halves the largest value.
/// let j = (0..first.x.len()).max_by(|&j, &k| first.x[j].total_cmp(&first.x[k])).unwrap();
/// let cut = SparseRows { starts: vec![0, 1], indices: vec![j as u32], values: vec![2.0] };
/// solver.add_rows(cut, &[f64::NEG_INFINITY], &[first.x[j]])?;
/// let second = solver.solve()?;
/// assert_eq!((second.status, second.iterations), (Status::Optimal, 0));
/// # Ok::<(), ipalm::Error>(())
/// ```
///
/// New rows and columns go to the end. After a deletion the others keep their order, and close up.
///
/// # Errors
/// An edit is refused whole, with an [`Error::Model`] that names the cause, if its arrays differ in
/// length, if an index is out of range or repeated, or if a number could not be in a [`Model`].
pub struct PersistentSolver {
    draft: Draft,
    settings: Settings,
    learnt: Learnt,
    point: Option<Point>,
    basis: Option<Basis>,
    series: Series,
}

#[allow(clippy::missing_errors_doc)]
impl PersistentSolver {
    /// Takes over `model`, to be solved with `settings`.
    pub fn new(model: Model, settings: Settings) -> Self {
        let (learnt, series) = Default::default();
        Self { draft: Draft::new(model), settings, learnt, point: None, basis: None, series }
    }

    /// The settings of [`solve`](Self::solve), to be read or changed.
    pub fn settings(&mut self) -> &mut Settings {
        &mut self.settings
    }

    /// The numbers of rows and columns.
    pub fn shape(&self) -> (usize, usize) {
        self.draft.shape()
    }

    /// The model with all edits so far. A new row is named `R` and its index, and a new column `C`.
    /// It fails only if memory runs out.
    pub fn model(&mut self) -> Result<&Model, Error> {
        let change = self.draft.settle()?;
        self.follow(change);
        Ok(self.draft.model())
    }

    /// Turns to another version of the model, whose rows and columns are matched by their indices.
    pub fn set_model(&mut self, model: Model) -> Result<(), Error> {
        self.model()?;
        let change = self.draft.replace(model);
        self.follow(change);
        Ok(())
    }

    /// Adds rows with these entries and limits.
    pub fn add_rows(
        &mut self,
        entries: SparseRows,
        lower: &[f64],
        upper: &[f64],
    ) -> Result<(), Error> {
        self.draft.add_rows(entries, lower, upper)
    }

    /// Adds a column for each row of `entries`, whose indices are then those of the model's rows. It has
    /// no entries in Q.
    pub fn add_columns(
        &mut self,
        entries: SparseRows,
        costs: &[f64],
        lower: &[f64],
        upper: &[f64],
    ) -> Result<(), Error> {
        self.draft.add_columns(entries, costs, lower, upper)
    }

    /// Deletes rows.
    pub fn delete_rows(&mut self, indices: &[usize]) -> Result<(), Error> {
        self.draft.delete_rows(indices)
    }

    /// Deletes columns, with their part of Q.
    pub fn delete_columns(&mut self, indices: &[usize]) -> Result<(), Error> {
        self.draft.delete_columns(indices)
    }

    /// Changes the costs of columns.
    pub fn set_costs(&mut self, indices: &[usize], costs: &[f64]) -> Result<(), Error> {
        self.draft.set_costs(indices, costs)
    }

    /// Changes the bounds of columns.
    pub fn set_bounds(
        &mut self,
        indices: &[usize],
        lower: &[f64],
        upper: &[f64],
    ) -> Result<(), Error> {
        self.draft.set_bounds(indices, lower, upper)
    }

    /// Changes the limits of rows.
    pub fn set_limits(
        &mut self,
        indices: &[usize],
        lower: &[f64],
        upper: &[f64],
    ) -> Result<(), Error> {
        self.draft.set_limits(indices, lower, upper)
    }

    /// Sets the entry of A in `rows[k]` and `columns[k]` to `values[k]`. A zero removes it.
    pub fn set_entries(
        &mut self,
        rows: &[usize],
        columns: &[usize],
        values: &[f64],
    ) -> Result<(), Error> {
        self.draft.set_entries([rows, columns], values)
    }

    /// The same for Q, where each entry also sets its mirror image. It is refused if the objective
    /// would not be convex, so entries that depend on each other must come in one call.
    pub fn set_quadratic_entries(
        &mut self,
        rows: &[usize],
        columns: &[usize],
        values: &[f64],
    ) -> Result<(), Error> {
        self.model()?;
        let change = self.draft.set_quadratic_entries([rows, columns], values)?;
        self.follow(Some(change));
        Ok(())
    }

    /// Solves the model as it now stands. It fails as [`solve`](crate::solve) does.
    pub fn solve(&mut self) -> Result<Solution, Error> {
        self.solve_with(Solver::new(self.settings.clone()))
    }

    /// The same with the settings, the observer and any warm start of `solver`.
    pub fn solve_with(&mut self, mut solver: Solver) -> Result<Solution, Error> {
        solver.settings.validate()?;
        self.model()?;
        let model = self.draft.model();
        if solver.settings.repair {
            return solver.solve(model);
        }
        let mut start =
            Start { point: self.point.clone(), basis: self.basis.clone(), ..Start::default() };
        if let Some(given) = solver.start.take() {
            (start, self.learnt) = given.open(&model.problem, model.sense)?;
            self.series.is_pivoted = false;
        }
        start.series = Some(self.series);
        if self.series.is_pivoted && model.problem.size() <= ONE_THREAD_SIZE {
            solver.settings.threads = Some(1);
        }
        let solution = solver.solve_from(model, start, &mut self.learnt)?;
        self.remember(&solution);
        Ok(solution)
    }

    /// The point of a verdict without an optimum is a poorer start than the last optimum.
    fn remember(&mut self, solution: &Solution) {
        if !matches!(solution.status, Status::Infeasible | Status::Unbounded) {
            let (point, sign) =
                (self.point.get_or_insert_default(), self.draft.model().sense.sign());
            point.x.clone_from(&solution.x);
            point.y = solution.y.iter().map(|y| sign * y).collect();
        }
        if solution.status == Status::Optimal {
            self.basis.clone_from(&solution.basis);
        }
        self.series.is_pivoted = self.learnt.tableau.is_some() || self.learnt.working_set.is_some();
        if solution.iterations > 0 {
            self.series.cold_work = self.series.cold_work.max(solution.work);
            self.series.are_pivots_dear = !self.series.is_pivoted;
        }
    }

    fn follow(&mut self, change: Option<Change>) {
        let Some(change @ Change { rows, columns, .. }) = &change else { return };
        self.learnt.follow(&self.draft.model().problem, change);
        self.point = take(&mut self.point)
            .map(|Point { x, y }| Point { x: columns.carry(&x, 0.0), y: rows.carry(&y, 0.0) });
        self.basis = take(&mut self.basis).map(|basis| {
            Basis::new(
                columns.carry(&basis.columns, BasisStatus::Zero),
                rows.carry(&basis.rows, BasisStatus::Basic),
            )
        });
    }
}
