//! The most memory that a program's values take at once.

use super::backward::BLOCK_BYTES;
use super::graph::Graph;
use super::instruction::{Argument, Fusion, Operation};
use super::liveness::Listing;
use super::sharing::Sharing;

/// The bytes of all live values at the worst moment of a slice. Inputs are borrowed, so they count
/// for nothing, and a kept value is there throughout.
pub(super) fn working_bytes(
    graph: &Graph,
    sharing: &Sharing,
    listing: &Listing,
    element_bytes: usize,
) -> f64 {
    let bytes = |value: u32| {
        if sharing.is_kept[value as usize] {
            0.0
        } else {
            graph.values[value as usize].bytes(element_bytes)
        }
    };
    let (mut in_slot, mut live, mut peak) = (vec![0.0; listing.slots], 0.0, 0.0f64);
    for instruction in &listing.instructions {
        let (operation, mut freed) = (&instruction.operation, 0.0);
        for argument in operation.arguments() {
            if let Argument::Take(slot) = argument {
                freed += std::mem::take(&mut in_slot[slot as usize]);
            }
        }
        let mut sizes = operation.steps().iter().map(|step| bytes(step.value));
        let working = match operation {
            // At worst the steps run one by one, and each frees the result before it.
            Operation::Fused(group) if matches!(group.fusion, Fusion::Thin | Fusion::Streamed) => {
                sizes
                    .fold((freed, 0.0f64), |(before, most), size| {
                        (size, most.max(before + size))
                    })
                    .1
            }
            Operation::Fused(group) if group.fusion == Fusion::Blocked => {
                let results = group.results.iter();
                let results = results.map(|result| bytes(group.steps[result.0 as usize].value));
                freed + results.sum::<f64>() + (freed + sizes.sum::<f64>()).min(BLOCK_BYTES)
            }
            Operation::Fused(group) if group.fusion == Fusion::Pattern => {
                freed + sizes.next_back().unwrap_or(0.0)
            }
            _ => freed + sizes.sum::<f64>(),
        };
        live -= freed;
        peak = peak.max(live + working);
        let steps = operation.steps();
        let mut hold = |slot: u32, size: f64| {
            in_slot[slot as usize] = size;
            live += size;
        };
        match operation {
            Operation::Load { .. } => {}
            Operation::Step { to, step, .. } => hold(*to, bytes(step.value)),
            Operation::Fused(group) => {
                for &(step, slot) in &group.results {
                    hold(slot, bytes(steps[step as usize].value));
                }
            }
        }
    }
    let kept = graph
        .values
        .iter()
        .zip(&sharing.is_kept)
        .filter(|pair| *pair.1);
    peak + kept.map(|pair| pair.0.bytes(element_bytes)).sum::<f64>()
}
