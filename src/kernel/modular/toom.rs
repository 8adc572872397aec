//! Primes from 2⁵⁰ to 2⁶⁴: an entry is a quadratic in 2^s with small coefficients, and the product
//! is found from five exact products of doubles, at 0, 1, −1, 2 and ∞ (Toom and Cook).

use super::{balanced, limbs};
use crate::kernel::Modulus;
use crate::kernel::floats::{store_sums, tile_sums};
use crate::kernel::product::Rows;
use crate::kernel::scheme::{Scheme, Slot};
use crate::kernel::simd::{Floats, Simd};

const POINTS: usize = 5;

/// Added to each sum, to make it positive.
const OFFSET: i64 = 1 << 53;

#[derive(Clone, Copy)]
pub(super) struct Toom<S, const V: usize> {
    simd: S,
    modulus: Modulus,
    limb_bits: u32,
    depth: usize,
    /// Lagrange's basis at 2^s.
    weights: [u64; POINTS],
    /// Undoes the offsets.
    correction: u64,
}

impl<S: Simd, const V: usize> Toom<S, V> {
    /// The value at 2 is the largest, and a sum of its squares must stay below 2⁵³.
    pub(super) fn new(simd: S, m: Modulus) -> Self {
        let (p, s) = (m.get(), (m.get().ilog2() + 1).div_ceil(3));
        let largest = (3 << (s - 1)) + 4 * ((p >> (2 * s + 1)) + 1);
        let depth = ((OFFSET as u64 - 1) / (largest * largest)).min(256) as usize;
        // Of three consecutive numbers one is a multiple of 3, and x is even, so these are whole.
        let x = 1i128 << s;
        let at_infinity = x * (x - 1) * (x + 1) * (x - 2);
        let weights = [
            (x - 1) * (x + 1) * (x - 2) / 2,
            -x * (x + 1) * (x - 2) / 2,
            -x * (x - 1) * (x - 2) / 6,
            x * (x - 1) * (x + 1) / 6,
            at_infinity,
        ];
        let weights = weights.map(|weight| weight.rem_euclid(p.into()) as u64);
        let total = weights.iter().fold(0, |sum, &weight| m.add(sum, weight));
        let correction = m.sub(0, m.mul(total, OFFSET as u64));
        Self {
            simd,
            modulus: m,
            limb_bits: s,
            depth,
            weights,
            correction,
        }
    }

    #[inline(always)]
    fn values(self, element: u64) -> [f64; POINTS] {
        let [c0, rest] = limbs(balanced(element, self.modulus.get()), self.limb_bits);
        let [c1, c2] = limbs(rest, self.limb_bits);
        let (c0, c1, c2) = (
            f64::from(c0 as i32),
            f64::from(c1 as i32),
            f64::from(c2 as i32),
        );
        [c0, c0 + c1 + c2, c0 - c1 + c2, c0 + 2.0 * c1 + 4.0 * c2, c2]
    }
}

impl<S: Simd, const V: usize> Scheme for Toom<S, V> {
    type Element = u64;
    type Packed = f64;
    type Simd = S;
    const ROWS: usize = 6;
    const COLUMNS: usize = V * <S as Floats<f64>>::LANES;
    const LEFT_PLANES: usize = POINTS;
    const RIGHT_PLANES: usize = POINTS;
    const TAKES_THIN: bool = false;

    fn simd(self) -> S {
        self.simd
    }

    fn depth(self) -> usize {
        self.depth
    }

    #[inline(always)]
    fn pack_left(self, element: u64, mut slot: Slot<'_, f64>) {
        let values = self.values(element);
        for point in 0..POINTS {
            slot.plane(point)[0] = values[point];
        }
    }

    #[inline(always)]
    fn pack_right(self, elements: &[u64], mut slot: Slot<'_, f64>) {
        let mut planes = [[0.0; 32]; POINTS];
        for column in 0..Self::COLUMNS {
            let values = self.values(elements[column]);
            for point in 0..POINTS {
                planes[point][column] = values[point];
            }
        }
        for point in 0..POINTS {
            slot.plane(point)[..Self::COLUMNS].copy_from_slice(&planes[point][..Self::COLUMNS]);
        }
    }

    #[inline(always)]
    fn tile<const R: usize>(
        self,
        left: &[f64],
        right: &[f64],
        mut out: Rows<'_, u64>,
        accumulate: bool,
    ) {
        let mut sums = [[[[0.0; 8]; V]; R]; POINTS];
        let planes = left
            .chunks_exact(left.len() / POINTS)
            .zip(right.chunks_exact(right.len() / POINTS));
        for ((left, right), sums) in planes.zip(&mut sums) {
            let to = Rows::new(sums.as_flattened_mut().as_flattened_mut(), [R, 8 * V]);
            store_sums::<S, f64, R, V, false>(
                self.simd,
                tile_sums::<S, f64, R, V, false>(self.simd, left, right),
                to,
                false,
            );
        }
        for row in 0..R {
            for (column, out) in out.row(row).iter_mut().enumerate() {
                let mut total =
                    u128::from(self.correction) + u128::from(if accumulate { *out } else { 0 });
                for point in 0..POINTS {
                    let sum = sums[point][row].as_flattened()[column] as i64 + OFFSET;
                    total += u128::from(sum as u64) * u128::from(self.weights[point]);
                }
                // Five terms below 2⁵⁴·p leave it below 2⁶⁴·p.
                *out = self.modulus.reduce(total);
            }
        }
    }
}
