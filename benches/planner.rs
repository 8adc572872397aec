//! The time that planning takes. `benches/peers/planner.py` compares how good the plans are.

mod support;

use std::hint::black_box;

use criterion::{BenchmarkId, Criterion, Throughput};
use treefold::Network;
use treefold::decomposition::TreeDecomposition;
use treefold::plan::{self, Planner};

/// Each of `length` tensors on a ring has a bond to the tensors that are `reaches` further on.
fn circulant(length: usize, reaches: &[usize], bond: usize) -> Network {
    let mut builder = Network::builder();
    for at in 0..length {
        let bonds = reaches.iter().flat_map(|&reach| {
            [at, (at + length - reach) % length].map(|from| (reach * length + from, bond))
        });
        builder.tensor(bonds);
    }
    builder.build().expect("every label has one size")
}

fn small_networks(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("small");
    for (name, network, planner) in [
        ("ring of 3", circulant(3, &[1], 4), Planner::new()),
        ("ring of 10", circulant(10, &[1], 4), Planner::new()),
        ("10 of rank 4", circulant(10, &[1, 3], 2), Planner::new()),
        (
            "50, greedy",
            circulant(50, &[1, 7], 2),
            Planner::new().effort(0),
        ),
        (
            "50, 2000 moves",
            circulant(50, &[1, 7], 2),
            Planner::new().effort(2000),
        ),
    ] {
        group.bench_function(name, |b| b.iter(|| planner.plan(black_box(&network))));
    }
}

/// The time for each tensor should not grow with the length.
fn long_rings(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("ring");
    for length in [70_000, 700_000] {
        let ring = circulant(length, &[1], 2);
        group.throughput(Throughput::Elements(length as u64));
        let id = BenchmarkId::from_parameter(length);
        group.bench_function(id, |b| b.iter(|| Planner::new().plan(&ring)));
    }
}

fn searches(criterion: &mut Criterion) {
    const MOVES: u64 = 2_000_000;
    let network = circulant(300, &[1, 17], 4);
    let planner = Planner::new().effort(MOVES);
    let mut group = criterion.benchmark_group("moves");
    group.throughput(Throughput::Elements(MOVES));
    for (name, planner) in [
        ("dense", planner.clone()),
        ("sparse", planner.clone().nonzeros([64; 300])),
        ("sliced", planner.largest_result(1 << 40)),
    ] {
        group.bench_function(name, |b| b.iter(|| planner.plan(&network)));
    }
    group.finish();
    let graph = plan::index_graph(&network).expect("the graph is small");
    criterion.bench_function("min-fill", |b| b.iter(|| TreeDecomposition::find(&graph)));
}

fn main() {
    support::run(&[small_networks, long_rings, searches]);
}
