//! The tests that a ray must pass, on the user's own model, to prove a verdict.
//!
//! A ray must be exact to rounding error, or the model may yet turn back far out. And it must gain
//! more than rounded data can explain.

use super::allowance::{Allowance, SINGLE_ALLOWANCE};
use super::sharpen::{Conditions, EXACT, Sums, sharpen};
use super::tally::{Support, blocked, pointed_end};
use crate::kernel::{self, Space};
use crate::model::{Function, Limits, Objective, Parts, Problem};

/// A ray must also rule out every point, or all multipliers, of a norm below the inverse of this.
const MISS_PER_GAIN: f64 = 5e-7;
/// A gain below this fraction of the sizes of its terms may be rounding error.
const GAIN_PER_TERM: f64 = 1e-12;
/// Entries below these fractions of the largest are tried as noise, and dropped.
const NOISE_LEVELS: [f64; 5] = [0.0, 1e-14, 1e-11, 1e-8, 1e-5];
/// A ray is worth sharpening if no miss is more than this share of its terms.
const NEARLY_EXACT: f64 = 1e-2;

/// The terms on which candidates are tried.
pub(crate) struct Trial {
    pub tolerance: f64,
    /// Whether to sharpen a ray that is nearly exact, which can take thousands of passes.
    pub may_sharpen: bool,
    /// Whether any gain above rounding error makes a thin proof, even one that rounded data explain.
    pub takes_faint: bool,
    /// The work that sharpening has taken.
    pub work: u64,
}

impl Trial {
    pub fn new(tolerance: f64) -> Self {
        Self { tolerance, may_sharpen: true, takes_faint: false, work: 0 }
    }
}

/// An exact ray, with a largest entry of 1.
#[derive(Clone, Debug)]
pub(crate) struct Proof {
    pub ray: Vec<f64>,
    pub gain: f64,
    /// Its gain also rules out points within the tolerance. Otherwise one may yet pass as optimal.
    pub is_clear: bool,
}

impl Proof {
    pub fn if_clear(self) -> Option<Vec<f64>> {
        self.is_clear.then_some(self.ray)
    }
}

/// Returns row multipliers near `candidate` that prove that `problem` has no feasible point.
pub(crate) fn proves_infeasible(
    problem: &Problem,
    candidate: &[f64],
    trial: &mut Trial,
) -> Option<Proof> {
    let (allowance, takes_faint) = (Allowance { tolerance: trial.tolerance }, trial.takes_faint);
    let Problem { a, rows, columns, share, .. } = problem;
    let signed = |i: usize| pointed_end(rows, i, candidate[i]).map_or(0.0, |_| candidate[i]);
    let weigh = |y: &[f64]| {
        let pull = share.columns.sized_transposed_product(a, y);
        let z = |j: usize| -pull[j].sum;
        let Support { gain, miss } = Support::new(problem, |i| y[i], z);
        let end =
            |limits: &Limits, i, multiplier| pointed_end(limits, i, multiplier).unwrap_or(0.0);
        let by_rows =
            share.rows.sums(y.len(), |i| Margin::terms(y[i], end(rows, i, y[i]), 1.0, allowance));
        let by_columns = share.columns.sums(pull.len(), |j| {
            match Margin::terms(z(j), end(columns, j, z(j)), 1.0, allowance) {
                // A fixed column holds exactly, so a big M on it excuses nothing.
                [.., terms] if columns.lower[j] == columns.upper[j] => [0.0, 0.0, terms],
                sums => sums,
            }
        });

        let margin = Margin {
            sums: std::array::from_fn(|k| by_rows[k] + by_columns[k]),
            denominator: 1.0 + problem.limit_norm(),
        };
        let relative_miss = share.columns.maximum(pull.len(), |j| {
            pointed_end(columns, j, z(j)).map_or(z(j).abs() / pull[j].size, |_| 0.0)
        });
        // A logarithm's column has to rise from zero, which gains nothing but is needed all the same.
        let is_open = |j: usize| {
            let is_log =
                problem.objective.term(j).is_some_and(|it| it.function == Function::NegLog);
            is_log && columns.lower[j] == 0.0 && z(j) > NEARLY_EXACT * pull[j].size
        };
        let is_shut = problem.has_terms()
            && gain >= 0.0
            && miss == 0.0
            && share.columns.count(pull.len(), is_open) > 0;
        let gain_is = margin.rate(gain, allowance.tolerance, takes_faint);
        Evidence {
            gain,
            gain_is: if is_shut { Gain::Clear } else { gain_is },
            is_exact: is_shut || (relative_miss <= EXACT && miss < MISS_PER_GAIN * gain),
            relative_miss,
        }
    };
    first_proof(&share.rows, kernel::collect(rows.len(), signed), weigh, trial, |y| {
        // Aᵀy = −z may be positive only where there is an upper bound.
        let signs = |j: usize| [columns.lower[j].is_finite(), columns.upper[j].is_finite()];
        sharpen(y, &share.rows, Conditions::new(y, &[(&share.columns, a.transposed(), &signs)]))
    })
}

