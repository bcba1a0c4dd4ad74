//! From a sum to costs, Q and convex terms. A function of more than a bare column gets a column and an equation.

use std::collections::BTreeMap;

use super::sum::{Affine, Atom, Shape, Sum};
use crate::error::refuse;
use crate::model::{Limits, memory, rules};
use crate::{Error, Function, Sense};

/// The square of a longer sum would fill Q, and so gets a column too.
const LONGEST_SQUARE: usize = 16;

/// The model's numbers, but for the objective.
#[derive(Default)]
pub(super) struct Constraints {
    pub entries: Vec<(u32, u32, f64)>,
    pub limits: Limits,
    pub bounds: Limits,
}

/// The objective with no atoms left, and the term of each column that has one.
pub(super) type Lowered = (Sum, BTreeMap<usize, (Function, f64)>);

/// `spend` is asked for the items that multiplying out takes.
pub(super) fn lower(
    mut objective: Sum,
    sense: Sense,
    model: &mut Constraints,
    mut spend: impl FnMut(usize) -> Result<(), Error>,
) -> Result<Lowered, Error> {
    let (atoms, mut terms) = (std::mem::take(&mut objective.atoms), BTreeMap::new());
    let is_convex = |atom: &Atom| sense.sign() * atom.weight >= 0.0;
    // Otherwise only the whole of Q can tell whether it is convex.
    let is_sum_of_squares =
        objective.products.iter().all(|&(i, j, value)| i == j && sense.sign() * value >= 0.0)
            && atoms.iter().all(is_convex);
    for atom in atoms {
        let (is_convex, Atom { shape, weight, argument }) = (is_convex(&atom), atom);
        let (function, floor) = match shape {
            Shape::Square if is_sum_of_squares && argument.entries.len() > LONGEST_SQUARE => {
                let j = model.stand_in(&argument, f64::NEG_INFINITY)? as u32;
                memory::push(&mut objective.products, (j, j, weight))?;
                continue;
            }
            Shape::Square => {
                spend(argument.entries.len().pow(2))?;
                objective = objective.plus(argument.times(&argument)?.scaled(weight))?;
                continue;
            }
            Shape::Abs => refuse!("abs is supported only under a power above 1"),
            Shape::Rising(p) if p % 2.0 == 1.0 && model.least(&argument) < 0.0 => {
                refuse!(
                    "the power {p} is convex only if the bounds keep its base from being negative"
                )
            }
            Shape::Rising(p) => (Function::Power(p), 0.0),
            Shape::Term(function) => (function, f64::NEG_INFINITY),
        };
        if !is_convex {
            let wanted = if sense == Sense::Minimise { "convex" } else { "concave" };
            refuse!("it is not {wanted}: a term {} has the weight {weight}", function.name());
        }
        let j = match argument.entries[..] {
            [(j, 1.0)] if argument.constant == 0.0 && !terms.contains_key(&(j as usize)) => {
                j as usize
            }
            _ => model.stand_in(&argument, floor)?,
        };
        model.bounds.lower[j] = model.bounds.lower[j].max(floor);
        terms.insert(j, (function, weight));
    }
    Ok((objective, terms))
}

impl Constraints {
    /// A new column that equals `argument`, and is at least `floor`.
    fn stand_in(&mut self, argument: &Affine, floor: f64) -> Result<usize, Error> {
        let (i, j) = (self.limits.len() as u32, self.bounds.len());
        for &(k, value) in argument.entries.iter().chain(&[(j as u32, -1.0)]) {
            memory::push(&mut self.entries, (i, k, value))?;
        }
        let side = 0.0 - argument.constant;
        self.limits.push(rules::interval(side, side, "a function's argument")?)?;
        self.bounds.push((floor, f64::INFINITY)).map(|()| j)
    }

    /// The least value of `argument` within the bounds.
    fn least(&self, argument: &Affine) -> f64 {
        let end = |j: usize, a: f64| {
            a * if a > 0.0 { self.bounds.lower[j] } else { self.bounds.upper[j] }
        };
        argument.entries.iter().map(|&(j, a)| end(j as usize, a)).sum::<f64>() + argument.constant
    }
}
