//! A sparse accumulator, and hypersparse triangular solves on it.

use std::mem::take;

use super::lines::Lines;
use super::marks::Marks;

/// The pairs (index, value) of a sparse vector.
pub(crate) type Packed = Vec<(usize, f64)>;

/// In a scaled problem, an entry this small is what cancellation leaves of a zero.
pub(crate) const NEGLIGIBLE: f64 = 1e-14;
/// A residual is multiplied by this before it is solved for, which lifts it clear of that.
pub(crate) const MAGNIFICATION: f64 = 1_048_576.0;
/// The work of finding a nonzero, dividing and storing it: mostly cache misses.
const WORK_A_NONZERO: usize = 8;

/// A dense vector with a bit for each entry that may be nonzero. The bits give the nonzeros in order,
/// so a triangular solve needs no symbolic search. Reading the vector out leaves it zero.
#[derive(Debug, Default)]
pub(crate) struct Accumulator {
    values: Vec<f64>,
    marks: Marks,
}

impl Accumulator {
    pub fn resize(&mut self, len: usize) {
        self.values.resize(len, 0.0);
        self.marks.resize(len);
    }

    #[inline]
    pub fn add(&mut self, k: usize, value: f64) {
        self.values[k] += value;
        self.marks.set(k);
    }

    /// Moves the entries that are `wanted` to `out`, and returns the work.
    pub fn drain(&mut self, wanted: impl Fn(usize) -> bool, out: &mut Packed) -> usize {
        out.clear();
        let (mut word, mut work) = (0, self.marks.search_work());
        while let Some(k) = self.marks.pop_first(&mut word) {
            let value = take(&mut self.values[k]);
            if value.abs() > NEGLIGIBLE && wanted(k) {
                out.push((k, value));
            }
            work += 3;
        }
        work
    }

    /// Solves with a triangular matrix whose columns off the diagonal are `lines`: a lower one if
    /// `FORWARD`. `divide(k, x)` divides by diagonal entry `k`. Returns the work.
    pub(super) fn substitute<const FORWARD: bool>(
        &mut self,
        lines: &Lines,
        divide: impl Fn(usize, f64) -> f64,
        out: &mut Packed,
    ) -> usize {
        out.clear();
        let (len, mut work) = (self.values.len(), 0);
        let mut word = if FORWARD { 0 } else { self.marks.end() };
        while let Some(k) =
            if FORWARD { self.marks.pop_first(&mut word) } else { self.marks.pop_last(&mut word) }
        {
            // By now a plain sweep over the rest costs less than keeping the bits.
            if work > len {
                self.marks.clear();
                return work
                    + if FORWARD {
                        self.sweep(k..len, lines, divide, out)
                    } else {
                        self.sweep((0..=k).rev(), lines, divide, out)
                    };
            }
            let x = divide(k, take(&mut self.values[k]));
            if x.abs() > NEGLIGIBLE {
                out.push((k, x));
                lines.entries(k).for_each(|(i, entry)| self.add(i, -entry * x));
                work += WORK_A_NONZERO + lines.len(k);
            }
        }
        work + self.marks.search_work()
    }

    fn sweep(
        &mut self,
        order: impl Iterator<Item = usize>,
        lines: &Lines,
        divide: impl Fn(usize, f64) -> f64,
        out: &mut Packed,
    ) -> usize {
        let values = self.values.as_mut_slice();
        let mut work = order.size_hint().0 / 2;
        for k in order {
            if values[k] != 0.0 {
                let x = divide(k, take(&mut values[k]));
                if x.abs() > NEGLIGIBLE {
                    out.push((k, x));
                    lines.entries(k).for_each(|(i, entry)| values[i] -= entry * x);
                    work += WORK_A_NONZERO + lines.len(k) / 2;
                }
            }
        }
        work
    }
}
