//! Sharing work between slices: the order of the sliced indices, and the values that are kept.

use super::graph::Graph;
use super::slices::Slices;

/// The level of a value that depends on no sliced index.
const ONCE: u8 = u8::MAX;

/// For each value, a bit for each sliced index that it depends on.
fn dependencies(graph: &Graph, slices: &Slices) -> Vec<u64> {
    let mut bits = vec![0; graph.lengths.len()];
    for (place, index) in slices.0.iter().enumerate() {
        bits[index.axis as usize] = 1u64 << place.min(63);
    }
    let mut sets: Vec<u64> = Vec::with_capacity(graph.values.len());
    for (number, value) in graph.values.iter().enumerate() {
        let own = graph.axes[number]
            .iter()
            .fold(0, |set, &axis| set | bits[axis as usize]);
        sets.push(
            value
                .operands()
                .fold(own, |set, operand| set | sets[operand]),
        );
    }
    sets
}

/// The same slices in the order in which the index on which the least work depends changes fastest.
pub(super) fn best_order(graph: &Graph, slices: &Slices) -> Slices {
    let mut timed: Vec<_> = slices.0.iter().map(|&index| (0.0, index)).collect();
    for (number, set) in dependencies(graph, slices).into_iter().enumerate() {
        let time = graph.time(number);
        for place in crate::cost::degrees::members(set) {
            timed[place].0 += time;
        }
    }
    timed.sort_by(|a, b| a.0.total_cmp(&b.0));
    Slices(timed.into_iter().map(|pair| pair.1).collect())
}

/// Each value's slice loop, and whether it is kept for an inner one.
pub(super) struct Sharing {
    pub(super) levels: Vec<u8>,
    pub(super) is_kept: Vec<bool>,
}

impl Sharing {
    /// Keeps values that later slices use again, within `spare` bytes. One that is not kept joins
    /// the loop of whatever uses it.
    pub(super) fn new(
        graph: &Graph,
        slices: &Slices,
        element_bytes: usize,
        mut spare: f64,
    ) -> Self {
        let count = graph.values.len();
        if slices.0.is_empty() {
            return Self {
                levels: vec![0; count],
                is_kept: vec![false; count],
            };
        }
        let (sets, mut levels, mut is_kept) = (
            dependencies(graph, slices),
            vec![ONCE; count],
            vec![false; count],
        );
        for output in &graph.outputs {
            levels[output.0 as usize] = 0;
        }
        // The steps of a blocked group run together, so all of them run for every slice.
        for group in &graph.blocked {
            levels[group.clone()].fill(0);
        }
        for (number, value) in graph.values.iter().enumerate().rev() {
            let own = if graph.blocked_group(number).is_some() {
                0
            } else if sets[number] == 0 {
                ONCE
            } else {
                sets[number].trailing_zeros() as u8
            };
            // A dense input is only borrowed, so there is nothing to save. A sparse one is filtered.
            let takes_work =
                value.is_step() || (value.density < 1.0 && value.entries > 4096.0 && own != ONCE);
            if own > levels[number] && takes_work && value.bytes(element_bytes) <= spare {
                spare -= value.bytes(element_bytes);
                (levels[number], is_kept[number]) = (own, true);
            }
            for operand in value.operands() {
                levels[operand] = levels[operand].min(levels[number]);
            }
        }
        Self { levels, is_kept }
    }
}
