//! The options of a run, and the ways to start one.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::Job;
use super::execution::Execution;
use super::progress::{Callback, Progress};
use super::route::{self, Goal};
use super::shard::{Part, Shard};
use crate::field::{Kernel, Semiring};
use crate::plan::Plan;
use crate::{Error, Network, Result, Tensor};

/// Plans and contracts [`Job`]s.
///
/// The result does not depend on threads, memory, shards or interruptions: exactly in exact
/// fields, and to rounding in floats.
///
/// ```
/// use treefold::{Engine, Job, Network, Tensor, field::F64};
///
/// let network = Network::einsum("ij,jk,ki->", &[&[2, 2], &[2, 2], &[2, 2]])?;
/// let matrix = Tensor::from_vec([2, 2], vec![1.0, 1.0, 1.0, 0.0])?;
/// let job = Job::new(F64, network, vec![matrix; 3])?;
/// let engine = Engine::new().threads(2).memory(1 << 30);
/// assert_eq!(engine.run(&job)?.into_scalar()?, 4.0);
/// # Ok::<(), treefold::Error>(())
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct Engine {
    pub(super) threads: Option<usize>,
    pub(super) memory: Option<u64>,
    pub(super) seed: u64,
    pub(super) kernel: Option<Kernel>,
    pub(super) progress: Option<Callback>,
    pub(super) cancel: Arc<AtomicBool>,
    pub(super) checkpoint: Option<PathBuf>,
    #[cfg(feature = "mpi")]
    pub(super) cluster: Option<Arc<super::Cluster>>,
}

impl Engine {
    /// An engine with the threads of the current `rayon` pool, the
    /// [available memory](super::available_memory) and the best kernel.
    pub fn new() -> Self {
        Self::default()
    }

    /// Uses this many threads.
    pub fn threads(self, threads: usize) -> Self {
        Self {
            threads: Some(threads.max(1)),
            ..self
        }
    }

    /// Keeps the inputs, intermediates and result of all threads within this many bytes, by
    /// slicing. A job that cannot fit is refused before it starts, with the size that it needs.
    pub fn memory(self, bytes: u64) -> Self {
        Self {
            memory: Some(bytes),
            ..self
        }
    }

    /// Sets the planner's seed.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Forces a kernel. A run is refused if the CPU lacks it.
    pub fn kernel(self, kernel: Kernel) -> Self {
        Self {
            kernel: Some(kernel),
            ..self
        }
    }

    /// Calls a function at the start and end of each stage, and about ten times a second between.
    ///
    /// ```
    /// use treefold::{Engine, Job, Network, field::F64};
    ///
    /// let network = Network::einsum("i,i->", &[&[2], &[2]])?;
    /// let job = Job::new(F64, network, vec![vec![3.0, 4.0].into(); 2])?;
    /// let engine = Engine::new().progress(|now| {
    ///     eprintln!("{}: {:.0} of {} tasks", now.activity, now.done, now.tasks);
    /// });
    /// assert_eq!(engine.run(&job)?.into_scalar()?, 25.0);
    /// # Ok::<(), treefold::Error>(())
    /// ```
    pub fn progress(self, callback: impl Fn(&Progress) + Send + Sync + 'static) -> Self {
        Self {
            progress: Some(Arc::new(callback)),
            ..self
        }
    }

    /// Ends a run with [`ErrorKind::Cancelled`](crate::ErrorKind::Cancelled) soon after the flag
    /// is set, saving its checkpoint first.
    pub fn cancel_flag(self, cancel: Arc<AtomicBool>) -> Self {
        Self { cancel, ..self }
    }

    /// Saves the plan and the finished tasks in a file every few seconds, and resumes from that
    /// file if it exists. One that is damaged or from another job is refused and left as it is.
    pub fn checkpoint(self, path: impl Into<PathBuf>) -> Self {
        Self {
            checkpoint: Some(path.into()),
            ..self
        }
    }

    /// Shares each run between the ranks of an MPI job. All of them must run the same jobs in the
    /// same order, and all get the result. A memory limit is for each rank; only rank 0 keeps the
    /// checkpoint and reports progress.
    #[cfg(feature = "mpi")]
    pub fn cluster(self, cluster: Arc<super::Cluster>) -> Self {
        Self {
            cluster: Some(cluster),
            ..self
        }
    }

    /// This process's rank, the number of ranks, and how many of them share this machine.
    pub(super) fn ranks(&self) -> [usize; 3] {
        #[cfg(feature = "mpi")]
        if let Some(cluster) = &self.cluster {
            return [cluster.rank(), cluster.size(), cluster.ranks_here()];
        }
        [0, 1, 1]
    }

