//! A run of thin steps on one large tensor, the stem, done block by block in the cache.
//!
//! One thin step is all reading and writing. But a run of them leaves most of the stem's axes
//! alone, so each position on those is a small contraction of its own. A block is a few such
//! positions side by side, its lanes, which every step then sees as contiguous columns. Only the
//! stem and the last result are ever in main memory. The idea is that of Chen et al.,
//! "Lifetime-based optimization for simulating quantum circuits on a new Sunway supercomputer"
//! (2023).
//!
//! A block runs either as one product for each step (`block_step.rs`), or as additions (`additions.rs`).

use super::additions::{addition_program, few_counts};
use super::block_step::{BlockStep, Table};
use super::stepwise::Steps;
use crate::Result;
use crate::backend::axis_group::AxisGroup;
use crate::backend::context::{Context, Queue, Scratch, on_threads};
use crate::backend::memory::Values;
use crate::backend::operand::{
    Axes, Axis, Dense, Kept, Layout, Operand, length, offsets, outermost_first, packed, side_of,
    stride,
};
use crate::backend::strategy::{self, Strategy};
use crate::backend::workspace::{IDLE, Purpose, Workspace, is_same_layout, writable};
use crate::cost::rates::DENSE_ENTRY;
use crate::kernel::additions::{AdditionProgram, LANES};
use crate::kernel::{EntriesMut, Offsets};
use crate::program::MOST_ELEMENT_BYTES;

/// The most steps that run on a block.
const MOST_STEPS: usize = 32;
/// The bytes of a block, at most. Two blocks share the second-level cache.
const BLOCK_BYTES: usize = 256 << 10;
/// A block takes in more axes while it has fewer bytes than this, to spread the cost of a call.
const SMALL_BLOCK_BYTES: usize = 32 << 10;
/// The lanes are padded to a multiple of this many bytes, the widest tile of the kernels.
const LANE_BYTES: usize = 256;
/// A program of additions takes about as long to draw up as the steps take on one block.
const BLOCKS_FOR_ADDITIONS: usize = 4;

/// Runs a thin group, whose arguments are the stem and then the factors, as a few fused runs.
pub(in crate::backend) fn run_thin(
    context: &Context<'_>,
    workspace: &mut Workspace,
    steps: Steps<'_>,
    arguments: &mut Vec<Operand>,
) -> Result<Operand> {
    let mut stem = arguments.remove(0);
    let mut done = 0;
    while done < steps.steps.len() {
        // Only a dense stem goes by blocks. A sparse one is joined with its factors as they are.
        for factor in arguments[done..].iter_mut().take(MOST_STEPS) {
            if factor.is_sparse() && !stem.is_sparse() {
                *factor = factor.clone().into_dense(context)?.into();
            }
        }
        let links = Links {
            steps: Steps {
                steps: &steps.steps[done..],
                ..steps
            },
            factors: &arguments[done..],
        };
        let (step, count);
        (step, (stem, count)) = (
            &steps.steps[done],
            run_some(context, workspace, stem, links)?,
        );
        if count == 0 {
            stem = workspace.step(
                context,
                arguments[done].clone(),
                Some(stem),
                steps.kept(step),
                step.value,
            )?;
        }
        done += count.max(1);
        context.check_not_cancelled()?;
    }
    for spent in arguments.drain(..) {
        workspace.recycle(spent);
    }
    Ok(stem)
}

/// Thin steps that are yet to run, with their dense factors.
#[derive(Clone, Copy)]
struct Links<'a> {
    steps: Steps<'a>,
    factors: &'a [Operand],
}

impl<'a> Links<'a> {
    fn iter(self) -> impl Iterator<Item = (&'a Dense, Kept<'a>)> + Clone {
        let factors = self.factors.iter().map_while(Operand::as_dense);
        factors.zip(
            self.steps
                .steps
                .iter()
                .map(move |step| self.steps.kept(step)),
        )
    }
}

