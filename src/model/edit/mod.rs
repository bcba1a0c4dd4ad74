//! A model under edit. Vectors change at once, and edits of A are gathered until it is needed.

mod checks;
mod lineage;
mod merge;

pub(crate) use lineage::{Change, Lineage};

use std::sync::Arc;

use super::{
    Limits, Mirrors, Model, Problem, SparseRows, arrays, memory, require_convex, rules, triples,
};
use crate::Error;
use crate::error::refuse;
use merge::{Entry, merged};

#[derive(Clone, Debug)]
pub(crate) struct Draft {
    /// While edits are pending, its matrices and names are those from before them.
    model: Model,
    pending: Option<(Change, Vec<Entry>)>,
}

impl Draft {
    pub fn new(model: Model) -> Self {
        Self { model, pending: None }
    }

    pub fn shape(&self) -> (usize, usize) {
        (self.model.rows(), self.model.columns())
    }

    /// The model, which must be [settled](Self::settle).
    pub fn model(&self) -> &Model {
        assert!(self.pending.is_none(), "the model is read only after its edits are applied");
        &self.model
    }

    /// Applies the pending edits, and says what they changed.
    pub fn settle(&mut self) -> Result<Option<Change>, Error> {
        let Some((Change { rows, columns, .. }, entries)) = &self.pending else { return Ok(None) };
        let Model { problem, row_names, column_names, .. } = &mut self.model;
        let a = merged(&problem.a, [rows, columns], entries)?;
        let q = (!columns.is_same())
            .then(|| merged(&problem.objective.q, [columns; 2], &[]))
            .transpose()?;
        let names = |names: &super::Names, lineage: &Lineage, letter| {
            (!lineage.is_same())
                .then(|| names.edited(lineage.kept(), lineage.len(), letter))
                .transpose()
        };
        let (of_rows, of_columns) =
            (names(row_names, rows, 'R')?, names(column_names, columns, 'C')?);

        let problem = Arc::make_mut(problem);
        problem.a = a.into();
        q.into_iter().for_each(|q| problem.objective.q = q.into());
        of_rows.into_iter().for_each(|names| *row_names = names);
        of_columns.into_iter().for_each(|names| *column_names = names);
        Ok(self.pending.take().map(|(change, _)| change))
    }

    /// Turns from a settled model to `model`, whose rows and columns are matched by their indices.
    pub fn replace(&mut self, model: Model) -> Option<Change> {
        let old = std::mem::replace(&mut self.model, model).problem;
        let (new, (m, n)) = (&self.model.problem, old.a.shape());
        (old.a != new.a || old.objective.q != new.objective.q).then(|| Change {
            rows: Lineage::resized(m, new.rows.len()),
            columns: Lineage::resized(n, new.columns.len()),
            touched: (0..n as u32).collect(),
        })
    }

    pub fn add_rows(
        &mut self,
        entries: SparseRows,
        lower: &[f64],
        upper: &[f64],
    ) -> Result<(), Error> {
        let (count, n) = (entries.starts.len().saturating_sub(1), self.model.columns());
        let (new, limits) = (
            arrays::matrix("entries", entries, count, n, "columns")?,
            checks::intervals(lower, upper, count)?,
        );
        let (Change { rows, columns, .. }, entries) = self.pending(new.nnz())?;
        checks::room(rows.issued(), count)?;
        let first = rows.add(count);
        entries
            .extend(triples(&new).map(|(i, j, value)| (first + i as u32, columns.ids[j], value)));
        self.model.problem_mut().rows_mut().append(limits);
        Ok(())
    }

    pub fn add_columns(
        &mut self,
        entries: SparseRows,
        costs: &[f64],
        lower: &[f64],
        upper: &[f64],
    ) -> Result<(), Error> {
        let (count, m) = (entries.starts.len().saturating_sub(1), self.model.rows());
        let (new, bounds) = (
            arrays::matrix("entries", entries, count, m, "rows")?,
            checks::intervals(lower, upper, count)?,
        );
        rules::length("costs", costs.len(), count)?;
        rules::all_finite("costs", costs)?;
        let (Change { rows, columns, .. }, entries) = self.pending(new.nnz())?;
        checks::room(columns.issued(), count)?;
        let first = columns.add(count);
        entries.extend(triples(&new).map(|(j, i, value)| (rows.ids[i], first + j as u32, value)));
        let (sense, problem) = (self.model.sense, self.model.problem_mut());
        problem.objective.cost.extend(costs.iter().map(|&cost| sense.signed(cost)));
        problem.columns_mut().append(bounds);
        if problem.has_terms() {
            problem.objective.terms.resize(problem.columns.len(), None);
        }
        Ok(())
    }

    pub fn delete_rows(&mut self, indices: &[usize]) -> Result<(), Error> {
        let stays = survivors(indices, self.model.rows(), "row")?;
        close_up(&mut self.pending(0)?.0.rows.ids, &stays);
        let Limits { lower, upper } = self.model.problem_mut().rows_mut();
        [lower, upper].into_iter().for_each(|values| close_up(values, &stays));
        Ok(())
    }

