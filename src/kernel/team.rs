//! A thread team, as in OpenMP: threads of the pool that stay awake between passes.
//!
//! A pass of a step can take ten microseconds, less than waking a sleeping thread. So for a run of
//! steps the pool's other threads spin, waiting for pieces of the next pass. Each takes its own
//! share first, which keeps its data in its cache, and then what others have left. The leader never
//! waits for a thread that has no piece in hand, so a busy machine slows a pass but little.
#![allow(unsafe_code)]

use std::cell::UnsafeCell;
use std::marker::PhantomData;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};

use rayon::prelude::*;

/// The least work in a step that pays for another thread.
const WORK_PER_MEMBER: u64 = 24_000;
/// The same if that thread must be woken for each pass.
const WORK_TO_WAKE: u64 = 500_000;
/// Idle turns after which a waiting thread offers its core to others.
const SPINS: u32 = 2_000;

type Pass<'a> = dyn Fn(usize) + Sync + 'a;

/// The leader's handle on the threads.
pub(crate) struct Team<'a> {
    board: Option<&'a Board>,
    /// Without a board, whether each pass wakes the pool's threads anew.
    wakes_pool: bool,
}

/// How a team is to be formed, for steps of `work`.
#[derive(Clone, Copy)]
pub(crate) struct Crew {
    pub work: u64,
    pub stays_awake: bool,
}

impl Crew {
    pub fn run<R>(self, lead: impl FnOnce(&mut Team) -> R) -> R {
        if self.stays_awake {
            return with_team(self.work, lead);
        }
        lead(&mut Team { board: None, wakes_pool: self.work >= WORK_TO_WAKE })
    }
}

/// Runs `lead` with as many threads as steps of `work` can use. Meanwhile the kernel's other
/// parallel loops find those threads busy.
pub(crate) fn with_team<R>(work: u64, lead: impl FnOnce(&mut Team) -> R) -> R {
    let wanted = (work / WORK_PER_MEMBER) as usize;
    let members = if wanted < 2 { 1 } else { wanted.min(rayon::current_num_threads()) };
    if members < 2 {
        return lead(&mut Team { board: None, wakes_pool: false });
    }
    let board =
        Board { shares: (0..members).map(|_| Apart::default()).collect(), ..Board::default() };
    rayon::in_place_scope(|scope| {
        let board = &board;
        let _dismissal = Dismissal(board);
        for member in 1..members {
            scope.spawn(move |_| board.serve(member));
        }
        lead(&mut Team { board: Some(board), wakes_pool: false })
    })
}

