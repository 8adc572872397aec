//! Choosing a run's plan and slices, or taking them from its checkpoint or from rank 0.
//!
//! `slicing.rs` fits a plan to the memory, and `sparse.rs` finds the plans that depend on where the
//! non-zeros are.

mod slicing;
mod sparse;

use super::part::Part;
use super::ranks::garbled;
use super::run::{Goal, Run};
use super::schedule::{Schedule, WrittenSchedule};
use super::stored::checkpoint::Checkpoint;
use super::stored::version1;
use super::survey::effective_nonzeros;
use crate::field::arithmetic::Arithmetic;
use crate::field::{Description, FieldKind};
use crate::io::wording;
use crate::network::Index;
use crate::plan::{Plan, Planner};
use crate::program::{Outputs, Program, Settings};
use crate::tensor::TensorList;
use crate::{Error, Result};

/// The limit that shards plan for, so that machines with different memory agree.
const SHARD_MEMORY: u64 = 2 << 30;

/// A run that would take longer than this, on one core and with no way to resume, is a mistake.
const HOPELESS_SECONDS: f64 = 30.0 * 86_400.0;

/// A plan that is estimated to take fewer seconds than this is not worth a closer look.
const WORTH_SAMPLING: f64 = 0.05;

/// The bound's allowance for rounding counts on this.
const MOST_SLICES: u64 = 1 << 48;

/// What the planner needs to know of the field and the entries.
pub(crate) struct Workload<'a> {
    pub(crate) tensors: &'a TensorList<'a>,
    pub(crate) arithmetic: &'a dyn Arithmetic,
    pub(crate) element_bytes: usize,
    /// Each tensor's effective number of non-zeros, if steps may skip zeros.
    pub(crate) nonzeros: Option<Vec<u64>>,
    /// Roughly how many `f64` passes the run is worth.
    pub(crate) repeats: f64,
    /// The size of the primes to use for a plan.
    pub(crate) prime_bits: &'a dyn Fn(&Plan) -> u32,
    /// A guess at the number of passes modulo primes.
    pub(crate) prime_passes: f64,
    /// Whether the executor may join the whole network as it likes.
    pub(crate) allows_patterns: bool,
}

impl<'a> Workload<'a> {
    /// One pass in some arithmetic.
    pub(crate) fn new(run: &Run<'_>, field: Description<'a>, tensors: &'a TensorList<'a>) -> Self {
        let (is_version_1, arithmetic) = (run.is_version_1(), field.arithmetic);
        // Where the steps do little more than read their operands, a look for zeros would double that.
        let entries = tensors
            .distinct()
            .map(|view| view.len() as f64)
            .sum::<f64>()
            + run.output_entries();
        let only_moves = !is_version_1
            && !tensors.has_sparse()
            && super::run::positions(&run.network) <= 8.0 * entries;
        let nonzeros = (!only_moves)
            .then(|| effective_nonzeros(&run.network, tensors, arithmetic, !is_version_1))
            .flatten();
        Self {
            tensors,
            arithmetic,
            element_bytes: run
                .unpacked_bytes
                .filter(|_| is_version_1)
                .unwrap_or(arithmetic.entry_bytes()),
            nonzeros: nonzeros.filter(|_| tensors.vanish_with_zero(arithmetic)),
            // A gradient is planned as its value is, since a longer search does not repay its time.
            repeats: if matches!(run.outputs, Outputs::Operands(_)) {
                3.0
            } else {
                1.0
            } * if matches!(field.kind, FieldKind::C32 | FieldKind::C64) {
                3.0
            } else {
                1.0
            },
            prime_bits: &|_| 0,
            prime_passes: 0.0,
            allows_patterns: run.outputs == Outputs::Value,
        }
    }
}

struct Scheduler<'a, 'r> {
    run: &'a Run<'r>,
    workload: &'a Workload<'a>,
    /// It has no limit on memory.
    planner: Planner,
    settings: Settings,
}

impl Run<'_> {
    /// Settles [`Run::schedule`], and gives it if the goal goes further.
    pub(crate) fn settle(&mut self, workload: &Workload<'_>) -> Result<Option<Schedule>> {
        let mut planner = self
            .engine
            .planner()
            .repeats(workload.repeats)
            .element_bytes(workload.element_bytes)
            .input_bytes(self.held);
        if let Some(counts) = &workload.nonzeros {
            planner = planner.nonzeros(counts.iter().copied());
        }
        if self.goal == Goal::Planner {
            self.planner = Some(planner);
            return Ok(None);
        }
        let settings = Settings {
            have_zeros: workload.nonzeros.is_some(),
            ..Settings::new(self.outputs.clone(), workload.element_bytes)
        };
        let scheduler = Scheduler {
            run: self,
            workload,
            planner,
            settings,
        };
        let schedule = match (self.engine.ranks.as_deref(), self.identity) {
            (Some(ranks), Some(identity)) => {
                let message = ranks.broadcast(|| {
                    Ok(serde_json::to_vec(&(identity, scheduler.own()?.written()))
                        .expect("a schedule is plain data"))
                })?;
                let (job, written): (u128, WrittenSchedule) =
                    serde_json::from_slice(&message).map_err(|_| garbled())?;
                if job != identity {
                    return Err(Error::invalid(format!(
                        "rank {} has read another job than rank 0",
                        ranks.rank()
                    )));
                }
                scheduler.follow(&written)?
            }
            _ => scheduler.own()?,
        };
        if self.goal == Goal::Values
            && self
                .checkpoint
                .as_mut()
                .is_some_and(|checkpoint| checkpoint.begin(schedule.written()))
        {
            self.save(&[]);
        }
        self.schedule = Some(schedule);
        Ok(self.schedule.clone().filter(|_| self.goal == Goal::Values))
    }
}

