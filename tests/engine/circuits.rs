//! Long runs of thin steps on a large tensor, against applying one gate at a time to a vector.

use treefold::field::{C64, Complex, F64, Integers, MaxPlus, PrimeField, Semiring};
use treefold::{Engine, Job, Network, Plan, Planner, Tensor};

use crate::support::Random;

const GATES: usize = 14;

/// A random state and random two-site gates, some of which leave their first site's value alone
/// and so make a hyperedge. It gives the job, and the final state as plain loops find it.
fn circuit<F: Semiring>(
    field: &F,
    sizes: &[usize],
    random: &mut Random,
    entry: &impl Fn(&mut Random) -> F::Element,
) -> (Job<F>, Vec<F::Element>) {
    let stride = |site: usize| sizes[site + 1..].iter().product::<usize>();
    let mut state: Vec<_> = (0..sizes.iter().product()).map(|_| entry(random)).collect();
    let mut wires: Vec<_> = sizes.iter().copied().enumerate().collect();
    let mut builder = Network::builder();
    builder.tensor(wires.clone());
    let mut tensors = vec![Tensor::from_vec(sizes, state.clone()).unwrap()];
    for number in 0..GATES {
        let first = random.below(sizes.len());
        let second = (first + 1 + random.below(2)) % sizes.len();
        let (m, n, is_controlled) = (sizes[first], sizes[second], random.below(3) == 0);
        let mut axes = vec![wires[first], wires[second]];
        for site in [first, second].into_iter().skip(is_controlled.into()) {
            wires[site].0 = 100 * (number + 1) + site;
            axes.push(wires[site]);
        }
        let shape: Vec<_> = axes.iter().map(|axis| axis.1).collect();
        let gate: Vec<_> = (0..shape.iter().product()).map(|_| entry(random)).collect();
        let next = (0..state.len()).map(|at| {
            let (x, y) = (at / stride(first) % m, at / stride(second) % n);
            let base = at - x * stride(first) - y * stride(second);
            let mut sum = field.zero();
            for (i, j) in (0..m * n).map(|pair| (pair / n, pair % n)) {
                let weight = match is_controlled {
                    true if i != x => continue,
                    true => &gate[(i * n + j) * n + y],
                    false => &gate[((i * n + j) * m + x) * n + y],
                };
                field.add_product(
                    &mut sum,
                    weight,
                    &state[base + i * stride(first) + j * stride(second)],
                );
            }
            sum
        });
        state = next.collect();
        builder.tensor(axes);
        tensors.push(Tensor::from_vec(shape, gate).unwrap());
    }
    let network = builder
        .output(wires.iter().map(|wire| wire.0))
        .build()
        .unwrap();
    (Job::new(field.clone(), network, tensors).unwrap(), state)
}

/// Each circuit runs on the planner's tree, and then gate by gate, whole and in slices.
fn agrees<F: Semiring>(field: F, entry: impl Fn(&mut Random) -> F::Element) {
    let registers: [&[usize]; 3] = [&[2; 15], &[3; 9], &[2, 3, 4, 5, 2, 3, 4, 2, 3]];
    for (seed, sizes) in (0..).zip(registers) {
        let (job, expected) = circuit(&field, sizes, &mut Random::new(seed), &entry);
        let path = (0..GATES).map(|done| [0, if done == 0 { 1 } else { GATES - done }]);
        let in_order = Plan::from_path(job.network(), path).unwrap();
        let sliced = Planner::new().least_slices(2).fit(&in_order).unwrap();
        let planned = Engine::new().plan(&job).unwrap();
        for (threads, plan) in [(1, planned), (2, in_order), (1, sliced)] {
            let found = Engine::new()
                .threads(threads)
                .run(&job.clone().with_plan(plan).unwrap());
            assert!(
                found.unwrap().values() == expected,
                "{sizes:?} in {}",
                field.name()
            );
        }
    }
}

#[test]
fn full_gates() {
    for p in [251, (1 << 31) - 1, (1 << 50) - 27] {
        agrees(PrimeField::new(p).unwrap(), |random| random.bits() % p);
    }
    let sign = |random: &mut Random| random.below(2) as f64 * 2.0 - 1.0;
    agrees(F64, sign);
    agrees(C64, |random| Complex::new(sign(random), sign(random)));
    agrees(MaxPlus, |random| random.below(100) as f64);
}

#[test]
fn gates_of_a_few_small_counts() {
    let count = |random: &mut Random| [0, 0, 0, 0, 1, 1, 2][random.below(7)];
    agrees(F64, |random| count(random).into());
    agrees(PrimeField::new(3).unwrap(), |random| count(random) as u64);
    agrees(Integers, |random| count(random).into());
}
