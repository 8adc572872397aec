//! The backward steps of a run of thin steps, done block by block in the cache.
//!
//! The group has two large arguments: the run's first stem, and the derivative by its result. As in
//! `thin.rs`, each position on the axes that no step touches is a small contraction of its own, and
//! a block has a few such positions side by side, its lanes. A step either multiplies a block by a
//! small factor, or multiplies two blocks and adds the product to the derivative by a factor. So the
//! stems within the run, and the derivatives by them, are never in main memory.
//!
//! `layout.rs` works out the offsets, and `running.rs` follows them.

mod layout;
mod running;
mod sum;

use super::stepwise::Steps;
use crate::Result;
use crate::backend::context::Context;
use crate::backend::operand::{Dense, Operand, offsets};
use crate::backend::workspace::{Purpose, Workspace, is_same_layout};
use crate::program::{MOST_ELEMENT_BYTES, MOST_FACTOR_ENTRIES, Step};
use layout::Blocks;

/// Runs a blocked group, and returns the values of the steps with these numbers.
pub(in crate::backend) fn run_blocked(
    context: &Context<'_>,
    workspace: &mut Workspace,
    steps: Steps<'_>,
    arguments: &mut Vec<Operand>,
    results: &[u32],
) -> Result<Vec<Operand>> {
    let Some((dense, element)) = dense_arguments(context, steps, arguments)? else {
        return steps.run_for_results(context, workspace, arguments.drain(..), results);
    };
    arguments.clear();
    let key = (steps.steps[0].value, Purpose::Blocked);
    let is_for_these = |known: &Blocks| {
        let mut pairs = known.layouts.iter().zip(&dense);
        pairs.all(|(layout, argument)| is_same_layout(layout, &argument.axes))
    };
    let known = workspace
        .recall::<Blocks>(key)
        .filter(|known| is_for_these(known));
    let blocks =
        known.unwrap_or_else(|| Box::new(Blocks::new(context, steps, &dense, results, element)));
    let values = blocks.run(context, workspace, &dense);
    workspace.remember(key, blocks, Blocks::bytes);
    for spent in dense {
        workspace.recycle(spent.into());
    }
    values
}

/// Tells whether a step multiplies two large operands into a small result.
fn is_sum(steps: Steps<'_>, step: &Step) -> bool {
    steps.program.entries(step.value) <= MOST_FACTOR_ENTRIES as f64
}

fn is_factor(steps: Steps<'_>, argument: usize) -> bool {
    let mut products = steps.steps.iter().filter(|step| !is_sum(steps, step));
    products.any(|step| step.operands[1] as usize == argument)
}

/// Returns the arguments in dense form with the bytes of an element, if the steps can run by blocks.
fn dense_arguments(
    context: &Context<'_>,
    steps: Steps<'_>,
    arguments: &[Operand],
) -> Result<Option<(Vec<Dense>, usize)>> {
    let Some(element) = context
        .arithmetic
        .plain_bytes()
        .filter(|&bytes| bytes <= MOST_ELEMENT_BYTES)
    else {
        return Ok(None);
    };
    let mut all = Vec::with_capacity(arguments.len());
    for (number, argument) in arguments.iter().enumerate() {
        let is_factor = is_factor(steps, number);
        if !is_factor && argument.is_sparse() {
            return Ok(None);
        }
        let dense = argument.clone().into_dense(context)?;
        // Spare lanes hold zeros, which an infinite entry would turn into terms of the sums.
        if is_factor {
            let mut entries = context.arithmetic.empty();
            entries.append_gathered(dense.entries(context), &offsets(&dense.axes, &dense.axes));
            if !context.arithmetic.vanish_with_zero(entries.entries()) {
                return Ok(None);
            }
        }
        all.push(dense);
    }
    Ok(Some((all, element)))
}
