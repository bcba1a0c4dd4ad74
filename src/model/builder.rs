//! A model put together column by column and row by row.

use std::ops::{Bound, RangeBounds};

use super::{
    Function, Limits, Model, NameTable, Objective, Problem, Sense, SparseRows, Term, matrix,
    memory, rules,
};
use crate::Error;
use crate::error::refuse;

/// Builds a [`Model`] piece by piece. A piece that is refused leaves the builder as it was.
///
/// Bounds and limits are ranges such as `0.0..`, `..=4.0`, `1.0..=1.0` and `..`. They always
/// include their ends, and an end of size 1e20 or more is infinite.
///
/// ```
/// use ipalm::{ModelBuilder, Sense, Settings};
///
/// // Maximise 3x + 2y − y² with x + y ≤ 4, 0 ≤ x ≤ 3 and y ≥ 0.
/// let mut builder = ModelBuilder::new(Sense::Maximise);
/// let x = builder.add_column("x", 3.0, 0.0..=3.0)?;
/// let y = builder.add_column("y", 2.0, 0.0..)?;
/// builder.add_quadratic(y, y, -1.0)?;
/// builder.add_row("capacity", ..=4.0, [(x, 1.0), (y, 1.0)])?;
/// let solution = ipalm::solve(&builder.build()?, &Settings::default())?;
/// assert!((solution.objective() - 10.0).abs() < 1e-6);
/// # Ok::<(), ipalm::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct ModelBuilder {
    sense: Sense,
    cost: Vec<f64>,
    constant: f64,
    a: SparseRows,
    /// Entries of Q, each standing for its mirror image too.
    q: Vec<(usize, usize, f64)>,
    /// By columns, up to the last that has one.
    terms: Vec<Option<Term>>,
    rows: Limits,
    columns: Limits,
    row_names: NameTable,
    column_names: NameTable,
}

impl ModelBuilder {
    /// Starts a model without rows or columns.
    pub fn new(sense: Sense) -> Self {
        Self { sense, ..Self::default() }
    }

    /// Adds a column and returns its index.
    ///
    /// # Errors
    /// If the name is taken, empty or holds a blank, the cost is not finite, or a bound is NaN or
    /// infinite on the wrong side.
    pub fn add_column(
        &mut self,
        name: &str,
        cost: f64,
        bounds: impl RangeBounds<f64>,
    ) -> Result<usize, Error> {
        self.column_names.check(name)?;
        rules::finite(cost, format_args!("the cost of column {name}"))?;
        let (lower, upper) = ends(&bounds, "column", name)?;
        let column = self.column_names.add(name.as_bytes())?;
        self.cost.push(cost);
        self.columns.lower.push(lower);
        self.columns.upper.push(upper);
        Ok(column)
    }

    /// Adds a row with its `terms`, pairs (column, coefficient), and returns its index. Terms of
    /// one column are added.
    ///
    /// # Errors
    /// As [`add_column`](Self::add_column), and if a term's column has not been added.
    pub fn add_row(
        &mut self,
        name: &str,
        limits: impl RangeBounds<f64>,
        terms: impl IntoIterator<Item = (usize, f64)>,
    ) -> Result<usize, Error> {
        self.row_names.check(name)?;
        let (lower, upper) = ends(&limits, "row", name)?;
        let start = self.a.indices.len();
        let added = terms.into_iter().try_for_each(|(j, value)| {
            self.check_column(j, format_args!("row {name}"))?;
            rules::finite(value, format_args!("the coefficient of column {j} in row {name}"))?;
            memory::push(&mut self.a.indices, j as u32)?;
            memory::push(&mut self.a.values, value)
        });
        let row = added.and_then(|()| self.row_names.add(name.as_bytes())).inspect_err(|_| {
            self.a.indices.truncate(start);
            self.a.values.truncate(start);
        })?;
        self.a.starts.push(self.a.indices.len());
        self.rows.lower.push(lower);
        self.rows.upper.push(upper);
        Ok(row)
    }

    /// Adds the term `coefficient` · xᵢ · xⱼ to the objective, as it stands and without a factor ½.
    ///
    /// # Errors
    /// If a column has not been added, or the coefficient is not finite.
    pub fn add_quadratic(&mut self, i: usize, j: usize, coefficient: f64) -> Result<(), Error> {
        self.check_column(i.max(j), format_args!("a quadratic term"))?;
        let entry = if i == j { 2.0 * coefficient } else { coefficient };
        rules::finite(entry, format_args!("the quadratic term of columns {i} and {j}"))?;
        memory::push(&mut self.q, (i, j, entry))
    }

    /// Adds the convex term `weight` · φ(xⱼ) to the objective. For a second term on one column, or
    /// for a function of a sum, add a column and an equation that defines it.
    ///
    /// # Errors
    /// As [`Model::set_term`], and if the column has not been added or has a term already.
    pub fn add_term(&mut self, j: usize, function: Function, weight: f64) -> Result<(), Error> {
        self.check_column(j, format_args!("a convex term"))?;
        let name = super::Shown(self.column_names.names(), j);
        let Some(term) = Term::new(function, weight, self.sense.sign(), name)? else {
            return Ok(());
        };
        if self.terms.get(j).is_some_and(Option::is_some) {
            refuse!("column {name} has a convex term already");
        }
        self.columns.lower[j] =
            term.narrow((self.columns.lower[j], self.columns.upper[j]), name)?.0;
        self.terms.resize(self.terms.len().max(j + 1), None);
        self.terms[j] = Some(term);
        Ok(())
    }

    /// Adds a constant to the objective.
    ///
    /// # Errors
    /// If it is not finite.
    pub fn add_constant(&mut self, constant: f64) -> Result<(), Error> {
        self.constant = rules::finite(self.constant + constant, "the constant")?;
        Ok(())
    }

    /// Finishes the model.
    ///
    /// # Errors
    /// If the objective to minimise is not convex, or the one to maximise is not concave.
    pub fn build(self) -> Result<Model, Error> {
        let (row_names, column_names) =
            (self.row_names.into_names(), self.column_names.into_names());
        let columns = self.cost.len();
        let mut problem = Problem::new(
            self.a.finish(columns)?.0,
            Objective::new(
                self.cost,
                matrix::symmetric(columns, self.q.iter().copied())?,
                self.constant,
            ),
            self.rows,
            self.columns,
        );
        problem.objective.terms = self.terms;
        problem.objective.terms = problem.objective.terms_of(0..columns);
        Model::assemble(problem, self.sense, row_names, column_names)
    }

    fn check_column(&self, j: usize, user: std::fmt::Arguments) -> Result<(), Error> {
        if j >= self.cost.len() {
            refuse!("{user} uses column {j}, but there are only {} columns", self.cost.len());
        }
        Ok(())
    }
}

fn ends(range: &impl RangeBounds<f64>, kind: &str, name: &str) -> Result<(f64, f64), Error> {
    let end = |bound: Bound<&f64>, missing| match bound {
        Bound::Included(&end) | Bound::Excluded(&end) => end,
        Bound::Unbounded => missing,
    };
    let lower = end(range.start_bound(), f64::NEG_INFINITY);
    rules::interval(lower, end(range.end_bound(), f64::INFINITY), format_args!("{kind} {name}"))
}
