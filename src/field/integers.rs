//! The integers and the rationals. Both contract through primes.

use num_bigint::BigInt;
use num_traits::{One, Zero};

use super::{Contraction, Field, Notation, Polynomial, Rational, Semiring, Value, encoding};
use crate::{Error, Result};

/// The ring `Z`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Integers;

impl Semiring for Integers {
    type Element = BigInt;

    fn zero(&self) -> BigInt {
        BigInt::ZERO
    }

    fn one(&self) -> BigInt {
        BigInt::one()
    }

    fn add(&self, a: &BigInt, b: &BigInt) -> BigInt {
        a + b
    }

    fn mul(&self, a: &BigInt, b: &BigInt) -> BigInt {
        a * b
    }

    fn is_zero(&self, a: &BigInt) -> bool {
        a.is_zero()
    }

    fn contract<C: Contraction<Self>>(&self, contraction: C) -> C::Output {
        let there = |n: &BigInt| {
            let small = i64::try_from(n).map(Rational::from);
            Ok(small.unwrap_or_else(|_| n.clone().into()).into())
        };
        contraction.through_primes(1, &there, &|x| self.read(&x.into()))
    }

    fn name(&self) -> String {
        "Z".into()
    }

    fn encode(&self, a: &BigInt, bytes: &mut Vec<u8>) -> Result<()> {
        encoding::put_integer(a, bytes);
        Ok(())
    }

    fn decode(&self, bytes: &mut &[u8]) -> Option<BigInt> {
        encoding::take_integer(bytes)
    }
}

impl Notation for Integers {
    fn read(&self, value: &Value) -> Result<BigInt> {
        let x = value.rational(|| self.name())?;
        if !x.is_integer() {
            let value = value.quoted();
            return Err(Error::invalid(format!(
                "{value} is not an integer; use the field Q"
            )));
        }
        Ok(x.numerator())
    }

    fn write(&self, a: &BigInt) -> Value {
        a.clone().into()
    }
}

/// The field `Q`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Rationals;

impl Semiring for Rationals {
    type Element = Rational;

    fn zero(&self) -> Rational {
        Rational::ZERO
    }

    fn one(&self) -> Rational {
        Rational::ONE
    }

    #[inline]
    fn add(&self, a: &Rational, b: &Rational) -> Rational {
        a + b
    }

    #[inline]
    fn mul(&self, a: &Rational, b: &Rational) -> Rational {
        a * b
    }

    #[inline]
    fn is_zero(&self, a: &Rational) -> bool {
        a.is_zero()
    }

    fn contract<C: Contraction<Self>>(&self, contraction: C) -> C::Output {
        let there = |x: &Rational| Ok(Polynomial::from(x.clone()));
        contraction.through_primes(1, &there, &|x| self.read(&x.into()))
    }

    fn name(&self) -> String {
        "Q".into()
    }

    fn encode(&self, a: &Rational, bytes: &mut Vec<u8>) -> Result<()> {
        encoding::put_rational(a, bytes);
        Ok(())
    }

    fn decode(&self, bytes: &mut &[u8]) -> Option<Rational> {
        encoding::take_rational(bytes)
    }
}

impl Field for Rationals {
    fn neg(&self, a: &Rational) -> Rational {
        -a
    }

    fn inv(&self, a: &Rational) -> Option<Rational> {
        a.reciprocal()
    }

    fn integer(&self, n: i64) -> Rational {
        n.into()
    }
}

impl Notation for Rationals {
    fn read(&self, value: &Value) -> Result<Rational> {
        value.rational(|| self.name())
    }

    fn write(&self, a: &Rational) -> Value {
        a.clone().into()
    }
}
