//! The model while it is being read.

mod bulk;
mod entries;
mod finish;
mod known;

use super::record::{BoundType, Declared, End, Pairs, Record, Row, RowType};
use super::section::Section;
use crate::error::refuse;
use crate::format::outlet::Outlet;
use crate::format::warnings::{Doubt, Warnings};
use crate::model::{Limits, memory, rules, shown};
use crate::{Error, Function};
pub(super) use bulk::{Columns, Rows};
use entries::Entries;
pub(super) use known::Known;

/// A constraint row as the file states it. NaN stands for a value that it has not stated.
#[derive(Clone, Copy)]
struct RowDraft {
    kind: RowType,
    rhs: f64,
    range: f64,
}

/// What the file has said about a column.
#[derive(Clone, Copy, Default)]
struct Stated {
    cost: bool,
    lower: bool,
    upper: bool,
    integer: bool,
}

/// Picks the first of the sets in an RHS, RANGES or BOUNDS section.
#[derive(Default)]
struct Sets {
    first: Option<Vec<u8>>,
    skipping: bool,
}

impl Sets {
    /// Whether a line of `set` counts. A line without a set continues the one above it.
    fn admit(&mut self, set: &[u8], section: &'static str, warnings: &mut Warnings) -> bool {
        let first = self.first.get_or_insert_with(|| set.to_vec());
        if !set.is_empty() || first.is_empty() {
            self.skipping = first != set;
        }
        if self.skipping {
            warnings.note(Doubt::OtherSet(section), || {
                format!("only the first {section} set is used, and `{}` is ignored", shown(set))
            });
        }
        !self.skipping
    }
}

#[derive(Default)]
pub(super) struct Draft<'a> {
    pub name: String,
    pub warnings: Warnings,
    /// Between the markers INTORG and INTEND.
    pub in_integer_run: bool,
    /// Rows with the upper limits that their ranges miss by rounding.
    pub exact_uppers: Vec<(usize, f64)>,
    pub outlet: Option<&'a mut dyn Outlet>,

    pub known: Known,
    rows: Vec<RowDraft>,
    /// The name in OBJNAME.
    objective_name: Option<Vec<u8>>,
    objective_rhs: Option<f64>,

    cost: Vec<f64>,
    bounds: Limits,
    stated: Vec<Stated>,
    /// The column named last: the likeliest to be named next, followed by its successor.
    current: usize,

    a: Entries,
    q: Entries,
    /// The kind of section that gave Q, and its line.
    quadratic: Option<(Section, Option<u64>)>,
    /// The convex terms as written, with their lines.
    terms: Vec<(usize, Function, f64, Option<u64>)>,
    rhs_sets: Sets,
    range_sets: Sets,
    bound_sets: Sets,
}

impl Declared for Draft<'_> {
    #[inline]
    fn find_row(&self, name: &[u8]) -> Option<Row> {
        self.known.row(name)
    }

    #[inline]
    fn find_column(&self, name: &[u8]) -> Option<usize> {
        self.known.columns.find_near(name, self.current)
    }

    fn is_bound_set(&self, name: &[u8]) -> bool {
        self.bound_sets.first.as_deref() == Some(name)
    }
}

