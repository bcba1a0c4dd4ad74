//! Writing a model as MPS or QPS, so that it reads back to the bit.

use std::collections::HashSet;
use std::io::{self, Write};
use std::path::Path;

use super::parser::EXACT_UPPER;
use crate::error::refuse;
use crate::format::stream::{Destination, write_number, write_short_number};
use crate::format::warnings::{Doubt, Warnings};
use crate::kernel::Rows;
use crate::model::{SparseRows, decoded, triples};
use crate::{Error, Model, Sense};

/// The width of a name on a card. Padding to it keeps names with blanks readable.
const NAME_WIDTH: usize = 8;
const NUMBER_WIDTH: usize = 12;

/// The stand-in for an infinite right-hand side that every reader knows.
const INFINITE: f64 = 1e30;

pub(crate) fn write(model: &Model, path: &Path) -> Result<(), Error> {
    if let Some(i) = model.problem.rows.crossed() {
        refuse!("MPS cannot express the crossed limits of row {}", model.row_names.shown(i));
    }
    let destination = Destination::check(path)?;
    let by_columns = triples(&model.problem.a).map(|(i, j, value)| (j, i, value));
    let (columns, _) = SparseRows::gather(model.columns(), by_columns)?.finish(model.rows())?;
    let [objective, rhs, ranges, bounds] =
        ["OBJ", "RHS", "RNG", "BND"].map(|stem| unused_name(model, stem));
    destination.write(|out| {
        let [objective, rhs, ranges, bounds] =
            [&objective, &rhs, &ranges, &bounds].map(|name| name.as_bytes());
        let mut writer = Writer { out, model, objective, rhs, ranges, bounds };
        writer.rows()?;
        writer.columns(&columns)?;
        writer.limits()?;
        writer.bounds()?;
        writer.quadratic()?;
        writer.terms()?;
        writeln!(writer.out, "ENDATA")
    })?;
    let mut warnings = Warnings::default();
    for (is_doubtful, doubt, message) in [
        (
            model.sense == Sense::Maximise,
            Doubt::Sense,
            "GLPK and older Clp do not follow OBJSENSE MAX",
        ),
        (
            model.constant() != 0.0,
            Doubt::Constant,
            "GLPK gives the objective's constant the other sign",
        ),
    ] {
        if is_doubtful {
            warnings.note(doubt, || format!("{message}; every solver reads the LP format alike"));
        }
    }
    warnings.log(path);
    Ok(())
}

/// A name like `stem` that no row or column has. HiGHS takes a set with such a name to be left out.
fn unused_name(model: &Model, stem: &str) -> String {
    let lists =
        [&model.row_names, &model.column_names].into_iter().filter(|names| !names.are_numbered());
    let names = lists.flat_map(|names| (0..names.len()).map(|i| names.stored(i)));
    let taken: HashSet<_> = names.filter(|name| name.starts_with(stem.as_bytes())).collect();
    let mut candidates = std::iter::once(stem.into()).chain((1..).map(|k| format!("{stem}{k}")));
    candidates.find(|name| !taken.contains(name.as_bytes())).expect("candidates never run out")
}

/// A row's limits in the terms of MPS.
struct Stated {
    kind: &'static str,
    rhs: f64,
    range: Option<f64>,
    /// The upper limit, if the sum of `rhs` and `range` misses it by rounding.
    exact_upper: Option<f64>,
}

impl Stated {
    fn new((lower, upper): (f64, f64)) -> Self {
        let width = upper - lower;
        let (kind, rhs) = match (lower.is_finite(), upper.is_finite()) {
            _ if lower == upper => ("E", lower),
            (false, false) => ("L", INFINITE),
            (false, true) => ("L", upper),
            (true, true) if upper - width == lower => ("L", upper),
            (true, _) => ("G", lower),
        };
        let range = (width > 0.0 && width.is_finite()).then_some(width);
        let is_missed = kind == "G" && range.is_some() && lower + width != upper;
        Self { kind, rhs, range, exact_upper: is_missed.then_some(upper) }
    }
}

struct Writer<'a, W> {
    out: W,
    model: &'a Model,
    /// The names of the objective and of the three sets.
    objective: &'a [u8],
    rhs: &'a [u8],
    ranges: &'a [u8],
    bounds: &'a [u8],
}

