//! A sparse LU factorisation of a basis, with Forrest-Tomlin updates and hypersparse solves.
//!
//! The basis B is a choice of columns from a matrix `[M −I]`. Its factors are stored by *nodes*: the
//! pivots in their order. An update retires the node of the leaving column and appends one for the
//! entering column. The row transformation that restores U is then just a last row of L, so both
//! factors stay triangular in the order of the nodes, and nothing is ever deleted or permuted.

mod accumulator;
mod buckets;
mod dense;
mod elimination;
mod lines;
mod markowitz;
mod marks;
mod singletons;
#[cfg(test)]
mod tests;
mod wear;

pub(crate) use accumulator::{Accumulator, MAGNIFICATION, NEGLIGIBLE, Packed};
pub(crate) use elimination::{Pivoting, largest};

use crate::budget::{Budget, GaveUp};
use crate::kernel::{self, Csr, Rows};
use elimination::{Elimination, Pivot};
use lines::Lines;
use wear::Wear;

const NONE: usize = usize::MAX;
/// The diagonal entry of a retired node. Dividing by it wipes out whatever reaches the node.
const RETIRED: f64 = f64::INFINITY;
/// Rounding errors grow with the updates, however cheap these are.
const MOST_UPDATES: usize = 5000;
/// Updates may add this many entries for each that the factors had, and the second number more.
const MOST_GROWTH: [usize; 2] = [10, 500_000];
/// The work of the passes that surround the elimination, for each entry and each row.
const WORK_AN_ENTRY: usize = 12;
const WORK_A_ROW: usize = 40;

/// The columns of `[M −I]`, as the rows of a matrix, from those of M.
pub(crate) fn with_logicals(columns: Csr) -> Csr {
    let m = columns.cols();
    let (mut starts, mut indices, mut values) = columns.into_raw_storage();
    starts.extend((1..=m).map(|i| indices.len() + i));
    indices.extend(0..m as u32);
    values.resize(indices.len(), -1.0);
    kernel::csr(m, starts, indices, values)
}

/// A triangular factor without its diagonal.
#[derive(Debug, Default)]
struct Triangle {
    columns: Lines,
    rows: Lines,
}

#[derive(Debug, Default)]
pub(crate) struct Lu {
    lower: Triangle,
    upper: Triangle,
    diagonal: Vec<f64>,
    node_of_row: Vec<usize>,
    row_of_node: Vec<usize>,
    node_of_column: Vec<usize>,
    column_of_node: Vec<usize>,
    /// L⁻¹a for the entering column a, and U⁻ᵀe for the leaving one, by nodes.
    spike: Packed,
    eta: Packed,
    between: Packed,
    accumulator: Accumulator,
    record: Elimination,
    wear: Wear,
    /// The entries that updates may still add.
    room: usize,
}

impl Lu {
    /// Factorises as many independent `candidates` as it finds among the `columns` of `[M −I]`, and
    /// completes the basis from −I. There may be any number of candidates.
    pub fn factorise(
        &mut self,
        columns: &Csr,
        candidates: &[usize],
        rule: Pivoting,
        budget: &mut Budget,
    ) -> Result<(), GaveUp> {
        let (m, before) = (columns.cols(), budget.work);
        // The old factors lend their memory to the matrix.
        let Triangle { columns: matrix, rows } = &mut self.upper;
        matrix.reset([]);
        candidates.iter().for_each(|&k| matrix.add_line(columns.entries(k)));
        budget.spend(WORK_AN_ENTRY * matrix.pool_size() + WORK_A_ROW * m)?;
        rows.transpose(matrix, m);
        let floor = |j| (rule.dependence * largest(matrix.values(j))).max(f64::MIN_POSITIVE);
        let floors: Vec<f64> = (0..candidates.len()).map(floor).collect();
        self.record.clear();
        singletons::eliminate(matrix, rows, &floors, rule, &mut self.record);
        markowitz::eliminate(matrix, m, &floors, rule, &mut self.record, budget)?;
        self.assemble(columns.rows(), m, candidates);
        let entries = m + self.lower.rows.pool_size() + self.upper.rows.pool_size();
        self.room = MOST_GROWTH[0] * entries + MOST_GROWTH[1];
        budget.note_factor(entries as u64);
        budget.spend(WORK_AN_ENTRY / 2 * entries)?;
        self.wear = Wear::after_factorising((budget.work - before) as usize);
        Ok(())
    }

