//! The model while it is being read.

use std::path::Path;

use super::lexer::Relation;
use super::spelling::{check_column, is_infinity};
use super::text::Remarks;
use crate::format::outlet::Outlet;
use crate::format::warnings::{Doubt, Warnings};
use crate::model::{
    Limits, NameTable, Names, Objective, Problem, SparseRows, Wish, memory, rules, shown, symmetric,
};
use crate::{Error, Model, Sense};

/// The ends that a row or a bound states.
#[derive(Clone, Copy, Default)]
pub(super) struct Ends {
    lower: Option<f64>,
    upper: Option<f64>,
}

impl Ends {
    /// Adds "… `relation` `value`".
    pub fn state(&mut self, relation: Relation, value: f64) -> Result<(), Error> {
        let mut is_twice = false;
        if relation != Relation::AtMost {
            is_twice |= self.lower.replace(value).is_some();
        }
        if relation != Relation::AtLeast {
            is_twice |= self.upper.replace(value).is_some();
        }
        if is_twice {
            return Err(Error::Model("two comparisons must both be `<=`, or both `>=`".into()));
        }
        Ok(())
    }
}

#[derive(Default)]
pub(super) struct Draft<'a> {
    pub sense: Sense,
    pub constant: f64,
    pub warnings: Warnings,
    /// The line of the first quadratic term.
    pub quadratic_line: Option<u64>,

    column_names: NameTable,
    cost: Vec<f64>,
    bounds: Limits,
    binaries: Vec<usize>,

    /// As the file gives them: they may be empty, and may repeat.
    labels: Names,
    limits: Limits,
    a: SparseRows,
    outlet: Option<&'a mut dyn Outlet>,
    /// Whether the open row has a term with a column.
    pub row_has_entries: bool,
    /// Entries of Q, each standing for its mirror image too.
    q: Vec<(usize, usize, f64)>,
    /// No column from this one on has an entry in A or Q.
    reach: usize,
}

impl<'a> Draft<'a> {
    pub fn new(outlet: Option<&'a mut dyn Outlet>) -> Self {
        Self { outlet, ..Self::default() }
    }

    pub fn has_column(&self, name: &[u8]) -> bool {
        self.column_names.find(name).is_some()
    }

    /// The column called `name`, which comes into being when it is first named.
    #[inline]
    pub fn column(&mut self, name: &[u8], line: u64) -> Result<usize, Error> {
        self.column_names.find(name).map_or_else(|| self.add_column(name, line), Ok)
    }

    /// As `column`, after the rows, where a new name is likely to be a slip.
    pub fn late_column(&mut self, name: &[u8], line: u64) -> Result<usize, Error> {
        let count = self.cost.len();
        let column = self.column(name, line)?;
        self.warnings.line = Some(line);
        if column == count {
            self.warnings.note(Doubt::ColumnLate, || {
                format!("the column `{}` is in no row and not in the objective", shown(name))
            });
        }
        Ok(column)
    }

    fn add_column(&mut self, name: &[u8], line: u64) -> Result<usize, Error> {
        check_column(name)?;
        if is_infinity(name) || name.eq_ignore_ascii_case(b"nan") {
            self.warnings.line = Some(line);
            self.warnings.note(Doubt::NumberAsName, || {
                format!("`{}` is taken for the name of a column, and not a number", shown(name))
            });
        }
        memory::push(&mut self.cost, 0.0)?;
        memory::push(&mut self.bounds.lower, 0.0)?;
        memory::push(&mut self.bounds.upper, f64::INFINITY)?;
        self.column_names.add(name)
    }

    pub fn add_cost(&mut self, column: usize, value: f64) -> Result<(), Error> {
        self.cost[column] = rules::finite(self.cost[column] + value, "the sum of the costs")?;
        Ok(())
    }

    /// Adds `value` · xᵢ · xⱼ / 2 to the objective.
    pub fn add_product(&mut self, i: usize, j: usize, value: f64) -> Result<(), Error> {
        self.reach = self.reach.max(i.max(j) + 1);
        memory::push(&mut self.q, (i, j, if i == j { value } else { value / 2.0 }))
    }

    /// Starts a row, whose `label` may be empty.
    pub fn open_row(&mut self, label: &[u8]) -> Result<(), Error> {
        self.labels.push(label)
    }

    #[inline]
    pub fn add_entry(&mut self, column: usize, value: f64) -> Result<(), Error> {
        (self.row_has_entries, self.reach) = (true, self.reach.max(column + 1));
        if let Some(outlet) = &mut self.outlet {
            return outlet.push(self.limits.len(), column, value);
        }
        memory::push(&mut self.a.indices, column as u32)?;
        memory::push(&mut self.a.values, value)
    }

    /// Ends the open row, in which `ends` limit the sum of the entries and `constant`.
    pub fn close_row(&mut self, ends: Ends, constant: f64) -> Result<(), Error> {
        let lower = ends.lower.map_or(f64::NEG_INFINITY, rules::widened) - constant;
        let upper = ends.upper.map_or(f64::INFINITY, rules::widened) - constant;
        let (lower, upper) = rules::interval(lower, upper, "the row")?;
        memory::push(&mut self.limits.lower, lower)?;
        memory::push(&mut self.limits.upper, upper)?;
        self.row_has_entries = false;
        memory::push(&mut self.a.starts, self.a.indices.len())
    }

