//! Primes below 2¹⁶: pairs of 16-bit factors, summed in 32 bits. With two limbs, each left entry
//! is cut at bit 8.

use super::reducer::Reducer;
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

    #[inline(always)]
    fn balanced(self, residue: u32) -> i32 {
        let (x, p) = (residue as i32, self.p as i32);
        if x > p / 2 { x - p } else { x }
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
        let member = slot.member;
        put(&mut slot.plane(0)[0], element as i32, member);
    }

    /// Balances the residues and cuts them into limbs, which here can be done on whole vectors.
    #[inline(always)]
    fn seal_left(self, panel: &mut [u32], _rows: usize) {
        let (low, high) = panel.split_at_mut(panel.len() / LIMBS);
        let factors = |pair: u32| [self.balanced(pair & 0xffff), self.balanced(pair >> 16)];
        let pair = |[a, b]: [i32; 2]| u32::from(a as u16) | (b as u32) << 16;
        if LIMBS == 1 {
            low.iter_mut().for_each(|low| *low = pair(factors(*low)));
        }
        for (low, high) in low.iter_mut().zip(high) {
            let [a, b] = factors(*low);
            let rest = [(a + 128) >> LIMB_BITS, (b + 128) >> LIMB_BITS];
            (*low, *high) = (pair([a as i8 as i32, b as i8 as i32]), pair(rest));
        }
    }

    #[inline(always)]
    fn pack_right(self, elements: &[u64], mut slot: Slot<'_, u32>) {
        let member = slot.member;
        let mut factors = [0; 64];
        for column in 0..Self::COLUMNS {
            factors[column] = self.balanced(elements[column] as u32);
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
