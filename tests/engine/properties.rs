//! The engine equals the naive evaluator on random networks, in each field.

use treefold::field::*;
use treefold::{Engine, Job, Plan, Planner};

use crate::naive::{evaluate, full_job, lattice, random_job, random_network};
use crate::support::Random;

/// Each network runs by default, then along a random path that is sliced, with a random kernel.
fn agrees<F: Semiring>(
    field: F,
    rounds: u64,
    positions: usize,
    entry: impl Fn(&mut Random) -> F::Element,
) {
    let kernels: Vec<_> = Kernel::available().collect();
    for seed in 0..rounds {
        let mut random = Random::new(seed);
        let network = random_network(&mut random, positions);
        let job = random_job(&field, &network, &mut random, &entry);
        let expected = evaluate(&job);
        let check = |engine: Engine, job: &Job<F>| {
            let found = engine.run(job).unwrap();
            assert_eq!(found.shape(), network.output_shape());
            assert!(
                found.values() == expected,
                "seed {seed} in {}: {network:?}",
                field.name()
            );
        };
        check(Engine::new(), &job);
        let pair = |left: usize| {
            let first = random.below(left);
            [first, (first + 1 + random.below(left - 1)) % left]
        };
        let plan = Plan::from_path(&network, (2..=network.tensor_count()).rev().map(pair)).unwrap();
        let plan = Planner::new()
            .least_slices(1 + seed % 3 * 4)
            .fit(&plan)
            .unwrap();
        let engine = Engine::new()
            .threads(1 + seed as usize % 2)
            .kernel(kernels[random.below(kernels.len())]);
        check(engine, &job.with_plan(plan).unwrap());
    }
}

fn small(random: &mut Random) -> i32 {
    random.below(7) as i32 - 3
}

fn fraction(random: &mut Random) -> Rational {
    let numerator = BigInt::from(small(random)) << (random.below(4) / 3 * 70);
    Rational::new(numerator, 1 + random.below(4)).unwrap()
}

#[test]
fn prime_fields() {
    for p in [2, 251, 65_521, (1 << 31) - 1, (1 << 50) - 27, u64::MAX - 58] {
        agrees(PrimeField::new(p).unwrap(), 120, 30_000, |random| {
            random.bits() % p
        });
    }
}

#[test]
fn extension_fields() {
    for (p, k) in [(2, 5), (3, 2), ((1 << 61) - 1, 3)] {
        agrees(ExtensionField::new(p, k).unwrap(), 40, 3000, |random| {
            Residues::new((0..k).map(|_| random.bits() % p))
        });
    }
}

#[test]
fn integers_and_rationals() {
    agrees(Integers, 80, 3000, |random| small(random).into());
    agrees(Integers, 80, 3000, |random| random.below(1 << 14).into());
    agrees(Integers, 30, 500, |random| {
        BigInt::from(random.bits() as i64) << 400
    });
    agrees(Rationals, 80, 500, fraction);
}

#[test]
fn cyclotomic_fields() {
    for order in [1, 2, 3, 8, 12, 15] {
        let field = CyclotomicField::new(order).unwrap();
        let element = |random: &mut Random| {
            let x = Polynomial::new(
                (0..order).map(|_| Rational::new(small(random), 1 + random.below(2)).unwrap()),
            );
            field.read(&x.into()).unwrap()
        };
        agrees(field.clone(), 20, 100, element);
        // Real entries make complex conjugate embeddings share a pass.
        let (z, inverse) = (field.generator(), field.inv(&field.generator()).unwrap());
        let real =
            |random: &mut Random| field.add(&field.add(&z, &inverse), &fraction(random).into());
        agrees(field.clone(), 10, 100, real);
    }
}

/// Sums of small integers are exact in floats, so these too compare with `==`.
#[test]
fn floats() {
    let sign = |random: &mut Random| random.below(3) as f32 - 1.0;
    agrees(F64, 150, 30_000, |random| small(random).into());
    agrees(F32, 60, 10_000, sign);
    agrees(C64, 60, 10_000, |random| {
        Complex::new(small(random).into(), small(random).into())
    });
    agrees(C32, 60, 10_000, |random| {
        Complex::new(sign(random), sign(random))
    });
    agrees(MaxPlus, 100, 30_000, |random| small(random).into());
}

#[test]
fn adapted_and_run_time_fields() {
    agrees(Numbers::new(), 40, 3000, |random| {
        std::num::Wrapping(random.bits() as u8)
    });
    agrees(Numbers::new(), 40, 3000, |random| i64::from(small(random)));
    for name in [
        "Z",
        "Q",
        "Q(zeta_5)",
        "GF(7)",
        "GF(2^2)",
        "f64",
        "c32",
        "max-plus",
    ] {
        let field: AnyField = name.parse().unwrap();
        agrees(field.clone(), 15, 200, |random| {
            field.read(&small(random).into()).unwrap()
        });
    }
}

/// Steps of several tiles, with ragged edges, shared between threads in each possible direction.
#[test]
fn large_steps_agree_with_the_naive_evaluator() {
    let field = PrimeField::new((1 << 50) - 27).unwrap();
    let cases: [(&str, &[&[usize]]); 6] = [
        ("ikj,kl->jli", &[&[67, 5, 131], &[5, 7]]),
        ("ik,kj->ji", &[&[2100, 1], &[1, 2050]]),
        ("kil,lkj->ij", &[&[301, 2, 299], &[299, 301, 3]]),
        ("ikb,kjb->jbi", &[&[3, 2, 40_003], &[2, 2, 40_003]]),
        ("ikb,bk->ib", &[&[50_000, 4, 3], &[3, 4]]),
        ("ij,jk->ik", &[&[70, 90], &[90, 130]]),
    ];
    for (equation, shapes) in cases {
        let network = treefold::Network::einsum(equation, shapes).unwrap();
        let job = full_job(&field, &network, &|random| random.bits() >> 15);
        let expected = evaluate(&job);
        for threads in [1, 3] {
            assert!(
                Engine::new().threads(threads).run(&job).unwrap().values() == expected,
                "{equation}"
            );
        }
    }
}

#[test]
fn threads_and_memory_do_not_change_the_value() {
    let field = PrimeField::new(65_521).unwrap();
    let job = full_job(&field, &lattice(9, 3), &|random| random.bits() % 65_521);
    let expected = Engine::new().threads(1).run(&job).unwrap();
    let tight = Engine::new().memory(200_000);
    let plan = tight.plan(&job).unwrap();
    assert!(plan.slice_count().unwrap() > 1 && plan.peak_bytes() <= 200_000);
    for engine in [
        Engine::new().threads(4),
        tight.clone().threads(1),
        tight.threads(3),
    ] {
        assert_eq!(engine.run(&job).unwrap(), expected);
    }
}
