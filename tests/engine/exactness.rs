//! Known values, and how many primes they take.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use serde_json::Value as Json;
use treefold::field::{AnyField, BigInt, Integers, Numbers};
use treefold::network::NetworkFile;
use treefold::{Engine, Job, Network, Tensor, einsum};

use crate::support::{data, table};

fn load(file: &str, field: &str) -> Job<AnyField> {
    let (file, field): (_, AnyField) = (
        NetworkFile::load(data("networks").join(file)).unwrap(),
        field.parse().unwrap(),
    );
    Job::new(
        field.clone(),
        file.network().clone(),
        file.tensors(&field).unwrap(),
    )
    .unwrap()
}

fn floats(json: &Json) -> Vec<f64> {
    json.as_array().map_or_else(
        || vec![json.as_f64().unwrap()],
        |items| items.iter().flat_map(floats).collect(),
    )
}

#[test]
fn every_known_value_matches() {
    for row in table("networks/expected.tsv") {
        let job = load(&row["file"], &row["field"]);
        let found = serde_json::to_value(Engine::new().run(&job).unwrap().values()).unwrap();
        let expected: Json = serde_json::from_str(&row["expected"]).unwrap();
        if job.field().is_exact() {
            assert_eq!(found, expected, "{} in {}", row["file"], row["field"]);
            continue;
        }
        let (found, expected) = (floats(&found), floats(&expected));
        let tolerance = 1e-10 * expected.iter().fold(0.0, |most, x| x.abs().max(most));
        assert_eq!(found.len(), expected.len());
        assert!(
            found
                .iter()
                .zip(&expected)
                .all(|(a, b)| (a - b).abs() <= tolerance),
            "{}",
            row["file"]
        );
    }
}

#[test]
fn counting_takes_no_prime_more_than_the_answer_needs() {
    for (file, needed) in [
        ("dominoes_18x18.json", 3),
        ("independent_sets_12x12.json", 2),
        ("edge_colourings_cubic_36.json", 0),
    ] {
        let primes = Arc::new(AtomicUsize::new(0));
        let seen = primes.clone();
        let engine = Engine::new().progress(move |progress| {
            if progress.activity.contains("primes") {
                seen.store(progress.passes, Ordering::Relaxed);
            }
        });
        engine.run(&load(file, "Z")).unwrap();
        assert_eq!(primes.load(Ordering::Relaxed), needed, "{file}");
    }
}

/// Around 2⁵³, where floats stop being exact, around each product of primes, and around 2¹⁰²⁴,
/// where the bound overflows a float.
#[test]
fn results_at_every_boundary_are_exact() {
    for bits in (46..56).chain(96..103).chain(1021..1027).chain([5000]) {
        for (sign, offset) in [(1, -1), (1, 1), (-1, 1), (-1, -1)] {
            let (low, high): (BigInt, BigInt) = (
                BigInt::from(sign) << (bits / 2),
                BigInt::from(1) << (bits - bits / 2),
            );
            let tensors = [
                vec![low.clone(), offset.into()],
                vec![high.clone(), 1.into()],
            ];
            assert_eq!(
                einsum(&Integers, "i,i", &tensors).unwrap().values(),
                [low * high + offset],
                "{bits}"
            );
        }
    }
}

#[test]
fn an_overflowing_part_that_is_multiplied_by_zero_does_no_harm() {
    let huge: BigInt = BigInt::from(3) << 2000;
    let tensors = [
        vec![huge.clone(), 5.into()],
        vec![huge, 7.into()],
        vec![0.into(), 1.into()],
    ];
    assert_eq!(
        einsum(&Integers, "i,i,i", &tensors).unwrap().values(),
        [35.into()]
    );
}

#[test]
fn a_long_product_is_exact() {
    let mut builder = Network::builder();
    (0..3000).for_each(|i| _ = builder.tensor([(i, 2), ((i + 1) % 3000, 2)]));
    let matrix = Tensor::from_vec([2, 2], [-1, 1, 1, 0].map(BigInt::from).to_vec()).unwrap();
    let job = Job::new(Integers, builder.build().unwrap(), vec![matrix; 3000]).unwrap();
    let lucas = (0..3000)
        .fold((BigInt::from(2), BigInt::from(1)), |(a, b), _| {
            (b.clone(), a + b)
        })
        .0;
    assert_eq!(Engine::new().run(&job).unwrap().values(), [lucas]);
}

#[test]
fn machine_integers_give_the_exact_value_or_an_error() {
    let cancelling = [vec![i64::MAX, i64::MAX, 1], vec![i64::MAX, -i64::MAX, 9]];
    assert_eq!(
        einsum(&Numbers::new(), "i,i", &cancelling)
            .unwrap()
            .values(),
        [9]
    );
    let overflowing = einsum(&Numbers::new(), "i,i", &[vec![i64::MAX], vec![2]]);
    assert!(
        overflowing
            .unwrap_err()
            .to_string()
            .contains("does not fit i64")
    );
}

/// The entries have mixed signs and a small mean, so floats look likely to do, but they do not.
#[test]
fn a_signed_sum_that_outgrows_floats_on_the_way_is_still_exact() {
    let network = Network::einsum("i,i,i->", &[&[4096][..]; 3]).unwrap();
    for bits in [16, 17, 18, 20] {
        let large = (1i64 << bits) + 1;
        let vector = |second: i64| {
            let entries = [large, second, 1].into_iter().chain([0; 4093]);
            Tensor::from(Vec::from_iter(entries.map(BigInt::from)))
        };
        let tensors = vec![vector(large), vector(large), vector(2 - large)];
        let job = Job::new(Integers, network.clone(), tensors).unwrap();
        let value = Engine::new().simplifying(false).run(&job).unwrap();
        assert_eq!(
            value.into_scalar().unwrap(),
            BigInt::from(2 * large * large + 1)
        );
    }
}
