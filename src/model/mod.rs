//! A validated linear, quadratic or separable convex program.

mod arrays;
mod builder;
mod convexity;
mod digest;
mod edit;
mod function;
mod limits;
mod matrix;
pub(crate) mod memory;
mod names;
mod objective;
mod parts;
mod problem;
pub(crate) mod rules;
mod shared;
mod term;

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

pub use arrays::Arrays;
pub use builder::ModelBuilder;
use convexity::require_convex;
pub(crate) use digest::Digest;
pub(crate) use edit::{Change, Draft};
pub use function::Function;
pub(crate) use limits::Limits;
pub use matrix::SparseRows;
pub(crate) use matrix::{Mirrors, Repeats, symmetric, triples};
#[cfg(feature = "cli")]
pub(crate) use names::shown_message;
pub(crate) use names::{NameTable, Names, Wish, decoded, shown};
pub(crate) use objective::Objective;
pub(crate) use parts::Parts;
#[cfg(feature = "cli")]
pub(crate) use problem::Kind;
pub(crate) use problem::{Point, Problem, Share};
use rules::MAX_COUNT;
pub(crate) use shared::Matrix;
pub(crate) use term::Term;

use crate::Error;
use crate::kernel::Rows;

/// The direction of optimisation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Sense {
    /// Smaller is better.
    #[default]
    Minimise,
    /// Larger is better.
    Maximise,
}

impl Sense {
    /// The factor between the objective as written and the one that is minimised.
    pub(crate) fn sign(self) -> f64 {
        match self {
            Self::Minimise => 1.0,
            Self::Maximise => -1.0,
        }
    }

    /// Converts a coefficient between the two objectives. Adding zero turns −0 into 0.
    fn signed(self, value: f64) -> f64 {
        self.sign() * value + 0.0
    }
}

/// A linear, convex quadratic or separable convex program, with the names of its rows and columns.
///
/// It comes from [`Model::read`], a [`ModelBuilder`] or [`Model::from_arrays`], and is always
/// valid. Rows and columns are counted from 0, and a method that takes one's index panics if there
/// is no such row or column.
#[derive(Clone, Debug, PartialEq)]
pub struct Model {
    /// Negated if the sense is to maximise.
    pub(crate) problem: Arc<Problem>,
    pub(crate) sense: Sense,
    pub(crate) name: String,
    pub(crate) row_names: Names,
    pub(crate) column_names: Names,
    /// If A was dealt out to ranks while it was read, what is known of it here.
    pub(crate) dealt: Option<Digest>,
}

impl Model {
    /// Takes checked numbers with c, Q and the constant as written, and tests Q for convexity.
    pub(crate) fn assemble(
        mut problem: Problem,
        sense: Sense,
        row_names: Names,
        column_names: Names,
    ) -> Result<Self, Error> {
        let Objective { cost, q, constant, .. } = &mut problem.objective;
        let numbers = cost.iter_mut().chain(q.edit().data_mut());
        numbers.chain([constant]).for_each(|value| *value = sense.signed(*value));
        require_convex(&problem.objective.q, sense, &column_names)?;
        Ok(Self {
            problem: problem.into(),
            sense,
            name: String::new(),
            row_names,
            column_names,
            dealt: None,
        })
    }

    /// The numbers, to be changed. Their vectors are copied first if anybody else holds them.
    pub(crate) fn problem_mut(&mut self) -> &mut Problem {
        Arc::make_mut(&mut self.problem)
    }

    /// The name that its file gave it, which may be empty.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether the objective is minimised or maximised.
    pub fn sense(&self) -> Sense {
        self.sense
    }

    /// The number of rows, without the objective.
    pub fn rows(&self) -> usize {
        self.problem.rows.len()
    }

    /// The number of columns.
    pub fn columns(&self) -> usize {
        self.problem.columns.len()
    }

    /// The number of nonzeros in A.
    pub fn nonzeros(&self) -> usize {
        self.dealt.map_or(self.problem.a.nnz(), |digest| digest.count as usize)
    }

    /// The number of nonzeros in both triangles of Q: 0 for an LP.
    pub fn quadratic_nonzeros(&self) -> usize {
        self.problem.objective.q.nnz()
    }

