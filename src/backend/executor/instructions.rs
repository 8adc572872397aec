//! Running one instruction: fetching its arguments, handing them to its strategy, and storing its
//! results with their scales.

use std::ops::Range;

use super::{Executor, Value};
use crate::Result;
use crate::backend::context::Context;
use crate::backend::conversion::{cut_axes, named_axes, window_of};
use crate::backend::fused::{SmallSteps, Steps, run_blocked, run_pattern, run_streamed, run_thin};
use crate::backend::memory::Values;
use crate::backend::operand::{self, Axes, Dense, Layout, Operand, Scale};
use crate::backend::range;
use crate::backend::workspace::{self, Purpose, Reuse, Workspace};
use crate::program::{
    Argument, Fusion, Group, NO_VALUE, Operation, Program, Slot, Source, Window, axis_of,
};
use crate::tensor::keys::AxisId;

/// An input's axes in a slice, for as long as its strides and the windows' lengths stay.
struct KnownLoad {
    whole: Axes,
    cut: Layout,
}

impl Executor {
    /// Runs those of some instructions whose level is at most the given one.
    pub(super) fn execute(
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
            && dense.values.own_bytes() > workspace::IDLE / 4.0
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

    /// The scale of a result, from its operands' scales, the number of terms in each entry, and the
    /// flags that were raised while it was made.
    fn rescale(
        context: &Context<'_>,
        result: Operand,
        operands: &[Scale],
        term_bits: f64,
        raised: u8,
    ) -> Result<Value> {
        let mut scale = range::scale_of_product(operands.iter().copied(), term_bits, raised)?;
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
            Self::rescale(context, result, &scales, term_bits, context.take_flags())?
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
        for (at, (result, &(_, slot))) in results.into_iter().zip(&group.results).enumerate() {
            let value = match sources.get(at) {
                Some((scales, bits)) => Self::rescale(context, result, scales, *bits, raised)?,
                None => (result, Scale::PLAIN),
            };
            self.store(program, slot, value);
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
                        let is_whole = view.is_row_major() && operand::length(&axes) == view.len();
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
            values.push(Self::rescale(
                context,
                result,
                &scales,
                term_bits,
                context.take_flags(),
            )?);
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
