//! Running a program for one slice after another.

use std::ops::Range;
use std::sync::atomic::AtomicU8;

use super::accumulator::Accumulator;
use super::context::{Context, Queue, try_on_threads};
use super::conversion::{cut_axes, named_axes, window_of};
use super::fused::{SmallSteps, Steps, run_blocked, run_pattern, run_streamed, run_thin};
use super::memory::Values;
use super::operand::{Axes, Dense, Layout, Operand, Scale};
use super::range;
use super::workspace::{Purpose, Reuse, Workspace};
use crate::program::{
    Argument, Fusion, Group, NO_VALUE, Operation, Program, Slot, Source, Window, Windows, axis_of,
};
use crate::tensor::keys::AxisId;
use crate::{Error, ErrorKind, Result};

/// A slice that is cut further as it runs is refused beyond this many parts.
const MOST_PARTS: f64 = 1e9;

/// An operand with its scale.
type Value = (Operand, Scale);

/// One thread's means of running a program.
pub(crate) struct Executor {
    slots: Vec<Option<Value>>,
    workspace: Workspace,
    /// The slice whose shared values the slots hold, and the windows of the slice that ran last.
    last_slice: Option<u64>,
    windows: Windows,
    /// Whether a float has left its range, so that every value is now scaled.
    is_scaled: bool,
    /// Indices that have to be cut beyond the program's slices, each into this many parts, as a sparse
    /// result was larger than its estimate.
    further: Vec<(AxisId, usize)>,
    may_cut_further: bool,
    /// The instruction that is running.
    current: usize,
    /// The arguments or results of a group.
    operands: Vec<Operand>,
}

/// An input's axes in a slice, for as long as its strides and the windows' lengths stay.
struct KnownLoad {
    whole: Axes,
    cut: Layout,
}

impl Executor {
    /// For one run of one slice.
    pub(crate) fn new(program: &Program) -> Self {
        Self::with_reuse(program, Reuse::Never)
    }

    /// For many slices or primes.
    pub(crate) fn for_many_tasks(program: &Program) -> Self {
        Self::with_reuse(program, Reuse::Often)
    }

    /// For many calls, of which only the first is to allocate.
    pub(crate) fn for_many_calls(program: &Program) -> Self {
        Self::with_reuse(program, Reuse::Always)
    }

    fn with_reuse(program: &Program, reuse: Reuse) -> Self {
        Self {
            slots: vec![None; program.slots],
            workspace: Workspace::new(reuse),
            last_slice: None,
            windows: Windows::new(),
            is_scaled: false,
            further: Vec::new(),
            may_cut_further: true,
            current: 0,
            operands: Vec::new(),
        }
    }

    /// The same executor for outputs that are no sums over the slices, so that a slice cannot run in parts.
    pub(crate) fn without_further_cuts(self) -> Self {
        Self {
            may_cut_further: false,
            ..self
        }
    }

    /// Drops every value, as the inputs are about to change. Tables and buffers stay.
    pub(crate) fn restart(&mut self) {
        self.forget();
        self.is_scaled = false;
    }

    fn forget(&mut self) {
        self.last_slice = None;
        self.operands.clear();
        for (operand, _) in self.slots.iter_mut().filter_map(Option::take) {
            self.workspace.recycle(operand);
        }
    }

    /// An output of the slice that ran last.
    pub(crate) fn output(&self, program: &Program, output: usize) -> &(Operand, Scale) {
        self.slots[program.outputs[output].slot as usize]
            .as_ref()
            .expect("a run leaves its outputs")
    }

    /// Adds the outputs of the slice that ran last to their sums.
    pub(crate) fn deliver(
        &mut self,
        context: &Context<'_>,
        program: &Program,
        sums: &mut [Accumulator],
    ) -> Result<()> {
        for (output, sum) in program.outputs.iter().zip(sums) {
            let slot = &mut self.slots[output.slot as usize];
            let (mut term, scale) = if output.is_needed_again {
                slot.clone()
            } else {
                slot.take()
            }
            .expect("a run leaves its outputs");
            if let (Operand::Dense(dense), true) = (&mut term, program.slices.0.is_empty()) {
                dense.trim();
            }
            if context.budget.available() < 2.0 * term.values_mut().own_bytes() {
                self.workspace.release_idle();
            }
            if let Some(spent) = sum.add(context, term, scale, &self.windows)? {
                self.workspace.recycle(spent);
            }
        }
        Ok(())
    }

