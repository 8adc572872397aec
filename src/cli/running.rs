//! The flags of the commands that contract a network: plans, checkpoints and shards.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

use treefold::field::{AnyField, Semiring};
use treefold::manifold::Manifold;
use treefold::{Engine, Error, Job, Plan, Result, Tensor};

use super::batch::Turn;
use super::meter::Meter;
use super::options::Options;
use super::terminal::{Outcome, Stop};

/// Set by Ctrl-C or SIGTERM. The handler is only installed for a run with a checkpoint to save; a
/// second signal ends the process at once.
static INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| {
    let flag = Arc::new(AtomicBool::new(false));
    let raised = flag.clone();
    // Without a handler a signal acts as a kill does, and the last save still holds.
    let _ = ctrlc::set_handler(move || {
        if raised.swap(true, Ordering::Relaxed) {
            std::process::exit(1);
        }
    });
    flag
});

#[derive(clap::Args)]
#[command(next_help_heading = "Long runs")]
pub struct Running {
    /// Follow a plan that `treefold plan -o` saved.
    #[arg(long, value_name = "PLAN")]
    plan: Option<PathBuf>,
    /// Save progress in this file every few seconds, and resume from it if it exists.
    #[arg(long, value_name = "FILE")]
    checkpoint: Option<PathBuf>,
    /// Do part K, from 1, of N, and write it to the file that -o names, for `treefold merge`.
    #[arg(long, value_name = "K/N", value_parser = parse_shard, requires = "output")]
    shard: Option<(u64, u64)>,
    /// Write the shard here, or with `contract` the result, as .npy or .json.
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
}

fn parse_shard(text: &str) -> Result<(u64, u64), String> {
    let numbers = text
        .split_once('/')
        .and_then(|(k, n)| k.trim().parse().ok().zip(n.trim().parse().ok()));
    numbers
        .filter(|(k, n)| (1..=*n).contains(k))
        .ok_or_else(|| "write K/N, with K from 1 to N".into())
}

impl Running {
    /// The file for the result itself, if one is named.
    pub fn result_file(&self) -> Option<&Path> {
        self.output.as_deref().filter(|_| self.shard.is_none())
    }

    /// Checks the flags for a command that prints its results, and says whether they tie it to a
    /// single job: one manifold, with one algebra.
    pub fn is_for_one_job(&self) -> Outcome<bool> {
        if self.result_file().is_some() {
            return Err(Stop::Usage(
                "here -o goes with --shard; results are printed".into(),
            ));
        }
        Ok(self.names_one_job())
    }

    /// Refuses one of several manifolds, if the flags tie the command to a single job.
    pub fn admit(&self, turn: Turn) -> Result<()> {
        match self.names_one_job() && !turn.only {
            true => Err(Error::invalid(
                "--plan, --checkpoint and --shard go with one manifold",
            )),
            false => Ok(()),
        }
    }

    fn names_one_job(&self) -> bool {
        self.plan.is_some() || self.checkpoint.is_some() || self.shard.is_some()
    }

    /// A manifold's job: from the checkpoint if that holds it, and else from `compile`. With the
    /// manifold, `settings` must determine the value; without them the job is always compiled.
    pub fn job(
        &self,
        manifold: &Manifold,
        field: &AnyField,
        settings: impl FnOnce() -> Option<String>,
        compile: impl FnOnce() -> Result<Job<AnyField>>,
    ) -> Result<Job<AnyField>> {
        let source = self
            .checkpoint
            .as_ref()
            .and_then(|path| Some((path, settings()?.into_bytes())));
        let Some((path, mut source)) = source else {
            return compile();
        };
        manifold.diagram().write("", &mut source)?;
        Engine::new()
            .checkpoint(path)
            .resume_or_compile(field, &source, compile)
    }

    /// Runs a job, and gives its result unless that went into a shard's file.
    pub fn run<F: Semiring>(
        &self,
        job: Job<F>,
        options: &Options,
        turn: Turn,
    ) -> Result<Option<Tensor<F::Element>>> {
        let job = with_saved_plan(job, self.plan.as_deref())?;
        let mut engine = options.engine();
        // A batch asks the system once for all its entries.
        if turn.sharers > 1 || !turn.only {
            engine = engine.memory(options.memory_limit() / turn.sharers as u64);
        }
        if let Some(path) = &self.checkpoint {
            engine = engine.checkpoint(path).cancel_flag(INTERRUPTED.clone());
        }
        let meter = Meter::new();
        if !options.quiet {
            engine = engine.progress(meter.callback());
        }
        #[cfg(feature = "mpi")]
        if let Some(cluster) = options.cluster.as_ref().filter(|_| turn.only) {
            if self.shard.is_some() {
                return Err(Error::invalid("--shard and --mpi do not go together"));
            }
            let result = engine.cluster(cluster.clone()).run(&job);
            let result = result.unwrap_or_else(|error| super::ranks::abort(cluster, &error));
            return Ok((cluster.rank() == 0).then_some(result));
        }
        self.finish(&engine, &job)
    }

    fn finish<F: Semiring>(
        &self,
        engine: &Engine,
        job: &Job<F>,
    ) -> Result<Option<Tensor<F::Element>>> {
        let (Some((number, count)), Some(path)) = (self.shard, &self.output) else {
            return engine.run(job).map(Some);
        };
        check_writable(path)?;
        engine.run_shard(job, number, count)?.save(path)?;
        Ok(None)
    }
}

/// The job, with the plan in a file if one is named.
pub fn with_saved_plan<F: Semiring>(job: Job<F>, path: Option<&Path>) -> Result<Job<F>> {
    match path {
        Some(path) => Plan::load(path, job.network()).and_then(|plan| job.with_plan(plan)),
        None => Ok(job),
    }
}

/// Finds out before a long run, and not after it, that its result has nowhere to go.
pub fn check_writable(path: &Path) -> Result<()> {
    let existed = path.exists();
    let opened = std::fs::OpenOptions::new()
        .append(true)
        .create(true)
        .open(path);
    if opened.is_ok() && !existed {
        // Another rank's probe may have taken it away already.
        let _ = std::fs::remove_file(path);
    }
    opened
        .map(drop)
        .map_err(|error| Error::from(error).at("cannot be written").in_file(path))
}