/// Runs as many of the steps together as it pays to, and says how many those were.
fn run_some(
    context: &Context<'_>,
    workspace: &mut Workspace,
    stem: Operand,
    links: Links<'_>,
) -> Result<(Operand, usize)> {
    let (first, element) = (
        &links.steps.steps[0],
        context
            .arithmetic
            .plain_bytes()
            .filter(|&bytes| bytes <= MOST_ELEMENT_BYTES),
    );
    let stays_dense = || {
        let room = context.budget.available() + workspace.idle_bytes();
        matches!(
            strategy::choose(
                context,
                [&stem, &links.factors[0]],
                links.steps.kept(first),
                room
            ),
            Strategy::Dense | Strategy::Gather(1)
        )
    };
    let Some(element) = element.filter(|_| stem.as_dense().is_some() && stays_dense()) else {
        return Ok((stem, 0));
    };
    let (mut stem, key) = (stem.into_dense(context)?, (first.value, Purpose::Thin));
    let known = workspace
        .recall::<FusedSteps>(key)
        .filter(|known| known.is_for(&stem, links));
    let mut fused = known.unwrap_or_else(|| {
        let others = context.budget.used() - workspace.idle_bytes() - stem.values.own_bytes();
        let spare = (workspace.high_water().max(IDLE) - others)
            .min(context.budget.available() + context.budget.used() - others);
        Box::new(FusedSteps::new(
            context,
            &stem,
            links,
            element,
            spare.max(0.0) as usize / element,
        ))
    });
    let (mut count, mut result) = (0, None);
    if let Some(blocks) = &mut fused.blocks {
        let links = Links {
            factors: &links.factors[..blocks.steps.len()],
            ..links
        };
        let adds = blocks.prepare_additions(context, links, element);
        // One product gains nothing from blocks.
        if adds || links.factors.len() > 1 {
            let mut out =
                workspace.buffer(context, length(&blocks.result) as f64, &mut [&mut stem])?;
            blocks.run(
                context,
                &stem,
                links,
                adds,
                writable(&mut out),
                &mut workspace.scratch,
            );
            (count, result) = (
                links.factors.len(),
                Some(Dense::new(blocks.result.clone(), Values::Owned(out))),
            );
        }
    }
    workspace.remember(key, fused, FusedSteps::bytes);
    let Some(result) = result else {
        return Ok((stem.into(), 0));
    };
    workspace.recycle(stem.into());
    Ok((result.into(), count))
}

/// How a run of steps divides the stem's axes.
#[derive(Clone)]
struct Shape {
    /// The stem's axes that no step has touched, the innermost first.
    spectators: Axes,
    /// The other axes of the last result.
    touched: Axes,
    /// The most positions that the stem or a result has besides the spectators.
    widest: usize,
    /// The most entries that a step would read and write on its own.
    busiest: usize,
}

impl Shape {
    fn entries(&self) -> usize {
        length(&self.spectators) * length(&self.touched)
    }

    /// The spectators that make the lanes, the outermost first, and the padded number of lanes.
    fn lanes(&self, element: usize) -> Option<(Axes, usize)> {
        let (unit, mut lanes) = (LANE_BYTES / element, Axes::new());
        for axis in &self.spectators {
            let count = length(&lanes) * axis.size;
            if count <= 4 * unit {
                lanes.insert(0, *axis);
                let padded = count.next_multiple_of(unit);
                if 10 * count >= 7 * padded {
                    return Some((lanes, padded));
                }
            }
        }
        None
    }

    /// The shape after one more step, unless that sums an axis of the stem alone.
    fn after(&self, factor: &[Axis], kept: Kept<'_>) -> Option<Self> {
        let (mut shape, is_on_factor) = (self.clone(), |axis: &Axis| {
            stride(factor, axis.id).is_some()
        });
        if !self
            .spectators
            .iter()
            .chain(&self.touched)
            .all(|axis| is_on_factor(axis) || kept.has(axis.id))
        {
            return None;
        }
        shape.spectators.retain(|axis| !is_on_factor(axis));
        shape.touched.retain(|axis| !is_on_factor(axis));
        shape
            .touched
            .extend(factor.iter().copied().filter(|axis| kept.has(axis.id)));
        shape.widest = (self.widest * (length(&self.spectators) / length(&shape.spectators)))
            .max(length(&shape.touched));
        shape.busiest = self.busiest.max(self.entries() + shape.entries());
        Some(shape)
    }
}

