//! A tableau that goes on after its LP was edited.

use std::sync::Arc;

use super::tableau::{Place, Tableau};
use crate::budget::GaveUp;
use crate::model::{Change, Problem};

/// A basis may be close to singular for a changed model.
pub(crate) const WARM_DEPENDENCE: f64 = 1e-9;
/// The passes over the problem that following a change of its matrix takes.
const EDITING_PASSES: usize = 4;

impl Tableau {
    /// Carries the basis and the pricing weights over to the edited `problem`: new rows are basic, and
    /// new columns are not. The factors come too if the basic columns are the same.
    pub fn edited(mut self, problem: &Problem, change: &Change) -> Option<Self> {
        let mut new = Self::new(self.lp.edited(problem, change)?);
        new.place = change.carry(&self.place, [Place::Superbasic, Place::Basic]);
        new.reduced = change.carry(&self.reduced, [0.0; 2]);
        new.edges = change.carry(&self.edges, [1.0; 2]);
        new.owed = self.owed + EDITING_PASSES * new.lp.size();
        let basic =
            |places: &[Place]| places.iter().filter(|&&place| place == Place::Basic).count();
        let is_same = change.rows.is_same()
            && basic(&self.place) == basic(&new.place)
            && change.touched.iter().all(|&j| self.place[j as usize] != Place::Basic);
        new.is_factorised = self.is_factorised && is_same;
        if new.is_factorised {
            let former = change.carry(&Vec::from_iter(0..self.lp.len()), [usize::MAX; 2]);
            self.lu.renumber(&former);
        }
        (new.lu, new.rng) = (self.lu, self.rng);
        Some(new)
    }

    /// Takes the costs, bounds and limits of `problem`, at the same basis. The pivots are then hasty
    /// until their answer needs refining.
    pub fn resume(&mut self, problem: &Problem) -> Result<(), GaveUp> {
        Arc::make_mut(&mut self.lp).reload(problem);
        self.reset_data();
        self.is_hasty = true;
        for (place, &reduced) in self.place.iter_mut().zip(&self.reduced) {
            // Where equal bounds have parted, the variable stays content with its reduced cost.
            if *place == Place::Fixed {
                *place = if reduced < 0.0 { Place::Upper } else { Place::Lower };
            }
        }
        self.budget.spend(std::mem::take(&mut self.owed) + 2 * self.lp.len())?;
        if self.is_factorised {
            return Ok(());
        }
        let basic: Vec<_> =
            (0..self.lp.len()).rev().filter(|&k| self.place[k] == Place::Basic).collect();
        self.crash(&basic, WARM_DEPENDENCE)
    }
}
