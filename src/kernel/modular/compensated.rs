//! Primes below 2⁵⁰ without IFMA: each product is split exactly between two doubles.
//!
//! The high sum starts from a bias of 1.5·2^(52+s), so a fused multiply-add rounds it to a multiple
//! of 2^s. A second one recovers what was rounded away, for the low sum. Every few terms the high
//! sum is reduced into the low one.

use super::balanced;
use super::reducer::Reducer;
use crate::kernel::floats::load_row;
use crate::kernel::product::Rows;
use crate::kernel::scheme::{Scheme, Slot};
use crate::kernel::simd::{Floats, Simd};

const V: usize = 2;

#[derive(Clone, Copy)]
pub(super) struct Compensated<S, const ROWS: usize> {
    reducer: Reducer<S>,
    p: u64,
    bias: f64,
    /// The terms between reductions.
    burst: usize,
}

impl<S: Simd, const ROWS: usize> Compensated<S, ROWS> {
    /// With p below 2^b, a term is below 2^(2b−2), so 2^t of them keep the high sum's exponent if
    /// s = t + 2b − 53. Each adds at most 2^(s−1) to the low sum, which makes at most 2⁵² in all
    /// if t ≤ 53 − b. The quotient by p is then below 2⁵¹ and is found to within 1.25, so the other
    /// 2⁵² ≥ 4p has room for what the last reduction left and what the next one leaves.
    pub(super) fn new(simd: S, p: u64) -> Self {
        let b = (p + 2).ilog2() as i32 + 1;
        let t = (53 - b).min(8);
        Self {
            reducer: Reducer::new(simd, p),
            p,
            bias: 1.5 * 2f64.powi(t + 2 * b - 1),
            burst: 1 << t,
        }
    }
}

impl<S: Simd, const ROWS: usize> Scheme for Compensated<S, ROWS> {
    type Element = u64;
    type Packed = f64;
    type Simd = S;
    const ROWS: usize = ROWS;
    const COLUMNS: usize = V * <S as Floats<f64>>::LANES;

    fn simd(self) -> S {
        self.reducer.simd
    }

    fn depth(self) -> usize {
        256
    }

    #[inline(always)]
    fn pack_left(self, element: u64, mut slot: Slot<'_, f64>) {
        slot.plane(0)[0] = balanced(element, self.p) as f64;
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
        self.sum::<R>(left, right, out, accumulate);
    }
}

impl<S: Floats<f64>, const ROWS: usize> Compensated<S, ROWS> {
    #[inline(always)]
    fn sum<const R: usize>(
        self,
        mut left: &[f64],
        mut right: &[f64],
        mut out: Rows<'_, u64>,
        accumulate: bool,
    ) {
        let (simd, reducer) = (self.reducer.simd, self.reducer);
        let bias = simd.splat(self.bias);
        let mut low = [[simd.splat(0.0); V]; R];
        while !left.is_empty() {
            let terms = self.burst.min(left.len() / R);
            let (lefts, rights);
            ((lefts, left), (rights, right)) = (
                left.split_at(terms * R),
                right.split_at(terms * V * S::LANES),
            );
            let mut high = [[bias; V]; R];
            for (left, right) in lefts.chunks_exact(R).zip(rights.chunks_exact(V * S::LANES)) {
                let b = load_row::<S, f64, V>(simd, right);
                for row in 0..R {
                    let a = simd.splat(left[row]);
                    for v in 0..V {
                        let next = simd.mul_add(a, b[v], high[row][v]);
                        let lost = simd.mul_add(a, b[v], simd.sub(high[row][v], next));
                        (high[row][v], low[row][v]) = (next, simd.add(low[row][v], lost));
                    }
                }
            }
            for row in 0..R {
                for v in 0..V {
                    let high = simd.sub(high[row][v], bias);
                    low[row][v] = simd.add(
                        reducer.subtract_near(high, simd.add(high, low[row][v])),
                        low[row][v],
                    );
                }
            }
        }
        for row in 0..R {
            for v in 0..V {
                reducer.finish(low[row][v], &mut out.row(row)[v * S::LANES..], accumulate);
            }
        }
    }
}
