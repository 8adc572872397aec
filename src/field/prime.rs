//! The prime fields.

use num_bigint::{BigInt, Sign};

use super::{Field, MatrixProduct, Notation, Rational, Semiring, Value, encoding};
use crate::kernel::Modulus;
use crate::{Error, Result};

/// The field `GF(p)`, for any prime below 2⁶⁴. An element is its residue, from 0 to p − 1.
///
/// ```
/// use treefold::field::{Field, PrimeField};
///
/// let field = PrimeField::new(7)?;
/// assert_eq!(field.inv(&3), Some(5));
/// assert!(PrimeField::new(6).is_err());
/// # Ok::<(), treefold::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PrimeField(Modulus);

impl PrimeField {
    /// The field with `p` elements. A number that is not prime is refused.
    pub fn new(p: u64) -> Result<Self> {
        Self::if_prime(p).ok_or_else(|| {
            Error::invalid(format!("{p} is not prime, so GF({p}) is not a prime field"))
        })
    }

    /// Miller and Rabin's test. These twelve bases decide every number below 2⁶⁴ (Sorenson and
    /// Webster, "Strong pseudoprimes to twelve prime bases", 2017).
    pub(crate) fn if_prime(p: u64) -> Option<Self> {
        const BASES: [u64; 12] = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37];
        if p < 2
            || BASES
                .iter()
                .any(|&base| p != base && p.is_multiple_of(base))
        {
            return None;
        }
        let (modulus, twos) = (Modulus::new(p), (p - 1).trailing_zeros());
        let passes = |&base: &u64| {
            let first = modulus.pow(base, (p - 1) >> twos);
            let squares = std::iter::successors(Some(first), |&x| Some(modulus.mul(x, x)));
            first == 1 || squares.take(twos as usize).any(|x| x == p - 1)
        };
        (BASES.contains(&p) || BASES.iter().all(passes)).then_some(Self(modulus))
    }

    /// The prime.
    pub fn characteristic(&self) -> u64 {
        self.0.get()
    }

    pub(crate) fn big_residue(&self, n: &BigInt) -> u64 {
        let digits = n.iter_u64_digits().rev();
        let size = digits.fold(0, |high, low| {
            self.0.reduce(u128::from(high) << 64 | u128::from(low))
        });
        if n.sign() == Sign::Minus {
            self.neg(&size)
        } else {
            size
        }
    }

    /// The residue of a fraction, unless p divides its denominator.
    #[inline]
    pub(crate) fn residue(&self, x: &Rational) -> Option<u64> {
        let (numerator, denominator) = match x.small() {
            Some((n, 1)) => return Some(self.integer(n)),
            _ => (
                self.big_residue(&x.numerator()),
                self.big_residue(&x.denominator()),
            ),
        };
        Some(self.0.mul(numerator, self.inv(&denominator)?))
    }

    pub(super) fn read_rational(&self, x: &Rational) -> Result<u64> {
        self.residue(x).ok_or_else(|| {
            let (x, p) = (Value::from(x.clone()).quoted(), self.0.get());
            Error::invalid(format!(
                "{x} has no residue modulo {p}, which divides its denominator"
            ))
        })
    }
}

impl Semiring for PrimeField {
    type Element = u64;

    #[inline]
    fn zero(&self) -> u64 {
        0
    }

    #[inline]
    fn one(&self) -> u64 {
        1
    }

    #[inline]
    fn add(&self, a: &u64, b: &u64) -> u64 {
        self.0.add(*a, *b)
    }

    #[inline]
    fn mul(&self, a: &u64, b: &u64) -> u64 {
        self.0.mul(*a, *b)
    }

    #[inline]
    fn reduced(&self, a: &u64) -> Option<u64> {
        (*a >= self.0.get()).then(|| a % self.0.get())
    }

    fn matrix_product(&self, product: MatrixProduct<'_, u64>) {
        crate::kernel::modular_product(self.0, product);
    }

    fn name(&self) -> String {
        format!("GF({})", self.0.get())
    }

    fn encode(&self, a: &u64, bytes: &mut Vec<u8>) -> Result<()> {
        encoding::put_word(*a, bytes);
        Ok(())
    }

    fn decode(&self, bytes: &mut &[u8]) -> Option<u64> {
        encoding::take_word(bytes).filter(|&a| a < self.0.get())
    }
}

impl Field for PrimeField {
    #[inline]
    fn neg(&self, a: &u64) -> u64 {
        self.0.sub(0, *a)
    }

    fn inv(&self, a: &u64) -> Option<u64> {
        match self.reduced(a).unwrap_or(*a) {
            0 => None,
            1 => Some(1),
            a => Some(self.0.pow(a, self.0.get() - 2)),
        }
    }

    #[inline]
    fn integer(&self, n: i64) -> u64 {
        let size = self.reduced(&n.unsigned_abs()).unwrap_or(n.unsigned_abs());
        if n < 0 { self.neg(&size) } else { size }
    }
}

impl Notation for PrimeField {
    fn read(&self, value: &Value) -> Result<u64> {
        self.read_rational(&value.rational(|| self.name())?)
    }

    fn write(&self, a: &u64) -> Value {
        (*a).into()
    }
}
