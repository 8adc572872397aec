//! From residues back to exact numbers.

use num_bigint::BigInt;
use num_traits::One;

use super::primes::{Prime, Primes, evaluate};
use crate::field::{CyclotomicField, Field, Polynomial, Rational, Semiring};
use crate::{Result, Tensor};

/// A result whose entries are put together one at a time, as they are wanted.
pub(in crate::contract) struct Answer {
    numerators: Numerators,
    denominator: BigInt,
}

enum Numerators {
    Floats(Tensor<f64>),
    /// The result of each pass, and what each prime needs to join in.
    Residues(Vec<Tensor<u64>>, Vec<Digit>),
}

/// One prime's part in Garner's algorithm.
struct Digit {
    prime: Prime,
    /// The inverse of the product of the earlier primes.
    inverse: u64,
    /// For each embedding, the polynomial that is 1 at its root and 0 at the other roots.
    lagrange: Vec<Vec<u64>>,
}

impl Answer {
    pub(super) fn from_floats(integers: Tensor<f64>, denominator: BigInt) -> Self {
        Self {
            numerators: Numerators::Floats(integers),
            denominator,
        }
    }

    pub(super) fn from_residues(
        mut residues: Vec<Tensor<u64>>,
        primes: Primes,
        denominator: BigInt,
    ) -> Result<Self> {
        Tensor::align(&mut residues, &0)?;
        let (mut digits, mut product) = (Vec::new(), BigInt::one());
        let cofactor = primes.cyclotomic.cofactor();
        for prime in primes.primes {
            let inverse = prime
                .field
                .inv(&prime.field.big_residue(&product))
                .expect("the primes differ");
            product *= prime.field.characteristic();
            digits.push(Digit {
                inverse,
                lagrange: lagrange(&prime, &primes.cyclotomic, &cofactor),
                prime,
            });
        }
        Ok(Self {
            numerators: Numerators::Residues(residues, digits),
            denominator,
        })
    }

    pub(in crate::contract) fn into_tensor<E>(
        self,
        back: &dyn Fn(Polynomial) -> Result<E>,
    ) -> Result<Tensor<E>> {
        let divide = |numerator| Rational::new(numerator, self.denominator.clone());
        match &self.numerators {
            Numerators::Floats(integers) => {
                integers.try_map(|&n| back(divide(BigInt::from(n as i64))?.into()))
            }
            Numerators::Residues(residues, digits) => {
                let entry = |at: usize| {
                    let coefficient = |power| {
                        divide(recombine(digits, power, &|pass| {
                            residues[pass].values()[at]
                        }))
                    };
                    let coefficients: Result<Vec<_>> =
                        (0..digits[0].lagrange.len()).map(coefficient).collect();
                    back(Polynomial::new(coefficients?))
                };
                let values: Result<_> = (0..residues[0].values().len()).map(entry).collect();
                Ok(residues[0].with_values(values?))
            }
        }
    }
}

/// One coefficient of one entry: the integer of least absolute value with the right residues.
fn recombine(digits: &[Digit], power: usize, result_of: &dyn Fn(usize) -> u64) -> BigInt {
    let (mut sum, mut product) = (BigInt::ZERO, BigInt::one());
    for Digit {
        prime: Prime { field, embeddings },
        inverse,
        lagrange,
    } in digits
    {
        let mut residue = 0;
        for (&(_, pass), basis) in embeddings.iter().zip(lagrange) {
            field.add_product(&mut residue, &result_of(pass), &basis[power]);
        }
        sum += &product * field.mul(&field.sub(&residue, &field.big_residue(&sum)), inverse);
        product *= field.characteristic();
    }
    if sum > &product >> 1 {
        sum - product
    } else {
        sum
    }
}

/// Φ(z)/(z − r) · r·Ψ(r)/n for each root r, where Φ·Ψ = zⁿ − 1.
fn lagrange(prime: &Prime, cyclotomic: &CyclotomicField, cofactor: &[Rational]) -> Vec<Vec<u64>> {
    let (field, modulus) = (&prime.field, cyclotomic.modulus());
    let inverse_order = field
        .inv(&(cyclotomic.order() as u64))
        .expect("the order is below the prime");
    let basis = |&(root, _): &(u64, usize)| {
        let scale = field.mul(
            &field.mul(&root, &evaluate(field, cofactor, root)),
            &inverse_order,
        );
        let mut quotient = vec![0; cyclotomic.degree() + 1];
        for power in (0..cyclotomic.degree()).rev() {
            let carried = field.mul(&quotient[power + 1], &root);
            quotient[power] = field.add(
                &carried,
                &evaluate(field, &modulus[power + 1..=power + 1], root),
            );
        }
        quotient.iter().map(|c| field.mul(c, &scale)).collect()
    };
    prime.embeddings.iter().map(basis).collect()
}
