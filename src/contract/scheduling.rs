//! Choosing a run's plan and slices, or taking them from its checkpoint or from rank 0.

use super::constraints::Constraints;
use super::part::Part;
use super::ranks::garbled;
use super::run::{Goal, Run};
use super::schedule::{Conventions, Schedule, WrittenSchedule};
use super::stored::checkpoint::Checkpoint;
use super::stored::version1;
use super::survey::effective_nonzeros;
use crate::cost::degrees::{DegreeCache, Profile};
use crate::cost::pattern;
use crate::cost::rates::FRESH_BYTE;
use crate::field::arithmetic::Arithmetic;
use crate::field::{Description, FieldKind};
use crate::io::wording;
use crate::network::Index;
use crate::plan::{Plan, Planner};
use crate::program::{Outputs, Program, Settings, Slices, axis_of};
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

    /// A plan that fits a limit, sliced further if that is estimated to be faster. Large intermediates
    /// cost more in fresh pages and main memory than a few more slices do in repeated work.
    fn fastest_within(&self, limit: Option<u64>) -> Result<Schedule> {
        /// The bytes of a largest result to try, in order.
        const SIZES: [f64; 2] = [(1u64 << 26) as f64, (1u64 << 29) as f64];
        /// Each try has this many moves for each estimated second of the run, up to the most.
        const MOVES_A_SECOND: f64 = 1.5e6;
        const MOST_MOVES: f64 = 1e8;
        let (run, whole) = (self.run, self.within(limit, self.planner.clone())?);
        let plan = &whole.plan;
        let is_dense = plan
            .log2_sparse_size()
            .is_none_or(|size| size > plan.log2_size() - 1.0);
        if run.given.is_some() || !is_dense || matches!(self.settings.outputs, Outputs::Operands(_))
        {
            return Ok(whole);
        }
        let time = |schedule: &Schedule| {
            let slices = schedule.conventions.slices.clone();
            let settings = Settings {
                spare_bytes: SIZES[0],
                ..schedule.settings.clone()
            };
            self.time_of(&Program::new(&schedule.plan, slices, &settings))
        };
        for bytes in SIZES {
            let entries = bytes / self.workload.element_bytes as f64;
            if plan.log2_size().exp2() < 2.0 * entries || run.output_entries() > entries {
                continue;
            }
            let planner = limit
                .into_iter()
                .fold(self.planner.clone(), Planner::memory);
            let planner = planner.largest_result(entries as u64);
            // A tree that is searched for with its slices is often a bit cheaper than a sliced one.
            let finer = if run.engine.has_planning_time() {
                planner.clone().effort(0).refine(plan)
            } else {
                let moves = MOVES_A_SECOND * plan.estimated_seconds() * self.workload.repeats;
                planner
                    .clone()
                    .effort(moves.min(MOST_MOVES) as u64)
                    .plan(&run.network)
            };
            let sliced = finer.and_then(|finer| {
                let (finer, settings) = self.with_backward_pass(finer, &planner, limit)?;
                let room =
                    Program::new(&finer, Program::slices_of(&finer), &settings).working_bytes;
                let room = if settings.outputs == Outputs::Value {
                    2.0 * bytes
                } else {
                    room
                };
                self.with_slices(finer, settings, Some(run.held + room as u64), 1)
            });
            run.check_not_cancelled()?;
            if let Some(sliced) = sliced.ok().filter(|sliced| time(sliced) < time(&whole)) {
                return Ok(sliced);
            }
        }
        Ok(whole)
    }

    /// Estimates the nanoseconds of all the passes of a program, and of getting its memory.
    fn time_of(&self, program: &Program) -> f64 {
        program.time() * self.workload.repeats + FRESH_BYTE * program.working_bytes
    }

    /// A plan whose program fits a limit.
    fn within(&self, limit: Option<u64>, planner: Planner) -> Result<Schedule> {
        let (run, planner) = (self.run, limit.into_iter().fold(planner, Planner::memory));
        let plan = run
            .given
            .as_ref()
            .map_or_else(|| planner.plan(&run.network), |plan| planner.fit(plan))?;
        let (plan, settings) = self.with_backward_pass(plan, &planner, limit)?;
        self.with_slices(plan, settings, limit, 1)
    }

    /// Returns a plan with its program's settings. For a gradient, the plan is sliced until the backward
    /// pass fits a limit too.
    fn with_backward_pass(
        &self,
        mut plan: Plan,
        planner: &Planner,
        limit: Option<u64>,
    ) -> Result<(Plan, Settings)> {
        let (run, mut settings) = (self.run, self.settings.clone());
        if matches!(settings.outputs, Outputs::Gradients(_)) {
            settings.recomputes = self.is_recomputing_faster(&plan);
        }
        if let (Outputs::Gradients(_), Some(limit)) = (&settings.outputs, limit) {
            // The planner counts the forward pass alone, and the backward pass keeps many of its values.
            let sums = run.output_entries() * settings.element_bytes as f64;
            run.room_beside(sums, "the gradients")?;
            let room = (limit as f64 - run.held as f64 - sums).max(1e6);
            while let Some(excess) =
                Some(Program::new(&plan, Program::slices_of(&plan), &settings).working_bytes / room)
                    .filter(|&excess| excess > 1.0)
            {
                if std::mem::replace(&mut settings.recomputes, true) {
                    let entries = plan.log2_sparse_size().unwrap_or(plan.log2_size()).exp2()
                        / excess.clamp(2.0, 4.0);
                    // What no slice can shrink is left to the executor, which refuses it with its size.
                    let Some(finer) = (entries >= 1024.0)
                        .then(|| {
                            planner
                                .clone()
                                .largest_result(entries as u64)
                                .fit(&plan)
                                .ok()
                        })
                        .flatten()
                    else {
                        break;
                    };
                    plan = finer;
                }
            }
        }
        Ok((plan, settings))
    }

    /// Tells whether a backward pass would spend longer on getting memory for all the forward values
    /// than on making most of them again.
    fn is_recomputing_faster(&self, plan: &Plan) -> bool {
        let time = |recomputes| {
            let settings = Settings {
                recomputes,
                ..self.settings.clone()
            };
            self.time_of(&Program::new(plan, Program::slices_of(plan), &settings))
        };
        plan.estimated_seconds() > WORTH_SAMPLING && time(true) < time(false)
    }

    /// A schedule in which each long sliced index takes ranges as wide as fit, but which still has the
    /// `wanted` number of slices if the plan has.
    fn with_slices(
        &self,
        plan: Plan,
        settings: Settings,
        limit: Option<u64>,
        wanted: u64,
    ) -> Result<Schedule> {
        const LEAST_SIZE: usize = 16;
        const LEAST_ROOM: f64 = 4e6;
        plan.slice_count()?;
        let (run, mut slices) = (self.run, Program::slices_of(&plan));
        let mut long: Vec<_> = (0..slices.0.len())
            .filter(|&place| slices.0[place].size >= LEAST_SIZE)
            .collect();
        let program = |slices: &Slices| Program::new(&plan, slices.clone(), &settings);
        let mut estimates = None;
        if !long.is_empty() {
            // A plan that the user sliced says how much memory is to be used, unless a limit does.
            let limit = limit.filter(|_| {
                run.engine.memory.is_some()
                    || run
                        .given
                        .as_ref()
                        .is_none_or(|given| given.sliced().is_empty())
            });
            let held = run.held as f64 + run.output_entries() * settings.element_bytes as f64;
            let room = limit
                .map_or(0.0, |limit| limit as f64 - held)
                .max(LEAST_ROOM);
            long.sort_by_key(|&place| std::cmp::Reverse(slices.0[place].size));
            for place in long {
                let size = slices.0[place].size;
                let widths: Vec<_> = (0..size.ilog2())
                    .rev()
                    .map(|halvings| size.div_ceil(1 << halvings))
                    .collect();
                let fitting = widths.partition_point(|&width| {
                    slices.0[place].width = width;
                    slices.count() >= wanted
                        && (settings.is_pattern || program(&slices).working_bytes <= room)
                });
                slices.0[place].width = fitting.checked_sub(1).map_or(1, |last| widths[last]);
            }
            slices.0.retain(|index| index.ranges() > 1);
            let program = program(&slices);
            estimates = Some((
                plan.estimated_seconds().min(program.time() * 1e-9),
                held + program.working_bytes,
            ));
        }
        let plan = estimates.into_iter().fold(plan, |plan, (seconds, bytes)| {
            plan.with_estimates(seconds, bytes)
        });
        Ok(Schedule {
            plan,
            conventions: Conventions {
                slices,
                ..Default::default()
            },
            settings,
        })
    }

    /// Each tensor's degrees, if the network is a few large sparse matrices with perhaps some other tensors
    /// of low rank.
    fn profiles(&self) -> Option<Vec<Profile>> {
        const LEAST_NONZEROS: usize = 2048;
        let (network, tensors, counts) = (
            &self.run.network,
            self.workload.tensors,
            self.workload.nonzeros.as_ref()?,
        );
        let most_rank = if self.run.given.is_some() { 2 } else { 4 };
        let is_large_list = |view: crate::tensor::AnyView<'_>| {
            view.keys().is_some() && view.len() >= LEAST_NONZEROS
        };
        let longest = tensors
            .distinct()
            .map(|view| view.len())
            .max()?
            .saturating_mul(16)
            .min(1 << 30);
        let is_plain = |indices: &[Index]| {
            indices.len() <= most_rank
                && (1..indices.len()).all(|at| !indices[..at].contains(&indices[at]))
        };
        // Paths and trees go from their leaves inwards, in one pass over each list whatever its degrees.
        let needs_only_vectors = || {
            let plan = Planner::new().effort(0).plan(network);
            plan.is_ok_and(|plan| 16.0 * plan.log2_size().exp2() <= longest as f64)
        };
        let applies = self.workload.allows_patterns
            && (3..=pattern::MOST_TENSORS).contains(&network.tensor_count())
            && tensors.distinct().any(is_large_list)
            && network.inputs().all(is_plain)
            && network
                .indices()
                .all(|index| network.size(index) <= longest)
            && !needs_only_vectors();
        let mut cache = DegreeCache::default();
        let profile = |(tensor, indices): (usize, &[Index])| {
            let keys = tensors.get(tensor).view().keys();
            let axis = |(axis, &index): (usize, &Index)| {
                (
                    axis_of(index),
                    network.size(index),
                    keys.map(|keys| cache.degrees(keys, &keys.fields[axis])),
                )
            };
            Profile {
                nonzeros: keys.map_or(counts[tensor] as f64, |keys| keys.len() as f64),
                axes: indices.iter().enumerate().map(axis).collect(),
            }
        };
        applies.then(|| network.inputs().enumerate().map(profile).collect())
    }

    /// The schedule that leaves such a network to the executor's joins, which keep within memory by
    /// themselves.
    fn pattern(&self) -> Result<Option<Schedule>> {
        let (run, Some(profiles)) = (self.run, self.profiles()) else {
            return Ok(None);
        };
        let start = run.given.clone().map_or_else(
            || self.planner.clone().effort(10_000).plan(&run.network),
            Ok,
        )?;
        let open: Vec<_> = run.network.output().iter().copied().map(axis_of).collect();
        let Some(part) = pattern::plan(&profiles, &open, &start.operands()) else {
            return Ok(None);
        };
        let steps = if run.given.is_some() {
            start.operands()
        } else {
            part.steps(profiles.len())
        };
        let plan = self
            .planner
            .fit(&Plan::from_steps(&run.network, &steps, start.sliced())?)?;
        let bytes =
            3.0 * run.held as f64 + part.nonzeros * (self.workload.element_bytes + 8) as f64;
        let settings = Settings {
            is_pattern: true,
            ..self.settings.clone()
        };
        self.with_slices(
            plan.with_estimates(part.time * 1e-9, bytes),
            settings,
            None,
            1,
        )
        .map(Some)
    }

    fn constraints(&self) -> Option<Constraints<'_>> {
        let Workload {
            tensors,
            arithmetic,
            nonzeros,
            ..
        } = self.workload;
        nonzeros
            .as_ref()
            .and_then(|_| Constraints::new(&self.run.network, tensors, *arithmetic))
    }

    /// A slow sweep through constraints with the estimates that a sample gives, if those are far lower.
    fn sampled(&self, plan: &Plan) -> Option<Plan> {
        let constraints =
            (plan.estimated_seconds() > WORTH_SAMPLING).then(|| self.constraints())??;
        let sampled =
            constraints.sampled(plan, self.run.held as f64, self.workload.element_bytes)?;
        (4.0 * sampled.estimated_seconds() < plan.estimated_seconds()).then_some(sampled)
    }

    fn resampled(&self, plan: Plan) -> Plan {
        self.sampled(&plan).unwrap_or(plan)
    }

    /// The schedule of a sweep through constraints, if that is the plan or beats what the planner finds in a
    /// part of its time. Where its results outgrow the memory, the executor cuts them.
    fn sweep(&self, limit: Option<u64>) -> Result<Option<Schedule>> {
        const MOVES_A_SECOND: f64 = 2.5e7 / 4.0;
        let (run, workload) = (self.run, self.workload);
        if workload.nonzeros.is_none() || !Constraints::apply_to(&run.network, workload.tensors) {
            return Ok(None);
        }
        let plan = if let Some(given) = &run.given {
            self.sampled(&self.planner.fit(given)?)
        } else {
            let greedy = self
                .planner
                .clone()
                .effort(0)
                .plan(&run.network)?
                .estimated_seconds();
            let found = (greedy > WORTH_SAMPLING)
                .then(|| {
                    let to_beat = 1e9 * (greedy / 4.0).min(HOPELESS_SECONDS);
                    self.constraints()?.search(to_beat, run.engine.seed)
                })
                .flatten();
            let sweep = found
                .map(|plan| self.planner.fit(&plan))
                .transpose()?
                .and_then(|plan| self.sampled(&plan));
            sweep.filter(|sweep| {
                let rival = self.within(
                    limit,
                    self.planner
                        .clone()
                        .effort((sweep.estimated_seconds() * MOVES_A_SECOND).min(1e8) as u64),
                );
                !rival
                    .is_ok_and(|rival| rival.plan.estimated_seconds() <= sweep.estimated_seconds())
            })
        };
        plan.map(|plan| self.with_slices(plan, self.settings.clone(), None, 1))
            .transpose()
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
