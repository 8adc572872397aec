//! Plans costed by non-zeros.

use treefold::Network;
use treefold::plan::{Objective, Plan, Planner};

use crate::networks::{self, network};

/// A graph with indices of this size, in which every other tensor is very sparse.
fn sparse_graph(graph: &Network, size: usize) -> (Network, Planner) {
    let labels = |input: &[treefold::network::Index]| input.iter().map(|i| i.number()).collect();
    let inputs: Vec<Vec<usize>> = graph.inputs().map(labels).collect();
    let nonzeros = (0..inputs.len()).map(|tensor| [size, size * size][tensor % 2] as u64);
    (
        network(&inputs, &[], |_| size),
        Planner::new().nonzeros(nonzeros),
    )
}

#[test]
fn a_product_is_estimated_as_a_join() {
    let network = network(&[vec![0, 1], vec![1, 2]], &[0, 2], |_| 1 << 20);
    let planner = Planner::new().nonzeros([1 << 22, 1 << 23]).memory(2 << 30);
    let plan = planner.plan(&network).unwrap();
    assert_eq!(plan.log2_cost(), 60.0);
    assert_eq!(plan.log2_sparse_cost(), Some(25.0));
    assert_eq!(plan.log2_sparse_size(), Some(25.0));
    // Each entry has one word of coordinates, and the output stands beside the last result.
    assert_eq!(plan.peak_bytes(), 16 * ((1 << 22) + (1 << 23) + (2 << 25)));
}

#[test]
fn full_tensors_are_not_sparse() {
    let ring = networks::ring(5, 7);
    let plan = Planner::new().nonzeros([49; 5]).plan(&ring).unwrap();
    assert_eq!(plan.log2_sparse_cost(), None);
    let error = Planner::new().nonzeros([49; 4]).plan(&ring).unwrap_err();
    assert_eq!(
        error.to_string(),
        "4 counts of non-zeros were given for 5 tensors"
    );
}

#[test]
fn zeros_change_the_best_order() {
    // Two permutation matrices and a full one: densely, the thin end would be taken first.
    let sizes = [1000, 1000, 1000, 500];
    let chain = network(&[vec![0, 1], vec![1, 2], vec![2, 3]], &[0, 3], |i| sizes[i]);
    let planner = Planner::new().nonzeros([1000, 1000, 500_000]);
    assert_eq!(planner.plan(&chain).unwrap().path()[0], [0, 1]);
    assert_eq!(
        planner
            .objective(Objective::Cost)
            .plan(&chain)
            .unwrap()
            .path()[0],
        [1, 2]
    );
}

#[test]
fn the_search_minimises_the_sparse_time() {
    let seconds = |plan: Plan| plan.estimated_seconds().log2();
    let mut gain = 0.0;
    for seed in 0..4 {
        let (network, planner) = sparse_graph(&networks::cubic_graph(60, seed), 60);
        let planner = planner.effort(200_000);
        let dense = planner.clone().objective(Objective::Cost).plan(&network);
        gain += seconds(dense.unwrap()) - seconds(planner.plan(&network).unwrap());
    }
    assert!(gain > 1.0, "{gain}");
}

#[test]
fn slices_go_by_sparse_bytes() {
    let (network, planner) = sparse_graph(&networks::cubic_graph(90, 5), 168);
    let planner = planner.input_bytes(0);
    let whole = planner.clone().effort(50_000).plan(&network).unwrap();
    let limit = whole.peak_bytes() / 20;
    let sliced = planner.effort(50_000).memory(limit).plan(&network).unwrap();
    assert!(sliced.peak_bytes() <= limit && !sliced.sliced().is_empty());
    assert!(8.0 * sliced.log2_size().exp2() > limit as f64, "{sliced:?}");
}
