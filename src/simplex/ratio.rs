//! Ratio tests: how far a step can go, and which variable blocks it.

use super::tableau::Tableau;

/// The least pivot that the simplex method takes, and the least if nothing else blocks.
pub(super) const LEAST_PIVOTS: [f64; 2] = [1e-7, 1e-10];
/// A pivot below this share of another counts as much smaller.
const SMALL_PIVOT: f64 = 0.01;

/// A variable that a step brings to a bound: its value in a primal step, and its reduced cost in
/// a dual one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Blocker {
    pub variable: usize,
    /// Its entry in the tableau.
    pub alpha: f64,
    /// The length of the step, which is not negative.
    pub step: f64,
}

impl Blocker {
    /// The step that passes the bound by `tolerance`.
    fn relaxed_step(self, tolerance: f64) -> f64 {
        self.step + tolerance / self.alpha.abs()
    }
}

impl Tableau {
    /// What blocks the variable of the loaded column when it moves in the direction of `sign`.
    /// Entries up to `least_pivot` count as zero.
    pub fn primal_blockers(&self, sign: f64, least_pivot: f64) -> impl Iterator<Item = Blocker> {
        self.column.iter().filter_map(move |&(k, alpha)| {
            let end = if sign * alpha < 0.0 { self.upper[k] } else { self.lower[k] };
            blocker(k, alpha, -sign * (end - self.value[k]), least_pivot)
        })
    }

    /// The same for the reduced cost of the variable of the loaded row.
    pub fn dual_blockers(&self, sign: f64, least_pivot: f64) -> impl Iterator<Item = Blocker> {
        self.row.iter().filter_map(move |&(k, alpha)| {
            let (lower, upper) = self.dual_bounds(k);
            let end = if sign * alpha > 0.0 { upper } else { lower };
            blocker(k, alpha, sign * (end - self.reduced[k]), least_pivot)
        })
    }

    /// The bound-flipping ratio test for a dual step that removes `violation`. It passes variables
    /// whose other bound takes up only part of that, and returns them in `flips`.
    pub(super) fn long_step(
        &self,
        violation: f64,
        least_pivot: f64,
        flips: &mut Vec<Blocker>,
    ) -> Option<Blocker> {
        let relief =
            |b: &Blocker| b.alpha.abs() * (self.upper[b.variable] - self.lower[b.variable]);
        let mut slope = violation.abs() - self.tolerance;
        flips.clear();
        flips.extend(self.dual_blockers(-violation.signum(), least_pivot));
        let walls = flips.iter().copied().filter(|blocker| relief(blocker) >= slope);
        let reach =
            walls.map(|wall| wall.relaxed_step(self.tolerance)).fold(f64::INFINITY, f64::min);
        flips.retain(|blocker| blocker.step <= reach);
        flips.sort_unstable_by(|a, b| a.step.total_cmp(&b.step));
        let mut passed = flips.iter().position(|blocker| {
            slope -= relief(blocker);
            slope <= 0.0
        })?;
        let mut chosen = harris(flips[passed..].iter().copied(), self.tolerance, f64::INFINITY)?;
        // A shorter step is better than a much smaller pivot.
        let is_much_larger =
            |blocker: &Blocker| SMALL_PIVOT * blocker.alpha.abs() > chosen.alpha.abs();
        if let Some(earlier) = flips[..passed].iter().rposition(is_much_larger) {
            (passed, chosen) = (earlier, flips[earlier]);
        }
        flips.truncate(passed);
        Some(chosen)
    }
}

#[inline]
fn blocker(variable: usize, alpha: f64, distance: f64, least_pivot: f64) -> Option<Blocker> {
    (distance.is_finite() && alpha.abs() > least_pivot).then(|| Blocker {
        variable,
        alpha,
        step: (distance / alpha).max(0.0),
    })
}

/// Harris's ratio test: the largest pivot among the blockers within the shortest relaxed step. There
/// is none if that step reaches `limit`.
pub(crate) fn harris(
    blockers: impl Iterator<Item = Blocker>,
    tolerance: f64,
    limit: f64,
) -> Option<Blocker> {
    let (mut reach, mut near) = (limit, Vec::new());
    blockers.for_each(|blocker| {
        if blocker.step <= reach {
            reach = reach.min(blocker.relaxed_step(tolerance));
            near.push(blocker);
        }
    });
    near.retain(|blocker| blocker.step <= reach && reach < limit);
    near.into_iter().max_by(|a, b| a.alpha.abs().total_cmp(&b.alpha.abs()))
}
