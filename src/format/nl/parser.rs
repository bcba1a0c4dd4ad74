//! Following the segments of a file. Nothing is allotted on the header's word alone.

use super::expression::Evaluator;
use super::header::Header;
use super::names;
use super::objective::{Constraints, lower};
use super::source::{Source, TRUNCATED};
use super::sum::{Affine, Sum};
use crate::error::refuse;
use crate::format::outlet::Outlet;
use crate::format::stream::Input;
use crate::format::warnings::{Doubt, Warnings};
use crate::model::{
    Limits, Names, Objective, Problem, SparseRows, memory, rules, shown, symmetric,
};
use crate::{Error, Model, Sense};

/// The suffixes by which a model declares special ordered sets.
const ORDERED_SETS: [&[u8]; 4] = [b"sos", b"sosno", b"sosref", b"ref"];
/// A suffix whose kind has this bit holds real numbers.
const REAL: i64 = 4;

pub(crate) fn read(input: Input, outlet: Option<&mut dyn Outlet>) -> Result<Model, Error> {
    let mut source = Source::new(input);
    let (header, path) =
        (Header::parse(&mut source).map_err(|error| source.locate(error))?, source.path());
    let mut parser = Parser {
        evaluator: Evaluator::new(header.variables),
        row_names: names::beside(path, "row")?,
        model: Constraints::default(),
        constants: Vec::new(),
        objective: Sum::default(),
        sense: Sense::Minimise,
        nonzeros: [0; 2],
        source,
        header,
    };
    parser.segments().map_err(|error| parser.source.locate(error))?;
    parser.finish(outlet).map_err(|error| error.at(path, None))
}

struct Parser<'a> {
    source: Source<'a>,
    header: Header,
    evaluator: Evaluator,
    /// Those of the constraints, and then of the objectives.
    row_names: Names,
    model: Constraints,
    /// What constraints have in their bodies.
    constants: Vec<(usize, f64)>,
    objective: Sum,
    sense: Sense,
    nonzeros: [u64; 2],
}