    /// Runs a slice, and leaves its outputs in their slots. `after` is called with each instruction's
    /// number.
    pub(crate) fn run(
        &mut self,
        context: &Context<'_>,
        program: &Program,
        slice: u64,
        after: &dyn Fn(usize),
    ) -> Result<()> {
        loop {
            let outcome = if self.further.is_empty() {
                self.run_whole(context, program, slice, after)
            } else {
                self.run_in_parts(context, program, slice)
            };
            let Err(error) = outcome else { return Ok(()) };
            self.forget();
            context.take_flags();
            match error.kind() {
                ErrorKind::Range if !self.is_scaled && !context.kind.is_single_precision() => {
                    self.is_scaled = true
                }
                ErrorKind::Memory if self.may_cut_further => self.cut_further(program, error)?,
                _ => return Err(error),
            }
        }
    }

    fn set_windows(&mut self, set: impl FnOnce(&mut Windows)) {
        let before = self.windows.clone();
        set(&mut self.windows);
        let shape = |window: &Window| (window.axis, window.len);
        if !before.iter().map(shape).eq(self.windows.iter().map(shape)) {
            self.workspace.clear_cache();
        }
    }

    fn run_whole(
        &mut self,
        context: &Context<'_>,
        program: &Program,
        slice: u64,
        after: &dyn Fn(usize),
    ) -> Result<()> {
        let level = self
            .last_slice
            .take()
            .map_or(u8::MAX, |last| program.slices.level_between(last, slice));
        self.set_windows(|windows| program.slices.windows(slice, windows));
        let mut next = 0;
        if context.threads > 1
            && program.slices.0.is_empty()
            && self.workspace.reuse() != Reuse::Always
        {
            for (branch, slot, value) in self.run_branches(context, program)? {
                self.execute(context, program, next..branch.start, level, after)?;
                (self.slots[slot as usize], next) = (Some(value), branch.end);
            }
        }
        self.execute(
            context,
            program,
            next..program.instructions.len(),
            level,
            after,
        )?;
        self.last_slice = Some(slice);
        Ok(())
    }

    /// Works out small independent subtrees side by side, and gives their values in order.
    fn run_branches(
        &self,
        context: &Context<'_>,
        program: &Program,
    ) -> Result<Vec<(Range<usize>, Slot, Value)>> {
        let branches = program.branches(context.threads);
        let (threads, is_scaled, queue) = (
            context.threads.min(branches.len()),
            self.is_scaled,
            Queue::new(branches.into_iter()),
        );
        let done = try_on_threads(threads, || {
            let (flags, mut done) = (AtomicU8::new(0), Vec::new());
            while let Some(branch) = queue.next() {
                let mut executor = Self {
                    is_scaled,
                    ..Self::new(program)
                };
                executor.execute(
                    &Context {
                        flags: &flags,
                        ..context.on_one_thread()
                    },
                    program,
                    branch.clone(),
                    0,
                    &|_| (),
                )?;
                let slot = program.instructions[branch.end - 1]
                    .operation
                    .results()
                    .next()
                    .expect("a branch has a result");
                done.extend(
                    executor.slots[slot as usize]
                        .take()
                        .map(|value| (branch, slot, value)),
                );
            }
            Ok(done)
        })?;
        let mut done: Vec<_> = done.into_iter().flatten().collect();
        done.sort_by_key(|branch| branch.0.start);
        Ok(done)
    }

