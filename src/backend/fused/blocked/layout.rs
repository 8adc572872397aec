//! Cutting a blocked group into blocks, and listing what is done to each.

use std::cmp::Reverse;

use super::sum::BlockSum;
use super::{is_factor, is_sum};
use crate::backend::axis_group::AxisGroup;
use crate::backend::context::Context;
use crate::backend::fused::block_step::{BlockStep, Table};
use crate::backend::fused::stepwise::Steps;
use crate::backend::operand::{
    Axes, Axis, Dense, Layout, legs, length, offsets, outermost_first, packed, stride,
};
use crate::kernel::PIECE_BYTES;
use crate::program::Step;

/// The bytes of a cache line.
const LINE_BYTES: usize = 64;
/// A block gets more lanes while it has fewer bytes than this, to spread the cost of a call.
const SMALL_BLOCK_BYTES: usize = 64 << 10;
/// The lanes make at most this many of the kernels' pieces.
const MOST_PIECES: usize = 8;

/// What is done to each block. Its values lie in numbered parts of the scratch space.
pub(super) enum Stage {
    /// Copies a block of a large argument, which is this tensor of the axis groups.
    Load {
        argument: usize,
        tensor: usize,
        rows: [Table; 2],
        /// Each sum of one offset from each of these is in a cache line that the block needs.
        lines: [Table; 2],
        to: usize,
    },
    Product {
        step: BlockStep,
        factor: usize,
        from: usize,
        to: usize,
    },
    /// Adds to the sums from this place on.
    Sum {
        sum: BlockSum,
        from: [usize; 2],
        start: usize,
    },
    /// Copies a block to the large result.
    Store { from: usize },
}

/// A group with all its offsets worked out, and the layouts of the arguments that they are for.
pub(super) struct Blocks {
    pub(super) layouts: Vec<Layout>,
    /// A block is one position on the outer axes, and one piece of the lanes' axes.
    pub(super) outer: AxisGroup,
    pub(super) lanes: AxisGroup,
    /// The offsets of the lanes within a block, spare ones included.
    pub(super) in_order: Table,
    pub(super) stages: Vec<Stage>,
    /// The scratch space has this many parts, each with this many entries.
    pub(super) parts: usize,
    pub(super) part_len: usize,
    /// Each result's layout, and where it starts among the sums unless it is the large one.
    pub(super) results: Vec<(Layout, Option<usize>)>,
    /// The positions of the large result on the outer axes, the touched ones and the lanes' axes.
    pub(super) shape: Option<[usize; 3]>,
    /// The numbers from 0, one for each entry of all the sums.
    pub(super) places: Table,
}

/// Returns the axes that no step touches, in the order of the first large argument. Those that lie
/// within a cache line of the second also come last, so that a block uses whole lines of both.
fn spectators(steps: Steps<'_>, arguments: &[Dense], large: &[usize], element: usize) -> Axes {
    let is_untouched = |axis: &&Axis| {
        let is_on = |at: usize| arguments[at].stride(axis.id).is_some();
        let passes = |step: &Step| steps.kept(step).has(axis.id) != is_sum(steps, step);
        (0..arguments.len()).all(|at| is_on(at) == large.contains(&at))
            && steps.steps.iter().all(passes)
    };
    let mut axes = Axes::from_iter(
        arguments[large[0]]
            .axes
            .iter()
            .filter(is_untouched)
            .copied(),
    );
    axes.sort_by_key(|axis| {
        let other = arguments[large[1]].stride(axis.id).map(isize::unsigned_abs);
        let near = other.filter(|stride| (1..LINE_BYTES / element).contains(stride));
        // An axis along which nothing changes is no place to run along.
        let own = axis.stride.unsigned_abs().wrapping_sub(1);
        Reverse(own.min(near.unwrap_or(usize::MAX)))
    });
    axes
}

/// Returns, in rising order, the first and the last of some offsets in each cache line. Both are
/// needed since the entries may start anywhere in a line.
fn cache_lines(offsets: &[isize], element: usize) -> Table {
    let (mut offsets, line) = (Table::from(offsets), (LINE_BYTES / element) as isize);
    offsets.sort_unstable();
    let lines = offsets.chunk_by(|a, b| a.div_euclid(line) == b.div_euclid(line));
    let mut ends: Table = lines
        .flat_map(|line| [line[0], line[line.len() - 1]])
        .collect();
    ends.dedup();
    ends
}

