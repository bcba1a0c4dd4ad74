//! Rows that form a mesh step together, so that news crosses it in one step.
//!
//! This is the metric of the chains, M = diag + Σ uuᵀp/ν, with every column as a link, whatever
//! its length and the cycles that it closes. So M needs a sparse factor, anew for each epoch.

mod plan;
mod slacks;

use std::array::from_fn;

use super::learning::{FIRST_SHARE, LearningRate, next_link_reach};
use super::side::{Side, zeros};
use super::weights::Weights;
use crate::kernel::{self, Csr, LANES, Lanes, Rows, Team, lane, lane_mut};
use crate::method::Monitor;
use crate::method::halt::Halt;
use crate::method::linear::{Factor, Guard};
use crate::scale::Scaled;
use plan::Plan;
pub(super) use plan::Planner;
use slacks::Slacks;

/// The links, and then the rows, are charged this share for their inactive neighbours. Otherwise they
/// would leap past those.
const RESTING_SHARES: [f64; 2] = [0.05, 0.2];
/// A row keeps this share of its Schur sum on the diagonal. With less, rounding in single precision
/// drives the multipliers of dependent rows away.
const LEAST_DIAGONAL: f32 = 1e-6;
const GUARD: Guard = Guard { rounding: 1e-14, growth: 0.0 };
/// The work of a row in a step, beside its entries in the factor.
const ROW_WORK: usize = 4;

/// The links or the rows of a mesh.
struct Members {
    positions: Vec<u32>,
    /// 1 at those, and zero elsewhere.
    mask: Vec<Lanes>,
    /// What each is charged for its inactive neighbours.
    resting: Vec<Lanes>,
}

pub(super) struct Mesh {
    links: Members,
    rows: Members,
    factor: Factor,
    /// Each row's place in the factor, by its position. One outside the mesh has none that exists.
    places: Vec<u32>,
    /// ‖u‖₁, and ν over that.
    sizes: Vec<Lanes>,
    reach: Vec<Lanes>,
    slacks: Slacks,
    /// ν/p for the links, and then the diagonal of M, until they are factorised.
    diagonal: Option<Vec<f64>>,
    /// α/ω and αω in the block's units.
    steps: [f32; 2],
    /// Ax̄ before a measured step.
    earlier: Vec<Lanes>,
}

impl Mesh {
    /// There is none if memory is short, or if an analysis would pass the budget.
    pub fn new(
        scaled: &Scaled,
        [columns, rows]: [&mut Side; 2],
        planner: &mut Planner,
        monitor: &mut Monitor,
    ) -> Option<Self> {
        let plan = Plan::new(scaled, [&columns.selection, &rows.selection], planner, monitor)?;
        let (links, own) =
            (Members::new(columns, &plan.part.columns), Members::new(rows, &plan.rows));
        let mut places = vec![u32::MAX; LANES * own.mask.len()];
        for (&position, &place) in own.positions.iter().zip(plan.layout.symbolic.places()) {
            places[position as usize] = place;
        }
        let mut sizes = zeros(&columns.selection);
        for (k, &position) in links.positions.iter().enumerate() {
            *lane_mut(&mut sizes, position as usize) =
                plan.part.scaled.at.row(k).1.iter().map(|u| u.abs() as f32).sum();
        }
        Some(Self {
            factor: Factor::new(&plan.part.scaled, plan.layout.into(), monitor).ok()?,
            links,
            rows: own,
            places,
            sizes,
            reach: zeros(&columns.selection),
            slacks: Slacks::new(rows, std::iter::empty(), &[]),
            diagonal: None,
            steps: [0.0; 2],
            earlier: Vec::new(),
        })
    }

