//! The active part of a problem, compacted and centred on the anchor.
//!
//! A block holds corrections to a point, not the point. Whatever could cancel, the residuals and
//! the distances to the limits, is computed in double precision when the block is loaded. What is
//! left needs few digits, so steps run in single precision: half the bytes and twice the lanes.

use super::active_set::ActiveSet;
use super::chains::Chains;
use super::mesh::Mesh;
use super::side::{Side, zeros};
use super::state::{State, Sums};
use super::step_sizes::StepSizes;
use super::sweep::Sweep;
use super::terms::Terms;
use super::weights::Weights;
use crate::kernel::{self, Crew, Csr, Lanes, Rows, Selection, Sliced, Space, View, lane};
use crate::model::{Limits, Objective, Point, Problem, Share};
use crate::scale::Scaled;

/// Q on the block's columns, with the models of the terms: d + Q̃.
pub(super) struct Curvature {
    /// d, for columns with no other entry.
    pub diagonal: Vec<Lanes>,
    /// Q̃, the rest, unless it is empty.
    pub coupling: Option<Coupling>,
    /// Takes Qx to the block's units.
    pub factor: f32,
    pub terms: Option<Terms>,
}

pub(super) struct Coupling {
    pub matrix: Sliced,
    /// R, a diagonal bound on Q̃.
    pub bound: Vec<Lanes>,
    /// The reflections of v, of Q̃v, and of x in the step before.
    pub lagged: Vec<Lanes>,
    pub force: Vec<Lanes>,
    pub earlier: Vec<Lanes>,
}

pub(super) struct Block {
    pub columns: Side,
    pub rows: Side,
    /// A times the columns' `reflected`.
    pub activity: Vec<Lanes>,
    pub curvature: Option<Curvature>,
    pub sweep: Option<Sweep>,
    pub chains: Option<Chains>,
    pub mesh: Option<Mesh>,
    pub sizes: StepSizes,
    pub share: Share,
    /// The work of one step on all ranks together, and what they could do while they wait for the
    /// busiest.
    pub step_work: u64,
    pub idle_work: u64,
}

impl Block {
    pub fn new(scaled: &Scaled, active_set: &ActiveSet, sweeps: usize, sizes: StepSizes) -> Self {
        let (Problem { a, objective, share, .. }, at) = (&scaled.problem, &scaled.at);
        let ActiveSet { rows, columns, .. } = active_set;
        let select = |space: &Space,
                      matrix: &Csr,
                      [own, other]: [&[bool]; 2],
                      objective: Option<&Objective>| {
            let lengths = kernel::chosen_lengths(matrix, own, other);
            let is_curved = |j: usize| {
                objective
                    .is_some_and(|it| it.term(j).is_some() || it.q.entries(j).any(|(k, _)| own[k]))
            };
            (Selection::new(space, own, &lengths, |k| lengths[k] > 0 || is_curved(k)), lengths)
        };
        let size = scaled.problem.size();
        let ((rows, row_lengths), (columns, column_lengths)) = share.ranks().both(
            size,
            || select(&share.rows, a.pattern(), [rows, columns], None),
            || select(&share.columns, at, [columns, rows], Some(objective)),
        );
        let (by_rows, by_columns) = kernel::both(
            size,
            || Sliced::new(a.view(), &rows, &columns, &row_lengths),
            || Sliced::new(View::from(&**at), &columns, &rows, &column_lengths),
        );
        let columns = Side::new(columns, by_columns);
        Self {
            chains: None,
            mesh: None,
            activity: zeros(&rows),
            curvature: (!scaled.problem.is_linear())
                .then(|| Curvature::new(&scaled.problem, &active_set.columns, &columns)),
            sweep: (sweeps > 1).then(|| Sweep::new(at, &columns.selection, &rows, sweeps)),
            columns,
            rows: Side::new(rows, by_rows),
            sizes,
            share: share.clone(),
            step_work: 0,
            idle_work: 0,
        }
    }

    /// The work of one step on this rank.
    pub fn own_step_work(&self) -> u64 {
        let coupling = self.curvature.as_ref().and_then(|curvature| curvature.coupling.as_ref());
        let side = |side: &Side| side.matrix.entries() / 3 + side.selection.len();
        let coupled = coupling
            .map_or(0, |coupling| coupling.matrix.entries() / 3 + self.columns.selection.len());
        let swept = self.sweep.as_ref().map_or(0, Sweep::work);
        let chained =
            self.chains.as_ref().map_or(0, Chains::work) + self.mesh.as_ref().map_or(0, Mesh::work);
        (100 + side(&self.columns) + side(&self.rows) + coupled + swept + chained) as u64
    }

    /// The threads of its steps. A mesh's factor needs them for itself between passes.
    pub fn threads(&self) -> Crew {
        Crew { work: self.own_step_work(), stays_awake: self.mesh.is_none() }
    }

