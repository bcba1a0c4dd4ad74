//! The rows that the factor leaves out, as a small system of their own.
//!
//! Their multipliers are found first, from A W Aᵀ + D on these rows alone, as if no other row held
//! their columns. The factor then solves exactly for the rest, so all the error is in these rows.
//!
//! A row's *weight* is Σ aⱼ²/(D(Q + H)ⱼⱼ), which grows without end only if the row is binding.
//! A row with a free column is never light. Each light row's slack takes up the error that
//! refinement leaves.

use std::sync::Arc;

use super::factor::Factor;
use super::form::Role;
use super::guard::Guard;
use super::layout::Layout;
use super::part::Part;
use crate::kernel::{self, Rows};
use crate::method::Monitor;
use crate::method::halt::Halt;
use crate::scale::Scaled;

pub(super) struct LightRows {
    /// The rows, as an LP on the columns that they touch.
    part: Arc<Scaled>,
    factor: Factor,
    /// Where those columns, and then the rows, are in the whole system.
    places: Vec<usize>,
    /// Workspaces: a right-hand side and a solution of the part, and a right-hand side of the whole.
    own: [Vec<f64>; 2],
    whole: Vec<f64>,
}

impl LightRows {
    pub fn new(scaled: &Scaled, rows: &[u32], monitor: &mut Monitor) -> Result<Self, Halt> {
        let Part { scaled: part, columns } = Part::new(&scaled.problem, rows, |_| true);
        let (layout, n) = (Layout::at_any_cost(&part, monitor)?, scaled.at.rows());
        let places =
            columns.iter().map(|&j| j as usize).chain(rows.iter().map(|&i| n + i as usize));
        let (factor, places) =
            (Factor::new(&part, layout.into(), monitor)?, places.collect::<Vec<_>>());
        let own = [(); 2].map(|()| vec![0.0; places.len()]);
        Ok(Self { part, factor, places, own, whole: Vec::new() })
    }

    /// Takes the whole system's `diagonal` and `curvature`. Returns false on overflow.
    pub fn factorise(
        &mut self,
        diagonal: &[f64],
        curvature: &[f64],
        guard: Guard,
        slight: f64,
        monitor: &mut Monitor,
    ) -> Result<bool, Halt> {
        let Self { factor, places, own: [own, _], .. } = self;
        kernel::for_each(own, |k, entry| {
            *entry = diagonal[places[k]] + curvature.get(places[k]).unwrap_or(&0.0)
        });
        factor.factorise(own, guard, [0.0, slight], monitor)
    }

    /// Solves the whole system, with the factor of the `others`.
    pub fn solve(&mut self, others: &mut Factor, rhs: &[f64], solution: &mut [f64]) {
        let Self { part, factor, places, own: [given, found], whole } = self;
        let n = part.at.rows();
        kernel::for_each(given, |k, entry| *entry = if k < n { 0.0 } else { rhs[places[k]] });
        factor.solve(given, found);
        kernel::multiply(&part.at, &found[n..], &mut given[..n]);
        rhs.clone_into(whole);
        places.iter().zip(&given[..n]).for_each(|(&j, pull)| whole[j] += pull);
        others.solve(whole, solution);
        places.iter().zip(found).skip(n).for_each(|(&i, dy)| solution[i] = *dy);
    }

    /// Adds these rows' entries to the `image` of the last `solution` under the other rows.
    pub fn complete_image(&self, roles: &[Role], solution: &[f64], image: &mut [f64]) {
        let (columns, rows) = self.places.split_at(self.part.at.rows());
        for (&j, pull) in columns.iter().zip(&self.own[0]) {
            // The equations of the other columns hold by construction.
            image[j] -= if let Role::Kept { .. } = roles[j] { *pull } else { 0.0 };
        }
        for (k, &i) in rows.iter().enumerate() {
            let (indices, values) = self.part.problem.a.row(k);
            image[i] += kernel::row_sum(indices, values, |j, value| value * solution[columns[j]]);
        }
    }
}
