//! The way back from a method's space to the user's model.

use crate::Model;
use crate::check::{self, Audit};
use crate::method::Judge;
use crate::model::Point;
use crate::scale::Scaled;

pub(super) struct ModelJudge<'a> {
    pub model: &'a Model,
    pub scaled: &'a Scaled,
}

impl Judge for ModelJudge<'_> {
    fn audit(&self, x: &[f64], y: &[f64]) -> Audit {
        let point = Point { x: self.scaled.unscale_columns(x), y: self.scaled.unscale_rows(y) };
        check::audit(&self.model.problem, point)
    }

    fn proves_infeasible(&self, y: &[f64]) -> Option<Vec<f64>> {
        check::proves_infeasible(&self.model.problem, &self.scaled.unscale_rows(y))
    }

    fn proves_unbounded(&self, direction: &[f64]) -> Option<Vec<f64>> {
        check::proves_unbounded(&self.model.problem, &self.scaled.unscale_columns(direction))
    }

    fn size(&self) -> u64 {
        self.model.problem.size()
    }

    fn sign(&self) -> f64 {
        self.model.sense.sign()
    }
}