impl Draft<'_> {
    pub fn has_rows(&self) -> bool {
        self.known.rows.len() + self.known.free_rows.len() > 0
    }

    pub fn name_objective(&mut self, name: &[u8]) -> Result<(), Error> {
        if self.known.objective.is_some() && self.find_row(name) != Some(Row::Objective) {
            refuse!("OBJNAME must come before COLUMNS to choose `{}`", shown(name));
        }
        self.objective_name = Some(name.to_vec());
        Ok(())
    }

    /// Settles on the row that OBJNAME named, or else the first N row.
    pub fn choose_objective(&mut self) -> Result<(), Error> {
        self.known.objective = Some(match &self.objective_name {
            None => 0,
            Some(name) => match self.known.free_rows.find(name) {
                Some(row) => row,
                None => refuse!("OBJNAME names `{}`, which is not an N row", shown(name)),
            },
        });
        Ok(())
    }

    pub fn open_quadratic(&mut self, section: Section) -> Result<(), Error> {
        if self.quadratic.replace((section, self.warnings.line)).is_some() {
            refuse!("the objective has a second quadratic section");
        }
        Ok(())
    }

    #[inline]
    pub fn add(&mut self, record: Record) -> Result<(), Error> {
        match record {
            Record::Row { kind, name } => self.add_row(kind, name),
            Record::Entries { column, pairs } => self.add_entries(column, pairs),
            Record::Rhs { set, pairs } => self.add_rhs(set, pairs),
            Record::Ranges { set, pairs } => self.add_ranges(set, pairs),
            Record::Bound { kind, set, column, value } => self.add_bound(kind, set, column, value),
            Record::Quadratic { column, pairs } => {
                self.current = column;
                pairs.into_iter().flatten().try_for_each(|(i, value)| self.q.push(i, column, value))
            }
            Record::Term { column, function, weight } => {
                self.current = column;
                memory::push(&mut self.terms, (column, function, weight, self.warnings.line))
            }
        }
    }

    fn add_row(&mut self, kind: RowType, name: &[u8]) -> Result<(), Error> {
        if self.find_row(name).is_some() {
            refuse!("the row `{}` is declared twice", shown(name));
        }
        if kind == RowType::Free {
            return self.known.free_rows.add(name).map(drop);
        }
        self.known.rows.add(name)?;
        memory::push(&mut self.rows, RowDraft::new(kind))
    }

    fn add_column(&mut self, name: &[u8]) -> Result<usize, Error> {
        self.open_columns(self.cost.len() + 1, false)?;
        self.known.columns.add(name)
    }

    /// Gives new columns, up to `count` in all, what they have until the file says otherwise.
    fn open_columns(&mut self, count: usize, integer: bool) -> Result<(), Error> {
        memory::resize(&mut self.cost, count, 0.0)?;
        memory::resize(&mut self.bounds.lower, count, 0.0)?;
        memory::resize(&mut self.bounds.upper, count, f64::INFINITY)?;
        memory::resize(&mut self.stated, count, Stated { integer, ..Stated::default() })
    }

    #[inline]
    fn add_entries(&mut self, name: &[u8], pairs: Pairs<Row>) -> Result<(), Error> {
        let column = match self.find_column(name) {
            Some(column) if column == self.current => column,
            Some(column) => {
                self.warnings.note(Doubt::ColumnReturns, || {
                    format!("the column `{}` appears again, and its parts are joined", shown(name))
                });
                column
            }
            None if !name.is_empty() => self.add_column(name)?,
            None if self.cost.is_empty() => refuse!("the first column has no name"),
            None => {
                self.warnings.note(Doubt::ColumnUnnamed, || {
                    "a line without a column's name continues the column above it".into()
                });
                self.current
            }
        };
        self.current = column;
        self.stated[column].integer |= self.in_integer_run;
        for (row, value) in pairs.into_iter().flatten() {
            match row {
                Row::Constraint(i) => match &mut self.outlet {
                    None => self.a.push(i, column, value)?,
                    Some(outlet) => outlet.push(i, column, value)?,
                },
                Row::Objective => self.add_cost(column, value)?,
                Row::Unused => {}
            }
        }
        Ok(())
    }

    fn add_cost(&mut self, column: usize, value: f64) -> Result<(), Error> {
        if std::mem::replace(&mut self.stated[column].cost, true) {
            self.warnings.note(Doubt::RepeatedCost, || {
                let name = self.known.columns.names().shown(column);
                format!("the cost of `{name}` is given more than once, and the values are added")
            });
        }
        self.cost[column] = rules::finite(self.cost[column] + value, "the sum of the costs")?;
        Ok(())
    }

    fn add_rhs(&mut self, set: &[u8], pairs: Pairs<Row>) -> Result<(), Error> {
        if !self.rhs_sets.admit(set, "RHS", &mut self.warnings) {
            return Ok(());
        }
        for (row, value) in pairs.into_iter().flatten() {
            match row {
                Row::Constraint(i) => {
                    state_once(&mut self.rows[i].rhs, value, "right-hand side")?;
                    self.rows[i].limits()?;
                }
                Row::Objective => {
                    rules::finite(value, "the objective's constant")?;
                    state_once(self.objective_rhs.get_or_insert(value), value, "right-hand side")?;
                }
                Row::Unused => {}
            }
        }
        Ok(())
    }

    fn add_ranges(&mut self, set: &[u8], pairs: Pairs<Row>) -> Result<(), Error> {
        if !self.range_sets.admit(set, "RANGES", &mut self.warnings) {
            return Ok(());
        }
        for (row, value) in pairs.into_iter().flatten() {
            if let Row::Constraint(i) = row {
                state_once(&mut self.rows[i].range, value, "range")?;
                self.rows[i].limits()?;
            } else {
                let message = || "a range on an N row has no meaning and is ignored".into();
                self.warnings.note(Doubt::RangeOnFreeRow, message);
            }
        }
        Ok(())
    }

    fn add_bound(
        &mut self,
        kind: BoundType,
        set: &[u8],
        name: &[u8],
        value: f64,
    ) -> Result<(), Error> {
        if !self.bound_sets.admit(set, "BOUNDS", &mut self.warnings) {
            return Ok(());
        }
        let j = match self.find_column(name) {
            Some(column) => column,
            None => {
                self.warnings.note(Doubt::ColumnLate, || {
                    format!("the column `{}` is not in COLUMNS, and is created here", shown(name))
                });
                self.add_column(name)?
            }
        };
        self.current = j;
        let (stated, bounds) = (&mut self.stated[j], &mut self.bounds);
        stated.integer |= kind.integer;
        let mut replaced = false;
        let mut apply = |end, old: f64, stated: &mut bool| {
            let new = match end {
                End::Kept => return old,
                End::Given => value,
                End::Set(value) => value,
            };
            replaced |= std::mem::replace(stated, true) && old.is_finite() && old != new;
            new
        };
        let lower = apply(kind.lower, bounds.lower[j], &mut stated.lower);
        let upper = apply(kind.upper, bounds.upper[j], &mut stated.upper);
        (bounds.lower[j], bounds.upper[j]) = rules::interval(lower, upper, "the column")?;
        if replaced {
            self.warnings.note(Doubt::RepeatedBound, || {
                format!("a bound of `{}` is given more than once, and the last counts", shown(name))
            });
        }
        Ok(())
    }
}

/// Fills a slot that is NaN. Readers disagree on which of two values counts, so two are refused.
fn state_once(slot: &mut f64, value: f64, what: &str) -> Result<(), Error> {
    if !slot.is_nan() && *slot != value {
        refuse!("a row's {what} is given twice, as {slot} and as {value}");
    }
    *slot = value;
    Ok(())
}

impl RowDraft {
    fn new(kind: RowType) -> Self {
        Self { kind, rhs: f64::NAN, range: f64::NAN }
    }

    fn limits(self) -> Result<(f64, f64), Error> {
        let rhs = if self.rhs.is_nan() { 0.0 } else { self.rhs };
        let (width, extends_up) = match self.kind {
            RowType::Equal if self.range.is_nan() => (0.0, true),
            RowType::Equal => (self.range.abs(), self.range > 0.0),
            kind if self.range.is_nan() => (f64::INFINITY, kind == RowType::Greater),
            kind => (self.range.abs(), kind == RowType::Greater),
        };
        let step = if extends_up { width } else { -width };
        let other = if step.is_infinite() { step } else { rhs + step };
        let (lower, upper) = if extends_up { (rhs, other) } else { (other, rhs) };
        rules::interval(lower, upper, "the row")
    }
}
