//! The ranks of a job. The root leads, and the others do what it orders.

use std::mem::take;

use super::entries::{Entry, deal, merge};
use super::matrices::Matrices;
use super::partition::partition;
use super::solve::solve;
use super::transfer::scatter_problem;
use crate::format::outlet::Outlet;
#[cfg(feature = "mpi")]
use crate::kernel::World;
use crate::kernel::{self, Ranks};
use crate::model::{Digest, Objective, Problem, Repeats, memory, triples};
use crate::settings::require;
use crate::{Error, Method, Model, ModelBuilder, Reader, Settings, Solution, Solver};

/// The entries that the root collects for a rank before it sends them.
const BATCH: usize = 4096;

/// An order is one of these words. The first is followed by entries, and the second by the number
/// of columns.
const TAKE: u64 = 0;
const MERGE: u64 = 1;
const DIVIDE: u64 = 2;
const SOLVE: u64 = 3;
const LEAVE: u64 = 4;

/// This process as one rank of a job. The root [reads](Self::reader), [divides](Self::divide) and
/// [solves](Self::solve) one model, while every other rank [serves](Self::serve).
///
/// Dropping the root's dismisses the others. After a failure of this rank alone, dropping it ends
/// the job at once, since the others would wait for ever.
pub struct Cluster {
    ranks: Ranks,
    cores: usize,
    /// On the root, what has been read for each rank and not yet sent.
    batches: Vec<Vec<Entry>>,
    /// What this rank holds before the model is divided, and after.
    entries: Vec<Entry>,
    problem: Option<Problem>,
    has_failed_alone: bool,
    #[cfg(feature = "mpi")]
    world: Option<World>,
}

impl Cluster {
    /// Joins the job that started this process.
    #[cfg(feature = "mpi")]
    pub fn join() -> Result<Self, Error> {
        let world = World::join()?;
        let mut cluster = Self::of(world.ranks.clone(), world.cores());
        cluster.world = Some(world);
        Ok(cluster)
    }

    /// Says how to get MPI.
    #[cfg(not(feature = "mpi"))]
    pub fn join() -> Result<Self, Error> {
        let remedy = "install an MPI library and libclang, and then run \
                      `cargo install --locked --path . --features mpi`";
        Err(Error::Settings(format!("this program was built without MPI; {remedy}")))
    }

    #[cfg(any(test, feature = "mpi"))]
    pub(super) fn of(ranks: Ranks, cores: usize) -> Self {
        Self {
            batches: vec![Vec::new(); ranks.count()],
            ranks,
            cores,
            entries: Vec::new(),
            problem: None,
            has_failed_alone: false,
            #[cfg(feature = "mpi")]
            world: None,
        }
    }

    /// This rank's number, which is 0 for the root.
    pub fn rank(&self) -> usize {
        self.ranks.own()
    }

    /// The `settings` as ranks run them, if they can.
    pub fn adapt(&self, mut settings: Settings) -> Result<Settings, Error> {
        let method = settings.method;
        let is_able = matches!(method, Method::Auto | Method::Block | Method::Explicit);
        require(is_able, "the method", method, "auto, block or explicit on MPI")?;
        require(settings.blocks == 1, "the number of blocks", settings.blocks, "1 on MPI")?;
        require(settings.plain.is_none(), "the paper's plain iteration", "on", "off on MPI")?;
        require(!settings.repair, "repair", "on", "off on MPI")?;
        settings.validate()?;
        settings.method = if method == Method::Auto { Method::Block } else { method };
        settings.threads = settings.threads.or(Some(self.cores));
        Ok(settings)
    }

