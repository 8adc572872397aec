//! A finished program, and the passes that make it.

use std::ops::Range;

use super::fusion::{self, Unit};
use super::graph::{Graph, Outputs, axis_of};
use super::instruction::{Argument, Fusion, Instruction, Operation, Output, Source};
use super::sharing::{self, Sharing};
use super::slices::{SlicedIndex, Slices};
use super::{liveness, peak};
use crate::Network;
use crate::network::Index;
use crate::plan::Plan;
use crate::search::lists::Lists;
use crate::tensor::keys::AxisId;
use crate::tensor::shape::Shape;

/// What a program depends on besides its plan and slices.
#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub(crate) outputs: Outputs,
    pub(crate) element_bytes: usize,
    /// The memory in which values may be kept for later slices.
    pub(crate) spare_bytes: f64,
    /// Whether some tensor has zeros that steps may skip.
    pub(crate) have_zeros: bool,
    /// Whether the whole network is one [`Fusion::Pattern`].
    pub(crate) is_pattern: bool,
    /// Whether a backward pass saves memory by making forward values again.
    pub(crate) recomputes: bool,
}

impl Settings {
    /// For dense tensors, with nothing kept between slices.
    pub(crate) fn new(outputs: Outputs, element_bytes: usize) -> Self {
        Self {
            outputs,
            element_bytes,
            spare_bytes: 0.0,
            have_zeros: false,
            is_pattern: false,
            recomputes: false,
        }
    }
}

pub(crate) struct Program {
    pub(crate) network: Network,
    pub(crate) slices: Slices,
    pub(crate) instructions: Vec<Instruction>,
    pub(crate) outputs: Vec<Output>,
    pub(crate) slots: usize,
    /// The most bytes that values take at once.
    pub(crate) working_bytes: f64,
    axes: Lists,
    entries: Vec<f32>,
    /// For the values that are outputs, in rising order, the output's number.
    output_of: Vec<(u32, usize)>,
}

impl Program {
    pub(crate) fn new(plan: &Plan, slices: Slices, settings: &Settings) -> Self {
        let graph = Graph::new(plan, &slices, settings);
        let spare = if settings.is_pattern {
            0.0
        } else {
            settings.spare_bytes
        };
        let sharing = Sharing::new(&graph, &slices, settings.element_bytes, spare);
        let units = if settings.is_pattern {
            let steps = (0..graph.values.len() as u32)
                .filter(|&value| graph.values[value as usize].is_step());
            vec![Unit {
                fusion: Some(Fusion::Pattern),
                steps: steps.collect(),
            }]
        } else {
            fusion::units(&graph, &sharing, settings.have_zeros)
        };
        let listing = liveness::write(&graph, &sharing, units);
        let ordered = graph
            .outputs
            .iter()
            .enumerate()
            .filter(|_| !matches!(settings.outputs, Outputs::Operands(_)));
        let mut output_of: Vec<_> = ordered.map(|(number, output)| (output.0, number)).collect();
        output_of.sort_unstable();
        Self {
            output_of,
            network: plan.network().clone(),
            slices,
            working_bytes: peak::working_bytes(&graph, &sharing, &listing, settings.element_bytes),

            instructions: listing.instructions,
            outputs: listing.outputs,
            slots: listing.slots,
            entries: graph
                .values
                .iter()
                .map(|value| value.entries as f32)
                .collect(),
            axes: graph.axes,
        }
    }

    /// A plan's slices, value by value, in the order that lets them share the most work.
    pub(crate) fn slices_of(plan: &Plan) -> Slices {
        let index = |&index: &Index| SlicedIndex {
            axis: axis_of(index),
            size: plan.network().size(index),
            width: 1,
        };
        let slices = Slices(
            plan.sliced()
                .iter()
                .map(index)
                .filter(|index| index.size > 1)
                .collect(),
        );
        if slices.0.len() < 2 {
            return slices;
        }
        let settings = Settings::new(Outputs::Value, size_of::<f64>());
        sharing::best_order(&Graph::new(plan, &slices, &settings), &slices)
    }

    /// A value's axes in rising order.
    pub(crate) fn axes(&self, value: u32) -> &[AxisId] {
        &self.axes[value as usize]
    }

    /// A value's dense entries within one slice, to about seven digits.
    pub(crate) fn entries(&self, value: u32) -> f64 {
        self.entries[value as usize].into()
    }

    /// The order of a value's axes in the output that it is, if it is one.
    pub(crate) fn wanted_order(&self, value: u32) -> Option<&[AxisId]> {
        let found = self
            .output_of
            .binary_search_by_key(&value, |pair| pair.0)
            .ok()?;
        Some(&self.outputs[self.output_of[found].1].axes)
    }

