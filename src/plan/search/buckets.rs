//! From an elimination order of the indices to a tree.

use crate::decomposition::elimination::positions;
use crate::plan::hypergraph::Hypergraph;
use crate::plan::tree::{Forest, Tree};

/// Bucket elimination: for each index in turn, joins the tensors that hold it. All their indices
/// are in the bag that the order gives that index, so no step is wider than the order.
pub(in crate::plan) fn eliminate(hypergraph: &Hypergraph, order: &[u32]) -> Tree {
    let positions = positions(order);
    let mut forest = Forest::new(hypergraph);
    let mut buckets = vec![Vec::new(); order.len()];
    let file = |forest: &Forest, buckets: &mut [Vec<u32>], node: u32, from: u32| {
        let places = forest.legs(node).iter().map(|&i| positions[i as usize]);
        if let Some(first) = places.filter(|&place| place >= from).min() {
            buckets[first as usize].push(node);
        }
    };
    for node in forest.live() {
        file(&forest, &mut buckets, node, 0);
    }
    for position in 0..order.len() {
        let bucket = std::mem::take(&mut buckets[position]);
        if let Some(node) = forest.join_smallest_first(&bucket) {
            file(&forest, &mut buckets, node, position as u32 + 1);
        }
    }
    forest.finish()
}
