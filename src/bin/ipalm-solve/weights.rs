//! The weights of a relaxation, by patterns of names.

use std::borrow::Cow;

use ipalm::{Error, Model};

#[derive(Debug, clap::Args)]
pub struct Weights {
    /// With --repair, weigh a change in the limits of all rows, or of the row NAME, or of those that
    /// start so if it ends in *; inf holds them, and a later one overrides [default: 1]
    #[arg(long, value_name = "[NAME=]W", help_heading = "Answer", requires = "repair", value_parser = rule)]
    row_weight: Vec<Rule>,
    /// The same for the bounds of columns
    #[arg(long, value_name = "[NAME=]W", help_heading = "Answer", requires = "repair", value_parser = rule)]
    bound_weight: Vec<Rule>,
}

/// A pattern, and the weight of the names that fit it.
type Rule = (String, f64);

impl Weights {
    /// Those of the rows and of the columns.
    pub fn of(&self, model: &Model) -> Result<(Vec<f64>, Vec<f64>), Error> {
        Ok((
            apply(&self.row_weight, "row", model.rows(), |i| model.row_name(i))?,
            apply(&self.bound_weight, "column", model.columns(), |j| model.column_name(j))?,
        ))
    }
}

fn rule(text: &str) -> Result<Rule, &'static str> {
    let (pattern, weight) = text.rsplit_once('=').unwrap_or(("*", text));
    let weight = weight.parse().ok().filter(|&weight| weight >= 0.0);
    Ok((pattern.into(), weight.ok_or("the weight must be a number of at least 0, or inf")?))
}

fn apply<'a>(
    rules: &[Rule],
    kind: &str,
    count: usize,
    name: impl Fn(usize) -> Cow<'a, str>,
) -> Result<Vec<f64>, Error> {
    let mut weights = vec![1.0; if rules.is_empty() { 0 } else { count }];
    for (pattern, weight) in rules {
        let stem = pattern.strip_suffix('*');
        let fits = |&k: &usize| stem.map_or(name(k) == *pattern, |stem| name(k).starts_with(stem));
        let chosen: Vec<_> = (0..count).filter(fits).collect();
        if chosen.is_empty() && stem != Some("") {
            return Err(Error::Settings(format!(
                "a weight is given for {pattern:?}, but no {kind} is named so"
            )));
        }
        chosen.into_iter().for_each(|k| weights[k] = *weight);
    }
    Ok(weights)
}