/// The steps that run together from some point on, with the layouts that they are for.
struct FusedSteps {
    layouts: Vec<Layout>,
    blocks: Option<Blocks>,
}

struct Blocks {
    /// Where each block starts in the stem.
    starts: AxisGroup,
    /// A block's axes in the stem besides its lanes.
    axes: Axes,
    /// The lanes' offsets in the stem and in a block. Spare lanes repeat the first, and the last step
    /// leaves them out.
    gathered: Table,
    in_order: Table,
    lanes: usize,
    steps: Vec<BlockStep>,
    /// The most entries of a block at any step.
    widest: usize,
    result: Layout,
    /// The program for the counts that the factors had last.
    additions: Option<(Vec<u8>, AdditionProgram)>,
    time: f64,
}

impl FusedSteps {
    /// Takes steps until a block would outgrow the cache, or the stem and the result would together
    /// have more entries than both `room` and the busiest step on its own.
    fn new(
        context: &Context<'_>,
        stem: &Dense,
        links: Links<'_>,
        element: usize,
        room: usize,
    ) -> Self {
        let spectators = outermost_first(stem.axes.iter())
            .into_iter()
            .rev()
            .collect();
        let (mut shape, mut layouts) = (
            Shape {
                spectators,
                touched: Axes::new(),
                widest: 1,
                busiest: 0,
            },
            vec![stem.axes.clone()],
        );
        // A result that grows by a sparse factor may be better off sparse itself.
        let growth = if context.skips_zeros { 2 } else { usize::MAX };
        for (factor, kept) in links.iter().take(MOST_STEPS) {
            let fits = |next: &Shape| {
                next.lanes(element)
                    .is_some_and(|(_, padded)| next.widest * padded * element <= BLOCK_BYTES)
                    && stem.len() + next.entries() <= next.busiest.max(room)
                    && next.entries() <= stem.len().saturating_mul(growth)
            };
            let Some(next) = shape.after(&factor.axes, kept).filter(fits) else {
                break;
            };
            shape = next;
            layouts.push(factor.axes.clone());
        }
        let links = Links {
            factors: &links.factors[..layouts.len() - 1],
            ..links
        };
        let lanes = shape.lanes(element).filter(|_| layouts.len() > 1);
        Self {
            blocks: lanes.map(|lanes| Blocks::new(stem, links, &shape, lanes, element)),
            layouts,
        }
    }

    fn is_for(&self, stem: &Dense, links: Links<'_>) -> bool {
        let actual = [stem].into_iter().chain(links.iter().map(|link| link.0));
        self.layouts
            .iter()
            .zip(actual)
            .all(|(known, actual)| is_same_layout(known, &actual.axes))
    }

    fn bytes(&self) -> usize {
        let tables = |blocks: &Blocks| {
            blocks.steps.iter().map(BlockStep::bytes).sum::<usize>()
                + blocks
                    .additions
                    .as_ref()
                    .map_or(0, |additions| additions.1.bytes())
        };
        self.blocks.as_ref().map_or(0, tables)
    }
}

