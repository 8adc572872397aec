//! The ranks of an MPI job, and the messages between them.
//!
//! Every rank runs the same program on the same input. Rank 0 plans and keeps the books; on a
//! thread of its own it answers the others, while it works like them. `tasks.rs` shares out one
//! contraction, and `items.rs` a list of independent jobs.

mod items;
mod tasks;

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use mpi::Threading;
use mpi::environment::Universe;
use mpi::traits::{Communicator, Destination, MatchedReceiveVec, Source};

use crate::{Error, ErrorKind, Result};

/// A rank that waits sleeps between looks, since MPI's own waiting would keep a core busy. The
/// pause grows from the first of these to the second.
const PAUSES: [Duration; 2] = [Duration::from_micros(10), Duration::from_micros(1000)];

/// The processes that `mpirun` or `srun` started. It needs the cargo feature `mpi`.
///
/// After an error on any rank, call [`abort`](Self::abort): the others may be waiting for it.
///
/// ```no_run
/// use std::sync::Arc;
/// use treefold::{Engine, Job, contract::Cluster, field::F64, network::NetworkFile};
///
/// let cluster = Arc::new(Cluster::join()?);
/// let file = NetworkFile::load("network.json")?;
/// let job = Job::new(F64, file.network().clone(), file.tensors(&F64)?)?;
/// match Engine::new().cluster(cluster.clone()).run(&job) {
///     Ok(result) if cluster.rank() == 0 => println!("{:?}", result.values()),
///     Ok(_) => {}
///     Err(_) => cluster.abort(),
/// }
/// # Ok::<(), treefold::Error>(())
/// ```
pub struct Cluster {
    /// The lock keeps MPI's calls one at a time.
    universe: Mutex<Universe>,
    rank: usize,
    size: usize,
    neighbours: usize,
}

impl Cluster {
    /// Starts MPI, which a process can do once. Dropping the cluster ends it.
    pub fn join() -> Result<Self> {
        let started = mpi::initialize_with_threading(Threading::Serialized);
        let (universe, threading) =
            started.ok_or_else(|| Error::invalid("MPI has been started before"))?;
        if threading < Threading::Serialized {
            return Err(Error::invalid("this MPI library does not allow threads"));
        }
        let world = universe.world();
        let [rank, size, neighbours] =
            [world.rank(), world.size(), world.split_shared(0).size()].map(|n| n as usize);
        Ok(Self {
            universe: Mutex::new(universe),
            rank,
            size,
            neighbours,
        })
    }

    /// This process's number, from 0.
    pub fn rank(&self) -> usize {
        self.rank
    }

    /// The number of processes.
    pub fn size(&self) -> usize {
        self.size
    }

    /// The number of processes on this machine. They share its available memory equally.
    pub fn ranks_here(&self) -> usize {
        self.neighbours
    }

    /// Ends every rank, with exit status 1.
    pub fn abort(&self) -> ! {
        self.universe().world().abort(1)
    }

    fn universe(&self) -> MutexGuard<'_, Universe> {
        self.universe.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn send(&self, to: usize, message: &[u8]) -> Result<()> {
        if i32::try_from(message.len()).is_err() {
            return Err(Error::limit(
                "a result of 2 GiB or more cannot be sent between ranks; use shards",
            ));
        }
        self.universe()
            .world()
            .process_at_rank(to as i32)
            .send(message);
        Ok(())
    }

    /// The next message and its sender, unless `give_up` holds first.
    fn receive(&self, give_up: impl Fn() -> bool) -> Result<(usize, Vec<u8>)> {
        let mut pause = PAUSES[0];
        while !give_up() {
            let universe = self.universe();
            // A first look only takes in what has arrived, and a second finds it.
            if let Some(found) =
                (0..2).find_map(|_| universe.world().any_process().immediate_matched_probe())
            {
                let (message, status) = found.matched_receive_vec();
                return Ok((status.source_rank() as usize, message));
            }
            drop(universe);
            std::thread::sleep(pause);
            pause = PAUSES[1].min(pause + pause / 4);
        }
        Err(Error::new(
            ErrorKind::Cancelled,
            "the contraction was stopped",
        ))
    }

    /// Rank 0's bytes, on every rank. Only there is `bytes` called.
    pub(super) fn broadcast(&self, bytes: impl FnOnce() -> Result<Vec<u8>>) -> Result<Vec<u8>> {
        if self.rank > 0 {
            return self.reply();
        }
        let bytes = bytes()?;
        (1..self.size).try_for_each(|rank| self.send(rank, &bytes))?;
        Ok(bytes)
    }

    /// The next message from rank 0, which is all that the other ranks ever get.
    fn reply(&self) -> Result<Vec<u8>> {
        Ok(self.receive(|| false)?.1)
    }

    /// On rank 0: answers each request, until every other rank has had an empty answer, which
    /// tells it that there is no more to do.
    fn serve(
        &self,
        give_up: impl Fn() -> bool,
        mut answer: impl FnMut(&[u8]) -> Result<Vec<u8>>,
    ) -> Result<()> {
        let mut working = self.size - 1;
        while working > 0 {
            let (rank, request) = self.receive(&give_up)?;
            let reply = answer(&request)?;
            working -= usize::from(reply.is_empty());
            self.send(rank, &reply)?;
        }
        Ok(())
    }

    /// On another rank: the answer to a request, unless it is empty.
    fn ask(&self, request: &[u8]) -> Result<Option<Vec<u8>>> {
        self.send(0, request)?;
        Ok(Some(self.reply()?).filter(|reply| !reply.is_empty()))
    }
}

impl std::fmt::Debug for Cluster {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "rank {} of {}", self.rank, self.size)
    }
}

fn garbled() -> Error {
    Error::new(
        ErrorKind::Io,
        "a message between ranks makes no sense; do all run the same version?",
    )
}
