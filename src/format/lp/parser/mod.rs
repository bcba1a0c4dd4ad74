//! Following the sections of a file. The format has no reserved words, so much of this is telling a
//! keyword from a column of the same name.

mod statements;
mod terms;

use super::draft::Draft;
use super::lexer::{Lexer, Token, other_dialect};
use super::section::Section;
use super::text::Text;
use crate::error::refuse;
use crate::format::outlet::Outlet;
use crate::format::stream::Input;
use crate::format::warnings::Doubt;
use crate::{Error, Model};

const TRUNCATED: &str = "the file ends before End, so it may be truncated";

pub(crate) fn read(input: Input, outlet: Option<&mut dyn Outlet>) -> Result<Model, Error> {
    let path = input.path;
    let (lexer, draft) = (Lexer::new(Text::new(input)), Draft::new(outlet));
    let mut parser = Parser { lexer, draft, section: None, blamed_line: None };
    if let Err(error) = parser.sections() {
        let line = parser.blamed_line.unwrap_or(parser.lexer.line).max(1);
        return Err(parser.explain(error).at(path, Some(line)));
    }
    parser.draft.finish(parser.lexer.text.remarks, path)
}

struct Parser<'a, 'b> {
    lexer: Lexer<'a>,
    draft: Draft<'b>,
    /// The section being read.
    section: Option<Section>,
    /// The line at fault, if that is not the present token's.
    blamed_line: Option<u64>,
}

impl Parser<'_, '_> {
    fn sections(&mut self) -> Result<(), Error> {
        self.lexer.text.pass(0)?;
        self.lexer.advance()?;
        loop {
            if self.lexer.token == Token::EndOfFile {
                refuse!("{TRUNCATED}");
            }
            match (self.keyword(), self.section) {
                (Some((Section::End, _)), Some(_)) => return self.close(),
                (Some((section, rest)), _) => self.open(section, rest)?,
                (None, None) => return Err(self.stray_start()),
                (None, Some(Section::Rows)) => self.row()?,
                (None, Some(Section::Bounds)) => self.bound()?,
                (None, Some(list @ (Section::General | Section::Binary))) => self.integer(list)?,
                (None, Some(Section::Unsupported(what))) => refuse!("{what} are not supported"),
                (None, Some(Section::Objective(_) | Section::End)) => {
                    return Err(self.lexer.unexpected("a sign or `Subject To`"));
                }
            }
        }
    }

    /// The section that the token opens, and the length of the rest of its keyword. It is asked
    /// only where a section may start.
    fn keyword(&self) -> Option<(Section, usize)> {
        let Lexer { token: Token::Word, word, text, .. } = &self.lexer else { return None };
        // Most names end in a digit or a bracket, and no keyword does.
        word.last().filter(|last| last.is_ascii_alphabetic() || **last == b'.')?;
        if let Some(phrase) = Section::phrased(word, text.window()) {
            return Some(phrase);
        }
        let section = Section::named(word)?;
        let may_start_with_sign = match section {
            Section::Objective(_) => self.section.is_none(),
            Section::Rows => matches!(self.section, None | Some(Section::Objective(_))),
            _ => section == Section::Bounds,
        };
        let is_column = match (self.lexer.next_byte(), self.section) {
            (Some(b'<' | b'>' | b'=' | b'*' | b'^'), _) => true,
            (Some(b'+' | b'-'), _) => !may_start_with_sign,
            (None, _) => false,
            (_, Some(Section::Bounds)) => !self.lexer.ends_line() && self.draft.has_column(word),
            (_, Some(Section::General | Section::Binary)) => self.draft.has_column(word),
            _ => false,
        };
        (!is_column).then_some((section, 0))
    }

    fn open(&mut self, section: Section, rest: usize) -> Result<(), Error> {
        match (self.section.replace(section), section) {
            (Some(_), Section::Objective(_)) => refuse!("the objective must come first, and once"),
            (None, Section::Objective(_) | Section::Rows) | (Some(_), _) => {}
            (None, _) => return Err(self.stray_start()),
        }
        self.lexer.text.pass(rest)?;
        self.lexer.advance()?;
        if let Section::Objective(sense) = section {
            self.draft.sense = sense;
            self.objective()?;
        }
        Ok(())
    }

    /// Passes what follows End. A second End shows that the first did not end the model.
    fn close(&mut self) -> Result<(), Error> {
        self.section = Some(Section::End);
        loop {
            match self.lexer.advance() {
                Ok(()) if self.lexer.token == Token::EndOfFile => return Ok(()),
                Ok(()) if self.lexer.is_word("end") && self.lexer.ends_line() => {
                    refuse!("a second End: the file holds two models, or a column called `end`")
                }
                Ok(()) => {
                    self.draft.warnings.line = Some(self.lexer.line);
                    let message = || "words come after End and are ignored".into();
                    self.draft.warnings.note_once(Doubt::AfterEnd, message);
                }
                // What cannot be cut into tokens is no model either.
                Err(Error::Model(_)) => return self.lexer.text.drain(),
                Err(error) => return Err(error),
            }
        }
    }

    fn stray_start(&self) -> Error {
        match self.lexer.token {
            Token::Mark(b'/') => other_dialect(),
            Token::Label if Section::named(&self.lexer.word).is_some() => other_dialect(),
            _ => self.lexer.unexpected("`Minimize` or `Maximize`"),
        }
    }

    /// A fault in the last token of a file without End is likely to come from a cut.
    fn explain(&self, error: Error) -> Error {
        let is_cut = self.lexer.next_byte().is_none() && !self.lexer.is_word("end");
        match error {
            Error::Model(cause) if is_cut && cause != TRUNCATED => {
                Error::Model(format!("{TRUNCATED}; {cause}"))
            }
            other => other,
        }
    }
}
