//! Rational numbers that stay in two words while they fit.

use std::fmt;
use std::num::NonZeroI64;
use std::ops::{Add, Mul, Neg, Sub};
use std::str::FromStr;

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::{Notation, Rationals};
use crate::{Error, Result};

/// A rational number of any size, in lowest terms.
///
/// ```
/// use treefold::field::Rational;
///
/// let sum = &Rational::new(1, 6)? + &"1/3".parse()?;
/// assert_eq!(sum.to_string(), "1/2");
/// # Ok::<(), treefold::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Rational(Form);

/// Structure constants are nearly always small, and there are millions of them, so they must not
/// allocate. A number that fits `Small` is never `Large`.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Form {
    Small(i64, NonZeroI64),
    Large(Box<BigRational>),
}

const UNIT: NonZeroI64 = NonZeroI64::new(1).unwrap();

impl Rational {
    pub(crate) const ZERO: Self = Self(Form::Small(0, UNIT));
    pub(crate) const ONE: Self = Self(Form::Small(1, UNIT));

    /// A quotient of integers. A zero denominator is refused.
    pub fn new(numerator: impl Into<BigInt>, denominator: impl Into<BigInt>) -> Result<Self> {
        let (numerator, denominator) = (numerator.into(), denominator.into());
        match (numerator.to_i64(), denominator.to_i64()) {
            (_, Some(0)) => Err(Error::invalid("the denominator is zero")),
            (_, Some(1)) => Ok(numerator.into()),
            (Some(n), Some(d)) => Ok(Self::quotient(n.into(), d.into())),
            _ => Ok(BigRational::new(numerator, denominator).into()),
        }
    }

    /// The numerator, which carries the sign.
    pub fn numerator(&self) -> BigInt {
        match &self.0 {
            Form::Small(n, _) => (*n).into(),
            Form::Large(x) => x.numer().clone(),
        }
    }

    /// The denominator, which is positive.
    pub fn denominator(&self) -> BigInt {
        match &self.0 {
            Form::Small(_, d) => d.get().into(),
            Form::Large(x) => x.denom().clone(),
        }
    }

    /// The nearest float, which is infinite for a number beyond its range.
    pub fn to_f64(&self) -> f64 {
        match self.0 {
            Form::Small(n, UNIT) => n as f64,
            _ => self.large().to_f64().unwrap_or(f64::NAN),
        }
    }

    /// The numerator and denominator, if each fits a word.
    #[inline]
    pub(crate) fn small(&self) -> Option<(i64, i64)> {
        match self.0 {
            Form::Small(n, d) => Some((n, d.get())),
            Form::Large(_) => None,
        }
    }

    #[inline]
    pub(crate) fn is_zero(&self) -> bool {
        matches!(self.0, Form::Small(0, _))
    }

    pub(crate) fn is_integer(&self) -> bool {
        match &self.0 {
            Form::Small(_, d) => *d == UNIT,
            Form::Large(x) => x.is_integer(),
        }
    }

    pub(crate) fn is_negative(&self) -> bool {
        match &self.0 {
            Form::Small(n, _) => *n < 0,
            Form::Large(x) => x.is_negative(),
        }
    }

    pub(crate) fn reciprocal(&self) -> Option<Self> {
        match &self.0 {
            Form::Small(0, _) => None,
            Form::Small(n, d) => Some(Self::quotient(d.get().into(), (*n).into())),
            Form::Large(x) => Some(x.recip().into()),
        }
    }

    fn large(&self) -> BigRational {
        BigRational::new_raw(self.numerator(), self.denominator())
    }

    /// `n / d`, where `d` is not zero and neither is −2¹²⁷.
    #[inline]
    fn quotient(n: i128, d: i128) -> Self {
        let (n, d) = match (i64::try_from(n), i64::try_from(d)) {
            (_, Ok(1)) => (n, d),
            (Ok(n), Ok(d @ 1..)) => {
                let common = n.unsigned_abs().gcd(&d.unsigned_abs()) as i64;
                ((n / common).into(), (d / common).into())
            }
            _ => {
                let common = n.gcd(&d) * d.signum();
                (n / common, d / common)
            }
        };
        match (i64::try_from(n), i64::try_from(d).map(NonZeroI64::new)) {
            (Ok(n), Ok(Some(d))) => Self(Form::Small(n, d)),
            _ => BigRational::new_raw(n.into(), d.into()).into(),
        }
    }

