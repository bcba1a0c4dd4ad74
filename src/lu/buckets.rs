//! Rows or columns, listed by their number of entries.

const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Link {
    previous: u32,
    next: u32,
    count: u32,
}

/// A doubly linked list for each count above zero.
pub(super) struct Buckets {
    first: Vec<u32>,
    links: Vec<Link>,
    listed: usize,
}

impl Buckets {
    /// For `lines` lines of at most `longest` entries, none of them listed.
    pub fn new(lines: usize, longest: usize) -> Self {
        let unlisted = Link { previous: NONE, next: NONE, count: 0 };
        Self { first: vec![NONE; longest + 1], links: vec![unlisted; lines], listed: 0 }
    }

    /// How many lines are in the lists.
    pub fn listed(&self) -> usize {
        self.listed
    }

    /// Lists line `k` under `count`, or nowhere if that is zero.
    #[inline]
    pub fn place(&mut self, k: usize, count: usize) {
        let old = self.links[k];
        if old.count > 0 {
            self.listed -= 1;
            match old.previous {
                NONE => self.first[old.count as usize] = old.next,
                previous => self.links[previous as usize].next = old.next,
            }
            if old.next != NONE {
                self.links[old.next as usize].previous = old.previous;
            }
        }
        let next = self.first[count];
        self.links[k] = Link { previous: NONE, next, count: count as u32 };
        if count > 0 {
            self.listed += 1;
            self.first[count] = k as u32;
            if next != NONE {
                self.links[next as usize].previous = k as u32;
            }
        }
    }

    #[inline]
    pub fn first(&self, count: usize) -> Option<usize> {
        self.first.get(count).filter(|&&k| k != NONE).map(|&k| k as usize)
    }

    #[inline]
    pub fn after(&self, k: usize) -> Option<usize> {
        Some(self.links[k].next).filter(|&k| k != NONE).map(|k| k as usize)
    }
}
