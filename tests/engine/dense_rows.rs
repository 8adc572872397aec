//! Dense rows of every length at which their loop changes, in every kernel.

use treefold::field::{F32, F64, Kernel, PrimeField, Semiring};
use treefold::{Engine, Network};

use crate::naive::{evaluate, full_job};

/// The entries are so small that every field adds them up exactly.
fn rows_agree<F: Semiring>(field: F, entry: fn(u8) -> F::Element) {
    let equations = [
        "ij->i",
        "ij,j->i",
        "j,ij->i",
        "ij,ij->i",
        "ij,ij->",
        "ij,ij->ij",
        "ij,i->ij",
        "ij,i->j",
        "ij,ji->i",
    ];
    for equation in equations {
        for (rows, len) in [7, 31, 32, 63, 64, 91, 256, 301, 4200]
            .into_iter()
            .flat_map(|len| [(1, len), (6, len)])
        {
            let size = |label| if label == 'i' { rows } else { len };
            let terms = equation.split_once("->").unwrap().0.split(',');
            let shapes: Vec<Vec<_>> = terms.map(|term| term.chars().map(size).collect()).collect();
            let shapes: Vec<_> = shapes.iter().map(Vec::as_slice).collect();
            let network = Network::einsum(equation, &shapes).unwrap();
            let job = full_job(&field, &network, &|random| entry(1 + random.below(7) as u8));
            let expected = evaluate(&job);
            for kernel in Kernel::available() {
                let found = Engine::new().threads(1).kernel(kernel).run(&job).unwrap();
                assert!(
                    found.values() == expected,
                    "{equation} for {rows} rows of {len}, with {kernel}"
                );
            }
        }
    }
}

#[test]
fn in_doubles() {
    rows_agree(F64, f64::from);
}

#[test]
fn in_singles() {
    rows_agree(F32, f32::from);
}

#[test]
fn modulo_a_prime() {
    rows_agree(PrimeField::new(65_521).unwrap(), u64::from);
}