    /// Answers a lack of memory by cutting one more index of the instruction that failed into ranges,
    /// or one that is already cut into more. The index is the one that the most values have.
    fn cut_further(&mut self, program: &Program, error: Error) -> Result<()> {
        self.workspace.release_idle();
        let parts = |axis: AxisId| {
            self.further
                .iter()
                .find(|cut| cut.0 == axis)
                .map_or(1, |cut| cut.1)
        };
        let len = |axis: AxisId| {
            program
                .slices
                .0
                .iter()
                .find(|index| index.axis == axis)
                .map_or(program.size(axis), |index| index.width)
        };
        let failed = program
            .axes_around(self.current)
            .into_iter()
            .filter(|&axis| parts(axis) < len(axis));
        let axis = failed.max_by_key(|&axis| {
            (
                program.reach(self.current, axis),
                std::cmp::Reverse(parts(axis)),
            )
        });
        let all: f64 = self.further.iter().map(|cut| cut.1 as f64).product();
        let Some(axis) =
            axis.filter(|_| all < MOST_PARTS && self.current < program.instructions.len())
        else {
            return Err(error);
        };
        let cut = (axis, (4 * parts(axis)).min(len(axis)));
        self.further.retain(|other| other.0 != axis);
        self.further.push(cut);
        Ok(())
    }

    fn run_in_parts(&mut self, context: &Context<'_>, program: &Program, slice: u64) -> Result<()> {
        let mut whole = Windows::new();
        program.slices.windows(slice, &mut whole);
        let window = |axis: AxisId| {
            window_of(&whole, axis).copied().unwrap_or(Window {
                axis,
                start: 0,
                len: program.size(axis),
            })
        };
        let sum = |output: &crate::program::Output| {
            let mut axes = output.axes.clone();
            axes.sort_unstable();
            axes.dedup();
            Accumulator::for_intermediate(axes.into_iter().map(|axis| (axis, window(axis).len)))
        };
        let (mut sums, further): (Vec<_>, _) = (
            program.outputs.iter().map(sum).collect(),
            self.further.clone(),
        );
        for mut part in 0..further.iter().map(|cut| cut.1).product() {
            let mut within = Windows::new();
            for &(axis, parts) in &further {
                let bound = |part: usize| {
                    (window(axis).len as u128 * part as u128 / parts as u128) as usize
                };
                within.push(Window {
                    axis,
                    start: bound(part % parts),
                    len: bound(part % parts + 1) - bound(part % parts),
                });
                part /= parts;
            }
            if within.iter().any(|window| window.len == 0) {
                continue;
            }
            self.set_windows(|windows| {
                *windows = whole
                    .iter()
                    .copied()
                    .filter(|own| window_of(&within, own.axis).is_none())
                    .collect();
                windows.extend(within.iter().map(|&part| Window {
                    start: window(part.axis).start + part.start,
                    ..part
                }));
            });
            self.execute(
                context,
                program,
                0..program.instructions.len(),
                u8::MAX,
                &|_| (),
            )?;
            // No finer cut makes the sums smaller, so a lack of memory for them is final.
            self.current = program.instructions.len();
            for (output, sum) in program.outputs.iter().zip(&mut sums) {
                let (term, scale) = self.slots[output.slot as usize]
                    .clone()
                    .expect("a run leaves its outputs");
                sum.add(context, term, scale, &within)?;
            }
            self.forget();
        }
        self.set_windows(|windows| *windows = whole.clone());
        for (output, sum) in program.outputs.iter().zip(sums) {
            self.slots[output.slot as usize] = Some(sum.into_operand(context)?);
        }
        Ok(())
    }