    pub fn set_bounds(&mut self, j: usize, ends: Ends) -> Result<(), Error> {
        let old = (self.bounds.lower[j], self.bounds.upper[j]);
        let (lower, upper) = (ends.lower.unwrap_or(old.0), ends.upper.unwrap_or(old.1));
        let new = rules::interval(lower, upper, "the column")?;
        let replaces = |old: f64, new: f64| old.is_finite() && old != new;
        if (old.0 != 0.0 && replaces(old.0, new.0)) || replaces(old.1, new.1) {
            self.warnings.note(Doubt::RepeatedBound, || {
                let name = self.column_names.names().shown(j);
                format!("a bound of `{name}` is given more than once, and the last counts")
            });
        }
        (self.bounds.lower[j], self.bounds.upper[j]) = new;
        Ok(())
    }

    /// Cbc writes −∞ ≤ x ≤ 3 as `x <= 3` and then `x Free`, and nobody means anything else by that.
    pub fn note_free(&mut self, j: usize) {
        if self.bounds.upper[j].is_finite() {
            self.warnings.note(Doubt::FreeAfterUpper, || {
                let name = self.column_names.names().shown(j);
                format!("`{name}` keeps its upper bound after `free`, as in Cbc; CPLEX, GLPK and HiGHS drop it")
            });
        }
    }

    pub fn relax_integer(&mut self, j: usize, is_binary: bool) -> Result<(), Error> {
        self.warnings.note_integer(|| self.column_names.names().shown(j));
        if is_binary { memory::push(&mut self.binaries, j) } else { Ok(()) }
    }

    pub fn finish(mut self, remarks: Remarks, path: &Path) -> Result<Model, Error> {
        self.settle_constant(&remarks).map_err(|error| error.at(path, None))?;
        self.warnings.line = None;
        self.settle_bounds();
        let row_names = self.row_names()?;
        let (mut column_names, columns) = (self.column_names.into_names(), self.cost.len());
        column_names.truncate(columns);
        let (a, _) = self.a.finish(columns).map_err(|error| error.at(path, None))?;
        let dealt = self.outlet.map(|outlet| outlet.close(a.shape())).transpose();
        let dealt = dealt.map_err(|error| error.at(path, None))?.map(|(digest, _)| digest);
        let locate = |error: Error| error.at(path, self.quadratic_line);
        let q = symmetric(columns, self.q.iter().copied()).map_err(locate)?;
        drop(self.q);
        let (cost, offset) = (self.cost, self.constant);
        let problem = Problem::new(a, Objective::new(cost, q, offset), self.limits, self.bounds);
        let model =
            Model::assemble(problem, self.sense, row_names, column_names).map_err(locate)?;
        self.warnings.log(path);
        Ok(Model { name: remarks.model_name.unwrap_or_default(), dealt, ..model })
    }

    fn settle_constant(&mut self, remarks: &Remarks) -> Result<(), Error> {
        let named = remarks
            .constant_column
            .as_ref()
            .and_then(|name| self.column_names.find(name.as_bytes()));
        if let Some(j) = named.filter(|&j| j + 1 == self.cost.len() && j >= self.reach)
            && [self.bounds.lower[j], self.bounds.upper[j]] == [1.0; 2]
            && !self.binaries.contains(&j)
        {
            self.constant += self.cost[j];
            for values in [&mut self.cost, &mut self.bounds.lower, &mut self.bounds.upper] {
                values.pop();
            }
        }
        if let Some((constant, line)) = remarks.constant {
            (self.constant, self.warnings.line) = (self.constant + constant, Some(line));
            self.warnings.note(Doubt::Constant, || {
                "the objective's constant is taken from GLPK's comment, which other solvers skip".into()
            });
        }
        rules::finite(self.constant, "the objective's constant").map(drop)
    }

    fn settle_bounds(&mut self) {
        let Limits { lower, upper } = &mut self.bounds;
        for &j in &self.binaries {
            (lower[j], upper[j]) = (lower[j].max(0.0), upper[j].min(1.0));
        }
        for j in (0..lower.len()).filter(|&j| lower[j] == 0.0 && upper[j] < 0.0) {
            self.warnings.note(Doubt::NegativeUpper, || {
                let name = self.column_names.names().shown(j);
                format!("the column `{name}` has a negative upper bound, and its lower bound is 0")
            });
        }
    }

    /// Nothing in the file refers to a row, so one whose label is missing or taken can be named.
    fn row_names(&mut self) -> Result<Names, Error> {
        let labels = std::mem::take(&mut self.labels);
        if labels.are_distinct()? {
            return Ok(labels);
        }
        let names = Names::distinct(labels.len(), |i| match labels.bytes(i) {
            label if label.is_empty() => Wish::Made(format!("R{i}")),
            label => Wish::Own(label),
        })?;
        for i in 0..labels.len() {
            if !labels.bytes(i).is_empty() && labels.bytes(i) != names.bytes(i) {
                self.warnings.note(Doubt::RepeatedRow, || {
                    format!("a second row `{}` is called `{}`", labels.shown(i), names.shown(i))
                });
            }
        }
        Ok(names)
    }
}
