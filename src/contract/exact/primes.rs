//! The primes and embeddings that an exact contraction runs in.

use num_integer::Integer;

use super::bound::Magnitude;
use super::lift::{Entry, Lifted};
use crate::contract::inputs::Inputs;
use crate::field::{CyclotomicField, Field, PrimeField, Rational, Semiring};

/// Primes are taken downwards from here: the largest size that the vector kernels do in one pass.
/// Checkpoints count on this sequence.
const CEILING: u64 = 1 << 50;

/// A lower bound on the logarithm of each prime. A hundredth of a bit holds some 10⁸ of them.
pub(super) const LEAST_BITS: f64 = 49.99;

/// The bits that the primes must hold beyond a bound on the result's conjugates: one for the sign,
/// and some for the way from conjugates to coefficients.
///
/// With Φ·Ψ = zⁿ − 1, Lagrange's formula reads x = Σ σ(x) · Φ(z)/(z − σζ) · σ(ζ·Ψ(ζ))/n, and the
/// coefficients of each quotient are at most ‖Φ‖₁.
pub(super) fn spare_bits(field: &CyclotomicField) -> f64 {
    if field.degree() == 1 {
        return 1.0;
    }
    let norm =
        |coefficients: &[Rational]| coefficients.iter().map(|c| c.to_f64().abs()).sum::<f64>();
    1.0 + Magnitude::new(norm(field.modulus()) * norm(&field.cofactor()), 0).log2()
}

/// One prime, with an embedding for each primitive root of unity modulo it.
pub(super) struct Prime {
    pub(super) field: PrimeField,
    /// Each root, and the pass that has its result. Roots that give equal entries share a pass, as
    /// complex conjugates do when the entries are real.
    pub(super) embeddings: Vec<(u64, usize)>,
}

pub(super) struct Primes {
    pub(super) cyclotomic: CyclotomicField,
    pub(super) primes: Vec<Prime>,
    /// The field and the root of each pass.
    fields: Vec<PrimeField>,
    roots: Vec<u64>,
}

impl Primes {
    /// Enough primes for a result whose conjugates have this many bits.
    pub(super) fn enough_for(bits: f64, lifted: &Lifted) -> Self {
        let n = lifted.field.order() as u64;
        let count = ((bits + spare_bits(&lifted.field)) / LEAST_BITS) as usize + 1;
        let step = n.lcm(&2);
        let candidates = (1..=(CEILING - 2) / step)
            .rev()
            .map(|multiple| multiple * step + 1);
        let mut all = Self {
            cyclotomic: lifted.field.clone(),
            primes: Vec::new(),
            fields: Vec::new(),
            roots: Vec::new(),
        };
        for field in candidates.filter_map(PrimeField::if_prime).take(count) {
            all.add(field, lifted);
        }
        all
    }

    fn add(&mut self, field: PrimeField, lifted: &Lifted) {
        let (first_pass, mut tables) = (self.fields.len(), Vec::new());
        let mut embeddings = Vec::new();
        for root in primitive_roots(&field, lifted.field.order() as u64) {
            let table = if lifted.field.degree() > 1 {
                reduce_table(lifted, &field, root)
            } else {
                Vec::new()
            };
            let known = tables.iter().position(|other| *other == table);
            embeddings.push((root, first_pass + known.unwrap_or(tables.len())));
            if known.is_none() {
                tables.push(table);
                self.fields.push(field);
                self.roots.push(root);
            }
        }
        self.primes.push(Prime { field, embeddings });
    }

    pub(super) fn fields(&self) -> &[PrimeField] {
        &self.fields
    }

    pub(super) fn inputs(&self, pass: usize, lifted: &Lifted) -> Inputs<u64> {
        let field = &self.fields[pass];
        let table = reduce_table(lifted, field, self.roots[pass]);
        lifted.entries.map(|entry| match *entry {
            Entry::Small(n) => field.integer(n),
            Entry::Listed(place) => table[place],
        })
    }
}

/// The value at `root` of a polynomial with integer coefficients.
pub(super) fn evaluate(field: &PrimeField, coefficients: &[Rational], root: u64) -> u64 {
    let residues = coefficients
        .iter()
        .rev()
        .map(|c| field.residue(c).expect("an integer has a residue"));
    residues.fold(0, |sum, c| field.add(&field.mul(&sum, &root), &c))
}

fn reduce_table(lifted: &Lifted, field: &PrimeField, root: u64) -> Vec<u64> {
    lifted
        .table
        .iter()
        .map(|x| evaluate(field, x.coefficients(), root))
        .collect()
}

/// All elements of order `n`, which divides p − 1.
fn primitive_roots(field: &PrimeField, n: u64) -> Vec<u64> {
    let is_primitive = |x: &u64| {
        (1..n)
            .filter(|&d| n.is_multiple_of(d))
            .all(|d| field.pow(x, d) != 1)
    };
    let powers = (1..).map(|base| field.pow(&base, (field.characteristic() - 1) / n));
    let root = powers.into_iter().find(is_primitive).unwrap_or(1);
    (1..=n)
        .filter(|k| k.gcd(&n) == 1)
        .map(|k| field.pow(&root, k))
        .collect()
}