impl<W: Write> Writer<'_, W> {
    fn rows(&mut self) -> io::Result<()> {
        let model = self.model;
        writeln!(self.out, "{}", format!("NAME          {}", model.name).trim_ascii_end())?;
        if model.sense == Sense::Maximise {
            writeln!(self.out, "OBJSENSE\n    MAX")?;
        }
        writeln!(self.out, "ROWS")?;
        self.line("N", &[self.objective], None)?;
        (0..model.rows()).try_for_each(|i| {
            self.line(Stated::new(model.limits(i)).kind, &[&model.row_names.bytes(i)], None)
        })
    }

    fn columns(&mut self, columns: &impl Rows) -> io::Result<()> {
        let model = self.model;
        writeln!(self.out, "COLUMNS")?;
        for j in 0..model.columns() {
            let name = model.column_names.bytes(j);
            if model.cost(j) != 0.0 || columns.row(j).0.is_empty() {
                self.line("", &[&name, self.objective], Some(model.cost(j)))?;
            }
            for (i, value) in columns.entries(j) {
                self.line("", &[&name, &model.row_names.bytes(i)], Some(value))?;
            }
        }
        Ok(())
    }

    fn limits(&mut self) -> io::Result<()> {
        let model = self.model;
        let rows = (0..model.rows()).map(|i| (i, Stated::new(model.limits(i))));
        writeln!(self.out, "RHS")?;
        if model.constant() != 0.0 {
            self.line("", &[self.rhs, self.objective], Some(-model.constant()))?;
        }
        for (i, row) in rows.clone().filter(|(_, row)| row.rhs != 0.0) {
            self.line("", &[self.rhs, &model.row_names.bytes(i)], Some(row.rhs))?;
        }
        for (k, (i, row)) in rows.filter(|(_, row)| row.range.is_some()).enumerate() {
            if k == 0 {
                writeln!(self.out, "RANGES")?;
            }
            let name = model.row_names.bytes(i);
            self.line("", &[self.ranges, &name], row.range)?;
            if let Some(upper) = row.exact_upper {
                write!(self.out, "{EXACT_UPPER} {upper:e} ")?;
                self.out.write_all(&name)?;
                writeln!(self.out)?;
            }
        }
        Ok(())
    }

    fn bounds(&mut self) -> io::Result<()> {
        let model = self.model;
        let set = self.bounds;
        writeln!(self.out, "BOUNDS")?;
        for j in 0..model.columns() {
            let (lower, upper) = model.bounds(j);
            let mut bound =
                |kind, value| self.line(kind, &[set, &model.column_names.bytes(j)], value);
            match (lower.is_finite(), upper.is_finite()) {
                _ if lower == upper => bound("FX", Some(lower))?,
                (false, false) => bound("FR", None)?,
                (false, true) => bound("MI", None)?,
                // Under a negative upper bound even a lower bound of zero must be stated.
                (true, _) if lower != 0.0 || upper < 0.0 => bound("LO", Some(lower))?,
                (true, _) => {}
            }
            if upper.is_finite() && lower != upper {
                bound("UP", Some(upper))?;
            }
        }
        Ok(())
    }

    fn quadratic(&mut self) -> io::Result<()> {
        let model = self.model;
        if model.quadratic_nonzeros() > 0 {
            writeln!(self.out, "QUADOBJ")?;
        }
        for j in 0..model.columns() {
            for (k, value) in model.quadratic_row(j).filter(|&(k, _)| k >= j) {
                let names = [j, k].map(|column| model.column_names.bytes(column));
                self.line("", &[&names[0], &names[1]], Some(value))?;
            }
        }
        Ok(())
    }

    fn terms(&mut self) -> io::Result<()> {
        let model = self.model;
        if model.problem.has_terms() {
            writeln!(self.out, "CONVEX")?;
        }
        for (j, (function, weight)) in
            (0..model.columns()).filter_map(|j| Some((j, model.term(j)?)))
        {
            let (name, mut numbers) = (function.name().to_ascii_uppercase(), Vec::new());
            write_number(&mut numbers, weight)?;
            self.line(
                "",
                &[&model.column_names.bytes(j), name.as_bytes(), &numbers],
                function.exponent(),
            )?;
        }
        Ok(())
    }

    /// A data line, on the card's columns as long as its names are short enough.
    fn line(&mut self, kind: &str, names: &[&[u8]], value: Option<f64>) -> io::Result<()> {
        const BLANKS: [u8; NAME_WIDTH + 2] = [b' '; NAME_WIDTH + 2];
        self.out.write_all(b" ")?;
        self.out.write_all(kind.as_bytes())?;
        let mut gap = 3 - kind.len();
        for name in names {
            self.out.write_all(&BLANKS[..gap])?;
            self.out.write_all(name)?;
            let width = if name.is_ascii() { name.len() } else { decoded(name).chars().count() };
            gap = 2 + NAME_WIDTH.saturating_sub(width);
        }
        if let Some(value) = value {
            self.out.write_all(&BLANKS[..gap])?;
            write_short_number(&mut self.out, value, NUMBER_WIDTH)?;
        }
        self.out.write_all(b"\n")
    }
}
