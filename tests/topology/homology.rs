//! First homology.

use treefold::field::BigInt;
use treefold::heegaard::Diagram;

use crate::samples::{census, homology};

/// The connected sum of the lens spaces L(p, 1).
fn sum_of_lens_spaces(orders: &[usize]) -> Diagram {
    let curves = orders.iter().scan(0, |first, &p| {
        *first += p;
        Some((*first - p..*first).collect())
    });
    let curves: Vec<Vec<usize>> = curves.collect();
    Diagram::new(
        orders.len(),
        &curves,
        &curves,
        &vec![1; orders.iter().sum()],
    )
    .unwrap()
}

#[test]
fn the_census_has_reginas_homology() {
    for (row, triangulation) in census(usize::MAX) {
        assert_eq!(homology(&triangulation), row["h1"], "{}", row["name"]);
    }
}

#[test]
fn summands_become_invariant_factors() {
    let found = sum_of_lens_spaces(&[4, 0, 6, 1, 9, 2, 2, 0, 5]).homology();
    assert_eq!(found.to_string(), "2 Z + 2 Z_2 + Z_6 + Z_180");
    assert_eq!(found.rank(), 2);
    assert!(found.torsion().eq([2u8, 2, 6, 180].map(BigInt::from)));

    let primes: Vec<usize> = (2..200).filter(|n| (2..*n).all(|d| n % d > 0)).collect();
    let product: BigInt = primes.iter().product();
    assert!(
        sum_of_lens_spaces(&primes)
            .homology()
            .torsion()
            .eq([product])
    );
}