    /// Numbers the record's rows and columns by nodes.
    fn assemble(&mut self, column_count: usize, m: usize, candidates: &[usize]) {
        let mut node_of_candidate = vec![NONE; candidates.len()];
        self.node_of_row.clear();
        self.node_of_row.resize(m, NONE);
        for (node, pivot) in self.record.pivots.iter_mut().enumerate() {
            (self.node_of_row[pivot.row], node_of_candidate[pivot.column]) = (node, node);
            pivot.column = candidates[pivot.column];
        }
        for (row, node) in self.node_of_row.iter_mut().enumerate().filter(|row| *row.1 == NONE) {
            *node = self.record.pivots.len();
            self.record.record(Pivot { row, column: column_count - m + row, value: -1.0 }, [], []);
        }
        let Elimination { pivots, lower, upper } = &self.record;
        self.diagonal = pivots.iter().map(|pivot| pivot.value).collect();
        self.row_of_node = pivots.iter().map(|pivot| pivot.row).collect();
        self.column_of_node = pivots.iter().map(|pivot| pivot.column).collect();
        self.node_of_column.resize(column_count, NONE);
        self.lower.columns.reset([]);
        self.upper.rows.reset([]);
        for (node, pivot) in pivots.iter().enumerate() {
            self.node_of_column[pivot.column] = node;
            self.lower.columns.add_line(lower.entries(node).map(|(i, l)| (self.node_of_row[i], l)));
            let row = upper.entries(node).map(|(j, u)| (node_of_candidate[j], u));
            self.upper.rows.add_line(row.filter(|entry| entry.0 != NONE));
        }
        self.lower.rows.transpose(&self.lower.columns, m);
        self.upper.columns.transpose(&self.upper.rows, m);
        self.accumulator.resize(m);
    }

    /// The columns in the basis, oldest node first.
    pub fn basis(&self) -> impl Iterator<Item = usize> {
        let nodes = self.column_of_node.iter().zip(&self.diagonal);
        nodes.filter(|&(_, &diagonal)| diagonal != RETIRED).map(|(&column, _)| column)
    }

    /// Gives each column the index at which `former` holds its old one. No basic column may be missing.
    pub fn renumber(&mut self, former: &[usize]) {
        let node = |&old: &usize| {
            let node = self.node_of_column.get(old).copied();
            node.filter(|&node| self.column_of_node.get(node) == Some(&old)).unwrap_or(NONE)
        };
        self.node_of_column = former.iter().map(node).collect();
        for (column, &node) in self.node_of_column.iter().enumerate().filter(|it| *it.1 != NONE) {
            self.column_of_node[node] = column;
        }
    }

    pub fn updates(&self) -> usize {
        self.diagonal.len() - self.node_of_row.len()
    }

    /// Whether a new factorisation would pay.
    pub fn is_stale(&self) -> bool {
        ((self.wear.is_due || self.room == 0) && self.updates() > 0)
            || self.updates() >= MOST_UPDATES
    }

    /// FTRAN: solves Bx = `rhs`, which is by rows, for x by columns. Like every solve, returns its work.
    pub fn solve(&mut self, rhs: impl IntoIterator<Item = (usize, f64)>, x: &mut Packed) -> usize {
        std::mem::swap(&mut self.spike, &mut self.between);
        let work = self.prepare_entering(rhs) + self.solve_entering(x);
        std::mem::swap(&mut self.spike, &mut self.between);
        work
    }

    /// BTRAN: solves Bᵀy = `rhs`, which is by columns, for y by rows.
    pub fn solve_transposed(
        &mut self,
        rhs: impl IntoIterator<Item = (usize, f64)>,
        y: &mut Packed,
    ) -> usize {
        std::mem::swap(&mut self.eta, &mut self.between);
        let work = self.solve_upper_transposed(rhs) + self.solve_leaving(y);
        std::mem::swap(&mut self.eta, &mut self.between);
        work
    }

