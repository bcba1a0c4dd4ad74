//! The words that open a section.

use crate::model::shown;

/// A part of an MPS file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Section {
    /// Before the first section.
    #[default]
    Start,
    Name,
    Sense,
    ObjectiveName,
    Rows,
    Columns,
    Rhs,
    Ranges,
    Bounds,
    /// One triangle of Q.
    Triangle,
    /// All of Q.
    Matrix,
    /// The convex terms, in a section of our own.
    Convex,
    End,
    /// A section that this solver knows, and what it would bring.
    Unsupported(&'static str),
}

const KEYWORDS: &[(&str, Section)] = &[
    ("NAME", Section::Name),
    ("OBJSENSE", Section::Sense),
    ("OBJSENS", Section::Sense),
    ("OBJNAME", Section::ObjectiveName),
    ("ROWS", Section::Rows),
    ("COLUMNS", Section::Columns),
    ("RHS", Section::Rhs),
    ("RANGES", Section::Ranges),
    ("BOUNDS", Section::Bounds),
    ("QUADOBJ", Section::Triangle),
    ("QSECTION", Section::Triangle),
    ("QMATRIX", Section::Matrix),
    ("CONVEX", Section::Convex),
    ("ENDATA", Section::End),
    ("QCMATRIX", Section::Unsupported("quadratic constraints")),
    ("CSECTION", Section::Unsupported("conic constraints")),
    ("SOS", Section::Unsupported("special ordered sets (SOS)")),
    ("SETS", Section::Unsupported("special ordered sets (SOS)")),
    ("INDICATORS", Section::Unsupported("indicator constraints")),
    ("GENCONS", Section::Unsupported("general constraints")),
    ("PWLOBJ", Section::Unsupported("piecewise-linear objectives")),
    ("LAZYCONS", Section::Unsupported("lazy constraints")),
    ("USERCUTS", Section::Unsupported("user cuts")),
];

/// The byte with which DOS ends a file.
const CONTROL_Z: u8 = 0x1a;

/// Looks `word` up in a table of keywords, in any case.
pub(super) fn keyword<T: Copy>(table: &[(&str, T)], word: &[u8]) -> Option<T> {
    table.iter().find(|(known, _)| word.eq_ignore_ascii_case(known.as_bytes())).map(|entry| entry.1)
}

impl Section {
    pub fn named(word: &[u8]) -> Option<Self> {
        keyword(KEYWORDS, word.split(|&byte| byte == CONTROL_Z).next()?)
    }

    /// Whether its data lines start with a row type or a bound type.
    pub fn is_typed(self) -> bool {
        matches!(self, Self::Rows | Self::Bounds)
    }

    pub fn has_records(self) -> bool {
        use Section::*;
        matches!(self, Rows | Columns | Rhs | Ranges | Bounds | Triangle | Matrix | Convex)
    }

    /// Says what a file is likely to be when `line` stands where ROWS was expected.
    pub fn explain_stray(self, line: &[u8]) -> String {
        let text = line.to_ascii_lowercase();
        let is_counts = text.iter().all(|byte| byte.is_ascii_digit() || byte.is_ascii_whitespace());
        if text.starts_with(b"<") {
            "this is a web page (HTML or XML), not an MPS file".into()
        } else if text.starts_with(b"version https://git-lfs") {
            "this is a Git LFS pointer, not an MPS file: fetch the file with `git lfs pull`".into()
        } else if self == Self::Name && is_counts {
            "this looks like Netlib's packed form: expand it with emps first".into()
        } else {
            let line = shown(line);
            format!("not an MPS file or an LP file: expected ROWS or Minimize, but found `{line}`")
        }
    }
}
