//! Ranks as threads, so that the seam is tested without MPI.

use std::sync::Mutex;
use std::sync::mpsc::{Receiver, Sender, channel};

use super::group::{Ranks, Transport};

#[derive(Debug, Default)]
struct Channels {
    to: Vec<Sender<Vec<u8>>>,
    from: Vec<Mutex<Receiver<Vec<u8>>>>,
}

impl Transport for Channels {
    fn swap(
        &self,
        sends: &[(usize, &[u8])],
        receives: &mut [(usize, &mut [u8])],
        meanwhile: &mut dyn FnMut(),
    ) {
        sends.iter().for_each(|(to, bytes)| self.to[*to].send(bytes.to_vec()).unwrap());
        meanwhile();
        for (from, bytes) in receives {
            bytes.copy_from_slice(&self.from[*from].lock().unwrap().recv().unwrap());
        }
    }
}

/// What `work` returns on each of `count` ranks.
pub(crate) fn on_ranks<R: Send>(count: usize, work: impl Fn(Ranks) -> R + Sync) -> Vec<R> {
    let mut ends: Vec<Channels> = (0..count).map(|_| Channels::default()).collect();
    for (from, to) in (0..count).flat_map(|from| (0..count).map(move |to| (from, to))) {
        let (sender, receiver) = channel();
        ends[from].to.push(sender);
        ends[to].from.push(receiver.into());
    }
    std::thread::scope(|scope| {
        let start = |(own, ends)| {
            let work = &work;
            scope.spawn(move || work(Ranks::new(ends, own, count)))
        };
        let threads: Vec<_> = ends.into_iter().enumerate().map(start).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::Space;

    #[test]
    fn every_rank_gets_the_same_bits_and_the_first_message() {
        for count in 1..=7 {
            let answers = on_ranks(count, |ranks| {
                let own = ranks.own();
                let message = (own % 3 == 2).then(|| format!("from {own}"));
                (ranks.sum([0.1 * own as f64]), ranks.broadcast(own), ranks.first_message(message))
            });
            assert!(answers.iter().all(|answer| *answer == answers[0]));
            let ([sum], root, message) = answers[0].clone();
            assert!((sum - 0.05 * (count * (count - 1)) as f64).abs() < 1e-12);
            assert_eq!((root, message), (0, (count > 2).then(|| "from 2".into())));
        }
    }

    #[test]
    fn each_line_has_one_owner_and_every_copy_gets_the_total() {
        const LINES: usize = 500;
        // Rank r needs the multiples of r + 2, so some lines are dense and some needed by none.
        let holders = |id: u32| (2..7).filter(|step| id.is_multiple_of(*step)).count() as u32;
        let gathered = on_ranks(5, |ranks| {
            let needed: Vec<u32> = (0..LINES as u32).step_by(ranks.own() + 2).collect();
            let space = Space::new(&ranks, needed.clone(), LINES);
            let ids = space.ids().unwrap();
            assert_eq!(space.count(ids.len(), |_| true), LINES);
            let counts = ids.iter().map(|id| u32::from(needed.contains(id))).collect();
            let counts = space.added_up(counts);
            assert!(ids.iter().zip(&counts).all(|(&id, &count)| count == holders(id)));
            let whole = space.gather(&counts);
            assert_eq!(space.scatter(&whole), counts);
            whole
        });
        assert_eq!(gathered[0], (0..LINES as u32).map(holders).collect::<Vec<_>>());
    }
}
