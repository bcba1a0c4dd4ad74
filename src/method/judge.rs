//! What the monitor asks before it gives a verdict.

use crate::check::{self, Audit, Proof, Trial};
use crate::model::{Point, Problem};

/// Takes points and rays from a method's space back to the user's model, and checks them there.
pub(crate) trait Judge: Send + Sync {
    fn audit(&self, x: &[f64], y: &[f64], tolerance: f64) -> Audit;
    /// A neighbour of an audited point whose rows hold to `tolerance`, if rounding alone spoilt them.
    fn mend(&self, _audit: &Audit, _tolerance: f64) -> Option<Audit> {
        None
    }
    fn proves_infeasible(&self, y: &[f64], trial: &mut Trial) -> Option<Proof>;
    fn proves_unbounded(&self, direction: &[f64], trial: &mut Trial) -> Option<Proof>;
    /// The work of one pass over the user's model.
    fn size(&self) -> u64;
    /// Whether the method sees a presolved problem.
    fn is_presolved(&self) -> bool {
        false
    }
}

/// A problem judges points and rays in its own space.
impl Judge for Problem {
    fn audit(&self, x: &[f64], y: &[f64], tolerance: f64) -> Audit {
        check::audit(self, Point { x: x.to_vec(), y: y.to_vec() }, tolerance)
    }

    fn proves_infeasible(&self, y: &[f64], trial: &mut Trial) -> Option<Proof> {
        check::proves_infeasible(self, y, trial)
    }

    fn proves_unbounded(&self, direction: &[f64], trial: &mut Trial) -> Option<Proof> {
        check::proves_unbounded(self, direction, trial)
    }

    fn size(&self) -> u64 {
        self.size()
    }
}
