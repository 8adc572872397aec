//! Sparse steps against dense ones, and in spaces that no dense tensor could fill.

use std::collections::HashMap;

use treefold::field::{BigInt, Integers, PrimeField, Semiring};
use treefold::{Engine, Job, Network, Plan, Tensor, einsum};

use crate::support::Random;

const P: u64 = 1_000_003;

/// Entries whose coordinates take `values` values on each axis, spread over its whole size.
fn scattered(shape: &[usize], values: usize, count: usize, random: &mut Random) -> Tensor<u64> {
    let entry = |_| {
        let at: Vec<_> = shape
            .iter()
            .map(|size| size - 1 - random.below(values.min(*size)) * (size / values).max(1))
            .collect();
        (at, 1 + random.bits() % (P - 1))
    };
    Tensor::from_nonzeros(shape, (0..count).map(entry).collect::<HashMap<_, _>>()).unwrap()
}

/// The non-zeros of a two-tensor einsum, from every pair of entries.
fn by_pairs(terms: [&str; 3], tensors: &[Tensor<u64>; 2]) -> HashMap<Vec<usize>, u64> {
    let place = |term: &str, letter| term.chars().position(|c| c == letter);
    let key = |at: &[usize], own: usize| -> Vec<usize> {
        let shared = terms[0].chars().filter(|&letter| terms[1].contains(letter));
        shared
            .map(|letter| at[place(terms[own], letter).unwrap()])
            .collect()
    };
    let (mut seconds, mut sums) = (HashMap::<_, Vec<_>>::new(), HashMap::new());
    tensors[1]
        .entries()
        .for_each(|(at, y)| seconds.entry(key(&at, 1)).or_default().push((at, y)));
    for (a, x) in tensors[0].entries() {
        for (b, y) in seconds.get(&key(&a, 0)).into_iter().flatten() {
            let coordinate = |letter| {
                place(terms[0], letter)
                    .map_or_else(|| b[place(terms[1], letter).unwrap()], |at| a[at])
            };
            let sum: &mut u64 = sums
                .entry(terms[2].chars().map(coordinate).collect())
                .or_default();
            *sum = (*sum + x * *y) % P;
        }
    }
    sums.retain(|_, sum| *sum != 0);
    sums
}

fn nonzeros(tensor: &Tensor<u64>) -> HashMap<Vec<usize>, u64> {
    tensor
        .entries()
        .filter(|(_, x)| **x != 0)
        .map(|(at, &x)| (at, x))
        .collect()
}

#[test]
fn joins_agree_with_summing_every_pair() {
    let (field, mut random) = (PrimeField::new(P).unwrap(), Random::new(2));
    for terms in [
        ["ij", "jk", "ki"],
        ["abcd", "dcbe", "ae"],
        ["abc", "cbd", "dcba"],
        ["abcx", "xy", "yab"],
        ["abc", "cba", ""],
    ] {
        for (size, values, counts) in [
            (12, 12, [300, 9000]),
            (1 << 40, 9, [2500, 300]),
            (usize::MAX, 60, [6000, 3000]),
            (1000, 40, [5000, 5000]),
        ] {
            let tensors = [0, 1].map(|at| {
                scattered(
                    &vec![size; terms[at].len()],
                    values,
                    counts[at],
                    &mut random,
                )
            });
            let found = einsum(
                &field,
                &format!("{},{}->{}", terms[0], terms[1], terms[2]),
                &tensors,
            )
            .unwrap();
            assert!(
                nonzeros(&found) == by_pairs(terms, &tensors),
                "{terms:?} at size {size}"
            );
        }
    }
}

#[test]
fn a_sparse_tensor_meets_a_dense_one() {
    let (field, mut random) = (PrimeField::new(P).unwrap(), Random::new(3));
    let dense = scattered(&[30, 300, 4], 300, 100_000, &mut random)
        .to_dense(&field)
        .unwrap();
    let tensors = [scattered(&[400, 300, 4], 400, 2000, &mut random), dense];
    for output in ["ibk", "ki", "k"] {
        let found = einsum(&field, &format!("ijb,kjb->{output}"), &tensors).unwrap();
        assert!(
            nonzeros(&found) == by_pairs(["ijb", "kjb", output], &tensors),
            "{output}"
        );
    }
}

