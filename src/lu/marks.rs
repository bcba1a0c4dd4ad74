//! A set of indices that gives them up in order, in time that hardly grows with their range.

/// The words in a group. A search passes an empty group at a glance.
const GROUP: usize = 64;

#[derive(Debug, Default)]
pub(super) struct Marks {
    words: Vec<u64>,
    /// Whether each group may have a mark. A plain store costs less than a second bit would.
    is_used: Vec<bool>,
}

impl Marks {
    pub fn resize(&mut self, len: usize) {
        self.words.resize(len.div_ceil(64), 0);
        self.is_used.resize(self.words.len().div_ceil(GROUP), false);
    }

    pub fn clear(&mut self) {
        self.words.fill(0);
        self.is_used.fill(false);
    }

    #[inline]
    pub fn set(&mut self, k: usize) {
        self.words[k / 64] |= 1 << (k % 64);
        self.is_used[k / (64 * GROUP)] = true;
    }

    /// The number of words.
    pub fn end(&self) -> usize {
        self.words.len()
    }

    /// What a search from end to end costs, beside the marks that it finds.
    pub fn search_work(&self) -> usize {
        (self.words.len().min(2 * GROUP) + self.is_used.len()) / 4
    }

    /// Takes the first index. No word before `word` has a mark.
    #[inline]
    pub fn pop_first(&mut self, word: &mut usize) -> Option<usize> {
        while *self.words.get(*word)? == 0 {
            *word += 1;
            if word.is_multiple_of(GROUP) {
                self.is_used[*word / GROUP - 1] = false;
                *word +=
                    GROUP * self.is_used[*word / GROUP..].iter().position(|&is_used| is_used)?;
            }
        }
        let bit = self.words[*word].trailing_zeros();
        self.words[*word] ^= 1 << bit;
        Some(64 * *word + bit as usize)
    }

    /// Takes the last index. No word from `end` on has a mark.
    #[inline]
    pub fn pop_last(&mut self, end: &mut usize) -> Option<usize> {
        while self.words[end.checked_sub(1)?] == 0 {
            *end -= 1;
            if end.is_multiple_of(GROUP) {
                self.is_used[*end / GROUP] = false;
                *end = GROUP
                    * (1 + self.is_used[..*end / GROUP].iter().rposition(|&is_used| is_used)?);
            }
        }
        let bit = self.words[*end - 1].ilog2();
        self.words[*end - 1] ^= 1 << bit;
        Some(64 * (*end - 1) + bit as usize)
    }
}

#[cfg(test)]
mod tests {
    use std::iter::from_fn;

    use super::*;

    #[test]
    fn marks_come_out_in_order_from_either_end() {
        let (mut rng, mut marks) = (fastrand::Rng::with_seed(5), Marks::default());
        for len in [0, 1, 64, 4_096, 4_097, 50_000, 65_536] {
            marks.resize(len);
            for count in [0, 3, 300] {
                let mut indices = rng.choose_multiple(0..len, count);
                indices.sort_unstable();
                let (mut first, mut end) = (0, marks.end());
                indices.iter().for_each(|&k| marks.set(k));
                assert_eq!(Vec::from_iter(from_fn(|| marks.pop_first(&mut first))), indices);
                indices.iter().for_each(|&k| marks.set(k));
                indices.reverse();
                assert_eq!(Vec::from_iter(from_fn(|| marks.pop_last(&mut end))), indices);
            }
        }
    }
}
