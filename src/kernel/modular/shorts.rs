//! Primes below 2¹⁶: pairs of 16-bit factors, summed in 32 bits. With two limbs, each left entry
//! is cut at bit 8.

use super::reducer::Reducer;
use super::{balanced, limbs};
use crate::kernel::product::Rows;
use crate::kernel::scheme::{Scheme, Slot};
use crate::kernel::simd::{Floats, Shorts, Simd};

const LIMB_BITS: u32 = 8;

#[derive(Clone, Copy)]
pub(super) struct InShorts<S, const V: usize, const LIMBS: usize> {
    reducer: Reducer<S>,
    p: u64,
    depth: usize,
}

impl<S: Simd, const V: usize, const LIMBS: usize> InShorts<S, V, LIMBS> {
    /// A term is at most `left`·p/2, and a sum must stay below 2³¹.
    pub(super) fn new(simd: S, p: u64) -> Self {
        let left = if LIMBS == 1 {
            p / 2
        } else {
            1 << (LIMB_BITS - 1)
        };
        let depth = i32::MAX as u64 / (left * (p / 2));
        Self {
            reducer: Reducer::new(simd, p),
            p,
            depth: depth.min(1024) as usize & !1,
        }
    }
}

/// Puts a factor into its half of a pair. The first clears the second, which an odd sum lacks.
#[inline(always)]
fn put(pair: &mut u32, factor: i32, member: usize) {
    *pair = if member == 0 {
        u32::from(factor as u16)
    } else {
        *pair | (factor as u32) << 16
    };
}

impl<S: Simd, const V: usize, const LIMBS: usize> Scheme for InShorts<S, V, LIMBS> {
    type Element = u64;
    type Packed = u32;
    type Simd = S;
    const ROWS: usize = 6 / LIMBS;
    const COLUMNS: usize = 2 * V * <S as Floats<f64>>::LANES;
    const LEFT_PLANES: usize = LIMBS;
    const GROUP: usize = 2;
    const TAKES_THIN: bool = false;

    fn simd(self) -> S {
        self.reducer.simd
    }

    fn depth(self) -> usize {
        self.depth
    }

    #[inline(always)]
    fn pack_left(self, element: u64, mut slot: Slot<'_, u32>) {
        let (x, member) = (balanced(element, self.p), slot.member);
        let parts = if LIMBS == 1 {
            [x, 0]
        } else {
            limbs(x, LIMB_BITS)
        };
        for limb in 0..LIMBS {
            put(&mut slot.plane(limb)[0], parts[limb] as i32, member);
        }
    }

    #[inline(always)]
    fn pack_right(self, elements: &[u64], mut slot: Slot<'_, u32>) {
        let (p, member) = (self.p as i32, slot.member);
        let mut factors = [0; 64];
        for column in 0..Self::COLUMNS {
            let x = elements[column] as i32;
            factors[column] = if x > p / 2 { x - p } else { x };
        }
        let pairs = &mut slot.plane(0)[..Self::COLUMNS];
        for column in 0..Self::COLUMNS {
            put(&mut pairs[column], factors[column], member);
        }
    }

    #[inline(always)]
    fn tile<const R: usize>(
        self,
        left: &[u32],
        right: &[u32],
        out: Rows<'_, u64>,
        accumulate: bool,
    ) {
        tile::<S, R, V, LIMBS>(self.reducer, left, right, out, accumulate);
    }
}

#[inline(always)]
fn tile<S: Shorts, const R: usize, const V: usize, const LIMBS: usize>(
    reducer: Reducer<S>,
    left: &[u32],
    right: &[u32],
    mut out: Rows<'_, u64>,
    accumulate: bool,
) {
    let (simd, plane) = (reducer.simd, left.len() / LIMBS);
    let lefts = left[..plane]
        .chunks_exact(R)
        .zip(left[left.len() - plane..].chunks_exact(R));
    let mut sums = [[[simd.splat_pair(0); V]; R]; LIMBS];
    for ((low, high), right) in lefts.zip(right.chunks_exact(2 * V * S::LANES)) {
        let mut b = [simd.load_pairs(right); V];
        for v in 1..V {
            b[v] = simd.load_pairs(&right[2 * v * S::LANES..]);
        }
        for limb in 0..LIMBS {
            for row in 0..R {
                let a = simd.splat_pair([low, high][limb][row]);
                for v in 0..V {
                    sums[limb][row][v] = simd.dot_add(sums[limb][row][v], a, b[v]);
                }
            }
        }
    }
    for row in 0..R {
        for v in 0..V {
            let (low, high) = (
                simd.widen(sums[0][row][v]),
                simd.widen(sums[LIMBS - 1][row][v]),
            );
            for half in 0..2 {
                let sum = match LIMBS {
                    1 => low[half],
                    _ => simd.mul_add(high[half], simd.splat(f64::from(1 << LIMB_BITS)), low[half]),
                };
                reducer.finish(
                    sum,
                    &mut out.row(row)[(2 * v + half) * S::LANES..],
                    accumulate,
                );
            }
        }
    }
}
