//! Dense steps that run on one range of an index at a time, so that no intermediate leaves the cache.
//!
//! This is how a product of three operands on shared indices is done in one pass over memory.

use std::sync::{Mutex, PoisonError};

use super::stepwise::Steps;
use crate::Result;
use crate::backend::accumulator::Accumulator;
use crate::backend::context::{Context, Queue, try_on_threads};
use crate::backend::operand::{Axis, Operand};
use crate::backend::workspace::{Reuse, Workspace};
use crate::cost::rates::DENSE_ENTRY;
use crate::program::Window;
use crate::tensor::shape::volume;

/// The bytes of an intermediate within one range, at best and at most.
const BLOCK_BYTES: f64 = (256 << 10) as f64;
const MOST_BLOCK_BYTES: f64 = (4 << 20) as f64;

pub(in crate::backend) fn run_streamed(
    context: &Context<'_>,
    workspace: &mut Workspace,
    steps: Steps<'_>,
    arguments: &mut Vec<Operand>,
) -> Result<Operand> {
    // Ranges need a little memory each, and a prepared plan is to ask for none.
    let ranges =
        choose_ranges(context, steps, arguments).filter(|_| workspace.reuse() != Reuse::Always);
    let Some((axis, width)) = ranges else {
        return steps.run_one_by_one(context, workspace, arguments.drain(..));
    };
    let (kept, all) = (steps.last_kept(), &arguments[..]);
    let axes = kept.order.unwrap_or(kept.axes).iter();
    let sum = Mutex::new(Accumulator::for_intermediate(axes.filter_map(|&id| {
        Some((id, all.iter().find_map(|argument| argument.size(id))?))
    })));
    let queue = Queue::new((0..axis.size).step_by(width));
    let threads = context.threads_for(DENSE_ENTRY * all.iter().map(Operand::volume).sum::<f64>());
    try_on_threads(threads, || {
        let (context, mut workspace) = (context.on_one_thread(), Workspace::new(Reuse::Often));
        while let Some(start) = queue.next() {
            let windows = [Window {
                axis: axis.id,
                start,
                len: width.min(axis.size - start),
            }];
            let parts: Vec<_> = all
                .iter()
                .map(|argument| argument.cut(&context, &windows))
                .collect::<Result<_>>()?;
            let term = steps.run_one_by_one(&context, &mut workspace, parts.into_iter())?;
            let spent = sum
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .add_part(&context, term, &windows)?;
            if let Some(spent) = spent {
                workspace.recycle(spent);
            }
        }
        Ok(())
    })?;
    for spent in arguments.drain(..) {
        workspace.recycle(spent);
    }
    Ok(sum
        .into_inner()
        .unwrap_or_else(PoisonError::into_inner)
        .into_operand(context)?
        .0)
}

/// The outermost axis of the largest argument, if every intermediate has it, and the width of a range.
fn choose_ranges(
    context: &Context<'_>,
    steps: Steps<'_>,
    arguments: &[Operand],
) -> Option<(Axis, usize)> {
    let dense: Vec<_> = arguments
        .iter()
        .map(Operand::as_dense)
        .collect::<Option<_>>()?;
    let largest = dense.iter().max_by_key(|dense| dense.len())?;
    let axis = *largest
        .axes
        .iter()
        .max_by_key(|axis| axis.stride.unsigned_abs())?;
    let size = |id| arguments.iter().find_map(|argument| argument.size(id));
    let (last, intermediates) = steps.steps.split_last()?;
    let entries = |step| volume(steps.kept(step).axes.iter().copied().filter_map(size));
    let bytes_each = intermediates.iter().map(entries).fold(0.0, f64::max) / axis.size as f64
        * context.entry_bytes();
    let width = (BLOCK_BYTES / bytes_each).max(1.0);
    // Whatever lacks the axis is read or written again for each range, so it must be no larger than one.
    let others = dense
        .iter()
        .filter(|dense| dense.stride(axis.id).is_none())
        .map(|dense| dense.len() as f64);
    let repeated = others
        .chain((!steps.kept(last).has(axis.id)).then(|| entries(last)))
        .fold(0.0, f64::max);
    let suits = intermediates
        .iter()
        .all(|step| steps.kept(step).has(axis.id))
        && bytes_each <= MOST_BLOCK_BYTES
        && repeated * context.entry_bytes() <= width * bytes_each;
    suits.then_some((axis, width as usize))
}
