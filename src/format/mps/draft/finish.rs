//! The rules that can only be applied once the whole file is known.

use std::mem::take;
use std::path::Path;

use super::Draft;
use crate::error::refuse;
use crate::format::mps::section::Section;
use crate::format::warnings::Doubt;
use crate::kernel::{Csr, Pool};
use crate::model::{Digest, Limits, Mirrors, Names, Objective, Problem, memory};
use crate::{Error, Model, Sense};

impl Draft<'_> {
    pub fn finish(mut self, sense: Sense, path: &Path, pool: &mut Pool) -> Result<Model, Error> {
        // The tables go first, to make room for the second copy of the entries.
        let row_names = take(&mut self.known.rows).into_names();
        let column_names = take(&mut self.known.columns).into_names();
        self.warnings.line = None;
        self.settle_bounds(&column_names);
        let rows = self.row_limits()?;
        let (a, dealt) =
            self.matrix(&row_names, &column_names, pool).map_err(|error| error.at(path, None))?;

        let quadratic_line = self.quadratic.and_then(|(_, line)| line);
        let locate = |error: Error| error.at(path, quadratic_line);
        self.warnings.line = quadratic_line;
        let q = self.hessian(&column_names, pool).map_err(locate)?;
        let offset = -self.objective_rhs.unwrap_or(0.0);
        let (mut cost, mut bounds) = (self.cost, self.bounds);
        for values in [&mut cost, &mut bounds.lower, &mut bounds.upper] {
            values.shrink_to_fit();
        }
        let problem = Problem::new(a, Objective::new(cost, q, offset), rows, bounds);
        let mut model = Model::assemble(problem, sense, row_names, column_names).map_err(locate)?;
        for (j, function, weight, line) in self.terms {
            let outcome = match model.term(j) {
                None => model.set_term(j, function, weight),
                Some(_) => Err(Error::Model(format!(
                    "column `{}` has a second convex term",
                    model.column_names.shown(j)
                ))),
            };
            outcome.map_err(|error| error.at(path, line))?;
        }
        self.warnings.log(path);
        Ok(Model { name: self.name, dealt, ..model })
    }

    fn settle_bounds(&mut self, names: &Names) {
        for (j, stated) in take(&mut self.stated).into_iter().enumerate() {
            if stated.integer {
                self.warnings.note_integer(|| names.shown(j));
                if !stated.lower && !stated.upper {
                    self.bounds.upper[j] = 1.0;
                }
            }
            if !stated.lower && self.bounds.upper[j] < 0.0 {
                self.bounds.lower[j] = f64::NEG_INFINITY;
                self.warnings.note(Doubt::NegativeUpper, || {
                    format!(
                        "the column `{}` has a negative upper bound and no lower bound, so that is \
                         minus infinity",
                        names.shown(j)
                    )
                });
            }
        }
    }

    fn row_limits(&mut self) -> Result<Limits, Error> {
        let count = self.rows.len();
        let (mut lower, mut upper) = (memory::filled(count, 0.0)?, memory::filled(count, 0.0)?);
        for (i, row) in take(&mut self.rows).into_iter().enumerate() {
            (lower[i], upper[i]) = row.limits()?;
        }
        for &(i, exact) in &self.exact_uppers {
            // The comment may only mend rounding, so an edit to RHS or RANGES outranks it.
            let rounding = 2.0 * f64::EPSILON * (upper[i] - lower[i]);
            if rounding.is_finite() && (exact - upper[i]).abs() <= rounding {
                upper[i] = exact;
            }
        }
        Ok(Limits { lower, upper })
    }

    fn matrix(
        &mut self,
        rows: &Names,
        columns: &Names,
        pool: &mut Pool,
    ) -> Result<(Csr, Option<Digest>), Error> {
        let (a, repeats) = take(&mut self.a).into_matrix((rows.len(), columns.len()), pool)?;
        let dealt = self.outlet.as_mut().map(|outlet| outlet.close(a.shape())).transpose()?;
        let (dealt, repeats) =
            dealt.map_or((None, repeats), |(digest, repeats)| (Some(digest), repeats));
        if let Some((i, j)) = repeats.first {
            let message = || repeated(&columns.shown(j), &rows.shown(i));
            self.warnings.note_many(Doubt::RepeatedEntry, repeats.count, message);
        }
        Ok((a, dealt))
    }

    fn hessian(&mut self, names: &Names, pool: &mut Pool) -> Result<Csr, Error> {
        let Some((section, _)) = self.quadratic else {
            return Ok(Csr::zero((names.len(), names.len())));
        };
        let (q, repeats) = take(&mut self.q).into_matrix((names.len(), names.len()), pool)?;
        if let Some((i, j)) = repeats.first {
            let message = || repeated(&names.shown(j), &names.shown(i));
            self.warnings.note_many(Doubt::RepeatedQuadratic, repeats.count, message);
        }
        let pair = |(i, j)| format!("`{}` and `{}`", names.shown(j), names.shown(i));
        let mirrors = Mirrors::of(&q);
        if let Some(entry) = mirrors.unequal {
            refuse!("Q is not symmetric: the entry of {} differs from its mirror", pair(entry));
        }
        match (section, mirrors.missing, mirrors.equal) {
            (Section::Matrix, Some(entry), _) => refuse!(
                "QMATRIX must list both triangles of a symmetric Q, but the entry of {} has no \
                 mirror; a single triangle belongs in QUADOBJ",
                pair(entry)
            ),
            (Section::Triangle, _, Some(entry)) => self.warnings.note(Doubt::BothTriangles, || {
                format!("{} are listed in both triangles of Q; such pairs count once", pair(entry))
            }),
            _ => {}
        }
        mirrors.complete(q)
    }
}

fn repeated(column: &str, row: &str) -> String {
    format!("the entry of `{column}` and `{row}` is given more than once, and the values are added")
}
