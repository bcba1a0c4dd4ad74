//! The one pass that applies gathered edits to a matrix.

use super::lineage::{GONE, Lineage};
use crate::Error;
use crate::kernel::{self, Csr, Rows};
use crate::model::{SparseRows, memory};

/// A row, a column and a value. The first two are numbers of a [`Lineage`].
pub(super) type Entry = (u32, u32, f64);

/// What remains of `old`, with the `entries` written over it in their order. A zero removes an entry.
pub(super) fn merged(
    old: &Csr,
    [rows, columns]: [&Lineage; 2],
    entries: &[Entry],
) -> Result<Csr, Error> {
    let (row_places, places) = (rows.places(), columns.places());
    let placed =
        entries.iter().map(|&(i, j, value)| (row_places[i as usize], places[j as usize], value));
    let placed = placed.filter(|&(i, j, _)| i != GONE && j != GONE);
    let new = SparseRows::gather(
        rows.len(),
        placed.map(|(i, j, value)| (i as usize, j as usize, value)),
    )?;

    let (mut out, mut row) = (SparseRows::default(), Vec::new());
    memory::reserve(&mut out.indices, old.nnz() + new.values.len())?;
    memory::reserve(&mut out.values, old.nnz() + new.values.len())?;
    let (kept, has_lost) = (rows.kept(), columns.has_lost());
    for (i, span) in new.starts.windows(2).map(|ends| ends[0]..ends[1]).enumerate() {
        let (indices, values) = kept.get(i).map_or_else(Default::default, |&i| old.row(i as usize));
        row.clear();
        let is_appended = span.clone().all(|k| indices.last() < Some(&new.indices[k]));
        if is_appended && !has_lost {
            out.indices.extend(indices);
            out.values.extend(values);
        } else {
            let former = indices.iter().zip(values).map(|(&j, &value)| (places[j as usize], value));
            row.extend(former.filter(|entry| entry.0 != GONE));
        }
        row.extend(span.map(|k| (new.indices[k], new.values[k])));
        // The sort is stable, and merges runs that are in order already.
        row.sort_by_key(|entry| entry.0);
        for &(j, value) in row.chunk_by(|a, b| a.0 == b.0).filter_map(<[_]>::last) {
            if value != 0.0 {
                out.indices.push(j);
                out.values.push(value);
            }
        }
        out.starts.push(out.values.len());
    }
    Ok(kernel::csr(columns.len(), out.starts, out.indices, out.values))
}
