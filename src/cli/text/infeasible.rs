//! Why a model is infeasible, and what a relaxation has changed. Long lists are summed up by families of names.

use std::collections::BTreeMap;
use std::fmt::{self, Formatter};

use super::layout::{counted, field, scientific};
use crate::model::{Limits, Names};
use crate::{Conflict, Model, Relaxation, kernel};

/// The most rows, and the most bounds, that are named. More are shown as this many families.
pub(super) const LISTED: usize = 12;

/// The end of a row or column that a proof uses, or that a relaxation has moved.
struct End<'a> {
    kind: &'static str,
    names: &'a Names,
    index: usize,
    relation: &'static str,
    value: f64,
    /// Its multiplier in the proof, or how far it has moved.
    amount: f64,
}

impl<'a> End<'a> {
    fn new((kind, names, limits): Side<'a>, index: usize, is_lower: bool, amount: f64) -> Self {
        let (relation, value) = match (limits.lower[index], limits.upper[index]) {
            (lower, upper) if lower == upper => ("=", lower),
            (lower, _) if is_lower => (">=", lower),
            (_, upper) => ("<=", upper),
        };
        Self { kind, names, index, relation, value, amount }
    }

    /// Whether it is one that a modeller would think of loosening: no equation, and no mere sign.
    fn is_loose(&self) -> bool {
        self.relation != "=" && (self.kind == "row" || self.value != 0.0)
    }

    fn text(&self) -> String {
        format!("{} {} {} {:?}", self.kind, self.names.shown(self.index), self.relation, self.value)
    }
}

type Side<'a> = (&'static str, &'a Names, &'a Limits);

fn sides(model: &Model) -> [Side<'_>; 2] {
    [
        ("row", &model.row_names, &model.problem.rows),
        ("column", &model.column_names, &model.problem.columns),
    ]
}

/// Names the limits and the bounds that `ray` uses.
pub(super) fn conflict(
    f: &mut Formatter,
    model: &Model,
    conflict: &Conflict,
    ray: &[f64],
) -> fmt::Result {
    let (Conflict { rows, lower_bounds, upper_bounds, is_minimal }, [of_rows, of_columns]) =
        (conflict, sides(model));
    let pull = kernel::sized_transposed_product(&model.problem.a, ray);
    let mut bounded = [&lower_bounds[..], upper_bounds].concat();
    bounded.sort_unstable();
    let mut ends: Vec<_> =
        rows.iter().map(|&i| End::new(of_rows, i, ray[i] > 0.0, ray[i])).collect();
    ends.extend(bounded.iter().map(|&j| End::new(of_columns, j, pull[j].sum < 0.0, -pull[j].sum)));

    let sizes = format!("{} and {}", counted(rows.len(), "row"), counted(bounded.len(), "bound"));
    let quality = if *is_minimal { "no row can be spared" } else { "not shown to be minimal" };
    field(f, "Conflict", format_args!("{sizes}; {quality}"))?;
    if rows.len().max(bounded.len()) <= LISTED {
        return ends.iter().try_for_each(|end| field(f, "", end.text()));
    }
    // Σ |multiplier| × change must make up the gain.
    let gain: f64 = ends.iter().map(|end| end.amount * end.value).sum();
    let has_loose = ends.iter().any(End::is_loose);
    let movable =
        ends.iter().filter(|end| if has_loose { end.is_loose() } else { end.kind == "row" });
    let shortfall = scientific(gain / movable.fold(0.0, |most, end| end.amount.abs().max(most)), 3);
    let what = if has_loose { "inequalities" } else { "rows" };
    field(
        f,
        "Shortfall",
        format_args!(
            "these {what} must give way by {shortfall} or more in all; --repair finds where"
        ),
    )?;
    families(f, &ends, |ends| {
        format!(
            "{} {} in all",
            ends[0].relation,
            scientific(ends.iter().map(|end| end.value).sum(), 3)
        )
    })
}

/// Names the ends that have moved.
pub(super) fn relaxation(f: &mut Formatter, model: &Model, relaxation: &Relaxation) -> fmt::Result {
    let mut ends = Vec::new();
    for (side, new) in sides(model).into_iter().zip([&relaxation.limits, &relaxation.bounds]) {
        for (k, &(lower, upper)) in new.iter().enumerate() {
            let moves = [(true, side.2.lower[k], lower), (false, side.2.upper[k], upper)];
            let moves = moves.into_iter().filter(|(_, old, new)| old != new);
            ends.extend(moves.map(|(is_lower, old, new)| End::new(side, k, is_lower, new - old)));
        }
    }
    if ends.is_empty() {
        return field(f, "Relaxed", "no: the model is feasible as it stands");
    }
    let (count, change) = (counted(ends.len(), "end"), scientific(relaxation.change, 6));
    field(
        f,
        "Relaxed",
        format_args!("{count} moved, by a weighted {change}; all else is of the model so mended"),
    )?;
    if ends.len() <= LISTED {
        return ends.iter().try_for_each(|end| {
            field(f, "", format_args!("{} moves by {}", end.text(), scientific(end.amount, 6)))
        });
    }
    families(f, &ends, |ends| {
        format!(
            "{}, moved by {} in all",
            ends[0].relation,
            scientific(ends.iter().map(|end| end.amount.abs()).sum(), 3)
        )
    })
}

/// A line for each family, with the inequalities first and then the largest.
fn families(f: &mut Formatter, ends: &[End], sum_up: impl Fn(&[&End]) -> String) -> fmt::Result {
    let mut families = BTreeMap::<_, Vec<_>>::new();
    for end in ends {
        let key = (
            !end.is_loose(),
            end.kind == "column",
            end.relation,
            family(&end.names.shown(end.index)),
        );
        families.entry(key).or_default().push(end);
    }
    let mut families = Vec::from_iter(families);
    families.sort_by_key(|((is_firm, is_column, ..), members)| {
        (*is_firm, *is_column, usize::MAX - members.len())
    });
    for ((.., pattern), members) in families.iter().take(LISTED) {
        let name = if let [end] = members[..] { &end.names.shown(end.index) } else { pattern };
        field(
            f,
            "",
            format_args!("{} {name} {}", counted(members.len(), members[0].kind), sum_up(members)),
        )?;
    }
    match families.iter().skip(LISTED).map(|family| family.1.len()).sum() {
        0 => Ok(()),
        rest => field(f, "", format_args!("and {}", counted(rest, "other"))),
    }
}

/// What comes before a name's indices, which start at a bracket or else at a digit, and a star for those.
fn family(name: &str) -> String {
    let first = name.chars().next().map_or(0, char::len_utf8);
    let indices = name[first..]
        .find(['[', '(', '{', '<'])
        .or_else(|| name[first..].find(|c: char| c.is_ascii_digit()));
    match indices {
        _ if name.starts_with(|c: char| c.is_ascii_digit()) => "*".into(),
        Some(at) => format!("{}*", &name[..first + at]),
        None => name.into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_family_is_a_name_without_its_indices() {
        let names = ["cap2[Zürich,3]", "c_u_flow(a_b)_", "ship_12_7", "Ü7", "budget", "17", ""];
        assert_eq!(names.map(family), ["cap2*", "c_u_flow*", "ship_*", "Ü*", "budget", "*", ""]);
    }
}
