//! Following the sections of a file, and telling fixed format from free format on the way.

use std::path::Path;

use super::batch::{self, Batch, Content};
use super::context::Context;
use super::draft::Draft;
use super::fields::Fields;
use super::record::{self, Declared, Row};
use super::section::{Section, keyword};
use crate::error::refuse;
use crate::format::outlet::Outlet;
use crate::format::stream::{Input, Lines, number};
use crate::format::warnings::Doubt;
use crate::kernel::Pool;
use crate::model::{decoded, shown};
use crate::{Error, Model, Sense};

/// Opens a comment that gives a value and a row: the upper limit that RANGES misses by rounding.
pub(super) const EXACT_UPPER: &str = "*EXACT-UPPER";

const SENSES: &[(&str, Sense)] = &[
    ("MIN", Sense::Minimise),
    ("MINIMIZE", Sense::Minimise),
    ("MINIMISE", Sense::Minimise),
    ("MAX", Sense::Maximise),
    ("MAXIMIZE", Sense::Maximise),
    ("MAXIMISE", Sense::Maximise),
];

pub(crate) fn read(mut input: Input, outlet: Option<&mut dyn Outlet>) -> Result<Model, Error> {
    let (mut lines, mut parser, path) = (Lines::default(), Parser::default(), input.path);
    parser.draft.outlet = outlet;
    let mut wave = Vec::new();
    // The stream is read to its end even after ENDATA, because the checksums come last.
    while input.next_wave(&mut wave, lines.number())? {
        let mut blocks = &wave[..];
        while !blocks.is_empty() {
            let taken = parser.take(blocks, &mut lines, &mut input.pool);
            blocks = &blocks[taken.map_err(|error| error.at(path, Some(lines.number())))?..];
        }
    }
    parser.finish(lines.rest(), lines.number(), path, &mut input.pool)
}

#[derive(Default)]
struct Parser<'a> {
    context: Context,
    draft: Draft<'a>,
    has_rows: bool,
    has_columns: bool,
    sense: Option<Sense>,
    /// The sense in a `*SENSE:` comment, and its line.
    comment_sense: Option<(Sense, u64)>,
}

