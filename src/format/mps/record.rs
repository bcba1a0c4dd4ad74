//! The meaning of a data line. Decoding changes nothing, so a line can be tried in both formats.

use super::fields::Fields;
use super::section::{Section, keyword};
use crate::error::refuse;
use crate::format::stream::number;
use crate::model::shown;
use crate::{Error, Function};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum RowType {
    Free,
    Equal,
    Less,
    Greater,
}

const ROW_TYPES: &[(&str, RowType)] =
    &[("E", RowType::Equal), ("L", RowType::Less), ("G", RowType::Greater), ("N", RowType::Free)];

/// What a bound type does to one end of a column's interval.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum End {
    Kept,
    /// Set to the value on the line.
    Given,
    Set(f64),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct BoundType {
    pub lower: End,
    pub upper: End,
    pub integer: bool,
}

const BOUND_TYPES: &[(&str, BoundType)] = {
    use End::{Given, Kept, Set};
    const fn bound(lower: End, upper: End, integer: bool) -> BoundType {
        BoundType { lower, upper, integer }
    }
    &[
        ("UP", bound(Kept, Given, false)),
        ("LO", bound(Given, Kept, false)),
        ("FX", bound(Given, Given, false)),
        ("FR", bound(Set(f64::NEG_INFINITY), Set(f64::INFINITY), false)),
        ("MI", bound(Set(f64::NEG_INFINITY), Kept, false)),
        ("PL", bound(Kept, Set(f64::INFINITY), false)),
        ("BV", bound(Set(0.0), Set(1.0), true)),
        ("LI", bound(Given, Kept, true)),
        ("UI", bound(Kept, Given, true)),
    ]
};

/// What a row's name stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Row {
    Constraint(usize),
    Objective,
    /// An N row other than the objective.
    Unused,
}

/// The names that the lines so far have declared.
pub(super) trait Declared {
    fn find_row(&self, name: &[u8]) -> Option<Row>;
    fn find_column(&self, name: &[u8]) -> Option<usize>;
    fn is_bound_set(&self, name: &[u8]) -> bool;

    fn is_known(&self, name: &[u8]) -> bool {
        self.find_row(name).is_some() || self.find_column(name).is_some()
    }

    #[inline]
    fn row(&self, name: &[u8]) -> Result<Row, Error> {
        match self.find_row(name) {
            Some(row) => Ok(row),
            None => refuse!("the row `{}` is not declared in ROWS", shown(name)),
        }
    }

    fn column(&self, name: &[u8]) -> Result<usize, Error> {
        match self.find_column(name) {
            Some(column) => Ok(column),
            None => refuse!("the column `{}` is not declared in COLUMNS", shown(name)),
        }
    }
}

/// The one or two pairs of a name and a number that end a line.
pub(super) type Pairs<T> = [Option<(T, f64)>; 2];

