//! Assembles, factorises and solves the system that a [`Layout`] plans.
//!
//! With W = (Q + H)⁻¹ on the eliminated columns E, and the kept columns K, the matrix is
//!
//! ```text
//! [ A_E W A_Eᵀ + D      A_K      ]
//! [      A_Kᵀ       −(Q + H)_KK  ]
//! ```

use std::ops::Range;
use std::sync::Arc;

use super::form::Role;
use super::layout::Layout;
use super::memory;
use crate::deadline::Deadline;
use crate::kernel::{self, Rows, Spares};
use crate::ldlt::Ldlt;
use crate::method::Monitor;
use crate::method::halt::{Halt, proceed};
use crate::scale::Scaled;

/// The products in a piece of the assembly.
const PIECE: usize = 60_000;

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
pub(crate) struct System {
    /// The size of H below which a column has nothing of its own to guard from growth. Zero at first.
    pub slight: f64,
    /// What the factor has in H beyond the matrix. Refinement takes it out again.
    pub ridge: f64,
    scaled: Arc<Scaled>,
    layout: Arc<Layout>,
    cliques: Cliques,
    ldlt: Ldlt,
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
    /// Workspaces by place. The first are all zero between uses.
    sums: Spares<Vec<f64>>,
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
    /// Runs of places that take about the same work.
    pieces: Vec<Range<usize>>,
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
        let (mut pieces, mut first, mut products) = (Vec::new(), 0, 0);
        for (place, &node) in layout.symbolic.order().iter().enumerate() {
            if (node as usize) < scaled.at.cols() {
                for (j, value) in
                    scaled.problem.a.entries(node as usize).filter(|&(j, _)| eliminated(j))
                {
                    (places[next[j] as usize], values[next[j] as usize]) = (place as u32, value);
                    members.push((j as u32, next[j]));
                    products += (starts[j + 1] - next[j]) as usize;
                    next[j] += 1;
                }
            }
            rows.push(members.len() as u32);
            products += 8;
            if products >= PIECE || place + 1 == layout.symbolic.order().len() {
                pieces.push(first..place + 1);
                (first, products) = (place + 1, 0);
            }
        }
        Self { starts, places, values, rows, members, pieces }
    }

    /// Adds the lower part of column `place` of A W Aᵀ to `sums`.
    fn add_column(&self, place: usize, weights: &[f64], sums: &mut [f64]) {
        for &(j, entry) in &self.members[self.rows[place] as usize..self.rows[place + 1] as usize] {
            let range = entry as usize..self.starts[j as usize + 1] as usize;
            let factor = weights[j as usize] * self.values[range.start];
            for (&k, value) in self.places[range.clone()].iter().zip(&self.values[range]) {
                sums[k as usize] += factor * value;
            }
        }
    }
}

