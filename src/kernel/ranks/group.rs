//! The ranks of a solve, and what they do all together. It is all built on one way to swap bytes.

use std::fmt::Debug;
use std::panic::RefUnwindSafe;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use bytemuck::{Pod, cast_slice, cast_slice_mut};

use crate::deadline::Agreement;

/// What carries bytes between ranks. Messages from one rank to another arrive in order.
pub(super) trait Transport: Debug + RefUnwindSafe + Send + Sync {
    /// Sends to and receives from the ranks named, and runs `meanwhile` while the bytes travel.
    fn swap(
        &self,
        sends: &[(usize, &[u8])],
        receives: &mut [(usize, &mut [u8])],
        meanwhile: &mut dyn FnMut(),
    );
}

/// By default, a single process.
#[derive(Clone, Debug, Default)]
pub(crate) struct Ranks(Option<Arc<Group>>);

impl Agreement for Ranks {
    fn latest(&self, seconds: f64) -> f64 {
        self.reduce(seconds, f64::max)
    }
}

#[derive(Debug)]
struct Group {
    transport: Box<dyn Transport>,
    own: usize,
    count: usize,
    /// The bytes and the messages that this rank has received.
    traffic: [AtomicU64; 2],
}

impl Ranks {
    pub const ONE: Self = Self(None);

    pub(super) fn new(transport: impl Transport + 'static, own: usize, count: usize) -> Self {
        let traffic = Default::default();
        Self(Some(Arc::new(Group { transport: Box::new(transport), own, count, traffic })))
    }

    /// This rank's number. Rank 0 is the *root*, which alone deals with files and with the user.
    pub fn own(&self) -> usize {
        self.0.as_ref().map_or(0, |group| group.own)
    }

    pub fn count(&self) -> usize {
        self.0.as_ref().map_or(1, |group| group.count)
    }

    /// The bytes and the messages that this rank has received so far.
    pub fn traffic(&self) -> [u64; 2] {
        self.0.as_ref().map_or([0; 2], |group| group.traffic.each_ref().map(|n| n.load(Relaxed)))
    }