/// A data line. The name of a set or a column is empty if it was left out.
#[derive(Clone, Copy)]
pub(super) enum Record<'a> {
    Row { kind: RowType, name: &'a [u8] },
    Entries { column: &'a [u8], pairs: Pairs<Row> },
    Rhs { set: &'a [u8], pairs: Pairs<Row> },
    Ranges { set: &'a [u8], pairs: Pairs<Row> },
    Bound { kind: BoundType, set: &'a [u8], column: &'a [u8], value: f64 },
    Quadratic { column: usize, pairs: Pairs<usize> },
    Term { column: usize, function: Function, weight: f64 },
}

impl<'a> Record<'a> {
    #[inline]
    pub fn decode(
        section: Section,
        fields: &Fields<'a>,
        declared: &impl Declared,
    ) -> Result<Self, Error> {
        let row = |name: &[u8]| declared.row(name);
        let column = |name: &[u8]| declared.column(name);
        match section {
            Section::Rows => row_declaration(fields),
            // A column without entries is written as its name and a comment.
            Section::Columns if fields.len() == 1 && fields.commented => {
                Ok(Self::Entries { column: fields.get(0), pairs: [None; 2] })
            }
            Section::Columns => {
                let pairs = pairs(fields, 1, "a column, then one or two rows", row, coefficient)?;
                Ok(Self::Entries { column: fields.get(0), pairs })
            }
            Section::Rhs | Section::Ranges => {
                let first = if fields.by_position { 1 } else { fields.len() % 2 };
                let pairs = pairs(fields, first, "a set, then one or two rows", row, number)?;
                let set = if first == 1 { fields.get(0) } else { &[] };
                Ok(match section {
                    Section::Rhs => Self::Rhs { set, pairs },
                    _ => Self::Ranges { set, pairs },
                })
            }
            Section::Bounds => bound(fields, declared),
            _ => {
                let pairs =
                    pairs(fields, 1, "a column, then one or two more", column, coefficient)?;
                Ok(Self::Quadratic { column: column(fields.get(0))?, pairs })
            }
        }
    }
}

/// A line of CONVEX. It is read from its end, so the column's name may hold blanks.
pub(super) fn term(words: &Fields, declared: &impl Declared) -> Result<Record<'static>, Error> {
    let mut fields = *words;
    fields.drop_comment(3, |_| false);
    let last_word = (0..fields.len()).rfind(|&k| number(fields.get(k)).is_err());
    let Some(at) = last_word.filter(|&at| at > 0 && (2..=3).contains(&(fields.len() - at))) else {
        refuse!(
            "expected a column, a function, a weight and perhaps an exponent, but found `{}`",
            shown(fields.tail(0))
        );
    };
    let exponent = (at + 2 < fields.len()).then(|| number(fields.get(at + 2))).transpose()?;
    let function = Function::named(&String::from_utf8_lossy(fields.get(at)), exponent)?;
    let (column, weight) = (declared.column(fields.head(at))?, coefficient(fields.get(at + 1))?);
    Ok(Record::Term { column, function, weight })
}

/// Whether a MARKER line opens or closes a run of integer columns, if `fields` are one.
pub(super) fn marker(fields: &Fields) -> Option<Result<bool, Error>> {
    let unquoted = |k: usize| match fields.get(k) {
        [b'\'', word @ .., b'\''] | [b'"', word @ .., b'"'] | word => word,
    };
    let at = (0..fields.len() - 1).rfind(|&k| unquoted(k).eq_ignore_ascii_case(b"MARKER"))?;
    let kind = unquoted(at + 1);
    if kind.to_ascii_uppercase().starts_with(b"SOS") {
        return Some(Err(Error::Model("special ordered sets (SOS) are not supported".into())));
    }
    keyword(&[("INTORG", true), ("INTEND", false)], kind).map(Ok)
}

fn row_declaration<'a>(fields: &Fields<'a>) -> Result<Record<'a>, Error> {
    if fields.len() != 2 || fields.get(1).is_empty() {
        refuse!("expected a row type and a name, but found `{}`", shown(fields.tail(0)));
    }
    match keyword(ROW_TYPES, fields.get(0)) {
        Some(kind) => Ok(Record::Row { kind, name: fields.get(1) }),
        None => refuse!("the row type is `{}`, but must be N, E, L or G", shown(fields.get(0))),
    }
}

#[inline]
fn pairs<T>(
    fields: &Fields,
    first: usize,
    expected: &str,
    find: impl Fn(&[u8]) -> Result<T, Error>,
    value: impl Fn(&[u8]) -> Result<f64, Error>,
) -> Result<Pairs<T>, Error> {
    let pair = |k| Ok::<_, Error>(Some((find(fields.get(k))?, value(fields.get(k + 1))?)));
    match fields.len().saturating_sub(first) {
        2 => Ok([pair(first)?, None]),
        4 => Ok([pair(first)?, pair(first + 2)?]),
        _ => {
            refuse!("expected {expected} with a value each, but found `{}`", shown(fields.tail(0)))
        }
    }
}

#[inline]
fn coefficient(field: &[u8]) -> Result<f64, Error> {
    let value = number(field)?;
    if !value.is_finite() {
        refuse!("the coefficient is `{}`, but must be finite", shown(field));
    }
    Ok(value)
}

fn bound<'a>(fields: &Fields<'a>, declared: &impl Declared) -> Result<Record<'a>, Error> {
    let word = fields.get(0);
    let Some(kind) = keyword(BOUND_TYPES, word) else {
        if keyword(&[("SC", ()), ("SI", ())], word).is_some() {
            refuse!("semi-continuous bounds ({}) are not supported", shown(word));
        }
        refuse!("`{}` is not a bound type such as UP, LO, FX, FR, MI or PL", shown(word));
    };
    let needs_value = kind.lower == End::Given || kind.upper == End::Given;
    let is_column = |k| declared.find_column(fields.get(k)).is_some();
    let has_set = match fields.len() {
        _ if fields.by_position => true,
        // Either a set and a column, or a column and a value.
        3 if number(fields.get(2)).is_err() => is_column(2) || !is_column(1),
        3 if needs_value => !is_column(1) && (is_column(2) || declared.is_bound_set(fields.get(1))),
        3 => declared.is_bound_set(fields.get(1)) || is_column(2) || !is_column(1),
        len => len > 3,
    };
    let at = 1 + usize::from(has_set);
    let value = match fields.len().saturating_sub(at) {
        1 if needs_value => {
            refuse!("the {} bound of `{}` needs a value", shown(word), shown(fields.get(at)))
        }
        1 => 0.0,
        2 => number(fields.get(at + 1))?,
        _ => refuse!(
            "expected a bound type, a set, a column and a value, but found `{}`",
            shown(fields.tail(0))
        ),
    };
    let (set, column) = (if has_set { fields.get(1) } else { &[] }, fields.get(at));
    // On a card, `FR BND X     0` would bound a new column `0` in the set `BND X`.
    if set.contains(&b' ') && number(column).is_ok() {
        declared.column(column)?;
    }
    Ok(Record::Bound { kind, set, column, value })
}
