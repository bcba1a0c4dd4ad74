//! Which columns are eliminated beforehand, and the graph that this leaves.
//!
//! Eliminating a column adds a clique on its rows, as in the normal equations. The columns that
//! are kept instead become nodes of the graph beside the rows: node `i` is row `i`, and node
//! `rows + k` is the kept column `k`.

use crate::budget::LONG_CALL;
use crate::kernel::{self, Csr, Rows};
use crate::ldlt::{Graph, ordering_work, outstanding};
use crate::method::Monitor;
use crate::method::halt::{Halt, proceed};
use crate::scale::Scaled;

/// A column is dense if its squared length passes this multiple of the rows: its clique then far
/// outweighs the one full row of the factor that keeping it can cost.
const DENSE_SQUARE: usize = 10;
/// No column up to this length counts as dense.
const NEVER_DENSE: usize = 30;
/// The augmented form eliminates columns up to this length, as minimum degree would anyway.
const SHORT: usize = 4;
/// Columns that span this share of the rows, on average, show no locality.
const SCATTERED_SPAN: f64 = 0.2;

/// What becomes of a column.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Role {
    Fixed,
    Eliminated,
    Kept { node: u32 },
}

/// A form's rule and its size, which take no memory to find.
#[derive(Debug)]
pub(super) struct Outline {
    pub is_normal: bool,
    /// The length above which a column is kept.
    longest: usize,
    /// An equation and a kept column, for each 2 × 2 pivot.
    pairs: Vec<[u32; 2]>,
    pub nodes: u64,
    /// The products in the eliminated columns' cliques.
    pub products: u64,
    /// An upper bound on the graph's edges.
    pub edges: u64,
    scatter: f64,
}

/// A role for every column.
#[derive(Debug)]
pub(super) struct Form {
    pub outline: Outline,
    pub roles: Vec<Role>,
    pub kept: Vec<u32>,
}

/// The length above which a column is dense.
fn dense_length(scaled: &Scaled) -> usize {
    let rows = scaled.at.cols();
    let lengths = scaled.at.starts().windows(2).map(|ends| ends[1] - ends[0]);
    let length = (DENSE_SQUARE * rows).isqrt();
    let length =
        outstanding(lengths.clone(), rows).map_or(length, |long| long.min(length)).max(NEVER_DENSE);
    let dense = lengths.filter(|&own| own > length).count();
    // With more of them than rows, even a full normal matrix is the smaller one.
    if dense > rows { rows } else { length }
}

/// From 0 if each column's entries lie side by side, as in a band or a mesh, to 1 if they may be anywhere.
fn scatter(scaled: &Scaled) -> f64 {
    let span = |matrix: &Csr, j: usize| match *matrix.row(j).0 {
        [first, .., last] => [f64::from(last - first) / matrix.cols() as f64, 1.0],
        _ => [0.0; 2],
    };
    let mean = |matrix: &Csr| {
        let [spans, count] = kernel::sums(matrix.rows(), |j| span(matrix, j));
        spans / count.max(1.0)
    };
    (mean(&scaled.at).max(mean(&scaled.problem.objective.q)) / SCATTERED_SPAN).min(1.0)
}

impl Outline {
    pub fn normal_and_augmented(scaled: &Scaled, pairs: &[[u32; 2]]) -> [Self; 2] {
        let scatter = scatter(scaled);
        [true, false].map(|is_normal| Self::new(scaled, is_normal, pairs, scatter))
    }

    pub fn of_kind(scaled: &Scaled, is_normal: bool) -> Self {
        Self::new(scaled, is_normal, &[], scatter(scaled))
    }

    /// A form of the same kind for a matrix that has lost some inequalities, or won them back.
    pub fn again(&self, scaled: &Scaled, pairs: &[[u32; 2]]) -> Self {
        Self::new(scaled, self.is_normal, pairs, self.scatter)
    }

