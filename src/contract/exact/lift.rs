//! Entries with their denominators cleared, ready to be bounded and reduced many times.

use num_bigint::BigInt;
use num_complex::Complex;
use num_integer::Integer;
use num_traits::One;
use rustc_hash::FxHashMap;

use super::bound::{Magnitude, Magnitudes};
use crate::contract::inputs::Inputs;
use crate::field::{CyclotomicField, Polynomial, Rational, Semiring};
use crate::{Result, Tensor};

/// An algebraic integer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Entry {
    Small(i64),
    /// A place in the table. Large or irrational entries repeat, and are dear to reduce.
    Listed(usize),
}

pub(in crate::contract) struct Lifted {
    /// `Q` itself, if no entry uses `z`.
    pub(super) field: CyclotomicField,
    pub(super) entries: Inputs<Entry>,
    /// Polynomials with integer coefficients.
    pub(super) table: Vec<Polynomial>,
    /// For each of those, a bound on the absolute values of its conjugates.
    magnitudes: Vec<Magnitude>,
    /// The product of what each of the network's tensors was multiplied by.
    pub(super) denominator: BigInt,
    is_counting: bool,
    crude_bits: f64,
}

/// Lifts one tensor after another.
#[derive(Default)]
struct Lifter {
    places: FxHashMap<Polynomial, usize>,
    table: Vec<Polynomial>,
    denominators: Vec<BigInt>,
}

impl Lifter {
    fn lift<E>(
        &mut self,
        tensor: &Tensor<E>,
        there: &dyn Fn(&E) -> Result<Polynomial>,
    ) -> Result<Tensor<Entry>> {
        let mut common = BigInt::one();
        let lifted = tensor.try_map(|value| {
            let x = there(value)?;
            if let Some(n) = small_integer(&x) {
                return Ok(Entry::Small(n));
            }
            let fractions = x.coefficients().iter().filter(|c| !c.is_integer());
            for denominator in fractions.map(Rational::denominator) {
                common *= &denominator / (&common % &denominator).gcd(&denominator);
            }
            Ok(if common.is_one() {
                self.entry(x)
            } else {
                Entry::Small(0)
            })
        })?;
        self.denominators.push(common.clone());
        if common.is_one() {
            return Ok(lifted);
        }
        let scale = Rational::from(common);
        tensor.try_map(|value| {
            Ok(self.entry(Polynomial::new(
                there(value)?.coefficients().iter().map(|c| c * &scale),
            )))
        })
    }

    fn entry(&mut self, x: Polynomial) -> Entry {
        match small_integer(&x) {
            Some(n) => Entry::Small(n),
            None => Entry::Listed(*self.places.entry(x).or_insert_with_key(|x| {
                self.table.push(x.clone());
                self.table.len() - 1
            })),
        }
    }
}

#[inline]
fn small_integer(x: &Polynomial) -> Option<i64> {
    match x.coefficients() {
        [] => Some(0),
        [constant] => constant
            .small()
            .filter(|small| small.1 == 1)
            .map(|small| small.0),
        _ => None,
    }
}

impl Lifted {
    pub(in crate::contract) fn new<E: Clone>(
        order: usize,
        inputs: &Inputs<E>,
        there: &dyn Fn(&E) -> Result<Polynomial>,
    ) -> Result<Self> {
        let mut lifter = Lifter::default();
        let entries = inputs.convert(|tensor| lifter.lift(tensor, there))?;
        let factors = entries.spread(&lifter.denominators).filter(|d| !d.is_one());
        let denominator = product(&factors.collect::<Vec<_>>());
        Self::with_table(order, entries, lifter.table, denominator)
    }

