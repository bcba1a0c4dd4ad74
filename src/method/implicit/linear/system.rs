//! Assembles, factorises and solves the system that a [`Layout`] plans.
//!
//! With W = (Q + H)⁻¹ on the eliminated columns E, and the kept columns K, the matrix is
//!
//! ```text
//! [ A_E W A_Eᵀ + D      A_K      ]
//! [      A_Kᵀ       −(Q + H)_KK  ]
//! ```

use std::sync::Arc;

use super::form::Role;
use super::layout::Layout;
use super::ldlt::Ldlt;
use super::{LONG_CALL, in_time, memory};
use crate::kernel::{self, Rows};
use crate::method::Monitor;
use crate::method::halt::{Halt, proceed};
use crate::scale::Scaled;

/// Additions to the factorised diagonal that keep the pivots clear of rounding error. Refinement
/// takes them out again.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Guard {
    /// A share of all that is summed into a pivot, for equations that depend on others.
    pub rounding: f64,
    /// A share of what a row's pivot would get from the kept columns that come after it. A much
    /// smaller pivot would swamp those columns' own entries.
    pub growth: f64,
}

/// An entry of A in a kept column, by the places of the two nodes that it joins.
struct Link {
    early: u32,
    late: u32,
    square: f64,
}

/// A factorisation that is repeated for changing diagonals.
pub(crate) struct System<'a> {
    /// The size of H below which a column has nothing of its own to guard from growth. Zero at first.
    pub slight: f64,
    scaled: &'a Scaled,
    layout: Arc<Layout>,
    cliques: Cliques,
    /// Absent once a factorisation has been abandoned.
    ldlt: Option<Ldlt>,
    /// The entries of A and Q in the kept columns, in the pattern of the matrix.
    constants: Vec<f64>,
    /// By rising `early`.
    links: Vec<Link>,
    /// The diagonal of Q.
    curvature: Vec<f64>,
    /// H and then D, as last factorised.
    diagonal: Vec<f64>,
    /// W, and zero on other columns.
    weights: Vec<f64>,
    /// Workspaces by place. The first is all zero between uses.
    sums: Vec<f64>,
    permuted: Vec<f64>,
    /// Aᵀdy of the last solve.
    aty: Vec<f64>,
}

/// The eliminated columns, with places for rows.
struct Cliques {
    /// Column `j` has the entries `starts[j]..starts[j + 1]`, by rising place.
    starts: Vec<u32>,
    places: Vec<u32>,
    values: Vec<f64>,
    /// The row at place `p` has the pairs (column, entry) `members[rows[p]..rows[p + 1]]`.
    rows: Vec<u32>,
    members: Vec<(u32, u32)>,
}

impl Cliques {
    fn new(scaled: &Scaled, layout: &Layout) -> Self {
        let eliminated = |j: usize| layout.form.roles[j] == Role::Eliminated;
        let mut starts = vec![0];
        for j in 0..scaled.at.rows() {
            starts
                .push(starts[j] + if eliminated(j) { scaled.at.row(j).0.len() as u32 } else { 0 });
        }
        let count = starts[scaled.at.rows()] as usize;
        let (mut places, mut values) = (vec![0; count], vec![0.0; count]);
        let (mut rows, mut members, mut next) =
            (vec![0], Vec::with_capacity(count), starts.clone());
        for (place, &node) in layout.order.iter().enumerate() {
            if (node as usize) < scaled.at.cols() {
                for (j, value) in
                    scaled.problem.a.entries(node as usize).filter(|&(j, _)| eliminated(j))
                {
                    (places[next[j] as usize], values[next[j] as usize]) = (place as u32, value);
                    members.push((j as u32, next[j]));
                    next[j] += 1;
                }
            }
            rows.push(members.len() as u32);
        }
        Self { starts, places, values, rows, members }
    }

    /// Adds the lower or the upper part of column `place` of A W Aᵀ to `sums`. Returns the work.
    fn add_column(&self, place: usize, lower: bool, weights: &[f64], sums: &mut [f64]) -> u64 {
        let mut work = 0;
        for &(j, entry) in &self.members[self.rows[place] as usize..self.rows[place + 1] as usize] {
            let (j, entry) = (j as usize, entry as usize);
            let range = if lower {
                entry..self.starts[j + 1] as usize
            } else {
                self.starts[j] as usize..entry + 1
            };
            let factor = weights[j] * self.values[entry];
            work += range.len() as u64;
            for (&k, value) in self.places[range.clone()].iter().zip(&self.values[range]) {
                sums[k as usize] += factor * value;
            }
        }
        work
    }
}