impl Team<'_> {
    /// `for piece in 0..pieces { pass(piece) }`, each exactly once and in any order.
    pub(super) fn run(&mut self, pieces: usize, pass: &Pass) {
        if self.wakes_pool {
            return (0..pieces).into_par_iter().for_each(pass);
        }
        let Some(board) = self.board.filter(|_| pieces > 1) else {
            return (0..pieces).for_each(pass);
        };
        // SAFETY: no piece is on offer or in hand, so nobody reads the cell. The erased lifetime is
        // kept, because this call returns only when every piece is done, and does not unwind before.
        unsafe { *board.pass.get() = Some(std::mem::transmute::<&Pass, &'static Pass>(pass)) };
        board.done.0.store(0, Relaxed);
        let members = board.shares.len();
        for (member, share) in board.shares.iter().enumerate().rev() {
            let (next, end) = (pieces * member / members, pieces * (member + 1) / members);
            share.0.store((end as u64) << 32 | next as u64, Release);
        }
        board.work(0);
        wait_until(|| board.done.0.load(Acquire) == pieces);
        assert!(!board.panicked.load(Relaxed), "a pass panicked");
    }
}

/// A value on a cache line of its own.
#[derive(Default)]
#[repr(align(128))]
struct Apart<T>(T);

#[derive(Default)]
struct Board {
    pass: UnsafeCell<Option<&'static Pass<'static>>>,
    /// For each member, the end of its pieces in the high half and the next one in the low half.
    shares: Vec<Apart<AtomicU64>>,
    done: Apart<AtomicUsize>,
    dismissed: Apart<AtomicBool>,
    panicked: AtomicBool,
}

// SAFETY: `pass` is written by the leader alone, between passes, and read only by a thread that has
// taken a piece, which orders the read after the write and before the pass's end.
unsafe impl Sync for Board {}

impl Board {
    fn serve(&self, member: usize) {
        let dismissed = || self.dismissed.0.load(Relaxed);
        while !dismissed() {
            wait_until(|| has_piece(self.shares[member].0.load(Relaxed)) || dismissed());
            self.work(member);
        }
    }

    /// Does the member's own pieces from the front, then others' from the back.
    fn work(&self, member: usize) {
        let mut done = 0;
        for turn in 0..self.shares.len() {
            let share = &self.shares[(member + turn) % self.shares.len()].0;
            let take = |share: u64| {
                has_piece(share).then(|| if turn == 0 { share + 1 } else { share - (1 << 32) })
            };
            while let Ok(before) = share.fetch_update(Acquire, Relaxed, take) {
                let piece = if turn == 0 { before as u32 } else { (before >> 32) as u32 - 1 };
                // SAFETY: the piece in hand keeps the leader inside `run`, so the cell is not
                // written and the pass is alive.
                let pass = unsafe { *self.pass.get() }.expect("a piece belongs to a pass");
                if catch_unwind(AssertUnwindSafe(|| pass(piece as usize))).is_err() {
                    self.panicked.store(true, Relaxed);
                }
                done += 1;
            }
        }
        if done > 0 {
            self.done.0.fetch_add(done, AcqRel);
        }
    }
}

fn has_piece(share: u64) -> bool {
    (share as u32) < (share >> 32) as u32
}

fn wait_until(ready: impl Fn() -> bool) {
    let mut spins = 0;
    while !ready() {
        if spins < SPINS {
            spins += 1;
            std::hint::spin_loop();
        } else {
            std::thread::yield_now();
        }
    }
}

/// Sends the threads home, also when the leader unwinds.
struct Dismissal<'a>(&'a Board);

impl Drop for Dismissal<'_> {
    fn drop(&mut self) {
        self.0.dismissed.0.store(true, Relaxed);
    }
}

/// A slice whose parts the pieces of one pass write side by side.
pub(super) struct Parts<'a, T> {
    start: *mut T,
    len: usize,
    borrow: PhantomData<&'a mut [T]>,
}

// SAFETY: threads reach the elements only through `part`, whose callers keep them apart.
unsafe impl<T: Send> Sync for Parts<'_, T> {}

impl<'a, T> Parts<'a, T> {
    pub fn new(slice: &'a mut [T]) -> Self {
        Self { start: slice.as_mut_ptr(), len: slice.len(), borrow: PhantomData }
    }

    /// # Safety
    /// No two calls may name the same element.
    #[inline(always)]
    pub unsafe fn part(&self, range: Range<usize>) -> &'a mut [T] {
        assert!(range.start <= range.end && range.end <= self.len);
        // SAFETY: the range lies in the borrowed slice, and the caller hands it out only once.
        unsafe { std::slice::from_raw_parts_mut(self.start.add(range.start), range.len()) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_piece_of_every_pass_runs_once() {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
        let counts: Vec<_> = (0..17).map(|_| AtomicUsize::new(0)).collect();
        pool.install(|| {
            with_team(u64::MAX, |team| {
                for pass in 0..2_000 {
                    let pieces = pass % 18;
                    team.run(pieces, &|piece| _ = counts[piece].fetch_add(1, Relaxed));
                    for (piece, count) in counts.iter().enumerate() {
                        assert_eq!(count.swap(0, Relaxed), usize::from(piece < pieces));
                    }
                }
            });
        });
    }

    #[test]
    #[should_panic(expected = "a pass panicked")]
    fn a_panic_in_a_piece_does_not_hang() {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
        pool.install(|| with_team(u64::MAX, |team| team.run(8, &|piece| assert_ne!(piece, 7))));
    }
}
