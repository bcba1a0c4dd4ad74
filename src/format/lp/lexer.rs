//! Cutting text into tokens, which need no blanks between them.

use super::spelling::name_len;
use super::text::{Text, WINDOW};
use crate::Error;
use crate::error::refuse;
use crate::format::stream::{ZERO_BYTE, not_a_number};
use crate::model::shown;

/// How the left side of a row or a bound compares with the right side.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Relation {
    AtMost,
    AtLeast,
    Equal,
}

impl Relation {
    /// The same statement, read from right to left.
    pub fn reversed(self) -> Self {
        match self {
            Self::AtMost => Self::AtLeast,
            Self::AtLeast => Self::AtMost,
            Self::Equal => Self::Equal,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Token {
    /// Without its sign.
    Number(f64),
    /// A column's name or a keyword.
    Word,
    /// A word and a colon.
    Label,
    /// 1 or −1.
    Sign(f64),
    Relation(Relation),
    /// One of `[`, `]`, `*`, `^`, `/` and `:`.
    Mark(u8),
    /// `->` or `<->`
    Arrow,
    EndOfFile,
}

/// Holds one token. The text already stands at the next, so a look ahead is a look at the window.
pub(super) struct Lexer<'a> {
    pub text: Text<'a>,
    pub token: Token,
    /// The last word or label.
    pub word: Vec<u8>,
    /// The token's line.
    pub line: u64,
    /// The token is the first on its line.
    pub starts_line: bool,
    /// It is not even indented.
    pub is_at_margin: bool,
}

impl<'a> Lexer<'a> {
    /// Stands before the first token.
    pub fn new(text: Text<'a>) -> Self {
        let (token, word) = (Token::EndOfFile, Vec::new());
        Self { text, token, word, line: 0, starts_line: true, is_at_margin: true }
    }

    /// Moves to the next token.
    pub fn advance(&mut self) -> Result<(), Error> {
        let window = self.text.window();
        if window.is_empty() {
            self.token = Token::EndOfFile;
            return Ok(());
        }
        self.starts_line = std::mem::replace(&mut self.line, self.text.line) != self.line;
        self.is_at_margin = self.text.is_at_margin;
        let (token, len) = match *window {
            [b'-', b'>', ..] => (Token::Arrow, 2),
            [b'<', b'-', b'>', ..] => (Token::Arrow, 3),
            [b'+', ..] => (Token::Sign(1.0), 1),
            [b'-', ..] => (Token::Sign(-1.0), 1),
            [b'<', b'=', ..] | [b'=', b'<', ..] => (Token::Relation(Relation::AtMost), 2),
            [b'>', b'=', ..] | [b'=', b'>', ..] => (Token::Relation(Relation::AtLeast), 2),
            [b'=', b'=', ..] => (Token::Relation(Relation::Equal), 2),
            [b'<', ..] => (Token::Relation(Relation::AtMost), 1),
            [b'>', ..] => (Token::Relation(Relation::AtLeast), 1),
            [b'=', ..] => (Token::Relation(Relation::Equal), 1),
            [mark @ (b'[' | b']' | b'*' | b'^' | b'/' | b':'), ..] => (Token::Mark(mark), 1),
            // A row may be called `12` or `3a`, since its colon tells it from a term.
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..]
                if !(self.starts_line && window.get(name_len(window)) == Some(&b':')) =>
            {
                leading_number(window)?
            }
            _ => match name_len(window) {
                0 if window[0] == 0 => refuse!("{ZERO_BYTE}"),
                0 => refuse!("a control character, `{}`", shown(&window[..1])),
                len => (Token::Word, len),
            },
        };
        if len == WINDOW {
            refuse!("a name or a number must be shorter than {WINDOW} bytes");
        }
        self.token = token;
        if token == Token::Word {
            self.word.clear();
            self.word.extend_from_slice(&window[..len]);
        }
        self.text.pass(len)?;
        if token == Token::Word && self.next_byte() == Some(b':') {
            self.token = Token::Label;
            self.text.pass(1)?;
        }
        Ok(())
    }

    /// Moves past `token` if that is the present one.
    #[inline]
    pub fn accept(&mut self, token: Token) -> Result<bool, Error> {
        let is_there = self.token == token;
        if is_there {
            self.advance()?;
        }
        Ok(is_there)
    }

    /// Moves past a run of signs, and returns their product if there was one.
    #[inline]
    pub fn signs(&mut self) -> Result<Option<f64>, Error> {
        let mut product = None;
        while let Token::Sign(sign) = self.token {
            product = Some(sign * product.unwrap_or(1.0));
            self.advance()?;
        }
        Ok(product)
    }

    /// Moves past a relation, and returns it if there was one.
    pub fn relation(&mut self) -> Result<Option<Relation>, Error> {
        let Token::Relation(relation) = self.token else { return Ok(None) };
        self.advance()?;
        Ok(Some(relation))
    }

    /// The first byte of the next token.
    #[inline]
    pub fn next_byte(&self) -> Option<u8> {
        self.text.window().first().copied()
    }

    /// Whether the token is the last on its line.
    pub fn ends_line(&self) -> bool {
        self.text.line != self.line || self.next_byte().is_none()
    }

    pub fn is_word(&self, word: &str) -> bool {
        self.token == Token::Word && self.word.eq_ignore_ascii_case(word.as_bytes())
    }

    /// The complaint that the token is not what was `expected`.
    #[cold]
    pub fn unexpected(&self, expected: &str) -> Error {
        let found = match self.token {
            Token::Word if self.word == b";" => return other_dialect(),
            Token::Arrow => return Error::Model("indicator constraints are not supported".into()),
            Token::Number(value) => format!("the number {value:?}"),
            Token::Word => format!("`{}`", shown(&self.word)),
            Token::Label => format!("`{}:`", shown(&self.word)),
            Token::Sign(_) => "a sign".into(),
            Token::Relation(_) => "a comparison".into(),
            Token::Mark(mark) => format!("`{}`", char::from(mark)),
            Token::EndOfFile => "no more text".into(),
        };
        Error::Model(format!("expected {expected}, but found {found}"))
    }
}

pub(super) fn other_dialect() -> Error {
    let cause = "this looks like the dialect of lp_solve, with `max:` and semicolons, and not the \
                 CPLEX LP format: export the model as MPS";
    Error::Model(cause.into())
}

/// The number that starts `text`, and its length. An `e` belongs to it only if digits follow.
#[inline]
fn leading_number(text: &[u8]) -> Result<(Token, usize), Error> {
    match fast_float2::parse_partial(text) {
        Ok((value, len)) if !matches!(text.get(len), Some(b'.' | b',')) => {
            Ok((Token::Number(value), len))
        }
        outcome => {
            let len = outcome.map_or(0, |(_, len)| len);
            Err(not_a_number(&text[..len + name_len(&text[len..])]))
        }
    }
}