    pub fn delete_columns(&mut self, indices: &[usize]) -> Result<(), Error> {
        let stays = survivors(indices, self.model.columns(), "column")?;
        close_up(&mut self.pending(0)?.0.columns.ids, &stays);
        let Problem { columns, objective, .. } = self.model.problem_mut();
        let Limits { lower, upper } = Arc::make_mut(columns);
        [lower, upper, &mut objective.cost].into_iter().for_each(|values| close_up(values, &stays));
        objective.terms = objective.terms_of((0..stays.len()).filter(|&j| stays[j]));
        Ok(())
    }

    pub fn set_costs(&mut self, indices: &[usize], costs: &[f64]) -> Result<(), Error> {
        checks::distinct(indices, self.model.columns(), "column")?;
        rules::length("costs", costs.len(), indices.len())?;
        rules::all_finite("costs", costs)?;
        let (sense, all) = (self.model.sense, &mut self.model.problem_mut().objective.cost);
        indices.iter().zip(costs).for_each(|(&j, &cost)| all[j] = sense.signed(cost));
        Ok(())
    }

    pub fn set_bounds(
        &mut self,
        indices: &[usize],
        lower: &[f64],
        upper: &[f64],
    ) -> Result<(), Error> {
        checks::distinct(indices, self.model.columns(), "column")?;
        let mut new = checks::intervals(lower, upper, indices.len())?;
        for (k, &j) in indices.iter().enumerate() {
            if let Some(term) = self.model.problem.objective.term(j) {
                new.lower[k] = term.narrow((new.lower[k], new.upper[k]), j)?.0;
            }
        }
        set_ends(self.model.problem_mut().columns_mut(), indices, &new);
        Ok(())
    }

    pub fn set_limits(
        &mut self,
        indices: &[usize],
        lower: &[f64],
        upper: &[f64],
    ) -> Result<(), Error> {
        checks::distinct(indices, self.model.rows(), "row")?;
        let new = checks::intervals(lower, upper, indices.len())?;
        set_ends(self.model.problem_mut().rows_mut(), indices, &new);
        Ok(())
    }

    pub fn set_entries(&mut self, places: [&[usize]; 2], values: &[f64]) -> Result<(), Error> {
        checks::entries(places, values, self.shape())?;
        let (Change { rows, columns, touched }, entries) = self.pending(values.len())?;
        let (former_rows, former_columns) = (rows.kept().len(), columns.kept().len());
        for ((&i, &j), &value) in places[0].iter().zip(places[1]).zip(values) {
            entries.push((rows.ids[i], columns.ids[j], value));
            touched.extend((i < former_rows && j < former_columns).then(|| columns.ids[j]));
        }
        Ok(())
    }

    /// The model must be settled, since the new Q is tested for convexity at once.
    pub fn set_quadratic_entries(
        &mut self,
        places: [&[usize]; 2],
        values: &[f64],
    ) -> Result<Change, Error> {
        let ((m, n), Model { problem, sense, column_names, .. }) = (self.shape(), self.model());
        checks::entries(places, values, (n, n))?;
        let given = || {
            places[0]
                .iter()
                .zip(places[1])
                .zip(values)
                .map(|((&i, &j), &value)| (i, j, sense.signed(value)))
        };
        let both = given()
            .flat_map(|(i, j, value)| [(i as u32, j as u32, value), (j as u32, i as u32, value)]);
        let columns = Lineage::resized(n, n);
        let q = merged(&problem.objective.q, [&columns; 2], &Vec::from_iter(both))?;
        if let Some((i, j, _)) =
            given().find(|&(i, j, value)| q.get(i, j).unwrap_or(&0.0) != &value)
        {
            refuse!("the entries ({i}, {j}) and ({j}, {i}) of Q differ, but Q must be symmetric");
        }
        let q = Mirrors::of(&q).complete(q)?;
        require_convex(&q, *sense, column_names)?;
        self.model.problem_mut().objective.q = q.into();
        Ok(Change { rows: Lineage::resized(m, m), columns, touched: Vec::new() })
    }

    /// The edits so far, with room for `more` entries.
    fn pending(&mut self, more: usize) -> Result<&mut (Change, Vec<Entry>), Error> {
        let (m, n) = self.shape();
        let pending = self.pending.get_or_insert_with(|| {
            let [rows, columns] = [m, n].map(|count| Lineage::resized(count, count));
            (Change { rows, columns, touched: Vec::new() }, Vec::new())
        });
        memory::reserve(&mut pending.1, more).map(|()| pending)
    }
}

fn set_ends(all: &mut Limits, indices: &[usize], new: &Limits) {
    for (k, &i) in indices.iter().enumerate() {
        (all.lower[i], all.upper[i]) = (new.lower[k], new.upper[k]);
    }
}

/// Whether each of `count` rows or columns stays when those with these `indices` go.
fn survivors(indices: &[usize], count: usize, kind: &str) -> Result<Vec<bool>, Error> {
    checks::distinct(indices, count, kind)?;
    let mut stays = vec![true; count];
    indices.iter().for_each(|&index| stays[index] = false);
    Ok(stays)
}

fn close_up<T>(values: &mut Vec<T>, stays: &[bool]) {
    let mut stays = stays.iter();
    values.retain(|_| stays.next() == Some(&true));
}
