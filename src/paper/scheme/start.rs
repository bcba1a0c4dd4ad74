//! A first point for the adaptive scheme, and the sizes of the problem's two sides.

use super::newton::{System, Target};
use crate::kernel;
use crate::method::halt::Halt;
use crate::model::Point;
use crate::paper::form::{Form, Move, Sample, WARM_MARGIN, or_one, shifted};
use crate::paper::watch::Watch;

/// The least-squares problems are only guesses, so their residuals shrink by no more than this.
const GUESS_ACCURACY: f64 = 1e-3;
/// It keeps those problems regular when rows are empty or contradict each other.
const GUESS_SOFTNESS: f64 = 1e-8;

pub(super) struct Start {
    pub at: Sample,
    pub y: Vec<f64>,
    /// `∇f − Bᵀy`
    pub z: Vec<f64>,
    /// How far variables and multipliers are expected to move.
    pub primal_reach: f64,
    pub dual_reach: f64,
}

impl Start {
    /// Takes the given point, or else the least-squares solutions of `Bv = 0` and `Bᵀy = ∇f`, and
    /// moves inside the bounds by about as much as that point is wrong.
    pub fn new(form: &Form, given: Option<Point>, watch: &mut Watch) -> Result<Self, Halt> {
        let ones = vec![1.0; form.len()];
        let system = System::new(form, None, &ones, vec![GUESS_SOFTNESS; form.rows()])?;
        let is_warm = given.is_some();
        let share = if is_warm { WARM_MARGIN } else { 1.0 };
        let Point { x, mut y } = given.unwrap_or_else(|| Point::origin(&form.scaled.problem));

        let near = form.bounds.pushed(&form.with_slacks(&x)?, 0.0);
        let (zero, r) = (Move::zero(form), form.residual(&near)?);
        let v = shifted(&near, 1.0, &least_squares(form, &system, (&zero.v, &r), watch)?.v);
        let primal_reach = form.bounds.reach(&v, share);
        // The domain of f may be smaller than the bounds say.
        let at = match form.evaluate(form.bounds.pushed(&v, primal_reach))? {
            Some(at) => at,
            None if is_warm => {
                form.evaluate_start(form.bounds.pushed(&near, WARM_MARGIN * primal_reach))?
            }
            None => form.evaluate_start(form.bounds.pushed(&near, 1.0))?,
        };

        if y.iter().all(|&y| y == 0.0) {
            y = least_squares(form, &system, (&at.gradient, &zero.y), watch)?.y;
        }
        let z = shifted(&at.gradient, -1.0, &form.pull(&y)?);
        let unexplained = kernel::maximum(z.len(), |j| {
            let distance = form.bounds.distances(j, at.v[j])[usize::from(z[j] < 0.0)];
            let is_held = form.bounds.is_fixed(j) || distance <= 2.0 * primal_reach;
            if is_held { 0.0 } else { z[j].abs() }
        });
        let dual_reach = or_one(unexplained.max(share * form.bounds.typical(&at.gradient)));
        Ok(Self { at, y, z, primal_reach, dual_reach })
    }
}

fn least_squares(
    form: &Form,
    system: &System,
    (g, r): (&[f64], &[f64]),
    watch: &mut Watch,
) -> Result<Move, Halt> {
    let size = kernel::norm(r) + kernel::norm(&form.residual(g)?);
    let target = Target { energy: f64::INFINITY, dual: 0.0, primal: GUESS_ACCURACY * size };
    system.solve((g, r), target, watch)
}
