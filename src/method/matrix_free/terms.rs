//! Convex terms in a block: for each epoch, a quadratic model of each inside a trust box.
//!
//! So the step is that of a QP with a diagonal Q. The models are made in double precision, from each
//! column's value and the pull on it, which are carried along here.

use super::side::Side;
use super::state::State;
use crate::check::TERM_WORK;
use crate::kernel::{self, LANES, Lanes, Team, lane, lane_mut};
use crate::model::{Problem, Term};

/// A model is made at the point that an exact step would reach. That is found to this share of the term's span.
const NEAR: f64 = 0.3;
const MOST_BISECTIONS: usize = 30;
/// A curvature beyond this multiple of 1/τ holds a column no more firmly.
const STIFFEST: f64 = 1e10;
/// In the box, a term's slope may change by this many times what it does over its span, and by this many times
/// what the multipliers are expected to change the pull.
const TRUST: [f64; 2] = [2.0, 1.0];

/// By the block's columns.
pub(super) struct Terms {
    /// The entry on the diagonal of Q of a column that has a term, and NaN for any other.
    own: Vec<f32>,
    /// The value and the pull at the anchor.
    anchors: Vec<[f64; 2]>,
    /// That of a restart.
    pub work: u64,
}

impl Terms {
    pub fn new(problem: &Problem, columns: &Side, diagonal: &[Lanes]) -> Self {
        let own = kernel::collect(columns.selection.len(), |k| {
            problem.objective.term(columns.selection.row(k)).map_or(f32::NAN, |_| lane(diagonal, k))
        });
        let count = own.iter().filter(|own| !own.is_nan()).count() as u64;
        let work = problem.share.ranks().total(TERM_WORK * count);
        Self { anchors: vec![[0.0; 2]; own.len()], own, work }
    }

    pub fn load(
        &mut self,
        problem: &Problem,
        columns: &Side,
        State { point, products, .. }: &State,
    ) {
        kernel::for_each(&mut self.anchors, |k, anchor| {
            let j = columns.selection.row(k);
            *anchor = [point.x[j], products.aty[j] - problem.objective.cost[j] - products.qx[j]];
        });
    }

    /// The value at w⁺ of the column in position `k`, if it has a term.
    pub fn value(&self, columns: &Side, k: usize) -> Option<f64> {
        let value = self.anchors[k][0] + columns.unit * f64::from(lane(&columns.next, k));
        (!self.own[k].is_nan()).then_some(value)
    }

    /// Takes the models out, so that moving the anchor leaves just the change of each pull.
    pub fn withdraw(&self, columns: &mut Side, diagonal: &mut [Lanes]) {
        for (k, &own) in self.own.iter().enumerate().filter(|own| !own.1.is_nan()) {
            (*lane_mut(&mut columns.multiplier, k), *lane_mut(diagonal, k)) = (0.0, own);
        }
    }

    /// Follows that move.
    pub fn follow(&mut self, columns: &Side, y_unit: f64) {
        for (k, [x, pull]) in self.anchors.iter_mut().enumerate() {
            *x += columns.unit * f64::from(lane(&columns.next, k));
            *pull -= y_unit * f64::from(lane(&columns.multiplier, k));
        }
    }

    /// Puts in the models and boxes for the steps that are now set.
    pub fn model(
        &self,
        team: &mut Team,
        problem: &Problem,
        columns: &mut Side,
        diagonal: &mut [Lanes],
        y_unit: f64,
    ) {
        let Side { selection, matrix, lower, upper, multiplier, step, reach, weight, unit, .. } =
            columns;
        let (step, reach, weight, x_unit) = (&*step, &*reach, &*weight, *unit);
        matrix.pass(team, [multiplier, diagonal, lower, upper], |s, [z, d, lower, upper]| {
            let members = self.own.iter().zip(&self.anchors).skip(LANES * s).take(LANES);
            for (k, (own, &[x, pull])) in members.enumerate() {
                let j = selection.row(LANES * s + k);
                let Some(term) = problem.objective.term(j) else { continue };
                let bounds = [problem.columns.lower[j], problem.columns.upper[j]];
                let tau = f64::from(step[s].0[k]) * x_unit / y_unit;
                let (at, [slope, curvature]) = proximal_point(term, x, pull, tau, bounds);
                let curvature = curvature.min(STIFFEST / tau);
                let expected = y_unit * f64::from(reach[s].0[k] / weight[s].0[k]);
                let radius = TRUST[0] * curvature * term.span(at) + TRUST[1] * expected;
                let least = term.response(slope - radius).min(at).min(x).max(bounds[0]);
                let most = term.response(slope + radius).max(at).max(x).min(bounds[1]);
                z.0[k] = ((slope + curvature * (x - at) - pull) / y_unit).clamp(-1e30, 1e30) as f32;
                d.0[k] = own + curvature as f32;
                (lower.0[k], upper.0[k]) =
                    (((least - x) / x_unit) as f32, ((most - x) / x_unit) as f32);
            }
            []
        });
    }
}

/// About where f(t) − pull × t + (t − x)²/2τ is least within the `bounds`, and f′ and f″ there.
#[inline]
fn proximal_point(term: &Term, x: f64, pull: f64, tau: f64, bounds: [f64; 2]) -> (f64, [f64; 2]) {
    let here = term.derivatives(x);
    let excess = |t: f64, slope: f64| slope - pull + (t - x) / tau;
    let is_near = |t: f64, [slope, curvature]: [f64; 2]| {
        excess(t, slope).abs() <= NEAR * term.span(t) * (curvature + tau.recip())
    };
    if is_near(x, here) {
        return (x, here);
    }
    // Neither a step along the tangent nor the response falls short of it.
    let (tangent, response) = (x - tau * (here[0] - pull), term.response(pull));
    let far = if tangent > x { tangent.min(response) } else { tangent.max(response) };
    let mut t = far.max(bounds[0]).min(bounds[1]);
    let mut bracket = [x.min(t), x.max(t)];
    for _ in 0..MOST_BISECTIONS {
        let derivatives = term.derivatives(t);
        bracket[usize::from(excess(t, derivatives[0]) > 0.0)] = t;
        if is_near(t, derivatives) || bracket[1] - bracket[0] <= NEAR * term.span(t) {
            return (t, derivatives);
        }
        let is_geometric = term.function.is_steep() && bracket[0] > 0.0;
        t = if is_geometric {
            (bracket[0] * bracket[1]).sqrt()
        } else {
            0.5 * (bracket[0] + bracket[1])
        };
    }
    (t, term.derivatives(t))
}
