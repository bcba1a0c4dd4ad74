//! What follows when refinement cannot repair the first solve with a new factor.

use super::safeguards::Safeguards;
use crate::method::halt::Halt;

/// A solve has failed at this multiple of the bearable error, and is useless at the second.
const FAILED: f64 = 10.0;
const USELESS: f64 = 1e4;
/// The guard against growth rises by this factor, and up to the second number.
const GROWTH: (f64, f64) = (1e3, 1e-6);
/// The factors on ρ and on the rounding guard that are tried in turn after a failed solve.
const FACTORS: [(f64, f64); 5] = [(1e2, 1.0), (1e4, 1.0), (1e6, 1.0), (1.0, 32.0), (1e4, 1e3)];
const MOST_PROXIMITY: f64 = 1e-2;
const MOST_ROUNDING: f64 = 1e-9;
/// After a good solve, what a remedy has added to the factor shrinks by this.
const RELIEF: f64 = 3.0;
/// Steps for which failed solves are put up with after the remedies fell short.
const RESIGNATION: u32 = 3;

/// A solve that can be repeated in other ways.
pub(super) trait FirstSolve {
    fn safeguards(&mut self) -> &mut Safeguards;
    /// Factorises and solves. Returns the error as a multiple of what is bearable.
    fn run(&mut self) -> Result<f64, Halt>;
    fn guards_growth(&self) -> bool;
    fn pair_free_columns(&mut self) -> Result<bool, Halt>;
    /// ρ over the least entry of Q + H. It changes nothing until it is nearly all of that.
    fn felt_share(&self) -> f64;

    fn run_with(&mut self, safeguards: Safeguards) -> Result<f64, Halt> {
        *self.safeguards() = safeguards;
        self.run()
    }
}

#[derive(Clone, Copy)]
pub(super) struct Remedies {
    /// The rounding guard to return to.
    least_rounding: f64,
    resigned: u32,
}

impl Remedies {
    pub fn new(safeguards: Safeguards) -> Self {
        Self { least_rounding: safeguards.guard.rounding, resigned: 0 }
    }

    /// Runs `solve` until it is good or nothing helps, and returns its last error.
    pub fn apply(&mut self, solve: &mut impl FirstSolve) -> Result<f64, Halt> {
        let mut error = solve.run()?;
        // A larger ρ was the cheaper cure, but it has not lasted.
        if error > FAILED && solve.safeguards().ridge > 0.0 && solve.pair_free_columns()? {
            error = solve.run()?;
        }
        if error > 1.0 && self.resigned == 0 {
            error = guard_against_growth(solve, error)?;
        }
        self.resigned = self.resigned.saturating_sub(1);
        if error > if self.resigned == 0 { FAILED } else { USELESS } {
            return self.regularise(solve, error);
        } else if error <= 1.0 {
            let Safeguards { ridge, guard, .. } = solve.safeguards();
            *ridge /= RELIEF;
            guard.rounding = self.least_rounding.max(guard.rounding / RELIEF);
        }
        Ok(error)
    }

    fn regularise(&mut self, solve: &mut impl FirstSolve, mut error: f64) -> Result<f64, Halt> {
        let usual = *solve.safeguards();
        let (felt, mut best) = ((usual.proximity / solve.felt_share()).min(MOST_PROXIMITY), usual);
        for (on_rho, on_rounding) in FACTORS {
            let mut remedy = usual;
            remedy.proximity = (felt * on_rho).min(MOST_PROXIMITY);
            remedy.ridge = remedy.proximity;
            remedy.guard.rounding = (usual.guard.rounding * on_rounding).min(MOST_ROUNDING);
            let trial = solve.run_with(remedy)?;
            if trial <= FAILED {
                return Ok(trial);
            } else if trial < 0.5 * error {
                (best, error) = (remedy, trial);
            }
        }
        self.resigned = RESIGNATION;
        solve.run_with(best)
    }
}

/// Unlike ρ, this guard changes the factor alone, and so holds no step back.
fn guard_against_growth(solve: &mut impl FirstSolve, error: f64) -> Result<f64, Halt> {
    let (usual, mut remedy) = (*solve.safeguards(), *solve.safeguards());
    if !solve.guards_growth() || usual.guard.growth >= GROWTH.1 {
        return Ok(error);
    }
    remedy.guard.growth = (GROWTH.0 * usual.guard.growth).min(GROWTH.1);
    let trial = solve.run_with(remedy)?;
    if trial < error { Ok(trial) } else { solve.run_with(usual) }
}