    /// Runs those of some instructions whose level is at most the given one.
    fn execute(
        &mut self,
        context: &Context<'_>,
        program: &Program,
        instructions: Range<usize>,
        level: u8,
        after: &dyn Fn(usize),
    ) -> Result<()> {
        for number in instructions.filter(|&number| program.instructions[number].level <= level) {
            let operation = &program.instructions[number].operation;
            self.current = number;
            // A kept value that is out of date must not stay beside its successor.
            for slot in operation.results().filter(|&slot| {
                program.instructions[number].level > 0
                    && !operation
                        .arguments()
                        .any(|argument| argument == Argument::Take(slot))
            }) {
                self.slots[slot as usize]
                    .take()
                    .into_iter()
                    .for_each(|old| self.workspace.recycle(old.0));
            }
            match operation {
                Operation::Load { to, source } => {
                    let value = self.load(context, program, *source)?;
                    self.store(program, *to, value);
                }
                Operation::Fused(group) if group.fusion == Fusion::Small => {
                    self.run_small(context, program, group)?
                }
                Operation::Fused(group) if group.fusion == Fusion::Blocked => {
                    self.run_blocked(context, program, group)?
                }
                _ => self.run_large(context, program, operation)?,
            }
            if context.take_flags() != 0 {
                return Err(range::out_of_range());
            }
            context.check_not_cancelled()?;
            after(number);
        }
        Ok(())
    }

    fn store(&mut self, program: &Program, slot: Slot, (mut operand, scale): Value) {
        // A reused buffer may be far too large, which only does no harm until the next step.
        let next = program.instructions[self.current + 1..]
            .iter()
            .take(3)
            .find(|next| !matches!(next.operation, Operation::Load { .. }));
        if let Operand::Dense(dense) = &mut operand
            && dense.values.own_bytes() > super::workspace::IDLE / 4.0
            && next.is_some_and(|next| {
                next.time > 1e5
                    && !next
                        .operation
                        .arguments()
                        .any(|argument| argument == Argument::Take(slot))
            })
        {
            dense.trim();
        }
        if let Some((old, _)) = self.slots[slot as usize].replace((operand, scale)) {
            self.workspace.recycle(old);
        }
    }

    fn load(&mut self, context: &Context<'_>, program: &Program, source: Source) -> Result<Value> {
        let operand = load(context, program, source, &self.windows, &mut self.workspace)?;
        let mut scale = Scale::PLAIN;
        Ok((
            if self.is_scaled {
                range::normalise(context, operand, &mut scale)?
            } else {
                operand
            },
            scale,
        ))
    }

    fn fetch(
        &mut self,
        context: &Context<'_>,
        program: &Program,
        argument: Argument,
    ) -> Result<Value> {
        match argument {
            Argument::Input(tensor) => self.load(context, program, Source::Input(tensor)),
            _ => Ok(fetch(&mut self.slots, argument)),
        }
    }

    /// The scale of a result, from its operands' scales and the number of terms in each entry.
    fn rescale(
        context: &Context<'_>,
        result: Operand,
        operands: &[Scale],
        term_bits: f64,
    ) -> Result<Value> {
        let mut scale =
            range::scale_of_product(operands.iter().copied(), term_bits, context.take_flags())?;
        Ok((range::normalise(context, result, &mut scale)?, scale))
    }

    /// Runs a step, or a group with one result.
    fn run_large(
        &mut self,
        context: &Context<'_>,
        program: &Program,
        operation: &Operation,
    ) -> Result<()> {
        let (mut scales, steps) = (
            Vec::new(),
            Steps {
                program,
                steps: operation.steps(),
            },
        );
        for argument in operation.arguments() {
            let (operand, scale) = self.fetch(context, program, argument)?;
            self.operands.push(operand);
            scales.extend(self.is_scaled.then_some(scale));
        }
        let term_bits = if self.is_scaled {
            term_bits(
                &self.operands,
                steps.kept(&steps.steps[steps.steps.len() - 1]).axes,
            )
        } else {
            0.0
        };
        let (workspace, operands) = (&mut self.workspace, &mut self.operands);
        let result = match operation {
            Operation::Fused(group) if group.fusion == Fusion::Thin => {
                run_thin(context, workspace, steps, operands)
            }
            Operation::Fused(group) if group.fusion == Fusion::Streamed => {
                run_streamed(context, workspace, steps, operands)
            }
            Operation::Fused(_) => run_pattern(context, workspace, steps, operands),
            _ => steps.run_one_by_one(context, workspace, operands.drain(..)),
        }?;
        context.check_not_cancelled()?;
        let value = if self.is_scaled {
            Self::rescale(context, result, &scales, term_bits)?
        } else {
            (result, Scale::PLAIN)
        };
        self.store(
            program,
            operation.results().next().expect("a step has a result"),
            value,
        );
        Ok(())
    }

