//! The values of a program, each after those that it is made from.

use std::ops::Range;

use super::backward;
use super::compiled::Settings;
use super::instruction::NO_VALUE;
use super::slices::Slices;
use crate::cost::rates::{JOINED_PAIR, STEP, STREAMED_ENTRY};
use crate::cost::step::dense_time;
use crate::network::Index;
use crate::plan::Plan;
use crate::search::lists::Lists;
use crate::search::logarithm;
use crate::tensor::keys::AxisId;

/// An index's name as an axis.
pub(crate) fn axis_of(index: Index) -> AxisId {
    index.number() as AxisId
}

/// What a program is to give.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Outputs {
    /// The network's value.
    Value,
    /// The value, and then its derivative by each of these tensors. If the network has open indices,
    /// it is the derivative of the value's product with a cotangent, which is one more input.
    Gradients(Vec<usize>),
    /// Both operands of each of these steps of the plan, with their axes in rising order. Later steps do
    /// not run.
    Operands(Range<usize>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Origin {
    Input(u32),
    Ones,
    Step([u32; 2]),
}

#[derive(Clone, Copy)]
pub(super) struct Value {
    pub(super) origin: Origin,
    /// The dense entries within one slice.
    pub(super) entries: f64,
    /// The estimated share of them that are not zero.
    pub(super) density: f64,
    /// For a step, the dense multiply-adds within one slice.
    pub(super) span: f64,
    /// How many steps and outputs use it.
    pub(super) uses: u32,
}

pub(super) struct Graph {
    pub(super) values: Vec<Value>,
    /// Each value's axes in rising order, sliced ones included.
    pub(super) axes: Lists,
    /// Each output's value and axes.
    pub(super) outputs: Vec<(u32, Vec<AxisId>)>,
    /// The most values that each index takes within one slice.
    pub(super) lengths: Vec<f64>,
    /// The values of each [blocked](super::Fusion::Blocked) group, in rising order.
    pub(super) blocked: Vec<Range<usize>>,
}

impl Value {
    pub(super) fn operands(&self) -> impl Iterator<Item = usize> + use<> {
        let pair = match self.origin {
            Origin::Step(pair) => pair,
            _ => [NO_VALUE; 2],
        };
        pair.into_iter()
            .filter(|&value| value != NO_VALUE)
            .map(|value| value as usize)
    }

    pub(super) fn is_step(&self) -> bool {
        matches!(self.origin, Origin::Step(_))
    }

    pub(super) fn nonzeros(&self) -> f64 {
        (self.entries * self.density).max(1.0)
    }

    /// The memory of the smaller of its dense and sparse forms.
    pub(super) fn bytes(&self, element_bytes: usize) -> f64 {
        let dense = self.entries * element_bytes as f64;
        if self.density < 1.0 {
            dense.min(self.nonzeros() * (element_bytes + 8) as f64)
        } else {
            dense
        }
    }
}

/// Sizes stop growing here, so that products of a few stay finite.
const HUGE: f64 = 1e90;

impl Graph {
    pub(super) fn new(plan: &Plan, slices: &Slices, settings: &Settings) -> Self {
        let (network, outputs) = (plan.network(), &settings.outputs);
        let mut lengths: Vec<f64> = network
            .indices()
            .map(|index| network.size(index) as f64)
            .collect();
        for index in &slices.0 {
            lengths[index.axis as usize] = index.width as f64;
        }
        let mut graph = Self {
            values: Vec::with_capacity(2 * network.tensor_count()),
            axes: Lists::default(),
            outputs: Vec::new(),
            lengths,
            blocked: Vec::new(),
        };
        if let Outputs::Operands(steps) = outputs {
            graph.add_forward_pass(plan, steps.end.saturating_sub(1));
            for operand in plan
                .steps()
                .take(steps.end)
                .skip(steps.start)
                .flat_map(|step| step.operands)
            {
                graph.add_output(operand as u32, graph.axes[operand].to_vec());
            }
            graph.drop_unused_steps();
            return graph;
        }
        let root = graph.add_forward_pass(plan, usize::MAX);
        graph.add_output(root, names(network.output()).collect());
        if let Outputs::Gradients(tensors) = outputs {
            backward::add(&mut graph, network, tensors, settings);
        }
        graph
    }

    /// Turns each step that no output needs into a value that is never loaded.
    fn drop_unused_steps(&mut self) {
        for number in (0..self.values.len()).rev() {
            if self.values[number].uses == 0 {
                for operand in self.values[number].operands() {
                    self.values[operand].uses -= 1;
                }
                self.values[number].origin = Origin::Ones;
            }
        }
    }

    pub(super) fn volume<'a>(&self, axes: impl IntoIterator<Item = &'a AxisId>) -> f64 {
        axes.into_iter().fold(1.0, |volume, &axis| {
            (volume * self.lengths[axis as usize]).min(HUGE)
        })
    }

    pub(super) fn has(&self, value: usize, axis: &AxisId) -> bool {
        self.axes[value].binary_search(axis).is_ok()
    }

    /// Adds a value, which is dense unless its non-zeros are given.
    pub(super) fn add(
        &mut self,
        origin: Origin,
        axes: impl IntoIterator<Item = AxisId>,
        nonzeros: Option<f64>,
    ) -> u32 {
        self.axes.push_set(axes);
        let number = self.values.len();
        let entries = self.volume(&self.axes[number]);
        let density = nonzeros.map_or(1.0, |nonzeros| (nonzeros / entries).min(1.0));
        let mut value = Value {
            origin,
            entries,
            density,
            span: entries,
            uses: 0,
        };
        let mut operands = value.operands();
        if let Some(first) = operands.next() {
            let others = operands
                .flat_map(|second| &self.axes[second])
                .filter(|axis| !self.has(first, axis));
            value.span = self.values[first].entries * self.volume(others);
        }
        for operand in value.operands() {
            self.values[operand].uses += 1;
        }
        self.values.push(value);
        number as u32
    }

    pub(super) fn add_output(&mut self, value: u32, axes: Vec<AxisId>) {
        self.values[value as usize].uses += 1;
        self.outputs.push((value, axes));
    }

    /// Adds the tensors and up to this many of the plan's steps, and gives the last value.
    fn add_forward_pass(&mut self, plan: &Plan, steps: usize) -> u32 {
        let network = plan.network();
        let weights: Vec<_> = match plan.densities() {
            [] => Vec::new(),
            _ => self
                .lengths
                .iter()
                .map(|&length| logarithm::of(length.max(1.0)))
                .collect(),
        };
        // The sum is taken in logarithms because a sparse tensor's size may pass the range of floats.
        let nonzeros = |node: usize, indices: &[Index]| {
            let density = *plan.densities().get(node).filter(|&&density| density < 0)?;
            Some(logarithm::exp(
                indices
                    .iter()
                    .fold(density, |log, index| log + weights[index.number()]),
            ))
        };
        for (tensor, indices) in network.inputs().enumerate() {
            self.add(
                Origin::Input(tensor as u32),
                names(indices),
                nonzeros(tensor, indices),
            );
        }
        for step in plan.steps().take(steps) {
            let origin = Origin::Step(step.operands.map(|node| node as u32));
            self.add(
                origin,
                names(step.result),
                nonzeros(self.values.len(), step.result),
            );
        }
        match network.tensor_count() {
            0 => self.add(Origin::Ones, [], None),
            1 => self.add(
                Origin::Step([0, NO_VALUE]),
                names(network.output()),
                nonzeros(0, network.input(0)),
            ),
            _ => self.values.len() as u32 - 1,
        }
    }

    /// Returns the blocked group that a value is in, if it is in one.
    pub(super) fn blocked_group(&self, value: usize) -> Option<&Range<usize>> {
        let group = self.blocked.partition_point(|group| group.end <= value);
        self.blocked.get(group).filter(|group| group.start <= value)
    }

    /// The estimated nanoseconds of a value's own step, within one slice.
    pub(super) fn time(&self, number: usize) -> f64 {
        let value = &self.values[number];
        if !value.is_step() {
            return 0.0;
        }
        let all = || {
            value
                .operands()
                .map(|operand| &self.values[operand])
                .chain([value])
        };
        let pairs = value.operands().fold(value.span, |pairs, operand| {
            pairs * self.values[operand].density
        });
        let sparse = JOINED_PAIR * pairs + STREAMED_ENTRY * all().map(Value::nonzeros).sum::<f64>();
        STEP + sparse.min(dense_time(
            value.span,
            all().map(|value| value.entries).sum(),
        ))
    }
}

pub(super) fn names(indices: &[Index]) -> impl Iterator<Item = AxisId> {
    indices.iter().copied().map(axis_of)
}