impl Parser<'_> {
    fn segments(&mut self) -> Result<(), Error> {
        let Header { variables, constraints, objectives, .. } = self.header;
        while let Some(letter) = self.source.letter()? {
            let source = &mut self.source;
            match letter {
                b'C' => self.constraint()?,
                b'O' => self.objective()?,
                b'V' => self.definition()?,
                b'J' => {
                    let i = source.below(constraints, "a constraint's index")?;
                    let entries = self.entries(0)?;
                    self.add_to_row(i, entries)?;
                }
                b'G' => {
                    let is_first = source.below(objectives, "an objective's index")? == 0;
                    let entries = self.entries(1)?;
                    memory::extend(
                        &mut self.objective.affine.entries,
                        if is_first { &entries } else { &[] },
                    )?;
                }
                b'r' => self.model.limits = intervals(source, constraints, "the constraint")?,
                b'b' => self.model.bounds = intervals(source, variables, "the variable")?,
                // A guess at the point, and the lengths of the columns.
                b'x' | b'd' => {
                    skip_list(source, |source| source.integer().and_then(|_| source.real()))?
                }
                b'k' | b'K' => skip_list(source, Source::integer)?,
                b'S' => skip_suffix(source)?,
                b'F' => refuse!("imported functions are not supported"),
                b'L' => refuse!("logical constraints are not supported"),
                _ => refuse!("`{}` opens no segment of a .nl file", shown(&[letter])),
            }
        }
        let found = (self.model.bounds.len(), self.model.limits.len());
        let is_short = (0..2).any(|k| self.nonzeros[k] < self.header.nonzeros[k]);
        if is_short || found != (variables, constraints) {
            refuse!("{TRUNCATED}");
        }
        Ok(())
    }

    /// Adds to an error which constraint or objective it is in.
    fn blame(&self, kind: &str, [index, first]: [usize; 2]) -> impl Fn(Error) -> Error {
        move |error| match error {
            Error::Model(cause) if first + index < self.row_names.len() => Error::Model(format!(
                "the {kind} `{}`: {cause}",
                self.row_names.shown(first + index)
            )),
            Error::Model(cause) => Error::Model(format!("{kind} {index}, counted from 0: {cause}")),
            other => other,
        }
    }

    fn constraint(&mut self) -> Result<(), Error> {
        let i = self.source.below(self.header.constraints, "a constraint's index")?;
        let body = self.evaluator.read(&mut self.source).and_then(|body| match body.is_affine() {
            true => Ok(body.affine),
            false => refuse!("nonlinear constraints are not supported"),
        });
        let Affine { constant, entries } = body.map_err(self.blame("constraint", [i, 0]))?;
        if constant != 0.0 {
            memory::push(
                &mut self.constants,
                (i, rules::finite(constant, "the constraint's constant")?),
            )?;
        }
        self.add_to_row(i, entries)
    }

    fn add_to_row(&mut self, i: usize, entries: Vec<(u32, f64)>) -> Result<(), Error> {
        entries
            .into_iter()
            .try_for_each(|(j, value)| memory::push(&mut self.model.entries, (i as u32, j, value)))
    }

    /// Only the first counts.
    fn objective(&mut self) -> Result<(), Error> {
        let k = self.source.below(self.header.objectives, "an objective's index")?;
        let sense = if self.source.integer()? == 0 { Sense::Minimise } else { Sense::Maximise };
        let sum = self.evaluator.read(&mut self.source);
        let sum = sum.map_err(self.blame("objective", [k, self.header.constraints]))?;
        if k == 0 {
            (self.objective, self.sense) = (std::mem::take(&mut self.objective).plus(sum)?, sense);
        }
        Ok(())
    }

    fn definition(&mut self) -> Result<(), Error> {
        let Self { source, evaluator, .. } = self;
        let j = source.below(usize::MAX, "a defined variable's index")?;
        let (count, _user) = (source.below(usize::MAX, "a count")?, source.integer()?);
        let mut sum = Sum::default();
        for _ in 0..count {
            source.end_line();
            sum = sum.plus(evaluator.variable(source)?.scaled(coefficient(source)?))?;
        }
        let mut sum = sum.plus(evaluator.read(source)?)?;
        sum.affine = sum.affine.merged();
        evaluator.defined.insert(j, sum);
        Ok(())
    }

    /// A linear part, which counts towards this `kind` of nonzeros.
    fn entries(&mut self, kind: usize) -> Result<Vec<(u32, f64)>, Error> {
        let (source, mut entries) = (&mut self.source, Vec::new());
        for _ in 0..source.below(usize::MAX, "a count")? {
            source.end_line();
            let j = source.below(self.header.variables, "a variable's index")?;
            memory::push(&mut entries, (j as u32, coefficient(source)?))?;
        }
        self.nonzeros[kind] += entries.len() as u64;
        Ok(entries)
    }

    fn finish(mut self, outlet: Option<&mut dyn Outlet>) -> Result<Model, Error> {
        let Limits { lower: low, upper: high } = &mut self.model.limits;
        for &(i, constant) in &self.constants {
            (low[i], high[i]) =
                rules::interval(low[i] - constant, high[i] - constant, "a constraint")?;
        }
        let (objective, bytes) = (std::mem::take(&mut self.objective), self.source.offset());
        let lowered = lower(objective, self.sense, &mut self.model, |items| {
            self.evaluator.spend(items, bytes)
        });
        let (Sum { affine, products, .. }, terms) =
            lowered.map_err(self.blame("objective", [0, self.header.constraints]))?;

        let Self { header, model: Constraints { entries, limits, bounds }, source, .. } = self;
        let (m, n) = (limits.len(), bounds.len());
        let mut cost = memory::filled(n, 0.0)?;
        for (j, value) in affine.entries {
            cost[j as usize] = rules::finite(cost[j as usize] + value, "a cost")?;
        }
        let entry = |&(i, j, value): &(u32, u32, f64)| {
            (i as usize, j as usize, if i == j { 2.0 * value } else { value })
        };
        let q = symmetric(n, products.iter().map(entry))?;
        let mut triples = entries.iter().map(|&(i, j, value)| (i as usize, j as usize, value));
        let dealt = outlet.map(|outlet| {
            triples.try_for_each(|(i, j, value)| outlet.push(i, j, value))?;
            outlet.close((m, n)).map(|(digest, _)| digest)
        });
        let (dealt, (a, _)) = (dealt.transpose()?, SparseRows::gather(m, triples)?.finish(n)?);
        let objective =
            Objective::new(cost, q, rules::finite(affine.constant, "the objective's constant")?);
        let rows = names::completed(&self.row_names, [header.constraints, m], 'R')?;
        let columns =
            names::completed(&names::beside(source.path(), "col")?, [header.variables, n], 'C')?;
        let mut model =
            Model::assemble(Problem::new(a, objective, limits, bounds), self.sense, rows, columns)?;
        terms
            .into_iter()
            .try_for_each(|(j, (function, weight))| model.set_term(j, function, weight))?;
        doubts(&header).log(source.path());
        Ok(Model { name: header.name, dealt, ..model })
    }
}

