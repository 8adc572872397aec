//! Long sums with IFMA, two terms to a multiplication (Winograd, "A new algorithm for inner
//! product", 1968):
//!
//! a₀b₀ + a₁b₁ = (a₀ + b₁)(a₁ + b₀) − a₀a₁ − b₀b₁.
//!
//! The last two products belong to a row and a column alone, so each panel carries their sums in
//! its footer. The additions run beside the multiplications on CPUs that have spare adders.

use super::ifma::{Ifma, LOW_BITS, V};
use crate::kernel::Modulus;
use crate::kernel::product::Rows;
use crate::kernel::scheme::{Scheme, Slot};
use crate::kernel::simd::{Floats, Words};

/// The sums of the low 52 bits of products and of the high ones, for a tile. Either may be negative.
type Sums<S, const R: usize> = [[[<S as Words>::Words; V]; R]; 2];

/// A vector from the front of a slice, with zeros past its end.
#[inline(always)]
fn load_some<S: Words>(simd: S, from: &[u64]) -> S::Words {
    let mut padded = [0; 8];
    if from.len() >= padded.len() {
        return simd.load_words(from);
    }
    padded[..from.len()].copy_from_slice(from);
    simd.load_words(&padded)
}

/// Fills the footer of one plane of factors below 2⁵¹. A vector is longer than a left panel is
/// across, so it reads on into the next terms, and its spare lanes are dropped.
#[inline(always)]
fn seal<S: Words>(simd: S, plane: &mut [u64], across: usize) {
    let lanes = <S as Floats<f64>>::LANES;
    let terms = plane.len() / across - 2;
    for start in (0..across).step_by(lanes) {
        let [mut low, mut high] = [simd.splat_word(0); 2];
        for pair in 0..terms / 2 {
            let (first, second) = (2 * pair * across + start, (2 * pair + 1) * across + start);
            let (a, b) = (
                load_some(simd, &plane[first..]),
                load_some(simd, &plane[second..]),
            );
            (low, high) = (
                simd.add_low_product(low, a, b),
                simd.add_high_product(high, a, b),
            );
        }
        for (step, sum) in [low, high].into_iter().enumerate() {
            let (mut words, count) = ([0; 8], lanes.min(across - start));
            simd.store_words(simd.sub_words(simd.splat_word(0), sum), &mut words);
            plane[(terms + step) * across + start..][..count].copy_from_slice(&words[..count]);
        }
    }
}

/// The sums of one plane of each panel.
#[inline(always)]
fn sums<S: Words, const R: usize>(simd: S, left: &[u64], right: &[u64]) -> Sums<S, R> {
    let lanes = <S as Floats<f64>>::LANES;
    let (left, left_footer) = left.split_at(left.len() - 2 * R);
    let (right, right_footer) = right.split_at(right.len() - 2 * V * lanes);
    let [mut low, mut high] = [[[simd.splat_word(0); V]; R]; 2];
    for row in 0..R {
        for v in 0..V {
            let (a, b) = (&left_footer[row..], &right_footer[v * lanes..]);
            low[row][v] = simd.add_words(simd.splat_word(a[0]), simd.load_words(b));
            high[row][v] = simd.add_words(simd.splat_word(a[R]), simd.load_words(&b[V * lanes..]));
        }
    }
    let (lefts, rights) = (left.chunks_exact(2 * R), right.chunks_exact(2 * V * lanes));
    let (odd_left, odd_right) = (lefts.remainder(), rights.remainder());
    for (left, right) in lefts.zip(rights) {
        let mut b = [simd.load_words(right); 2 * V];
        for v in 1..2 * V {
            b[v] = simd.load_words(&right[v * lanes..]);
        }
        for row in 0..R {
            let (a0, a1) = (simd.splat_word(left[row]), simd.splat_word(left[R + row]));
            for v in 0..V {
                let (x, y) = (simd.add_words(a0, b[V + v]), simd.add_words(a1, b[v]));
                low[row][v] = simd.add_low_product(low[row][v], x, y);
                high[row][v] = simd.add_high_product(high[row][v], x, y);
            }
        }
    }
    if !odd_left.is_empty() {
        for row in 0..R {
            for v in 0..V {
                let (a, b) = (
                    simd.splat_word(odd_left[row]),
                    simd.load_words(&odd_right[v * lanes..]),
                );
                low[row][v] = simd.add_low_product(low[row][v], a, b);
                high[row][v] = simd.add_high_product(high[row][v], a, b);
            }
        }
    }
    [low, high]
}

/// The primes of [`Ifma`]. The two sums stand for the same number as there, and finish alike.
#[derive(Clone, Copy)]
pub(in crate::kernel) struct Paired<S>(pub(in crate::kernel) Ifma<S>);

impl<S: Words> Scheme for Paired<S> {
    type Element = u64;
    type Packed = u64;
    type Simd = S;
    const ROWS: usize = 4;
    const COLUMNS: usize = Ifma::<S>::COLUMNS;
    const FOOTER: usize = 2;
    const TAKES_THIN: bool = false;

    fn simd(self) -> S {
        self.0.simd()
    }

    fn depth(self) -> usize {
        self.0.depth()
    }

