//! The backward pass through runs of thin steps, which are too large for the naive derivative.
//!
//! A network's value is linear in each tensor. So the derivative by one, times any tensor of its
//! shape, is the value with that tensor in its place.

use proptest::prelude::*;
use treefold::field::*;
use treefold::plan::Plan;
use treefold::{Engine, Job, Network, Planner, Tensor};

use crate::naive::full_job;
use crate::support::{Random, for_all};

/// Returns the plan that takes a large tensor through some gates, and then closes it with another.
/// A gate sums some axes, passes some by, and adds some. The plan may be sliced.
fn circuit(seed: u64, gates: usize) -> Plan {
    let mut random = Random::new(seed);
    let sizes: &[usize] = [&[2][..], &[3], &[2, 3, 4, 5], &[2, 7]][random.below(4)];
    let volume = |axes: &[(usize, usize)]| axes.iter().map(|axis| axis.1).product::<usize>();
    let (mut labels, mut builder) = (0.., Network::builder());
    let mut stem = Vec::from_iter((random.below(3) == 0).then_some((usize::MAX >> 1, 1100)));
    let long = stem.len();
    let mut grow = |stem: &mut Vec<(usize, usize)>, random: &mut Random| {
        let before = stem.len();
        while volume(stem) < 20_000 {
            stem.push((labels.next().unwrap(), sizes[random.below(sizes.len())]));
        }
        stem[before..].to_vec()
    };
    grow(&mut stem, &mut random);
    let mut first = stem.clone();
    first.rotate_left(random.below(stem.len()));
    builder.tensor(first);
    for _ in 0..gates {
        let mut gate = Vec::new();
        for _ in 0..random.below(3).min(stem.len() - long) {
            gate.push(stem.remove(long + random.below(stem.len() - long)));
        }
        if stem.len() > long && random.below(3) == 0 {
            gate.push(stem[long + random.below(stem.len() - long)]);
        }
        gate.extend(grow(&mut stem, &mut random));
        builder.tensor(gate);
    }
    builder.tensor(stem);
    let (network, count) = (builder.build().unwrap(), gates + 2);
    let step = |next| [if next == 1 { 0 } else { count + next - 2 }, next];
    let plan = Plan::from_path(&network, (1..count).map(step)).unwrap();
    let slices = [1, 1, 2][random.below(3)];
    Planner::new().least_slices(slices).fit(&plan).unwrap()
}

fn is_linear<F: Semiring>(field: F, rounds: u32, entry: impl Fn(&mut Random) -> F::Element) {
    for_all(rounds, (any::<u64>(), 1..9usize), |(seed, gates)| {
        let (plan, mut random) = (circuit(seed, gates), Random::new(!seed));
        let job = full_job(&field, plan.network(), &entry)
            .with_plan(plan.clone())
            .unwrap();
        let one_in = 1 + random.below(2);
        let wanted = Vec::from_iter((0..gates + 2).filter(|_| random.below(one_in) == 0));
        let kernels = Vec::from_iter(Kernel::available());
        let engine = Engine::new().threads(1 + random.below(3));
        let engine = engine.kernel(kernels[random.below(kernels.len())]);
        let found = engine.gradient(&job, &wanted, None).unwrap();
        for (&tensor, gradient) in wanted.iter().zip(&found.gradients) {
            let mut tensors = job.tensors().to_vec();
            let other = Vec::from_iter(gradient.values().iter().map(|_| entry(&mut random)));
            let terms = gradient.values().iter().zip(&other);
            let product = terms.fold(field.zero(), |sum, (a, b)| {
                field.add(&sum, &field.mul(a, b))
            });
            tensors[tensor] = Tensor::from_vec(gradient.shape(), other).unwrap();
            let value = plan.contract(&field, &tensors).unwrap();
            assert!(value.values() == [product], "tensor {tensor}");
        }
    });
}

/// Returns 1 or −1, so that floats stay exact.
fn sign(random: &mut Random) -> f64 {
    [1.0, -1.0][random.below(2)]
}

#[test]
fn a_derivative_gives_the_value_for_any_other_tensor() {
    is_linear(F64, 40, sign);
    is_linear(C64, 12, |random| Complex::new(sign(random), sign(random)));
    is_linear(MaxPlus, 6, |random| random.below(1000) as f64);
    is_linear(PrimeField::new(65_521).unwrap(), 12, |random| {
        random.bits() % 65_521
    });
}

fn gradients(plan: &Plan, tensors: Vec<Tensor<f64>>) -> Vec<Tensor<f64>> {
    let all = Vec::from_iter(0..tensors.len());
    let job = Job::new(F64, plan.network().clone(), tensors).unwrap();
    let job = job.with_plan(plan.clone()).unwrap();
    Engine::new().gradient(&job, &all, None).unwrap().gradients
}

#[test]
fn stems_beyond_the_range_of_floats_change_no_digit() {
    for_all(8, any::<u64>(), |seed| {
        let plan = circuit(seed, 6);
        let tensors = full_job(&F64, plan.network(), &sign).tensors().to_vec();
        let bits = [0, 400, 400, 400, -400, -400, -400, 0];
        let times = |tensors: &[Tensor<f64>], sign: i32| {
            let scaled =
                |(tensor, bits): (&Tensor<f64>, i32)| tensor.map(|x| x * 2f64.powi(sign * bits));
            Vec::from_iter(tensors.iter().zip(bits).map(scaled))
        };
        assert!(gradients(&plan, times(&tensors, 1)) == times(&gradients(&plan, tensors), -1));
    });
}

#[test]
fn an_infinite_gate_among_positive_ones_gives_no_nan() {
    for_all(8, any::<u64>(), |seed| {
        let plan = circuit(seed, 4);
        let mut tensors = full_job(&F64, plan.network(), &|_| 1.0).tensors().to_vec();
        tensors[2] = tensors[2].map(|_| f64::INFINITY);
        for (tensor, gradient) in gradients(&plan, tensors).iter().enumerate() {
            let is_right = |&x: &f64| x > 0.0 && x.is_finite() == (tensor == 2);
            assert!(gradient.values().iter().all(is_right), "tensor {tensor}");
        }
    });
}