/// The commuting pairs of the dihedral group of order 2n, for odd n, number n(n + 3). Most steps
/// here are joins with a function, which run in place.
#[test]
fn a_group_table_counts_commuting_pairs() {
    let n = 101;
    let times = |a: usize, b: usize| {
        ((a / n + b / n) % 2) * n + (a % n + if a < n { b % n } else { n - b % n }) % n
    };
    let entries = (0..4 * n * n)
        .map(|at| (at / (2 * n), at % (2 * n)))
        .map(|(a, b)| ([a, b, times(a, b)], BigInt::from(1)));
    let table = Tensor::from_nonzeros([2 * n; 3], entries).unwrap();
    // ab = x = ba, and ca = y, yb = z, cx = z for every c.
    let found = einsum(&Integers, "abx,bax,cay,ybz,cxz->", &vec![table; 5]).unwrap();
    assert_eq!(found.values(), [BigInt::from(n * (n + 3) * 2 * n)]);
}

#[test]
fn an_exact_sparse_result_keeps_entries_that_one_prime_divides() {
    let (huge, first_prime) = (1 << 50, BigInt::from((1u64 << 50) - 27));
    let diagonal = |a: &BigInt, b: i32| {
        Tensor::from_nonzeros([huge, huge], [([1, 1], a.clone()), ([9, 9], b.into())]).unwrap()
    };
    let found = einsum(
        &Integers,
        "ij,jk->ik",
        &[diagonal(&first_prime, 2), diagonal(&(-5).into(), 3)],
    )
    .unwrap();
    let found: HashMap<_, _> = found.entries().map(|(at, x)| (at, x.clone())).collect();
    assert_eq!(
        found,
        HashMap::from([(vec![1, 1], first_prime * -5), (vec![9, 9], 6.into())])
    );
}

/// All the entries share one value of j, so the product has far more than the planner expects.
#[test]
fn a_result_beyond_its_estimate_is_sliced_further() {
    let (field, n, big) = (PrimeField::new(P).unwrap(), 1500, 1 << 30);
    let column = Tensor::from_nonzeros([4, big, big], (0..n).map(|i| ([i % 4, i, 0], 2))).unwrap();
    let pairs =
        Tensor::from_nonzeros([4, big, 4, big], (0..n).map(|i| ([i % 4, i, i % 4, i], 3))).unwrap();
    let tensors = vec![column.clone(), column, pairs];
    let network = Network::einsum(
        "aij,bkj,aibk->",
        &tensors.iter().map(Tensor::shape).collect::<Vec<_>>(),
    )
    .unwrap();
    let plan = Plan::from_path(&network, [[0, 1], [0, 1]]).unwrap();
    let job = Job::new(field, network, tensors)
        .unwrap()
        .with_plan(plan)
        .unwrap();
    let engine = Engine::new().memory(1 << 20).threads(1);
    assert!(engine.plan(&job).unwrap().sliced().is_empty());
    assert_eq!(
        engine.run(&job).unwrap().values(),
        [field.mul(&12, &(n as u64))]
    );
}

/// Three quarters of each tensor are zero, yet the intermediates are a fifth full.
#[test]
fn uneven_zeros_do_not_mislead_the_planner() {
    let file =
        treefold::network::NetworkFile::load(crate::support::data("networks/dominoes_18x18.json"))
            .unwrap();
    let job = Job::new(
        Integers,
        file.network().clone(),
        file.tensors(&Integers).unwrap(),
    )
    .unwrap();
    let plan = Engine::new().plan(&job).unwrap();
    assert!(
        plan.log2_cost() < 29.5 && plan.peak_bytes() > 1 << 21,
        "{plan}"
    );
}

#[test]
fn misplaced_entries_are_refused() {
    let message = |entries: &[([usize; 2], u8)]| {
        Tensor::from_nonzeros([2, 3], entries.to_vec())
            .unwrap_err()
            .to_string()
    };
    assert_eq!(
        message(&[([0, 0], 1), ([2, 0], 1)]),
        "entry 1 is at [2, 0], outside the shape [2, 3]"
    );
    assert_eq!(
        message(&[([1, 2], 1), ([0, 0], 1), ([1, 2], 1)]),
        "entries 0 and 2 are both at [1, 2]"
    );
}