    fn run_blocked(
        &mut self,
        context: &Context<'_>,
        program: &Program,
        group: &Group,
    ) -> Result<()> {
        let steps = Steps {
            program,
            steps: &group.steps,
        };
        let mut scales = Vec::new();
        for &argument in &group.arguments {
            let (operand, scale) = self.fetch(context, program, argument)?;
            self.operands.push(operand);
            scales.push(scale);
        }
        let numbers: Vec<_> = group.results.iter().map(|result| result.0).collect();
        // Each result is the product of some of the arguments, and has its scale from those.
        let sources = |&step: &u32| {
            let factors = steps.factors_of(step, scales.len());
            let operands = factors.iter().map(|&at| &self.operands[at]);
            let term_bits = term_bits(operands, steps.kept(&group.steps[step as usize]).axes);
            (
                Vec::from_iter(factors.iter().map(|&at| scales[at])),
                term_bits,
            )
        };
        let sources: Vec<_> = numbers
            .iter()
            .filter(|_| self.is_scaled)
            .map(sources)
            .collect();
        let results = run_blocked(
            context,
            &mut self.workspace,
            steps,
            &mut self.operands,
            &numbers,
        )?;
        context.check_not_cancelled()?;
        let raised = if self.is_scaled {
            context.take_flags()
        } else {
            0
        };
        for (at, (mut result, &(_, slot))) in results.into_iter().zip(&group.results).enumerate() {
            let mut scale = Scale::PLAIN;
            if let Some((scales, term_bits)) = sources.get(at) {
                scale = range::scale_of_product(scales.iter().copied(), *term_bits, raised)?;
                result = range::normalise(context, result, &mut scale)?;
            }
            self.store(program, slot, (result, scale));
        }
        Ok(())
    }

    fn run_small(&mut self, context: &Context<'_>, program: &Program, group: &Group) -> Result<()> {
        let steps = Steps {
            program,
            steps: &group.steps,
        };
        if self.is_scaled {
            return self.run_small_scaled(context, steps, group);
        }
        let (key, slots, windows) = (
            (group.steps[0].value, Purpose::Small),
            &mut self.slots,
            &self.windows[..],
        );
        let mut small = match self
            .workspace
            .recall::<SmallSteps>(key)
            .filter(|known| known.suits(context))
        {
            Some(known) => known,
            None => {
                let describe = |&argument: &Argument| match argument {
                    Argument::Input(tensor) => {
                        let view = context.inputs.view(tensor);
                        let (axes, _) = cut_axes(
                            named_axes(&view, program.input(tensor).iter().copied().map(axis_of)),
                            windows,
                        );
                        let is_whole =
                            view.is_row_major() && super::operand::length(&axes) == view.len();
                        (is_whole.then_some(tensor), axes)
                    }
                    Argument::Read(slot) | Argument::Take(slot) => (
                        None,
                        SmallSteps::layout(
                            slots[slot as usize].iter().flat_map(|value| value.0.axes()),
                        ),
                    ),
                };
                Box::new(SmallSteps::new(
                    context,
                    steps,
                    group.arguments.iter().map(describe),
                    group.results.iter().map(|result| result.0),
                )?)
            }
        };
        let mut argument = |at: usize, workspace: &mut Workspace| match group.arguments[at] {
            Argument::Input(tensor) => {
                load(context, program, Source::Input(tensor), windows, workspace)
            }
            argument => Ok(fetch(slots, argument).0),
        };
        small.run(
            context,
            &mut self.workspace,
            &mut argument,
            &mut self.operands,
        )?;
        self.workspace.remember(key, small, SmallSteps::bytes);
        for &(_, slot) in group.results.iter().rev() {
            let result = self.operands.pop().expect("each result has been delivered");
            self.store(program, slot, (result, Scale::PLAIN));
        }
        Ok(())
    }

