//! Settings by name, so that a new one needs no new symbol.

use std::str::FromStr;

use ipalm::{Error, Settings};

/// Gives the option `name` the value that `text` spells. A refusal leaves `settings` as they were.
pub fn set(settings: &mut Settings, name: &str, text: &str) -> Result<(), Error> {
    let (value, mut new) = (Value { name, text }, settings.clone());
    match name {
        "method" => new.method = text.parse()?,
        "matrix_free" => new.matrix_free = value.switch()?,
        "presolve" => new.presolve = value.switch()?,
        "vertex" => new.vertex = value.wish()?,
        "ranging" => new.ranging = value.switch()?,
        "conflict" => new.conflict = value.wish()?,
        "blocks" => new.blocks = value.parsed(COUNT)?,
        "tolerance" => new.tolerance = value.parsed(NUMBER)?,
        "gap_tolerance" => new.gap_tolerance = value.optional(NUMBER)?,
        "time_limit" => new.time_limit = value.optional(NUMBER)?,
        "max_iterations" => new.max_iterations = value.optional(COUNT)?,
        "threads" => new.threads = value.optional(COUNT)?,
        _ => return Err(Error::Settings(format!("there is no option {name:?}"))),
    }
    new.validate().map(|()| *settings = new)
}

const NUMBER: &str = "a number";
const COUNT: &str = "a whole number that is not negative";

struct Value<'a> {
    name: &'a str,
    text: &'a str,
}

impl Value<'_> {
    fn parsed<T: FromStr>(&self, kind: &str) -> Result<T, Error> {
        let Self { name, text } = self;
        text.parse().map_err(|_| Error::Settings(format!("{name} is {text:?}, but must be {kind}")))
    }

    fn optional<T: FromStr>(&self, kind: &str) -> Result<Option<T>, Error> {
        (self.text != "none").then(|| self.parsed(kind)).transpose()
    }

    fn wish(&self) -> Result<Option<bool>, Error> {
        (self.text != "none").then(|| self.switch()).transpose()
    }

    fn switch(&self) -> Result<bool, Error> {
        match self.text {
            "0" => Ok(false),
            "1" => Ok(true),
            _ => self.parsed("true, false, 1 or 0"),
        }
    }
}