/// Returns a direction near `candidate` that keeps every feasible point of `problem` feasible and
/// lowers the objective without end.
pub(crate) fn proves_unbounded(
    problem: &Problem,
    candidate: &[f64],
    trial: &mut Trial,
) -> Option<Proof> {
    if !problem.has_terms() {
        return improving_ray(problem, candidate, Tails::None, trial);
    }
    improving_ray(&problem.far_out(candidate), candidate, Tails::Endless(&problem.objective), trial)
}

/// The same for a direction along which the objective falls for ever, but only towards a limit.
pub(crate) fn proves_unattained(
    problem: &Problem,
    candidate: &[f64],
    trial: &mut Trial,
) -> Option<Proof> {
    improving_ray(&problem.far_out(candidate), candidate, Tails::Sinking(&problem.objective), trial)
}

/// The terms of an objective that make a level ray a proof.
#[derive(Clone, Copy)]
enum Tails<'a> {
    None,
    Endless(&'a Objective),
    Sinking(&'a Objective),
}

impl Tails<'_> {
    /// The largest move along one of them.
    fn largest_move(self, space: &Space, d: &[f64]) -> f64 {
        let (Self::Endless(objective) | Self::Sinking(objective)) = self else { return 0.0 };
        let is_endless = matches!(self, Self::Endless(_));
        space.maximum(d.len(), |j| {
            let tail = objective.term(j).and_then(|term| term.tail(d[j]));
            tail.filter(|tail| tail.is_endless == is_endless).map_or(0.0, |tail| tail.side * d[j])
        })
    }
}

fn improving_ray(
    problem: &Problem,
    candidate: &[f64],
    tails: Tails,
    trial: &mut Trial,
) -> Option<Proof> {
    let (allowance, takes_faint) = (Allowance { tolerance: trial.tolerance }, trial.takes_faint);
    let Problem { a, objective: Objective { q, cost, .. }, rows, columns, share, .. } = problem;
    let allowed = |j: usize| candidate[j] - blocked(columns, j, candidate[j]);
    let units = largest_units(problem);
    let weigh = |d: &[f64]| {
        let (ad, qd) = (share.rows.sized_product(a, d), share.columns.sized_product(q, d));
        let one = share.columns.maximum(d.len(), |j| if d[j] == 0.0 { 0.0 } else { units[j] });
        let by_columns =
            share.columns.sums(d.len(), |j| Margin::terms(d[j], cost[j], one, allowance));
        let by_rows = share.rows.sums(ad.len(), |i| Margin::terms(ad[i].sum, 0.0, one, allowance));

        let margin = Margin {
            sums: std::array::from_fn(|k| by_rows[k] + by_columns[k]),
            denominator: one + problem.cost_norm(),
        };
        let relative_miss = f64::max(
            share.rows.maximum(ad.len(), |i| blocked(rows, i, ad[i].sum).abs() / ad[i].size),
            share.columns.maximum(qd.len(), |j| qd[j].sum.abs() / qd[j].size),
        );
        let gain = -share.columns.dot(cost, d);
        let gain_is = margin.rate(gain, allowance.tolerance, takes_faint);
        let [miss] = share.rows.sums(ad.len(), |i| [blocked(rows, i, ad[i].sum).powi(2)]);
        let moved = tails.largest_move(&share.columns, d);
        if moved > 0.0 && gain_is != Gain::Clear && -gain <= EXACT * margin.sums[2] {
            let is_exact = relative_miss <= EXACT && miss.sqrt() < MISS_PER_GAIN * moved;
            return Evidence { gain: moved, gain_is: Gain::Clear, is_exact, relative_miss };
        }
        let price =
            share.columns.maximum(d.len(), |j| if d[j] == 0.0 { 0.0 } else { cost[j].abs() });
        let is_exact =
            relative_miss <= EXACT && price.min(1.0) * miss.sqrt() < MISS_PER_GAIN * gain;
        Evidence { gain, gain_is, is_exact, relative_miss }
    };
    first_proof(&share.columns, kernel::collect(columns.len(), allowed), weigh, trial, |d| {
        let signs = |i: usize| [rows.lower[i].is_infinite(), rows.upper[i].is_infinite()];
        let sums: [Sums; 2] = [(&share.rows, a, &signs), (&share.columns, q, &|_| [false; 2])];
        sharpen(d, &share.columns, Conditions::new(d, &sums))
    })
}

/// For each column, the most that the objective's unit can be in its part, at any point.
fn largest_units(problem: &Problem) -> Vec<f64> {
    let (parts, n) = (Parts::new(problem), problem.columns.len());
    let (mut largest, price) = (vec![0.0_f64; parts.count], problem.prices());
    for (j, part) in (0..n).filter_map(|j| Some((j, parts.of_column(j)?))) {
        largest[part] = largest[part].max(price(j).min(1.0));
    }
    parts.space.combine(&mut largest, f64::max);
    kernel::collect(n, |j| parts.of_column(j).map_or(0.0, |part| largest[part]))
}

