//! Which rows and columns of an edited model were there before.

/// The history of the rows, or of the columns. Those that remain keep their order, and new ones follow.
#[derive(Clone, Debug)]
pub(crate) struct Lineage {
    /// A rising number for each: its former index, or if it is new, one that is beyond those.
    pub(super) ids: Vec<u32>,
    before: usize,
    /// The numbers that were given out.
    issued: usize,
}

/// How a matrix has changed. With nothing added or deleted, entries have.
#[derive(Clone, Debug)]
pub(crate) struct Change {
    pub rows: Lineage,
    pub columns: Lineage,
    /// The former columns in which some former row has a new entry.
    pub touched: Vec<u32>,
}

pub(super) const GONE: u32 = u32::MAX;

impl Lineage {
    /// The first `after` of `before` lines, and new ones if those are too few.
    pub(super) fn resized(before: usize, after: usize) -> Self {
        Self { ids: (0..after as u32).collect(), before, issued: before.max(after) }
    }

    /// Returns the number of the first.
    pub(super) fn add(&mut self, count: usize) -> u32 {
        self.issued += count;
        self.ids.extend((self.issued - count) as u32..self.issued as u32);
        (self.issued - count) as u32
    }

    /// The lines that there were, with all that were added since.
    pub(super) fn issued(&self) -> usize {
        self.issued
    }

    pub fn len(&self) -> usize {
        self.ids.len()
    }

    /// The former indices of those that remain.
    pub fn kept(&self) -> &[u32] {
        &self.ids[..self.ids.partition_point(|&id| (id as usize) < self.before)]
    }

    pub fn has_lost(&self) -> bool {
        self.kept().len() < self.before
    }

    pub fn is_same(&self) -> bool {
        !self.has_lost() && self.len() == self.before
    }

    /// The present index for each number, or [`GONE`].
    pub(super) fn places(&self) -> Vec<u32> {
        let mut places = vec![GONE; self.issued];
        self.ids.iter().zip(0..).for_each(|(&id, k)| places[id as usize] = k);
        places
    }

    /// The former `values` of those that remain, and `fresh` for each new one.
    pub fn carry<T: Copy>(&self, values: &[T], fresh: T) -> Vec<T> {
        let value =
            |&id: &u32| if (id as usize) < self.before { values[id as usize] } else { fresh };
        self.ids.iter().map(value).collect()
    }
}

impl Change {
    /// The same for the columns' values followed by the rows'.
    pub fn carry<T: Copy>(&self, values: &[T], [column, row]: [T; 2]) -> Vec<T> {
        let (columns, rows) = values.split_at(self.columns.before);
        let mut all = self.columns.carry(columns, column);
        all.extend(self.rows.carry(rows, row));
        all
    }
}