    /// As [`Transport::swap`], which only the ranks named take part in. Nothing empty is sent.
    pub(super) fn swap<'a, T: Pod>(
        &self,
        sends: impl IntoIterator<Item = (usize, &'a [T])>,
        receives: impl IntoIterator<Item = (usize, &'a mut [T])>,
        meanwhile: &mut dyn FnMut(),
    ) {
        let Some(group) = &self.0 else { return meanwhile() };
        let sends = sends.into_iter().filter(|(_, items)| !items.is_empty());
        let sends: Vec<_> = sends.map(|(to, items)| (to, cast_slice(items))).collect();
        let receives = receives.into_iter().filter(|(_, items)| !items.is_empty());
        let mut receives: Vec<(usize, &mut [u8])> =
            receives.map(|(from, items)| (from, cast_slice_mut(items))).collect();
        let bytes = receives.iter().map(|(_, bytes)| bytes.len() as u64).sum();
        group.traffic[0].fetch_add(bytes, Relaxed);
        group.traffic[1].fetch_add(receives.len() as u64, Relaxed);
        group.transport.swap(&sends, &mut receives, meanwhile);
    }

    /// Sends `items` to one other rank, which must [`receive`](Self::receive) them.
    pub fn send<T: Pod>(&self, to: usize, items: &[T]) {
        self.swap([(to, &[items.len() as u64][..])], [], &mut || ());
        self.swap([(to, items)], [], &mut || ());
    }

    pub fn receive<T: Pod>(&self, from: usize) -> Vec<T> {
        let mut len = [0_u64];
        self.swap([], [(from, &mut len[..])], &mut || ());
        let mut items = vec![T::zeroed(); len[0] as usize];
        self.swap([], [(from, &mut items[..])], &mut || ());
        items
    }

    /// Sends `parcels[r]` to each rank `r`, and returns what each has sent here.
    pub fn all_to_all<T: Pod>(&self, mut parcels: Vec<Vec<T>>) -> Vec<Vec<T>> {
        let kept = std::mem::take(&mut parcels[self.own()]);
        let sent: Vec<u64> = parcels.iter().map(|parcel| parcel.len() as u64).collect();
        let mut lens = vec![0; sent.len()];
        self.swap(
            sent.chunks(1).enumerate().filter(|&(to, _)| to != self.own()),
            lens.chunks_mut(1).enumerate().filter(|&(from, _)| from != self.own()),
            &mut || (),
        );
        let mut arrived: Vec<_> = lens.iter().map(|&len| vec![T::zeroed(); len as usize]).collect();
        self.swap(
            parcels.iter().map(Vec::as_slice).enumerate(),
            arrived.iter_mut().map(Vec::as_mut_slice).enumerate(),
            &mut || (),
        );
        arrived[self.own()] = kept;
        arrived
    }

    /// Combines each of the `values` over all ranks, with the same bits on every rank and in every run.
    #[inline]
    pub fn reduce_each<T: Pod>(&self, values: &mut [T], combine: fn(T, T) -> T) {
        if self.count() > 1 {
            self.butterfly(values, combine);
        }
    }

    /// Recursive doubling, in which the lower rank's value always stands on the left. The ranks
    /// beyond a power of two hand theirs to a partner first.
    fn butterfly<T: Pod>(&self, values: &mut [T], combine: fn(T, T) -> T) {
        let (own, core) = (self.own(), 1 << self.count().ilog2());
        let mut other = values.to_vec();
        if own >= core {
            return self.swap([(own - core, &other[..])], [(own - core, values)], &mut || ());
        }
        let extra = Some(own + core).filter(|&extra| extra < self.count());
        for peer in extra.into_iter().chain((0..core.ilog2()).map(|bit| own ^ (1 << bit))) {
            let sent = (peer < core).then_some((peer, &*values));
            self.swap(sent, [(peer, &mut other[..])], &mut || ());
            for (value, &other) in values.iter_mut().zip(&other) {
                *value = if own < peer { combine(*value, other) } else { combine(other, *value) };
            }
        }
        self.swap(extra.map(|extra| (extra, &*values)), [], &mut || ());
    }

    #[inline]
    pub fn reduce<T: Pod>(&self, mut value: T, combine: fn(T, T) -> T) -> T {
        self.reduce_each(std::slice::from_mut(&mut value), combine);
        value
    }

    /// `K` sums in one exchange.
    #[inline]
    pub fn sum<const K: usize>(&self, mut terms: [f64; K]) -> [f64; K] {
        self.reduce_each(&mut terms, |a, b| a + b);
        terms
    }

    pub fn total(&self, count: u64) -> u64 {
        self.reduce(count, u64::wrapping_add)
    }

    pub fn any(&self, holds: bool) -> bool {
        self.reduce(u8::from(holds), u8::max) > 0
    }

    /// The root's `value`.
    pub fn broadcast<T: Pod>(&self, value: T) -> T {
        self.reduce(value, |root, _| root)
    }

    /// The `message` of the first rank that has one.
    pub fn first_message(&self, message: Option<String>) -> Option<String> {
        let claim = message
            .as_ref()
            .map_or([u64::MAX; 2], |text| [self.own(), text.len()].map(|n| n as u64));
        let [first, len] = self.reduce(claim, Ord::min);
        (first < u64::MAX).then(|| {
            let own = message.filter(|_| first == self.own() as u64);
            let mut bytes = own.map_or(vec![0; len as usize], String::into_bytes);
            self.reduce_each(&mut bytes, u8::max);
            String::from_utf8_lossy(&bytes).into_owned()
        })
    }

    /// As [`kernel::both`](crate::kernel::both), for work that may make collective calls.
    pub fn both<L: Send, R: Send>(
        &self,
        entries: u64,
        left: impl FnOnce() -> L + Send,
        right: impl FnOnce() -> R + Send,
    ) -> (L, R) {
        crate::kernel::vector::both(if self.0.is_some() { 0 } else { entries }, left, right)
    }
}