    /// The first half of the FTRAN of a column, which is all that an update needs.
    pub fn prepare_entering(&mut self, column: impl IntoIterator<Item = (usize, f64)>) -> usize {
        column.into_iter().for_each(|(i, entry)| self.accumulator.add(self.node_of_row[i], entry));
        let work =
            self.accumulator.substitute::<true>(&self.lower.columns, |_, x| x, &mut self.spike);
        self.spike.retain(|&(node, _)| self.diagonal[node] != RETIRED);
        self.wear.count(work)
    }

    /// The second half.
    pub fn solve_entering(&mut self, x: &mut Packed) -> usize {
        self.spike.iter().for_each(|&(node, value)| self.accumulator.add(node, value));
        let divide = |node: usize, value: f64| value / self.diagonal[node];
        let work = self.accumulator.substitute::<false>(&self.upper.columns, divide, x);
        x.iter_mut().for_each(|entry| entry.0 = self.column_of_node[entry.0]);
        self.wear.count(work)
    }

    /// The first half of the BTRAN for the row of B⁻¹ that belongs to `column`.
    pub fn prepare_leaving(&mut self, column: usize) -> usize {
        self.solve_upper_transposed([(column, 1.0)])
    }

    /// The second half.
    pub fn solve_leaving(&mut self, y: &mut Packed) -> usize {
        self.eta.iter().for_each(|&(node, value)| self.accumulator.add(node, value));
        let work = self.accumulator.substitute::<false>(&self.lower.rows, |_, x| x, y);
        y.retain_mut(|entry| self.row_of_node.get(entry.0).map(|&row| entry.0 = row).is_some());
        self.wear.count(work)
    }

    fn solve_upper_transposed(&mut self, rhs: impl IntoIterator<Item = (usize, f64)>) -> usize {
        rhs.into_iter().for_each(|(k, value)| self.accumulator.add(self.node_of_column[k], value));
        let divide = |node: usize, value: f64| value / self.diagonal[node];
        let work = self.accumulator.substitute::<true>(&self.upper.rows, divide, &mut self.eta);
        self.wear.count(work)
    }

    /// The tableau's entry for the two prepared columns, as the update would compute it.
    pub fn pivot(&self) -> f64 {
        let mut spike = self.spike.iter().peekable();
        let terms = self.eta.iter().filter_map(|&(node, weight)| {
            while spike.next_if(|entry| entry.0 < node).is_some() {}
            spike.next_if(|entry| entry.0 == node).map(|entry| weight * entry.1)
        });
        terms.sum()
    }

    /// Exchanges the two prepared columns, whose [`pivot`](Self::pivot) must not be zero.
    pub fn update(&mut self, leaving: usize, entering: usize, pivot: f64) -> usize {
        let (old, new) = (self.node_of_column[leaving], self.diagonal.len());
        let scale = std::mem::replace(&mut self.diagonal[old], RETIRED);
        self.diagonal.push(scale * pivot);
        self.column_of_node.push(entering);
        self.node_of_column[entering] = new;
        self.accumulator.resize(new + 1);

        // The new row is the old one, less the multiples of later rows that clear it.
        self.lower.rows.add_line(self.eta.iter().map(|&(node, weight)| (node, -scale * weight)));
        self.lower.columns.add_line([]);
        self.lower.rows.entries(new).for_each(|(node, l)| self.lower.columns.push(node, new, l));
        self.upper.columns.add_line(self.spike.iter().copied().filter(|entry| entry.0 != old));
        self.upper.rows.add_line([]);
        self.upper.columns.entries(new).for_each(|(node, u)| self.upper.rows.push(node, new, u));
        self.room = self.room.saturating_sub(self.eta.len() + self.spike.len());
        self.wear.count(WORK_AN_ENTRY * (self.eta.len() + self.spike.len()))
    }
}