impl System {
    /// Takes the memory for the factorisation of `scaled`, which `layout` was made for.
    pub fn new(
        scaled: &Arc<Scaled>,
        layout: Arc<Layout>,
        monitor: &mut Monitor,
    ) -> Result<Self, Halt> {
        layout.require_memory()?;
        let (m, n) = scaled.problem.a.shape();
        let signs =
            layout.symbolic.order().iter().map(|&node| if (node as usize) < m { 1 } else { -1 });
        let ldlt = memory::counted(monitor, |budget| {
            Ldlt::new(&layout.symbolic, signs.collect(), budget)
        })?;
        proceed(monitor.count(0, 10 * scaled.problem.size()))?;
        Ok(Self {
            slight: 0.0,
            ridge: 0.0,
            scaled: scaled.clone(),
            cliques: Cliques::new(scaled, &layout),
            constants: constants(scaled, &layout, &ldlt),
            links: links(scaled, &layout),
            ldlt,
            curvature: kernel::collect(n, |j| {
                scaled.problem.objective.q.get(j, j).copied().unwrap_or(0.0)
            }),
            diagonal: vec![0.0; n + m],
            weights: vec![0.0; n],
            sums: Spares::default(),
            permuted: vec![0.0; layout.symbolic.order().len()],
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
        let ridge = self.ridge;
        let (roles, curvature) = (&self.layout.form.roles, &self.curvature);
        kernel::for_each(&mut self.weights, |j, weight| {
            *weight = if roles[j] == Role::Eliminated {
                (diagonal[j] + ridge + curvature[j]).recip()
            } else {
                0.0
            }
        });
        self.assemble(monitor.deadline);
        self.guard_pivots(guard);
        monitor.work += self.layout.factor_work() - self.layout.symbolic.factor_work();
        memory::counted(monitor, |budget| self.ldlt.factorise(budget))
    }

    /// Sets the entries of the matrix, with only A W Aᵀ on the diagonal.
    fn assemble(&mut self, deadline: &Deadline) {
        let Self { cliques, weights, constants, sums, ldlt, .. } = self;
        let (pattern, mut entries) = (&ldlt.pattern, &mut ldlt.entries[..]);
        let start = |place: usize| pattern.col_ptr()[place] as usize;
        let jobs = cliques.pieces.iter().map(|places| {
            let own = entries.split_off_mut(..start(places.end) - start(places.start));
            (places.clone(), own.expect("the pieces cover the matrix"))
        });
        kernel::side_by_side(jobs, |(places, entries)| {
            if deadline.passed().is_some() {
                return;
            }
            sums.with(|sums| {
                sums.resize(pattern.ncols(), 0.0);
                let first = start(places.start);
                for place in places {
                    cliques.add_column(place, weights, sums);
                    let range = start(place)..start(place + 1);
                    let sources = pattern.row_idx()[range.clone()].iter().zip(&constants[range]);
                    for (entry, (&k, constant)) in
                        entries[start(place) - first..].iter_mut().zip(sources)
                    {
                        *entry = constant + std::mem::take(&mut sums[k as usize]);
                    }
                }
            });
        });
    }

    /// Adds D, H, the diagonal of Q and the guard to the diagonal of the matrix.
    fn guard_pivots(&mut self, guard: Guard) {
        let (n, m) = self.scaled.at.shape();
        let (form, order) = (&self.layout.form, self.layout.symbolic.order());
        let (starts, entries, sizes) =
            (self.ldlt.pattern.col_ptr(), &mut self.ldlt.entries, &mut self.permuted);
        let column =
            |place: usize| (order[place] as usize).checked_sub(m).map(|k| form.kept[k] as usize);
        kernel::for_each(sizes, |place, size| {
            *size = match column(place) {
                Some(j) => -self.diagonal[j] - self.ridge - self.curvature[j],
                None => self.diagonal[n + order[place] as usize],
            };
        });
        for (&start, size) in starts.iter().zip(sizes.iter_mut()) {
            entries[start as usize] += *size;
            *size = entries[start as usize].abs();
        }
        for link in self.links.iter().filter(|link| column(link.early as usize).is_none()) {
            let addition = guard.growth * link.square / sizes[link.late as usize].max(self.slight);
            entries[starts[link.early as usize] as usize] += addition;
            sizes[link.early as usize] += addition;
        }
        for link in &self.links {
            sizes[link.late as usize] += link.square / sizes[link.early as usize];
        }
        // The errors along a long row of Q add up, as a random walk does.
        for (&j, &place) in form.kept.iter().zip(&self.layout.symbolic.places()[m..]) {
            let length = self.scaled.problem.objective.q.row(j as usize).0.len();
            sizes[place as usize] *= (length as f64).sqrt().max(1.0);
        }
        for (&start, size) in starts.iter().zip(sizes) {
            let entry = &mut entries[start as usize];
            *entry += (guard.rounding * *size).copysign(*entry);
        }
    }

    /// Solves for `rhs` = (f, g) with the guarded factor, and gives `solution` = (dx, dy).
    pub fn solve_unchecked(&mut self, rhs: &[f64], solution: &mut [f64]) {
        let Self { scaled, layout, weights, permuted, aty, .. } = self;
        let (Layout { form, symbolic, .. }, (n, m)) = (&**layout, scaled.at.shape());
        let (order, place) = (symbolic.order(), symbolic.places());
        let ((f, g), (dx, dy)) = (rhs.split_at(n), solution.split_at_mut(n));

        kernel::for_each(dx, |j, dx| *dx = weights[j] * f[j]);
        kernel::map_rows(&scaled.problem.a, dy, |i, columns, values, entry| {
            *entry = g[i] - kernel::row_sum(columns, values, |j, value| value * dx[j]);
        });
        kernel::for_each(permuted, |place, entry| {
            let node = order[place] as usize;
            *entry = if node < m { dy[node] } else { -f[form.kept[node - m] as usize] };
        });
        self.ldlt.solve(permuted);
        kernel::for_each(dy, |i, dy| *dy = permuted[place[i] as usize]);
        kernel::multiply(&scaled.at, dy, aty);
        kernel::for_each(dx, |j, dx| {
            *dx = match form.roles[j] {
                Role::Kept { node } => permuted[place[node as usize] as usize],
                _ => weights[j] * (f[j] + aty[j]),
            }
        });
    }

    /// Solves, and also gives the `image` of the solution under the exact matrix, which is `rhs`
    /// but for the error of the solve.
    pub fn solve(&mut self, rhs: &[f64], solution: &mut [f64], image: &mut [f64]) {
        self.solve_unchecked(rhs, solution);
        let Self { scaled, layout, aty, diagonal, ridge, .. } = self;
        let (n, problem) = (aty.len(), &scaled.problem);
        let ((dx, dy), (top, bottom)) = (solution.split_at(n), image.split_at_mut(n));
        let product = |columns: &[u32], values: &[f64]| {
            kernel::row_sum(columns, values, |j, value| value * dx[j])
        };
        kernel::map_rows(&problem.objective.q, top, |j, columns, values, entry| {
            *entry = match layout.form.roles[j] {
                Role::Kept { .. } => product(columns, values) + diagonal[j] * dx[j] - aty[j],
                // The equations of the other columns hold by construction, with the ridge.
                Role::Eliminated => rhs[j] - *ridge * dx[j],
                Role::Fixed => rhs[j],
            }
        });
        kernel::map_rows(&problem.a, bottom, |i, columns, values, entry| {
            *entry = product(columns, values) + diagonal[n + i] * dy[i];
        });
    }
}

fn links(scaled: &Scaled, layout: &Layout) -> Vec<Link> {
    let mut links = Vec::new();
    for (&j, &own) in layout.form.kept.iter().zip(&layout.symbolic.places()[scaled.at.cols()..]) {
        links.extend(scaled.at.entries(j as usize).map(|(i, value)| {
            let row = layout.symbolic.places()[i];
            Link { early: row.min(own), late: row.max(own), square: value * value }
        }));
    }
    links.sort_unstable_by_key(|link| link.early);
    links
}

/// The off-diagonal entries of the kept columns, in the pattern of `ldlt`.
fn constants(scaled: &Scaled, layout: &Layout, ldlt: &Ldlt) -> Vec<f64> {
    let (form, order, place) = (&layout.form, layout.symbolic.order(), layout.symbolic.places());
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
                (scaled.problem.objective.q.entries(j), -1.0)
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
