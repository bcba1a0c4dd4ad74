//! What is shown before a solve.

use std::fmt::{self, Display, Formatter};

use indicatif::HumanCount;

use super::layout::{counted, field, scientific};
use crate::model::shown;
use crate::{Model, Sense};

/// A model's sizes and the ranges of its numbers.
pub struct Header<'a>(pub &'a Model);

impl Display for Header<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let Self(model) = *self;
        let problem = &model.problem;
        let name =
            if model.name.is_empty() { "unnamed".into() } else { shown(model.name.as_ref()) };
        let kind = if problem.is_linear() { "an LP" } else { "a QP" };
        let verb = if model.sense == Sense::Maximise { "maximise" } else { "minimise" };
        field(f, "Model", format_args!("{name}, {kind} to {verb}"))?;
        let mut sizes = vec![
            counted(model.rows(), "row"),
            counted(model.columns(), "column"),
            counted(model.nonzeros(), "nonzero"),
        ];
        if !problem.is_linear() {
            sizes.push(format!("{} in Q", HumanCount(model.quadratic_nonzeros() as u64)));
        }
        field(f, "Size", sizes.join(", "))?;
        range(f, "Matrix", &[problem.a.data()])?;
        range(f, "Quadratic", &[problem.q.data()])?;
        range(f, "Costs", &[&problem.cost])?;
        range(f, "Row limits", &[&problem.rows.lower, &problem.rows.upper])?;
        range(f, "Bounds", &[&problem.columns.lower, &problem.columns.upper])
    }
}

/// Shows the least and the greatest size among the finite nonzeros, if there are any.
fn range(f: &mut Formatter, label: &str, arrays: &[&[f64]]) -> fmt::Result {
    let sizes = arrays.iter().copied().flatten().map(|value| value.abs());
    let sizes = sizes.filter(|&size| size > 0.0 && size.is_finite());
    match sizes.map(|size| (size, size)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))) {
        Some((least, greatest)) => {
            field(f, label, format_args!("{} to {}", scientific(least, 1), scientific(greatest, 1)))
        }
        None => Ok(()),
    }
}