    /// A reader whose model has no entries in A, as they go to the ranks.
    pub fn reader(&mut self) -> Reader<'_> {
        let mut reader = Reader::new();
        reader.outlet = Some(self);
        reader
    }

    /// Gives each rank its share of the `model` that was read. Until it is solved, the model is
    /// left without costs, limits and bounds.
    pub fn divide(&mut self, model: &mut Model, settings: &Settings) -> Result<(), Error> {
        // Without a matrix there is nothing to divide.
        if model.rows() > 0 && model.columns() > 0 {
            self.order(&[DIVIDE]);
            self.take_share(model, settings)?;
        }
        Ok(())
    }

    /// Solves the `model` that was divided.
    pub fn solve(&mut self, solver: Solver, model: &mut Model) -> Result<Solution, Error> {
        if self.problem.is_none() {
            return solver.solve(model);
        }
        self.order(&[SOLVE]);
        self.solve_share(solver, model)?
    }

    /// Follows the root's orders. `solver` must have the root's settings. An error is of this rank alone.
    pub fn serve(&mut self, solver: Solver) -> Result<(), Error> {
        let (mut model, settings) = (ModelBuilder::default().build()?, solver.settings.clone());
        let mut solver = Some(solver);
        self.has_failed_alone = true;
        loop {
            // The root reports the errors that all ranks have.
            match self.ranks.receive(0)[..] {
                [TAKE] => {
                    let batch = self.ranks.receive(0);
                    self.keep(&batch)?;
                }
                [MERGE, columns] => drop(merge(&self.ranks, &mut self.entries, columns as usize)),
                [DIVIDE] => self.take_share(&mut model, &settings)?,
                [SOLVE] => {
                    drop(self.solve_share(solver.take().expect("a job has one solve"), &mut model)?)
                }
                _ => break,
            }
        }
        self.has_failed_alone = false;
        Ok(())
    }

    fn order(&self, words: &[u64]) {
        (1..self.ranks.count()).for_each(|rank| self.ranks.send(rank, words));
    }

    fn keep(&mut self, batch: &[Entry]) -> Result<(), Error> {
        memory::reserve(&mut self.entries, batch.len())?;
        self.entries.extend(batch);
        Ok(())
    }

    fn flush(&mut self, rank: usize) -> Result<(), Error> {
        let batch = take(&mut self.batches[rank]);
        if rank == 0 {
            return self.keep(&batch);
        }
        self.ranks.send(rank, &[TAKE]);
        self.ranks.send(rank, &batch);
        Ok(())
    }

    fn take_share(&mut self, model: &mut Model, settings: &Settings) -> Result<(), Error> {
        let (ranks, a) = (self.ranks.clone(), take(&mut self.entries));
        let problem = self.together(settings, || {
            let shape = ranks.broadcast([model.rows(), model.columns()]).into();
            let upper =
                triples(&model.problem.objective.q).filter(|&(i, j, _)| i <= j).map(Entry::new);
            let q = deal(&ranks, upper.map(|entry| (entry.first_rank(&ranks), entry)))?;
            let matrices = partition(Matrices::new(&ranks, a, q, shape)?, None)?;
            Ok(scatter_problem(matrices, model.problem_mut()))
        })?;
        describe(&problem);
        self.problem = Some(problem);
        Ok(())
    }

    fn solve_share(
        &mut self,
        solver: Solver,
        model: &mut Model,
    ) -> Result<Result<Solution, Error>, Error> {
        let problem = self.problem.take().expect("the model has been divided");
        self.together(&solver.settings.clone(), || solve(problem, model, solver))
    }

    /// Runs `work` that all ranks take part in, on this rank's threads.
    fn together<R: Send>(
        &mut self,
        settings: &Settings,
        work: impl FnOnce() -> Result<R, Error> + Send,
    ) -> Result<R, Error> {
        let outcome = kernel::with_threads(settings.threads, work).and_then(|outcome| outcome);
        self.has_failed_alone |= outcome.is_err();
        outcome
    }
}

impl Outlet for Cluster {
    fn push(&mut self, row: usize, column: usize, value: f64) -> Result<(), Error> {
        let entry = Entry::new((row, column, value));
        let rank = entry.first_rank(&self.ranks);
        self.batches[rank].push(entry);
        if self.batches[rank].len() < BATCH { Ok(()) } else { self.flush(rank) }
    }

    fn close(&mut self, (_, columns): (usize, usize)) -> Result<(Digest, Repeats), Error> {
        (0..self.ranks.count()).try_for_each(|rank| self.flush(rank))?;
        self.order(&[MERGE, columns as u64]);
        merge(&self.ranks, &mut self.entries, columns)
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        if self.has_failed_alone || std::thread::panicking() {
            #[cfg(feature = "mpi")]
            if let Some(world) = &self.world {
                world.abort(1);
            }
        } else if self.rank() == 0 {
            self.order(&[LEAVE]);
        }
    }
}

fn describe(Problem { a, objective: Objective { q, .. }, share, .. }: &Problem) {
    let (ranks, nonzeros) = (share.ranks(), (a.nnz() + q.nnz()) as u64);
    let [least, most] = [u64::min, u64::max].map(|pick| ranks.reduce(nonzeros, pick));
    let [rows, columns] =
        [&share.rows, &share.columns].map(|space| ranks.total(space.copies() as u64));
    log::info!(
        "MPI: {} ranks with {least} to {most} nonzeros each, and {rows} copies of rows and {columns} of \
         columns; no presolve, factorisation or crossover",
        ranks.count()
    );
}