    /// Follows the loading of the block.
    pub fn load(&mut self, scaled: &Scaled, [columns, rows]: [&mut Side; 2], weights: &Weights) {
        self.links.charge(&scaled.at, [columns, rows], &weights.row_reach, RESTING_SHARES[0]);
        self.rows.charge(
            &scaled.problem.a,
            [rows, columns],
            &weights.column_reach,
            RESTING_SHARES[1],
        );
        columns.selection.pack(&mut self.reach, 0.0, |j| weights.link_reach[j].into());
        let q = self.rows.within(&rows.reach);
        kernel::with_team(0, |team| {
            columns.matrix.multiply_sizes(team, &q, [&mut self.reach], |s, charge, [reach]| {
                let first = charge / self.sizes[s] * FIRST_SHARE;
                let known_or_first =
                    reach.zip(first, |known, first| if known > 0.0 { known } else { first });
                *reach = known_or_first.where_positive(self.sizes[s]);
                []
            })
        });
        let limits = &scaled.problem.rows;
        let is_inequality =
            |&k: &usize| limits.lower[rows.selection.row(k)] < limits.upper[rows.selection.row(k)];
        let positions: Vec<_> =
            self.rows.positions.iter().map(|&k| k as usize).filter(is_inequality).collect();
        self.slacks = Slacks::new(rows, positions.into_iter(), &weights.slack_reach);
    }

    /// The work that it adds to a step.
    pub fn work(&self) -> usize {
        self.factor.layout.symbolic.entries() as usize + ROW_WORK * self.rows.positions.len()
    }

    /// Writes the reach of the links and the slacks.
    pub fn store(&self, [columns, rows]: [&Side; 2], weights: &mut Weights) {
        columns
            .selection
            .unpack(&mut weights.link_reach, |k, _, reach| *reach = lane(&self.reach, k));
        weights.slack_reach.resize(weights.row_reach.len(), [0.0; 2]);
        self.slacks.store(rows, &mut weights.slack_reach);
    }

    /// Gives the stored multipliers `y` the signs and zeros that the rows' own limits ask for.
    pub fn clear_idle(&self, rows: &Side, y: &mut [f64]) {
        self.slacks.clear_idle(rows, y);
    }

    /// Learns from the last move. `per_typical` holds the inverses of a typical column's and multiplier's.
    pub fn restart(
        &mut self,
        team: &mut Team,
        [columns, rows]: [&mut Side; 2],
        learning: LearningRate,
        per_typical: [f32; 2],
    ) {
        self.slacks.restart(team, rows, learning, per_typical);
        if per_typical[1].is_normal() {
            let (dy, sizes) = (self.rows.within(&rows.next), &self.sizes);
            columns.matrix.multiply(team, &dy, [&mut self.reach], |s, stretch, [reach]| {
                let moved = stretch.abs() / sizes[s] * per_typical[1];
                *reach = next_link_reach(*reach, moved).where_positive(sizes[s]);
                []
            });
        }
    }

    /// Sets T on the links and M on its rows. Returns the last move's Σ Δx²/T and ΔyᵀMΔy, on the whole block.
    pub fn weigh(&mut self, team: &mut Team, columns: &mut Side, rows: &mut Side) -> [f64; 2] {
        let Self { links, rows: own, sizes, reach, slacks, .. } = &*self;
        let (p, q, dx, dy) = (&columns.reach, &rows.reach, &columns.next, &rows.next);
        let outs = [&mut columns.weight[..]];
        let [primal] =
            columns.matrix.multiply_sizes(team, &own.outside(q), outs, |s, rest, [weight]| {
                *weight = links.choose(
                    s,
                    p[s] / (rest + links.resting[s] + sizes[s] * reach[s]),
                    *weight,
                );
                [dx[s] * dx[s] / *weight]
            });
        let outs = [&mut rows.weight[..]];
        let [diagonal, slack] =
            rows.matrix.multiply_sizes(team, &links.outside(p), outs, |s, rest, [weight]| {
                let (own_weight, change) = (slacks.weight(s), slacks.next[s]);
                let entry = (rest + own.resting[s]) / q[s]
                    + Lanes::splat(LEAST_DIAGONAL) / *weight
                    + own_weight;
                *weight = own.choose(s, Lanes::splat(1.0) / entry, *weight);
                [dy[s] * dy[s] / *weight, (change * change / own_weight).where_positive(own_weight)]
            });
        let [linked] = columns.matrix.multiply(team, &own.within(dy), [], |s, stretch, []| {
            [(stretch * stretch * p[s] / (sizes[s] * reach[s])).where_positive(sizes[s])]
        });
        let entry = |k: usize| match links.positions.get(k) {
            Some(&j) => lane(sizes, j as usize) * lane(reach, j as usize) / lane(p, j as usize),
            None => lane(&rows.weight, own.positions[k - links.positions.len()] as usize).recip(),
        };
        self.diagonal =
            Some(kernel::collect(links.positions.len() + own.positions.len(), |k| entry(k).into()));
        [primal + slack, diagonal + linked]
    }

