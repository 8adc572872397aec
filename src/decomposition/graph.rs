//! The graph that the heuristics work on.

use petgraph::visit::{EdgeRef, IntoEdgeReferences, NodeCompactIndexable};

use super::lists::Lists;
use super::logarithm::{BIT, Log};

/// A simple undirected graph with weighted vertices. A bag costs 2 to the sum of its weights.
#[derive(Clone, Debug)]
pub(crate) struct Graph {
    /// Each vertex's neighbours, in rising order.
    pub(crate) neighbours: Lists,
    pub(crate) weights: Vec<Log>,
}

impl Graph {
    /// Loops and repeated edges are dropped.
    pub(crate) fn new(weights: Vec<Log>, edges: &[(u32, u32)]) -> Self {
        let arcs = edges.iter().filter(|(a, b)| a != b);
        let arcs = arcs.flat_map(|&(a, b)| [(a, b), (b, a)]);
        let mut neighbours = Lists::with_capacity(weights.len(), 2 * edges.len());
        for list in Lists::grouped(weights.len(), arcs).iter() {
            neighbours.push_set(list.iter().copied());
        }
        Self {
            neighbours,
            weights,
        }
    }

    pub(crate) fn from_petgraph(graph: impl IntoEdgeReferences + NodeCompactIndexable) -> Self {
        let edges: Vec<_> = edges_of(graph).map(|(a, b)| (a as u32, b as u32)).collect();
        Self::new(vec![BIT; graph.node_count()], &edges)
    }

    pub(crate) fn len(&self) -> usize {
        self.weights.len()
    }

    /// Each edge once, with its lower end first.
    pub(crate) fn edges(&self) -> impl Iterator<Item = (u32, u32)> {
        let lists = self.neighbours.iter().zip(0..);
        lists.flat_map(|(list, a)| list.iter().filter(move |&&b| a < b).map(move |&b| (a, b)))
    }
}

/// The ends of each edge, as vertex numbers.
pub(super) fn edges_of(
    graph: impl IntoEdgeReferences + NodeCompactIndexable,
) -> impl Iterator<Item = (usize, usize)> {
    let edges = graph.edge_references();
    edges.map(move |edge| (graph.to_index(edge.source()), graph.to_index(edge.target())))
}
