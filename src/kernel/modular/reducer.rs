//! Vectors of residues held in doubles, for primes below 2⁵⁰.

use crate::kernel::simd::{Doubles, Floats};

/// A double with this exponent has a whole number below 2⁵² as its low bits.
const SHIFTER: f64 = (1u64 << 52) as f64;

#[derive(Clone, Copy)]
pub(super) struct Reducer<S> {
    pub(super) simd: S,
    p: f64,
    inverse: f64,
}

impl<S: Floats<f64>> Reducer<S> {
    pub(super) fn new(simd: S, p: u64) -> Self {
        Self {
            simd,
            p: p as f64,
            inverse: 1.0 / p as f64,
        }
    }

    /// `x` less the multiple of p that is nearest to `guide`, give or take the rounding of their
    /// quotient. It is exact if it is below 2⁵³, and if the multiply-add is fused or `x` is too.
    #[inline(always)]
    pub(super) fn subtract_near(self, x: Doubles<S>, guide: Doubles<S>) -> Doubles<S> {
        let simd = self.simd;
        let quotient = simd.floor(simd.mul_add(guide, simd.splat(self.inverse), simd.splat(0.5)));
        simd.neg_mul_add(quotient, simd.splat(self.p), x)
    }

    /// A whole number below 2⁵³, and below 2⁴⁸·p, as a residue of absolute value at most p/2 + 3
    /// and less than p.
    #[inline(always)]
    pub(super) fn reduce(self, x: Doubles<S>) -> Doubles<S> {
        self.subtract_near(x, x)
    }

    #[inline(always)]
    pub(super) fn load(self, residues: &[u64]) -> Doubles<S> {
        let (simd, shifter) = (self.simd, self.simd.splat(SHIFTER));
        simd.sub(
            simd.xor(simd.load(bytemuck::cast_slice(residues)), shifter),
            shifter,
        )
    }

    /// Writes residues as doubles of absolute value at most p/2 + 1.
    #[inline(always)]
    pub(super) fn pack(self, residues: &[u64], to: &mut [f64]) {
        let to = &mut to[..residues.len()];
        for at in (0..residues.len()).step_by(S::LANES) {
            self.simd
                .store(self.reduce(self.load(&residues[at..])), &mut to[at..]);
        }
    }

    /// Writes a sum's residue from 0 to p − 1, after adding the old one if asked.
    #[inline(always)]
    pub(super) fn finish(self, sum: Doubles<S>, out: &mut [u64], accumulate: bool) {
        let (simd, shifter) = (self.simd, self.simd.splat(SHIFTER));
        let near = self.reduce(if accumulate {
            simd.add(sum, self.load(out))
        } else {
            sum
        });
        let residue = simd.neg_mul_add(
            simd.floor(simd.mul(near, simd.splat(self.inverse))),
            simd.splat(self.p),
            near,
        );
        simd.store(
            simd.xor(simd.add(residue, shifter), shifter),
            bytemuck::cast_slice_mut(out),
        );
    }
}
