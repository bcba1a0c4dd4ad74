//! The pattern of a symmetric matrix, its order of elimination, and the fill that this leads to.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::amd;

use super::memory;
use crate::method::halt::Halt;

/// Products for each entry of the factor from which dense blocks beat scalar loops.
const SUPERNODAL_DENSITY: f64 = 20.0;

/// The strict upper triangle of a symmetric pattern, by columns, in no order within each.
#[derive(Debug)]
pub(super) struct Graph {
    pub starts: Vec<u32>,
    pub neighbours: Vec<u32>,
}

impl Graph {
    pub fn nodes(&self) -> usize {
        self.starts.len() - 1
    }

    /// Every edge, once.
    pub fn edges(&self) -> impl Iterator<Item = (usize, usize)> {
        self.starts.windows(2).enumerate().flat_map(|(node, ends)| {
            self.neighbours[ends[0] as usize..ends[1] as usize]
                .iter()
                .map(move |&k| (k as usize, node))
        })
    }

    /// The approximate minimum degree order, its inverse and its fill; `None` without the memory.
    pub fn minimum_degree(&self) -> Option<(Vec<u32>, Vec<u32>, Fill)> {
        let n = self.nodes();
        let pattern = SymbolicSparseColMatRef::new_unsorted_checked(
            n,
            n,
            &self.starts,
            None,
            &self.neighbours,
        );
        let scratch = amd::order_maybe_unsorted_scratch::<u32>(n, self.neighbours.len());
        let mut scratch = MemBuffer::try_new(scratch).ok()?;
        let (mut order, mut place) = (vec![0; n], vec![0; n]);
        let stack = MemStack::new(&mut scratch);
        let count =
            amd::order_maybe_unsorted(&mut order, &mut place, pattern, Default::default(), stack)
                .ok()?;
        let fill = Fill {
            entries: count.n_div as u64 + n as u64,
            products: count.n_mult_subs_ldl,
            room: None,
        };
        Some((order, place, fill))
    }
}

/// The size of a factor.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fill {
    pub entries: u64,
    /// The multiplications that computing it takes.
    pub products: f64,
    /// If it is only a preconditioner, the most entries that it may have beyond the matrix's own.
    pub room: Option<u64>,
}

impl Fill {
    pub fn is_supernodal(self) -> bool {
        self.room.is_none() && self.products > SUPERNODAL_DENSITY * self.entries as f64
    }

    /// Whether the matrix is given by its lower triangle, and not its upper.
    pub fn is_lower(self) -> bool {
        self.room.is_some() || self.is_supernodal()
    }

    pub fn factor_work(self) -> u64 {
        let (per_entry, per_product) = if self.is_supernodal() { (15.0, 0.05) } else { (5.0, 0.6) };
        (per_entry * self.entries as f64 + per_product * self.products) as u64
    }

    /// Supernodes store their diagonal blocks in full, which can double the entries.
    pub fn bytes(self) -> u64 {
        16 * self.entries
    }

    pub fn require_indices(self) -> Result<(), Halt> {
        if self.entries > i32::MAX as u64 / 2 {
            let megabytes = self.bytes() / 1_000_000;
            return Err(memory::refusal(&format!(
                "needs about {megabytes} MB of memory, more than its 32-bit indices can address"
            )));
        }
        Ok(())
    }
}