    /// The axes of an instruction's results, and of the values that it takes from slots.
    pub(crate) fn axes_around(&self, instruction: usize) -> Vec<AxisId> {
        let Some(own) = self.instructions.get(instruction) else {
            return Vec::new();
        };
        let mut axes = self.result_axes(&own.operation);
        for argument in own.operation.arguments() {
            let makes = |earlier: &&Instruction| {
                earlier
                    .operation
                    .results()
                    .any(|slot| [Argument::Take(slot), Argument::Read(slot)].contains(&argument))
            };
            let maker = self.instructions[..instruction].iter().rev().find(makes);
            axes.extend(
                maker
                    .into_iter()
                    .flat_map(|maker| self.result_axes(&maker.operation)),
            );
        }
        axes.sort_unstable();
        axes.dedup();
        axes
    }

    fn result_axes(&self, operation: &Operation) -> Vec<AxisId> {
        match operation {
            Operation::Load {
                source: Source::Input(tensor),
                ..
            } => self.input(*tensor).iter().copied().map(axis_of).collect(),
            _ => operation
                .steps()
                .iter()
                .flat_map(|step| self.axes(step.value))
                .copied()
                .collect(),
        }
    }

    /// How much cutting an axis helps an instruction: whether its results have it, and how many values do.
    pub(crate) fn reach(&self, instruction: usize, axis: AxisId) -> (bool, usize) {
        let has = |axes: &[AxisId]| axes.binary_search(&axis).is_ok();
        let steps = self.instructions[instruction].operation.steps();
        (
            steps.iter().any(|step| has(self.axes(step.value))),
            self.axes.iter().filter(|axes| has(axes)).count(),
        )
    }

    /// The index on each axis of an input.
    pub(crate) fn input(&self, tensor: u32) -> &[Index] {
        if tensor as usize == self.network.tensor_count() {
            return self.network.output();
        }
        self.network.input(tensor as usize)
    }

    pub(crate) fn size(&self, axis: AxisId) -> usize {
        self.network.size(Index::new(axis as usize))
    }

    pub(crate) fn output_shape(&self, output: usize) -> Shape {
        self.outputs[output]
            .axes
            .iter()
            .map(|&axis| self.size(axis))
            .collect()
    }

    /// The estimated nanoseconds of all slices, with the work that they share done once.
    pub(crate) fn time(&self) -> f64 {
        let runs = |level: u8| {
            let outer = self.slices.0.iter().skip(level.into());
            outer.map(|index| index.ranges() as f64).product::<f64>()
        };
        let times = self.instructions.iter();
        times
            .map(|instruction| f64::from(instruction.time) * runs(instruction.level))
            .sum()
    }

    /// The share of a slice's time that has passed after an instruction.
    pub(crate) fn fraction_after(&self, instruction: usize) -> f64 {
        let time = |count: usize| {
            self.instructions[..count]
                .iter()
                .map(|instruction| f64::from(instruction.time))
                .sum::<f64>()
        };
        time(instruction + 1) / time(self.instructions.len()).max(1.0)
    }

    /// Ranges of instructions that need nothing from outside and leave one value. Each has steps that
    /// are too small to share between threads, but is worth a thread as a whole.
    pub(crate) fn branches(&self, threads: usize) -> Vec<Range<usize>> {
        const LEAST_TIME: f64 = 1e5;
        const MOST_ENTRIES: f32 = 32_768.0;
        const MOST_BRANCHES: usize = 64;
        let most_time = self.time() / (threads as f64).max(1.5);
        // For the value in each slot: the instructions that make it and their time, if it is a branch.
        let mut made: Vec<Option<(Range<usize>, f64)>> = vec![None; self.slots];
        let mut branches = Vec::new();
        for (number, instruction) in self.instructions.iter().enumerate() {
            let operation = &instruction.operation;
            let part = |argument| match argument {
                Argument::Input(_) => None,
                Argument::Read(_) => Some(None),
                Argument::Take(slot) => Some(made[slot as usize].take()),
            };
            let parts: Vec<_> = operation.arguments().filter_map(part).collect();
            let known = || parts.iter().flatten();
            let start = known().map(|part| part.0.start).min().unwrap_or(number);
            let time = known().fold(instruction.time.into(), |time, part| time + part.1);
            let is_branch = parts.iter().all(Option::is_some)
                && known().map(|part| part.0.len()).sum::<usize>() == number - start
                && operation.results().count() == 1
                && operation
                    .steps()
                    .iter()
                    .all(|step| self.entries[step.value as usize] <= MOST_ENTRIES)
                && !matches!(operation, Operation::Fused(group) if group.fusion == Fusion::Pattern)
                && time <= most_time;
            if !is_branch {
                branches.extend(
                    known()
                        .filter(|part| part.1 >= LEAST_TIME)
                        .map(|part| part.0.clone()),
                );
            }
            for slot in operation.results() {
                made[slot as usize] = is_branch.then_some((start..number + 1, time));
            }
        }
        branches.truncate(if branches.len() < 2 { 0 } else { MOST_BRANCHES });
        branches.sort_by_key(|branch| branch.start);
        branches
    }
}