fn doubts(&Header { integers, objectives, .. }: &Header) -> Warnings {
    let mut warnings = Warnings::default();
    if integers > 0 {
        warnings.note_many(Doubt::Integer, integers, || {
            "an integer variable is relaxed and solved as continuous".into()
        });
    }
    if objectives > 1 {
        warnings.note(Doubt::OtherObjective, || {
            format!("only the first of {objectives} objectives is used")
        });
    }
    warnings
}

fn coefficient(source: &mut Source) -> Result<f64, Error> {
    rules::finite(source.real()?, "the coefficient")
}

fn intervals(source: &mut Source, count: usize, what: &str) -> Result<Limits, Error> {
    let mut limits = Limits::default();
    for _ in 0..count {
        let (lower, upper) = match source.letter()? {
            Some(b'0') => (source.real()?, source.real()?),
            Some(b'1') => (f64::NEG_INFINITY, source.real()?),
            Some(b'2') => (source.real()?, f64::INFINITY),
            Some(b'3') => (f64::NEG_INFINITY, f64::INFINITY),
            Some(b'4') => source.real().map(|value| (value, value))?,
            Some(b'5') => refuse!("complementarity constraints are not supported"),
            Some(other) => {
                refuse!("expected a kind of bound from 0 to 4, but found `{}`", shown(&[other]))
            }
            None => refuse!("{TRUNCATED}"),
        };
        limits.push(rules::interval(lower, upper, what)?)?;
    }
    Ok(limits)
}

fn skip_list<'a, T>(
    source: &mut Source<'a>,
    item: impl Fn(&mut Source<'a>) -> Result<T, Error>,
) -> Result<(), Error> {
    let count = source.below(usize::MAX, "a count")?;
    skip(source, count, item)
}

fn skip<'a, T>(
    source: &mut Source<'a>,
    count: usize,
    item: impl Fn(&mut Source<'a>) -> Result<T, Error>,
) -> Result<(), Error> {
    (0..count).try_for_each(|_| {
        source.end_line();
        item(source).map(drop)
    })
}

fn skip_suffix(source: &mut Source) -> Result<(), Error> {
    let (kind, count) = (source.integer()?, source.below(usize::MAX, "a count")?);
    if ORDERED_SETS.contains(&&source.name()?[..]) {
        refuse!("special ordered sets (SOS) are not supported");
    }
    skip(source, count, |source| {
        source.integer()?;
        if kind & REAL == 0 { source.integer().map(drop) } else { source.real().map(drop) }
    })
}