impl Scheduler<'_, '_> {
    /// Stored tasks are slices of the stored plan, so that must stay as it is. If it no longer fits, each
    /// task is cut further as it runs.
    fn own(&self) -> Result<Schedule> {
        let Some((checkpoint, stored)) = self
            .run
            .checkpoint
            .as_ref()
            .and_then(|checkpoint| Some((checkpoint, checkpoint.schedule()?)))
        else {
            return self.choose();
        };
        let mut schedule = self.follow(stored).map_err(|error| {
            if error.kind() == crate::ErrorKind::Invalid {
                checkpoint.damaged()
            } else {
                error
            }
        })?;
        if Checkpoint::has_unordered_slices(checkpoint) {
            schedule.conventions.slices = version1::slices(&schedule.plan);
        }
        Ok(schedule)
    }

    fn follow(&self, written: &WrittenSchedule) -> Result<Schedule> {
        let network = &self.run.network;
        let plan = self.resampled(
            self.planner
                .fit(&Plan::from_json(&written.plan, network)?)?,
        );
        let is_valid = |index: &crate::program::SlicedIndex| {
            (index.axis as usize) < network.index_count()
                && network.size(Index::new(index.axis as usize)) == index.size
                && index.width > 0
        };
        if !written.conventions.slices.0.iter().all(is_valid) {
            return Err(garbled());
        }
        let settings = Settings {
            is_pattern: self.profiles().is_some(),
            ..self.settings.clone()
        };
        Ok(Schedule {
            plan,
            conventions: written.conventions.clone(),
            settings,
        })
    }

    fn choose(&self) -> Result<Schedule> {
        let run = self.run;
        let limit = match (run.engine.memory, run.part == Part::WHOLE, &run.given) {
            (None, false, Some(_)) => None,
            (None, false, None) => Some(SHARD_MEMORY),
            _ => Some(run.memory).filter(|&bytes| bytes < u64::MAX),
        };
        let limits_itself = self
            .pattern()?
            .map_or_else(|| self.sweep(limit), |schedule| Ok(Some(schedule)))?;
        let limit = limit.filter(|_| limits_itself.is_none());
        let mut schedule = limits_itself.map_or_else(|| self.fastest_within(limit), Ok)?;
        let prime_bits = if run.part == Part::WHOLE {
            (self.workload.prime_bits)(&schedule.plan)
        } else {
            version1::PRIME_BITS
        };
        let wanted = self.slices_wanted(schedule.plan.estimated_seconds() * self.workload.repeats);
        if schedule.conventions.slices.count() < wanted {
            let planner = limit
                .into_iter()
                .fold(self.planner.clone(), Planner::memory);
            let shared = self.with_slices(
                self.resampled(planner.least_slices(wanted).fit(&schedule.plan)?),
                schedule.settings.clone(),
                limit,
                wanted,
            )?;
            if self.prefers_primes(&schedule, &shared) {
                schedule.conventions.divides_primes = true;
            } else {
                schedule = shared;
            }
        }
        schedule.conventions.prime_bits = prime_bits;
        if run.goal == Goal::Values {
            self.refuse_if_hopeless(&schedule)?;
        }
        Ok(schedule)
    }

    /// Enough slices to share out evenly, and to lose about a second's work if killed. Shards must agree on
    /// it, so for them it cannot depend on whether they keep a checkpoint.
    fn slices_wanted(&self, seconds: f64) -> u64 {
        let for_resuming = (seconds as u64).min(1 << 16);
        match (self.run.part.count, &self.run.engine.ranks) {
            (1, Some(ranks)) => for_resuming.max(4 * ranks.size() as u64),
            (1, None) if self.run.checkpoint.is_none() || seconds < 0.01 => 1,
            (1, None) => for_resuming.max(8),
            (shards, _) => for_resuming.max(shards.saturating_mul(4)),
        }
    }

    /// Whether a shard is done sooner with its share of the primes than with its share of more slices.
    /// Each then works out the whole bound.
    fn prefers_primes(&self, whole: &Schedule, shared: &Schedule) -> bool {
        const MOST_ENTRIES: f64 = 65_536.0;
        let (run, passes) = (self.run, self.workload.prime_passes);
        let shards = run.part.count as f64;
        let time = |schedule: &Schedule| {
            Program::new(
                &schedule.plan,
                schedule.conventions.slices.clone(),
                &schedule.settings,
            )
            .time()
        };
        let by_slices =
            || time(shared) * (1.0 + passes) / shards.min(shared.conventions.slices.count() as f64);
        run.is_built_in
            && shards > 1.0
            && passes >= 2.0
            && run.output_entries() <= MOST_ENTRIES
            && time(whole) * (1.0 + (passes / shards).ceil()) < by_slices()
    }

    fn refuse_if_hopeless(&self, schedule: &Schedule) -> Result<()> {
        let (run, plan) = (self.run, &schedule.plan);
        let (seconds, slices) = (
            plan.estimated_seconds(),
            schedule.conventions.slices.count(),
        );
        if slices <= MOST_SLICES && (run.identity.is_some() || seconds <= HOPELESS_SECONDS) {
            return Ok(());
        }
        let needed = Plan::from_steps(&run.network, &plan.operands(), &[])?
            .log2_size()
            .exp2()
            * self.workload.element_bytes as f64;
        Err(Error::memory(format!(
            "the contraction needs {} of memory, and the limit is {}; in {slices} slices it would take about \
             {:.1e} days on one core, and a run that long needs a checkpoint or shards, and at most 2^48 slices",
            wording::bytes(needed),
            wording::bytes(run.memory as f64),
            seconds / 86_400.0
        )))
    }
}
