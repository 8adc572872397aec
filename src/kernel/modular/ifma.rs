//! Odd primes from 2¹⁶ to 2⁵⁰ with IFMA: the low and high 52 bits of each product are summed apart.
//!
//! Left entries are packed times 2⁵², so that one Montgomery step joins the two sums, and a
//! Barrett step finishes.

use crate::kernel::Modulus;
use crate::kernel::product::Rows;
use crate::kernel::scheme::{Scheme, Slot};
use crate::kernel::simd::{Floats, Words};

pub(super) const V: usize = 2;
pub(super) const LOW_BITS: u64 = (1 << 52) - 1;

/// The Barrett step drops this many bits, so that its argument fits a multiplier.
const DROPPED: u64 = 8;

#[derive(Clone, Copy)]
pub(in crate::kernel) struct Ifma<S> {
    simd: S,
    modulus: Modulus,
    /// 1/p modulo 2⁵².
    inverse: u64,
    /// ⌊2⁶⁰ / p⌋.
    reciprocal: u64,
    /// 2¹⁰⁴ modulo p.
    square: u64,
}

impl<S: Words> Ifma<S> {
    /// With 256 terms the low sum stays below 2⁶⁰ and the high one below 64p. Joined, and with p
    /// and an old residue added, they are below 67p < 2⁵⁷. The Barrett quotient is then short by
    /// less than 2, and the remainder is below 2p < 2⁵².
    pub(in crate::kernel) fn new(simd: S, modulus: Modulus) -> Self {
        let p = modulus.get();
        // Newton's iteration doubles the correct bits, and p is its own inverse modulo 8.
        let inverse = (0..5).fold(p, |x, _| {
            x.wrapping_mul(2u64.wrapping_sub(p.wrapping_mul(x)))
        });
        Self {
            simd,
            modulus,
            inverse: inverse & LOW_BITS,
            reciprocal: (1 << (52 + DROPPED)) / p,
            square: modulus.reduce_wide(0, 1 << 104),
        }
    }

    /// Writes a tile from its low and its high sums.
    #[inline(always)]
    pub(super) fn finish_tile<const R: usize>(
        self,
        [low, high]: [[[S::Words; V]; R]; 2],
        mut out: Rows<'_, u64>,
        accumulate: bool,
    ) {
        for row in 0..R {
            for v in 0..V {
                let out = &mut out.row(row)[v * Self::COLUMNS / V..];
                self.finish(low[row][v], high[row][v], out, accumulate);
            }
        }
    }

    #[inline(always)]
    fn finish(self, low: S::Words, high: S::Words, out: &mut [u64], accumulate: bool) {
        let simd = self.simd;
        let (zero, p) = (simd.splat_word(0), simd.splat_word(self.modulus.get()));
        let high = simd.add_words(high, simd.shift_right(low, simd.splat_word(52)));
        // This multiple of p has the same low 52 bits as the sum.
        let factor = simd.add_low_product(zero, low, simd.splat_word(self.inverse));
        let sum = simd.sub_words(
            simd.add_words(high, p),
            simd.add_high_product(zero, factor, p),
        );
        let sum = if accumulate {
            simd.add_words(sum, simd.load_words(out))
        } else {
            sum
        };
        let top = simd.shift_right(sum, simd.splat_word(DROPPED));
        let quotient = simd.add_high_product(zero, top, simd.splat_word(self.reciprocal));
        let rest = simd.sub_words(sum, simd.add_low_product(zero, quotient, p));
        let rest = simd.and_words(rest, simd.splat_word(LOW_BITS));
        simd.store_words(simd.min_words(rest, simd.sub_words(rest, p)), out);
    }
}

impl<S: Words> Scheme for Ifma<S> {
    type Element = u64;
    type Packed = u64;
    type Simd = S;
    const ROWS: usize = 6;
    const COLUMNS: usize = V * <S as Floats<f64>>::LANES;

    fn simd(self) -> S {
        self.simd
    }

    fn depth(self) -> usize {
        256
    }

    #[inline(always)]
    fn pack_left(self, element: u64, mut slot: Slot<'_, u64>) {
        slot.plane(0)[0] = element;
    }

    /// Multiplies by 2⁵²: by 2¹⁰⁴, and then through the step that divides a sum by 2⁵².
    #[inline(always)]
    fn seal_left(self, panel: &mut [u64], _rows: usize) {
        let (simd, modulus) = (self.simd, self.modulus);
        let (zero, factor) = (simd.splat_word(0), simd.splat_word(self.square));
        let mut vectors = panel.chunks_exact_mut(Self::COLUMNS / V);
        for vector in &mut vectors {
            let x = simd.load_words(vector);
            let (low, high) = (
                simd.add_low_product(zero, x, factor),
                simd.add_high_product(zero, x, factor),
            );
            self.finish(low, high, vector, false);
        }
        for x in vectors.into_remainder() {
            *x = modulus.reduce(u128::from(*x) << 52);
        }
    }

    #[inline(always)]
    fn pack_right(self, elements: &[u64], mut slot: Slot<'_, u64>) {
        slot.plane(0)[..Self::COLUMNS].copy_from_slice(elements);
    }

    #[inline(always)]
    fn tile<const R: usize>(
        self,
        left: &[u64],
        right: &[u64],
        out: Rows<'_, u64>,
        accumulate: bool,
    ) {
        let (simd, lanes) = (self.simd, Self::COLUMNS / V);
        let [mut low, mut high] = [[[simd.splat_word(0); V]; R]; 2];
        for (left, right) in left.chunks_exact(R).zip(right.chunks_exact(Self::COLUMNS)) {
            let b = [simd.load_words(right), simd.load_words(&right[lanes..])];
            for row in 0..R {
                let a = simd.splat_word(left[row]);
                for v in 0..V {
                    low[row][v] = simd.add_low_product(low[row][v], a, b[v]);
                    high[row][v] = simd.add_high_product(high[row][v], a, b[v]);
                }
            }
        }
        self.finish_tile([low, high], out, accumulate);
    }
}