    /// Hundreds of small steps may leave the range between them, so each is scaled by itself.
    fn run_small_scaled(
        &mut self,
        context: &Context<'_>,
        steps: Steps<'_>,
        group: &Group,
    ) -> Result<()> {
        let arguments = group
            .arguments
            .iter()
            .map(|&argument| self.fetch(context, steps.program, argument));
        let mut values: Vec<_> = arguments.collect::<Result<_>>()?;
        for step in steps.steps {
            let used = step.operands.iter().filter(|&&operand| operand != NO_VALUE);
            let (operands, scales): (Vec<_>, Vec<_>) = used
                .map(|&operand| values[operand as usize].clone())
                .unzip();
            let (term_bits, mut operands) = (
                term_bits(&operands, steps.kept(step).axes),
                operands.into_iter(),
            );
            let first = operands.next().expect("a step has an operand");
            let result = self.workspace.step(
                context,
                first,
                operands.next(),
                steps.kept(step),
                step.value,
            )?;
            values.push(Self::rescale(context, result, &scales, term_bits)?);
        }
        for &(step, slot) in &group.results {
            self.store(
                steps.program,
                slot,
                values[group.arguments.len() + step as usize].clone(),
            );
        }
        Ok(())
    }
}

fn fetch(slots: &mut [Option<Value>], argument: Argument) -> Value {
    let value = match argument {
        Argument::Take(slot) => slots[slot as usize].take(),
        Argument::Read(slot) => slots[slot as usize].clone(),
        Argument::Input(_) => None,
    };
    value.expect("a value is made before it is used")
}

fn load(
    context: &Context<'_>,
    program: &Program,
    source: Source,
    windows: &[Window],
    workspace: &mut Workspace,
) -> Result<Operand> {
    let tensor = match source {
        Source::Input(tensor) => tensor,
        Source::Ones(value) => {
            let len = |&axis: &AxisId| {
                (
                    axis,
                    window_of(windows, axis).map_or(program.size(axis), |window| window.len),
                )
            };
            let known = workspace.recall::<Dense>((value, Purpose::Ones));
            let ones = known.map_or_else(
                || Dense::ones(context, program.axes(value).iter().map(len)).map(Box::new),
                Ok,
            )?;
            let operand = Dense::clone(&ones).into();
            workspace.remember((value, Purpose::Ones), ones, |_| 0);
            return Ok(operand);
        }
    };
    let (view, names) = (
        context.inputs.view(tensor),
        program.input(tensor).iter().copied().map(axis_of),
    );
    if view.keys().is_some() || workspace.reuse() != Reuse::Always {
        return Operand::of_view(context, &view, Values::Input(tensor), names, windows);
    }
    let known = workspace
        .recall::<KnownLoad>((tensor, Purpose::Load))
        .filter(|_| view.is_row_major());
    let known = known.unwrap_or_else(|| {
        let whole: Axes = named_axes(&view, names).collect();
        let cut = cut_axes(whole.iter().copied(), windows).0[..].into();
        Box::new(KnownLoad { whole, cut })
    });
    let start = known
        .whole
        .iter()
        .map(|axis| {
            window_of(windows, axis.id).map_or(0, |window| window.start as isize * axis.stride)
        })
        .sum();
    let operand = Dense {
        axes: known.cut.clone(),
        start,
        values: Values::Input(tensor),
    };
    if view.is_row_major() {
        workspace.remember((tensor, Purpose::Load), known, |_| 0);
    }
    Ok(operand.into())
}

/// The logarithm of the number of terms in each entry of a product of some operands.
fn term_bits<'a>(operands: impl IntoIterator<Item = &'a Operand>, kept: &[AxisId]) -> f64 {
    let mut summed: Vec<_> = operands
        .into_iter()
        .flat_map(Operand::axes)
        .filter(|axis| kept.binary_search(&axis.0).is_err())
        .collect();
    summed.sort_unstable();
    summed.dedup();
    summed.into_iter().map(|axis| (axis.1 as f64).log2()).sum()
}