impl Blocks {
    fn new(
        stem: &Dense,
        links: Links<'_>,
        shape: &Shape,
        (lanes, padded): (Axes, usize),
        element: usize,
    ) -> Self {
        let mut outer = shape.spectators.clone();
        outer.retain(|axis| stride(&lanes, axis.id).is_none());
        let mut widest = shape.widest * padded;
        while outer
            .first()
            .is_some_and(|axis| widest * axis.size * element <= SMALL_BLOCK_BYTES)
        {
            widest *= outer.remove(0).size;
        }
        outer.reverse();
        let is_inside = |axis: &&Axis| {
            stride(&outer, axis.id)
                .or(stride(&lanes, axis.id))
                .is_none()
        };
        let axes = outermost_first(stem.axes.iter().filter(is_inside));
        let mut gathered = offsets(&lanes, &lanes);
        gathered.resize(padded, 0);
        let (mut current, count) = (axes.clone(), links.factors.len());
        let step = |(number, (factor, kept)): (usize, (&Dense, Kept<'_>))| {
            BlockStep::new(
                &factor.axes,
                kept,
                &mut current,
                if number + 1 == count {
                    length(&lanes)
                } else {
                    padded
                },
            )
        };
        Self {
            steps: links.iter().enumerate().map(step).collect(),
            starts: side_of(&outer, 1),
            axes,
            gathered,
            in_order: (0..padded as isize).collect(),
            lanes: length(&lanes),
            widest,
            result: packed(outer.iter().chain(&current).chain(&lanes))[..].into(),
            additions: None,
            time: DENSE_ENTRY * (shape.busiest * count) as f64,
        }
    }

    /// Says whether the steps are to run as additions, and draws up their program if it is not known.
    fn prepare_additions(
        &mut self,
        context: &Context<'_>,
        links: Links<'_>,
        element: usize,
    ) -> bool {
        let may_add = context.skips_zeros
            && element * LANES == LANE_BYTES
            && self.starts.blocks() >= BLOCKS_FOR_ADDITIONS;
        let Some(counts) = may_add.then(|| few_counts(context, links.iter())).flatten() else {
            return false;
        };
        if self
            .additions
            .as_ref()
            .is_none_or(|known| known.0 != counts)
        {
            let program = addition_program(&self.axes, links.iter(), &counts);
            self.additions = Some((counts, program));
        }
        true
    }

    fn run(
        &self,
        context: &Context<'_>,
        stem: &Dense,
        links: Links<'_>,
        adds: bool,
        out: EntriesMut<'_>,
        scratch: &mut Scratch,
    ) {
        let (len, mut rest) = (length(&self.result) / self.starts.blocks(), Some(out));
        let queue = Queue::new((0..self.starts.blocks()).filter_map(|number| {
            let (own, later) = rest.take()?.split_at(len);
            rest = Some(later);
            Some((number, own))
        }));
        let program = self
            .additions
            .as_ref()
            .filter(|_| adds)
            .map(|known| &known.1);
        let work = |scratch: &mut Scratch| {
            let mut scratch = scratch.entries(
                context,
                program.map_or(2 * self.widest, AdditionProgram::scratch),
            );
            context
                .arithmetic
                .fill_with_zeros(scratch.part(0..if adds { LANES } else { 0 }));
            while let Some((number, out)) = queue.next().filter(|_| !context.is_cancelled()) {
                let first = stem
                    .entries(context)
                    .at(self.starts.block(number).starts[0]);
                context.compute(|field| match program {
                    Some(program) => field.run_additions(
                        context.kernel,
                        program,
                        (first, &self.gathered),
                        scratch.reborrow(),
                        out,
                    ),
                    None => self.multiply(context, links, first, scratch.reborrow(), out),
                });
            }
        };
        match context.threads_for(self.time) {
            1 => work(scratch),
            threads => on_threads(threads, &|| work(&mut Scratch::default())),
        }
    }

    /// Takes one block through all the steps, from one half of the scratch space to the other.
    fn multiply(
        &self,
        context: &Context<'_>,
        links: Links<'_>,
        first: crate::kernel::Entries<'_>,
        scratch: EntriesMut<'_>,
        mut out: EntriesMut<'_>,
    ) {
        let (mut from, mut to) = scratch.split_at(self.widest);
        for (at, (step, (factor, _))) in self.steps.iter().zip(links.iter()).enumerate() {
            let (is_first, is_last) = (at == 0, at + 1 == self.steps.len());
            let table = if is_first {
                &self.gathered
            } else {
                &self.in_order
            };
            let run = if !is_first || self.gathered == self.in_order {
                table.len()
            } else {
                1
            };
            let lanes = Offsets {
                table: if is_last { &table[..self.lanes] } else { table },
                run,
            };
            let (source, target) = (
                if is_first { first } else { from.shared() },
                if is_last {
                    out.reborrow()
                } else {
                    to.reborrow()
                },
            );
            step.run(context, [factor.entries(context), source], lanes, target);
            (from, to) = (to, from);
        }
    }
}
