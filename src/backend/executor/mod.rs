//! Running a program for one slice after another.
//!
//! `instructions.rs` runs each instruction, and `parts.rs` cuts a slice that outgrows the memory.

mod instructions;
mod parts;

use std::ops::Range;
use std::sync::atomic::AtomicU8;

use super::accumulator::Accumulator;
use super::context::{Context, Queue, try_on_threads};
use super::operand::{Operand, Scale};
use super::workspace::{Reuse, Workspace};
use crate::program::{Program, Slot, Window, Windows};
use crate::tensor::keys::AxisId;
use crate::{ErrorKind, Result};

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
}