impl Blocks {
    pub(super) fn new(
        context: &Context<'_>,
        steps: Steps<'_>,
        arguments: &[Dense],
        results: &[u32],
        element: usize,
    ) -> Self {
        let large = Vec::from_iter((0..arguments.len()).filter(|&at| !is_factor(steps, at)));
        let spectators = spectators(steps, arguments, &large, element);
        let sizes = steps
            .steps
            .iter()
            .map(|step| steps.program.entries(step.value) as usize);
        let largest = sizes
            .chain(arguments.iter().map(Dense::len))
            .max()
            .unwrap_or(1);
        let (unit, widest) = (PIECE_BYTES / element, largest / length(&spectators));
        let most = unit * (SMALL_BLOCK_BYTES / PIECE_BYTES / widest).clamp(1, MOST_PIECES);
        let is_enough = |&at: &usize| length(&spectators[at..]) >= most;
        let middle = (0..spectators.len()).rfind(is_enough).unwrap_or(0);
        let (outer, lanes) = spectators.split_at(middle);
        let within = [
            &arguments[large[0]].axes[..],
            &arguments[large[1]].axes,
            &[],
        ];
        let group = AxisGroup::new(&legs(lanes, within), most, 2);
        let mut blocks = Self {
            layouts: arguments.iter().map(|dense| dense.axes.clone()).collect(),
            outer: AxisGroup::new(&legs(outer, within), 1, 2),
            in_order: (0..group.block_len().next_multiple_of(unit) as isize).collect(),
            lanes: group,
            stages: Vec::new(),
            parts: 0,
            part_len: 0,
            results: Vec::new(),
            shape: None,
            places: Table::new(),
        };

        // For each large value, this has its part and its axes there besides the lanes.
        let mut values = vec![None::<(usize, Axes)>; arguments.len() + steps.steps.len()];
        let (mut free, width) = (Vec::new(), blocks.in_order.len());
        for (number, step) in steps.steps.iter().enumerate() {
            let operands = step.operands.map(|operand| operand as usize);
            for (tensor, &argument) in large.iter().enumerate() {
                if operands.contains(&argument) && values[argument].is_none() {
                    let own = &arguments[argument].axes;
                    let touched = own
                        .iter()
                        .filter(|axis| stride(&spectators, axis.id).is_none());
                    let mut axes = packed(&outermost_first(touched));
                    for axis in &mut axes {
                        axis.stride *= width as isize;
                    }
                    let to = blocks.part_for(&axes, &mut free);
                    let rows = [offsets(&axes, own), offsets(&axes, &axes)];
                    let across = blocks.lanes.offsets(tensor, &blocks.lanes.block(0)).table;
                    let lines = [&rows[0][..], across].map(|offsets| cache_lines(offsets, element));
                    blocks.stages.push(Stage::Load {
                        argument,
                        tensor,
                        rows,
                        lines,
                        to,
                    });
                    values[argument] = Some((to, axes));
                }
            }
            let (from, mut axes) = values[operands[0]]
                .clone()
                .expect("the first operand is large");
            if let Some((other, others)) = &values[operands[1]] {
                let sum = BlockSum::new(context, [&axes, others], width, steps.kept(step));
                let (start, len) = (blocks.places.len(), length(&sum.axes));
                blocks.places.extend(start as isize..(start + len) as isize);
                blocks.results.push((sum.axes.clone(), Some(start)));
                blocks.stages.push(Stage::Sum {
                    sum,
                    from: [from, *other],
                    start,
                });
            } else {
                let factor = operands[1];
                let step =
                    BlockStep::new(&arguments[factor].axes, steps.kept(step), &mut axes, width);
                let to = blocks.part_for(&axes, &mut free);
                blocks.stages.push(Stage::Product {
                    step,
                    factor,
                    from,
                    to,
                });
                if results.contains(&(number as u32)) {
                    let layout = packed(outer.iter().chain(&axes).chain(lanes));
                    blocks.results.push((layout[..].into(), None));
                    blocks.shape = Some([outer, &axes, lanes].map(length));
                    blocks.stages.push(Stage::Store { from: to });
                }
                values[arguments.len() + number] = Some((to, axes));
            }
            for operand in step.operands {
                if !steps.is_used_after(operand, number) {
                    free.extend(values[operand as usize].take().map(|value| value.0));
                }
            }
        }
        blocks
    }

    /// Finds a part of the scratch space for a value with these axes. The one that was freed last is
    /// the likeliest to be in the cache.
    fn part_for(&mut self, axes: &[Axis], free: &mut Vec<usize>) -> usize {
        self.part_len = self.part_len.max(length(axes) * self.in_order.len());
        free.pop().unwrap_or_else(|| {
            self.parts += 1;
            self.parts - 1
        })
    }

    pub(super) fn bytes(&self) -> usize {
        let stage = |stage: &Stage| match stage {
            Stage::Load { rows, .. } => 16 * rows[0].len(),
            Stage::Product { step, .. } => step.bytes(),
            Stage::Sum { sum, .. } => sum.bytes(),
            Stage::Store { .. } => 0,
        };
        8 * self.places.len() + self.stages.iter().map(stage).sum::<usize>()
    }
}
