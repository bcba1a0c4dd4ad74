//! Blocks of plain data lines, tokenised side by side.
//!
//! A block is plain if each line is a record whose meaning no line since the start of the wave can have changed.

use std::cell::Cell;

use rayon::prelude::*;

use super::context::{Context, Layout};
use super::draft::{Columns, Draft, Known, Rows};
use super::fields::{Fields, plain_pairs};
use super::record::{Declared, Record, Row, RowType};
use super::section::Section;
use crate::Error;
use crate::kernel::Pool;

pub(super) struct Batch<'a> {
    pub content: Content<'a>,
    pub lines: u64,
}

pub(super) enum Content<'a> {
    Rows(Rows),
    Columns(Columns),
    /// Each with the number of lines above it in the block.
    Records(Vec<(u64, Record<'a>)>),
}

/// A batch for each of the `blocks` that is plain. A single block is not worth it.
pub(super) fn tokenise<'a>(
    blocks: &'a [Vec<u8>],
    context: Context,
    Draft { known, .. }: &Draft,
    pool: &mut Pool,
) -> Result<Vec<Option<Batch<'a>>>, Error> {
    if blocks.len() < 2 || !context.section.has_records() {
        return Ok(Vec::new());
    }
    let batches = blocks.par_iter().with_max_len(1).map(|block| Batch::new(block, context, known));
    pool.run(u64::MAX, || batches.collect())
}

impl<'a> Batch<'a> {
    fn new(block: &'a [u8], context: Context, known: &Known) -> Option<Self> {
        let mut tokens = Tokens::default();
        let lookup = Lookup { known, near: Cell::new(0), has_missed: Cell::new(false) };
        let (mut rest, mut lines) = (block, 0);
        while !rest.is_empty() {
            let has_entries = context.section == Section::Columns;
            let plain = has_entries.then(|| plain_pairs(rest, context.layout == Layout::Free));
            let len = match plain
                .flatten()
                .and_then(|(words, len)| tokens.add_plain(words).and(Some(len)))
            {
                Some(len) => len,
                None => {
                    let (line, len) = first_line(rest)?;
                    tokens
                        .add(line, lines, context, &lookup)
                        .filter(|()| !lookup.has_missed.get())?;
                    len
                }
            };
            (rest, lines) = (&rest[len..], lines + 1);
        }
        let content = match context.section {
            Section::Rows => Content::Rows(tokens.rows),
            Section::Columns if !tokens.columns.is_empty() => {
                Content::Columns(tokens.into_columns(known)?)
            }
            _ => Content::Records(tokens.records),
        };
        Some(Self { content, lines })
    }
}

/// The first line of `text` and its length with its end, if that is LF or CRLF.
fn first_line(text: &[u8]) -> Option<(&[u8], usize)> {
    let (line, rest) = text.split_at(memchr::memchr3(b'\n', b'\r', 0, text)?);
    let end = [&b"\n"[..], b"\r\n"].into_iter().find(|end| rest.starts_with(end))?;
    Some((line, line.len() + end.len()))
}

/// What the lines of a block say.
#[derive(Default)]
struct Tokens<'a> {
    rows: Rows,
    columns: Columns,
    /// A row is `None` while it waits among the `names`. Those are looked up in one go, so that the
    /// misses of the cache overlap.
    entries: Vec<(Option<Row>, u32, f64)>,
    names: Vec<&'a [u8]>,
    records: Vec<(u64, Record<'a>)>,
}

impl<'a> Tokens<'a> {
    /// The usual line of COLUMNS. It is taken whole or not at all.
    #[inline(always)]
    fn add_plain(
        &mut self,
        [column, row, value, next_row, next_value]: [&'a [u8]; 5],
    ) -> Option<()> {
        let finite = |word| fast_float2::parse(word).ok().filter(|value: &f64| value.is_finite());
        let next = if next_row.is_empty() { None } else { Some((next_row, finite(next_value)?)) };
        let (value, column) = (finite(value)?, self.columns.open(column)? as u32);
        self.names.push(row);
        self.entries.push((None, column, value));
        if let Some((row, value)) = next {
            self.names.push(row);
            self.entries.push((None, column, value));
        }
        Some(())
    }

    /// Any line, with this many `above` it.
    fn add(&mut self, line: &'a [u8], above: u64, context: Context, lookup: &Lookup) -> Option<()> {
        let words = Fields::split(line);
        if words.len() == 0 {
            return Some(());
        }
        let is_data = line[0] != b'*' && context.header(&words).is_none();
        let (record, layout) = is_data.then(|| context.record(&words, lookup).ok())??;
        match record {
            Record::Row { kind, name } => {
                let is_plain = kind != RowType::Free && lookup.known.free_rows.find(name).is_none();
                self.rows.names.push(name).ok().filter(|()| is_plain)?;
                self.rows.kinds.push(kind);
            }
            Record::Entries { column, pairs } => {
                let column = self.columns.open(column)? as u32;
                let pairs = pairs.into_iter().flatten();
                self.entries.extend(pairs.map(|(row, value)| (Some(row), column, value)));
            }
            _ => self.records.push((above, record)),
        }
        (layout == context.layout).then_some(())
    }

    fn into_columns(mut self, known: &Known) -> Option<Columns> {
        let mut found = known.rows.find_all(&self.names).into_iter().zip(self.names);
        for (row, column, value) in self.entries {
            let row = row.or_else(|| match found.next()? {
                (Some(i), _) => Some(Row::Constraint(i as usize)),
                (None, name) => known.free_row(name),
            });
            self.columns.add(row?, column as usize, value)?;
        }
        Some(self.columns)
    }
}

/// The names as they stood at the start of the wave.
struct Lookup<'a> {
    known: &'a Known,
    /// The column found last.
    near: Cell<usize>,
    /// An answer may no longer hold by the time of its line.
    has_missed: Cell<bool>,
}

impl Declared for Lookup<'_> {
    #[inline]
    fn find_row(&self, name: &[u8]) -> Option<Row> {
        let found = self.known.row(name);
        self.has_missed.set(self.has_missed.get() || found.is_none());
        found
    }

    #[inline]
    fn find_column(&self, name: &[u8]) -> Option<usize> {
        let found = self.known.columns.find_near(name, self.near.get());
        found.map_or_else(|| self.has_missed.set(true), |column| self.near.set(column));
        found
    }

    fn is_bound_set(&self, _: &[u8]) -> bool {
        self.has_missed.set(true);
        false
    }
}
