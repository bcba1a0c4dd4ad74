//! What a single row, bound or reduced cost may be off by. Points and rays are both judged by it.

/// A norm lets large numbers hide the error of a small one. So each row, column and independent
/// part must also hold by itself, relative to its own terms, to this multiple of the tolerance.
pub(crate) const SINGLE_ALLOWANCE: f64 = 10.0;
/// At this tolerance and below, each must also hold in the modeller's units: to the first number,
/// or to the second share of the sizes of its terms if that is more.
const STRICT_TOLERANCE: f64 = 1e-8;
pub(crate) const ABSOLUTE: [f64; 2] = [1e-6, 1e-12];

/// The allowances at one tolerance.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Allowance {
    pub tolerance: f64,
}

impl Allowance {
    /// For an auxiliary problem, whose units are nobody's.
    pub const RELATIVE: Self = Self { tolerance: 1.0 };

    fn is_strict(self) -> bool {
        self.tolerance <= STRICT_TOLERANCE
    }

    /// The single figure of a line that is `off` by this much, which is at the limit of the
    /// tolerance where the absolute rule is. It is zero if that rule is not in force.
    #[inline(always)]
    pub fn absolute_figure(self, off: f64, terms: f64) -> f64 {
        let share = off / absolute(terms);
        if self.is_strict() { SINGLE_ALLOWANCE * self.tolerance * share } else { 0.0 }
    }

    /// What a line is allowed at any point where it comes to its `datum`, a limit or a cost: its
    /// terms are then at least as large. `one` is the 1 in its denominator.
    #[inline(always)]
    pub fn least(self, one: f64, datum: f64) -> f64 {
        let relative = SINGLE_ALLOWANCE * self.tolerance * (one + datum.abs());
        if self.is_strict() { relative.min(absolute(datum.abs())) } else { relative }
    }
}

#[inline(always)]
fn absolute(terms: f64) -> f64 {
    ABSOLUTE[0].max(ABSOLUTE[1] * terms)
}