impl<'a> System<'a> {
    /// Takes the memory for the factorisation of `scaled`, which `layout` was made for.
    pub fn new(
        scaled: &'a Scaled,
        layout: Arc<Layout>,
        monitor: &mut Monitor,
    ) -> Result<Self, Halt> {
        layout.require_memory()?;
        let (m, n) = scaled.problem.a.shape();
        let work = 4 * layout.fill.entries
            + 10 * (layout.graph.neighbours.len() as u64 + scaled.problem.size());
        let plan = layout.clone();
        let ldlt = in_time(work, monitor, move || {
            let signs = plan.order.iter().map(|&node| if (node as usize) < m { 1 } else { -1 });
            Ldlt::new(&plan.graph, &plan.place, signs.collect(), plan.fill)
        })?;
        let ldlt = ldlt.ok_or_else(|| {
            memory::refusal(&format!(
                "could not get its {} MB of memory",
                layout.bytes() / 1_000_000
            ))
        })?;
        proceed(monitor.count(0, work))?;
        Ok(Self {
            slight: 0.0,
            scaled,
            cliques: Cliques::new(scaled, &layout),
            constants: constants(scaled, &layout, &ldlt),
            links: links(scaled, &layout),
            ldlt: Some(ldlt),
            curvature: kernel::collect(n, |j| scaled.problem.q.get(j, j).copied().unwrap_or(0.0)),
            diagonal: vec![0.0; n + m],
            weights: vec![0.0; n],
            sums: vec![0.0; layout.order.len()],
            permuted: vec![0.0; layout.order.len()],
            aty: vec![0.0; n],
            layout,
        })
    }

    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// The diagonal of Q.
    pub fn curvature(&self) -> &[f64] {
        &self.curvature
    }

    /// Factorises for `diagonal`, which holds H and then D. Returns false on overflow.
    pub fn factorise(
        &mut self,
        diagonal: &[f64],
        guard: Guard,
        monitor: &mut Monitor,
    ) -> Result<bool, Halt> {
        self.diagonal.copy_from_slice(diagonal);
        let (roles, curvature) = (&self.layout.form.roles, &self.curvature);
        kernel::for_each(&mut self.weights, |j, weight| {
            *weight = if roles[j] == Role::Eliminated {
                (diagonal[j] + curvature[j]).recip()
            } else {
                0.0
            }
        });
        let Some(mut ldlt) = self.ldlt.take() else { return Ok(false) };
        self.assemble(&mut ldlt, monitor)?;
        self.guard_pivots(&mut ldlt, guard);
        let (finite, ldlt) =
            in_time(self.layout.fill.factor_work(), monitor, move || (ldlt.factorise(), ldlt))?;
        self.ldlt = Some(ldlt);
        proceed(monitor.count(0, self.layout.factor_work()))?;
        Ok(finite)
    }

    /// Sets the entries of the matrix, with only A W Aᵀ on the diagonal.
    fn assemble(&mut self, ldlt: &mut Ldlt, monitor: &mut Monitor) -> Result<(), Halt> {
        let (starts, rows) = (ldlt.pattern.col_ptr(), ldlt.pattern.row_idx());
        let (lower, mut unpolled) = (self.layout.fill.is_lower(), 0);
        for (place, ends) in starts.windows(2).enumerate() {
            unpolled += self.cliques.add_column(place, lower, &self.weights, &mut self.sums);
            let range = ends[0] as usize..ends[1] as usize;
            let sources = rows[range.clone()].iter().zip(&self.constants[range.clone()]);
            for (entry, (&k, constant)) in ldlt.entries[range].iter_mut().zip(sources) {
                *entry = constant + std::mem::take(&mut self.sums[k as usize]);
            }
            if unpolled > LONG_CALL {
                unpolled = 0;
                proceed(monitor.count(0, 0))?;
            }
        }
        Ok(())
    }

    /// Adds D, H, the diagonal of Q and the guard to the diagonal of the matrix.
    fn guard_pivots(&mut self, ldlt: &mut Ldlt, guard: Guard) {
        let (n, m) = self.scaled.at.shape();
        let Layout { order, form, .. } = &*self.layout;
        let (starts, entries, sizes) =
            (ldlt.pattern.col_ptr(), &mut ldlt.entries, &mut self.permuted);
        let column =
            |place: usize| (order[place] as usize).checked_sub(m).map(|k| form.kept[k] as usize);
        for (place, size) in sizes.iter_mut().enumerate() {
            let entry = &mut entries[starts[place] as usize];
            *entry += match column(place) {
                Some(j) => -self.diagonal[j] - self.curvature[j],
                None => self.diagonal[n + order[place] as usize],
            };
            *size = entry.abs();
        }
        for link in self.links.iter().filter(|link| column(link.early as usize).is_none()) {
            let addition = guard.growth * link.square / sizes[link.late as usize].max(self.slight);
            entries[starts[link.early as usize] as usize] += addition;
            sizes[link.early as usize] += addition;
        }
        for link in &self.links {
            sizes[link.late as usize] += link.square / sizes[link.early as usize];
        }
        for (&start, size) in starts.iter().zip(sizes) {
            let entry = &mut entries[start as usize];
            *entry += (guard.rounding * *size).copysign(*entry);
        }
    }

