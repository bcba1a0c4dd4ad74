//! The words that open a section.

use super::spelling::name_len;
use crate::Sense;

/// A part of an LP file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Section {
    Objective(Sense),
    Rows,
    Bounds,
    General,
    Binary,
    End,
    /// A section that this solver knows, and what it would bring.
    Unsupported(&'static str),
}

/// Keywords in two parts. They come first, since some start with a keyword in one.
const PHRASES: &[(&str, &str, Section)] = &[
    ("subject", "to", Section::Rows),
    ("such", "that", Section::Rows),
    ("semi", "-continuous", SEMI_CONTINUOUS),
    ("general", "constraints", Section::Unsupported("general constraints")),
    ("lazy", "constraints", Section::Unsupported("lazy constraints")),
    ("user", "cuts", Section::Unsupported("user cuts")),
];

const WORDS: &[(&[&str], Section)] = &[
    (&["min", "minimize", "minimise", "minimum"], Section::Objective(Sense::Minimise)),
    (&["max", "maximize", "maximise", "maximum"], Section::Objective(Sense::Maximise)),
    (&["st", "st.", "s.t", "s.t."], Section::Rows),
    (&["bound", "bounds"], Section::Bounds),
    (&["gen", "general", "generals", "int", "integer", "integers"], Section::General),
    (&["bin", "binary", "binaries"], Section::Binary),
    (&["end"], Section::End),
    (&["semi", "semis"], SEMI_CONTINUOUS),
    (&["sos"], Section::Unsupported("special ordered sets (SOS)")),
    (&["pwl", "pwlobj"], Section::Unsupported("piecewise-linear functions")),
    (&["gencons"], Section::Unsupported("general constraints")),
];

const SEMI_CONTINUOUS: Section = Section::Unsupported("semi-continuous columns");

impl Section {
    /// The section that `word` names by itself.
    pub fn named(word: &[u8]) -> Option<Self> {
        let is_word = |known: &&str| word.eq_ignore_ascii_case(known.as_bytes());
        WORDS.iter().find(|(words, _)| words.iter().any(is_word)).map(|&(_, section)| section)
    }

    /// The section that `word` names together with the start of `rest`, and that part's length.
    pub fn phrased(word: &[u8], rest: &[u8]) -> Option<(Self, usize)> {
        let &(_, second, section) =
            PHRASES.iter().find(|(first, ..)| word.eq_ignore_ascii_case(first.as_bytes()))?;
        let (start, after) = rest.split_at_checked(second.len())?;
        let is_whole = start.eq_ignore_ascii_case(second.as_bytes()) && name_len(after) == 0;
        is_whole.then_some((section, second.len()))
    }
}

/// Whether a file that starts with `text` is algebraic. No MPS file starts in any of these ways.
pub(crate) fn is_opening(text: &[u8]) -> bool {
    let text = text.trim_ascii_start();
    let (word, rest) = text.split_at(name_len(text));
    let phrase = Section::phrased(word, rest.trim_ascii_start()).map(|(section, _)| section);
    matches!(text, [b'\\', ..] | [b'/', b'*' | b'/', ..])
        || matches!(phrase.or(Section::named(word)), Some(Section::Objective(_) | Section::Rows))
}
