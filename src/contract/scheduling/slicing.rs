//! Slicing a plan so that its program fits the memory, or runs faster.

use super::{Scheduler, WORTH_SAMPLING};
use crate::Result;
use crate::contract::schedule::{Conventions, Schedule};
use crate::cost::rates::FRESH_BYTE;
use crate::plan::{Plan, Planner};
use crate::program::{Outputs, Program, Settings, Slices};

impl Scheduler<'_, '_> {
    /// A plan that fits a limit, sliced further if that is estimated to be faster. Large intermediates
    /// cost more in fresh pages and main memory than a few more slices do in repeated work.
    pub(super) fn fastest_within(&self, limit: Option<u64>) -> Result<Schedule> {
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
                let room = if settings.outputs == Outputs::Value {
                    2.0 * bytes
                } else {
                    Program::new(&finer, Program::slices_of(&finer), &settings).working_bytes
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
    pub(super) fn within(&self, limit: Option<u64>, planner: Planner) -> Result<Schedule> {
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
    pub(super) fn with_slices(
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
}