    /// The name of row `i`.
    pub fn row_name(&self, i: usize) -> Cow<'_, str> {
        self.row_names.text(i)
    }

    /// The name of column `j`.
    pub fn column_name(&self, j: usize) -> Cow<'_, str> {
        self.column_names.text(j)
    }

    /// Gives it a name for the files that it is written to.
    ///
    /// # Errors
    /// If the name holds a line end.
    pub fn set_name(&mut self, name: &str) -> Result<(), Error> {
        names::require_one_line(name).map(|()| self.name = name.into())
    }

    /// Names all rows. Only a name of up to eight characters may hold blanks, as in fixed MPS.
    ///
    /// # Errors
    /// If there is not one for each row, or one is empty, repeated or no name that a file can hold.
    pub fn set_row_names(&mut self, names: &[impl AsRef<str>]) -> Result<(), Error> {
        Names::given("row_names", names, self.rows()).map(|names| self.row_names = names)
    }

    /// Names all columns.
    ///
    /// # Errors
    /// As [`set_row_names`](Self::set_row_names).
    pub fn set_column_names(&mut self, names: &[impl AsRef<str>]) -> Result<(), Error> {
        Names::given("column_names", names, self.columns()).map(|names| self.column_names = names)
    }

    /// The objective's constant.
    pub fn constant(&self) -> f64 {
        self.sense.signed(self.problem.objective.constant)
    }

    /// The cost of column `j`.
    pub fn cost(&self, j: usize) -> f64 {
        self.sense.signed(self.problem.objective.cost[j])
    }

    /// The lower and the upper limit of row `i`.
    pub fn limits(&self, i: usize) -> (f64, f64) {
        (self.problem.rows.lower[i], self.problem.rows.upper[i])
    }

    /// The lower and the upper bound of column `j`.
    pub fn bounds(&self, j: usize) -> (f64, f64) {
        (self.problem.columns.lower[j], self.problem.columns.upper[j])
    }

    /// The pairs (column, coefficient) of row `i` of A, by rising column.
    pub fn row(&self, i: usize) -> impl Iterator<Item = (usize, f64)> {
        self.problem.a.entries(i)
    }

    /// The pairs (column, entry) of row `j` of Q, by rising column.
    pub fn quadratic_row(&self, j: usize) -> impl Iterator<Item = (usize, f64)> {
        self.problem.objective.q.entries(j).map(|(k, entry)| (k, self.sense.signed(entry)))
    }

    /// The convex term of column `j` in the objective: its function, and its weight as written.
    pub fn term(&self, j: usize) -> Option<(Function, f64)> {
        assert!(j < self.columns(), "there is no column {j}");
        self.problem.objective.term(j).map(|term| (term.function, self.sense.signed(term.weight)))
    }

    /// Gives column `j` the term `weight` · φ(xⱼ) in the objective, in place of any other. A weight of
    /// zero removes it. If φ needs xⱼ ≥ 0, a lower bound below that becomes 0.
    ///
    /// ```
    /// use ipalm::{Function, ModelBuilder, Sense, Settings};
    ///
    /// // Share 6 fairly: maximise log x + 2 log y.
    /// let mut builder = ModelBuilder::new(Sense::Maximise);
    /// let [x, y] = [builder.add_column("x", 0.0, ..)?, builder.add_column("y", 0.0, ..)?];
    /// builder.add_row("total", ..=6.0, [(x, 1.0), (y, 1.0)])?;
    /// let mut model = builder.build()?;
    /// model.set_term(x, Function::NegLog, -1.0)?;
    /// model.set_term(y, Function::NegLog, -2.0)?;
    /// assert!((ipalm::solve(&model, &Settings::default())?.x[y] - 4.0).abs() < 1e-6);
    /// # Ok::<(), ipalm::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the weight is negative in a minimisation or positive in a maximisation, if the exponent is out of
    /// range, or if the column's bounds exclude the domain.
    pub fn set_term(&mut self, j: usize, function: Function, weight: f64) -> Result<(), Error> {
        let (name, bounds) = (Shown(&self.column_names, j), self.bounds(j));
        let term = Term::new(function, weight, self.sense.sign(), name)?;
        let (lower, _) = term.map_or(Ok(bounds), |term| term.narrow(bounds, name))?;
        let Problem { objective: Objective { terms, cost, .. }, columns, .. } = self.problem_mut();
        if term.is_some() && terms.is_empty() {
            *terms = memory::filled(cost.len(), None)?;
        }
        Arc::make_mut(columns).lower[j] = lower;
        let old = terms.get_mut(j).and_then(|old| std::mem::replace(old, term));
        if old.is_some()
            && term.is_none()
            && terms[j..].iter().chain(&terms[..j]).all(Option::is_none)
        {
            *terms = Vec::new();
        }
        Ok(())
    }

    /// Changes the cost of column `j`.
    ///
    /// # Errors
    /// If the cost is not finite.
    pub fn set_cost(&mut self, j: usize, cost: f64) -> Result<(), Error> {
        rules::finite(cost, format_args!("the cost of column {j}"))?;
        self.problem_mut().objective.cost[j] = self.sense.signed(cost);
        Ok(())
    }

    /// Changes the limits of row `i`. One of size 1e20 or more is infinite.
    ///
    /// # Errors
    /// If a limit is NaN, or infinite on the wrong side.
    pub fn set_limits(&mut self, i: usize, lower: f64, upper: f64) -> Result<(), Error> {
        let rows = self.problem_mut().rows_mut();
        (rows.lower[i], rows.upper[i]) = rules::interval(lower, upper, format_args!("row {i}"))?;
        Ok(())
    }

    /// Changes the bounds of column `j`. One of size 1e20 or more is infinite.
    ///
    /// # Errors
    /// If a bound is NaN or infinite on the wrong side, or they exclude the domain of the column's term.
    pub fn set_bounds(&mut self, j: usize, lower: f64, upper: f64) -> Result<(), Error> {
        let bounds =
            self.in_domain(j, rules::interval(lower, upper, format_args!("column {j}"))?)?;
        let columns = self.problem_mut().columns_mut();
        (columns.lower[j], columns.upper[j]) = bounds;
        Ok(())
    }

    /// The part of these `bounds` for column `j` that its term allows.
    fn in_domain(&self, j: usize, bounds: (f64, f64)) -> Result<(f64, f64), Error> {
        let term = self.problem.objective.term(j);
        term.map_or(Ok(bounds), |term| term.narrow(bounds, Shown(&self.column_names, j)))
    }
}

/// A name for a message, which is looked up only if that is written.
#[derive(Clone, Copy)]
struct Shown<'a>(&'a Names, usize);

impl fmt::Display for Shown<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "`{}`", self.0.shown(self.1))
    }
}
