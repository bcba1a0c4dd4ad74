//! From an optimal point to a basis that is optimal, or nearly: Megiddo's pushes.
//!
//! The point is first made complementary, which changes the limits and costs by about its error.
//! Every push keeps it optimal for that changed problem, so nothing is recomputed meanwhile.

use std::cmp::Reverse;

use crate::budget::GaveUp;
use crate::kernel::Rows;
use crate::model::Point;
use crate::simplex::{Blocker, Place, Tableau, harris};

/// The first basis leaves out a column if the others leave less than this share of it. A push
/// brings it in later if it is needed.
const DEPENDENCE: f64 = 1e-3;
/// A push takes no smaller pivot. What that neglects is for the simplex method to repair.
const LEAST_PIVOT: f64 = 1e-6;
/// A bound further away than this is probably a stand-in for none, and a poor place for a vertex.
const FAR: f64 = 1e6;
/// Even a hypersparse push takes a unit of work for about this many variables.
const VARIABLES_A_UNIT: usize = 50;
/// A face is wide if it has this many variables a row. They are then first pushed in groups: of the second
/// size at least, and of one for each so many rows.
const WIDE: usize = 2;
const GROUPS: [usize; 2] = [1_000, 32];
/// After this many pushes, their own work predicts that of the rest.
const SAMPLE: usize = 50;

/// Gives `tableau` a basis whose solution lies on the same faces as `point`.
pub(crate) fn cross_over(tableau: &mut Tableau, point: &Point) -> Result<(), GaveUp> {
    (tableau.value, tableau.reduced) = tableau.lp.scale(point);
    let variables = 0..tableau.lp.len();
    variables.clone().for_each(|k| make_complementary(tableau, k));
    tableau.budget.spend(3 * tableau.lp.size() + 10 * tableau.lp.len())?;

    let mut interior: Vec<usize> =
        variables.clone().filter(|&k| needs_primal_push(tableau, k)).collect();
    thin_out(tableau, &mut interior)?;
    // Where there is a choice, those furthest from their bounds become basic.
    interior.sort_by_cached_key(|&k| Reverse(room(tableau, k).to_bits()));
    tableau.crash(&interior, DEPENDENCE)?;

    let mut priced: Vec<usize> =
        variables.clone().filter(|&k| needs_dual_push(tableau, k)).collect();
    if priced.len() > GROUPS[0] {
        // Each push joins two parts of the basis, at the cost of one. In order, that would be the same, ever larger part.
        fastrand::Rng::with_seed(0).shuffle(&mut priced);
    }
    interior.retain(|&k| needs_primal_push(tableau, k));
    log::debug!(
        "crossover has {} dual and {} primal pushes to make, work {}",
        priced.len(),
        interior.len(),
        tableau.budget.work
    );
    let pushes = priced.len() + interior.len();
    tableau.budget.foresee((pushes * (tableau.lp.len() / VARIABLES_A_UNIT)) as u64)?;
    if pushes > SAMPLE {
        // The rows that completed the basis came last in its factors. First, they cause no fill.
        tableau.refactorise()?;
    }
    push_all(tableau, &priced, needs_dual_push, push_dual)?;

    // Short pushes are seldom blocked, so they go first, while the basis is still sparse.
    let mut interior: Vec<usize> = variables.filter(|&k| needs_primal_push(tableau, k)).collect();
    interior.sort_by_cached_key(|&k| room(tableau, k).to_bits());
    push_all(tableau, &interior, needs_primal_push, push_primal)?;

    let is_far = |t: &Tableau, j: usize| {
        let usual = ((1.0 + point.x[j].abs()) / t.lp.units[j]).min(1.0);
        room(t, j).is_infinite() && t.value[j].abs() > FAR * usual
    };
    let far: Vec<usize> = (0..point.x.len()).filter(|&j| is_far(tableau, j)).collect();
    far.into_iter().try_for_each(|j| pull_back(tableau, j))
}

/// Among many ties, neighbours are mostly dependent already. Pushing a group of them against a basis of
/// its own takes short solves, where a whole basis has long ones, and its first factors fill.
fn thin_out(t: &mut Tableau, interior: &mut Vec<usize>) -> Result<(), GaveUp> {
    let rows = t.lp.len() - t.lp.structurals();
    let mut size = GROUPS[0].max(rows / GROUPS[1]);
    while interior.len() > WIDE * rows.max(size) {
        let before = interior.len();
        for group in interior.chunks(size) {
            t.crash(group, DEPENDENCE)?;
            push_all(t, group, needs_primal_push, push_primal)?;
            t.dissolve();
        }
        interior.retain(|&k| needs_primal_push(t, k));
        log::debug!(
            "groups of {size} leave {} of {before} variables, work {}",
            interior.len(),
            t.budget.work
        );
        size *= if 4 * interior.len() > 3 * before { 4 } else { 1 };
    }
    Ok(())
}

/// No bound stops a free basic column, so presolve or pushes can carry it far out, where the objective loses its
/// digits. This takes it to zero and out of the basis, if a tie allows that.
fn pull_back(t: &mut Tableau, k: usize) -> Result<(), GaveUp> {
    t.load_row(k)?;
    let is_tie = |&&(j, alpha): &&(usize, f64)| {
        let place = if t.value[k] / alpha > 0.0 { Place::Lower } else { Place::Upper };
        t.place[j] == place && t.reduced[j].abs() <= t.tolerance
    };
    let largest = t.row.iter().filter(is_tie).max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
    let Some(&(entering, alpha)) = largest else { return Ok(()) };
    let step = t.value[k] / alpha;
    t.load_column(entering)?;
    if Move::new(t, entering, step.signum()).length >= step.abs() && t.confirms(alpha)? {
        t.step_values(entering, step);
        t.exchange(k, entering)?;
    }
    Ok(())
}

