//! Planning and contracting whole networks: tiny ones, long rings, a lattice, and sparse ones.

mod support;

use criterion::{BenchmarkId, Criterion, Throughput};
use treefold::field::{F64, Integers, Notation, PrimeField};
use treefold::network::NetworkFile;
use treefold::{Engine, Job, Network, Tensor, einsum};

fn tiny(criterion: &mut Criterion) {
    let matrices = vec![Tensor::from_vec([4, 4], vec![0.5; 16]).unwrap(); 3];
    criterion.bench_function("einsum of three 4x4 matrices", |b| {
        b.iter(|| einsum(&F64, "ij,jk,ki->", &matrices).unwrap())
    });
}

/// Equal rates mean linear time.
fn rings(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("ring of 2x2 matrices");
    for length in [70_000, 700_000] {
        let mut builder = Network::builder();
        for i in 0..length {
            builder.tensor([(i, 2), ((i + 1) % length, 2)]);
        }
        let matrices =
            (0..length).map(|i| Tensor::from_vec([2, 2], vec![i as u64 % 7, 1, 1, 2]).unwrap());
        let job = Job::new(
            PrimeField::new(65_521).unwrap(),
            builder.build().unwrap(),
            matrices.collect(),
        )
        .unwrap();
        group.throughput(Throughput::Elements(length as u64));
        group.bench_function(BenchmarkId::from_parameter(length), |b| {
            b.iter(|| Engine::new().threads(1).run(&job).unwrap())
        });
    }
}

/// Runs of thin steps, on a plan that is made beforehand.
fn dominoes(criterion: &mut Criterion) {
    fn time<F: Notation>(criterion: &mut Criterion, field: F) {
        let file = NetworkFile::load("examples/data/dominoes.json").unwrap();
        let tensors = file.tensors(&field).unwrap();
        let name = format!("domino tilings in {}", field.name());
        let (engine, job) = (
            Engine::new().threads(1),
            Job::new(field, file.network().clone(), tensors).unwrap(),
        );
        let job = job.clone().with_plan(engine.plan(&job).unwrap()).unwrap();
        criterion.bench_function(&name, |b| b.iter(|| engine.run(&job).unwrap()));
    }
    time(criterion, F64);
    time(criterion, Integers);
}

/// The triangles of one graph, with its vertices numbered in ever larger spaces.
fn sparse(criterion: &mut Criterion) {
    const VERTICES: usize = 30_011;
    let mut group = criterion.benchmark_group("triangles of a sparse graph");
    for bits in [15, 30, 60] {
        let edges = (0..VERTICES).flat_map(|v| {
            [1, 2, 3, 77].map(|step| ([v, (v + step) % VERTICES].map(|v| v << (bits - 15)), 1.0))
        });
        let adjacency = vec![Tensor::from_nonzeros([1 << bits; 2], edges).unwrap(); 3];
        group.bench_function(format!("2^{bits} vertices"), |b| {
            b.iter(|| einsum(&F64, "ij,jk,ik->", &adjacency).unwrap())
        });
    }
}

fn main() {
    support::run(&[tiny, rings, dominoes, sparse]);
}
