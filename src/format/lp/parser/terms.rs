//! Sums of terms, in the objective and in rows.

use super::Parser;
use crate::Error;
use crate::error::refuse;
use crate::format::lp::lexer::Token;
use crate::format::lp::section::Section;
use crate::format::lp::spelling::is_infinity;
use crate::model::rules;

impl Parser<'_, '_> {
    /// Reads a sum, which may be empty, into the objective or the open row. Returns its constant.
    pub(super) fn sum(&mut self) -> Result<f64, Error> {
        let mut constant = match self.lexer.token {
            Token::Word if self.ends_sum() => 0.0,
            Token::Word | Token::Number(_) | Token::Mark(b'[') => self.term(1.0)?,
            _ => 0.0,
        };
        while let Some(sign) = self.lexer.signs()? {
            constant += self.term(sign)?;
        }
        Ok(constant)
    }

    /// Reads what follows a sign. Returns its value if it is a constant, and else zero.
    #[inline]
    pub(super) fn term(&mut self, sign: f64) -> Result<f64, Error> {
        match self.lexer.token {
            Token::Number(value) => {
                self.lexer.advance()?;
                self.after_number(sign * value)
            }
            Token::Word if self.is_infinite_limit() => {
                self.lexer.advance()?;
                Ok(sign * f64::INFINITY)
            }
            Token::Word => self.linear(sign).map(|()| 0.0),
            Token::Mark(b'[') => self.bracket(sign).map(|()| 0.0),
            _ => Err(self.lexer.unexpected("a number or a column")),
        }
    }

    /// Reads the rest of a term that has begun with `value`, and returns as `term` does.
    #[inline]
    pub(super) fn after_number(&mut self, value: f64) -> Result<f64, Error> {
        let is_coefficient = self.lexer.accept(Token::Mark(b'*'))?
            || (self.lexer.token == Token::Word && !self.ends_sum());
        if is_coefficient { self.linear(value).map(|()| 0.0) } else { Ok(value) }
    }

    #[inline]
    fn linear(&mut self, coefficient: f64) -> Result<(), Error> {
        rules::finite(coefficient, "the coefficient")?;
        let column = self.column()?;
        if let Token::Mark(b'*' | b'^') = self.lexer.token {
            self.check_quadratic()?;
            refuse!("a product or a power of columns must stand in square brackets: `[ … ] / 2`");
        }
        if self.is_in_objective() {
            self.draft.add_cost(column, coefficient)
        } else {
            self.draft.add_entry(column, coefficient)
        }
    }

    /// Reads `[ 2 x^2 + 3 x * y ] / 2`.
    fn bracket(&mut self, outer_sign: f64) -> Result<(), Error> {
        self.check_quadratic()?;
        self.draft.quadratic_line.get_or_insert(self.lexer.line);
        self.lexer.advance()?;
        let mut sign = self.lexer.signs()?;
        if sign.is_none() && self.lexer.token != Token::Mark(b']') {
            sign = Some(1.0);
        }
        while let Some(inner_sign) = sign {
            self.product(outer_sign * inner_sign)?;
            sign = self.lexer.signs()?;
        }
        if let Token::Mark(b'*' | b'^') = self.lexer.token {
            refuse!("a term of degree above 2 is not supported");
        }
        if !self.lexer.accept(Token::Mark(b']'))? {
            return Err(self.lexer.unexpected("a sign or `]`"));
        }
        // Readers disagree on whether a bare bracket is halved.
        if !(self.lexer.accept(Token::Mark(b'/'))? && self.lexer.accept(Token::Number(2.0))?) {
            return Err(self.lexer.unexpected("`/ 2` after the objective's bracket"));
        }
        Ok(())
    }

    fn product(&mut self, mut coefficient: f64) -> Result<(), Error> {
        if let Token::Number(value) = self.lexer.token {
            coefficient *= rules::finite(value, "the coefficient")?;
            self.lexer.advance()?;
            self.lexer.accept(Token::Mark(b'*'))?;
        }
        let first = self.column()?;
        let second = if self.lexer.accept(Token::Mark(b'*'))? {
            self.column()?
        } else if !self.lexer.accept(Token::Mark(b'^'))? {
            return Err(self.lexer.unexpected("`^ 2` or `*` in a quadratic term"));
        } else if self.lexer.accept(Token::Number(2.0))? {
            first
        } else {
            return Err(self.lexer.unexpected("2, the only power allowed"));
        };
        self.draft.add_product(first, second, coefficient)
    }

    #[inline]
    fn column(&mut self) -> Result<usize, Error> {
        if self.lexer.token != Token::Word {
            return Err(self.lexer.unexpected("a column"));
        }
        let column = self.draft.column(&self.lexer.word, self.lexer.line)?;
        self.lexer.advance()?;
        Ok(column)
    }

    fn check_quadratic(&self) -> Result<(), Error> {
        if !self.is_in_objective() {
            refuse!("a product of columns in a row: quadratic constraints are not supported");
        }
        Ok(())
    }

    fn is_in_objective(&self) -> bool {
        matches!(self.section, Some(Section::Objective(_)))
    }

    /// Whether a word that could be a column is a keyword. Only the objective may end at one in
    /// the middle of a line.
    #[inline]
    fn ends_sum(&self) -> bool {
        (self.lexer.starts_line || self.is_in_objective())
            && match self.keyword() {
                None | Some((Section::Objective(_), _)) => false,
                Some((_, rest)) => self.lexer.starts_line || rest > 0,
            }
    }

    /// Whether the word is the `inf` of `-inf <= x + y <= 4`.
    #[inline]
    fn is_infinite_limit(&self) -> bool {
        is_infinity(&self.lexer.word)
            && matches!(self.lexer.next_byte(), Some(b'<' | b'>' | b'='))
            && !self.draft.row_has_entries
            && !self.draft.has_column(&self.lexer.word)
    }
}