    fn with_table(
        order: usize,
        entries: Inputs<Entry>,
        table: Vec<Polynomial>,
        denominator: BigInt,
    ) -> Result<Self> {
        let is_rational = table.iter().all(|x| x.coefficients().len() <= 1);
        let field = CyclotomicField::new(if is_rational { 1 } else { order })?;
        let roots: Vec<_> = (0..field.order())
            .map(|k| Complex::cis(std::f64::consts::TAU * k as f64 / field.order() as f64))
            .collect();
        let magnitudes = table.iter().map(|x| house(x, &roots)).collect();
        let is_counting = is_rational
            && table
                .iter()
                .flat_map(Polynomial::coefficients)
                .all(|c| !c.is_negative())
            && entries
                .values()
                .all(|entry| !matches!(entry, Entry::Small(..0)));
        let mut lifted = Self {
            field,
            entries,
            table,
            magnitudes,
            denominator,
            is_counting,
            crude_bits: 0.0,
        };
        let norm = |tensor: &Tensor<Entry>| {
            let (mut small, mut listed) = (0u128, Magnitudes.zero());
            for entry in tensor.values() {
                match entry {
                    Entry::Small(n) => small += u128::from(n.unsigned_abs()),
                    Entry::Listed(_) => listed = Magnitudes.add(&listed, &lifted.magnitude(entry)),
                }
            }
            let sum = Magnitudes.add(&listed, &Magnitude::new(small as f64, 0));
            sum.log2()
        };
        let norms: Vec<_> = lifted.entries.distinct().iter().map(norm).collect();
        lifted.crude_bits = lifted.entries.spread(&norms).sum::<f64>() + 1.0;
        Ok(lifted)
    }

    /// Whether every entry is an integer that is not negative, and so its own absolute value.
    pub(super) fn is_counting(&self) -> bool {
        self.is_counting
    }

    /// The logarithm of a bound that needs no contraction: the product of the tensors' 1-norms.
    pub(super) fn crude_bits(&self) -> f64 {
        self.crude_bits
    }

    #[inline]
    pub(super) fn magnitude(&self, entry: &Entry) -> Magnitude {
        match *entry {
            Entry::Small(n) => Magnitude::new(n.unsigned_abs() as f64, 0),
            Entry::Listed(place) => self.magnitudes[place],
        }
    }

    /// The magnitude as a float, which may be infinite.
    #[inline]
    pub(super) fn bound(&self, entry: &Entry) -> f64 {
        match *entry {
            Entry::Small(n) => (n as f64).abs(),
            Entry::Listed(place) => self.magnitudes[place].to_f64(),
        }
    }

    /// A rational entry as a float.
    pub(super) fn to_f64(&self, entry: &Entry) -> f64 {
        match *entry {
            Entry::Small(n) => n as f64,
            Entry::Listed(place) => self.table[place].coefficients()[0].to_f64(),
        }
    }
}

/// A bound on the largest absolute value of an algebraic integer's conjugates. It is at least 1,
/// so no product of such bounds underflows.
fn house(x: &Polynomial, roots: &[Complex<f64>]) -> Magnitude {
    let sizes = x
        .coefficients()
        .iter()
        .map(|c| Magnitude::of_integer(&c.numerator()));
    let norm = sizes.fold(Magnitudes.zero(), |sum, size| Magnitudes.add(&sum, &size));
    if x.coefficients().len() <= 1 || !norm.to_f64().is_finite() {
        return norm;
    }
    let terms: Vec<_> = x
        .coefficients()
        .iter()
        .map(Rational::to_f64)
        .enumerate()
        .filter(|&(_, c)| c != 0.0)
        .collect();
    let n = roots.len();
    let conjugate = |k: usize| {
        terms
            .iter()
            .map(|&(power, c)| roots[power * k % n] * c)
            .sum::<Complex<f64>>()
            .norm()
    };
    let largest = (1..=n / 2)
        .filter(|k| k.gcd(&n) == 1)
        .map(conjugate)
        .fold(1.0, f64::max);
    // At most 4096 terms, each good to a few units in the last place of the norm.
    let bound = largest + norm.to_f64() * 1e-11;
    if bound.is_finite() {
        Magnitude::new(bound, 0)
    } else {
        norm
    }
}

/// A product by halves, which keeps the factors of each multiplication alike in size.
fn product(factors: &[&BigInt]) -> BigInt {
    match factors {
        [] => BigInt::one(),
        [only] => (*only).clone(),
        _ => product(&factors[..factors.len() / 2]) * product(&factors[factors.len() / 2..]),
    }
}