    #[inline(always)]
    fn pack_left(self, element: u64, slot: Slot<'_, u64>) {
        self.0.pack_left(element, slot);
    }

    #[inline(always)]
    fn pack_right(self, elements: &[u64], slot: Slot<'_, u64>) {
        self.0.pack_right(elements, slot);
    }

    #[inline(always)]
    fn seal_left(self, panel: &mut [u64], rows: usize) {
        let terms = panel.len() - Self::FOOTER * rows;
        self.0.seal_left(&mut panel[..terms], rows);
        seal(self.simd(), panel, rows);
    }

    #[inline(always)]
    fn seal_right(self, panel: &mut [u64]) {
        seal(self.simd(), panel, Self::COLUMNS);
    }

    #[inline(always)]
    fn tile<const R: usize>(
        self,
        left: &[u64],
        right: &[u64],
        out: Rows<'_, u64>,
        accumulate: bool,
    ) {
        self.0
            .finish_tile(sums::<S, R>(self.simd(), left, right), out, accumulate);
    }
}

/// Primes from 2⁵⁰ to 2⁶⁴: entries are cut at bit 32, and three sums of products give the four
/// that the halves need (Karatsuba).
#[derive(Clone, Copy)]
pub(in crate::kernel) struct Halved<S> {
    simd: S,
    modulus: Modulus,
    /// 2⁶⁴ and 2¹¹⁶ modulo p.
    weights: [u64; 2],
}

impl<S: Words> Halved<S> {
    /// With 256 terms the middle sum is below 2⁷³, and so below 2¹⁰⁵ in its place. The top sum's two
    /// parts times their weights are below 2⁵³·p. In all that is below 2⁶⁴·p, as `reduce` needs.
    pub(in crate::kernel) fn new(simd: S, modulus: Modulus) -> Self {
        let weights = [64, 116].map(|bits| modulus.pow(2, bits));
        Self {
            simd,
            modulus,
            weights,
        }
    }
}

#[inline(always)]
fn halves(element: u64) -> [u64; 3] {
    let (low, high) = (element & u64::from(u32::MAX), element >> 32);
    [low, low + high, high]
}

impl<S: Words> Scheme for Halved<S> {
    type Element = u64;
    type Packed = u64;
    type Simd = S;
    const ROWS: usize = 4;
    const COLUMNS: usize = Ifma::<S>::COLUMNS;
    const LEFT_PLANES: usize = 3;
    const RIGHT_PLANES: usize = 3;
    const FOOTER: usize = 2;
    const TAKES_THIN: bool = false;

    fn simd(self) -> S {
        self.simd
    }

    fn depth(self) -> usize {
        256
    }

    #[inline(always)]
    fn pack_left(self, element: u64, mut slot: Slot<'_, u64>) {
        for plane in 0..3 {
            slot.plane(plane)[0] = halves(element)[plane];
        }
    }

    #[inline(always)]
    fn pack_right(self, elements: &[u64], mut slot: Slot<'_, u64>) {
        for plane in 0..3 {
            let packed = &mut slot.plane(plane)[..Self::COLUMNS];
            for column in 0..Self::COLUMNS {
                packed[column] = halves(elements[column])[plane];
            }
        }
    }

    #[inline(always)]
    fn seal_left(self, panel: &mut [u64], across: usize) {
        for plane in panel.chunks_exact_mut(panel.len() / 3) {
            seal(self.simd, plane, across);
        }
    }

    #[inline(always)]
    fn seal_right(self, panel: &mut [u64]) {
        self.seal_left(panel, Self::COLUMNS);
    }

    #[inline(always)]
    fn tile<const R: usize>(
        self,
        left: &[u64],
        right: &[u64],
        mut out: Rows<'_, u64>,
        accumulate: bool,
    ) {
        let (simd, lanes) = (self.simd, Self::COLUMNS / V);
        let mut parts = [[[[0; 8 * V]; R]; 2]; 3];
        let planes = left
            .chunks_exact(left.len() / 3)
            .zip(right.chunks_exact(right.len() / 3));
        for ((left, right), [low_part, high_part]) in planes.zip(&mut parts) {
            let [low, high] = sums::<S, R>(simd, left, right);
            for row in 0..R {
                for v in 0..V {
                    let carry = simd.shift_right(low[row][v], simd.splat_word(52));
                    let rest = simd.and_words(low[row][v], simd.splat_word(LOW_BITS));
                    simd.store_words(rest, &mut low_part[row][v * lanes..]);
                    simd.store_words(
                        simd.add_words(high[row][v], carry),
                        &mut high_part[row][v * lanes..],
                    );
                }
            }
        }
        for row in 0..R {
            for (column, out) in out.row(row).iter_mut().enumerate() {
                let part = |plane: usize, half: usize| u128::from(parts[plane][half][row][column]);
                let sum = |plane| part(plane, 0) + (part(plane, 1) << 52);
                let top = part(2, 0) * u128::from(self.weights[0])
                    + part(2, 1) * u128::from(self.weights[1]);
                let old = u128::from(if accumulate { *out } else { 0 });
                *out = self
                    .modulus
                    .reduce(old + sum(0) + ((sum(1) - sum(0) - sum(2)) << 32) + top);
            }
        }
    }
}