    fn new(scaled: &Scaled, is_normal: bool, pairs: &[[u32; 2]], scatter: f64) -> Self {
        let longest = if is_normal { dense_length(scaled) } else { SHORT };
        let (role, rows) = (rule(scaled, longest, pairs), scaled.at.cols() as u64);
        let counts = kernel::sums(scaled.at.rows(), |j| {
            let length = scaled.at.row(j).0.len() as f64;
            match role(j, 0) {
                Role::Fixed => [0.0; 3],
                Role::Eliminated => [0.0, 0.0, length * (length + 1.0) / 2.0],
                Role::Kept { .. } => {
                    [1.0, length + (scaled.problem.objective.q.row(j).0.len() / 2) as f64, 0.0]
                }
            }
        });
        let [kept, kept_edges, products] = counts.map(|count| count as u64);
        let edges = products.min(rows.pow(2) / 2) + kept_edges;
        let (nodes, pairs) = (rows + kept - pairs.len() as u64, pairs.to_vec());
        Self { is_normal, longest, pairs, nodes, products, edges, scatter }
    }

    pub fn analysis_work(&self) -> u64 {
        ordering_work(self.nodes, self.edges, self.scatter).saturating_add(self.products)
    }

    pub fn least_analysis_work(&self) -> u64 {
        ordering_work(self.nodes, self.edges, 0.0).saturating_add(self.products)
    }
}

/// The role of a column, given the node that it would be. It is kept if it is longer than `longest`, if Q
/// couples it to others, or if it is paired.
fn rule<'a>(
    scaled: &'a Scaled,
    longest: usize,
    pairs: &[[u32; 2]],
) -> impl Fn(usize, u32) -> Role + Sync + use<'a> {
    let (problem, mut is_paired) = (&scaled.problem, vec![false; scaled.at.rows()]);
    pairs.iter().for_each(|&[_, j]| is_paired[j as usize] = true);
    move |j, node| {
        let is_coupled = || problem.objective.q.row(j).0.iter().any(|&k| k as usize != j);
        if problem.columns.lower[j] == problem.columns.upper[j] {
            Role::Fixed
        } else if scaled.at.row(j).0.len() > longest || is_paired[j] || is_coupled() {
            Role::Kept { node }
        } else {
            Role::Eliminated
        }
    }
}

impl Form {
    pub fn new(scaled: &Scaled, outline: Outline) -> Self {
        let (rule, mut kept) = (rule(scaled, outline.longest, &outline.pairs), Vec::new());
        let role = |j: usize| {
            let role = rule(j, (scaled.at.cols() + kept.len()) as u32);
            kept.extend(matches!(role, Role::Kept { .. }).then_some(j as u32));
            role
        };
        Self { roles: (0..scaled.at.rows()).map(role).collect(), kept, outline }
    }

    pub fn graph(&self, scaled: &Scaled, monitor: &mut Monitor) -> Result<Graph, Halt> {
        let Scaled { problem, at, .. } = scaled;
        let (mut starts, mut neighbours) = (vec![0], Vec::new());
        let mut seen_by = vec![u32::MAX; at.cols()];
        let mut work = 0;
        for i in 0..at.cols() as u32 {
            let columns = problem.a.pattern().row(i as usize).0.iter().map(|&j| j as usize);
            for j in columns.filter(|&j| self.roles[j] == Role::Eliminated) {
                for &k in at.row(j).0.iter().take_while(|&&k| k < i) {
                    if std::mem::replace(&mut seen_by[k as usize], i) != i {
                        neighbours.push(k);
                    }
                    work += 2;
                }
            }
            starts.push(neighbours.len() as u32);
            if work > LONG_CALL {
                proceed(monitor.count(0, std::mem::take(&mut work)))?;
            }
        }
        for &j in &self.kept {
            neighbours.extend(at.row(j as usize).0);
            for &k in problem.objective.q.row(j as usize).0.iter().take_while(|&&k| k < j) {
                if let Role::Kept { node } = self.roles[k as usize] {
                    neighbours.push(node);
                }
            }
            starts.push(neighbours.len() as u32);
        }
        proceed(monitor.count(0, work + problem.size()))?;
        let pairs = self.outline.pairs.iter().filter_map(|&[i, j]| match self.roles[j as usize] {
            Role::Kept { node } => Some([i, node]),
            _ => None,
        });
        Ok(Graph { starts, neighbours, pairs: pairs.collect() })
    }
}