impl Parser<'_> {
    fn has_ended(&self) -> bool {
        self.context.section == Section::End
    }

    /// Takes `blocks` until one changes how the next are read, and returns how many it took. They are tokenised
    /// side by side. One with anything unusual in it is read again line by line, which finds the words for that.
    fn take(
        &mut self,
        blocks: &[Vec<u8>],
        lines: &mut Lines,
        pool: &mut Pool,
    ) -> Result<usize, Error> {
        let setting = |parser: &Self| (parser.context, parser.draft.known.free_rows.len());
        let before = setting(self);
        let batches = match lines.is_between_lines() {
            true => batch::tokenise(blocks, self.context, &self.draft, pool)?,
            false => Vec::new(),
        };
        let mut taken = 0;
        while taken < blocks.len() && setting(self) == before {
            let plain: Vec<_> = batches.iter().skip(taken).map_while(Option::as_ref).collect();
            let count = plain.len().max(1);
            if plain.is_empty() || !lines.is_between_lines() || !self.add(&plain, lines, pool)? {
                for block in &blocks[taken..taken + count] {
                    let fed = lines.feed(block, |line, number| self.line(line, number));
                    fed.or_else(|error| if self.has_ended() { Ok(()) } else { Err(error) })?;
                }
            }
            taken += count;
        }
        Ok(taken)
    }

    /// Takes all `batches`, or none and returns `false`. After an error, `lines` stands at its line.
    fn add(
        &mut self,
        batches: &[&Batch],
        lines: &mut Lines,
        pool: &mut Pool,
    ) -> Result<bool, Error> {
        let (mut rows, mut columns) = (Vec::new(), Vec::new());
        for batch in batches {
            match &batch.content {
                Content::Rows(part) => rows.push(part),
                Content::Columns(part) => columns.push(part),
                Content::Records(_) => {}
            }
        }
        if !((rows.is_empty() || self.draft.add_rows(&rows, pool)?)
            && (columns.is_empty() || self.draft.add_columns(&columns, pool)?))
        {
            return Ok(false);
        }
        for batch in batches {
            if let Content::Records(records) = &batch.content {
                for &(above, record) in records {
                    self.draft.warnings.line = Some(lines.number() + above);
                    self.draft.add(record).inspect_err(|_| lines.skip(above))?;
                }
            }
            lines.skip(batch.lines);
        }
        Ok(true)
    }

    fn line(&mut self, line: &[u8], number: u64) -> Result<(), Error> {
        self.draft.warnings.line = Some(number);
        if line.first() == Some(&b'*') && !self.has_ended() {
            self.comment(line, number);
            return Ok(());
        }
        let words = Fields::split(line);
        if words.len() == 0 {
            return Ok(());
        }
        match (self.context.header(&words), self.context.section) {
            (Some(Section::Convex), Section::End) => {
                self.context.section = Section::Convex;
                refuse!("CONVEX comes after ENDATA, so its terms would be lost")
            }
            (Some(Section::Rows | Section::Triangle | Section::Matrix), Section::End) => {
                let message = || format!("{} comes after ENDATA and is ignored", shown(line));
                self.draft.warnings.note(Doubt::AfterEnd, message);
                Ok(())
            }
            (_, Section::End) => Ok(()),
            (Some(section), _) => self.open(section, &words),
            (None, section) if section.has_records() => {
                self.record(&words).or_else(|error| self.rescue(&words, error))
            }
            _ if words.get(0) == b"*" => Ok(()),
            _ if self.context.awaits_value => self.value(words.tail(0)),
            (None, section) => Err(Error::Model(section.explain_stray(words.tail(0)))),
        }
    }

    /// Takes the text after the last line end, which is line `number`, and returns the model.
    fn finish(
        mut self,
        rest: &[u8],
        number: u64,
        path: &Path,
        pool: &mut Pool,
    ) -> Result<Model, Error> {
        let outcome = self.line(rest, number);
        let last_line = Some(number - u64::from(rest.is_empty()));
        let cut = "the file ends before ENDATA, so it may be truncated";
        match (self.context.section, outcome) {
            (Section::End, _) => {}
            (Section::Start, Ok(())) => {
                return Err(Error::Model("the file is empty: no model".into()).at(path, None));
            }
            (Section::Start, Err(error)) => return Err(error.at(path, last_line)),
            (_, Err(error)) => {
                return Err(Error::Model(format!("{cut}; {error}")).at(path, last_line));
            }
            (_, Ok(())) => return Err(Error::Model(cut.into()).at(path, last_line)),
        }
        if let (None, Some((Sense::Maximise, line))) = (self.sense, self.comment_sense) {
            self.draft.warnings.line = Some(line);
            self.draft.warnings.note(Doubt::Sense, || {
                "maximising, as the SENSE comment says; other solvers skip it and minimise".into()
            });
        }
        let sense = self.sense.or(self.comment_sense.map(|(sense, _)| sense));
        self.draft.finish(sense.unwrap_or_default(), path, pool)
    }

    fn comment(&mut self, line: &[u8], line_number: u64) {
        if let Some(rest) = line.strip_prefix(EXACT_UPPER.as_bytes()) {
            let words = Fields::split(rest);
            if let (Ok(upper), Ok(Row::Constraint(row))) =
                (number(words.get(0)), self.draft.row(words.tail(1)))
            {
                self.draft.exact_uppers.push((row, upper));
            }
        } else if let Some(colon) = line.iter().position(|&byte| byte == b':')
            && line[1..colon].trim_ascii().eq_ignore_ascii_case(b"SENSE")
            && let Some(sense) = keyword(SENSES, line[colon + 1..].trim_ascii())
            && !self.has_columns
        {
            self.comment_sense = Some((sense, line_number));
        }
    }

    fn open(&mut self, section: Section, words: &Fields) -> Result<(), Error> {
        let word = shown(words.get(0));
        let argument = match words.tail(1) {
            [b'$' | b'*', ..] if !self.draft.is_known(words.tail(1)) => &[],
            argument => argument,
        };
        if self.context.awaits_value {
            refuse!("{word} starts before the section above it has had its value");
        }
        match section {
            Section::Unsupported(what) => refuse!("{word}: {what} are not supported"),
            Section::Name if self.has_rows => refuse!("a new model starts before ENDATA"),
            Section::Name => self.draft.name = decoded(words.tail(1)).into_owned(),
            Section::Sense | Section::ObjectiveName => self.context.awaits_value = true,
            Section::Rows => self.has_rows = true,
            _ if !self.has_rows => refuse!("{word} comes before any ROWS section"),
            Section::End if !self.has_columns && self.draft.has_rows() => {
                refuse!("the file has no COLUMNS section")
            }
            Section::Bounds if !self.has_columns => refuse!("{word} comes before COLUMNS"),
            _ => self.draft.choose_objective()?,
        }
        if matches!(section, Section::Triangle | Section::Matrix) {
            if !argument.is_empty() && self.draft.row(argument)? != Row::Objective {
                refuse!("{word} {}: quadratic constraints are not supported", shown(argument));
            }
            self.draft.open_quadratic(section)?;
        }
        self.has_columns |= section == Section::Columns;
        self.context.section = section;
        if self.context.awaits_value && !argument.is_empty() {
            self.value(argument)
        } else {
            Ok(())
        }
    }

    /// Takes the value of OBJSENSE or OBJNAME.
    fn value(&mut self, text: &[u8]) -> Result<(), Error> {
        self.context.awaits_value = false;
        let mut words = Fields::split(text);
        words.drop_comment(1, |_| false);
        let text = if words.len() == 1 { words.get(0) } else { text };
        if self.context.section == Section::ObjectiveName {
            return self.draft.name_objective(text);
        }
        let Some(sense) = keyword(SENSES, text) else {
            refuse!("the objective sense is `{}`, but must be MIN or MAX", shown(text));
        };
        if self.sense.replace(sense).is_some_and(|earlier| earlier != sense) {
            refuse!("this OBJSENSE contradicts an earlier one");
        }
        Ok(())
    }

    #[inline]
    fn record(&mut self, words: &Fields) -> Result<(), Error> {
        let record;
        (record, self.context.layout) = self.context.record(words, &self.draft)?;
        self.draft.add(record)
    }

    /// Deals with the rare lines that are not records, or finds a better word for the `error`.
    #[cold]
    fn rescue(&mut self, words: &Fields, error: Error) -> Result<(), Error> {
        if self.context.section == Section::Columns
            && let Some(opens) = record::marker(words)
        {
            self.draft.in_integer_run = opens?;
            return Ok(());
        }
        match Section::named(words.get(0)) {
            _ if words.get(0) == b"*" => Ok(()),
            // Words after these make them look like data: a row's name with blanks, or a remark.
            Some(section @ (Section::Triangle | Section::Unsupported(_) | Section::End))
                if !words.is_indented() =>
            {
                self.open(section, words)
            }
            None if words.len() == 1 && !words.is_indented() => {
                refuse!("`{}` is not a section of an MPS file", shown(words.get(0)))
            }
            _ => Err(error),
        }
    }
}
