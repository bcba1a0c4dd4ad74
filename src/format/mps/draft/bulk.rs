//! Many rows or columns at once, as long as they raise no doubt.

use super::entries::Entries;
use super::{Draft, RowDraft};
use crate::Error;
use crate::format::mps::record::{Row, RowType};
use crate::kernel::Pool;
use crate::model::{Names, memory};

/// What some lines of ROWS declare.
#[derive(Default)]
pub(crate) struct Rows {
    pub names: Names,
    pub kinds: Vec<RowType>,
}

/// What some lines of COLUMNS say, with the columns counted from 0.
#[derive(Default)]
pub(crate) struct Columns {
    names: Names,
    costs: Vec<Option<f64>>,
    entries: Entries,
}

impl Columns {
    pub fn is_empty(&self) -> bool {
        self.costs.is_empty()
    }

    /// Turns to the column `name`, and returns its index.
    #[inline]
    pub fn open(&mut self, name: &[u8]) -> Option<usize> {
        if self.costs.is_empty() || self.names.stored(self.costs.len() - 1) != name {
            self.names.push(name).ok().filter(|()| !name.is_empty())?;
            self.costs.push(None);
        }
        Some(self.costs.len() - 1)
    }

    #[inline]
    pub fn add(&mut self, row: Row, column: usize, value: f64) -> Option<()> {
        match row {
            Row::Constraint(i) => self.entries.push(i, column, value).ok(),
            Row::Objective => self.costs[column].replace(value).is_none().then_some(()),
            Row::Unused => Some(()),
        }
    }
}

impl Draft<'_> {
    /// Takes all the `parts`, or none and returns `false`.
    pub fn add_rows(&mut self, parts: &[&Rows], pool: &mut Pool) -> Result<bool, Error> {
        let (table, lists) = (&mut self.known.rows, parts.iter().map(|part| (&part.names, 0)));
        if !pool.run(u64::MAX, || table.extend(lists))?? {
            return Ok(false);
        }
        for part in parts {
            memory::reserve(&mut self.rows, part.kinds.len())?;
            self.rows.extend(part.kinds.iter().copied().map(RowDraft::new));
        }
        Ok(true)
    }

    /// Likewise. A part may go on with the last column of the one before.
    pub fn add_columns(&mut self, parts: &[&Columns], pool: &mut Pool) -> Result<bool, Error> {
        let is_last = self.current + 1 == self.cost.len();
        let mut last = is_last.then(|| {
            (self.known.columns.names().stored(self.current), self.stated[self.current].cost)
        });
        let mut lists = Vec::new();
        for Columns { names, costs, .. } in parts {
            let continued = last.filter(|(name, _)| *name == names.stored(0));
            let had_cost = continued.is_some_and(|(_, has_cost)| has_cost);
            if had_cost && costs[0].is_some() {
                return Ok(false);
            }
            let end = costs.len() - 1;
            last = Some((names.stored(end), costs[end].is_some() || (end == 0 && had_cost)));
            lists.push((names, usize::from(continued.is_some())));
        }
        let table = &mut self.known.columns;
        if !pool.run(u64::MAX, || table.extend(lists.iter().copied()))?? {
            return Ok(false);
        }
        for (part, (_, continued)) in parts.iter().zip(lists) {
            let first = self.cost.len() - continued;
            self.open_columns(first + part.costs.len(), self.in_integer_run)?;
            self.stated[first].integer |= self.in_integer_run;
            for (j, cost) in (first..).zip(&part.costs).filter_map(|(j, cost)| Some((j, (*cost)?)))
            {
                (self.cost[j], self.stated[j].cost) = (0.0 + cost, true);
            }
            match &mut self.outlet {
                None => self.a.append(&part.entries, first)?,
                Some(outlet) => part
                    .entries
                    .triples()
                    .try_for_each(|(i, j, value)| outlet.push(i, first + j, value))?,
            }
        }
        self.current = self.cost.len() - 1;
        Ok(true)
    }
}
