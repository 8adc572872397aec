//! The tropical semiring.

use super::{F64, MatrixProduct, Notation, Semiring, Value};
use crate::{Error, Result};

/// The semiring `max-plus` on `f64`: the sum is the maximum, the product is the sum, zero is −∞
/// and one is 0. A contraction over it finds the best configuration's score.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct MaxPlus;

impl Semiring for MaxPlus {
    type Element = f64;

    #[inline]
    fn zero(&self) -> f64 {
        f64::NEG_INFINITY
    }

    #[inline]
    fn one(&self) -> f64 {
        0.0
    }

    #[inline]
    fn add(&self, a: &f64, b: &f64) -> f64 {
        a.max(*b)
    }

    #[inline]
    fn mul(&self, a: &f64, b: &f64) -> f64 {
        // Zero absorbs +∞ too: `max` drops the NaN that their sum gives.
        (a + b).max(f64::NEG_INFINITY)
    }

    fn matrix_product(&self, product: MatrixProduct<'_, f64>) {
        crate::kernel::max_plus_product(product);
    }

    fn name(&self) -> String {
        "max-plus".into()
    }

    fn encode(&self, a: &f64, bytes: &mut Vec<u8>) -> Result<()> {
        F64.encode(a, bytes)
    }

    fn decode(&self, bytes: &mut &[u8]) -> Option<f64> {
        F64.decode(bytes)
    }
}

impl Notation for MaxPlus {
    fn read(&self, value: &Value) -> Result<f64> {
        match F64.read(value)? {
            x if x.is_nan() => Err(Error::invalid("nan is not in max-plus")),
            x => Ok(x),
        }
    }

    fn write(&self, a: &f64) -> Value {
        Value::Real(*a)
    }
}
