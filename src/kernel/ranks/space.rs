//! The rows, or the columns, that one rank holds, and the products and reductions over them.
//!
//! Each entry of a matrix lies on one rank. A line whose entries lie on several is *shared*: one of
//! them owns it, and the others hold copies. A product completes the sums of shared lines, after
//! which every holder makes the same update. A reduction counts each line at its owner.

use std::ops::{Add, Range};
use std::sync::Arc;

use bytemuck::Pod;

use super::directory::{Holding, settle};
use super::group::Ranks;
use super::halo::Halo;
use crate::kernel::csr::{self, Csr, SizedSum};
use crate::kernel::vector;
use crate::kernel::view::View;

/// By default, all lines. Otherwise the copies come first, and then the other shared lines.
#[derive(Clone, Debug, Default)]
pub(crate) struct Space(Option<Arc<(Holding, Halo)>>);

impl PartialEq for Space {
    fn eq(&self, other: &Self) -> bool {
        self.0.as_ref().map(Arc::as_ptr) == other.0.as_ref().map(Arc::as_ptr)
    }
}

impl Space {
    pub const WHOLE: Self = Self(None);

    /// The space of `whole` lines, of which this rank needs the rising `ids`. It may be given more.
    pub fn new(ranks: &Ranks, ids: Vec<u32>, whole: usize) -> Self {
        Self(Some(Arc::new(settle(ranks, ids, whole, true))))
    }

    /// The same with only the lines that some rank needs.
    pub fn sparse(ranks: &Ranks, ids: Vec<u32>, whole: usize) -> Self {
        Self(Some(Arc::new(settle(ranks, ids, whole, false))))
    }

    /// One space for the lines of several, each given with its length. It holds the shared lines and
    /// those to `keep`. Also returns the source and the old index of each new line.
    pub fn stack(
        sources: &[(&Self, usize)],
        keep: impl Fn(usize, usize) -> bool,
    ) -> (Self, Vec<(usize, usize)>) {
        let (mut lines, mut ends) = (Vec::new(), [0; 3]);
        for (class, end) in ends.iter_mut().enumerate() {
            for (source, &(space, len)) in sources.iter().enumerate() {
                let bounds = [0, space.copies(), space.shared(), len];
                let kept =
                    (bounds[class]..bounds[class + 1]).filter(|&i| class < 2 || keep(source, i));
                lines.extend(kept.map(|i| (source, i)));
            }
            *end = lines.len();
        }
        let [copies, shared, _] = ends;
        let halos = sources.iter().enumerate().filter_map(|(source, (space, ..))| {
            let is_from = |&k: &usize| lines[k].0 == source;
            let places: Vec<usize> = (0..shared).filter(is_from).collect();
            Some(space.halo()?.restricted(|i| Some(places[i])))
        });
        let halo = halos.reduce(|mut all, halo| {
            all.lent.extend(halo.lent);
            all.borrowed.extend(halo.borrowed);
            all
        });
        let holding = Holding { ids: Vec::new(), copies, shared };
        (Self(halo.map(|halo| Arc::new((holding, halo)))), lines)
    }

    pub(in crate::kernel) fn halo(&self) -> Option<&Halo> {
        self.0.as_deref().map(|(_, halo)| halo)
    }

    #[inline]
    pub fn ranks(&self) -> &Ranks {
        static ONE: Ranks = Ranks::ONE;
        self.halo().map_or(&ONE, |halo| &halo.ranks)
    }

    /// The index in the whole model of each line, unless this space is that.
    pub fn ids(&self) -> Option<&[u32]> {
        self.0.as_deref().map(|(holding, _)| &holding.ids[..])
    }

    /// The index here of the whole model's line `id`, which must be held.
    pub fn find(&self, id: u32) -> usize {
        self.0.as_deref().map_or(id as usize, |(holding, _)| holding.find(id))
    }

    #[inline]
    pub fn copies(&self) -> usize {
        self.0.as_deref().map_or(0, |(holding, _)| holding.copies)
    }

    #[inline]
    pub fn shared(&self) -> usize {
        self.0.as_deref().map_or(0, |(holding, _)| holding.shared)
    }

    /// The lines, of the `len` here, that this rank owns.
    pub fn own(&self, len: usize) -> Range<usize> {
        self.copies()..len
    }

    /// Gives every holder of a line the combination of all their `values`, which may end with the
    /// shared lines.
    pub fn combine<T: Pod>(&self, values: &mut [T], combine: impl Fn(T, T) -> T) {
        if let Some(halo) = self.halo() {
            halo.combine(values, combine, &mut |_| ());
        }
    }

    pub fn add_up<T: Pod + Add<Output = T>>(&self, values: &mut [T]) {
        self.combine(values, T::add);
    }

    /// Gives each copy its owner's value.
    pub fn spread<T: Pod>(&self, values: &mut [T]) {
        if let Some(halo) = self.halo() {
            halo.spread(values);
        }
    }

    /// For each shared row of `a`, the `part` of each rank's entries, combined.
    pub fn shared_totals<T: Pod + Send>(
        &self,
        a: &Csr,
        part: impl Fn(usize, &[u32], &[f64]) -> T + Sync,
        combine: impl Fn(T, T) -> T,
    ) -> Vec<T> {
        let mut totals = vec![T::zeroed(); self.shared()];
        csr::map_first_rows(a, &mut totals, |i, indices, values, out| {
            *out = part(i, indices, values)
        });
        self.combine(&mut totals, combine);
        totals
    }

