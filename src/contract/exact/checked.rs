//! Integers in floats, with a check after each operation that no digit was lost.

use crate::field::{MatrixProduct, Semiring};
use crate::kernel::vectorised;

/// Floats hold every integer of a smaller size than this.
const LIMIT: f64 = (1u64 << 53) as f64;

/// The integers below 2⁵³ in size. A result beyond them is NaN, as is everything made from it, so
/// any other result is exact.
#[derive(Clone, Copy)]
pub(super) struct CheckedIntegers;

/// Rounding is monotone, so a rounded integer that is below the limit was below it, and is exact.
#[inline(always)]
pub(super) fn checked(x: f64) -> f64 {
    if x.abs() < LIMIT { x } else { f64::NAN }
}

impl Semiring for CheckedIntegers {
    type Element = f64;

    fn zero(&self) -> f64 {
        0.0
    }

    fn one(&self) -> f64 {
        1.0
    }

    #[inline(always)]
    fn add(&self, a: &f64, b: &f64) -> f64 {
        checked(a + b)
    }

    #[inline(always)]
    fn mul(&self, a: &f64, b: &f64) -> f64 {
        checked(a * b)
    }

    fn matrix_product(&self, mut product: MatrixProduct<'_, f64>) {
        let add_product = |sum: &mut f64, a: f64, b: f64| *sum = checked(*sum + checked(a * b));
        vectorised(
            product.kernel,
            #[inline(always)]
            || product.by_lines(|a| a, add_product),
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_result_is_exact_or_not_a_number() {
        let (field, most) = (CheckedIntegers, LIMIT - 1.0);
        assert_eq!(field.add(&(most - 1.0), &1.0), most);
        assert_eq!(field.mul(&-6361.0, &1_416_003_655_831.0), -most);
        let lost = [
            field.add(&most, &2.0),
            field.mul(&-3.0, &(most / 2.0).floor()),
        ];
        for lost in lost {
            assert!(field.add(&lost, &-most).is_nan() && field.mul(&lost, &0.0).is_nan());
        }
    }
}
