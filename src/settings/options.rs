//! The one table of options, which the command line, Python and C all read.

use std::str::FromStr;

use super::Settings;
use crate::Error;

/// The values that an option takes. As text, `none` is the default of one that is optional.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum OptionKind {
    /// The name of a [`Method`](super::Method).
    Method,
    /// `true` or 1, `false` or 0. It is on by default if this holds `true`.
    Switch(bool),
    /// The same, or `none`, which leaves the choice to the solver.
    Wish,
    /// A whole number that is not negative.
    Count,
    /// Any number.
    Number,
}

/// A field of [`Settings`] by name.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct SolverOption {
    /// The name, such as `gap_tol`.
    pub name: &'static str,
    /// That of the field, if it differs. It works as well.
    pub long_name: Option<&'static str>,
    /// What it takes.
    pub kind: OptionKind,
    /// What it does, in a line.
    pub help: &'static str,
    assign: fn(&mut Settings, Value) -> Result<(), Error>,
}

impl SolverOption {
    /// Every option.
    pub const ALL: &[Self] = &[
        Self::new(
            "method",
            None,
            OptionKind::Method,
            "How to iterate; auto chooses and switches by predicted work [default: auto]",
            |to, value| value.text.parse().map(|value| to.method = value),
        ),
        Self::new(
            "matrix_free",
            None,
            OptionKind::Switch(false),
            "Keep memory linear in the nonzeros, by a limit on any factor",
            |to, value| value.switch().map(|value| to.matrix_free = value),
        ),
        Self::new(
            "blocks",
            None,
            OptionKind::Count,
            "Sweep this many blocks of columns in turn [default: 1]",
            |to, value| value.parsed(COUNT).map(|value| to.blocks = value),
        ),
        Self::new(
            "tol",
            Some("tolerance"),
            OptionKind::Number,
            "The relative error at which a point is optimal [default: 1e-8]",
            |to, value| value.parsed(NUMBER).map(|value| to.tolerance = value),
        ),
        Self::new(
            "gap_tol",
            Some("gap_tolerance"),
            OptionKind::Number,
            "The same for the gap alone [default: the tolerance]",
            |to, value| value.optional(NUMBER).map(|value| to.gap_tolerance = value),
        ),
        Self::new(
            "time_limit",
            None,
            OptionKind::Number,
            "Stop with the best point after these seconds, not counting the reading",
            |to, value| value.optional(NUMBER).map(|value| to.time_limit = value),
        ),
        Self::new(
            "max_iter",
            Some("max_iterations"),
            OptionKind::Count,
            "Stop with the best point after these iterations",
            |to, value| value.optional(COUNT).map(|value| to.max_iterations = value),
        ),
        Self::new(
            "threads",
            None,
            OptionKind::Count,
            "The most threads to solve with [default: all cores]",
            |to, value| value.optional(COUNT).map(|value| to.threads = value),
        ),
        Self::new(
            "presolve",
            None,
            OptionKind::Switch(true),
            "Reduce the model before solving it",
            |to, value| value.switch().map(|value| to.presolve = value),
        ),
        Self::new(
            "vertex",
            None,
            OptionKind::Wish,
            "Finish at a vertex, with a basis [default: if the model is small or it is cheap]",
            |to, value| value.wish().map(|value| to.vertex = value),
        ),
        Self::new(
            "ranging",
            None,
            OptionKind::Switch(false),
            "Find a vertex, and the range of each cost and limit over which its basis stays optimal",
            |to, value| value.switch().map(|value| to.ranging = value),
        ),
        Self::new(
            "conflict",
            None,
            OptionKind::Wish,
            "If infeasible, find a minimal set of rows that conflict [default: if the model is small]",
            |to, value| value.wish().map(|value| to.conflict = value),
        ),
        Self::new(
            "repair",
            None,
            OptionKind::Switch(false),
            "If infeasible, change limits and bounds as little as possible, and solve that model",
            |to, value| value.switch().map(|value| to.repair = value),
        ),
    ];

    const fn new(
        name: &'static str,
        long_name: Option<&'static str>,
        kind: OptionKind,
        help: &'static str,
        assign: fn(&mut Settings, Value) -> Result<(), Error>,
    ) -> Self {
        Self { name, long_name, kind, help, assign }
    }

    /// The option that has either name.
    pub fn named(name: &str) -> Option<&'static Self> {
        Self::ALL.iter().find(|option| option.name == name || option.long_name == Some(name))
    }
}

impl Settings {
    /// Gives the [option](SolverOption) `name` the value that `text` spells. Whether it is in range and
    /// agrees with the others is for [`validate`](Self::validate) to say.
    ///
    /// # Errors
    /// If there is no such option, or `text` is not of its kind.
    pub fn set(&mut self, name: &str, text: &str) -> Result<(), Error> {
        let unknown = || Error::Settings(format!("there is no option {name:?}"));
        (SolverOption::named(name).ok_or_else(unknown)?.assign)(self, Value { name, text })
    }
}

const NUMBER: &str = "a number";
const COUNT: &str = "a whole number that is not negative";

#[derive(Clone, Copy)]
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