#[derive(Clone, Copy, PartialEq)]
enum Gain {
    /// No more than rounding in the data explains.
    Slight,
    /// More than that, but within what the tolerance may forgive.
    Thin,
    Clear,
}

struct Evidence {
    gain: f64,
    gain_is: Gain,
    is_exact: bool,
    /// The largest ratio of a miss to the sizes of its terms.
    relative_miss: f64,
}

/// What a ray must gain for no point to pass the residual that it refutes.
struct Margin {
    /// Over the ray's weights w on the data b: Σ w², Σ |w| × allowance, and Σ |wb|.
    sums: [f64; 3],
    /// That of the whole model's residual.
    denominator: f64,
}

impl Margin {
    #[inline]
    fn terms(weight: f64, datum: f64, one: f64, allowance: Allowance) -> [f64; 3] {
        [weight * weight, weight.abs() * allowance.least(one, datum), (weight * datum).abs()]
    }

    /// A gain is clear if it forces the whole model past the test of the norm, or one line past its allowance.
    fn rate(&self, gain: f64, tolerance: f64, takes_faint: bool) -> Gain {
        let [squares, allowed, terms] = self.sums;
        match gain {
            _ if gain <= GAIN_PER_TERM * terms => Gain::Slight,
            _ if gain > allowed.min(tolerance * squares.sqrt() * self.denominator) => Gain::Clear,
            _ if takes_faint || gain > tolerance * SINGLE_ALLOWANCE * terms => Gain::Thin,
            _ => Gain::Slight,
        }
    }
}

/// Scales `ray` to a largest entry of 1, and drops ever larger noise until it is a proof. Failing
/// that, it tries to `sharpen` the most nearly exact of those rays.
fn first_proof(
    space: &Space,
    mut ray: Vec<f64>,
    weigh: impl Fn(&[f64]) -> Evidence,
    trial: &mut Trial,
    sharpen: impl Fn(&mut [f64]) -> u64,
) -> Option<Proof> {
    normalise(space, &mut ray)?;
    let (mut nearest, mut least_miss, mut thin) = (None, NEARLY_EXACT, None);
    for noise in NOISE_LEVELS {
        kernel::for_each(&mut ray, |_, entry| {
            *entry = if entry.abs() > noise { *entry } else { 0.0 }
        });
        match weigh(&ray) {
            Evidence { gain_is: Gain::Slight, .. } => {}
            Evidence { gain, gain_is: Gain::Clear, is_exact: true, .. } => {
                return Some(Proof { ray, gain, is_clear: true });
            }
            Evidence { gain, is_exact: true, .. } => {
                thin = Some(Proof { ray: ray.clone(), gain, is_clear: false })
            }
            Evidence { relative_miss, .. } if relative_miss <= least_miss => {
                (nearest, least_miss) = (Some(ray.clone()), relative_miss);
            }
            Evidence { .. } => {}
        }
    }
    let sharpened = nearest.filter(|_| trial.may_sharpen).and_then(|mut ray| {
        trial.work += sharpen(&mut ray);
        normalise(space, &mut ray)?;
        let Evidence { gain, gain_is, is_exact, .. } = weigh(&ray);
        (is_exact && gain_is != Gain::Slight).then_some(Proof {
            ray,
            gain,
            is_clear: gain_is == Gain::Clear,
        })
    });
    sharpened.or(thin)
}

fn normalise(space: &Space, ray: &mut [f64]) -> Option<()> {
    let largest = space.maximum(ray.len(), |i| ray[i].abs());
    largest.is_normal().then(|| kernel::for_each(ray, |_, entry| *entry /= largest))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ModelBuilder;

    #[test]
    fn a_gain_that_a_large_multiplier_takes_back_is_no_ray() {
        // A second stage gains 1e-6 along a direction on which the pinned first one is all but level.
        let problem = |level: f64| {
            let mut builder = ModelBuilder::default();
            let [x, y, z] = [("x", 0.0), ("y", 0.0), ("z", -1.0)]
                .map(|(name, cost)| builder.add_column(name, cost, 0.0..).unwrap());
            builder.add_row("pin", ..=1.0, [(x, 50.0), (y, -level)]).unwrap();
            builder.add_row("link", ..=0.0, [(x, -1.0), (y, 1.0)]).unwrap();
            builder.add_row("yield", ..=0.0, [(x, -1e-6), (z, 1.0)]).unwrap();
            builder.build().unwrap().problem
        };
        let is_ray = |level| {
            proves_unbounded(&problem(level), &[1.0, 1.0, 1e-6], &mut Trial::new(1e-8)).is_some()
        };
        assert_eq!([50.0, 50.0 - 2e-12].map(is_ray), [true, false]);
    }
}
