//! MPI as the transport.

use std::hash::BuildHasher;
use std::num::NonZero;
use std::thread;
use std::time::{Duration, Instant};

use mpi::environment::{Threading, Universe};
use mpi::request::{LocalScope, Request};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, Destination, Source};

use super::group::{Ranks, Transport};
use crate::Error;

/// MPI counts bytes in 31 bits, so a longer message goes in pieces.
const LONGEST_MESSAGE: usize = 1 << 30;
/// After the first of these waits, a rank offers its core to others. After the second, as while
/// the root reads, it sleeps for the third between polls.
const WAITS: [Duration; 3] =
    [Duration::from_micros(20), Duration::from_millis(50), Duration::from_micros(200)];

/// Where Open MPI, MPICH and Slurm say how many processes they have started. An inner launcher comes first.
const LAUNCHERS: [&str; 3] = ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"];

/// This process as one rank of a job. Dropping it waits for the others, and leaves MPI.
pub(crate) struct World {
    pub ranks: Ranks,
    universe: Universe,
}

impl World {
    pub fn join() -> Result<Self, Error> {
        // One thread at a time calls MPI, but which one is up to the thread pool.
        let joined = mpi::initialize_with_threading(Threading::Serialized);
        let Some((universe, _)) = joined.filter(|(_, level)| *level >= Threading::Serialized)
        else {
            return Err(Error::Resources("this MPI library cannot be called from threads".into()));
        };
        let (own, count) = (universe.world().rank() as usize, universe.world().size() as usize);
        let launched = LAUNCHERS
            .iter()
            .find_map(|&name| Some((name, std::env::var(name).ok()?.parse().ok()?)));
        if let Some((name, tasks @ 2_usize..)) = launched.filter(|_| count == 1) {
            return Err(Error::Resources(format!(
                "{name} says that {tasks} processes were started, but MPI has not joined them, so each would solve the \
                 whole model alone; use `srun --mpi=pmix`, or the `mpirun` of the library that this program was built with"
            )));
        }
        Ok(Self { ranks: Ranks::new(Mpi, own, count), universe })
    }

    /// Ends all ranks at once.
    pub fn abort(&self, code: i32) -> ! {
        self.universe.world().abort(code)
    }

    /// This rank's part of the cores that it may use. Ranks on one host that may use the same cores
    /// divide them.
    pub fn cores(&self) -> usize {
        let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
        let allowed = status.lines().find(|line| line.starts_with("Cpus_allowed"));
        let place = (mpi::environment::processor_name().ok(), allowed);
        let place = foldhash::quality::FixedState::default().hash_one(place);
        let mut places = vec![0; self.ranks.count()];
        places[self.ranks.own()] = place;
        self.ranks.reduce_each(&mut places, u64::max);
        let sharers = places.iter().filter(|&&other| other == place).count();
        (thread::available_parallelism().map_or(1, NonZero::get) / sharers).max(1)
    }
}

#[derive(Debug)]
struct Mpi;

impl Transport for Mpi {
    fn swap(
        &self,
        sends: &[(usize, &[u8])],
        receives: &mut [(usize, &mut [u8])],
        meanwhile: &mut dyn FnMut(),
    ) {
        let world = SimpleCommunicator::world();
        mpi::request::scope(|scope| {
            let mut requests = Vec::new();
            for (from, bytes) in receives {
                let peer = world.process_at_rank(*from as i32);
                let pieces = bytes.chunks_mut(LONGEST_MESSAGE);
                requests.extend(pieces.map(|piece| peer.immediate_receive_into(scope, piece)));
            }
            for (to, bytes) in sends {
                let peer = world.process_at_rank(*to as i32);
                let pieces = bytes.chunks(LONGEST_MESSAGE);
                requests.extend(pieces.map(|piece| peer.immediate_send(scope, piece)));
            }
            meanwhile();
            wait_for(requests);
        });
    }
}

/// MPI's own wait would keep a core that another rank of this host may need.
fn wait_for<'a>(requests: Vec<Request<'a, [u8], &LocalScope<'a>>>) {
    let (start, [patience, long, nap]) = (Instant::now(), WAITS);
    for mut request in requests {
        while let Err(open) = request.test() {
            request = open;
            match start.elapsed() {
                waited if waited > long => thread::sleep(nap),
                waited if waited > patience => thread::yield_now(),
                _ => {}
            }
        }
    }
}
