//! What is shown before a solve.

use std::fmt::{self, Display, Formatter};

use indicatif::HumanCount;

use super::layout::{counted, field, scientific};
use crate::model::{Kind, shown};
use crate::{Model, Sense};

/// Numbers this large, or this far apart, leave double precision fewer digits than the default
/// tolerance asks for.
const WIDE: f64 = 1e9;

/// A model's sizes, the ranges of its numbers, and cautions about them.
pub struct Header<'a>(pub &'a Model);

impl Display for Header<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let Self(model) = *self;
        let problem = &model.problem;
        let name =
            if model.name.is_empty() { "unnamed".into() } else { shown(model.name.as_ref()) };
        let kind = match problem.kind() {
            Kind::Linear => "an LP",
            Kind::Quadratic => "a QP",
            Kind::Convex => "a convex program",
        };
        let verb = if model.sense == Sense::Maximise { "maximise" } else { "minimise" };
        field(f, "Model", format_args!("{name}, {kind} to {verb}"))?;
        let mut sizes = vec![
            counted(model.rows(), "row"),
            counted(model.columns(), "column"),
            counted(model.nonzeros(), "nonzero"),
        ];
        if model.quadratic_nonzeros() > 0 {
            sizes.push(format!("{} in Q", HumanCount(model.quadratic_nonzeros() as u64)));
        }
        let weights =
            Vec::from_iter(problem.objective.terms.iter().flatten().map(|term| term.weight));
        if !weights.is_empty() {
            sizes.push(counted(weights.len(), "convex term"));
        }
        field(f, "Size", sizes.join(", "))?;
        let entries = model.dealt.as_ref().map_or(problem.a.data(), |digest| &digest.sizes);
        let kinds: [(&str, &str, &[&[f64]]); 6] = [
            ("Matrix", "the matrix entries", &[entries]),
            ("Quadratic", "the entries of Q", &[problem.objective.q.data()]),
            ("Weights", "the weights of the terms", &[&weights]),
            ("Costs", "the costs", &[&problem.objective.cost]),
            ("Row limits", "the row limits", &[&problem.rows.lower, &problem.rows.upper]),
            ("Bounds", "the bounds", &[&problem.columns.lower, &problem.columns.upper]),
        ];
        let ranges = kinds.map(|(label, noun, arrays)| Some((label, noun, range(arrays)?)));
        for &(label, _, [least, greatest]) in ranges.iter().flatten() {
            field(
                f,
                label,
                format_args!("{} to {}", scientific(least, 1), scientific(greatest, 1)),
            )?;
        }
        for &(_, noun, [least, greatest]) in ranges.iter().flatten() {
            let fault = if greatest >= WIDE * least {
                format!("span {:.0} orders of magnitude", (greatest / least).log10())
            } else if greatest >= WIDE {
                format!("reach {}", scientific(greatest, 1))
            } else {
                continue;
            };
            field(f, "Caution", format_args!("{noun} {fault}, which may cost accuracy"))?;
        }
        Ok(())
    }
}

/// The least and the greatest size among the finite nonzeros, if there are any.
fn range(arrays: &[&[f64]]) -> Option<[f64; 2]> {
    let sizes = arrays.iter().copied().flatten().map(|value| value.abs());
    let sizes = sizes.filter(|&size| size > 0.0 && size.is_finite());
    sizes.map(|size| [size; 2]).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
}