    /// The plan that [`run`](Self::run) would follow. Its figures are for the job's field.
    pub fn plan<F: Semiring>(&self, job: &Job<F>) -> Result<Plan> {
        let engine = Self {
            checkpoint: None,
            ..self.clone()
        };
        engine
            .execute(job, Part::WHOLE, Goal::Plan)
            .map(|(plan, _)| plan)
    }

    /// Contracts a job. The result's axes are in the order of the network's output.
    pub fn run<F: Semiring>(&self, job: &Job<F>) -> Result<Tensor<F::Element>> {
        self.execute(job, Part::WHOLE, Goal::Value)
            .map(|(_, value)| value)
    }

    /// Contracts part `number`, from 1, of `count` parts of a job. [`Shard::merge`] adds them up.
    ///
    /// All parts must follow one plan. So unless the job has a plan or the engine a memory limit,
    /// they plan for 2 GiB, whatever the machine has.
    pub fn run_shard<F: Semiring>(&self, job: &Job<F>, number: u64, count: u64) -> Result<Shard> {
        let (part, identity) = (Part::new(number, count)?, super::checkpoint::identity(job)?);
        let (plan, value) = self.execute(job, part, Goal::Value)?;
        Shard::new(job.field(), identity, &plan, part, &value)
    }

    fn execute<F: Semiring>(
        &self,
        job: &Job<F>,
        part: Part,
        goal: Goal,
    ) -> Result<(Plan, Tensor<F::Element>)> {
        if let Some(kernel) = self.kernel.filter(|kernel| !kernel.runs_here()) {
            return Err(Error::invalid(format!(
                "this CPU cannot run the {kernel} kernel"
            )));
        }
        let run = || route::contract(job, &mut Execution::open(self, job, part)?, goal);
        match self.threads {
            Some(threads) if threads > 1 && threads != rayon::current_num_threads() => {
                let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
                pool.map_err(|error| {
                    Error::invalid(format!("cannot start {threads} threads: {error}"))
                })?
                .install(run)
            }
            _ => run(),
        }
    }
}

impl fmt::Debug for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Engine")
            .field("threads", &self.threads)
            .field("memory", &self.memory)
            .field("seed", &self.seed)
            .field("kernel", &self.kernel)
            .field("checkpoint", &self.checkpoint)
            .finish_non_exhaustive()
    }
}

impl Plan {
    /// Contracts tensors along this plan, in any field, with an [`Engine`]'s defaults. The tensors
    /// may be [`Tensor`]s, or `ndarray` arrays or views.
    ///
    /// ```
    /// use treefold::{Network, Planner, field::PrimeField};
    ///
    /// let a = ndarray::array![[1, 2], [3, 4]];
    /// let network = Network::einsum("ij,jk,ki->", &[a.shape(), a.shape(), a.shape()])?;
    /// let plan = Planner::new().seed(7).plan(&network)?;
    /// let trace = plan.contract(&PrimeField::new(65_521)?, &[&a, &a, &a])?;
    /// assert_eq!(trace.into_scalar()?, 155);
    /// # Ok::<(), treefold::Error>(())
    /// ```
    pub fn contract<F: Semiring>(
        &self,
        field: &F,
        tensors: &[impl Into<Tensor<F::Element>> + Clone],
    ) -> Result<Tensor<F::Element>> {
        let tensors = tensors.iter().cloned().map(Into::into).collect();
        let job = Job::new(field.clone(), self.network().clone(), tensors)?;
        Engine::new().run(&job.with_plan(self.clone())?)
    }
}

/// Plans and contracts in one call. [`Network::einsum`] describes the equation.
///
/// ```
/// use treefold::{einsum, field::F64};
///
/// let a = ndarray::array![[1.0, 2.0], [3.0, 4.0]];
/// let square = einsum(&F64, "ij,jk->ik", &[&a, &a])?.into_array()?;
/// assert_eq!(square, a.dot(&a).into_dyn());
/// # Ok::<(), treefold::Error>(())
/// ```
pub fn einsum<F: Semiring>(
    field: &F,
    equation: &str,
    tensors: &[impl Into<Tensor<F::Element>> + Clone],
) -> Result<Tensor<F::Element>> {
    let tensors: Vec<Tensor<_>> = tensors.iter().cloned().map(Into::into).collect();
    let shapes: Vec<_> = tensors.iter().map(Tensor::shape).collect();
    let network = Network::einsum(equation, &shapes)?;
    Engine::new().run(&Job::new(field.clone(), network, tensors)?)
}
