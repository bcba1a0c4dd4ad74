//! Works out a tree of operators, which a file gives with each before its operands.

use std::collections::HashMap;

use super::source::{Source, TRUNCATED};
use super::sum::{Affine, Sum};
use crate::Error;
use crate::error::refuse;
use crate::model::rules::MAX_COUNT;
use crate::model::{memory, rules, shown};

/// Multiplying out may make this many items, and the second number more for each byte of the file.
const MOST_ITEMS: [u64; 2] = [20_000_000, 50];

/// The operators that only need a name, to be refused by.
#[rustfmt::skip]
const OTHERS: &[(i64, &str)] = &[
    (4, "mod"), (6, "less"), (11, "min"), (12, "max"), (13, "floor"), (14, "ceil"), (35, "if"), (37, "tanh"),
    (38, "tan"), (40, "sinh"), (41, "sin"), (45, "cosh"), (46, "cos"), (47, "atanh"), (48, "atan2"), (49, "atan"),
    (50, "asinh"), (51, "asin"), (52, "acosh"), (53, "acos"), (55, "div"), (56, "precision"), (57, "round"),
    (58, "trunc"), (59, "count"), (60, "numberof"), (64, "a piecewise-linear term"),
];

#[derive(Clone, Copy)]
enum Operator {
    Unary(fn(Sum) -> Result<Sum, Error>),
    /// It joins each further operand to those before.
    Binary(fn(Sum, Sum) -> Result<Sum, Error>, Cost),
}

/// The items that an operator visits.
#[derive(Clone, Copy)]
enum Cost {
    Shorter,
    Second,
    Product,
}

/// An operator that waits for operands.
struct Pending {
    operator: Operator,
    missing: usize,
    so_far: Option<Sum>,
}

pub(super) struct Evaluator {
    variables: usize,
    /// The defined variables, whose indices follow those of the others.
    pub defined: HashMap<usize, Sum>,
    items: u64,
}

impl Evaluator {
    pub fn new(variables: usize) -> Self {
        Self { variables, defined: HashMap::new(), items: 0 }
    }

    /// Counts `items` that are made or visited, once `bytes` of the file are read.
    pub fn spend(&mut self, items: usize, bytes: u64) -> Result<(), Error> {
        self.items = self.items.saturating_add(items as u64);
        let limit = MOST_ITEMS[0] + MOST_ITEMS[1] * bytes;
        if self.items > limit {
            refuse!(
                "multiplied out, the expressions pass the limit of {limit} items; give long sums variables of their own"
            );
        }
        Ok(())
    }

    /// Reads a variable's index.
    pub fn variable(&mut self, source: &mut Source) -> Result<Sum, Error> {
        let j = source.below(usize::MAX, "a variable's index")?;
        if j < self.variables {
            return Ok(Affine { constant: 0.0, entries: vec![(j as u32, 1.0)] }.into());
        }
        let Some(sum) = self.defined.get(&j).cloned() else {
            refuse!("the variable {j} is not defined")
        };
        let arguments: usize = sum.atoms.iter().map(|atom| 4 + atom.argument.entries.len()).sum();
        self.spend(sum.len() + arguments, source.offset()).map(|()| sum)
    }

    /// Reads one expression. It keeps its own stack, as a tree may be as deep as the file is long.
    pub fn read(&mut self, source: &mut Source) -> Result<Sum, Error> {
        let mut stack = Vec::new();
        loop {
            let mut value = match source.letter()? {
                Some(b'o') => {
                    memory::push(&mut stack, operator(source)?)?;
                    continue;
                }
                Some(b'n') => Sum::number(rules::finite(source.real()?, "a constant")?),
                Some(b'l') => Sum::number(source.integer()? as f64),
                Some(b's') => Sum::number(source.short()? as f64),
                Some(b'v') => self.variable(source)?,
                Some(b'f' | b'h') => refuse!("imported functions are not supported"),
                Some(other) => refuse!("expected an expression, but found `{}`", shown(&[other])),
                None => refuse!("{TRUNCATED}"),
            };
            loop {
                let Some(Pending { operator, missing, so_far }) = stack.pop() else {
                    return Ok(value);
                };
                value = self.apply(operator, so_far, value, source.offset())?;
                if missing > 1 {
                    stack.push(Pending { operator, missing: missing - 1, so_far: Some(value) });
                    break;
                }
            }
        }
    }

    fn apply(
        &mut self,
        operator: Operator,
        so_far: Option<Sum>,
        next: Sum,
        bytes: u64,
    ) -> Result<Sum, Error> {
        match (operator, so_far) {
            (Operator::Unary(apply), _) => self.spend(next.len(), bytes).and_then(|()| apply(next)),
            (_, None) => Ok(next),
            (Operator::Binary(join, cost), Some(first)) => {
                let items = match cost {
                    Cost::Shorter => 0,
                    Cost::Second => next.len(),
                    Cost::Product => (first.len() + 1).saturating_mul(next.len() + 1),
                };
                self.spend(items, bytes).and_then(|()| join(first, next))
            }
        }
    }
}

fn operator(source: &mut Source) -> Result<Pending, Error> {
    use Operator::{Binary, Unary};
    let (operator, missing) = match source.integer()? {
        0 => (Binary(Sum::plus, Cost::Shorter), 2),
        1 => (Binary(|a, b| a.plus(b.scaled(-1.0)), Cost::Second), 2),
        2 => (Binary(Sum::times, Cost::Product), 2),
        3 => (Binary(Sum::over, Cost::Product), 2),
        5 => (Binary(Sum::power, Cost::Product), 2),
        15 => (Unary(Sum::abs), 1),
        16 => (Unary(|a| Ok(a.scaled(-1.0))), 1),
        39 => (Unary(|a| a.power(Sum::number(0.5))), 1),
        42 => (Unary(Sum::log10), 1),
        43 => (Unary(Sum::log), 1),
        44 => (Unary(Sum::exp), 1),
        54 => {
            source.end_line();
            (Binary(Sum::plus, Cost::Shorter), source.below(MAX_COUNT, "the length of a sum")?)
        }
        code => match OTHERS.iter().find(|other| other.0 == code) {
            Some((_, name)) => refuse!("{name} is not supported"),
            None => refuse!("the operator with the code {code} is not supported"),
        },
    };
    if missing == 0 {
        refuse!("a sum has no terms");
    }
    Ok(Pending { operator, missing, so_far: None })
}
