//! Entries of a matrix on their way between ranks, by their places in the whole model.

use bytemuck::{Pod, Zeroable};

use crate::Error;
use crate::kernel::Ranks;
use crate::model::{Digest, Repeats, SparseRows, memory, triples};

/// Until the partition is known, tiles of this many rows and columns go to the ranks in turn.
const TILE: [usize; 2] = [1 << 16, 8];

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Entry {
    pub row: u32,
    pub column: u32,
    pub value: f64,
}

impl Entry {
    pub fn new((row, column, value): (usize, usize, f64)) -> Self {
        Self { row: row as u32, column: column as u32, value }
    }

    /// The rank that holds it at first. Its repeats go there too.
    pub fn first_rank(&self, ranks: &Ranks) -> usize {
        (self.row as usize / TILE[0] + self.column as usize / TILE[1]) % ranks.count()
    }
}

/// Sends each entry to its rank, and returns those that come here.
pub(super) fn deal(
    ranks: &Ranks,
    entries: impl Iterator<Item = (usize, Entry)>,
) -> Result<Vec<Entry>, Error> {
    let mut parcels = vec![Vec::new(); ranks.count()];
    for (rank, entry) in entries {
        memory::push(&mut parcels[rank], entry)?;
    }
    let mut arrived = Vec::new();
    let parcels = ranks.all_to_all(parcels);
    memory::reserve(&mut arrived, parcels.iter().map(Vec::len).sum())?;
    parcels.into_iter().for_each(|parcel| arrived.extend(parcel));
    Ok(arrived)
}

/// Adds up repeats and drops zeros, by the rules of any matrix. All ranks return the same.
pub(super) fn merge(
    ranks: &Ranks,
    entries: &mut Vec<Entry>,
    columns: usize,
) -> Result<(Digest, Repeats), Error> {
    let merged = merge_here(entries, columns);
    let fault = |is_kind: fn(&Error) -> bool| {
        ranks.first_message(
            merged.as_ref().err().filter(|error| is_kind(error)).map(Error::to_string),
        )
    };
    fault(|error| matches!(error, Error::Model(_)))
        .map_or(Ok(()), |cause| Err(Error::Model(cause)))?;
    fault(|_| true).map_or(Ok(()), |cause| Err(Error::Resources(cause)))?;
    let Repeats { count, first } = merged?;
    let first = ranks.reduce(first.map_or([usize::MAX; 2], Into::into), Ord::min);
    let count = ranks.total(count);
    let digest = Digest::of(entries.iter().map(|e| (e.row as usize, e.column as usize, e.value)));
    Ok((
        ranks.reduce(digest, Digest::join),
        Repeats { count, first: (count > 0).then(|| first.into()) },
    ))
}

fn merge_here(entries: &mut Vec<Entry>, columns: usize) -> Result<Repeats, Error> {
    // A stable sort keeps repeats in the order of the file.
    entries.sort_by_key(|entry| entry.row);
    let (mut ids, mut rows) = (Vec::new(), SparseRows::default());
    memory::reserve(&mut rows.indices, entries.len())?;
    memory::reserve(&mut rows.values, entries.len())?;
    for row in entries.chunk_by(|a, b| a.row == b.row) {
        rows.indices.extend(row.iter().map(|entry| entry.column));
        rows.values.extend(row.iter().map(|entry| entry.value));
        memory::push(&mut rows.starts, rows.indices.len())?;
        memory::push(&mut ids, row[0].row as usize)?;
    }
    let (matrix, repeats) = rows.finish_rows(columns, |i| ids[i])?;
    entries.clear();
    entries.extend(triples(&matrix).map(|(i, j, value)| Entry::new((ids[i], j, value))));
    Ok(repeats)
}
