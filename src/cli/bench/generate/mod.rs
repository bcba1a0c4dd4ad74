//! Seeded models of any size, each feasible and bounded by construction.

mod convex;
mod draw;
mod learning;
mod network;
mod qap;
mod random;
mod sparse;

use std::ops::RangeInclusive;

use clap::ValueEnum;

use crate::model::Names;
use crate::settings::require;
use crate::{Error, Model, Sense};
use draw::Draw;
use sparse::Sparse;

/// Fewer nonzeros do not show a family's structure, and more could overflow 32-bit indices.
const SIZES: RangeInclusive<usize> = 100..=2_000_000_000;

/// A kind of generated model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Family {
    /// LP: commodities share the capacities of a grid network with shortcuts
    Multicommodity,
    /// LP: balanced transport between points in a square
    Transport,
    /// LP: the relaxation of weighted set covering
    SetCover,
    /// LP: the ranks of a preferential-attachment graph, as a feasibility problem
    Pagerank,
    /// LP: the Adams-Johnson relaxation of quadratic assignment
    Qap,
    /// LP: a random matrix with mixed signs, and a planted optimum
    Random,
    /// QP: least squares with a 1-norm penalty
    Lasso,
    /// QP: a support vector machine with hinge loss
    Svm,
    /// QP: a long-only portfolio under a factor model of risk
    Portfolio,
    /// Convex: the transport family, blurred by entropy
    Entropy,
    /// Convex: proportionally fair rates for flows that share links
    Fairness,
    /// Convex: logistic regression on sparse samples, with a 1-norm penalty
    Logistic,
}

/// A generated model.
#[derive(Debug)]
pub struct Generated {
    /// The model, a minimisation.
    pub model: Model,
    /// Its optimal objective, if that was planted.
    pub optimum: Option<f64>,
}

/// Builds a model with about `nonzeros` entries in A and Q together.
///
/// # Errors
/// If the size is out of range, or there is no memory for it.
pub fn generate(family: Family, nonzeros: usize, seed: u64) -> Result<Generated, Error> {
    let range = format!("between {} and {}", SIZES.start(), SIZES.end());
    require(SIZES.contains(&nonzeros), "the number of nonzeros", nonzeros, &range)?;
    let (a, draw) = (Sparse::with_room(nonzeros)?, &mut Draw::new(seed));
    let mut optimum = None;
    let problem = match family {
        Family::Multicommodity => network::multicommodity(a, nonzeros, draw),
        Family::Transport => network::transport(a, nonzeros, draw),
        Family::SetCover => random::set_cover(a, nonzeros, draw),
        Family::Pagerank => network::pagerank(a, nonzeros, draw),
        Family::Qap => qap::relaxation(a, nonzeros, draw),
        Family::Random => {
            let (problem, planted) = random::planted(a, nonzeros, draw);
            optimum = Some(planted);
            problem
        }
        Family::Lasso => learning::lasso(a, nonzeros, draw),
        Family::Svm => learning::svm(a, nonzeros, draw),
        Family::Portfolio => learning::portfolio(a, nonzeros, draw),
        Family::Entropy => convex::entropy(a, nonzeros, draw),
        Family::Fairness => convex::fairness(a, nonzeros, draw),
        Family::Logistic => convex::logistic(a, nonzeros, draw),
    };
    let rows = Names::numbered('R', problem.rows.len());
    let columns = Names::numbered('C', problem.columns.len());
    let family = family.to_possible_value().expect("no family is hidden");
    let name = format!("{}-{nonzeros}-{seed}", family.get_name());
    let model = Model { name, ..Model::assemble(problem, Sense::Minimise, rows, columns)? };
    Ok(Generated { model, optimum })
}

/// The whole number nearest to `value`, and at least `least`.
fn nearest(value: f64, least: usize) -> usize {
    (value.round() as usize).max(least)
}

/// The size of part `i` when `total` is cut into `parts` that differ by one at most.
fn share(total: usize, parts: usize, i: usize) -> usize {
    total / parts + usize::from(i < total % parts)
}
