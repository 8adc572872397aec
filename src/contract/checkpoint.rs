//! The checkpoint file.
//!
//! Inside its frame it holds the job itself if a front end compiled it, the job's identity, the
//! shard's number and count, the plan as JSON, and then the ledger of each stage that has begun.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::Job;
use super::container::{self, Contents, Hashing, damaged};
use super::inputs::Inputs;
use super::shard::Part;
use crate::field::{Semiring, encoding};
use crate::plan::Plan;
use crate::{Error, Result};

const FORMAT: &str = "treefold-checkpoint/1";

/// The least time between saves.
const INTERVAL: Duration = Duration::from_secs(2);

/// Saves are at least this many times their own duration apart.
const SPARENESS: u32 = 100;

/// A hash of a job's field, network and entries.
pub(super) fn identity<F: Semiring>(job: &Job<F>) -> Result<u128> {
    let (field, inputs) = (job.field(), Inputs::new(job.tensors()));
    field.encode(&field.zero(), &mut Vec::new())?;
    let hash = |tensor: &crate::Tensor<_>| {
        let mut out = Hashing::new(std::io::sink());
        tensor.encode(field, &mut out).map(|()| out.digest())
    };
    let hashes = inputs
        .distinct()
        .iter()
        .map(hash)
        .collect::<Result<Vec<_>>>()?;
    let mut out = Hashing::new(std::io::sink());
    writeln!(out, "{}", field.name())?;
    for hash in [job.network().fingerprint()]
        .iter()
        .chain(inputs.spread(&hashes))
    {
        out.write_all(&hash.to_le_bytes())?;
    }
    Ok(out.digest())
}

/// The file's contents, if it exists.
fn read(path: &Path) -> Result<Option<Vec<u8>>> {
    let exists = path
        .try_exists()
        .map_err(|error| Error::from(error).in_file(path))?;
    exists.then(|| container::read(path, FORMAT)).transpose()
}

/// The bytes of the compiled job in a file, which are none if there is no such file or job.
pub(super) fn compiled_job(path: &Path) -> Result<Vec<u8>> {
    let stored = read(path)?.unwrap_or_default();
    Ok(encoding::take_block(&mut &stored[..])
        .unwrap_or_default()
        .to_vec())
}

pub(super) struct Checkpoint {
    path: PathBuf,
    plan: Option<Plan>,
    /// The file's contents up to the current stage.
    settled: Vec<u8>,
    /// The stored ledgers that this run has not reached.
    ahead: Vec<u8>,
    next_save: Instant,
}

impl Checkpoint {
    /// Reads the file if it exists, and refuses one that is not this job's.
    pub(super) fn open<F: Semiring>(path: &Path, job: &Job<F>, part: Part) -> Result<Self> {
        let (mut heading, mut settled) = (identity(job)?.to_le_bytes().to_vec(), Vec::new());
        part.encode(&mut heading);
        encoding::put_block(&super::compiled::encode(job)?, &mut settled);
        settled.extend(&heading);
        let mut checkpoint = Self {
            path: path.into(),
            plan: None,
            settled,
            ahead: Vec::new(),
            next_save: Instant::now() + INTERVAL,
        };
        if let Some(stored) = read(path)? {
            checkpoint
                .take_up(&stored, &heading, job)
                .map_err(|error| error.in_file(path))?;
        }
        Ok(checkpoint)
    }

    fn take_up<F: Semiring>(
        &mut self,
        mut stored: &[u8],
        heading: &[u8],
        job: &Job<F>,
    ) -> Result<()> {
        encoding::take_block(&mut stored).ok_or_else(damaged)?;
        let mut rest = stored.strip_prefix(heading).ok_or_else(|| {
            Error::invalid(
                "the checkpoint is from another job: its network, entries, field or shard differ",
            )
        })?;
        let json = encoding::take_block(&mut rest).ok_or_else(damaged)?;
        self.plan = Some(Plan::from_json(
            &String::from_utf8_lossy(json),
            job.network(),
        )?);
        encoding::put_block(json, &mut self.settled);
        self.ahead = rest.to_vec();
        Ok(())
    }

    /// The stored plan.
    pub(super) fn plan(&self) -> Option<&Plan> {
        self.plan.as_ref()
    }

    /// Stores a new plan at once, so that a resumed run never searches again.
    pub(super) fn begin(&mut self, plan: &Plan) -> Result<()> {
        encoding::put_block(plan.to_json().as_bytes(), &mut self.settled);
        self.save(&mut |_| Ok(()))
    }

    /// The next stage's stored ledger, if that stage had begun.
    pub(super) fn resume<T>(
        &mut self,
        decode: impl FnOnce(&mut &[u8]) -> Option<T>,
    ) -> Result<Option<T>> {
        if self.ahead.is_empty() {
            return Ok(None);
        }
        let mut rest = &self.ahead[..];
        let ledger = decode(&mut rest).ok_or_else(|| damaged().in_file(&self.path))?;
        self.ahead = rest.to_vec();
        Ok(Some(ledger))
    }

    pub(super) fn is_due(&self) -> bool {
        Instant::now() >= self.next_save
    }

    /// Writes the file, with the current stage's ledger.
    pub(super) fn save(&mut self, ledger: Contents<'_>) -> Result<()> {
        let start = Instant::now();
        container::write(&self.path, FORMAT, &mut |out| {
            out.write_all(&self.settled)?;
            ledger(out)?;
            Ok(out.write_all(&self.ahead)?)
        })?;
        self.next_save = Instant::now() + INTERVAL.max(SPARENESS * start.elapsed());
        Ok(())
    }

    pub(super) fn end_stage(&mut self, ledger: Contents<'_>) -> Result<()> {
        ledger(&mut self.settled)?;
        self.save(&mut |_| Ok(()))
    }
}