/// The distance from the value of `k` to its nearer bound.
fn room(t: &Tableau, k: usize) -> f64 {
    (t.value[k] - t.lower[k]).min(t.upper[k] - t.value[k])
}

/// Puts `k` on a bound or sets its reduced cost to zero, whichever is the smaller change.
fn make_complementary(t: &mut Tableau, k: usize) {
    let end = if t.reduced[k] > 0.0 { t.lower[k] } else { t.upper[k] };
    if (t.value[k] - end).abs() < t.reduced[k].abs() || t.lower[k] == t.upper[k] {
        t.put_near(k, end);
    } else {
        t.reduced[k] = 0.0;
        if room(t, k) <= t.tolerance {
            t.put_near(k, t.value[k]);
        }
    }
}

fn needs_dual_push(t: &Tableau, k: usize) -> bool {
    t.place[k] == Place::Basic && t.reduced[k].abs() > t.tolerance
}

fn needs_primal_push(t: &Tableau, k: usize) -> bool {
    t.place[k] == Place::Superbasic
}

/// Pushes each of `variables` until it no longer `needs` it. `push` returns false if the factors
/// were too inexact for it.
fn push_all(
    t: &mut Tableau,
    variables: &[usize],
    needs: impl Fn(&Tableau, usize) -> bool,
    push: impl Fn(&mut Tableau, usize) -> Result<bool, GaveUp>,
) -> Result<(), GaveUp> {
    let before = t.budget.work;
    for (done, &k) in variables.iter().enumerate() {
        if t.is_stale() {
            t.refactorise()?;
        }
        while needs(t, k) && !push(t, k)? {
            t.refactorise()?;
        }
        if done >= SAMPLE {
            let each = (t.budget.work - before) / done as u64;
            t.budget.foresee(each * (variables.len() - done) as u64)?;
        }
    }
    Ok(())
}

/// Takes the reduced cost of the basic variable `k` to zero, or `k` out of the basis.
fn push_dual(t: &mut Tableau, k: usize) -> Result<bool, GaveUp> {
    t.load_row(k)?;
    let (mut sign, distance) = (-t.reduced[k].signum(), t.reduced[k].abs());
    let Some(mut blocker) = harris(t.dual_blockers(sign, LEAST_PIVOT), t.tolerance, distance)
    else {
        t.step_reduced_costs(k, sign * distance);
        return Ok(true);
    };
    // A pivot is due either way. Going away from zero leaves `k` less likely to block later pushes.
    let drawbacks = |blocker: &Blocker| (is_small(blocker), column_length(t, blocker));
    let away = harris(t.dual_blockers(-sign, LEAST_PIVOT), t.tolerance, FAR);
    if let Some(away) =
        away.filter(|away| !is_small(away) && drawbacks(away) <= drawbacks(&blocker))
    {
        (sign, blocker) = (-sign, away);
    }
    t.prepare_entering(blocker.variable)?;
    if !t.confirms(blocker.alpha)? {
        return Ok(false);
    }
    t.step_reduced_costs(k, sign * blocker.step);
    t.exchange(k, blocker.variable)?;
    Ok(true)
}

/// Takes the superbasic variable `k` to a bound, or into the basis.
fn push_primal(t: &mut Tableau, k: usize) -> Result<bool, GaveUp> {
    t.load_column(k)?;
    let nearer = if t.value[k] - t.lower[k] <= t.upper[k] - t.value[k] { -1.0 } else { 1.0 };
    let mut chosen = Move::new(t, k, nearer);
    if chosen.blocker.is_some() || chosen.length > FAR {
        let other = Move::new(t, k, -nearer);
        if other.drawbacks(t) < chosen.drawbacks(t) {
            chosen = other;
        }
    }
    let Some(blocker) = chosen.blocker else {
        // On a line that nothing blocks, `k` has no bounds and goes to zero.
        let step =
            if chosen.length.is_finite() { chosen.sign * chosen.length } else { -t.value[k] };
        t.step_values(k, step);
        t.put_near(k, t.value[k]);
        return Ok(true);
    };
    t.prepare_leaving(blocker.variable)?;
    if !t.confirms(blocker.alpha)? {
        return Ok(false);
    }
    t.step_values(k, chosen.sign * blocker.step);
    t.exchange(blocker.variable, k)?;
    Ok(true)
}

/// One of the two ways to push a variable. Both keep the objective.
struct Move {
    sign: f64,
    length: f64,
    blocker: Option<Blocker>,
}

impl Move {
    fn new(t: &Tableau, k: usize, sign: f64) -> Self {
        let distance = if sign > 0.0 { t.upper[k] - t.value[k] } else { t.value[k] - t.lower[k] };
        let blocker = harris(t.primal_blockers(sign, LEAST_PIVOT), t.tolerance, distance);
        Self { sign, length: blocker.map_or(distance, |blocker| blocker.step), blocker }
    }

    /// The worst first: a far vertex, a small pivot, any pivot, and one that leaves the basis dense.
    fn drawbacks(&self, t: &Tableau) -> impl PartialOrd + use<> {
        let leaving = self.blocker.map(|blocker| Reverse(column_length(t, &blocker)));
        (self.length.max(FAR), self.blocker.as_ref().is_some_and(is_small), leaving)
    }
}

/// Whether a pivot is one to avoid if there is a choice.
fn is_small(blocker: &Blocker) -> bool {
    blocker.alpha.abs() < DEPENDENCE
}

fn column_length(t: &Tableau, blocker: &Blocker) -> usize {
    t.lp.columns.row(blocker.variable).0.len()
}