    #[inline]
    fn both_small(&self, other: &Self) -> Option<[i128; 4]> {
        let ((a, b), (c, d)) = (self.small()?, other.small()?);
        Some([a, b, c, d].map(i128::from))
    }
}

impl Add for &Rational {
    type Output = Rational;

    #[inline]
    fn add(self, other: Self) -> Rational {
        match self.both_small(other) {
            Some([a, b, c, d]) => Rational::quotient(a * d + c * b, b * d),
            // Reducing would run a gcd, which is quadratic even against 1.
            None if self.is_integer() && other.is_integer() => {
                (self.numerator() + other.numerator()).into()
            }
            None => (self.large() + other.large()).into(),
        }
    }
}

impl Mul for &Rational {
    type Output = Rational;

    #[inline]
    fn mul(self, other: Self) -> Rational {
        match self.both_small(other) {
            Some([a, b, c, d]) => Rational::quotient(a * c, b * d),
            None if self.is_integer() && other.is_integer() => {
                (self.numerator() * other.numerator()).into()
            }
            None => (self.large() * other.large()).into(),
        }
    }
}

impl Neg for &Rational {
    type Output = Rational;

    fn neg(self) -> Rational {
        match self.0 {
            Form::Small(n, d) if n != i64::MIN => Rational(Form::Small(-n, d)),
            _ => (-self.large()).into(),
        }
    }
}

impl Sub for &Rational {
    type Output = Rational;

    fn sub(self, other: Self) -> Rational {
        self + &-other
    }
}

impl From<i64> for Rational {
    fn from(n: i64) -> Self {
        Self(Form::Small(n, UNIT))
    }
}

impl From<i32> for Rational {
    fn from(n: i32) -> Self {
        i64::from(n).into()
    }
}

impl From<u64> for Rational {
    fn from(n: u64) -> Self {
        Self::quotient(n.into(), 1)
    }
}

impl From<BigInt> for Rational {
    fn from(n: BigInt) -> Self {
        match n.to_i64() {
            Some(small) => small.into(),
            None => BigRational::new_raw(n, BigInt::one()).into(),
        }
    }
}

impl From<BigRational> for Rational {
    fn from(x: BigRational) -> Self {
        match (
            x.numer().to_i64(),
            x.denom().to_i64().and_then(NonZeroI64::new),
        ) {
            _ if x.is_zero() => Self::ZERO,
            (Some(n), Some(d)) => Self::quotient(n.into(), d.get().into()),
            _ => Self(Form::Large(Box::new(x))),
        }
    }
}

impl From<Rational> for BigRational {
    fn from(x: Rational) -> Self {
        x.large()
    }
}

impl FromStr for Rational {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Rationals.read(&text.parse()?)
    }
}

impl fmt::Display for Rational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Form::Small(n, UNIT) => n.fmt(f),
            Form::Small(n, d) => f.pad(&format!("{n}/{d}")),
            Form::Large(x) => x.fmt(f),
        }
    }
}

impl fmt::Debug for Rational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_big_rationals_at_the_edges_of_a_word() {
        let edges = [i64::MIN, -i64::MAX, -6, -1, 0, 1, 4, 1 << 32, i64::MAX];
        let pairs = edges.iter().flat_map(|&n| edges.map(|d| (n, d)));
        let all: Vec<_> = pairs
            .filter_map(|(n, d)| Rational::new(n, d).ok())
            .collect();
        for a in &all {
            assert_eq!(
                a.reciprocal().map(|b| a * &b),
                (!a.is_zero()).then_some(Rational::ONE)
            );
            for b in &all {
                assert_eq!(a + b, (a.large() + b.large()).into());
                assert_eq!(a - b, (a.large() - b.large()).into());
                assert_eq!(a * b, (a.large() * b.large()).into());
            }
        }
    }
}
