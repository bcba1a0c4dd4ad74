//! What a solve learns about a model, and a later one need not derive again.

use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

use crate::Settings;
use crate::kernel::Rows;
use crate::method::Weights;
use crate::method::linear::Layout;
use crate::model::{Change, Problem};
use crate::scale::Equilibration;
use crate::simplex::{Tableau, WorkingSet};

/// A larger layout is not kept, since a solution would hold on to its memory.
const MOST_BYTES: u64 = 256 << 20;

#[derive(Default)]
pub(crate) struct Learnt {
    /// The matrix-free path's step sizes, by the user's rows and columns.
    pub weights: Option<Weights>,
    pub setup: Setup,
    /// Where pivots gave the last verdict, with the factors.
    pub tableau: Option<Tableau>,
    pub working_set: Option<WorkingSet>,
}

impl Learnt {
    /// Follows a `change` of the matrices, which has led to `problem`.
    pub fn follow(&mut self, problem: &Problem, change: &Change) {
        let (columns, rows) = (change.columns.kept(), change.rows.kept());
        let [first_columns, first_rows] =
            [columns, rows].map(|kept| Vec::from_iter(0..kept.len() as u32));
        self.weights = self.weights.take().map(|weights| {
            weights.pick(columns, rows).spread(&first_columns, &first_rows, problem.a.shape())
        });
        self.tableau = self
            .tableau
            .take()
            .filter(|_| problem.is_linear())
            .and_then(|it| it.edited(problem, change));
        self.working_set = None;
    }
}

/// What was derived from a presolved problem, with the keys to tell whether it fits another.
#[derive(Clone, Debug, Default)]
pub(crate) struct Setup {
    /// A hash of A.
    matrix_key: u64,
    pub equilibration: Option<Equilibration>,
    /// A hash of the patterns of A and Q, of which columns are fixed or have terms, and of whether fill is limited.
    pattern_key: u64,
    pub layout: Option<Arc<Layout>>,
}

impl Setup {
    /// The part of this that holds for `problem` too.
    pub fn for_problem(self, problem: &Problem, settings: &Settings) -> Self {
        let (a, q) = (&problem.a, &problem.objective.q);
        let mut of_matrix = foldhash::quality::FixedState::default().build_hasher();
        (a.cols(), a.starts(), a.indices()).hash(&mut of_matrix);
        let mut of_pattern = of_matrix.clone();
        of_matrix.write(bytemuck::cast_slice(a.data()));
        (q.starts(), q.indices(), settings.is_matrix_free()).hash(&mut of_pattern);
        let bounds = problem.columns.lower.iter().zip(&problem.columns.upper);
        bounds.for_each(|(lower, upper)| (lower == upper).hash(&mut of_pattern));
        problem.objective.terms.iter().for_each(|term| term.is_some().hash(&mut of_pattern));
        let [matrix_key, pattern_key] =
            [of_matrix, of_pattern].map(|hasher| problem.share.ranks().total(hasher.finish()));
        Self {
            matrix_key,
            equilibration: self.equilibration.filter(|_| matrix_key == self.matrix_key),
            pattern_key,
            layout: self.layout.filter(|_| pattern_key == self.pattern_key),
        }
    }

    pub fn without_bulk(self) -> Self {
        Self { layout: self.layout.filter(|layout| layout.bytes() <= MOST_BYTES), ..self }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::check::{Allowance, Norms};
    use crate::deadline::Deadline;
    use crate::scale::Scaled;
    use crate::{ModelBuilder, Sense};

    /// Two independent parts, which are scaled by their costs and limits too.
    fn parts(entry: f64, limit: f64) -> Problem {
        let mut builder = ModelBuilder::new(Sense::Minimise);
        let [x, y] = ["x", "y"].map(|name| builder.add_column(name, 1.0, 0.0..).unwrap());
        builder.add_row("first", limit.., [(x, entry)]).unwrap();
        builder.add_row("second", 1.0.., [(y, 1.0)]).unwrap();
        Problem::clone(&builder.build().unwrap().problem)
    }

    fn scale(problem: Problem, setup: Setup) -> (Vec<f64>, bool, Setup) {
        let mut setup = setup.for_problem(&problem, &Settings::default());
        let (was_known, norms) =
            (setup.equilibration.is_some(), Norms::of(&problem, Allowance::RELATIVE));
        let scaled =
            Scaled::new((problem, None), norms, &mut setup.equilibration, &Deadline::never());
        (scaled.row_scale.to_vec(), was_known, setup)
    }

    #[test]
    fn what_is_kept_gives_the_scaling_of_a_fresh_solve() {
        let (first, _, setup) = scale(parts(1.0, 1.0), Setup::default());
        for (entry, limit, is_known) in [(1.0, 1e9, true), (64.0, 1.0, false)] {
            let (fresh, ..) = scale(parts(entry, limit), Setup::default());
            let (again, was_known, _) = scale(parts(entry, limit), setup.clone());
            assert_ne!(fresh, first);
            assert_eq!((again, was_known), (fresh, is_known));
        }
    }
}