    /// Anchors the block at `point`. `residual` is about the r to expect.
    pub fn load(
        &mut self,
        scaled: &Scaled,
        state: &State,
        weights: &Weights,
        sums: &Sums,
        residual: f64,
    ) {
        let (problem, State { point, products, .. }) = (&scaled.problem, state);
        self.sizes = weights.sizes;
        let root = self.sizes.omega.sqrt();
        let (x_unit, y_unit) = (residual / root, residual * root);
        let z = |j: usize| state.z(problem, j);
        self.columns.load_limits(&problem.columns, &point.x, z, x_unit, y_unit);
        self.rows.load_limits(&problem.rows, &products.ax, |i| point.y[i], x_unit, y_unit);
        self.columns.load_weights(&weights.column_reach, &sums.columns, x_unit);
        self.rows.load_weights(&weights.row_reach, &sums.rows, y_unit);
        if let Some(mesh) = &mut self.mesh {
            mesh.load(scaled, [&mut self.columns, &mut self.rows], weights);
        } else if self.sweep.is_none() {
            self.chains =
                Chains::new(scaled, [&self.columns, &self.rows], &sums.rows, &weights.link_reach);
        }
        if let Some(curvature) = &mut self.curvature {
            curvature.factor = (x_unit / y_unit) as f32;
            curvature.terms.iter_mut().for_each(|terms| terms.load(problem, &self.columns, state));
        }
        let together = |a: [u64; 2], b: [u64; 2]| [a[0] + b[0], a[1].max(b[1])];
        let [total, most] = self.share.ranks().reduce([self.own_step_work(); 2], together);
        (self.step_work, self.idle_work) =
            (total, most * self.share.ranks().count() as u64 - total);
    }

    pub fn terms(&self) -> Option<&Terms> {
        self.curvature.as_ref()?.terms.as_ref()
    }

    /// The size of 1 in the block's r.
    pub fn residual_unit(&self) -> f64 {
        (self.columns.unit * self.rows.unit).sqrt()
    }

    /// Hands back what the round has learnt. Inactive coordinates count as having rested.
    pub fn store_weights(&self, weights: &mut Weights) {
        weights.sizes = self.sizes;
        weights.forget_links();
        if let Some(chains) = &self.chains {
            chains.store(&self.columns, &mut weights.link_reach);
        }
        if let Some(mesh) = &self.mesh {
            mesh.store([&self.columns, &self.rows], weights);
        }
        let rest = |reach: Lanes| self.sizes.learning.next_reach(reach, Lanes::ZERO);
        for (side, reach) in
            [(&self.columns, &mut weights.column_reach), (&self.rows, &mut weights.row_reach)]
        {
            let (whole, odd) = reach.as_chunks_mut();
            kernel::for_each(whole, |_, reach| *reach = rest(Lanes(*reach)).0);
            odd.iter_mut().for_each(|reach| *reach = rest(Lanes::splat(*reach)).0[0]);
            side.selection.unpack(reach, |k, _, reach| *reach = lane(&side.reach, k));
        }
        self.share.columns.spread(&mut weights.column_reach);
        self.share.rows.spread(&mut weights.row_reach);
    }

    /// Writes w⁺ into the active entries of `point`. The block was loaded at `origin`.
    ///
    /// Each variable is measured from its origin or from its limit, whichever is nearer. So
    /// rounding never takes it past a limit, and a multiplier that reached zero is exactly zero.
    pub fn store(&self, bounds: &Limits, origin: &Point, point: &mut Point) {
        let (columns, rows) = (&self.columns, &self.rows);
        columns.selection.unpack(&mut point.x, |k, j, x| {
            if let Some(value) = self.terms().and_then(|terms| terms.value(columns, k)) {
                return *x = bounds.clip(j, value);
            }
            let next = lane(&columns.next, k);
            let mut nearest = (origin.x[j], lane(&columns.moved, k) + next);
            for (bound, ends) in
                [(bounds.lower[j], &columns.lower), (bounds.upper[j], &columns.upper)]
            {
                let offset = next - lane(ends, k);
                nearest = if offset.abs() < nearest.1.abs() { (bound, offset) } else { nearest };
            }
            *x = bounds.clip(j, nearest.0 + columns.unit * f64::from(nearest.1));
        });
        rows.selection.unpack(&mut point.y, |k, i, y| {
            let next = lane(&rows.next, k);
            let (whole, moved) = (lane(&rows.multiplier, k) + next, lane(&rows.moved, k) + next);
            let (from, offset) =
                if whole.abs() <= moved.abs() { (0.0, whole) } else { (origin.y[i], moved) };
            *y = from + rows.unit * f64::from(offset);
        });
        if let Some(mesh) = &self.mesh {
            mesh.clear_idle(rows, &mut point.y);
        }
        // Copies that no entry here touches have taken no steps.
        self.share.columns.spread(&mut point.x);
        self.share.rows.spread(&mut point.y);
    }
}

impl Curvature {
    fn new(problem: &Problem, active: &[bool], side: &Side) -> Self {
        let (space, q, columns) = (&problem.share.columns, &problem.objective.q, &side.selection);
        let mut lengths = kernel::chosen_lengths(q, active, active);
        let totals = space.added_up(lengths.clone());
        let alone = |j: usize| if totals[j] == 1 { q.get(j, j).copied() } else { None };
        let entries = space.added_up(kernel::collect(q.rows(), |j| alone(j).unwrap_or(0.0)));
        let mut diagonal = zeros(columns);
        columns.pack(&mut diagonal, 0.0, |j| entries[j]);
        kernel::for_each(&mut lengths, |j, length| *length *= u32::from(entries[j] == 0.0));
        let is_coupled = space.ranks().any(lengths.iter().any(|&length| length > 0));
        let coupling = is_coupled.then(|| Coupling {
            matrix: Sliced::new(q.view(), columns, columns, &lengths),
            bound: zeros(columns),
            lagged: zeros(columns),
            force: zeros(columns),
            earlier: zeros(columns),
        });
        let terms = problem.has_terms().then(|| Terms::new(problem, side, &diagonal));
        Self { diagonal, coupling, factor: 1.0, terms }
    }
}
