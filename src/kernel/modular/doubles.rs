//! Primes below 2³²: exact sums in doubles. With two limbs, each left entry is cut at bit 16.

use super::reducer::Reducer;
use super::{balanced, limbs};
use crate::kernel::floats::load_row;
use crate::kernel::product::Rows;
use crate::kernel::scheme::{Scheme, Slot};
use crate::kernel::simd::{Floats, Simd};

const LIMB_BITS: u32 = 16;

#[derive(Clone, Copy)]
pub(super) struct InDoubles<S, const V: usize, const LIMBS: usize> {
    reducer: Reducer<S>,
    p: u64,
    depth: usize,
}

impl<S: Simd, const V: usize, const LIMBS: usize> InDoubles<S, V, LIMBS> {
    /// A term is at most `left`·(p/2 + 1). A sum, the reduced high sum times 2¹⁶, and an old
    /// residue must together stay below 2⁵³.
    pub(super) fn new(simd: S, p: u64) -> Self {
        let left = if LIMBS == 1 {
            p / 2
        } else {
            1 << (LIMB_BITS - 1)
        };
        let depth = ((1 << 53) - (p << LIMB_BITS) - p) / (left * (p / 2 + 1));
        Self {
            reducer: Reducer::new(simd, p),
            p,
            depth: depth.min(256) as usize,
        }
    }
}

impl<S: Simd, const V: usize, const LIMBS: usize> Scheme for InDoubles<S, V, LIMBS> {
    type Element = u64;
    type Packed = f64;
    type Simd = S;
    const ROWS: usize = 6 / LIMBS;
    const COLUMNS: usize = V * <S as Floats<f64>>::LANES;
    const LEFT_PLANES: usize = LIMBS;

    fn simd(self) -> S {
        self.reducer.simd
    }

    fn depth(self) -> usize {
        self.depth
    }

    #[inline(always)]
    fn pack_left(self, element: u64, mut slot: Slot<'_, f64>) {
        let x = balanced(element, self.p);
        let parts = if LIMBS == 1 {
            [x, 0]
        } else {
            limbs(x, LIMB_BITS)
        };
        for limb in 0..LIMBS {
            slot.plane(limb)[0] = parts[limb] as f64;
        }
    }

    #[inline(always)]
    fn pack_right(self, elements: &[u64], mut slot: Slot<'_, f64>) {
        self.reducer.pack(elements, slot.plane(0));
    }

    #[inline(always)]
    fn tile<const R: usize>(
        self,
        left: &[f64],
        right: &[f64],
        out: Rows<'_, u64>,
        accumulate: bool,
    ) {
        tile::<S, R, V, LIMBS>(self.reducer, left, right, out, accumulate);
    }
}

#[inline(always)]
fn tile<S: Floats<f64>, const R: usize, const V: usize, const LIMBS: usize>(
    reducer: Reducer<S>,
    left: &[f64],
    right: &[f64],
    mut out: Rows<'_, u64>,
    accumulate: bool,
) {
    let (simd, plane) = (reducer.simd, left.len() / LIMBS);
    let lefts = left[..plane]
        .chunks_exact(R)
        .zip(left[left.len() - plane..].chunks_exact(R));
    let mut sums = [[[simd.splat(0.0); V]; R]; LIMBS];
    for ((low, high), right) in lefts.zip(right.chunks_exact(V * S::LANES)) {
        let b = load_row::<S, f64, V>(simd, right);
        for limb in 0..LIMBS {
            for row in 0..R {
                let a = simd.splat([low, high][limb][row]);
                for v in 0..V {
                    sums[limb][row][v] = simd.mul_add(a, b[v], sums[limb][row][v]);
                }
            }
        }
    }
    for row in 0..R {
        for v in 0..V {
            let mut sum = sums[0][row][v];
            if LIMBS == 2 {
                sum = simd.mul_add(
                    reducer.reduce(sums[LIMBS - 1][row][v]),
                    simd.splat(f64::from(1 << LIMB_BITS)),
                    sum,
                );
            }
            reducer.finish(sum, &mut out.row(row)[v * S::LANES..], accumulate);
        }
    }
}