    /// Takes over its rows, whose own σ becomes zero.
    pub fn set_steps(&mut self, rows: &mut Side, steps: [f32; 2]) {
        (self.steps, rows.step) = (steps, self.rows.outside(&rows.step));
        self.slacks.next.fill(Lanes::ZERO);
    }

    /// Must come between the weighing and a step. An overflow shows in that step.
    pub fn factorise(&mut self, monitor: &mut Monitor) -> Result<(), Halt> {
        if let Some(diagonal) = &self.diagonal {
            self.factor.factorise(diagonal, GUARD, [0.0; 2], monitor)?;
            self.diagonal = None;
        }
        Ok(())
    }

    /// Comes before the rows' pass of a measured step.
    pub fn remember(&mut self, activity: &[Lanes]) {
        activity.clone_into(&mut self.earlier);
    }

    /// y⁺ = y + αωM⁻¹(b − Ax̄), after the rows' pass. Returns its share of Σ Δx²/τ, ΔyᵀMΔy/(αω) and ΔyᵀAΔx.
    pub fn step<const MEASURED: bool>(
        &mut self,
        team: &mut Team,
        rows: &mut Side,
        activity: &mut [Lanes],
        pull: f32,
    ) -> [f64; 3] {
        let Self { rows: own, factor, places, slacks, steps, earlier, .. } = self;
        let primal = slacks.step(team, rows, activity, steps[0], pull);
        let (limits, positions, step) = (&rows.lower, &own.positions, f64::from(steps[1]));
        let residual = |i: usize| lane(limits, i) - lane(activity, i);
        let solution = factor.solve_rows(|k| residual(positions[k] as usize).into());
        let at =
            |i: usize| solution.get(places[i] as usize).map_or(0.0, |value| (step * value) as f32);
        let [dual, cross] = rows.matrix.pass(
            team,
            [&mut rows.next, &mut rows.reflected],
            #[inline(always)]
            |s, [next, reflected]| {
                let dy = Lanes(from_fn(|k| at(LANES * s + k))).flushed();
                *reflected += dy * 2.0;
                if !MEASURED {
                    return [Lanes::ZERO; 2];
                }
                *next += dy;
                let residual = (limits[s] - activity[s]).where_positive(own.mask[s]);
                [dy * residual, dy * (activity[s] - earlier[s] * pull) * 0.5]
            },
        );
        [primal, dual, cross]
    }
}

impl Members {
    /// The `lines` must be in the block.
    fn new(side: &Side, lines: &[u32]) -> Self {
        let positions = lines.iter().filter_map(|&k| side.selection.position(k as usize));
        let positions: Vec<_> = positions.map(|k| k as u32).collect();
        let mut mask = zeros(&side.selection);
        positions.iter().for_each(|&k| *lane_mut(&mut mask, k as usize) = 1.0);
        Self { positions, mask, resting: zeros(&side.selection) }
    }

    /// `matrix` has a row for each line of the `own` side, and `reach` is that of the `other`.
    fn charge(&mut self, matrix: &Csr, [own, other]: [&Side; 2], reach: &[f32], share: f64) {
        own.selection.pack(&mut self.resting, 0.0, |k| {
            let inactive =
                matrix.entries(k).filter(|&(i, _)| other.selection.position(i).is_none());
            share * inactive.map(|(i, entry)| entry.abs() * f64::from(reach[i])).sum::<f64>()
        });
    }

    /// `values` on these, and zero elsewhere.
    fn within(&self, values: &[Lanes]) -> Vec<Lanes> {
        kernel::collect(values.len(), |s| self.choose(s, values[s], Lanes::ZERO))
    }

    fn outside(&self, values: &[Lanes]) -> Vec<Lanes> {
        kernel::collect(values.len(), |s| self.choose(s, Lanes::ZERO, values[s]))
    }

    #[inline(always)]
    fn choose(&self, s: usize, within: Lanes, outside: Lanes) -> Lanes {
        within.where_positive(self.mask[s]) + outside.where_positive(-self.mask[s] + 1.0)
    }
}