    /// For each row `i` of `a`, calls `update` with that total and `out[i]`.
    pub fn map_rows<T: Pod + Send + Sync, U: Send>(
        &self,
        a: &Csr,
        out: &mut [U],
        part: impl Fn(usize, &[u32], &[f64]) -> T + Sync,
        combine: impl Fn(T, T) -> T,
        update: impl Fn(T, &mut U) + Sync,
    ) {
        let totals = self.shared_totals(a, &part, combine);
        csr::map_rows(a, out, |i, indices, values, out| {
            update(totals.get(i).copied().unwrap_or_else(|| part(i, indices, values)), out)
        });
    }

    /// `out = Ax`, for a matrix whose rows are these lines.
    pub fn multiply(&self, a: &Csr, x: &[f64], out: &mut [f64]) {
        csr::multiply(a, x, out);
        self.add_up(out);
    }

    /// The same for a view, which may write over the `scratch`, a vector as long as `x`.
    pub fn multiply_view(&self, a: View, x: &[f64], scratch: &mut [f64], out: &mut [f64]) {
        self.multiply(a.stored, a.input(x, scratch), out);
        if let Some([rows, _]) = a.factors {
            vector::for_each(out, |i, out| *out *= rows[i]);
        }
    }

    pub fn product(&self, a: &Csr, x: &[f64]) -> Vec<f64> {
        self.added_up(csr::product(a, x))
    }

    pub fn sized_product(&self, a: &Csr, x: &[f64]) -> Vec<SizedSum> {
        self.added_up(csr::sized_product(a, x))
    }

    /// For a matrix whose columns are these lines.
    pub fn sized_transposed_product(&self, a: &Csr, y: &[f64]) -> Vec<SizedSum> {
        self.added_up(csr::sized_transposed_product(a, y))
    }

    pub fn added_up<T: Pod + Add<Output = T>>(&self, mut values: Vec<T>) -> Vec<T> {
        self.add_up(&mut values);
        values
    }

    /// [`vector::sums`] over the lines of all ranks, of which `len` are here. Likewise below.
    pub fn sums<const K: usize>(
        &self,
        len: usize,
        terms: impl Fn(usize) -> [f64; K] + Sync,
    ) -> [f64; K] {
        let first = self.copies();
        self.ranks().sum(vector::sums(len - first, move |k| terms(first + k)))
    }

    pub fn maximum(&self, len: usize, term: impl Fn(usize) -> f64 + Sync) -> f64 {
        self.ranks().reduce(vector::maximum(len, term), f64::max)
    }

    /// The leader is named by its index in the whole model.
    pub fn leader(&self, len: usize, term: impl Fn(usize) -> f64 + Sync) -> (f64, Option<usize>) {
        let (most, leader) = vector::leader(len, term);
        let id = leader.map_or(-1.0, |i| self.ids().map_or(i as f64, |ids| ids[i].into()));
        let [most, id] = self.ranks().reduce([most, id], |a, b| if b[0] > a[0] { b } else { a });
        (most, (id >= 0.0).then_some(id as usize))
    }

    pub fn dot(&self, a: &[f64], b: &[f64]) -> f64 {
        self.ranks().sum([vector::dot(&a[self.copies()..], &b[self.copies()..])])[0]
    }

    pub fn norm(&self, v: &[f64]) -> f64 {
        self.dot(v, v).sqrt()
    }

    /// How many lines pass the `test`.
    pub fn count(&self, len: usize, test: impl Fn(usize) -> bool) -> usize {
        self.ranks().total(self.own(len).filter(|&i| test(i)).count() as u64) as usize
    }

    /// The entries for the lines here of a vector that the root holds `whole`. It serves one rank at
    /// a time, and so needs no second copy.
    pub fn scatter<T: Pod>(&self, whole: &[T]) -> Vec<T> {
        let (Some(ids), ranks) = (self.ids(), self.ranks()) else { return whole.to_vec() };
        if ranks.own() > 0 {
            ranks.send(0, ids);
            return ranks.receive(0);
        }
        let pick = |ids: &[u32]| ids.iter().map(|&id| whole[id as usize]).collect::<Vec<_>>();
        (1..ranks.count()).for_each(|rank| ranks.send(rank, &pick(&ranks.receive(rank))));
        pick(ids)
    }

    /// The reverse. Other ranks than the root get an empty vector.
    pub fn gather<T: Pod>(&self, values: &[T]) -> Vec<T> {
        let (Some(ids), ranks) = (self.ids(), self.ranks()) else { return values.to_vec() };
        let (ids, values) = (&ids[self.copies()..], &values[self.copies()..]);
        let len = ranks.total(ids.len() as u64) as usize;
        if ranks.own() > 0 {
            ranks.send(0, ids);
            ranks.send(0, values);
            return Vec::new();
        }
        let mut whole = vec![T::zeroed(); len];
        let mut place = |ids: &[u32], values: &[T]| {
            ids.iter().zip(values).for_each(|(&id, &value)| whole[id as usize] = value)
        };
        place(ids, values);
        (1..ranks.count()).for_each(|rank| place(&ranks.receive(rank), &ranks.receive(rank)));
        whole
    }
}
