//! Writing a model in the part of the LP format that other solvers read too.

use std::borrow::Cow;
use std::io::{self, Write};
use std::path::Path;

use super::section::Section;
use super::spelling::respelt;
use super::text::{CONSTANT_COMMENT, NAME_COMMENT};
use crate::error::refuse;
use crate::format::stream::{Destination, write_number};
use crate::format::warnings::{Doubt, Warnings};
use crate::model::{Names, Wish};
use crate::{Error, Model, Sense};

/// A line is broken before the term that would take it past this width.
const WIDTH: usize = 100;

pub(crate) fn write(model: &Model, path: &Path) -> Result<(), Error> {
    if let Some(j) = model.problem.objective.terms.iter().position(Option::is_some) {
        refuse!(
            "the LP format cannot hold the convex term of column `{}`; write MPS",
            model.column_names.shown(j)
        );
    }
    let destination = Destination::check(path)?;
    // Neither CPLEX nor HiGHS reads a row with a limit on each side.
    let ranged: Vec<_> = (0..model.rows()).filter(|&i| is_ranged(model.limits(i))).collect();
    // Only as the cost of a fixed column does every reader count a constant.
    let count = model.columns() + usize::from(model.constant() != 0.0);
    let columns = Names::distinct(count, |j| match j < model.columns() {
        true => wish(model.column_name(j), true),
        false => Wish::Made("Constant".into()),
    })?;
    // The model's rows come first, then the copies, and the objective last.
    let rows = Names::distinct(model.rows() + ranged.len() + 1, |i| {
        let Some(copy) = i.checked_sub(model.rows()) else { return wish(model.row_name(i), false) };
        let name = ranged.get(copy).map_or("obj".into(), |&i| model.row_name(i) + "_upper");
        Wish::Made(respelt(&name, false, false).unwrap_or(name.into_owned()))
    })?;
    destination.write(|out| {
        let mut writer = Writer { out, model, columns: &columns, width: 0, piece: Vec::new() };
        writer.objective(&rows.bytes(rows.len() - 1))?;
        writer.rows(&rows, &ranged)?;
        writer.bounds()?;
        writeln!(writer.out, "End")
    })?;
    let mut warnings = Warnings::default();
    for (old, new) in [(&model.column_names, &columns), (&model.row_names, &rows)] {
        for i in (0..old.len()).filter(|&i| old.text(i) != new.text(i)) {
            warnings.note(Doubt::Respelt, || {
                format!(
                    "the LP format forbids the name `{}`, so it is `{}`",
                    old.shown(i),
                    new.shown(i)
                )
            });
        }
    }
    warnings.log(path);
    Ok(())
}

fn is_ranged((lower, upper): (f64, f64)) -> bool {
    lower.is_finite() && upper.is_finite() && lower != upper
}

fn wish(name: Cow<str>, is_column: bool) -> Wish {
    let is_reserved =
        Section::named(name.as_bytes()).is_some() || name.eq_ignore_ascii_case("free");
    match (respelt(&name, is_reserved, is_column), name) {
        (Some(other), _) => Wish::Made(other),
        (None, Cow::Borrowed(name)) => Wish::Own(name.as_bytes().into()),
        (None, Cow::Owned(name)) => Wish::Own(name.into_bytes().into()),
    }
}

struct Writer<'a, W> {
    out: W,
    model: &'a Model,
    columns: &'a Names,
    /// Bytes on the present line.
    width: usize,
    /// Text that must stay on one line.
    piece: Vec<u8>,
}

