//! Assembles, factorises and solves the system that a [`Layout`] plans.
//!
//! With W = (Q + H)⁻¹ on the eliminated columns E, and the kept columns K, the matrix is
//!
//! ```text
//! [ A_E W A_Eᵀ + D      A_K      ]
//! [      A_Kᵀ       −(Q + H)_KK  ]
//! ```

use std::sync::Arc;

use super::cliques::Cliques;
use super::form::Role;
use super::guard::{Guard, Links};
use super::layout::Layout;
use super::memory;
use crate::deadline::Deadline;
use crate::kernel::{self, Rows, Spares};
use crate::ldlt::Ldlt;
use crate::method::Monitor;
use crate::method::halt::{Halt, proceed};
use crate::scale::Scaled;

/// Paired columns have no pivots of their own to hide what a row adds, so the guard is this much stronger.
const PAIRED_GROWTH: f64 = 30.0;

/// A factorisation that is repeated for changing diagonals.
pub(crate) struct Factor {
    /// What the factor has in H beyond the matrix.
    ridge: f64,
    scaled: Arc<Scaled>,
    pub layout: Arc<Layout>,
    cliques: Cliques,
    ldlt: Ldlt,
    /// The entries of A and Q in the kept columns, in the pattern of the matrix.
    constants: Vec<f64>,
    pub(super) links: Links,
    /// The diagonal of Q.
    pub curvature: Vec<f64>,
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

impl Factor {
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
            ridge: 0.0,
            scaled: scaled.clone(),
            cliques: Cliques::new(scaled, &layout),
            constants: constants(scaled, &layout, &ldlt),
            links: Links::new(scaled, &layout),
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

    /// Factorises for `diagonal`, which holds H and then D. Returns false on overflow. `ridge` and
    /// `slight` are those of the [`System`](super::System).
    pub fn factorise(
        &mut self,
        diagonal: &[f64],
        guard: Guard,
        [ridge, slight]: [f64; 2],
        monitor: &mut Monitor,
    ) -> Result<bool, Halt> {
        self.diagonal.copy_from_slice(diagonal);
        self.ridge = ridge;
        let (roles, curvature) = (&self.layout.form.roles, &self.curvature);
        kernel::for_each(&mut self.weights, |j, weight| {
            *weight = if roles[j] == Role::Eliminated {
                (diagonal[j] + ridge + curvature[j]).recip()
            } else {
                0.0
            }
        });
        self.assemble(monitor.deadline);
        self.guard_pivots(guard, slight);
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
    fn guard_pivots(&mut self, guard: Guard, slight: f64) {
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
        let raise = |place: usize, addition: f64| entries[starts[place] as usize] += addition;
        let growth = guard.growth * if self.layout.has_pairs() { PAIRED_GROWTH } else { 1.0 };
        self.links.weigh(sizes, growth, slight, raise);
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
    pub fn solve(&mut self, rhs: &[f64], solution: &mut [f64]) {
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

    /// The same for f = 0. Returns dy by the rows' places in the order of elimination.
    pub fn solve_rows(&mut self, g: impl Fn(usize) -> f64 + Sync) -> &[f64] {
        let (order, m) = (self.layout.symbolic.order(), self.scaled.at.cols() as u32);
        kernel::for_each(&mut self.permuted, |k, entry| {
            *entry = if order[k] < m { g(order[k] as usize) } else { 0.0 }
        });
        self.ldlt.solve(&mut self.permuted);
        &self.permuted
    }

    /// The `image` of the last `solution` under the exact matrix, which is `rhs` but for the error
    /// of the solve.
    pub fn image(&self, rhs: &[f64], solution: &[f64], image: &mut [f64]) {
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
