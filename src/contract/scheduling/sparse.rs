//! Schedules that depend on where the non-zeros are: patterns in large sparse matrices, and sweeps
//! through constraints.

use super::{HOPELESS_SECONDS, Scheduler, WORTH_SAMPLING, Workload};
use crate::Result;
use crate::contract::constraints::Constraints;
use crate::contract::schedule::Schedule;
use crate::cost::degrees::{DegreeCache, Profile};
use crate::cost::pattern;
use crate::network::Index;
use crate::plan::{Plan, Planner};
use crate::program::{Settings, axis_of};

impl Scheduler<'_, '_> {
    /// Each tensor's degrees, if the network is a few large sparse matrices with perhaps some other tensors
    /// of low rank.
    pub(super) fn profiles(&self) -> Option<Vec<Profile>> {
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
    pub(super) fn pattern(&self) -> Result<Option<Schedule>> {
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

    pub(super) fn resampled(&self, plan: Plan) -> Plan {
        self.sampled(&plan).unwrap_or(plan)
    }

    /// The schedule of a sweep through constraints, if that is the plan or beats what the planner finds in a
    /// part of its time. Where its results outgrow the memory, the executor cuts them.
    pub(super) fn sweep(&self, limit: Option<u64>) -> Result<Option<Schedule>> {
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
}