impl<W: Write> Writer<'_, W> {
    fn objective(&mut self, label: &[u8]) -> io::Result<()> {
        let model = self.model;
        if !model.name.is_empty() {
            writeln!(self.out, "{NAME_COMMENT} {}", model.name)?;
        }
        if model.constant() != 0.0 {
            writeln!(self.out, "{CONSTANT_COMMENT} {}", self.columns.text(model.columns()))?;
        }
        let keyword = if model.sense == Sense::Minimise { "Minimize" } else { "Maximize" };
        writeln!(self.out, "{keyword}")?;
        self.label(label)?;
        // Columns are numbered as they appear, so all appear here, even at no cost.
        (0..model.columns()).try_for_each(|j| self.term(model.cost(j), &[j]))?;
        if model.constant() != 0.0 {
            self.term(model.constant(), &[model.columns()])?;
        }
        if !model.problem.is_linear() {
            self.put(b" + [")?;
            for j in 0..model.columns() {
                for (k, entry) in model.quadratic_row(j).filter(|&(k, _)| k >= j) {
                    self.product(j, k, entry)?;
                }
            }
            self.put(b" ] / 2")?;
        }
        writeln!(self.out)
    }

    /// Writes an entry of Q and its mirror image, as one term unless their sum overflows.
    fn product(&mut self, j: usize, k: usize, entry: f64) -> io::Result<()> {
        match 2.0 * entry {
            _ if j == k => self.term(entry, &[j, j]),
            both if both.is_finite() => self.term(both, &[j, k]),
            _ => self.term(entry, &[j, k]).and_then(|()| self.term(entry, &[k, j])),
        }
    }

    fn rows(&mut self, names: &Names, ranged: &[usize]) -> io::Result<()> {
        /// The stand-in for an infinite right-hand side that every reader knows.
        const INFINITE: f64 = 1e30;
        let model = self.model;
        writeln!(self.out, "Subject To")?;
        let own = (0..model.rows()).map(|i| match model.limits(i) {
            (lower, upper) if lower == upper => (i, "=", lower),
            (f64::NEG_INFINITY, upper) => (i, "<=", upper.min(INFINITE)),
            (lower, _) => (i, ">=", lower),
        });
        let copies = ranged.iter().map(|&i| (i, "<=", model.limits(i).1));
        for (position, (i, relation, limit)) in own.chain(copies).enumerate() {
            self.label(&names.bytes(position))?;
            model.row(i).try_for_each(|(j, value)| self.term(value, &[j]))?;
            if model.row(i).next().is_none() && model.columns() > 0 {
                self.term(0.0, &[0])?;
            }
            write!(self.piece, " {relation} ")?;
            write_number(&mut self.piece, limit)?;
            self.put(b"\n")?;
        }
        Ok(())
    }

    fn bounds(&mut self) -> io::Result<()> {
        writeln!(self.out, "Bounds")?;
        for j in 0..self.columns.len() {
            let bounds = if j < self.model.columns() { self.model.bounds(j) } else { (1.0, 1.0) };
            let (before, relation, after) = match bounds {
                (0.0, f64::INFINITY) => continue,
                (f64::NEG_INFINITY, f64::INFINITY) => (None, " free", None),
                (lower, f64::INFINITY) => (None, " >= ", Some(lower)),
                (lower, upper) if lower == upper => (None, " = ", Some(lower)),
                (lower, upper) => (Some(lower), " <= ", Some(upper)),
            };
            self.out.write_all(b" ")?;
            if let Some(lower) = before {
                match lower {
                    f64::NEG_INFINITY => self.out.write_all(b"-inf")?,
                    _ => write_number(&mut self.out, lower)?,
                }
                self.out.write_all(b" <= ")?;
            }
            self.out.write_all(&self.columns.bytes(j))?;
            self.out.write_all(relation.as_bytes())?;
            after.map_or(Ok(()), |bound| write_number(&mut self.out, bound))?;
            self.out.write_all(b"\n")?;
        }
        Ok(())
    }

    fn label(&mut self, name: &[u8]) -> io::Result<()> {
        self.width = 0;
        self.piece.push(b' ');
        self.piece.extend_from_slice(name);
        self.put(b":")
    }

    /// Writes `coefficient` times the product of `columns`.
    fn term(&mut self, coefficient: f64, columns: &[usize]) -> io::Result<()> {
        self.piece.extend_from_slice(if coefficient < 0.0 { b" - " } else { b" + " });
        write_number(&mut self.piece, coefficient.abs())?;
        for (k, &j) in columns.iter().enumerate() {
            if k > 0 && j == columns[0] {
                return self.put(b"^2");
            }
            self.piece.extend_from_slice(if k == 0 { b" " } else { b" * " });
            self.piece.extend_from_slice(&self.columns.bytes(j));
        }
        self.put(b"")
    }

    /// Ends the piece with `text` and writes it, on a new line if it does not fit on this one.
    fn put(&mut self, text: &[u8]) -> io::Result<()> {
        self.piece.extend_from_slice(text);
        if self.width > 0 && self.width + self.piece.len() > WIDTH {
            self.out.write_all(b"\n  ")?;
            self.width = 2;
        }
        self.width += self.piece.len();
        self.out.write_all(&self.piece)?;
        self.piece.clear();
        Ok(())
    }
}
