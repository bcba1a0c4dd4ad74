//! What sections hold: the objective, rows, bounds and lists of integer columns.

use super::Parser;
use crate::Error;
use crate::error::refuse;
use crate::format::lp::draft::Ends;
use crate::format::lp::lexer::{Relation, Token};
use crate::format::lp::section::Section;
use crate::format::lp::spelling::is_infinity;
use crate::model::{rules, shown};

impl Parser<'_, '_> {
    pub(super) fn objective(&mut self) -> Result<(), Error> {
        self.lexer.accept(Token::Label)?;
        self.draft.constant = rules::finite(self.sum()?, "the objective's constant")?;
        Ok(())
    }

    /// Reads `name: x + y <= 4` or `name: 1 <= x + y <= 4`, where either limit may be missing.
    pub(super) fn row(&mut self) -> Result<(), Error> {
        let line = self.lexer.line;
        let has_label = self.lexer.token == Token::Label;
        self.draft.open_row(if has_label { &self.lexer.word } else { b"" })?;
        self.lexer.accept(Token::Label)?;
        let has_left_side = !matches!(self.lexer.token, Token::Relation(_));
        let mut constant = self.sum()?;
        let relation = self.comparison("a sign, `<=`, `>=` or `=`")?;
        let mut ends = Ends::default();
        if self.draft.row_has_entries || !has_left_side {
            ends.state(relation, self.value()?)?;
        } else {
            constant = self.after_first_limit(constant, relation, &mut ends)?;
        }
        // A row ends with its limit, so the `y` of `x <= 2 y` would start the next one.
        let is_apart = self.lexer.starts_line
            || matches!(self.lexer.token, Token::Label | Token::EndOfFile)
            || self.keyword().is_some();
        if !is_apart {
            return Err(self.lexer.unexpected("a new line after the right-hand side's one number"));
        }
        let constant = rules::finite(constant, "the row's constant");
        constant
            .and_then(|constant| self.draft.close_row(ends, constant))
            .inspect_err(|_| self.blamed_line = Some(line))
    }

    /// Reads the rest of a row that starts with `limit` `relation`, and returns its constant.
    fn after_first_limit(
        &mut self,
        limit: f64,
        relation: Relation,
        ends: &mut Ends,
    ) -> Result<f64, Error> {
        let sign = self.lexer.signs()?.unwrap_or(1.0);
        let mut constant = if self.is_value() {
            let value = sign * self.value()?;
            let goes_on = match self.lexer.token {
                Token::Relation(_) => true,
                // Some writers give a row without entries as `0 >= -5`.
                _ if limit == 0.0 && self.lexer.starts_line => false,
                Token::Word => self.keyword().is_none(),
                token => matches!(token, Token::Sign(_) | Token::Mark(b'*')),
            };
            if !goes_on {
                return ends.state(relation, value).map(|()| limit);
            }
            self.after_number(value)?
        } else {
            self.term(sign)?
        };
        while let Some(sign) = self.lexer.signs()? {
            constant += self.term(sign)?;
        }
        ends.state(relation.reversed(), limit)?;
        if let Some(second) = self.lexer.relation()? {
            ends.state(second, self.value()?)?;
        }
        Ok(constant)
    }

    /// Reads `x free` or `1 <= x <= 4`, where either bound may be missing.
    pub(super) fn bound(&mut self) -> Result<(), Error> {
        let mut ends = Ends::default();
        let starts_with_value = self.is_value() || matches!(self.lexer.token, Token::Sign(_));
        if starts_with_value {
            let value = self.value()?;
            ends.state(self.comparison("`<=`, `>=` or `=` after a bound")?.reversed(), value)?;
        }
        let line = self.lexer.line;
        let column = self.listed_column()?;
        self.lexer.advance()?;
        if let Some(relation) = self.lexer.relation()? {
            ends.state(relation, self.value()?)?;
        } else if !starts_with_value {
            if !self.lexer.is_word("free") {
                return Err(self.lexer.unexpected("`<=`, `>=`, `=` or `free` after a column"));
            }
            self.lexer.advance()?;
            ends.state(Relation::AtLeast, f64::NEG_INFINITY)?;
            self.draft.note_free(column);
        }
        self.draft.set_bounds(column, ends).inspect_err(|_| self.blamed_line = Some(line))
    }

    /// Reads a name in the General or the Binary `list`.
    pub(super) fn integer(&mut self, list: Section) -> Result<(), Error> {
        let column = self.listed_column()?;
        let word = &self.lexer.word;
        if self.lexer.is_at_margin && Section::named(word).is_some() {
            refuse!("`{}` may be a keyword or the column of that name: indent it", shown(word));
        }
        self.draft.relax_integer(column, list == Section::Binary)?;
        self.lexer.advance()
    }

    fn listed_column(&mut self) -> Result<usize, Error> {
        if self.lexer.token != Token::Word {
            return Err(self.lexer.unexpected("a column"));
        }
        self.draft.late_column(&self.lexer.word, self.lexer.line)
    }

    fn comparison(&mut self, expected: &str) -> Result<Relation, Error> {
        self.lexer.relation()?.ok_or_else(|| self.lexer.unexpected(expected))
    }

    /// Whether the token is a number, in a place where it could also be a column.
    fn is_value(&self) -> bool {
        match self.lexer.token {
            Token::Word => {
                is_infinity(&self.lexer.word) && !self.draft.has_column(&self.lexer.word)
            }
            token => matches!(token, Token::Number(_)),
        }
    }

    /// Reads a limit or a bound, with its sign.
    fn value(&mut self) -> Result<f64, Error> {
        let sign = self.lexer.signs()?.unwrap_or(1.0);
        let size = match self.lexer.token {
            Token::Number(size) => size,
            Token::Word if is_infinity(&self.lexer.word) => f64::INFINITY,
            _ => return Err(self.lexer.unexpected("a number as the limit or bound")),
        };
        self.lexer.advance()?;
        Ok(sign * size)
    }
}