    /// Solves for `rhs` = (f, g) with the guarded factor, and gives `solution` = (dx, dy).
    pub fn solve_unchecked(&mut self, rhs: &[f64], solution: &mut [f64]) {
        let Self { scaled, layout, weights, permuted, aty, .. } = self;
        let ((n, m), problem) = (scaled.at.shape(), &scaled.problem);
        let ((f, g), (dx, dy)) = (rhs.split_at(n), solution.split_at_mut(n));
        let kept = layout
            .form
            .kept
            .iter()
            .zip(&layout.place[m..])
            .map(|(&j, &p)| (j as usize, p as usize));

        kernel::for_each(dx, |j, dx| *dx = weights[j] * f[j]);
        kernel::multiply(&problem.a, dx, dy);
        (0..m).for_each(|i| permuted[layout.place[i] as usize] = g[i] - dy[i]);
        kept.clone().for_each(|(j, place)| permuted[place] = -f[j]);
        if let Some(ldlt) = &mut self.ldlt {
            ldlt.solve(permuted);
        }
        kernel::for_each(dy, |i, dy| *dy = permuted[layout.place[i] as usize]);
        kernel::multiply(&scaled.at, dy, aty);
        kernel::for_each(dx, |j, dx| *dx = weights[j] * (f[j] + aty[j]));
        kept.for_each(|(j, place)| dx[j] = permuted[place]);
    }

    /// Solves, and also gives the `image` of the solution under the exact matrix, which is `rhs`
    /// but for the error of the solve.
    pub fn solve(&mut self, rhs: &[f64], solution: &mut [f64], image: &mut [f64]) {
        self.solve_unchecked(rhs, solution);
        let Self { scaled, layout, aty, diagonal, curvature, .. } = self;
        let (n, problem) = (aty.len(), &scaled.problem);
        let (dx, dy) = solution.split_at(n);
        // The equations of the eliminated columns hold by construction.
        let (top, bottom) = image.split_at_mut(n);
        top.copy_from_slice(&rhs[..n]);
        for j in layout.form.kept.iter().map(|&j| j as usize) {
            let curved: f64 = if curvature[j] == 0.0 {
                0.0
            } else {
                problem.q.entries(j).map(|(k, value)| value * dx[k]).sum()
            };
            top[j] = curved + diagonal[j] * dx[j] - aty[j];
        }
        kernel::multiply(&problem.a, dx, bottom);
        kernel::for_each(bottom, |i, sum| *sum += diagonal[n + i] * dy[i]);
    }
}

fn links(scaled: &Scaled, layout: &Layout) -> Vec<Link> {
    let mut links = Vec::new();
    for (&j, &own) in layout.form.kept.iter().zip(&layout.place[scaled.at.cols()..]) {
        links.extend(scaled.at.entries(j as usize).map(|(i, value)| {
            let row = layout.place[i];
            Link { early: row.min(own), late: row.max(own), square: value * value }
        }));
    }
    links.sort_unstable_by_key(|link| link.early);
    links
}

/// The off-diagonal entries of the kept columns, in the pattern of `ldlt`.
fn constants(scaled: &Scaled, layout: &Layout, ldlt: &Ldlt) -> Vec<f64> {
    let Layout { form, order, place, .. } = layout;
    let mut constants = vec![0.0; ldlt.entries.len()];
    if form.kept.is_empty() {
        return constants;
    }
    // By node: the place whose column last had an entry there, and that entry.
    let mut latest = vec![(usize::MAX, 0.0); order.len()];
    for (own, &node) in order.iter().enumerate() {
        let (row, sign) = match (node as usize).checked_sub(scaled.at.cols()) {
            None => (scaled.problem.a.entries(node as usize), 1.0),
            Some(k) => {
                let j = form.kept[k] as usize;
                scaled
                    .at
                    .entries(j)
                    .for_each(|(i, value)| latest[place[i] as usize] = (own, value));
                (scaled.problem.q.entries(j), -1.0)
            }
        };
        for (j, value) in row {
            if let Role::Kept { node } = form.roles[j] {
                latest[place[node as usize] as usize] = (own, sign * value);
            }
        }
        for entry in ldlt.pattern.col_range(own).skip(1) {
            let (owner, value) = latest[ldlt.pattern.row_idx()[entry] as usize];
            constants[entry] = if owner == own { value } else { 0.0 };
        }
    }
    constants
}
