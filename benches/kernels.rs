//! Matrix products in each field and with each kernel that this CPU has, beside the naive loop.

mod support;

use std::hint::black_box;

use criterion::{BenchmarkId, Criterion, SamplingMode, Throughput};
use treefold::field::{
    C32, C64, Complex, ExtensionField, F32, F64, Kernel, MaxPlus, PrimeField, Residues, Semiring,
};
use treefold::{Engine, Job, Network, Tensor};

/// Rows, terms and columns: a square product, and the thin one that real plans are mostly made of.
const SHAPES: [(&str, [usize; 3]); 2] = [("square", [256, 256, 256]), ("thin", [4, 4, 1 << 16])];

const P31: u64 = (1 << 31) - 1;

fn scrambled(count: usize) -> impl Iterator<Item = u64> {
    (1..=count as u64).map(|n| n.wrapping_mul(0x9e37_79b9_7f4a_7c15))
}

fn product<F: Semiring>(
    field: &F,
    [m, k, n]: [usize; 3],
    entry: impl Fn(u64) -> F::Element,
) -> Job<F> {
    let matrix = |shape: [usize; 2]| {
        Tensor::from_vec(shape, scrambled(shape[0] * shape[1]).map(&entry).collect())
    };
    let network = Network::einsum("ik,kj->ij", &[&[m, k], &[k, n]]).unwrap();
    Job::new(
        field.clone(),
        network,
        vec![matrix([m, k]).unwrap(), matrix([k, n]).unwrap()],
    )
    .unwrap()
}

fn each_kernel<F: Semiring>(
    criterion: &mut Criterion,
    field: F,
    entry: impl Fn(u64) -> F::Element,
) {
    let mut group = criterion.benchmark_group(field.name());
    for (name, shape) in SHAPES {
        let job = product(&field, shape, &entry);
        group.throughput(Throughput::Elements(shape.iter().product::<usize>() as u64));
        for kernel in Kernel::available() {
            let engine = Engine::new().threads(1).kernel(kernel);
            group.bench_function(BenchmarkId::new(name, kernel), |b| {
                b.iter(|| engine.run(&job).unwrap())
            });
        }
    }
}

fn fields(criterion: &mut Criterion) {
    for p in [251, 65_521, 4_194_301, P31, (1 << 50) - 27, (1 << 61) - 1] {
        each_kernel(criterion, PrimeField::new(p).unwrap(), |bits| bits % p);
    }
    each_kernel(criterion, ExtensionField::new(251, 2).unwrap(), |bits| {
        Residues::new([bits % 251, (bits >> 32) % 251])
    });
    let unit = |bits: u64| bits as f32 / u64::MAX as f32;
    each_kernel(criterion, F32, unit);
    each_kernel(criterion, F64, |bits| unit(bits).into());
    each_kernel(criterion, C32, |bits| Complex::new(unit(bits), unit(!bits)));
    each_kernel(criterion, C64, |bits| {
        Complex::new(unit(bits).into(), unit(!bits).into())
    });
    each_kernel(criterion, MaxPlus, |bits| unit(bits).into());
}

/// The loop that one would write first, in its better order, with the prime known at run time.
fn naive_product(a: &[u64], b: &[u64], side: usize, p: u64) -> Vec<u64> {
    let mut product = vec![0; side * side];
    for (out, row) in product.chunks_mut(side).zip(a.chunks(side)) {
        for (x, other) in row.iter().zip(b.chunks(side)) {
            out.iter_mut()
                .zip(other)
                .for_each(|(sum, y)| *sum = (*sum + x * y) % p);
        }
    }
    product
}

fn against_the_naive_loop(criterion: &mut Criterion) {
    const SIDE: usize = 1024;
    let job = product(&PrimeField::new(P31).unwrap(), [SIDE; 3], |bits| bits % P31);
    let naive = || {
        naive_product(
            job.tensors()[0].values(),
            job.tensors()[1].values(),
            SIDE,
            black_box(P31),
        )
    };
    let packed = || Engine::new().threads(1).run(&job).unwrap();
    let mut group = criterion.benchmark_group("1024^3 modulo 2^31 - 1");
    group
        .sampling_mode(SamplingMode::Flat)
        .throughput(Throughput::Elements(SIDE.pow(3) as u64));
    group.bench_function("naive", |b| b.iter(naive));
    group.bench_function("treefold", |b| b.iter(packed));
}

fn main() {
    support::run(&[against_the_naive_loop, fields]);
}
