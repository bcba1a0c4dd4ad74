//! The search for a direction in which Q curves down.

use crate::kernel::Csr;

/// The leading column of a direction d with dᵀQd < 0, if one is found.
pub(super) fn negative_curvature(q: &Csr) -> Option<usize> {
    (0..q.rows()).find(|&j| q.get(j, j).is_some_and(|&entry| entry < 0.0))
}
